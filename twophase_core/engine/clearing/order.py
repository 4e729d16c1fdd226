"""The steps of a clearing order. Each is chosen by true solves, on top of those before it."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base.compiler import Array, kernel
from ..phase2.flow import Flow, Links, rise
from ..phase2.potential_update import Bench
from ..phase2.repair import begin_trial, end_trial, keep_trial, reprice_all
from ..plans.solution import Solution
from ..problem.kernel_model import outcome
from ..sharing.judge import Judge
from .islands import Islands
from .least_effort import groups_in_order

Routes: TypeAlias = frozenset[int]
_TRIAL_LINKS, _FEWEST_TRIALS, _MOST_TRIALS = 1_000_000, 3, 150  # for a step: the fewer, the larger the network


class Step(NamedTuple):
    routes: Routes
    effort: float
    unmet: float  # after it, in the engine's units
    cost: float
    gain: tuple[float, float]  # in unmet demand and in cost; with prices, in Z alone

    @property
    def merit(self) -> tuple[bool, float]:
        """What it wins back for its effort. Any demand comes before any cost."""
        return self.gain[0] > 0, (self.gain[0] or self.gain[1]) / max(self.effort, 1e-300)

    def then(self, other: "Step") -> "Step":
        gain = self.gain[0] + other.gain[0], self.gain[1] + other.gain[1]
        return other._replace(routes=self.routes | other.routes, effort=self.effort + other.effort, gain=gain)


def clearing_steps(today: Solution, effort: Array, most: int, check: Callable[[], None]) -> list[Step]:
    """`effort` is by route. A step that is better than the one before owes that to it, so the two become one."""
    steps = list[Step]()
    for step in _Search(today, effort, check).steps() if most and today.closed.any() else ():
        while steps and step.merit > steps[-1].merit:
            step = steps.pop().then(step)
        steps.append(step)
        if len(steps) > most:
            break
    return steps[:most]


class _Search:
    def __init__(self, today: Solution, effort: Array, check: Callable[[], None]) -> None:
        self._today, self._effort, self._check, self._problem = today, effort, check, today.problem
        self._reopened = today.with_closed(np.zeros_like(today.closed), today.terms.restrictions)
        self._links, self._closed = today.problem.task.links, set(np.flatnonzero(today.closed).tolist())
        self._bench, self._totals = Bench.around(self._links, today.flow.copy(), levels=1), (today.unmet, today.cost)
        self._trials = min(max(_TRIAL_LINKS // len(self._links.two_way), _FEWEST_TRIALS), _MOST_TRIALS)
        self._judge = Judge(today.terms, today.flow, today.closed) if today.problem.is_shared else None
        self._known: set[Routes] = set()
        self._hopes: list[tuple[float, list[int]]] = []  # a heap of groups, by the merit that each last had

    def steps(self) -> Iterator[Step]:
        groups, joining = self._joining_groups(), None
        while any(self._gain(self._reopened.unmet, self._reopened.cost)):
            joining = (joining and self._tried(joining.routes)) or self._next_that_helps(groups)
            saving = self._best_saving() if self._problem.is_priced or not joining else None
            step = max(filter(None, [joining, saving]), key=lambda each: each.merit, default=None)
            if not (step := step or self._tried(self._all_in_use())):
                return
            self._take(step)
            yield step

    def _gain(self, unmet: float, cost: float) -> tuple[float, float]:
        return 0.0 if self._problem.is_priced else self._totals[0] - unmet, self._totals[1] - cost

    def _joining_groups(self) -> Iterator[Routes]:
        if self._problem.is_priced or self._today.unmet > self._reopened.unmet:
            closed = np.flatnonzero(self._today.closed)
            for group in groups_in_order(Islands.of(self._today, self._reopened, self._effort[closed])):
                yield frozenset(closed[group].tolist())

    def _next_that_helps(self, groups: Iterator[Routes]) -> Step | None:
        """With prices a site may not be worth joining, unless another lies behind it."""
        passed_over = Routes()
        for group in groups:
            if step := self._tried(group) or (passed_over and self._tried(passed_over | group)):
                return step
            passed_over |= group
        return None

    def _best_saving(self) -> Step | None:
        """A group seldom gains by the reopening of others, so those that did little last time are not tried again."""
        self._hope_for(self._wanted_singly(), *([] if self._known else [self._on_the_usual_paths()]))
        best, tried, trials = None, [], self._trials
        while self._hopes and (not best or (trials > 0 and -self._hopes[0][0] > best.merit[1])):
            step, trials = self._tried(heapq.heappop(self._hopes)[1]), trials - 1
            if step:
                tried.append(step)
                best = max(best or step, step, key=lambda each: each.merit)
            elif trials < -_MOST_TRIALS:
                break
        for step in tried:
            heapq.heappush(self._hopes, (-step.merit[1], sorted(step.routes)))
        return best

    def _hope_for(self, *sources: Iterable[tuple[Routes, float]]) -> None:
        """Each group comes with the most that it is likely to gain."""
        for routes, gain in (each for source in sources for each in source):
            if routes not in self._known:
                self._known.add(routes)
                listed = sorted(routes)
                heapq.heappush(self._hopes, (-gain / max(self._effort[listed].sum(), 1e-300), listed))

    def _on_the_usual_paths(self) -> Iterator[tuple[Routes, float]]:
        """What is closed on each path of the plan with all reopened, and each unbroken run of that."""
        shipments, whole = self._reopened.shipments, self._gain(self._reopened.unmet, self._reopened.cost)
        carried, moved = dict[Routes, float](), sum(float(each.quantity) for each in shipments)
        for quantity, path, *_ in shipments:
            if len(at := np.flatnonzero(self._today.closed[path.routes])):
                runs = np.split(path.routes[at], np.flatnonzero(np.diff(at) > 1) + 1)
                for routes in {frozenset(each.tolist()) for each in (path.routes[at], *runs)}:
                    carried[routes] = carried.get(routes, 0.0) + quantity
        return ((routes, max(whole) * (1 + quantity / moved)) for routes, quantity in carried.items())

    def _wanted_singly(self) -> Iterator[tuple[Routes, float]]:
        """The routes that undercut the present plan's potentials. No other can help by itself."""
        links = self._problem.links_of(sorted(self._closed))
        is_wanted, whole = np.zeros(len(links), bool), self._gain(self._reopened.unmet, self._reopened.cost)
        _undercut(self._links, self._bench.flow, self._today.terms.price, links, is_wanted)
        routes = np.unique(self._problem.link_leg[links[is_wanted]] >> 1)
        share = 1 if len(routes) <= self._trials else self._trials / len(routes) ** 2
        return ((frozenset([route]), max(whole) * share) for route in routes.tolist())

    def _all_in_use(self) -> list[int]:
        return [route for each in self._reopened.shipments for route in each.path.routes.tolist()]

    def _tried(self, group: Iterable[int]) -> Step | None:
        """None if it does not help."""
        if not (routes := sorted(self._closed.intersection(group))):
            return None
        self._check()
        unmet, cost = self._reopen(routes)
        end_trial(self._links, self._bench)
        step = Step(frozenset(routes), float(self._effort[routes].sum()), unmet, cost, self._gain(unmet, cost))
        return step if step.gain > (0, 0) else None

    def _take(self, step: Step) -> None:
        self._totals = self._reopen(sorted(step.routes))
        keep_trial(self._bench)
        self._closed -= step.routes

    def _reopen(self, routes: list[int]) -> tuple[float, float]:
        links = self._problem.links_of(routes)
        begin_trial(self._bench)
        reprice_all(self._links, self._bench, links, self._today.terms.price.take(links))
        if not self._judge:
            return outcome(self._bench.flow, self._problem.first_priced)[:2]
        reopened = Routes(np.flatnonzero(self._today.closed).tolist()).difference(self._closed).union(routes)
        return self._settled(self._judge.solve(reopened, self._reopened.unmet).totals[:2])

    def _settled(self, totals: tuple[float, ...]) -> tuple[float, float]:
        """HiGHS's last digits are no gain."""
        unmet, cost = (
            next((each for each in known if math.isclose(each, own, rel_tol=1e-9)), own)
            for own, *known in zip(totals, self._totals, (self._reopened.unmet, self._reopened.cost), strict=True)
        )
        return unmet, cost


@kernel
def _undercut(links: Links, flow: Flow, price: Array, closed: Array, is_wanted: Array) -> None:
    for at, link in enumerate(closed):
        is_wanted[at] = price[link] < rise(links, flow, 2 * link) or (
            links.two_way[link] and price[link] < rise(links, flow, 2 * link + 1)
        )
