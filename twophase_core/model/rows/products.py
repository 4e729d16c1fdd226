"""The products: which each row of the sites is of, and what one unit of each counts for."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.grouping import NONE
from ...errors import Problems, quoted
from ...text.cells import read_given
from ...text.layouts import PRODUCTS
from ...text.names import Names, name_key
from ...text.sheet import Sheet
from .limits import LARGEST_FACTOR

_MOST = 1_000
_SMALLEST = {"size": 1e-9, "cost_factor": 1 / LARGEST_FACTOR}


class Catalogue(NamedTuple):
    """What is said of the goods, besides the sites' rows."""

    shortage_cost: float | None = None  # for all that have none of their own
    products: Sheet | None = None


class Product(NamedTuple):
    name: str = ""
    size: float = 1.0
    cost_factor: float = 1.0
    shortage_cost: float | None = None


def products_sheet(frame: Any, column: str | None) -> Sheet | None:
    """From Python's keyword. Its names may stand under the sites' heading for them."""
    if frame is None:
        return None
    is_alike = column in getattr(frame, "columns", ()) or column == getattr(getattr(frame, "index", None), "name", "")
    return Sheet.from_frame(frame, PRODUCTS, product=column if is_alike else None)


def read_products(
    sheets: Sequence[Sheet], catalogue: Catalogue, problems: Problems
) -> tuple[list[Product], list[Array]]:
    """Those that the sites hold; and for each sheet, each row's product, or NONE."""
    listed = _listed(catalogue.products, problems) if catalogue.products is not None else None
    if not any("product" in sheet.cells for sheet in sheets):
        if catalogue.products is not None:
            problems.errors.append(
                f"{catalogue.products.label} lists products, but {sheets[0].label} does not say which each row is of. "
                'Name that column, as in `columns = { product = "item" }`.'
            )
        return [Product(shortage_cost=catalogue.shortage_cost)], [np.zeros(len(sheet), np.int64) for sheet in sheets]
    held = Names(name for sheet in sheets for name in sheet.texts("product") if name)
    if len(held) > _MOST:
        problems.errors.append(f"{sheets[0].label}: {len(held):,} products, and the limit is {_MOST:,}. Group them.")
    known = {name_key(name): Product(name) for name in held.spellings} if listed is None else listed
    products = [product for product in known.values() if held.find(product.name) is not None][:_MOST]
    names, label = Names(each.name for each in known.values()), getattr(catalogue.products, "label", "")
    number = {name_key(product.name): at for at, product in enumerate(products)}
    for sheet in sheets:
        problems.errors += _unknown(sheet, names, label)
    if catalogue.shortage_cost is not None or any(each.shortage_cost is not None for each in products):
        usual = math.nan if catalogue.shortage_cost is None else catalogue.shortage_cost
        products = [each if each.shortage_cost is not None else each._replace(shortage_cost=usual) for each in products]
    rows = [
        np.array(sheet.parsed("product", lambda name: number.get(name_key(name), NONE)), np.int64) for sheet in sheets
    ]
    return products or [Product()], rows


def _unknown(sheet: Sheet, names: Names, label: str) -> list[str]:
    """Each at the first row that has it."""
    if "product" not in sheet.cells:
        return [f"{sheet.label} does not say which product each row is of, as the others do. Name that column too."]
    texts = sheet.texts("product")
    firsts = {text: row for row, text in reversed(list(enumerate(texts)))}
    return [
        f"{sheet.place(row, 'product')}: "
        + (
            f"{quoted(text)} is not in {label}. {names.hint(text, 'Add it there.')}"
            if text
            else "the cell is empty. Name the product."
        )
        for row, text in enumerate(texts)
        if (not text or firsts[text] == row) and (not text or names.find(text) is None)
    ]


def _listed(sheet: Sheet, problems: Problems) -> dict[str, Product]:
    problems.errors += sheet.faults
    size, factor, price = (read_given(sheet, [name], problems)[0] for name in Product._fields[1:])
    for name, values, most in (("size", size, math.inf), ("cost_factor", factor, LARGEST_FACTOR)):
        for row in np.flatnonzero((values < _SMALLEST[name]) | (values > most)).tolist():
            wanted = "of at least 1e-9" if name == "size" else "from 1e-6 to 1e6"
            problems.errors.append(
                f"{sheet.place(row, name)}: {quoted(sheet.cells[name][row])} is out of range. Give a number above 0, "
                f"{wanted}, or leave it blank for 1."
            )
            values[row] = np.nan
    found, rows = dict[str, Product](), dict[str, int]()
    for row, name in enumerate(sheet.texts("product")):
        if not name:
            problems.errors.append(f"{sheet.place(row, 'product')}: the cell is empty. Name the product.")
        elif (first := rows.setdefault(name_key(name), row)) != row:
            problems.errors.append(
                f"{sheet.place(row, 'product')}: {quoted(name)} repeats {sheet.row(first)}. Keep one."
            )
        else:
            figures = np.nan_to_num([size[row], factor[row]], nan=1).tolist()
            found[name_key(name)] = Product(name, *figures, None if np.isnan(price[row]) else float(price[row]))  # type: ignore[call-arg]
    return found
