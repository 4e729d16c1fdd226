"""The most damaging set of at most k routes, for each k in turn. Threads share out the first route."""

import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array
from ..problem.kernel_model import damage
from .sweeper import Sweeper
from .worst_branching import Limits, Stack, explore, list_relied, most_damage


class Finding(NamedTuple):
    damage: tuple[float, float]
    routes: tuple[int, ...]
    proven: bool


class WorstSearch:
    def __init__(self, sweeper: Sweeper, advance: Callable[[int, int], None], spared: Collection[int] = ()) -> None:
        self._sweeper, self._advance = sweeper, advance
        self._limits, self._local = Limits(np.zeros(1), np.zeros(1, bool)), threading.local()
        self._allowed = np.zeros(len(sweeper.closed), bool)
        self._allowed[sweeper.candidates] = True
        self._allowed[list(spared)] = False

    def halt(self) -> None:
        """At once. The time limit, in contrast, lets each size try to extend the answer before it."""
        self._time_out()
        self._sweeper.halt()

    def _time_out(self) -> None:
        self._limits.halted[0] = True

    def findings(self, max_size: int, seconds: float, workers: int) -> Iterator[Finding]:
        """For each size from 1 up. A larger set wins only by doing strictly more damage."""
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._time_out)
        best = self._harmless()
        with ThreadPoolExecutor(workers) as pool:
            timer.start()
            if not seconds:
                timer.join()
            try:
                for size in range(1, max_size + 1):
                    if size <= len(self._sweeper.candidates) and best.proven:
                        best = self._deepen(best, size, pool)
                    yield best
            finally:
                timer.cancel()
                self._time_out()

    def _harmless(self) -> Finding:
        return Finding(damage(self._sweeper.model, self._sweeper.flow), routes=(), proven=True)

    def _deepen(self, best: Finding, size: int, pool: ThreadPoolExecutor) -> Finding:
        """Improve on the best set of one size less."""
        self._limits.bar[0] = best.damage[0]
        # Its best extension is quick to find, sets a high bar, and is a good answer should time run out.
        untimed = self._limits._replace(halted=self._sweeper.halted)
        findings = [best, self._explore(best.routes, self._allowed.copy(), len(best.routes) + 1, untimed)]
        first, bounds = self._first_routes(size) if size > 1 else (np.zeros(0, np.int64), [])

        def branch(position: int) -> Finding:
            if bounds[position] < self._limits.bar[0] or self._limits.halted[0]:
                return best._replace(proven=bool(bounds[position] < self._limits.bar[0]))
            allowed = self._allowed.copy()
            allowed[first[:position]] = False
            return self._explore((first[position],), allowed, size, self._limits)

        for done, finding in enumerate(pool.map(branch, range(len(first))), 1):
            findings.append(finding)
            self._advance(done, len(first))
        winner = max(findings, key=lambda finding: finding.damage)
        return winner._replace(proven=all(finding.proven for finding in findings))

    def _first_routes(self, size: int) -> tuple[Array, list[float]]:
        """The routes to start from, and for each the most damage that its branch could reach."""
        with self._sweeper.state(0) as state:
            stack = Stack.allocate(state, 1)
            list_relied(self._sweeper.model, state, stack, self._allowed, 0)
            first = stack.routes[0, : stack.total[0]]
            return first, [
                most_damage(self._sweeper.model, state, stack, 0, position, size) for position in range(len(first))
            ]

    def _explore(self, prefix: tuple[int, ...], allowed: Array, size: int, limits: Limits) -> Finding:
        chosen = np.array(prefix + (0,) * (size - len(prefix)), np.int64)
        best, local = chosen.copy(), self._local
        with self._sweeper.state(size + 1) as state:
            if getattr(local, "size", 0) < size:
                local.stack, local.size = Stack.allocate(state, size), size
            most, length, finished = explore(
                self._sweeper.model, state, local.stack, limits, allowed, chosen, len(prefix), best
            )
        return Finding(most, tuple(sorted(best[:length].tolist())), finished)
