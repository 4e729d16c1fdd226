"""The days as one network, and the levels of its objective. The root gives supply, and takes what is used or left."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, kernel
from ..base.numbers import filled, from_ints, infinity, joined, nonzero, numbers, to_ints, width
from ..phase2.flow import ROOT
from .days import Wiring
from .horizon import Horizon

DUMP, SUPPLY, USE, STAY, SAFE, SPARE, LOAD, UNLOAD, EDGE, PATH = range(10)
"""The kinds of arc. DUMP is only for a start; SAFE and SPARE last a night; those from LOAD on move goods."""
LEVELS, TRANSPORT = 6, 4  # level 0 empties the arcs of the kind DUMP
_WIDEST = 2**122


class DayArcs(NamedTuple):
    tail: Array
    head: Array
    capacity: Array
    cost: Array
    day: Array
    kind: Array
    item: Array  # its site, edge or path

    @classmethod
    def joining(cls, parts: Sequence["DayArcs"]) -> "DayArcs":
        return cls(*map(joined, *parts)) if len(parts) > 1 else parts[0]


class Expansion:
    """`edges` get arcs of their own. Any others can be used only by the paths that are added later."""

    def __init__(self, horizon: Horizon, edges: Array) -> None:
        self.horizon, self.wiring = horizon, Wiring.of(horizon.inputs, horizon.graph, horizon.sites, edges)
        days, like, self._prices = len(horizon.days), horizon.amounts, horizon.prices()
        self.surplus = numbers(like, 1 + days * self.wiring.nodes)
        self.surplus[1 : 1 + horizon.sites] = horizon.quantities(horizon.stock)
        every, safe = np.arange(len(self.surplus) - 1), np.minimum(horizon.safety_stock, horizon.storage)
        self._nightly = {SAFE: horizon.quantities(safe), SPARE: horizon.quantities(horizon.storage - safe)}
        parts = [self.arcs_on(0, DUMP, every, every, np.full(len(every), -1))]
        self.arcs = DayArcs.joining(parts + [part for day in range(days) for part in self._day(day, edges)])
        nights = days * horizon.sites
        self._ranges = [1, max(to_ints(self._prices)), days, nights, horizon.dearest_cycle, nights]

    def node(self, day: int, within: Array) -> Array:
        return 1 + day * self.wiring.nodes + within

    def arcs_on(
        self,
        day: int,
        kind: int,
        item: Array,
        tail: Array,
        head: Array,
        capacity: Array | None = None,
        cost: Array | None = None,
    ) -> DayArcs:
        """The ends count from the day's first node. Those without any capacity are left out."""
        like, count = self.horizon.amounts, len(item)
        arcs = DayArcs(
            self.node(day, tail),
            self.node(day, head),
            filled(like, infinity(like), count) if capacity is None else capacity,
            numbers(self.horizon.holding_cost, count) if cost is None else cost,
            np.full(count, day, np.int32),
            np.full(count, kind, np.int8),
            item,
        )
        kept = None if capacity is None else nonzero(capacity)
        return arcs if kept is None else DayArcs(*(column.take(kept) for column in arcs))

    def _day(self, day: int, edges: Array) -> Iterator[DayArcs]:
        horizon, wiring, graph = self.horizon, self.wiring, self.horizon.graph
        site, is_in, sends = np.arange(horizon.sites), horizon.is_in[day], horizon.sends[day]
        reached, root = horizon.sites + site, np.full(len(site), ROOT) - self.node(day, site * 0)
        morning = root if day + 1 == len(horizon.days) else wiring.nodes + site
        yield self.arcs_on(day, SUPPLY, site, root, site, horizon.quantities(horizon.supply[day] * is_in))
        yield self.arcs_on(day, USE, site, reached, root, horizon.quantities(horizon.demand[day] * is_in))
        yield self.arcs_on(day, STAY, site, site, reached)
        for kind, room in self._nightly.items():
            yield self.arcs_on(day, kind, site, reached, morning, room, horizon.holding_cost)
        loading, unloading = wiring.passed[sends[wiring.passed]], wiring.passed[is_in[wiring.passed]]
        yield self.arcs_on(day, LOAD, loading, loading, wiring.leaves[loading])
        yield self.arcs_on(day, UNLOAD, unloading, wiring.reaches[unloading], reached[unloading])
        edges = wiring.usable(graph, edges[horizon.edges[day].is_open[edges]], sends, is_in)
        ends = wiring.leaves[graph.edge_tail[edges]], wiring.reaches[graph.edge_head[edges]]
        capacity = horizon.capacity[day].take(graph.edge_route[edges]) if len(horizon.capacity[day]) else None
        yield self.arcs_on(day, EDGE, edges, *ends, capacity, horizon.edges[day].cost.take(edges))

    def stages(self, first: int = 0, last: int = LEVELS) -> list[range]:
        """These levels, as many at once as can be weighted so that each outweighs all after it."""
        stages, weight = [range(first, first)], 1
        for level, most in enumerate(self._ranges[first:last], first):
            if (weight := weight * (2 * most + 1)) > _WIDEST:
                stages, weight = [*stages, range(level, level)], 2 * most + 1
            stages[-1] = range(stages[-1].start, level + 1)
        return stages

    def by_days(self, days: int, with_nights: bool) -> list[Array]:
        """The arcs, so many days at a time."""
        kind = self.arcs.kind
        listed = np.flatnonzero((kind != DUMP) & (with_nights | ((kind != SAFE) & (kind != SPARE))))
        return np.split(listed, np.flatnonzero(np.diff(self.arcs.day[listed] // days)) + 1)

    @property
    def transport_weight(self) -> Array:
        """In a stage that has all the levels."""
        return from_ints(width(True), [2 * self._ranges[-1] + 1])

    def costs(self, arcs: DayArcs, stage: range) -> Array:
        total = numbers(width(True), len(arcs.kind))
        for level in stage:
            values, sign = self.level(arcs, level)
            _weigh(total, from_ints(total, [2 * self._ranges[level] + 1]), values, sign)
        return total

    def level(self, arcs: DayArcs, level: int) -> tuple[Array, int]:
        """What each arc counts for, and whether that is a cost or a gain."""
        kind = arcs.kind
        if level == 1:
            prices = numbers(self._prices, len(kind))
            prices[kind == USE] = self._prices.take(arcs.item[kind == USE])
            return prices, -1
        if level == 2:
            return (kind == USE) * (len(self.horizon.days) - arcs.day.astype(np.int64)), -1
        if level == TRANSPORT:
            return arcs.cost, 1
        counted = {0: [DUMP], 3: [SAFE], 5: [SAFE, SPARE]}[level]
        return np.isin(kind, counted).astype(np.int64), -1 if level == 3 else 1


@kernel
def _weigh(total: Array, weight: Array, values: Array, sign: int) -> None:
    for arc in range(len(total)):
        total[arc] = total[arc] * weight[0] + values[arc] * sign
