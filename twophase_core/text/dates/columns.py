"""Columns of times, in which the dates settle among themselves whether the day or the month comes first."""

from collections.abc import Iterable
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ..sheet import Sheet
from .moments import DayAndMonth, read_time


class Times(NamedTuple):
    seconds: Array  # NaN where blank or unreadable
    unreadable: list[int]


def read_times(
    sheet: Sheet, names: list[str], zone: ZoneInfo, day_first: bool | None, problems: Problems
) -> list[Times]:
    """Columns of times. One with no zone is local.

    01/02/2026 follows `day_first`. Without that it follows the dates in its column that can be read
    one way only, or else those in the other columns.
    """
    columns = [sheet.parsed_cells(name, lambda cell: read_time(cell, zone)) for name in names]
    evidence = [_orders_shown(column) for column in columns]
    anywhere = set().union(*evidence)
    if day_first is not None and any(order != day_first for _, order in anywhere):
        problems.warnings.append(
            f"{sheet.label}: some dates can only be read against `day_first = {str(day_first).lower()}`, "
            "and were. Check that setting."
        )
    return [
        _settle(sheet, name, column, [shown, anywhere], day_first, problems)
        for name, column, shown in zip(names, columns, evidence, strict=True)
    ]


def _orders_shown(column: Iterable[Any]) -> set[tuple[str, bool]]:
    dates = (reading for reading in column if isinstance(reading, DayAndMonth))
    return {(d.separator, d.month_first is None) for d in dates if d.day_first is None or d.month_first is None}


def _settle(
    sheet: Sheet,
    name: str,
    column: list[Any],
    evidence: list[set[tuple[str, bool]]],
    setting: bool | None,
    problems: Problems,
) -> Times:
    orders = {separator: _order(separator, evidence) if setting is None else setting for separator in "./-"}
    open_question = None
    for position, reading in enumerate(column):
        if isinstance(reading, DayAndMonth):
            separator, day_first, month_first = reading
            if day_first is None or month_first is None:
                column[position] = month_first if day_first is None else day_first
                continue
            column[position] = day_first if orders[separator] else month_first
            if orders[separator] is None and open_question is None:
                open_question = position
    if open_question is not None:
        problems.errors.append(
            f"{sheet.place(open_question, name)}: {quoted(sheet.cells[name][open_question])} could have the day or "
            "the month first, and the other dates do not settle it. Set `day_first = true` (or false) under [closures]."
        )
    return Times(np.array(column, float), [position for position, value in enumerate(column) if value is None])


def _order(separator: str, evidence: list[set[tuple[str, bool]]]) -> bool | None:
    """26.03.2026 says nothing of 01/02/2026: only dates with the same separator count."""
    for shown in evidence:
        if orders := {order for mark, order in shown if mark == separator}:
            return orders.pop() if len(orders) == 1 else None
    return None
