"""The columns `max_weight_t`, `max_height_m`, `max_width_m` and `max_length_m`."""

import math
import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...text.figures import counted
from ...text.layouts import header_key
from ...text.sheet import Sheet
from ..driving.passages import OPEN, SHUT, Note, Passage, Passages
from ..driving.vehicle import MEASURES, Measure, Vehicle

_ZERO = re.compile(r"0+([.,]0*)?")
_ALSO = {"weight": "wt|gvw|load|tonnage|mass", "height": "ht|hgt|clearance", "width": "wd", "length": "len"}


def read_limit(measure: Measure, text: str) -> float | None:
    """Agencies write 0 for no limit."""
    return math.inf if _ZERO.fullmatch(text) else measure.read(text)


def read_passages(sheet: Sheet, vehicle: Vehicle, passages: Passages, notes: list[Note], problems: Problems) -> Array:
    """The number of each row's passage."""
    problems.warnings += unnamed_limits(sheet, vehicle)
    if not (given := [measure for measure in MEASURES if measure.column in sheet.cells]):
        return np.zeros(len(sheet), np.int32)
    columns, unread = [], list[tuple[int, str]]()
    for measure in given:
        limits = sheet.parsed(measure.column, lambda text, measure=measure: (read_limit(measure, text), text))  # type: ignore[misc]
        unread += [(row, measure.column) for row, (limit, _) in enumerate(limits) if limit is None]
        columns.append(limits)
    if unread:
        row, column = min(unread)
        example = f"{quoted(sheet.cells[column][row])} in {sheet.place(row, column)}"
        notes.append(Note("Limits", f"{counted(len(unread), 'limit')} cannot be read, such as {example}"))

    @cache
    def number(*limits: tuple[float | None, str]) -> int:
        parts = (passage_under(vehicle, measure, *limit) for measure, limit in zip(given, limits, strict=True))
        return passages.number(Passage.strictest(parts))

    return np.array(list(map(number, *columns)), np.int32)


def passage_under(vehicle: Vehicle, measure: Measure, limit: float | None, written: str) -> Passage:
    if limit is None:
        return Passage(unread=f"{measure.word} limit {quoted(written)}" if vehicle.size(measure) else "")
    return Passage(SHUT, OPEN, measure.said(limit)) if vehicle.exceeds(measure, limit) else Passage()


def unnamed_limits(sheet: Sheet, vehicle: Vehicle) -> Iterator[str]:
    """Warnings of ignored columns that look like limits on this vehicle."""
    for measure in (each for each in MEASURES if vehicle.size(each) and each.column not in sheet.cells):
        word = f"({measure.word}|{_ALSO[measure.word]})"
        pattern = re.compile(f"(max(imum)?{word}|{word}(max|lim(it)?|restr(iction)?)|(?=clear){word})[a-z]{{0,6}}")
        for heading in (heading for heading in sheet.ignored if pattern.fullmatch(header_key(heading))):
            yield (
                f"{sheet.label}: the column {quoted(heading)} is ignored, so it limits nothing. If it is the most "
                f'{measure.word} allowed, in {measure.unit}, add `{measure.column} = "{heading}"` to its `columns`.'
            )
