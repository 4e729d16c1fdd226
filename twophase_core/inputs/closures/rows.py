"""The sheet of closures as a log: routes matched, times read, and the fault of each bad row."""

import math
from collections.abc import Callable
from datetime import UTC, datetime, time
from functools import cache, partial
from zoneinfo import ZoneInfo

import numpy as np

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...model.closures.log import NOT_GIVEN, UNREADABLE_UPDATE, ClosureLog, Target
from ...model.closures.repeats import Repeat
from ...model.network import Network
from ...model.rows.limits import AS_A_FACTOR, AS_A_SHARE, read_factor, read_share
from ...settings.sections import ClosureSettings
from ...settings.sources import Source
from ...text.dates.columns import read_times
from ...text.dates.hours import AS_HOURS, AS_WEEKDAYS, read_hours, read_weekdays
from ...text.layouts import PLACE_COLUMNS
from ...text.names import as_text, name_key
from ...text.sheet import Sheet
from .placeholders import read_ids, without_zero_dates
from .telling_columns import SOUNDS_OVER, telling_columns
from .unused_ends import unused_ends
from .whole_days import as_local_days, midnight_warning

_TIME_COLUMNS = ["starts_at", "ends_at", "updated_at"]
_NO_PLACE = "there is no place. Give its lat and lon, or its geometry."
_NO_FACTOR = "a site has no cost to multiply. Leave it blank; that takes the site out, unless `remaining` is given."
_BY_PLACE = ' To go by the places instead, name them: `columns = { geometry = "geometry" }`, or lat and lon likewise.'
_STATUS = "Its status is {}, and it is planned as closed. List that in closures.ignore_status, or in closed_status."
_HOW_TO_WRITE = "Write one moment and no span, as 2026-03-02 17:30, or with its offset, as 2026-03-02T17:30:00-06:00."


def read_log(
    sheet: Sheet,
    setting: str,
    source: Source,
    network: Network,
    rules: ClosureSettings,
    own_zone: ZoneInfo,
    problems: Problems,
) -> ClosureLog:
    """Rows that give a place have no routes yet: see `sources`. `own_zone` is the study's."""
    zone = source.zone or own_zone
    faults = {row: f"{sheet.place(row)}: {fault}" for row, fault in sheet.row_faults.items()}

    def add_fault(row: int, column: str, message: str) -> None:
        faults.setdefault(row, f"{sheet.place(row, column)}: {message}")

    targets, unknown = named_routes(sheet, network)
    faults = unknown | faults
    times = read_times(sheet, _TIME_COLUMNS, zone, rules.day_first, problems)
    for column, (_, unreadable) in zip(_TIME_COLUMNS, times, strict=True):
        for row in unreadable:
            add_fault(row, column, f"{quoted(sheet.cells[column][row])} is not a date. {_HOW_TO_WRITE}")
    (starts, ends), updates = without_zero_dates(times[0].seconds, times[1].seconds), times[2]
    if source.whole_days:
        starts, ends = as_local_days(starts, own_zone), as_local_days(ends, own_zone)
    elif source.whole_days is None and "effect" not in sheet.cells:
        dated = {"ends_at": ends, "starts_at": starts}
        problems.warnings += filter(None, [midnight_warning(sheet, dated, own_zone, bool(rules.hours))])
    if source.always:
        starts[np.isnan(starts)] = -math.inf
    for row in np.flatnonzero(np.isnan(starts)).tolist():
        add_fault(row, "starts_at", "there is no start. Give one, such as 2026-03-02.")
    backwards = _ends_before_start(starts, ends, zone)
    for row in np.flatnonzero(backwards).tolist():
        end, start = (quoted(sheet.cells[column][row]) for column in ("ends_at", "starts_at"))
        add_fault(row, "ends_at", f"the end {end} is before the start {start}. Correct one of them.")

    if np.isnan(ends).all():
        problems.warnings += unused_ends(sheet, starts, zone)

    problems.warnings += telling_columns(sheet)
    to_ignore = set(map(name_key, rules.ignore_status))
    _doubt_statuses(sheet, targets, to_ignore | set(map(name_key, rules.closed_status)))
    updates.seconds[updates.unreadable] = UNREADABLE_UPDATE
    return ClosureLog(
        ids=read_ids(sheet, starts, problems),
        targets=targets,
        starts=starts,
        ends=ends,
        updates=updates.seconds,
        reasons=sheet.texts("reason"),
        cancellations=sheet.parsed("status", lambda status: status if name_key(status) in to_ignore else ""),
        backwards=backwards,
        faults=faults,
        sources=[setting] * len(sheet),
        repeats=_repeats(sheet, zone, add_fault),
        working_hours=rules.hours,
        is_excerpt=sheet.has_earlier_rows,
    )


def _doubt_statuses(sheet: Sheet, targets: list[Target], settled: set[str]) -> None:
    def caution(status: str) -> str:
        is_doubtful = SOUNDS_OVER.fullmatch(status) and name_key(status) not in settled and "effect" not in sheet.cells
        return _STATUS.format(quoted(status)) if is_doubtful else ""

    for row, text in enumerate(sheet.parsed("status", caution) if "status" in sheet.cells else ()):
        if text:
            targets[row] = targets[row]._replace(cautions=(text,))


def _repeats(sheet: Sheet, zone: ZoneInfo, add_fault: Callable[[int, str, str], None]) -> dict[int, Repeat]:
    if not {"hours", "weekdays"} & set(sheet.cells):
        return {}
    hours, weekdays = sheet.parsed("hours", read_hours), sheet.parsed("weekdays", read_weekdays)
    written = (
        " ".join(filter(None, texts)) for texts in zip(sheet.texts("weekdays"), sheet.texts("hours"), strict=True)
    )
    rows = enumerate(zip(hours, weekdays, written, strict=True))
    for name, column, fix in (("hours", hours, AS_HOURS), ("weekdays", weekdays, AS_WEEKDAYS)):
        for row in (row for row, value in enumerate(column) if value is None):
            add_fault(row, name, f"{quoted(sheet.cells[name][row])} cannot be read. {fix}")
    return {row: Repeat(own or (), days or frozenset(), zone, text) for row, (own, days, text) in rows if own or days}


def named_routes(sheet: Sheet, network: Network) -> tuple[list[Target], dict[int, str]]:
    """What each row names and what it does to that; and the faults, but for those of places."""
    match = cache(lambda *names: _match(network, *names))
    matches, faults = list(map(match, *map(sheet.texts, ("route_id", "origin", "destination", "site")))), {}
    is_placed, hint = has_place(sheet), _BY_PLACE if network.shapes and not gives_places(sheet) else ""
    for row, (target, column, message) in enumerate(matches):
        if not (target.subjects or is_placed[row]):
            is_bare = gives_places(sheet) and not target.written
            column = next((name for name in (column, "origin", "site") if name in sheet.cells), column)
            faults[row] = (
                f"{sheet.place(row)}: {_NO_PLACE}" if is_bare else f"{sheet.place(row, column)}: {message}{hint}"
            )
    targets = [Target((), "") if placed else each[0] for each, placed in zip(matches, is_placed, strict=True)]
    readers: list[tuple[str, Callable[[object], float | None], str]] = [
        ("remaining", read_share, AS_A_SHARE),
        ("cost_factor", partial(read_factor, sheet=sheet), f"{AS_A_FACTOR} For a comma in it, set `decimal`."),
    ]
    for name, read, fix in readers:
        for row, value in enumerate(sheet.parsed_cells(name, read) if name in sheet.cells else ()):
            if value is None:
                faults.setdefault(row, f"{sheet.place(row, name)}: {quoted(sheet.cells[name][row])} will not do. {fix}")
            elif name == "cost_factor" and targets[row].names_a_site:
                if value > 1 or (value == 1 and targets[row].remaining == NOT_GIVEN):
                    faults.setdefault(row, f"{sheet.place(row, name)}: {_NO_FACTOR}")
            elif not math.isnan(value):
                targets[row] = targets[row]._replace(**{name: value})  # type: ignore[arg-type]
    return targets, faults


def gives_places(sheet: Sheet) -> bool:
    return any(name in sheet.cells for name in PLACE_COLUMNS)


def has_place(sheet: Sheet) -> list[bool]:
    columns = [sheet.cells[name] for name in PLACE_COLUMNS if name in sheet.cells]
    if not columns:
        return [False] * len(sheet)
    return [
        not site and any(map(_is_filled, cells)) for site, *cells in zip(sheet.texts("site"), *columns, strict=True)
    ]


def _is_filled(cell: object) -> bool:
    return bool(cell if isinstance(cell, bytes | dict) else as_text(cell))


def _match(network: Network, route_id: str, origin: str, destination: str, site: str) -> tuple[Target, str, str]:
    """The routes that a row names. If there are none: the column at fault, and why."""
    if site and (route_id or origin or destination):
        return (
            Target((), site, names_a_site=True),
            "site",
            "it names both a site and a route. Give each a row of its own.",
        )
    if site:
        if (number := network.find_site(site)) is None:
            return Target((), site, names_a_site=True), "site", network.unknown_site(site)
        return Target((), site, names_a_site=True, site=number), "", ""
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
