"""The most damaging set of at most k routes, by branching on the routes that a plan relies on.

If further closures touch no route that the current plan relies on, that plan keeps its cost, so they
cannot do more damage; they may do less, when a detour undercuts its lane. Every more damaging superset
therefore holds one of those routes. A route that has been branched on is left out of later branches,
so no set is met twice.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from .closing import State, close, restore, save, take_relied
from .compiler import Array, inlined, kernel
from .model import Model
from .simplex import totals
from .sweeper import Sweeper


class Finding(NamedTuple):
    unmet: float
    cost: float
    routes: tuple[int, ...]
    proven: bool


class _Branches(NamedTuple):
    """The search's stack, by level."""

    routes: Array
    total: Array
    taken: Array


def find_worst(sweeper: Sweeper, max_size: int, seconds: float, workers: int, on_stop: Any) -> Iterator[Finding]:
    """The most damaging set for each size from 1 up. A larger set wins only by doing strictly more damage."""
    search = _Search(sweeper)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), search.halt)
    best = Finding(*totals(sweeper.model.arcs, sweeper.basis), routes=(), proven=True)
    with ThreadPoolExecutor(workers) as pool, on_stop(search.halt):
        timer.start()
        if not seconds:
            timer.join()
        try:
            for size in range(1, max_size + 1):
                if size <= len(sweeper.candidates) and best.proven:
                    best = search.deepen(best, size, pool)
                yield best
        finally:
            timer.cancel()
            search.halt()


class _Search:
    def __init__(self, sweeper: Sweeper) -> None:
        self._sweeper = sweeper
        self._stop = np.zeros(1, np.int64)
        self._local = threading.local()
        self._allowed = np.zeros(len(sweeper.closed), bool)
        self._allowed[sweeper.candidates] = True
        relied = np.empty(len(sweeper.closed), np.int64)
        count = _list_relied(sweeper.model, sweeper.new_state(0), self._allowed.copy(), relied)
        self._first = np.sort(relied[:count])

    def halt(self) -> None:
        self._stop[0] = 1

    def deepen(self, best: Finding, size: int, pool: ThreadPoolExecutor) -> Finding:
        """Improve on the best set of one size less."""

        def branch(position: int) -> Finding:
            allowed = self._allowed.copy()
            allowed[self._first[:position]] = False
            return self._explore((self._first[position],), allowed, size, self._stop)

        # The best extension of the last answer is quick to find, and a good answer should time run out.
        unstoppable = np.zeros(1, np.int64)
        findings = [best, self._explore(best.routes, self._allowed.copy(), len(best.routes) + 1, unstoppable)]
        if size > 1:
            findings += pool.map(branch, range(len(self._first)))
        winner = max(findings, key=lambda finding: (finding.unmet, finding.cost))
        return winner._replace(proven=all(finding.proven for finding in findings))

    def _explore(self, prefix: tuple[int, ...], allowed: Array, size: int, stop: Array) -> Finding:
        if stop[0]:
            return Finding(-np.inf, -np.inf, (), proven=False)
        if getattr(self._local, "size", None) != size:
            counters = np.zeros(size, np.int64), np.zeros(size, np.int64)
            self._local.branches = _Branches(np.empty((size, len(allowed)), np.int64), *counters)
            self._local.state, self._local.size = self._sweeper.new_state(size + 1), size
        chosen = np.array(prefix + (0,) * (size - len(prefix)), np.int64)
        best = chosen.copy()
        unmet, cost, length, finished = _branch(
            self._sweeper.model, self._local.state, self._local.branches, allowed, chosen, len(prefix), best, stop
        )
        return Finding(unmet, cost, tuple(sorted(best[:length].tolist())), finished)


@kernel
def _list_relied(model: Model, state: State, allowed: Array, relied: Array) -> int:
    return take_relied(model, state, allowed, relied)


@inlined
def _allow_branches(stack: _Branches, level: int, allowed: Array) -> None:
    for position in range(stack.total[level]):
        allowed[stack.routes[level, position]] = True


@kernel
def _branch(
    model: Model, state: State, stack: _Branches, allowed: Array, chosen: Array, fixed: int, best: Array, stop: Array
) -> tuple[float, float, int, bool]:
    """Search the sets that begin with the `fixed` routes in `chosen`. The best goes to `best`."""
    save(state, len(chosen))
    for position in range(fixed):
        allowed[chosen[position]] = False
        close(model, state, chosen[position])
    best_unmet, best_cost = totals(model.arcs, state.basis)
    best_length, level, entered = fixed, fixed, True
    while level >= fixed and not stop[0]:
        if entered:
            save(state, level)
            stack.total[level], stack.taken[level] = (take_relied(model, state, allowed, stack.routes[level]), 0)
            _allow_branches(stack, level, allowed)
            entered = False
        if stack.taken[level] == stack.total[level]:
            _allow_branches(stack, level, allowed)
            level -= 1
            continue
        chosen[level] = stack.routes[level, stack.taken[level]]
        stack.taken[level] += 1
        allowed[chosen[level]] = False
        restore(model, state, level)
        close(model, state, chosen[level])
        unmet, cost = totals(model.arcs, state.basis)
        if unmet > best_unmet or (unmet == best_unmet and cost > best_cost):
            best_unmet, best_cost, best_length = unmet, cost, level + 1
            for position in range(best_length):
                best[position] = chosen[position]
        if level + 1 < len(chosen):
            level, entered = level + 1, True
    restore(model, state, len(chosen))
    return best_unmet, best_cost, best_length, level < fixed
