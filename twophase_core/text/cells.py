"""Numbers and yes/no values, as people and spreadsheets write them."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..errors import Problems, quoted
from .columns import blank, in_arrow, raw_bytes
from .money import without_currency
from .names import as_text
from .positions import read_angle
from .sheet import Sheet

LARGEST = 1e12
NOT_DEGREES = "If the coordinates are not degrees, name their system with `crs`; or else lat and lon may be swapped."
BLANK, _NO_FLAG = -1, -2

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "on", "1", "1.0"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "off", "0", "0.0"), False)
_IF_BLANK = dict.fromkeys(("capacity", "storage"), " For no limit, leave the cell blank.")
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2009'’−．，", "     -.,")

Readings: TypeAlias = dict[str, float]
"""A cell's value under each decimal mark that makes sense of it."""


def _grammar(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} ]\d{{2,3}})*[{separator} ]\d{{3}}"
    return re.compile(rf"[+-]?(?=[{mark}]?\d)(?:{grouped}|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")


_GRAMMARS = {".": (_grammar(".", ","), ","), ",": (_grammar(",", "."), ".")}


def read_amounts(sheet: Sheet, names: list[str], empty: float | None, problems: Problems) -> list[Array]:
    """Columns of costs or quantities. `empty` is what an empty cell means; None makes it an error."""
    columns = read_numbers(sheet, names, problems)
    for name, values in zip(names, columns, strict=True):
        for position in np.flatnonzero(np.isnan(values)).tolist():
            if empty is None and not as_text(sheet.cells[name][position]):
                problems.errors.append(f"{sheet.place(position, name)}: the cell is empty. Give a number.")
        _check_range(sheet, name, values, 0.0, LARGEST, problems)
    return [np.where(np.isnan(values), 0.0 if empty is None else empty, values + 0.0) for values in columns]


def read_given(sheet: Sheet, names: list[str], problems: Problems) -> list[Array]:
    """Columns of costs or quantities, with NaN where a cell is empty or the sheet has no such column."""
    present = [name for name in names if name in sheet.cells]
    found = dict(zip(present, read_amounts(sheet, present, math.nan, problems), strict=True))
    return [found.get(name, np.full(len(sheet), np.nan)) for name in names]


def read_degrees(sheet: Sheet, name: str, limit: float, problems: Problems) -> Array:
    """A column of coordinates; NaN where blank."""
    values = np.full(len(sheet), np.nan)
    for position, cell in enumerate(sheet.cells.get(name, ())):
        if (value := read_position(cell, name)) is None:
            problems.errors.append(_not_a_number(sheet, name, position))
        else:
            values[position] = value
    _check_range(sheet, name, values, -limit, limit, problems, f" {NOT_DEGREES}")
    return values


def read_coordinate(cell: object) -> float | None:
    """NaN if it is blank, and None if it is no number. No coordinate has a thousands separator."""
    return min(_readings(cell).values(), key=abs, default=None)


def read_position(cell: object, axis: str) -> float | None:
    """A `lat` or a `lon`, which may also be in degrees, minutes and seconds."""
    number = read_coordinate(cell)
    return read_angle(cell, axis) if number is None else number


def read_figure(cell: object, sheet: Sheet | None) -> float | None:
    """One number by itself. NaN if it is blank, and None if it is none, or if 1,000 could be either of two."""
    found = _readings(cell)
    if sheet and sheet.decimal:
        return found.get(sheet.decimal)
    if sheet and sheet.point_is_decimal and "," in as_text(cell) and len(set(found.values())) > 1:
        return None
    return read_coordinate(cell)


def read_flag(cell: object) -> bool | None:
    is_bit = isinstance(cell, bytes) and cell in (b"\0", b"\1")  # as MySQL hands over a BIT(1)
    return cell == b"\1" if is_bit else _FLAGS.get(as_text(cell).lower())


def read_flags(sheet: Sheet, name: str, problems: Problems) -> Array:
    """A yes/no column, as 1 and 0; BLANK where it is that."""
    if name not in sheet.cells:
        return np.full(len(sheet), BLANK, np.int8)
    flags = np.array(sheet.parsed_cells(name, _flag_code), np.int8)
    for position in np.flatnonzero(flags == _NO_FLAG).tolist():
        problems.errors.append(
            f"{sheet.place(position, name)}: {quoted(sheet.cells[name][position])} is not a yes or a no. "
            "Write true or false, yes or no, 1 or 0."
        )
    return np.maximum(flags, BLANK)


def _flag_code(cell: object) -> int:
    flag = read_flag(cell)
    return int(flag) if flag is not None else _NO_FLAG if as_text(cell) else BLANK


def read_numbers(sheet: Sheet, names: list[str], problems: Problems) -> list[Array]:
    """Columns of numbers; NaN where blank or faulty.

    A value such as 1,234 takes the decimal mark that the rest of its column shows, or else that the other
    columns show. With no such evidence it is an error, never a guess.
    """
    plain = [_plain_numbers(sheet, name) for name in names]
    if all(values is not None for values in plain):
        return [values for values in plain if values is not None]
    columns = [list(map(_readings, without_currency(sheet, name, problems))) for name in names]
    shown = [{mark for found in column if len(found) == 1 for mark in found} for column in columns]
    return [
        _settle(sheet, name, column, marks or set().union(*shown), problems)
        for name, column, marks in zip(names, columns, shown, strict=True)
    ]


def _plain_numbers(sheet: Sheet, name: str) -> Array | None:
    """The whole column at once, if it holds nothing that needs thought."""
    if (array := in_arrow(sheet.cells[name])) is None:
        return None
    if pa.types.is_string(array.type):
        array = sheet.text_array(name)
        trusted, text = sheet.decimal == "." or (sheet.decimal is None and sheet.point_is_decimal), raw_bytes(array)
        if text.translate(None, b"0123456789.eE+-") or (b"." in text and not trusted):
            return None
        array = pc.if_else(blank(array), None, array)
    try:
        return np.array(array.cast(pa.float64()).fill_null(np.nan))
    except pa.ArrowInvalid:
        return None


def _readings(cell: Any) -> Readings:
    if isinstance(cell, Decimal) and cell.is_nan():  # only a float's NaN stands for an empty cell
        return {}
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        # Through text, so that a float32 keeps the decimal it was given and a huge integer cannot overflow.
        return dict.fromkeys(".,", float(str(cell)) if isinstance(cell, int | np.floating) else float(cell))
    text = as_text(cell).translate(_LOOKALIKES)
    if not text:
        return dict.fromkeys(".,", math.nan)
    return {
        mark: float(text.replace(separator, "").replace(" ", "").replace(mark, "."))
        for mark, (grammar, separator) in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }


def _settle(sheet: Sheet, name: str, column: list[Readings], marks: set[str], problems: Problems) -> Array:
    values = np.full(len(column), np.nan)
    for position, found in enumerate(column):
        cell = sheet.cells[name][position]
        if sheet.decimal:
            found = {mark: value for mark, value in found.items() if mark == sheet.decimal}
        if not found:
            problems.errors.append(_not_a_number(sheet, name, position))
        elif len(set(found.values())) == 1:
            values[position] = next(iter(found.values()))
        elif len(marks) == 1:
            values[position] = found[next(iter(marks))]
        elif not marks and sheet.point_is_decimal and "." in as_text(cell):
            values[position] = found["."]
        else:
            problems.errors.append(
                f"{sheet.place(position, name)}: {quoted(cell)} could be {found['.']:g} or {found[',']:g}. "
                'Name the decimal mark: set `decimal = "."` or `decimal = ","` on this input.'
            )
    return values


def _not_a_number(sheet: Sheet, name: str, position: int) -> str:
    return (
        f"{sheet.place(position, name)}: {quoted(sheet.cells[name][position])} is not a number. "
        f"Write a plain one, such as 12{sheet.decimal or '.'}5.{_IF_BLANK.get(name, '')}"
    )


def _check_range(
    sheet: Sheet, name: str, values: Array, low: float, high: float, problems: Problems, hint: str = ""
) -> None:
    limits = f"{low:g} to {high:g}".replace("e+", "e")
    for position in np.flatnonzero((values < low) | (values > high)).tolist():
        problems.errors.append(
            f"{sheet.place(position, name)}: {quoted(sheet.cells[name][position])} is out of range. "
            f"Give a number from {limits}.{hint}"
        )
