"""pgRouting's two costs, of which a negative one means that there is no way."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...errors import Problems
from ...text.cells import read_amounts, read_numbers
from ...text.layouts import header_key
from ...text.sheet import Sheet


class BothCosts(NamedTuple):
    """By row and direction."""

    cost: Array
    has_way: Array


def read_both_costs(sheet: Sheet, empty: float | None, problems: Problems) -> BothCosts:
    """A blank `reverse_cost` says nothing. `empty` is as for `read_amounts`."""
    names, cells, has_way = ["cost", "reverse_cost"], {}, np.ones((len(sheet), 2), bool)
    whole = replace(sheet, cells={name: sheet.column(name) for name in names})
    for side, values in enumerate(read_numbers(whole, names, Problems())):
        has_way[:, side] = ~(values < 0)
        cells[names[side]] = [
            cell if way else 0 for cell, way in zip(whole.cells[names[side]], has_way[:, side], strict=True)
        ]
    whole = replace(sheet, cells=cells)
    (ahead,), (back,) = (
        read_amounts(whole, names[:1], empty, problems),
        read_amounts(whole, names[1:], np.nan, problems),
    )
    back = np.where(np.isnan(back) | ~has_way[:, 1] | (not _is_same_unit(sheet)), ahead, back)
    return BothCosts(np.column_stack([np.where(has_way[:, 0], ahead, back), back]), has_way)


def _is_same_unit(sheet: Sheet) -> bool:
    """Where `columns` picks another cost, a column `reverse_cost` still tells the directions, and no more."""
    own = "cost" in sheet.cells and header_key(sheet.headings.get("cost", "cost")) == "cost"
    return own or "reverse_cost" in sheet.named
