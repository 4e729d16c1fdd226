"""Sheets of sites to names and arrays. One sheet has supply and demand, or two have one each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Goods
from ...errors import Problems, quoted
from ...text.cells import read_degrees, read_flags
from ...text.names import Names, name_key
from ...text.sheet import Sheet
from ...text.totals import adds_up, says_total
from .goods import Rows, read_goods


class Sites(NamedTuple):
    names: Names
    goods: tuple[Goods, ...]
    through: Array
    lat: Array
    lon: Array
    written: list[tuple[Sheet, int]]  # the row that first names each


def read_sites(
    sheets: Sequence[Sheet], has_route: Callable[[str], bool], problems: Problems, price: float | None = None
) -> Sites:
    """`price` is the shortage cost of the sites that have none of their own."""
    problems.errors += [fault for sheet in sheets for fault in sheet.faults]
    names, written = dict[str, int](), list[tuple[Sheet, int]]()
    sheets = [_without_totals(sheet, has_route, problems) for sheet in sheets]
    numbered = [(sheet, _number(sheet, names, written, problems)) for sheet in sheets]
    degrees, through = {name: np.full(len(names), np.nan) for name in ("lat", "lon")}, np.ones(len(names), bool)
    parts = [
        Rows(sheet, np.array(list(rows.values()), np.int64), np.array(list(rows), np.int64)) for sheet, rows in numbered
    ]
    goods = read_goods(parts, len(names), price, problems)
    for sheet, positions, sites in parts:
        through[sites] &= read_flags(sheet, "through", problems)[positions] != 0
        for name, limit in (("lat", 90), ("lon", 360)):
            known, column = degrees[name][sites], read_degrees(sheet, name, limit, problems)[positions]
            degrees[name][sites] = np.where(np.isnan(known), column, known)
    spelled = Names(sheet.text_array("site")[position].as_py() for sheet, position in written)
    return Sites(spelled, (goods,), through, degrees["lat"], degrees["lon"], written)


def _amount_columns(sheet: Sheet) -> list[str]:
    return [name for name in ("supply", "demand") if name in sheet.cells]


def _without_totals(sheet: Sheet, has_route: Callable[[str], bool], problems: Problems) -> Sheet:
    """Left in, a row of totals would be a site that ships to itself. A real site may be called Total, though."""
    names, columns = sheet.texts("site"), _amount_columns(sheet)
    totals = {at for at, name in enumerate(names) if says_total(name) and not has_route(name)}
    if names and not names[-1] and adds_up(sheet, len(names) - 1, columns):
        totals.add(len(names) - 1)
    if totals and not (len(totals) == 1 and adds_up(sheet, min(totals), columns)):
        problems.warnings.append(
            f"{sheet.place(min(totals), 'site')}: {quoted(names[min(totals)])} is left out as a row of totals, "
            "although it is not the sum of the rows above. If it is a site, give it a route."
        )
    return sheet.without(totals)


def _number(
    sheet: Sheet, names: dict[str, int], written: list[tuple[Sheet, int]], problems: Problems
) -> dict[int, int]:
    """The row of each site in this sheet."""
    rows = dict[int, int]()
    for position, name in enumerate(sheet.texts("site")):
        if not name:
            problems.errors.append(f"{sheet.place(position, 'site')}: the cell is empty. Name the site.")
        elif (first := rows.setdefault(names.setdefault(name_key(name), len(names)), position)) != position:
            problems.errors.append(
                f"{sheet.place(position, 'site')}: {quoted(name)} repeats {sheet.row(first)}. "
                "Give each site one row, with its totals."
            )
        elif len(written) < len(names):
            written.append((sheet, position))
    return rows
