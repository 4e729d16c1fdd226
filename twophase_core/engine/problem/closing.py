"""Closing routes on top of a solved day, one at a time, and taking them back.

Closing more routes can only raise an M*. So a closed lane that carries nothing may keep an older, lower
price: the plan is optimal at the true price too. Only the closed lanes that carry flow are kept exact.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.numbers import Number, zero
from ..phase1.cheapest_path import Search, cheapest_path
from ..phase2.flow import Flow, mark, rise, undo
from ..phase2.potential_update import Bench
from ..phase2.repair import reprice
from .kernel_model import Model, is_priced, links_of, weighed


class State(NamedTuple):
    """One thread's working copy of a plan."""

    bench: Bench
    closed: Array  # by route
    closed_routes: Array  # in the order of closing
    counts: Array  # how many are closed: now, and then at each level's checkpoint
    floor: Array  # by link: its price if its route alone were closed, which more closures never lower
    search: Search

    @classmethod
    def allocate(cls, model: Model, flow: Flow, closed: Array, floor: Array, depth: int) -> "State":
        """Room for `depth` more closures, and a checkpoint before each."""
        routes = np.flatnonzero(closed)
        closed_routes, counts = np.pad(routes, (0, depth)), np.full(depth + 2, len(routes))
        bench = Bench.around(model.links, flow.copy(), depth + 1)
        return cls(bench, closed.copy(), closed_routes, counts, floor, Search.allocate(model.graph))


@inlined
def detour(model: Model, search: Search, closed: Array, leg: int) -> tuple[Number, int]:
    """A leg's M*, and the length of its detour in `search.path`."""
    graph = model.graph
    return cheapest_path(graph, model.guides, search, closed, graph.leg_tail[leg], graph.leg_head[leg])


@inlined
def closed_cost(model: Model, search: Search, closed: Array, leg: int) -> Number:
    return detour(model, search, closed, leg)[0] if model.by_detour else model.fixed_price[0]


@kernel
def price_closed_links(model: Model, search: Search, closed: Array, links: Array, prices: Array) -> None:
    leg, cost = integer(NONE), zero(prices)
    for position, link in enumerate(links):
        if model.link_leg[link] != leg:  # the products share one search
            leg = integer(model.link_leg[link])
            cost = closed_cost(model, search, closed, leg)
        prices[position] = weighed(model, link, cost)


@helper
def follow_closures(model: Model, bench: Bench, search: Search, closed: Array, routes: Array) -> None:
    """Price these routes as open or closed. The idle ones go first, so that no flow moves onto one about to close."""
    leg, cost = integer(NONE), zero(model.open_price)
    for is_idle_round in (True, False):
        for route in routes:
            for link in links_of(model, route):
                if bench.flow.amount[link] == 0 or not is_idle_round:
                    if closed[route] and model.link_leg[link] != leg:
                        leg = integer(model.link_leg[link])
                        cost = closed_cost(model, search, closed, leg)
                    price = weighed(model, link, cost) if closed[route] else model.open_price[link]
                    if price != bench.flow.price[link]:
                        reprice(model.links, bench, link, price)


@helper
def close(model: Model, state: State, route: int) -> None:
    """Close one more route and restore the optimum."""
    state.closed[route], state.closed_routes[state.counts[0]] = True, route
    state.counts[0] += 1
    flow = state.bench.flow
    for is_idle_round in (True, False):  # so that no flow moves onto a link that is about to close
        for link in links_of(model, route):
            if flow.price[link] != state.floor[link] and (flow.amount[link] == 0 or not is_idle_round):
                reprice(model.links, state.bench, link, state.floor[link])
    settled = False
    while not settled:
        settled = True
        for position in range(detours_to_follow(model, state)):
            leg, _, cost, _ = follow_detour(model, state, position)
            for link in links_of(model, leg >> 1) if leg != NONE else range(0):
                if model.link_leg[link] == leg and weighed(model, link, cost) != flow.price[link]:
                    reprice(model.links, state.bench, link, weighed(model, link, cost))
                    settled = False


@inlined
def appraise(model: Model, state: State, route: int) -> None:
    """`close`, straight after a checkpoint or a restore, when only the totals are wanted and a restore will follow."""
    status, carrying = state.bench.side.status[0], 0
    for link in links_of(model, route):
        carrying += state.bench.flow.amount[link] != 0
    # With a second link in use, a second repair would follow. With prices, the totals are read from the flow.
    status.totals_only = model.on_roads and carrying <= 1 and not is_priced(model) and not len(model.shared)
    status.first_logged = state.bench.log.counts[0].nodes
    close(model, state, route)
    status.totals_only = False


@inlined
def detours_to_follow(model: Model, state: State) -> int:
    """One for each direction of each closed lane."""
    return 2 * state.counts[0] if model.by_detour else 0


@inlined
def follow_detour(model: Model, state: State, position: int) -> tuple[int, Number, Number, int]:
    """A closed lane's leg, its load, its M*, and the length of its detour in `search.path`. NONE if it is idle."""
    route, carried = state.closed_routes[position >> 1], zero(state.floor)
    leg = integer(2 * route + (position & 1))
    for link in links_of(model, route):
        if model.link_leg[link] == leg:
            carried += state.bench.flow.amount[link]
    if carried == 0:
        return integer(NONE), carried, carried, integer(0)
    cost, length = detour(model, state.search, state.closed, leg)
    return leg, carried, cost, length


@inlined
def save(state: State, level: int) -> None:
    state.counts[level + 1] = state.counts[0]
    mark(state.bench.flow, state.bench.log, level)


@inlined
def restore(model: Model, state: State, level: int) -> None:
    while state.counts[0] > state.counts[level + 1]:
        state.counts[0] -= 1
        state.closed[state.closed_routes[state.counts[0]]] = False
    undo(model.links, state.bench.flow, state.bench.log, level)


@inlined
def may_matter(model: Model, state: State, route: int) -> bool:
    """Whether a route carries flow, or closing it could make it cheap enough for the plan to want it."""
    flow, matters = state.bench.flow, False
    for link in links_of(model, route):
        matters = matters or flow.amount[link] != 0 or state.floor[link] < rise(model.links, flow, 2 * link)
    return matters
