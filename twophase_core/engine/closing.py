"""Closing routes on top of a solved day, one at a time, and taking them back.

Closing more routes can only raise an M*. So a closed lane that carries nothing may keep an older, lower
price: the plan is optimal at the true price too. Only the closed lanes that carry flow are kept exact.
"""

from typing import NamedTuple

import numpy as np

from .compiler import Array, helper, inlined, kernel
from .model import Model
from .paths import Search, cheapest_path
from .simplex import Basis, carries_flow, cost_of, dual_price, reprice, set_cost
from .tree import NODE, NONE
from .wide import ZERO, Wide, WideArray

_COUNTS = np.dtype([("closed", np.int64), ("changes", np.int64)])


class Checkpoints(NamedTuple):
    """Saved states, by level. Prices are too many to copy, so their changes are logged instead."""

    counts: Array
    node: Array
    flow: WideArray
    potential: WideArray
    changed_arc: Array
    old_cost: WideArray


class State(NamedTuple):
    """One thread's working copy of a plan."""

    basis: Basis
    closed: Array  # by route
    closed_routes: Array  # in the order of closing
    counts: Array  # one item: how much of `closed_routes` and of the log of changes is in use
    floor: WideArray  # by leg: its price if its route alone were closed, which more closures never lower
    search: Search
    saved: Checkpoints

    @classmethod
    def allocate(cls, model: Model, basis: Basis, closed: Array, floor: WideArray, depth: int) -> "State":
        """Room for `depth` more closures, and a checkpoint before each."""
        routes, nodes, levels = np.flatnonzero(closed), len(basis.tree.node), depth + 1
        changes = 2 * levels * (len(routes) + levels)
        saved = Checkpoints(
            np.zeros(levels, _COUNTS),
            np.zeros((levels, nodes), NODE),
            WideArray.zeros(levels, nodes),
            WideArray.zeros(levels, nodes),
            np.zeros(changes, np.int64),
            WideArray.zeros(changes),
        )
        closed_routes = np.concatenate([routes, np.zeros(depth, np.int64)])
        counts = np.array([(len(routes), 0)], _COUNTS)
        return cls(basis.copy(), closed.copy(), closed_routes, counts, floor, Search.allocate(model.graph), saved)


@inlined
def detour(model: Model, search: Search, closed: Array, leg: int) -> tuple[Wide, int]:
    """A leg's M*, and the length of its detour in `search.path`."""
    graph = model.graph
    return cheapest_path(graph, model.guides, search, closed, graph.leg_tail[leg], graph.leg_head[leg])


@kernel
def price_closed_legs(model: Model, search: Search, closed: Array, legs: Array, prices: WideArray) -> None:
    for position, leg in enumerate(legs):
        prices[position] = detour(model, search, closed, leg)[0] if model.by_detour else model.fixed_price[0]


@kernel
def reprice_arcs(model: Model, basis: Basis, arcs: Array, prices: WideArray) -> None:
    for position, arc in enumerate(arcs):
        reprice(model.arcs, basis, arc, prices[position])


@helper
def close(model: Model, state: State, route: int) -> None:
    """Close one more route and restore the optimum."""
    counts = state.counts[0]
    state.closed[route] = True
    state.closed_routes[counts.closed] = route
    counts.closed += 1
    for leg in (2 * route, 2 * route + 1):
        if model.leg_arc[leg] != NONE:
            _change_price(model, state, model.leg_arc[leg], state.floor[leg])
    settled = not model.by_detour
    while not settled:
        settled = True
        for position in range(2 * counts.closed):
            leg = 2 * state.closed_routes[position >> 1] + (position & 1)
            arc = model.leg_arc[leg]
            if arc != NONE and carries_flow(model.arcs, state.basis, arc):
                price = detour(model, state.search, state.closed, leg)[0]
                if price != cost_of(model.arcs, state.basis, arc):
                    _change_price(model, state, arc, price)
                    settled = False


@inlined
def _change_price(model: Model, state: State, arc: int, price: Wide) -> None:
    counts = state.counts[0]
    state.saved.changed_arc[counts.changes] = arc
    state.saved.old_cost[counts.changes] = cost_of(model.arcs, state.basis, arc)
    counts.changes += 1
    reprice(model.arcs, state.basis, arc, price)


@helper
def save(state: State, level: int) -> None:
    tree, saved = state.basis.tree, state.saved
    saved.counts[level] = state.counts[0]
    _copy(tree.node, saved.node[level])
    _copy(tree.flow, saved.flow[level])
    _copy(tree.potential, saved.potential[level])


@helper
def restore(model: Model, state: State, level: int) -> None:
    tree, saved, counts = state.basis.tree, state.saved, state.counts[0]
    while counts.closed > saved.counts[level].closed:
        counts.closed -= 1
        state.closed[state.closed_routes[counts.closed]] = False
    while counts.changes > saved.counts[level].changes:
        counts.changes -= 1
        set_cost(model.arcs, state.basis, saved.changed_arc[counts.changes], saved.old_cost[counts.changes])
    _copy(saved.node[level], tree.node)
    _copy(saved.flow[level], tree.flow)
    _copy(saved.potential[level], tree.potential)


@helper
def _copy(source: Array, target: Array) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@helper
def take_relied(model: Model, state: State, spare: Array, relied: Array) -> int:
    """Move the routes that the plan relies on, detours included, from the mask `spare` to the list `relied`."""
    tree, count = state.basis.tree, 0
    for at in range(1, len(tree.node)):
        arc = tree.node[at].arc
        if arc >= model.arcs.real or tree.flow[at] == ZERO or model.arc_leg[arc] == NONE:
            continue
        leg, length = model.arc_leg[arc], 1
        state.search.path[0] = leg >> 1
        if model.by_detour and state.closed[leg >> 1]:
            length = detour(model, state.search, state.closed, leg)[1]
        for position in range(length):
            route = state.search.path[position]
            if spare[route]:
                spare[route], relied[count] = False, route
                count += 1
    return count


@inlined
def may_undercut(model: Model, state: State, route: int) -> bool:
    """Whether closing this route could make it cheap enough for the plan to want it."""
    for leg in (2 * route, 2 * route + 1):
        arc = model.leg_arc[leg]
        if arc != NONE and state.floor[leg] < dual_price(model.arcs, state.basis, arc):
            return True
    return False
