"""Capacities, prices, shares and factors, as cells hold them."""

import math
from dataclasses import replace

import numpy as np

from ...engine.base.compiler import Array
from ...errors import InputError, Problems, quoted
from ...text.cells import LARGEST, read_amounts, read_coordinate, read_figure, read_given
from ...text.columns import Column
from ...text.names import as_text
from ...text.sheet import Sheet

LARGEST_FACTOR = 1e6
AS_A_SHARE = "Give a share from 0 to 1, as 0.5 or 50%."
AS_A_FACTOR = "Give a multiple of the cost, from 1 to 1e6."


def read_share(cell: object) -> float | None:
    """NaN if it is blank, and None if it is no share."""
    is_percent = isinstance(cell, str) and cell.strip().endswith("%")
    value = read_coordinate(as_text(cell)[:-1] or "%" if is_percent else cell)
    if value is not None and is_percent:
        value = float(f"{value / 100:.15g}")
    return None if value is None or value < 0 or value > 1 else value


def read_factor(cell: object, sheet: Sheet | None = None) -> float | None:
    value = read_figure(cell, sheet)
    return None if value is None or value < 1 or value > LARGEST_FACTOR else value


def read_route_limits(sheet: Sheet, problems: Problems) -> dict[str, Array]:
    """The columns `capacity`, `probability` and `effort`, if they count. A blank effort is NaN."""
    found = {}
    if "effort" in sheet.cells:
        (found["effort"],) = read_given(sheet, ["effort"], problems)
    if (cells := sheet.cells.get("capacity")) is not None:
        if not isinstance(cells, Column) or cells.array.type == "double":
            cells = [None if cell == math.inf else cell for cell in cells]
        (found["capacity"],) = read_amounts(replace(sheet, cells={"capacity": cells}), ["capacity"], math.inf, problems)
    if "probability" in sheet.cells:
        chances = sheet.parsed_cells("probability", read_share)
        for row in (row for row, chance in enumerate(chances) if chance is None):
            cell = quoted(sheet.cells["probability"][row])
            problems.errors.append(f"{sheet.place(row, 'probability')}: {cell} is no probability. {AS_A_SHARE}")
        found["probability"] = np.nan_to_num(np.array(chances, float))
    return found


def column_or_price(shortage_cost: object) -> tuple[str | None, float | None]:
    """Python's keyword is one or the other."""
    if shortage_cost is None or isinstance(shortage_cost, str):
        return shortage_cost, None
    if (price := read_coordinate(shortage_cost)) is None or not 0 <= price <= LARGEST:
        raise InputError(f"shortage_cost is {quoted(shortage_cost)}. Give a column's name, or a number from 0 to 1e12.")
    return None, price
