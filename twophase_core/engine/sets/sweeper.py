"""The cost of many closure sets, most of them without a solve.

Sets that differ only in their last route share a solved prefix. If the prefix's plan does not rely on
the last route, and that route's price when closed does not undercut its dual price, the plan still holds.
If it does rely on it, that route's own repair may still apply; see `known_repairs`.
"""

from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.pool import Pool
from ..phase2.flow import Flow
from ..phase2.flow_forest import rank_links
from ..plans.solution import Solution
from ..problem.closing import (
    State,
    appraise,
    close,
    detours_to_follow,
    follow_detour,
    may_matter,
    restore,
    save,
)
from ..problem.kernel_model import Model, exact_outcome, is_overfull, list_overfull, outcome
from .enumeration import Shard, list_sets, sort_and_rank
from .known_repairs import Clashes, Repairs, mark_clashes
from .single_detours import Alone, price_alone, price_sets

_ROUTES_IN_STEP, _SETS_IN_STEP = 16_384, 8_192


class Outcomes(NamedTuple):
    """One row for each closure set, in the model's units."""

    rank: Array
    routes: Array
    m_star: Array  # NaN where there is no way round
    unmet: Array
    cost: Array
    shortage: Array

    def take(self, rows: Array) -> "Outcomes":
        return Outcomes(*(column.take(rows, axis=0) for column in self))


class Solved(NamedTuple):
    unmet: Array
    cost: Array
    shortage: Array
    effort: Array
    is_exceeded: Array  # whether the products together overfill a route, so that these are not the true totals


class _Known(NamedTuple):
    """What tells a set's totals from its prefix's."""

    usual: Flow
    repairs: Repairs
    clashes: Clashes
    on_detour: Array  # by route: the last prefix whose plan takes it round a closed lane
    overfull: Array  # the routes that the products overfill in the usual flow


class Sweeper:
    """All that a worker needs to evaluate any shard, once every step has been priced. It travels as arrays."""

    def __init__(self, today: Solution, candidates: Array, max_size: int) -> None:
        model, flow, closed = today.terms.guided_model, today.flow, today.closed
        self.model, self.flow, self.closed, self.candidates = model, flow, closed, candidates
        self.alone, self.halted = Alone.allocate(model, candidates, max_size > 1), np.zeros(1, bool)
        self.steps = [candidates[at : at + _ROUTES_IN_STEP] for at in range(0, len(candidates), _ROUTES_IN_STEP)]
        self._sealed, self._order = today.problem.sealed_legs(closed), np.arange(len(candidates))
        self._rank = _rank_routes(model, flow).take(candidates)
        self._repairs = Repairs.allocate(model, 0, 0)
        self._states, self._overfull = Pool[State](), np.empty(len(model.shared), np.int64)
        if len(model.shared):
            self._overfull = self._overfull[: list_overfull(model, flow, self._overfull)]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"steps": [], "_sealed": None}

    def halt(self) -> None:
        """Whatever is under way ends soon, with nothing of use, and the working copies are freed."""
        self.halted[0], self._states = True, Pool[State]()

    def state(self, depth: int) -> AbstractContextManager[State]:
        """A working copy with room for so many closures, which has to come back as it was."""
        return self._states.lent(
            lambda: State.allocate(self.model, self.flow, self.closed, self.alone.floor, max(depth, 2)),
            lambda state: len(state.counts) >= depth + 2,
        )

    def price(self, step: Array) -> None:
        with self.state(0) as state:
            price_alone(self.model, state.search, state.closed, self._sealed, step, self.alone)

    def order_by_effort(self) -> None:
        """The routes that are hardest to do without go first. They then fall in prefixes, and are solved once."""
        by_road = np.argsort(self._rank, kind="stable")
        effort = np.empty_like(by_road)
        effort[by_road] = self._solve(self.candidates.take(by_road).reshape(-1, 1)).effort
        self._order = np.argsort(-effort, kind="stable")
        if self.model.on_roads and not len(self.model.shared):
            easiest = self.candidates.take(self._order[: np.count_nonzero(effort)][::-1])
            with self.state(1) as state:
                self._repairs = Repairs.of(self.model, state, self.flow, easiest, self.halted)

    def evaluate(self, shard: Shard) -> Outcomes:
        positions = list_sets(len(self.candidates), shard)
        if shard.size > 1:
            positions = self._order.take(positions)
        else:  # neighbours along a road search the same area, which is then still in the processor's cache
            positions = positions[np.argsort(self._rank[positions[:, 0]], kind="stable")]
        unmet, cost, shortage, *_ = self._solve(self.candidates.take(positions))
        rank = sort_and_rank(len(self.candidates), positions)
        sets, m_star = self.candidates.take(positions), np.empty(positions.shape)
        with self.state(0) as state:
            for step in (slice(at, at + _SETS_IN_STEP) for at in range(0, len(sets), _SETS_IN_STEP)):
                if not self.halted[0]:
                    price_sets(self.model, state.search, state.closed, self.alone, sets[step], m_star[step])
        outcomes = Outcomes(rank, sets, m_star, unmet, cost, shortage)
        return outcomes if shard.size > 1 else outcomes.take(np.argsort(rank))

    def _solve(self, sets: Array) -> Solved:
        figures = (np.empty(len(sets)) for _ in range(3))
        solved = Solved(*figures, np.zeros(len(sets), np.int64), np.zeros(len(sets), bool))  # type: ignore[call-arg]
        repairs = self._repairs if sets.shape[1] > 1 else Repairs.allocate(self.model, 0, 0)
        clashes = Clashes.allocate(repairs, self.flow, bool(len(repairs.number)))
        known = _Known(self.flow, repairs, clashes, np.zeros(len(self.closed), np.int32), self._overfull)
        with self.state(sets.shape[1]) as state:
            _solve_sets(self.model, state, sets, self.halted, known, solved)
        return solved


def _rank_routes(model: Model, flow: Flow) -> Array:
    by_link, by_route = np.zeros(len(flow.amount), np.int32), np.zeros(len(model.first_link) - 1, np.int32)
    rank_links(flow, np.empty(model.links.nodes + 2, np.int32), by_link)
    used = np.flatnonzero(by_link[: model.first_link[-1]])
    by_route[model.link_leg[used] >> 1] = by_link[used]
    return by_route


@inlined
def _mark_detours(model: Model, state: State, on_detour: Array, stamp: int) -> None:
    for position in range(detours_to_follow(model, state)):
        for route in state.search.path[: follow_detour(model, state, position)[3]]:
            on_detour[route] = stamp


@helper
def _exceeds(model: Model, state: State, overfull: Array) -> bool:
    """Only a route that was overfull at the start can be so now, or one whose flow has changed."""
    flow, log = state.bench.flow, state.bench.log
    for at in range(len(overfull) + log.counts[0].links if len(model.shared) else 0):
        route = overfull[at] if at < len(overfull) else integer(model.link_leg[log.link[at - len(overfull)]] >> 1)
        if route >= 0 and is_overfull(model, flow, route):
            return True
    return False


@kernel
def _solve_sets(model: Model, state: State, sets: Array, halted: Array, known: _Known, solved: Solved) -> None:
    last, prefix, repairs, flow = sets.shape[1] - 1, 0, known.repairs, state.bench.flow
    exact, rounded, exceeds, compared = exact_outcome(flow, model.first_priced), (0.0, 0.0, 0.0), False, 0
    save(state, integer(0))
    for row in range(len(sets)):
        shared = 0
        while row > 0 and shared < last and sets[row, shared] == sets[row - 1, shared]:
            shared += 1
        if row == 0 or shared < last:
            restore(model, state, shared)
            for level in range(shared, last):
                close(model, state, sets[row, level])
                save(state, level + 1)
            exact, prefix = exact_outcome(flow, model.first_priced), prefix + 1
            rounded, exceeds = (
                (float(exact[0]), float(exact[1]), float(exact[2])),
                _exceeds(model, state, known.overfull),
            )
            _mark_detours(model, state, known.on_detour, prefix)
        route = sets[row, last]
        solved.unmet[row], solved.cost[row], solved.shortage[row] = rounded
        solved.is_exceeded[row] = exceeds
        if known.on_detour[route] != prefix and not may_matter(model, state, route):
            continue
        repair = repairs.number[route] if len(repairs.number) else 0
        if repair and compared != prefix:
            mark_clashes(model, state, known.usual, repairs, known.clashes, compared := prefix)
        if repair and known.clashes.of_repair[repair] != prefix:
            solved.unmet[row] = float(exact[0] + repairs.unmet[repair])
            solved.cost[row] = float(exact[1] + repairs.cost[repair])
            solved.shortage[row] = float(exact[2] + repairs.shortage[repair])
            continue
        if halted[0]:
            break
        before = state.bench.side.status[0].effort
        appraise(model, state, route)
        solved.effort[row] = state.bench.side.status[0].effort - before
        solved.unmet[row], solved.cost[row], solved.shortage[row] = outcome(flow, model.first_priced)
        solved.is_exceeded[row] = _exceeds(model, state, known.overfull)
        restore(model, state, last)
    restore(model, state, integer(0))
