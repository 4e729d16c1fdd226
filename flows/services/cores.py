"""`compute.workers`, for all that a command does."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from twophase_core.engine.base.threads import limited_to


@contextmanager
def using_cores(workers: int) -> Iterator[None]:
    """Arrow and osmium keep threads of their own."""
    usual = pa.cpu_count()
    if workers:
        pa.set_cpu_count(workers)
        os.environ.setdefault("OSMIUM_POOL_THREADS", str(workers))
    try:
        with limited_to(workers):
            yield
    finally:
        pa.set_cpu_count(usual)
