"""A network as a least-cost flow problem.

Lanes and roads differ only in how places become nodes. The root takes spare supply for nothing, and supplies unmet
demand. Without prices it does so above the cost of any real path, so the cheapest flow delivers as much as it can and
then costs as little as it can. With prices it charges one unit more than each, in a unit ten times finer than any
cost. A cycle passes the root once at most, so that decides between plans only where they tie.

Each product is a layer of its own, counted in sizes, and the layers meet only at the root. Each may fill a route as if
it were alone; `sharing` takes over where together they overfill one.
"""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base.compiler import Array, kernel
from ..base.grouping import NONE, ranges, starts_of
from ..base.inputs import Inputs, Leeway, as_written, decimal_places
from ..base.numbers import NARROW_SUMS, filled, from_ints, infinity, joined, numbers, to_ints, unmet_price, width
from ..base.units import Unit
from ..phase1.bridges import sealed_legs
from ..phase1.cheapest_path import Search
from ..phase1.graph import Graph
from ..phase2.first_optimum import Task, first_optimum
from ..phase2.flow import Flow
from ..phase2.guided_search import Way, find_way
from ..phase2.idle_potentials import centre_potentials
from ..phase2.new_limits import adjusted
from .wiring import Nodes, wire

_SHARED_DIGITS = 10  # a part of a shared capacity is given to so many digits of the whole demand


class Formulation:
    """Links, their optimum with nothing closed, and what it takes to read a flow back.

    `closed_price` is what a closed leg costs: infinite to ban it, None for its M*.
    """

    def __init__(self, inputs: Inputs, closed_price: float | None, leeway: Leeway) -> None:
        self.inputs, self.by_detour, self.is_priced = inputs, closed_price is None, inputs.shortage_cost is not None
        self._local = threading.local()
        limits = np.zeros(0) if inputs.capacity is None else inputs.capacity[np.isfinite(inputs.capacity)]
        self.is_limited = bool(self.is_priced or len(limits) or leeway.may_be_rationed)
        big_m = np.array([] if closed_price in (None, np.inf) else [closed_price])
        layered, self.layers, self.is_shared = inputs.layered(), max(len(inputs.products), 1), inputs.shares_capacity
        self.supply, self.demand, self.stops = layered.supply, layered.demand, len(layered.supply) // self.layers
        like = self._choose_units(layered, big_m, limits, leeway)
        self.route_cost = self.cost_unit.encode(like, inputs.cost)
        self.fixed_price = self.cost_unit.encode(like, big_m) if len(big_m) else from_ints(like, [infinity(like)])

        self.nodes = Nodes.of(layered, self.in_every_layer([*leeway.may_be_out, *leeway.may_be_rationed]))
        balance, self.served_on_site = self._balances(like)
        sources, sinks = (np.array(sorted(n for n in balance if sign * balance[n] > 0), np.int64) for sign in (1, -1))
        links, self.link_leg = wire(layered, self.nodes, sources, sinks)
        self.moving = int(np.count_nonzero(self.link_leg != NONE))  # the links that are routes come first
        self.link_weight = self._name_legs()
        price = joined(
            _weighed(self.route_cost.take(self.link_leg[: self.moving] >> 1), self.link_weight),
            numbers(like, len(self.link_leg) - self.moving - len(sinks)),
            filled(like, unmet_price(like), len(sinks)),
        )
        by_node = numbers(like, links.nodes)
        by_node[list(balance)] = from_ints(like, balance.values())
        self.task = Task(links, price, by_node, sources, sinks)
        self.first_priced = len(price) - len(sinks) * self.is_priced

        flow = first_optimum(self.task, inputs.roads)
        self.price, self.capacity = (
            self._prices(layered),
            self._capacities(balance) if self.is_limited else flow.capacity,
        )
        if self.is_limited:
            flow = adjusted(links, flow, self.price, self.capacity)
            if inputs.roads:
                centre_potentials(links, flow)
        self.open_flow = flow
        self.shared = self._limits(inputs.capacity) if self.is_shared else like  # by route

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_local"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_local": threading.local()}

    def _choose_units(self, layered: Inputs, big_m: Array, limits: Array, leeway: Leeway) -> Array:
        """Returns an array of the width that they need. A link's price is its route's cost times its layer's weight."""
        inputs, places, factors = self.inputs, self.stops, [each.cost_factor for each in self.inputs.products] or [1.0]
        finer = decimal_places(factors)
        self.weights = np.array([int(as_written(each).scaleb(finer)) for each in factors])
        costs = np.concatenate(
            [inputs.cost, big_m, *([] if layered.shortage_cost is None else [layered.shortage_cost])]
        )
        quantities = np.concatenate([self.supply, self.demand])
        terms = 2 * places * places * leeway.largest_factor * max(int(self.weights.max()), 10**finer)
        self.cost_unit = Unit.fitting(costs, terms, finer=leeway.factor_places + self.is_priced)
        self.price_unit = Unit(self.cost_unit.places + finer)
        amounts, count = np.concatenate([quantities, limits]), 2 * len(self.supply)
        self.quantity_unit = Unit.fitting(amounts[amounts > 0], count, finer=leeway.share_places)
        if self.is_shared:
            wanted = _SHARED_DIGITS - math.floor(math.log10(self.demand.sum() or 1))
            finer = leeway.share_places + max(wanted - self.quantity_unit.places, 0)
            self.quantity_unit = Unit.fitting(amounts[amounts > 0], count, finer)
            self.grain = 10 ** max(self.quantity_unit.places - wanted, 0)
        self.total_unit = self.price_unit.times(self.quantity_unit)
        # A way round passes each place once, and on lanes each of its steps may be a detour that does so too.
        dearest = costs.max(initial=0) * 10.0**self.cost_unit.places * terms / (1 if self.by_detour else places)
        most = max(quantities.sum(), limits.max(initial=0)) * 10.0**self.quantity_unit.places
        return width(max(dearest, most) >= NARROW_SUMS)

    def _balances(self, like: Array) -> tuple[dict[int, int], dict[int, int]]:
        """What each site's node sends, and what each single-node site covers from its own stock."""
        sites = np.flatnonzero(self.supply + self.demand)
        # Rounding must never make a shortfall: a supply of 2 meets three demands of 2/3.
        supply = to_ints(self.quantity_unit.encode(like, self.supply[sites], lean=1))
        demand = to_ints(self.quantity_unit.encode(like, self.demand[sites], lean=-1))
        balance, served = dict[int, int](), {}
        for place, offered, wanted in zip(sites.tolist(), supply, demand, strict=True):
            out, into = int(self.nodes.source[place]), int(self.nodes.sink[place])
            if offered:
                balance[out] = offered
            if wanted:
                balance[into] = balance.get(into, 0) - wanted
            if offered and wanted and out == into:
                served[place] = min(offered, wanted)
        return balance, served

    def _prices(self, layered: Inputs) -> Array:
        price, given = self.task.price, layered.shortage_cost
        if given is None:
            return price
        own = to_ints(self.price_unit.encode(price, given[self.nodes.place[self.task.sinks]]))
        return joined(price[: self.first_priced], from_ints(price, (each + 1 for each in own)))

    def _capacities(self, balance: dict[int, int]) -> Array:
        """The root's links are limited too, or it could supply one site by way of another whose shortage is cheaper."""
        like = self.route_cost
        capacity = filled(like, infinity(like), len(self.link_leg))
        capacity[self.task.real :] = from_ints(like, (abs(balance[node]) for node in self.task.sites.tolist()))
        if self.inputs.capacity is not None:
            capacity[: self.moving] = self._limits(self.inputs.capacity[self.link_leg[: self.moving] >> 1])
        return capacity

    def _limits(self, given: Any) -> Array:
        like, limited = self.route_cost, np.flatnonzero(np.isfinite(given))
        limits = filled(like, infinity(like), len(given))
        limits[limited] = self.quantity_unit.encode(like, given[limited], lean=1)
        return limits

    def _name_legs(self) -> Array:
        """Turns the links' legs into the routes' own. Returns each link's weight, or none if all are 1."""
        legs, arcs = self.link_leg[: self.moving], self.inputs.arcs
        weight = self.weights[(legs >> 1) % self.layers] if (self.weights != 1).any() else self.weights[:0]
        if arcs or self.layers > 1:
            arc = (legs >> 1) // self.layers
            legs[:] = 2 * (arcs.route[arc] if arcs else arc) + (legs & 1)
        return weight

    def in_every_layer(self, places: Sequence[int]) -> Array:
        return (np.array(places, np.int64)[:, None] + self.stops * np.arange(self.layers)).ravel()

    @cached_property
    def stocked(self) -> Array:
        """The places that have any supply."""
        return np.flatnonzero(self.supply)

    @cached_property
    def node_stop(self) -> Array:
        return (
            self.nodes.place
            if self.layers == 1
            else np.where(self.nodes.place < 0, NONE, self.nodes.place % self.stops).astype(np.int32)
        )

    def layer_of(self, nodes: Any) -> Any:
        return self.nodes.place[nodes] // self.stops

    @cached_property
    def first_link(self) -> Array:
        """By route, and one more. A route's links lie together."""
        return starts_of(np.bincount(self.link_leg[: self.moving] >> 1, minlength=len(self.inputs.cost))).astype(
            np.int32
        )

    def links_of(self, routes: Array | list[int]) -> Array:
        return ranges(self.first_link[:-1][routes], self.first_link[1:][routes])[0]

    @cached_property
    def graph(self) -> Graph:
        """Phase I's, which a network with nothing closed does not need."""
        return Graph.of(self.inputs, self.route_cost)

    def sealed_legs(self, closed: Array) -> Array:
        """Some that have no way round. Where the routes as drawn offer none, their arcs cannot."""
        if not self.inputs.arcs:
            return sealed_legs(self.graph, closed)
        drawn = Graph.of(self.inputs._replace(arcs=None), self.route_cost)
        return sealed_legs(drawn, closed | ~self.inputs.is_passable)

    @property
    def search(self) -> Search:
        """The calling thread's scratch space for Phase I."""
        if not hasattr(self._local, "search"):
            self._local.search = Search.allocate(self.graph)
        return self._local.search

    def has_cheaper_path(self, start: int, end: int, cost: int) -> bool:
        """Whether some path between two nodes costs less than this, with every road open. Only without limits."""
        cost *= int(self.weights[self.layer_of(start)])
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

    def links_cut_by(self, outages: tuple[int, ...]) -> Array:
        if not outages:
            return np.zeros(0, np.int64)
        is_out = np.isin(self.node_stop, outages)[self.task.links.leaves[: 2 * self.task.real]].reshape(-1, 2)
        return np.flatnonzero(is_out.all(axis=1) if self.inputs.is_map else is_out.any(axis=1))


def _weighed(costs: Array, weight: Array) -> Array:
    if len(weight):
        _multiply(costs, weight)
    return costs


@kernel
def _multiply(costs: Array, weight: Array) -> None:
    for link in range(len(costs)):
        costs[link] = costs[link] * weight[link]
