"""The best totals for any set of closures, on top of a solved day: by the engine where that fits, else by HiGHS."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base.compiler import Array, integer, kernel
from ..base.numbers import infinity, numbers
from ..phase1.cheapest_path import Search
from ..phase2.flow import Flow, load, mark, rise, undo
from ..phase2.potential_update import Bench
from ..problem.closing import closed_cost, detour, follow_closures
from ..problem.kernel_model import Model, is_overfull, links_of, outcome, weighed
from ..problem.terms import Terms
from .joint_flow import JointFlow, Totals, as_floats

Routes: TypeAlias = frozenset[int]
_REMEMBERED = 50_000_000  # bytes


class Verdict(NamedTuple):
    """The arrays are by route, and are empty if only the totals were asked for."""

    closed: Routes
    totals: Totals
    relied: Array  # how much of the plan crosses it, detours included
    matters: Array  # whether closing it could change the totals


class _Seen(NamedTuple):
    """By link."""

    price: Array
    amount: Array
    wanted_below: Array


class Judge:
    """For one thread. Its results do not depend on any other's."""

    def __init__(self, terms: Terms, flow: Flow, closed: Array, floor: Array | None = None) -> None:
        """`flow` is the layers' optimum with these routes closed, and `floor` is as in `State`."""
        problem, self._terms, self._model = terms.problem, terms, terms.guided_model
        self._closed, self._always, self._floor = closed.copy(), np.flatnonzero(closed), floor
        self._bench, self._search = Bench.around(problem.task.links, flow.copy(), levels=1), problem.search
        self._route = problem.link_leg[: problem.moving] >> 1
        self._seen, self._known = _Seen(*np.zeros((3, len(flow.amount)))), dict[Routes, Verdict]()

    @cached_property
    def _joint(self) -> JointFlow:
        return JointFlow(self._terms)

    @cached_property
    def _floors(self) -> Array:
        if (floor := self._floor) is None:
            floor = numbers(self._terms.price, len(self._route))
            closed = np.isin(np.arange(len(self._closed)), self._always)
            _price_each_alone(self._model, self._search, closed, floor)
        return as_floats(floor[: len(self._route)])

    def verdict(self, routes: Iterable[int]) -> Verdict:
        """With these closed too. Those that the plan is indifferent to stay out of it, so many sets share one."""
        left, found = np.fromiter(routes, np.int64), self._remembered(Routes(), 0)
        while (matters := found.matters[left]).any():
            found = self._remembered(found.closed.union(left[matters].tolist()), found.totals.unmet)
            left = left[~matters]
        return found

    def _remembered(self, closed: Routes, least_unmet: float) -> Verdict:
        found = self._known.pop(closed, None) or self.solve(closed, least_unmet, is_whole=True)
        if len(self._known) * 9 * len(self._closed) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        self._known[closed] = found
        return found

    def solve(self, routes: Routes, least_unmet: float = 0, is_whole: bool = False) -> Verdict:
        """With these routes closed if they were open, and open if they were closed."""
        changed, seen = np.array(sorted(routes), np.int64), self._seen
        self._closed[changed] ^= True
        priced = np.concatenate([self._always, changed]) if self._model.by_detour else changed
        *found, is_exceeded = _try(self._model, self._bench, self._search, self._closed, priced, seen)
        totals, relied, matters = Totals(*found), np.zeros(0), np.zeros(0, bool)
        if is_exceeded:
            totals = self._joint.solve(seen.price, max(totals.unmet, least_unmet))
            if is_whole:
                seen = _Seen(seen.price, self._joint.amounts, self._joint.wanted_below(seen.price))
        if is_whole:
            moving, relied = len(self._route), np.zeros(len(self._closed))
            _rely(self._model, self._search, self._closed, seen.amount, relied)
            matters = relied > 0
            matters[self._route[self._floors < seen.wanted_below[:moving]]] = True
        self._closed[changed] ^= True
        return Verdict(routes, totals, relied, matters)


@kernel
def _try(
    model: Model, bench: Bench, search: Search, closed: Array, routes: Array, seen: _Seen
) -> tuple[float, float, float, bool]:
    """The layers' totals once these routes have their prices, and whether they exceed a shared capacity."""
    flow, is_exceeded = bench.flow, False
    mark(flow, bench.log, 0)
    follow_closures(model, bench, search, closed, routes)
    for route in range(len(closed)):
        is_exceeded |= is_overfull(model, flow, route)
    for link in range(len(flow.amount)):
        gap, is_shut = rise(model.links, flow, 2 * link), flow.price[link] == infinity(flow.price)
        seen.price[link], seen.amount[link] = np.inf if is_shut else float(flow.price[link]), float(load(flow, link))
        seen.wanted_below[link] = float(gap) * (1 + 1e-15) if gap > 0 else 0.0
    unmet, cost, shortage = outcome(flow, model.first_priced)
    undo(model.links, flow, bench.log, 0)
    return unmet, cost, shortage, is_exceeded


@kernel
def _rely(model: Model, search: Search, closed: Array, amount: Array, relied: Array) -> None:
    for route in range(len(closed)):
        for link in links_of(model, route):
            relied[route] += amount[link]
            if amount[link] > 0 and closed[route] and model.by_detour:
                for other in search.path[: detour(model, search, closed, integer(model.link_leg[link]))[1]]:
                    relied[other] += amount[link]


@kernel
def _price_each_alone(model: Model, search: Search, closed: Array, floor: Array) -> None:
    for route in range(len(closed)):
        was_closed, closed[route] = closed[route], True
        for link in links_of(model, route):
            floor[link] = weighed(model, link, closed_cost(model, search, closed, integer(model.link_leg[link])))
        closed[route] = was_closed
