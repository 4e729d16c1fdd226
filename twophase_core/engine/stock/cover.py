"""Days of cover: how long one product's demand could be met if a scenario lasted."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array
from ..base.grouping import group_by, ranges, starts_of
from ..base.inputs import Goods, Inputs
from ..phase1.graph import Graph
from ..phase2.flow import Links
from .cover_flow import Cuts, Drawing, Rates, mark_spent, meet_all, mend, next_that_matters
from .days import Day, OpenEdges, Wiring, changed
from .horizon import Rules, senders


class Cover(NamedTuple):
    days: float  # infinite: for ever
    sites: tuple[int, ...] = ()  # those that run out then


class Drawn(NamedTuple):
    cover: Cover
    rates: Rates
    amount: Array  # by link
    detours: dict[int, Array]  # by edge


def shortest(covers: Iterable[Cover]) -> Cover:
    least = min(covers := list(covers)).days
    return Cover(least, tuple(sorted({site for each in covers if each.days == least for site in each.sites})))


class CoverSearch:
    """Each other scenario closes more than today does, so it starts from today's flow."""

    def __init__(self, inputs: Inputs, graph: Graph, goods: Goods, today: Day, rules: Rules) -> None:
        self._inputs, self._graph, self._goods, self._today, self._rules = inputs, graph, goods, today, rules
        self._sends, site = senders([goods], rules.share_stock), np.arange(len(goods.supply))
        wiring = Wiring.of(inputs, graph, len(site), every := np.arange(len(graph.edge_route)))
        self.edges = wiring.usable(graph, every, self._sends, goods.is_held)  # they are the first links
        loading, unloading, reached = wiring.passed[self._sends[wiring.passed]], wiring.passed, len(site) + site
        tails = wiring.leaves[graph.edge_tail[self.edges]], loading, wiring.reaches[unloading], site
        heads = wiring.reaches[graph.edge_head[self.edges]], wiring.leaves[loading], reached[unloading], reached
        self._at_site = np.concatenate([loading, unloading, site])
        self.links = Links.build(
            wiring.nodes, np.concatenate(tails), np.concatenate(heads), np.zeros(sum(map(len, tails)), bool)
        )
        self._open = self._open_on(today)
        self._rates = self._rates_on(today, self._open)
        self._drawing = Drawing.idle(self._rates)
        meet_all(self._rates, self._drawing)
        self.today = self._read(self._rates, self._drawing)

    def under(self, day: Day) -> Cover:
        return self.drawn(day).cover

    def drawn(self, day: Day) -> Drawn:
        edges, drawing = self._open_on(day), self._drawing.copy()
        rates = self._rates_on(day, edges)
        drawing.in_set[:] = drawing.state["dry"] = drawing.state["share"] = 0
        meet_all(rates, drawing)
        return Drawn(self._read(rates, drawing), rates, drawing.amount, edges.detours)

    def each_closed(self, routes: Array, check: Callable[[], None]) -> Iterator[tuple[int, Cover]]:
        """The positions of those that change today's cover, each with its own."""
        rates, drawing, cuts, at = self._rates, self._drawing, self._cuts(routes), -1
        is_spent, usual, in_set = np.empty(len(rates.stock), bool), drawing.state.copy(), drawing.in_set.copy()
        mark_spent(rates, drawing, is_spent)
        while (at := next_that_matters(rates, drawing, is_spent, cuts, at + 1)) < len(routes):
            check()
            yield at, self._read(rates, drawing)
            mend(rates, drawing, cuts, at)
            usual["search"] = drawing.state["search"]
            drawing.state[:], drawing.in_set[:] = usual, in_set

    def _open_on(self, day: Day) -> OpenEdges:
        return OpenEdges(self._inputs, self._graph, day, self._sends, self._rules.closed_price)

    def _rates_on(self, day: Day, edges: OpenEdges) -> Rates:
        goods, limits, sites = self._goods, self._inputs.capacity, len(self._goods.supply)
        assert goods.stock is not None
        is_in, room = ~day.is_out(sites), np.full(len(self.edges), np.inf)
        if limits is not None:
            room = changed(limits, day.restrictions.capacity_shares)[self._graph.edge_route[self.edges]] / goods.size
        capacity = np.concatenate(
            [np.where(edges.is_open[self.edges], room, 0), np.where(is_in[self._at_site], np.inf, 0)]
        )
        balance, stock = np.zeros((2, self.links.nodes))
        balance[: 2 * sites] = np.concatenate(
            [changed(goods.supply, day.restrictions.supply_shares) * is_in, -goods.demand]
        )
        stock[:sites] = goods.stock * is_in
        if self._inputs.is_map and not is_in.all():  # the road beside it stays open, but leads to it no more
            is_reached = np.pad(is_in, (sites, self.links.nodes - 2 * sites), constant_values=True)
            capacity[~is_reached[self.links.leaves[1::2]]] = 0
        return Rates(self.links, capacity, balance, stock)

    def _cuts(self, routes: Array) -> Cuts:
        route = self._graph.edge_route[self.edges]
        start, by_route = group_by(route, len(self._today.closed))
        if self._inputs.roads or self._rules.closed_price == math.inf:
            positions, start = ranges(start[routes], start[routes + 1])
            links = by_route[positions].astype(np.int64)
        else:
            lost = list(self._without_a_way_round(routes, start, by_route))
            links, start = (
                np.array([link for own in lost for link in own], np.int64),
                starts_of(np.array(list(map(len, lost)))),
            )
        return Cuts(links, start, self._rates.capacity[links])

    def _without_a_way_round(self, routes: Array, start: Array, by_route: Array) -> Iterator[list[int]]:
        """For each lane, the links that closing it takes away: its own, and those whose last detour it was."""
        closed, relying = self._today.closed.copy(), defaultdict(list)
        is_tried = np.zeros(len(closed), bool)
        is_tried[self._graph.edge_route[self.edges[self._drawing.amount[: len(self.edges)] > 0]]] = True
        for link in np.flatnonzero(np.isin(self.edges, list(self._open.detours))).tolist():
            for route in self._open.detours[int(self.edges[link])].tolist():
                relying[route].append(link)
        for route in routes.tolist():
            links, closed[route] = [], True
            if self._rules.closed_price is None and (is_tried[route] or route in relying):
                links = [*by_route[start[route] : start[route + 1]].tolist(), *relying[route]]
            yield [link for link in links if self._open.way_round(int(self.edges[link]), closed) is None]
            closed[route] = False

    def _read(self, rates: Rates, drawing: Drawing) -> Cover:
        state, sites, needs = drawing.state[0], len(self._goods.supply), self._goods.demand > 0
        in_set = drawing.in_set[sites : 2 * sites]
        if state["dry"]:
            return Cover(0.0, tuple(np.flatnonzero(needs & (in_set < 0)).tolist()))
        if not state["share"]:
            return Cover(math.inf)
        mark_spent(rates, drawing, is_spent := np.empty(len(rates.stock), bool))
        runs_out = (is_spent[:sites] & (rates.stock[:sites] > 0)) | (needs & (in_set == state["last_set"]))
        return Cover(float(f"{state['stock'] / state['lack']:.13g}"), tuple(np.flatnonzero(runs_out).tolist()))
