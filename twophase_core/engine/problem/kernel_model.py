"""What the kernels read of a network on a day, and a flow's totals."""

from typing import NamedTuple

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.numbers import Number, infinity, zero
from ..base.wide_integers import product
from ..phase1.cheapest_path import Guides
from ..phase1.graph import Graph
from ..phase2.flow import Flow, Links, load


class Model(NamedTuple):
    """Nothing in it changes once it is built."""

    graph: Graph
    guides: Guides
    links: Links
    first_link: Array  # by route, and one more. A route has a link for each product and way that it moves.
    link_leg: Array  # by link: its route's leg, or NONE
    node_stop: Array  # by node: its place in the graph
    open_price: Array  # by link
    link_weight: Array  # by link: its price over its route's cost. Empty if that is always 1.
    on_roads: bool
    by_detour: bool  # a closed leg costs its M*
    fixed_price: Array  # one item: what a closed leg costs otherwise
    is_limited: bool  # some links can be full
    first_priced: int  # from this link on, each supplies a sink at its shortage cost. Without prices there are none.
    dearest_shortage: Array  # one item
    shared: Array  # by route: the capacity that several products share. Empty if none do.


@inlined
def links_of(model: Model, route: int) -> range:
    return range(integer(model.first_link[route]), integer(model.first_link[route + 1]))


@inlined
def weighed(model: Model, link: int, cost: Number) -> Number:
    return cost * model.link_weight[link] if len(model.link_weight) and cost != infinity(model.shared) else cost


@inlined
def route_load(model: Model, flow: Flow, route: int) -> Number:
    total = zero(flow.amount)
    for link in links_of(model, route):
        total += load(flow, link)
    return total


@inlined
def is_overfull(model: Model, flow: Flow, route: int) -> bool:
    return route_load(model, flow, route) > model.shared[route]


@inlined
def is_priced(model: Model) -> bool:
    return model.first_priced < len(model.link_leg)


@kernel
def outcome(flow: Flow, first_priced: int) -> tuple[float, float, float]:
    """The unmet demand, the cost, and the part of that which is for going short: summed exactly, and rounded once."""
    unmet, cost, shortage = exact_outcome(flow, first_priced)
    return float(unmet), float(cost), float(shortage)


@helper
def exact_outcome(flow: Flow, first_priced: int) -> tuple[Number, Number, Number]:
    unmet, cost = flow.unmet[0], flow.cost[0]
    shortage = product(zero(flow.price), zero(flow.price))
    for link in range(first_priced, len(flow.amount)):
        if flow.amount[link] != 0:
            own = product(flow.amount[link], flow.price[link] - 1)  # less the unit that breaks ties
            unmet, shortage = unmet + flow.amount[link], shortage + own
            cost += own - product(flow.amount[link], flow.price[link])
    return unmet, cost, shortage


@kernel
def damage(model: Model, flow: Flow) -> tuple[float, float]:
    """What scenarios are ranked by: the unmet demand and then the cost, or with prices the cost alone."""
    unmet, cost, _ = outcome(flow, model.first_priced)
    return (cost, 0.0) if is_priced(model) else (unmet, cost)


@kernel
def list_overfull(model: Model, flow: Flow, routes: Array) -> int:
    """Those whose shared capacity the products exceed. Returns how many there are."""
    count = 0
    for route in range(len(model.shared)):
        if is_overfull(model, flow, route):
            routes[count], count = route, count + 1
    return count
