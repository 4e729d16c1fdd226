"""One product's coming days in whole numbers: what each site has and needs, and each day's edges."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.compiler import Array
from ..base.inputs import Goods, Inputs
from ..base.numbers import NARROW_SUMS, filled, from_ints, infinity, to_ints, width
from ..base.units import Unit, scaled
from ..phase1.graph import Graph
from .days import Day, OpenEdges, changed


class Rules(NamedTuple):
    closed_price: float | None  # of a lane: infinite to ban it, None for its M*
    share_stock: bool


def senders(goods: Sequence[Goods], share_stock: bool) -> Array:
    """By site. One that has demand on some day, and supply on none, keeps its stock for itself."""
    gives, needs = (np.any([getattr(day, name) > 0 for day in goods], axis=0) for name in ("supply", "demand"))
    return goods[0].is_held & (share_stock | gives | ~needs)


class Horizon:
    def __init__(
        self, inputs: Inputs, goods: Sequence[Goods], days: Sequence[Day], rules: Rules, parts: Sequence[Array] = ()
    ) -> None:
        """`goods` is the product on each day. Its stock is that of the first.

        `parts` are what it may take of each route on each day, in place of the whole capacity.
        """
        self.inputs, self.goods, self.days, self.sites = inputs, goods[0], days, len(goods[0].supply)
        self.is_in = np.array([goods[0].is_held & ~day.is_out(self.sites) for day in days])
        self.sends = self.is_in & senders(goods, rules.share_stock)
        self._count_quantities(goods, parts)
        self._count_costs(rules.closed_price)

    def _count_quantities(self, goods: Sequence[Goods], parts: Sequence[Array]) -> None:
        own, days = self.goods, self.days
        assert own.stock is not None
        supply = np.array(
            [changed(each.supply, day.restrictions.supply_shares) for each, day in zip(goods, days, strict=True)]
        )
        demand, usual = np.array([each.demand for each in goods]), self.inputs.capacity
        usual = np.zeros(0) if usual is None else scaled(usual, 1, own.size)
        keys: list[Any] = list(range(len(days))) if parts else [day.restrictions.capacity_shares for day in days]
        limits = {key: parts[key] if parts else changed(usual, key) if len(usual) else usual for key in set(keys)}
        given = np.concatenate(
            [supply.ravel(), demand.ravel(), own.stock, own.safety_stock, own.storage, *limits.values()]
        )
        given = np.unique(given[np.isfinite(given) & (given > 0)])
        self.quantity_unit = Unit.fitting(given, 4 * supply.size)
        most = max(supply.sum() + demand.sum() + own.stock.sum(), given.max(initial=0))
        self.amounts = width(most * 10.0**self.quantity_unit.places >= NARROW_SUMS)
        self.supply, self.demand = self._whole(supply, 1), self._whole(demand, -1)
        self.stock, self.storage = self._whole(own.stock, 1), self._whole(own.storage, 1)
        self.safety_stock = self._whole(own.safety_stock, -1)
        encoded = {key: self._encoded(each, 1) for key, each in limits.items()}
        self.capacity = [encoded[key] for key in keys]  # by route; empty without any

    def _encoded(self, values: Array, lean: int) -> Array:
        found, is_finite = filled(self.amounts, infinity(self.amounts), len(values)), np.isfinite(values)
        found[is_finite] = self.quantity_unit.encode(self.amounts, values[is_finite], lean)
        return found

    def _whole(self, values: Array, lean: int) -> Array:
        """As Python's integers, which have no width."""
        return np.array(to_ints(self._encoded(values.ravel(), lean)), object).reshape(values.shape)

    def _count_costs(self, closed_price: float | None) -> None:
        inputs, own = self.inputs, self.goods
        big_m = np.array([] if closed_price in (None, math.inf) else [closed_price])
        usual, big_m = (scaled(each, own.size * own.cost_factor) for each in (inputs.cost, big_m))
        costs = {
            factors: changed(usual, factors) for factors in {(), *(day.restrictions.cost_factors for day in self.days)}
        }
        given, stops = np.concatenate([*costs.values(), own.holding_cost, big_m]), len((inputs.arcs or inputs).through)
        steps = len(self.days) * (stops + self.sites) * (1 if inputs.roads else stops)  # in the longest cycle
        self.cost_unit = Unit.fitting(given, 2 * steps)
        self.dearest_cycle = steps * (int(given.max() * 10.0**self.cost_unit.places * 1.001) + 1)
        like = width(self.dearest_cycle >= NARROW_SUMS)
        self.holding_cost, big_m = (self.cost_unit.encode(like, each) for each in (own.holding_cost, big_m))
        costs = {factors: self.cost_unit.encode(like, each) for factors, each in costs.items()}
        self.graph = Graph.of(inputs, costs[()])
        self.edges: list[OpenEdges] = []
        for day, sends in zip(self.days, self.sends, strict=True):
            cost, graph = costs[day.restrictions.cost_factors], self.graph
            graph = graph._replace(edge_cost=cost.take(graph.edge_route)) if day.restrictions.cost_factors else graph
            self.edges.append(OpenEdges(inputs, graph, day, sends, closed_price))
            self.edges[-1].price_closed_lanes(cost, big_m)

    def prices(self) -> Array:
        """By site: what a unit short counts for, as a wide number."""
        given = np.ones(self.sites) if self.goods.price is None else np.nan_to_num(self.goods.price)
        return Unit.fitting(given, 64).encode(width(True), given)

    def quantities(self, values: Array) -> Array:
        return from_ints(self.amounts, values.tolist())
