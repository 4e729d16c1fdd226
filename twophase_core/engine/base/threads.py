"""How many threads to use."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_limit = ContextVar("threads", default=0)


def worker_count(workers: int = 0) -> int:
    """0 means as many as `limited_to` allows, or else every core that this process may use."""
    if workers := workers or _limit.get():
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def limited_to(workers: int) -> Iterator[None]:
    token = _limit.set(workers)
    try:
        yield
    finally:
        _limit.reset(token)


def helpers(threads: int) -> Executor:
    """Threads that work beside the caller. Under a limit of one, the caller does their work at once."""
    return _Caller() if _limit.get() == 1 else ThreadPoolExecutor(threads)


class _Caller(Executor):
    def submit(self, work: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        done = Future[Any]()
        try:
            done.set_result(work(*arguments, **keywords))
        except Exception as error:
            done.set_exception(error)
        return done
