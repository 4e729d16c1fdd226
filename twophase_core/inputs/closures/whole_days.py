"""Dates that a GIS stores as midnight UTC. West of Greenwich that is the evening before."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ...engine.base.compiler import Array
from ...errors import quoted
from ...text.dates.moments import read_time
from ...text.figures import counted
from ...text.sheet import Sheet

_DAY, _LAST_MOMENT = 86_400, 2e11


def as_local_days(seconds: Array, zone: ZoneInfo) -> Array:
    """Each midnight UTC as the local midnight of the same date."""
    at, seconds = np.flatnonzero(_are_dated(seconds) & (np.nan_to_num(seconds) % _DAY == 0)), seconds.copy()
    days, which = np.unique(seconds[at], return_inverse=True)
    local = [datetime.fromtimestamp(day, UTC).replace(tzinfo=zone).timestamp() for day in days.tolist()]
    seconds[at] = np.array(local)[which]
    return seconds


def midnight_warning(sheet: Sheet, times: dict[str, Array], zone: ZoneInfo, hours_matter: bool) -> str | None:
    for name, seconds in times.items():
        rows = np.flatnonzero(_are_dated(seconds))
        if not len(rows) or (seconds[rows] % _DAY).any():
            continue
        cell, local = sheet.cells[name][rows[0]], datetime.fromtimestamp(seconds[rows[0]], zone)
        offset = (local.utcoffset() or local - local).total_seconds()
        if (offset < 0 or (offset and hours_matter)) and read_time(cell, ZoneInfo("UTC")) == seconds[rows[0]]:
            return (
                f"{sheet.place(int(rows[0]), name)}: {quoted(cell)} is {local:%Y-%m-%d %H:%M} in {zone.key}. The whole "
                f"column, of {counted(len(rows), 'time')}, lies at midnight UTC, so it may hold days, which then end "
                "early. If so, set `whole_days = true` on this source, and if not, false."
            )
    return None


def _are_dated(seconds: Array) -> Array:
    return (seconds > 0) & (seconds < _LAST_MOMENT)
