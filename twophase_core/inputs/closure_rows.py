"""The sheet of closures as a log: routes matched, times read, and the fault of each bad row."""

from datetime import UTC, datetime, time
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from ..engine.compiler import Array
from ..errors import Problems, quoted
from ..model.closures import UNREADABLE_UPDATE, ClosureLog, Target
from ..model.network import Network
from ..text.names import name_key
from ..text.sheet import Sheet
from .placeholders import read_ids, without_zero_dates
from .settings import ClosureSettings
from .time_columns import read_times
from .unused_ends import unused_ends

_TIME_COLUMNS = ["starts_at", "ends_at", "updated_at"]
_HOW_TO_WRITE = "Write one moment and no span, as 2026-03-02 17:30, or with its offset, as 2026-03-02T17:30:00-06:00."


def read_log(sheet: Sheet, network: Network, rules: ClosureSettings, zone: ZoneInfo, problems: Problems) -> ClosureLog:
    faults = {row: f"{sheet.place(row)}: {fault}" for row, fault in sheet.row_faults.items()}

    def add_fault(row: int, column: str, message: str) -> None:
        faults.setdefault(row, f"{sheet.place(row, column)}: {message}")

    match = cache(lambda *names: _match(network, *names))
    matches = list(map(match, *map(sheet.texts, ("route_id", "origin", "destination"))))
    for row, (target, column, message) in enumerate(matches):
        if not target.routes:
            add_fault(row, column if column in sheet.cells else "origin", message)

    times = read_times(sheet, _TIME_COLUMNS, zone, rules.day_first, problems)
    for column, (_, unreadable) in zip(_TIME_COLUMNS, times, strict=True):
        for row in unreadable:
            add_fault(row, column, f"{quoted(sheet.cells[column][row])} is not a date. {_HOW_TO_WRITE}")
    (starts, ends), updates = without_zero_dates(times[0].seconds, times[1].seconds), times[2]
    for row in np.flatnonzero(np.isnan(starts)).tolist():
        add_fault(row, "starts_at", "there is no start. Give one, such as 2026-03-02.")
    backwards = _ends_before_start(starts, ends, zone)
    for row in np.flatnonzero(backwards).tolist():
        end, start = (quoted(sheet.cells[column][row]) for column in ("ends_at", "starts_at"))
        add_fault(row, "ends_at", f"the end {end} is before the start {start}. Correct one of them.")

    if np.isnan(ends).all():
        problems.warnings += unused_ends(sheet, starts, zone)

    to_ignore = set(map(name_key, rules.ignore_status))
    updates.seconds[updates.unreadable] = UNREADABLE_UPDATE
    return ClosureLog(
        ids=read_ids(sheet, starts, problems),
        targets=[target for target, _, _ in matches],
        starts=starts,
        ends=ends,
        updates=updates.seconds,
        reasons=sheet.texts("reason"),
        cancellations=sheet.parsed("status", lambda status: status if name_key(status) in to_ignore else ""),
        backwards=backwards,
        faults=faults,
    )


def _match(network: Network, route_id: str, origin: str, destination: str) -> tuple[Target, str, str]:
    """The routes that a row names. If there are none: the column at fault, and why."""
    if route_id:
        if (route := network.find_route(route_id)) is None:
            return Target((), route_id), "route_id", network.unknown_route(route_id)
        return Target((route,), route_id), "", ""
    if not (origin and destination):
        return (Target((), ""), "route_id", "no route is named. Give a route_id, or an origin and a destination.")
    written, ends = f"{origin}-{destination}", []
    for column, name in (("origin", origin), ("destination", destination)):
        if (place := network.places.find(name)) is None:
            hint = network.places.hint(name, "Use a name from the sites or the routes.")
            return Target((), written), column, f"there is no place {quoted(name)}. {hint}"
        ends.append(place)
    message = f"no route joins {quoted(origin)} and {quoted(destination)}. Name the two ends of one route."
    return Target(tuple(network.routes_between(*ends)), written), "destination", message


def _ends_before_start(starts: Array, ends: Array, zone: ZoneInfo) -> Array:
    """An end at midnight stands for its whole day, so it may come before a start on that day."""
    backwards = ends < starts
    for row in np.flatnonzero(backwards & (starts - ends < 2 * 86_400) & (np.abs(starts) < 1e10)):
        start, end = (datetime.fromtimestamp(seconds, UTC).astimezone(zone) for seconds in (starts[row], ends[row]))
        backwards[row] = datetime.combine(start.date(), time(), zone).timestamp() != end.timestamp()
    return backwards
