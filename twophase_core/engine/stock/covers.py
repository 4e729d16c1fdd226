"""Cover for all products, which ends when any runs out. Where their flows overfill a route, HiGHS finds it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.compiler import Array
from ..base.inputs import Goods, Inputs
from ..phase1.graph import Graph
from ..sharing.highs import SCALE, TOLERANCE, Entries, Programme
from .cover import Cover, CoverSearch, Drawn, shortest
from .days import Day, changed
from .horizon import Rules


class ProductCovers:
    def __init__(self, inputs: Inputs, products: tuple[Goods, ...], today: Day, rules: Rules) -> None:
        self._inputs, self._products, self._day = inputs, products, today
        self._graph = Graph.of(inputs, np.ones(len(inputs.cost), np.int64))  # any way round will do
        self._searches = [CoverSearch(inputs, self._graph, goods, today, rules) for goods in products]
        self.today, self._relied = shortest(each.today for each in self._searches), np.zeros(0, bool)
        if inputs.shares_capacity:
            self.today, self._relied = self._together(today)

    def under(self, day: Day) -> Cover:
        if self._inputs.shares_capacity:
            return self._together(day)[0]
        return shortest(each.under(day) for each in self._searches)

    def each_closed(self, routes: Array, check: Callable[[], None]) -> dict[int, Cover]:
        """By position, those that may not be today's."""
        if self._inputs.shares_capacity:
            covers = {}
            for at in np.flatnonzero(self._relied[routes]).tolist():
                check()
                closed = self._day.closed.copy()
                closed[routes[at]] = True
                covers[at] = self.under(self._day._replace(closed=closed))
            return covers
        found = [dict(each.each_closed(routes, check)) for each in self._searches]
        return {
            at: shortest(own.get(at, each.today) for own, each in zip(found, self._searches, strict=True))
            for at in set().union(*found)
        }

    def _together(self, day: Day) -> tuple[Cover, Array]:
        """And, by route, whether the flow that proves it relies on that."""
        assert self._inputs.capacity is not None
        room = changed(self._inputs.capacity, day.restrictions.capacity_shares)
        drawn = [each.drawn(day) for each in self._searches]
        cover = shortest(each.cover for each in drawn)
        amounts = [each.amount * goods.size for each, goods in zip(drawn, self._products, strict=True)]
        if (self._carried(amounts) > room * (1 + 1e-12)).any():
            cover, amounts = self._by_highs(drawn, room)
        relied = self._carried(amounts) > 0
        for search, each, own in zip(self._searches, drawn, amounts, strict=True):
            for edge in each.detours.keys() & set(search.edges[own[: len(search.edges)] > 0].tolist()):
                relied[each.detours[edge]] = True
        return cover, relied

    def _carried(self, amounts: list[Array]) -> Array:
        routes, edges = len(self._inputs.cost), (each.edges for each in self._searches)
        return np.sum(
            [
                np.bincount(self._graph.edge_route[own], each[: len(own)], routes)
                for own, each in zip(edges, amounts, strict=True)
            ],
            axis=0,
        )

    def _by_highs(self, drawn: list[Drawn], room: Array) -> tuple[Cover, list[Array]]:
        """The columns are the share of the stock that is drawn, each product's links, and what each node lacks."""
        limited, row_of = np.flatnonzero(np.isfinite(room)), np.full(len(room), -1)
        scale, parts = self._inputs.demand.sum() / SCALE or 1, list[tuple[Array, Array, Any]]()
        balance, stock, most = (
            np.concatenate(
                [
                    getattr(each.rates, name) * goods.size / scale
                    for each, goods in zip(drawn, self._products, strict=True)
                ]
            )
            for name in ("balance", "stock", "capacity")
        )
        nodes, first_node, first_link = np.arange(len(balance)), 0, 1
        row_of[limited] = len(nodes) + np.arange(len(limited))
        for search in self._searches:
            own, leaves = first_link + np.arange(len(search.links.two_way)), first_node + search.links.leaves
            parts += [(leaves[::2], own, -1), (leaves[1::2], own, 1)]
            parts.append((row_of[self._graph.edge_route[search.edges]], own[: len(search.edges)], 1))
            first_node, first_link = first_node + search.links.nodes, first_link + len(own)
        needing, stocked = np.flatnonzero(balance < 0), np.flatnonzero(stock)
        parts += [(stocked, stocked * 0, stock[stocked]), (needing, first_link + np.arange(len(needing)), 1)]
        programme = Programme(Entries.joining(*parts), len(nodes) + len(limited), first_link + len(needing))
        programme.lower[:] = np.concatenate([-balance, np.full(len(limited), -np.inf)])
        programme.upper[:] = np.concatenate([np.full(len(nodes), np.inf), room[limited] / scale])
        programme.most[:first_link], programme.cost[0] = np.append(np.inf, most), 1
        if programme.solve():
            share = programme.values[0]
            days = float(f"{1 / share:.10g}") if share * stock.sum() > TOLERANCE else math.inf
            limiting = nodes[(programme.duals[nodes] > TOLERANCE) & ((stock > 0) | (balance < 0)) & (days < math.inf)]
        else:
            programme.cost[0], programme.cost[first_link:], programme.most[first_link:] = 0, 1, np.inf
            programme.insist()
            days, limiting = 0.0, needing[programme.values[first_link:] > TOLERANCE]
        sites = len(self._products[0].supply)
        site_of = np.concatenate([np.arange(each.links.nodes) % sites for each in self._searches])
        amounts = np.split(programme.values[1:first_link], np.cumsum([len(each.amount) for each in drawn[:-1]]))
        return Cover(days, tuple(np.unique(site_of[limiting]).tolist())), amounts
