"""What the sites have, need and keep. A site may have a row in two sheets: one for supply and one for demand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Goods
from ...errors import Problems, quoted
from ...text.cells import read_given
from ...text.figures import counted, figure
from ...text.layouts import STOCK_COLUMNS
from ...text.sheet import Sheet
from .products import Product

_COLUMNS = ["supply", "demand", *STOCK_COLUMNS]


class Rows(NamedTuple):
    """Some of a sheet's, each with its site and its product."""

    sheet: Sheet
    positions: Array
    sites: Array
    products: Array


def read_goods(parts: Sequence[Rows], sites: int, products: Sequence[Product], problems: Problems) -> tuple[Goods, ...]:
    given = {name: np.full((len(products), sites), np.nan) for name in (*_COLUMNS, "shortage_cost")}
    is_held = np.full((len(products), sites), not products[0].name)
    for sheet, positions, own, product in parts:
        if "storage" in sheet.cells:
            storage = [None if cell == math.inf else cell for cell in sheet.cells["storage"]]
            sheet = replace(sheet, cells={**sheet.cells, "storage": storage})
        columns = [*read_given(sheet, _COLUMNS, problems), *read_given(sheet, ["shortage_cost"], problems)]
        for values, column in zip(given.values(), columns, strict=True):
            values[product, own] = np.fmax(values[product, own], column[positions])
        is_held[product, own] = True
    named = {name for part in parts for name in part.sheet.cells}
    supply, demand, stock, safety, room, holding = (
        np.nan_to_num(given[name], nan=np.inf if name == "storage" else 0) for name in _COLUMNS
    )
    prices: Any = [None] * len(products)
    if products[0].shortage_cost is not None or "shortage_cost" in named:
        usual = np.array([[each.shortage_cost] for each in products], float)
        prices = np.where(np.isnan(given["shortage_cost"]), usual, given["shortage_cost"])
        problems.errors += _unpriced(parts, (demand > 0) & np.isnan(prices))
    if "stock" in named:
        problems.warnings += _overfull(parts, stock, room)
    elif idle := [name for name in STOCK_COLUMNS if name in named]:
        problems.warnings.append(
            f"{parts[0].sheet.label}: `{idle[0]}` counts only together with `stock`. Name that column too."
        )
    kept = stock if "stock" in named else [None] * len(products), safety, np.maximum(room, stock), holding, is_held
    return tuple(
        Goods(*own, size=product.size, cost_factor=product.cost_factor, name=product.name)  # type: ignore[misc]
        for product, *own in zip(products, supply, demand, prices, *kept, strict=True)
    )


def _unpriced(parts: Sequence[Rows], is_unpriced: Array) -> Iterator[str]:
    for sheet, positions, sites, products in (part for part in parts if "demand" in part.sheet.cells):
        for position in positions[is_unpriced[products, sites]].tolist():
            if not sheet.text_array("shortage_cost")[position].as_py():
                place = sheet.place(position, "shortage_cost" if "shortage_cost" in sheet.cells else None)
                yield (
                    f"{place}: {quoted(sheet.text_array('site')[position])} has "
                    "demand but no price for going short. Give it one, or set network.shortage_cost for all such sites."
                )


def _overfull(parts: Sequence[Rows], stock: Array, storage: Array) -> Iterator[str]:
    for sheet, positions, sites, products in (part for part in parts if "storage" in part.sheet.cells):
        if len(over := np.flatnonzero(stock[products, sites] > storage[products, sites])):
            position, site = int(positions[over[0]]), (products[over[0]], sites[over[0]])
            yield (
                f"{sheet.place(position, 'storage')}: {quoted(sheet.text_array('site')[position])} has a stock of "
                f"{figure(stock[site])} and storage for {figure(storage[site])}. "
                f"For {counted(len(over), 'such site')}, the storage is raised to the stock. Correct one of them."
            )
