"""The edges on which goods can move on a day, and what they cost and take."""

import math
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array
from ..base.grouping import NONE
from ..base.inputs import Inputs, Numbered, Restrictions
from ..base.numbers import from_ints, to_ints
from ..base.units import scaled
from ..phase1.cheapest_path import Search, build_guides, find_path
from ..phase1.graph import Graph


class Day(NamedTuple):
    closed: Array  # by route
    restrictions: Restrictions = Restrictions()

    def is_out(self, sites: int) -> Array:
        return np.isin(np.arange(sites), self.restrictions.outages)


def changed(values: Array, factors: Numbered) -> Array:
    """Some of them multiplied."""
    values = values.copy() if factors else values
    for at, factor in factors:
        values[at : at + 1] = scaled(values[at : at + 1], factor)
    return values


class Wiring(NamedTuple):
    """A day's nodes: for each site one that goods leave and one that they reach, and then some junctions.

    So what a site receives cannot go on that day. Goods that only pass it stay on its junction.
    """

    leaves: Array  # by stop: the node at which its edges begin; NONE if it has none
    reaches: Array  # and that at which they end
    passed: Array  # the sites that have a junction
    nodes: int

    @classmethod
    def of(cls, inputs: Inputs, graph: Graph, sites: int, edges: Array) -> "Wiring":
        """With the junctions that these edges touch."""
        is_junction = np.zeros(len(graph.through), bool)
        is_junction[graph.edge_tail[edges]] = is_junction[graph.edge_head[edges]] = inputs.roads
        junctions, (leaves, reaches) = np.flatnonzero(is_junction & graph.through), np.full((2, len(is_junction)), NONE)
        leaves[:sites], reaches[:sites] = np.arange(sites), sites + np.arange(sites)
        leaves[junctions] = reaches[junctions] = 2 * sites + np.arange(len(junctions))
        return cls(leaves, reaches, junctions[junctions < sites], 2 * sites + len(junctions))

    def usable(self, graph: Graph, edges: Array, sends: Array, receives: Array) -> Array:
        """Those of the edges that join two nodes. `sends` and `receives` are by site."""
        may_leave, may_reach = self.ends(sends, receives)
        return edges[may_leave[graph.edge_tail[edges]] & may_reach[graph.edge_head[edges]]]

    def ends(self, sends: Array, receives: Array) -> tuple[Array, Array]:
        """By stop: whether goods may leave its node, and reach it."""
        may_leave, may_reach = self.leaves != NONE, self.reaches != NONE
        may_leave[: len(sends)], may_reach[: len(sends)] = sends, receives
        may_leave[self.passed] = may_reach[self.passed] = True
        return may_leave, may_reach


class OpenEdges:
    """A closed lane stays among them at the policy's price: its M* if `closed_price` is None."""

    def __init__(self, inputs: Inputs, graph: Graph, day: Day, sends: Array, closed_price: float | None) -> None:
        self.graph, self.cost, self.is_open = graph, graph.edge_cost, ~day.closed[graph.edge_route]
        self.detours: dict[int, Array] = {}  # by edge: its routes
        self.kept = np.zeros(0, np.int64)  # the closed lanes' edges that stay open
        is_cut = np.zeros(len(graph.edge_route), bool)
        if day.restrictions.outages and not inputs.is_map:
            is_out = day.is_out(len(graph.through))
            is_cut, self.graph = (
                is_out[graph.edge_tail] | is_out[graph.edge_head],
                graph._replace(through=graph.through & ~is_out),
            )
        if not inputs.roads and closed_price != math.inf:
            closed = np.flatnonzero(
                ~self.is_open & ~is_cut & (np.maximum(graph.edge_tail, graph.edge_head) < len(sends))
            )
            self._search, self._guides = Search.allocate(graph), build_guides(graph, closed[:0], closed[:0])
            self._keep_open(closed[sends[graph.edge_tail[closed]]], day.closed, closed_price is None)
        self.is_open &= ~is_cut

    def _keep_open(self, edges: Array, closed: Array, by_detour: bool) -> None:
        for edge in edges.tolist() if by_detour else ():
            if (routes := self.way_round(edge, closed)) is not None:
                self.detours[edge] = routes
        self.kept = np.array(list(self.detours), np.int64) if by_detour else edges
        self.is_open[self.kept] = True

    def way_round(self, edge: int, closed: Array) -> Array | None:
        ends = int(self.graph.edge_tail[edge]), int(self.graph.edge_head[edge])
        cost, length = find_path(self.graph, self._guides, self._search, closed, *ends)
        return None if math.isnan(cost) else self._search.path[:length].copy()

    def price_closed_lanes(self, route_cost: Array, big_m: Array) -> None:
        if len(self.kept):
            self.cost = self.cost.copy()
            sums = (sum(to_ints(route_cost.take(routes))) for routes in self.detours.values())
            self.cost[self.kept] = from_ints(route_cost, sums) if self.detours else big_m
