"""Several products over the days. Where their own plans overfill a route, HiGHS divides it, and they plan again."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..base.compiler import Array
from ..base.inputs import Goods, Inputs
from ..base.numbers import to_floats
from ..base.units import Unit
from ..sharing.highs import SCALE, Entries, Programme
from ..sharing.joint_flow import as_floats
from .days import Day, changed
from .expansion import DUMP, EDGE, LEVELS, LOAD, TRANSPORT, USE, DayArcs, Expansion
from .horizon import Horizon, Rules
from .planning import plan_days
from .reading import StockFlow

_DIGITS, _NOISE = 10, 0.02


def plan_products(
    inputs: Inputs, products: Sequence[Sequence[Goods]], days: Sequence[Day], rules: Rules, check: Callable[[], None]
) -> list[StockFlow]:
    """`products` has each one's goods on each day."""
    horizons = (Horizon(inputs, goods, days, rules) for goods in products)
    if not inputs.shares_capacity:
        return [plan_days(horizon, check) for horizon in horizons]
    assert inputs.capacity is not None
    room = np.array([changed(inputs.capacity, day.restrictions.capacity_shares) for day in days])
    flows, carried, kept = list[StockFlow](), np.zeros(room.shape), list(horizons)
    for horizon in kept:
        flows.append(plan_days(horizon, check))
        for day, loads in enumerate(flows[-1].carried):
            for routes, quantity in loads:
                np.add.at(carried[day], routes, horizon.quantity_unit.decode(quantity) * horizon.goods.size)
    if (carried <= room * (1 + 1e-12)).all():
        return flows
    needed = _needed(kept, room, check)
    spare = (room - needed.sum(axis=0)).clip(0) / len(kept)
    parts = (_rounded(horizon, own, spare) for horizon, own in zip(kept, needed, strict=True))
    return [
        plan_days(Horizon(inputs, goods, days, rules, own), check) for goods, own in zip(products, parts, strict=True)
    ]


def _needed(horizons: list[Horizon], room: Array, check: Callable[[], None]) -> Array:
    """By product, day and route: the sizes that an optimum of them all takes."""
    layers = [_Layer(horizon, room.shape[1]) for horizon in horizons]
    limited, scale = np.flatnonzero(np.isfinite(room)), sum(layer.demand for layer in layers) / SCALE or 1
    row_of, rows, columns, parts = np.full(room.size + 1, -1), len(limited), 0, []
    row_of[limited] = np.arange(len(limited))
    for layer in layers:
        own = columns + np.arange(len(layer.most))
        for ends, sign in ((layer.arcs.tail, 1), (layer.arcs.head, -1)):
            parts.append((np.where(ends > 0, rows + ends - 1, -1), own, sign))
        parts.append((row_of[layer.crossing], own, 1))
        rows, columns = rows + len(layer.surplus), columns + len(own)
    programme = Programme(Entries.joining(*parts), rows, columns)
    surplus = np.concatenate([layer.surplus for layer in layers]) / scale
    programme.lower[:] = np.concatenate([np.full(len(limited), -np.inf), surplus])
    programme.upper[:] = np.concatenate([room.ravel()[limited] / scale, surplus])
    programme.most[:] = np.concatenate([layer.most for layer in layers]) / scale
    for cost in map(np.concatenate, zip(*(layer.levels() for layer in layers), strict=True)):
        check()
        programme.cost[:] = cost / (np.median(np.abs(cost[cost != 0])) if cost.any() else 1)
        programme.insist()
        programme.keep_optimal()
    amounts = np.split(programme.values.clip(0) * scale, np.cumsum([len(layer.most) for layer in layers[:-1]]))
    by_layer = (
        np.bincount(each.crossing + 1, own, room.size + 1)[1:] for each, own in zip(layers, amounts, strict=True)
    )
    return np.array([each.reshape(room.shape) for each in by_layer])


class _Layer:
    """One product's arcs, in sizes."""

    def __init__(self, horizon: Horizon, routes: int) -> None:
        self._expansion = expansion = Expansion(horizon, np.arange(len(horizon.graph.edge_route)))
        self.arcs = arcs = DayArcs(*(column[np.flatnonzero(expansion.arcs.kind != DUMP)] for column in expansion.arcs))
        unit, is_edge = horizon.quantity_unit.decode(horizon.goods.size), arcs.kind == EDGE
        self.surplus, self.most = to_floats(expansion.surplus[1:]) * unit, as_floats(arcs.capacity) * unit
        self.demand, self.crossing = float(horizon.demand.sum()) * unit, np.full(len(is_edge), -1)
        self.crossing[is_edge] = (
            arcs.day[is_edge].astype(np.int64) * routes + horizon.graph.edge_route[arcs.item[is_edge]]
        )

    def levels(self) -> Iterator[Array]:
        horizon, arcs = self._expansion.horizon, self.arcs
        price, size = horizon.goods.price, horizon.goods.size
        worth = np.ones(horizon.sites) if price is None else np.nan_to_num(price) / size
        yield np.where(arcs.kind == USE, -worth.take(arcs.item, mode="clip"), 0)
        for level in range(2, LEVELS):
            values, sign = self._expansion.level(arcs, level)
            yield horizon.cost_unit.decode(to_floats(values)) / size if level == TRANSPORT else values * float(sign)
        yield (arcs.kind >= LOAD).astype(float)


def _rounded(horizon: Horizon, needed: Array, spare: Array) -> list[Array]:
    """In the product's own units. What it needs goes upwards, so that no rounding makes a shortfall."""
    given = (horizon.supply, horizon.demand, horizon.stock, horizon.safety_stock)
    figures = horizon.quantity_unit.decode(np.concatenate([each.ravel() for each in given]).astype(float))
    total = horizon.quantity_unit.decode(float(horizon.demand.sum() + horizon.safety_stock.sum()))
    unit = Unit(_DIGITS - math.floor(math.log10(total or 1)))
    needed, spare = (each / horizon.goods.size * 10.0**unit.places for each in (needed, spare))
    noise = -_NOISE if unit.holds(figures) else _NOISE
    return list(unit.decode(np.where(needed > _NOISE, np.ceil(needed + noise), 0) + np.floor(spare)))
