"""A network as a least-cost flow problem.

Lanes and roads differ only in how places become nodes. Goods leave a place by one node and arrive at it
by another, unless it is a road junction that they may pass through; then the two are the same node.
The root takes spare supply for nothing and supplies unmet demand at a price above any real path, so the
cheapest flow delivers as much as it can and then costs as little as it can.
"""

import threading
from typing import NamedTuple

import numpy as np

from . import simplex
from .compiler import Array
from .graph import Graph, usable_legs
from .paths import Guides, Search, build_guides
from .simplex import ARTIFICIAL, CLOSED, UNMET, Arcs
from .tree import NONE
from .units import Unit
from .wide import WideArray


class Inputs(NamedTuple):
    """Places and routes, by number."""

    roads: bool
    supply: Array
    demand: Array
    through: Array
    origin: Array
    destination: Array
    cost: Array
    two_way: Array


class Model(NamedTuple):
    """What the kernels read. Nothing in it changes once it is built."""

    graph: Graph
    guides: Guides
    arcs: Arcs
    leg_arc: Array  # NONE where goods do not move on the leg
    arc_leg: Array  # for the real arcs; NONE where a site serves itself
    by_detour: bool  # a closed leg costs its M*
    fixed_price: WideArray  # one item: what a closed leg costs otherwise


class Formulation:
    """A model, its optimum with nothing closed, and what it takes to read a flow back.

    `closed_price` is what a closed leg costs: infinite to ban it, None for its M*.
    """

    def __init__(self, inputs: Inputs, closed_price: float | None) -> None:
        self.inputs = inputs
        self._local = threading.local()
        places = len(inputs.supply)
        big_m = np.array([] if closed_price in (None, np.inf) else [closed_price])
        self.cost_unit = Unit.fitting(np.concatenate([inputs.cost, big_m]), terms=2 * places * places)
        self.quantity_unit = Unit.fitting(np.concatenate([inputs.supply, inputs.demand]), terms=2 * places)
        self.total_unit = self.cost_unit.times(self.quantity_unit)

        leave, arrive, self.node_place = _number_nodes(inputs)
        fixed_price = self.cost_unit.encode(big_m) if len(big_m) else WideArray.from_ints([CLOSED])
        self.model, self.arc_cost = self._build_model(leave, arrive, closed_price is None, fixed_price)
        self.balance, self.served_on_site = self._balances(leave, arrive)
        to_root = WideArray.from_ints(0 if amount > 0 else ARTIFICIAL for amount in self.balance)
        from_root = WideArray.from_ints(UNMET if amount < 0 else ARTIFICIAL for amount in self.balance)
        cost = WideArray.join(self.arc_cost, to_root, from_root)
        self.open_basis = simplex.solve(self.model.arcs, cost, WideArray.from_ints(self.balance))

    @property
    def search(self) -> Search:
        """The calling thread's scratch space for path searches."""
        if not hasattr(self._local, "search"):
            self._local.search = Search.allocate(self.model.graph)
        return self._local.search

    def _build_model(self, leave: Array, arrive: Array, by_detour: bool, price: WideArray) -> tuple[Model, WideArray]:
        """The model and its arcs' costs: an arc for each leg that goods move on, and each site that serves itself."""
        inputs, route_cost = self.inputs, self.cost_unit.encode(self.inputs.cost)
        graph = Graph.build(inputs.origin, inputs.destination, inputs.two_way, route_cost, inputs.through)
        usable = usable_legs(inputs.origin, inputs.destination, inputs.two_way)
        legs = np.flatnonzero(usable & (leave[graph.leg_tail] != NONE) & (arrive[graph.leg_head] != NONE))
        own = np.flatnonzero((inputs.supply > 0) & (inputs.demand > 0) & (leave != arrive))
        tail = np.concatenate([leave[graph.leg_tail[legs]], leave[own]])
        head = np.concatenate([arrive[graph.leg_head[legs]], arrive[own]])
        leg_arc = np.full(len(usable), NONE)
        leg_arc[legs] = np.arange(len(legs))
        arc_leg = np.concatenate([legs, np.full(len(own), NONE)])

        # M* is reported along each route, and a lane is priced in the direction that its goods move.
        searched = np.concatenate([np.arange(0, len(usable), 2), legs[:0] if inputs.roads else legs])
        guides = build_guides(graph, graph.leg_tail[searched], graph.leg_head[searched])
        model = Model(graph, guides, Arcs.build(len(self.node_place), tail, head), leg_arc, arc_leg, by_detour, price)
        return model, WideArray.join(route_cost.pick(legs // 2), WideArray.zeros(len(own)))

    def _balances(self, leave: Array, arrive: Array) -> tuple[list[int], dict[int, int]]:
        """What each node sends, and what each single-node site covers from its own stock."""
        # Rounding must never make a shortfall: a supply of 2 meets three demands of 2/3.
        supply = self.quantity_unit.encode(self.inputs.supply, lean=1).ints()
        demand = self.quantity_unit.encode(self.inputs.demand, lean=-1).ints()
        balance, served = [0] * len(self.node_place), {}
        for place, (offered, wanted) in enumerate(zip(supply, demand, strict=True)):
            if offered:
                balance[leave[place]] += offered
            if wanted:
                balance[arrive[place]] -= wanted
            if offered and wanted and leave[place] == arrive[place]:
                served[place] = min(offered, wanted)
        return balance, served


def _number_nodes(inputs: Inputs) -> tuple[Array, Array, Array]:
    """Each place's node for leaving and for arriving (NONE without one), and each node's place."""
    shared = inputs.through & inputs.roads
    leaving = np.flatnonzero(shared | (inputs.supply > 0))
    arriving = np.flatnonzero(~shared & (inputs.demand > 0))
    leave = np.full(len(shared), NONE)
    leave[leaving] = 1 + np.arange(len(leaving))
    arrive = np.where(shared, leave, NONE)
    arrive[arriving] = 1 + len(leaving) + np.arange(len(arriving))
    return leave, arrive, np.concatenate([[NONE], leaving, arriving])
