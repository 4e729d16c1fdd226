"""The routes which, if they could not close, make the worst set of the others least damaging.

A protection that helps has to hold a route of the worst set so far, so the search branches on those
(Scaparra and Church, 2008). With k routes in a set, a budget of b takes at most k + ... + k^b searches for the worst.
"""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .shared import worst_search
from .sweeper import Sweeper
from .worst import Finding, WorstSearch


class Protection(NamedTuple):
    routes: tuple[int, ...]
    worst: Finding  # of those that can still close
    proven: bool


class ProtectionSearch:
    def __init__(self, sweeper: Sweeper, advance: Callable[[int, int], None]) -> None:
        self._sweeper, self._advance = sweeper, advance
        self._search: WorstSearch | None = None

    def halt(self) -> None:
        self._sweeper.halt()
        if self._search:
            self._search.halt()

    def protections(self, most: int, size: int, seconds: float, workers: int) -> Iterator[Protection]:
        """For each budget from 1 up. A larger protection wins only by leaving strictly less damage.

        Once time has run out, each budget only tries to extend the best protection before it.
        """
        deadline = time.monotonic() + seconds

        def protecting(routes: tuple[int, ...]) -> Protection:
            self._search = worst_search(self._sweeper, lambda done, total: None, routes)
            *_, worst = self._search.findings(size, max(deadline - time.monotonic(), 0), workers)
            return Protection(routes, worst, worst.proven)

        best = protecting(())
        frontier, proven = [best], best.proven
        for budget in range(1, most + 1):
            ahead = sorted(frontier, key=lambda each: each.worst.damage)
            branches = dict.fromkeys(routes for each in ahead for routes in _extensions(each))
            leading = _extensions(ahead[0]) if ahead else []
            frontier = []
            for routes in branches:
                if self._sweeper.halted[0] or (routes not in leading and time.monotonic() > deadline):
                    proven = False
                    break
                frontier.append(protecting(routes))
            proven = proven and all(each.proven for each in frontier)
            best = min([best, *frontier], key=lambda each: each.worst.damage)
            self._advance(budget, most)
            yield best._replace(proven=proven)


def _extensions(protection: Protection) -> list[tuple[int, ...]]:
    return [tuple(sorted((*protection.routes, route))) for route in protection.worst.routes]
