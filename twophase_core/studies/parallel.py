"""Shards in parallel, with their results in order and only a few of them in memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from typing import TypeVar

from ..engine.base.threads import helpers
from ..engine.sets.enumeration import Shard, count_sets, cut_shards
from ..engine.sets.sweeper import Outcomes, Sweeper
from ..progress import advance
from ..stopping import check, on_stop

Item = TypeVar("Item")
Result = TypeVar("Result")


def on_threads(work: Callable[[Item], Result], items: Iterable[Item], workers: int) -> Generator[Result, None, None]:
    """Just enough items are under way to keep the workers busy. Each sees the caller's context."""
    pool, pending = helpers(1) if workers == 1 else ThreadPoolExecutor(workers), deque[Future[Result]]()
    try:
        for item in items:
            pending.append(pool.submit(copy_context().run, work, item))
            if len(pending) > workers + 2:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def outcomes_of(
    sweeper: Sweeper, evaluate: Callable[[Shard], Outcomes], max_size: int, workers: int
) -> Generator[Outcomes, None, None]:
    """Every set of up to `max_size` candidates. After this the sweeper is spent."""
    count, done = len(sweeper.candidates), 0
    with on_stop(sweeper.halt), closing(on_threads(evaluate, cut_shards(count, max_size), workers)) as shards:
        try:
            for outcomes in shards:
                check()
                yield outcomes
                done += len(outcomes.rank)
                advance(done, count_sets(count, max_size))
        finally:
            sweeper.halt()  # or an error would have to wait for the shards under way
