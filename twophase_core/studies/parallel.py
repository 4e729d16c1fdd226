"""Shards in parallel, with their results in order and only a few of them in memory."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..engine.enumeration import Shard
from ..engine.sweeper import Outcomes, Sweeper


def worker_count(workers: int) -> int:
    """0 means every core that this process may use."""
    if workers:
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(submit: Callable[[Shard], Any], shards: Iterable[Shard], workers: int) -> Iterator[Any]:
    """The results of the futures that `submit` returns, with just enough under way to keep workers busy."""
    pending: deque[Any] = deque()
    for shard in shards:
        pending.append(submit(shard))
        if len(pending) > workers + 2:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def on_threads(sweeper: Sweeper, shards: Iterable[Shard], workers: int) -> Generator[Outcomes, None, None]:
    pool = ThreadPoolExecutor(workers)
    try:
        yield from in_order(lambda shard: pool.submit(sweeper.evaluate, shard), shards, workers)
    finally:
        pool.shutdown(cancel_futures=True)
