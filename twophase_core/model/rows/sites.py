"""Sheets of sites to names and arrays. One sheet has supply and demand, or two have one each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.grouping import NONE
from ...engine.base.inputs import Goods
from ...errors import Problems, quoted
from ...text.cells import read_degrees, read_flags
from ...text.names import Names, name_key
from ...text.sheet import Sheet
from ...text.totals import adds_up, says_total
from .goods import Rows, read_goods
from .products import Catalogue, read_products

_SAME_DEGREES = 1e-6
_ONE_ROW_EACH = "Give each site one row for each product, with its totals."
_ONE_ROW = (
    "Give each site one row, with its totals. If its rows are of several products, name the column that tells them "
    'apart, as in `columns = { product = "item" }`.'
)


class Sites(NamedTuple):
    names: Names
    goods: tuple[Goods, ...]
    through: Array
    lat: Array
    lon: Array
    written: list[tuple[Sheet, int]]  # the row that first names each


def read_sites(
    sheets: Sequence[Sheet], has_route: Callable[[str], bool], problems: Problems, catalogue: Catalogue = Catalogue()
) -> Sites:
    problems.errors += [fault for sheet in sheets for fault in sheet.faults]
    names, written = dict[str, int](), list[tuple[Sheet, int]]()
    sheets = [_without_totals(sheet, has_route, problems) for sheet in sheets]
    products, by_row = read_products(sheets, catalogue, problems)
    parts = [_number(sheet, own, names, written, problems) for sheet, own in zip(sheets, by_row, strict=True)]
    goods = read_goods(parts, len(names), products, problems)
    found = {name: np.full(len(names), np.nan) for name in ("through", "lat", "lon")}
    for part in parts:
        flags = read_flags(part.sheet, "through", problems)
        columns = (
            np.where(flags < 0, np.nan, flags),
            read_degrees(part.sheet, "lat", 90, problems),
            read_degrees(part.sheet, "lon", 360, problems),
        )
        for (name, known), column in zip(found.items(), columns, strict=True):
            _gather(part, name, column[part.positions], known, problems if products[0].name else None)
    spelled = Names(sheet.text_array("site")[position].as_py() for sheet, position in written)
    return Sites(spelled, goods, found["through"] != 0, found["lat"], found["lon"], written)


def _gather(part: Rows, name: str, values: Array, known: Array, problems: Problems | None) -> None:
    """A site's first position holds, and any `through` that says no. With `problems`, its rows have to agree."""
    given = np.flatnonzero(~np.isnan(values))
    sites, firsts = np.unique(part.sites[given], return_index=True)
    known[sites] = np.where(np.isnan(known[sites]), values[given[firsts]], known[sites])
    for at in given[np.abs(values[given] - known[part.sites[given]]) > _SAME_DEGREES].tolist():
        site, row = part.sites[at], int(part.positions[at])
        if problems:
            now, before = (
                ("no", "yes")[int(each)] if name == "through" else f"{each:.9g}" for each in (values[at], known[site])
            )
            problems.errors.append(
                f"{part.sheet.place(row, name)}: {quoted(part.sheet.text_array('site')[row])} has {now} here, and "
                f"{before} in an earlier row. Give it the same in all its rows, or in just one."
            )
        elif name == "through":
            known[site] = 0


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
    sheet: Sheet, products: Array, names: dict[str, int], written: list[tuple[Sheet, int]], problems: Problems
) -> Rows:
    rows = dict[tuple[int, int], int]()
    for position, (name, product) in enumerate(zip(sheet.texts("site"), products.tolist(), strict=True)):
        if not name:
            problems.errors.append(f"{sheet.place(position, 'site')}: the cell is empty. Name the site.")
            continue
        if (site := names.setdefault(name_key(name), len(names))) == len(written):
            written.append((sheet, position))
        if product != NONE and (first := rows.setdefault((site, product), position)) != position:
            fix = _ONE_ROW_EACH if "product" in sheet.cells else _ONE_ROW
            problems.errors.append(f"{sheet.place(position, 'site')}: {quoted(name)} repeats {sheet.row(first)}. {fix}")
    return Rows(sheet, np.array(list(rows.values()), np.int64), *np.array(list(rows), np.int64).reshape(-1, 2).T)
