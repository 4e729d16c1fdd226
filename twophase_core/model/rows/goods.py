"""What the sites have, need and keep. A site may have a row in two sheets: one for supply and one for demand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Goods
from ...errors import Problems, quoted
from ...text.cells import read_given
from ...text.figures import counted, figure
from ...text.layouts import STOCK_COLUMNS
from ...text.sheet import Sheet

_COLUMNS = ["supply", "demand", *STOCK_COLUMNS]


class Rows(NamedTuple):
    """Some of a sheet's, each with its site."""

    sheet: Sheet
    positions: Array
    sites: Array


def read_goods(parts: Sequence[Rows], sites: int, price: float | None, problems: Problems) -> Goods:
    """`price` is the shortage cost of the sites that have none of their own."""
    given = {name: np.full(sites, np.nan) for name in (*_COLUMNS, "shortage_cost")}
    for sheet, positions, own in parts:
        if "storage" in sheet.cells:
            sheet = replace(
                sheet,
                cells={
                    **sheet.cells,
                    "storage": [None if cell == math.inf else cell for cell in sheet.cells["storage"]],
                },
            )
        columns = [*read_given(sheet, _COLUMNS, problems), *read_given(sheet, ["shortage_cost"], problems)]
        for values, column in zip(given.values(), columns, strict=True):
            values[own] = np.fmax(values[own], column[positions])
    named = {name for part in parts for name in part.sheet.cells}
    supply, demand, stock, safety, storage, holding = (
        np.nan_to_num(given[name], nan=np.inf if name == "storage" else 0) for name in _COLUMNS
    )
    prices = None
    if price is not None or "shortage_cost" in named:
        prices = np.where(
            np.isnan(given["shortage_cost"]), math.nan if price is None else price, given["shortage_cost"]
        )
        problems.errors += _unpriced(parts, (demand > 0) & np.isnan(prices))
    if "stock" in named:
        problems.warnings += _overfull(parts, stock, storage)
    elif idle := [name for name in STOCK_COLUMNS if name in named]:
        problems.warnings.append(
            f"{parts[0].sheet.label}: `{idle[0]}` counts only together with `stock`. Name that column too."
        )
    kept = stock if "stock" in named else None, safety, np.maximum(storage, stock), holding
    return Goods(supply, demand, prices, *kept, np.ones(sites, bool))


def _unpriced(parts: Sequence[Rows], is_unpriced: Array) -> Iterator[str]:
    for sheet, positions, sites in (part for part in parts if "shortage_cost" in part.sheet.cells):
        for position in positions[is_unpriced[sites]].tolist():
            if not sheet.text_array("shortage_cost")[position].as_py():
                yield (
                    f"{sheet.place(position, 'shortage_cost')}: {quoted(sheet.text_array('site')[position])} has "
                    "demand but no price for going short. Give it one, or set network.shortage_cost for all such sites."
                )


def _overfull(parts: Sequence[Rows], stock: Array, storage: Array) -> Iterator[str]:
    for sheet, positions, sites in (part for part in parts if "storage" in part.sheet.cells):
        if len(over := np.flatnonzero(stock[sites] > storage[sites])):
            position, site = int(positions[over[0]]), sites[over[0]]
            yield (
                f"{sheet.place(position, 'storage')}: {quoted(sheet.text_array('site')[position])} has a stock of "
                f"{figure(stock[site])} and storage for {figure(storage[site])}. "
                f"For {counted(len(over), 'such site')}, the storage is raised to the stock. Correct one of them."
            )
