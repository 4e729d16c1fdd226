"""A column of end dates under a name of its own. Without it nothing would ever reopen."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

from ...engine.base.compiler import Array
from ...errors import quoted
from ...text.dates.moments import DayAndMonth, read_time
from ...text.layouts import header_key, resembles
from ...text.sheet import Sheet

_BOOKKEEPING = re.compile(
    "(row|record|last|date|time)?(creat|insert|updat|modif|edit|publish|load|import|export)(?!.*end)"
)
_IN_WORDS = re.compile(r"\d\d?\.? (de )?[^\W\d]{3,}\.? (de )?20\d\d")  # with a month's name in any language
_TEN_YEARS = 3_660 * 86_400


def unused_ends(sheet: Sheet, starts: Array, zone: ZoneInfo) -> Iterator[str]:
    """Warnings for a source in which no row has an end."""
    for heading, cells in sheet.spare.items():
        key = header_key(heading)
        is_warned_of = "ends_at" not in sheet.cells and resembles(key, "ends_at")
        if not (is_warned_of or _BOOKKEEPING.match(key)) and _holds_later_dates(cells, starts, zone):
            yield (
                f"{sheet.label}: no closure has an end, and the column {quoted(heading)}, which holds dates, is "
                f'ignored. If those are the ends, add `ends_at = "{heading}"` to `columns` in inputs.closures.'
            )


def _holds_later_dates(cells: Mapping[int, Any], starts: Array, zone: ZoneInfo) -> bool:
    """Whether a third of the cells could end their row. The others may say "open" in any language."""
    could_end = filled = 0
    for position, cell in cells.items():
        reading = read_time(cell, zone)
        if isinstance(reading, float) and math.isnan(reading):
            continue
        moments = reading[1:] if isinstance(reading, DayAndMonth) else [reading]
        # A plain number may be an id, and passes for a date only if it lies near the start.
        reach = _TEN_YEARS if str(cell).replace(".", "", 1).isdigit() else math.inf
        could_end += any(moment is not None and -86_400 < moment - starts[position] < reach for moment in moments)
        could_end += reading is None and bool(_IN_WORDS.match(str(cell)))
        filled += 1
    return 3 * could_end >= filled > 0
