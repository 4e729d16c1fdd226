"""What the kernels read of a network on a day, and a flow's totals."""

from typing import NamedTuple

from ..base.compiler import Array, inlined, integer, kernel
from ..base.numbers import zero
from ..base.wide_integers import product
from ..phase1.cheapest_path import Guides
from ..phase1.graph import Graph
from ..phase2.flow import Flow, Links


class Model(NamedTuple):
    """Nothing in it changes once it is built."""

    graph: Graph
    guides: Guides
    links: Links
    first_link: Array  # by route, and one more. A lane has a link for each way that goods move; a road, any number.
    link_leg: Array  # by link: its route's leg, or NONE
    node_stop: Array  # by node: its place in the graph
    open_price: Array  # by link
    on_roads: bool
    by_detour: bool  # a closed leg costs its M*
    fixed_price: Array  # one item: what a closed leg costs otherwise
    is_limited: bool  # some links can be full
    first_priced: int  # from this link on, each supplies a sink at its shortage cost. Without prices there are none.
    dearest_shortage: Array  # one item


@inlined
def links_of(model: Model, route: int) -> range:
    return range(integer(model.first_link[route]), integer(model.first_link[route + 1]))


@inlined
def is_priced(model: Model) -> bool:
    return model.first_priced < len(model.link_leg)


@kernel
def outcome(flow: Flow, first_priced: int) -> tuple[float, float, float]:
    """The unmet demand, the cost, and the part of that which is for going short: summed exactly, and rounded once."""
    unmet, cost = flow.unmet[0], flow.cost[0]
    shortage = product(zero(flow.price), zero(flow.price))
    for link in range(first_priced, len(flow.amount)):
        if flow.amount[link] != 0:
            own = product(flow.amount[link], flow.price[link] - 1)  # less the unit that breaks ties
            unmet, shortage = unmet + flow.amount[link], shortage + own
            cost += own - product(flow.amount[link], flow.price[link])
    return float(unmet), float(cost), float(shortage)


@kernel
def damage(model: Model, flow: Flow) -> tuple[float, float]:
    """What scenarios are ranked by: the unmet demand and then the cost, or with prices the cost alone."""
    unmet, cost, _ = outcome(flow, model.first_priced)
    return (cost, 0.0) if is_priced(model) else (unmet, cost)
