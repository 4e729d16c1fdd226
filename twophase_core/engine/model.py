"""A network as a least-cost flow problem.

Lanes and roads differ only in how places become nodes. Goods leave a place by one node and arrive at it
by another, unless it is a road junction that they may pass through; then the two are the same node.
The root takes spare supply for nothing and supplies unmet demand at a price above any real path, so the
cheapest flow delivers as much as it can and then costs as little as it can.
"""

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .compiler import Array
from .flow import ROOT, Flow, Links
from .graph import Graph, usable_legs
from .grouping import NONE
from .numbers import NARROW_SUMS, filled, from_ints, infinity, joined, numbers, to_ints, unmet_price, width
from .paths import Guides, Search, build_guides
from .start import Task, first_optimum
from .units import Unit
from .ways import Way, find_way

_GUIDED_ROADS = 50_000  # places; among more, a guide costs more to grow than it saves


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
    links: Links
    leg_link: Array  # by a route's leg: the link that runs its way, or NONE. One link may serve both legs of a road.
    link_leg: Array  # by link: that leg, or NONE
    on_roads: bool
    by_detour: bool  # a closed leg costs its M*
    fixed_price: Array  # one item: what a closed leg costs otherwise


class Formulation:
    """A model, its optimum with nothing closed, and what it takes to read a flow back.

    `closed_price` is what a closed leg costs: infinite to ban it, None for its M*.
    """

    def __init__(self, inputs: Inputs, closed_price: float | None) -> None:
        self.inputs, self.by_detour = inputs, closed_price is None
        self._local = threading.local()
        places, big_m = len(inputs.supply), np.array([] if closed_price in (None, np.inf) else [closed_price])
        costs, quantities = np.concatenate([inputs.cost, big_m]), np.concatenate([inputs.supply, inputs.demand])
        self.cost_unit = Unit.fitting(costs, terms=2 * places * places)
        self.quantity_unit = Unit.fitting(quantities[quantities > 0], terms=2 * places)
        self.total_unit = self.cost_unit.times(self.quantity_unit)
        # A way round passes each place once, and on lanes each of its steps may be a detour that does so too.
        dearest = costs.max(initial=0) * 10.0**self.cost_unit.places * 2 * places * (places if self.by_detour else 1)
        like = width(max(dearest, quantities.sum() * 10.0**self.quantity_unit.places) >= NARROW_SUMS)

        self.route_cost = self.cost_unit.encode(like, inputs.cost)
        self.fixed_price = self.cost_unit.encode(like, big_m) if len(big_m) else from_ints(like, [infinity(like)])
        leave, arrive, self.node_place = _number_nodes(inputs)
        balance, self.served_on_site = self._balances(leave, arrive, like)
        self.task, self.link_leg = self._link(leave, arrive, balance)
        self.open_flow = first_optimum(self.task, inputs.roads)

    @cached_property
    def model(self) -> Model:
        """With Phase I's graph, which a network with nothing closed does not need."""
        inputs, moving = self.inputs, np.flatnonzero(self.link_leg != NONE)
        graph = Graph.build(inputs.origin, inputs.destination, inputs.two_way, self.route_cost, inputs.through)
        leg_link = np.full(2 * len(inputs.cost), NONE, np.int32)
        leg_link[self.link_leg[moving]] = moving
        # M* is reported along each route, and a lane is priced in the direction that its goods move.
        searched = np.arange(0, len(leg_link), 2)
        if not inputs.roads:
            searched = np.concatenate([searched, self.link_leg[moving]])
        elif len(inputs.through) > _GUIDED_ROADS:
            searched = searched[:0]
        guides = build_guides(graph, graph.leg_tail[searched], graph.leg_head[searched])
        rules = inputs.roads, self.by_detour, self.fixed_price
        return Model(graph, guides, self.task.links, leg_link, self.link_leg, *rules)

    def has_cheaper_path(self, start: int, end: int, cost: int) -> bool:
        """Whether some path between two nodes costs less than this, with every road open."""
        at_start, at_end = to_ints(self.open_flow.potential.take([start, end]))
        if (reduced := cost + at_start - at_end) == 0:
            return False
        links, limit = self.task.links, from_ints(self.route_cost, [reduced])
        if not hasattr(self._local, "way"):
            self._local.way = Way.allocate(links, limit)
        return find_way(links, self._empty_roads, self._local.way, start, end, limit) != NONE

    @cached_property
    def _empty_roads(self) -> Flow:
        return self.task.no_flow(self.open_flow.potential)

    @property
    def search(self) -> Search:
        """The calling thread's scratch space for Phase I."""
        if not hasattr(self._local, "search"):
            self._local.search = Search.allocate(self.model.graph)
        return self._local.search

    def _link(self, leave: Array, arrive: Array, balance: dict[int, int]) -> tuple[Task, Array]:
        """A link for each leg that goods move on, each site that serves itself, and each trade with the root."""
        inputs, like = self.inputs, self.route_cost
        tail = np.column_stack([leave[inputs.origin], leave[inputs.destination]])
        head = np.column_stack([arrive[inputs.destination], arrive[inputs.origin]])
        moves = usable_legs(inputs.origin, inputs.destination, inputs.two_way).reshape(-1, 2)
        moves &= (tail != NONE) & (head != NONE)
        both_ways = moves[:, 1] & (tail[:, 0] == head[:, 1]) & (head[:, 0] == tail[:, 1])
        moves[:, 1] &= ~both_ways
        legs = np.flatnonzero(moves)

        own = np.flatnonzero((inputs.supply > 0) & (inputs.demand > 0) & (leave != arrive))
        sources = np.array(sorted(node for node, amount in balance.items() if amount > 0), np.int64)
        sinks = np.array(sorted(node for node, amount in balance.items() if amount < 0), np.int64)
        tails = np.concatenate([tail.take(legs), leave[own], sources, np.full(len(sinks), ROOT)])
        heads = np.concatenate([head.take(legs), arrive[own], np.full(len(sources), ROOT), sinks])
        others = (0, len(tails) - len(legs))
        links = Links.build(len(self.node_place), tails, heads, np.pad(both_ways[legs >> 1], others))
        price = joined(
            self.route_cost.take(legs >> 1),
            numbers(like, len(own) + len(sources)),
            filled(like, unmet_price(like), len(sinks)),
        )
        by_node = numbers(like, links.nodes)
        by_node[list(balance)] = from_ints(like, balance.values())
        return Task(links, price, by_node, sources, sinks), np.pad(legs.astype(np.int32), others, constant_values=NONE)

    def _balances(self, leave: Array, arrive: Array, like: Array) -> tuple[dict[int, int], dict[int, int]]:
        """What each site's node sends, and what each single-node site covers from its own stock."""
        sites = np.flatnonzero(self.inputs.supply + self.inputs.demand)
        # Rounding must never make a shortfall: a supply of 2 meets three demands of 2/3.
        supply = to_ints(self.quantity_unit.encode(like, self.inputs.supply[sites], lean=1))
        demand = to_ints(self.quantity_unit.encode(like, self.inputs.demand[sites], lean=-1))
        balance, served = dict[int, int](), {}
        for place, offered, wanted in zip(sites.tolist(), supply, demand, strict=True):
            out, into = int(leave[place]), int(arrive[place])
            if offered:
                balance[out] = offered
            if wanted:
                balance[into] = balance.get(into, 0) - wanted
            if offered and wanted and out == into:
                served[place] = min(offered, wanted)
        return balance, served


def _number_nodes(inputs: Inputs) -> tuple[Array, Array, Array]:
    """Each place's node for leaving and for arriving (NONE without one), and each node's place."""
    shared = inputs.through & inputs.roads
    leaving = np.flatnonzero(shared | (inputs.supply > 0))
    arriving = np.flatnonzero(~shared & (inputs.demand > 0))
    leave = np.full(len(shared), NONE, np.int32)
    leave[leaving] = 1 + np.arange(len(leaving))
    arrive = np.where(shared, leave, NONE)
    arrive[arriving] = 1 + len(leaving) + np.arange(len(arriving))
    return leave, arrive, np.concatenate([[NONE], leaving, arriving])
