"""Shards in parallel, with their results in order and only a few of them in memory."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeAlias

from ..engine.enumeration import Shard
from ..engine.sweeper import Outcomes

Evaluate: TypeAlias = Callable[[Shard], Outcomes]


def worker_count(workers: int) -> int:
    """0 means every core that this process may use."""
    if workers:
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(evaluate: Evaluate, shards: Iterable[Shard], workers: int) -> Generator[Outcomes, None, None]:
    """Just enough shards are under way to keep the workers busy. Each sees the caller's context."""
    pool, pending = ThreadPoolExecutor(workers), deque[Future[Outcomes]]()
    try:
        for shard in shards:
            pending.append(pool.submit(copy_context().run, evaluate, shard))
            if len(pending) > workers + 2:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
