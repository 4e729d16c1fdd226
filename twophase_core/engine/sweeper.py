"""The cost of many closure sets, most of them without a solve.

Sets that differ only in their last route share a solved prefix. If the prefix's plan does not rely on
the last route, and that route's price when closed does not undercut its dual price, the plan still holds.
Likewise a route keeps the M* it has when closed alone, unless the set cuts that detour.
"""

from typing import NamedTuple

import numpy as np

from .closing import State, close, detour, may_undercut, restore, save, take_relied
from .compiler import Array, inlined, integer, kernel
from .enumeration import Shard, list_sets, sort_and_rank
from .model import Model
from .paths import Search, as_float
from .simplex import Basis, totals
from .tree import NONE
from .wide import WideArray


class Alone(NamedTuple):
    """Phase I for each candidate, closed by itself on top of the day."""

    floor: WideArray  # by leg, as in `State`
    m_star: Array  # by route
    signature: Array  # by route: a Bloom filter of the routes on its detour


class Outcomes(NamedTuple):
    """One row for each closure set, in the model's units."""

    rank: Array
    routes: Array
    m_star: Array  # NaN where there is no way round
    unmet: Array
    cost: Array


class Sweeper:
    """All that a worker needs to evaluate any shard. It holds only arrays, so it travels well."""

    def __init__(self, model: Model, basis: Basis, closed: Array, candidates: Array) -> None:
        self.model, self.basis, self.closed, self.candidates = model, basis, closed, candidates
        routes = len(closed)
        self.alone = Alone(WideArray.zeros(2 * routes), np.zeros(routes), np.zeros(routes, np.uint64))
        _price_alone(model, Search.allocate(model.graph), closed.copy(), candidates, self.alone)
        # With the routes that carry flow first, they fall in the shared prefixes and are solved once.
        carrying = model.arc_leg[[arc for arc in basis.flows() if arc < model.arcs.real]] // 2
        self._order = np.argsort(~np.isin(candidates, carrying), kind="stable")

    def new_state(self, depth: int) -> State:
        return State.allocate(self.model, self.basis, self.closed, self.alone.floor, depth)

    def evaluate(self, shard: Shard) -> Outcomes:
        positions = list_sets(len(self.candidates), shard)
        if shard.size > 1:
            positions = self._order.take(positions)
        state, routes = self.new_state(shard.size), len(self.closed)
        unmet, cost = np.empty(shard.sets), np.empty(shard.sets)
        spare, relied = np.ones(routes, bool), np.empty(routes, np.int64)
        _solve_sets(self.model, state, self.candidates.take(positions), spare, relied, unmet, cost)

        rank = sort_and_rank(len(self.candidates), positions)
        sets, m_star = self.candidates.take(positions), np.empty(positions.shape)
        _price_sets(self.model, state.search, self.closed.copy(), self.alone, sets, m_star)
        return Outcomes(rank, sets, m_star, unmet, cost)


@inlined
def _signature(route: int) -> np.uint64:
    mixed = np.uint64(route + 1) * np.uint64(0x9E3779B97F4A7C15)
    first, second = mixed >> np.uint64(58), (mixed >> np.uint64(40)) & np.uint64(63)
    return (np.uint64(1) << first) | (np.uint64(1) << second)


@kernel
def _price_alone(model: Model, search: Search, closed: Array, candidates: Array, alone: Alone) -> None:
    for route in candidates:
        closed[route] = True
        forward, length = detour(model, search, closed, 2 * route)
        alone.m_star[route] = as_float(forward)
        for position in range(length):
            alone.signature[route] |= _signature(search.path[position])
        backward = forward
        if model.by_detour and model.leg_arc[2 * route + 1] != NONE and not model.graph.symmetric:
            backward = detour(model, search, closed, 2 * route + 1)[0]
        alone.floor[2 * route] = forward if model.by_detour else model.fixed_price[0]
        alone.floor[2 * route + 1] = backward if model.by_detour else model.fixed_price[0]
        closed[route] = False


@kernel
def _price_sets(model: Model, search: Search, closed: Array, alone: Alone, sets: Array, m_star: Array) -> None:
    rows, size = sets.shape
    for row in range(rows):
        for column in range(size):
            closed[sets[row, column]] = True
        for column in range(size):
            route, may_be_cut = sets[row, column], False
            for other in range(size):
                bits = _signature(sets[row, other])
                may_be_cut |= other != column and alone.signature[route] & bits == bits
            m_star[row, column] = alone.m_star[route]
            if may_be_cut:
                m_star[row, column] = as_float(detour(model, search, closed, 2 * route)[0])
        for column in range(size):
            closed[sets[row, column]] = False


@kernel
def _solve_sets(
    model: Model, state: State, sets: Array, spare: Array, relied: Array, unmet: Array, cost: Array
) -> None:
    last = sets.shape[1] - 1
    prefix_totals, relied_count = (0.0, 0.0), 0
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
            for position in range(relied_count):
                spare[relied[position]] = True
            relied_count = take_relied(model, state, spare, relied)
            prefix_totals = totals(model.arcs, state.basis)
        route = sets[row, last]
        if spare[route] and not may_undercut(model, state, route):
            unmet[row], cost[row] = prefix_totals
        else:
            close(model, state, route)
            unmet[row], cost[row] = totals(model.arcs, state.basis)
            restore(model, state, last)
