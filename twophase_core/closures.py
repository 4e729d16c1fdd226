"""Which closures count on a plan date."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from .engine.compiler import Array
from .names import Names, name_key

_YEAR = 366 * 86_400
# Timestamps outside these are placeholders, and too far out for some readers of the results.
_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1900, 2201))


class Target(NamedTuple):
    """What a row closes: some routes, or none, and then `written` is what it said instead."""

    routes: Sequence[int]
    written: str


@dataclass
class ClosureLog:
    """Every closure row, by column. Times are seconds since 1970, or NaN where there is none to read."""

    ids: list[str]
    targets: list[Target]
    starts: Array
    ends: Array
    updates: Array
    reasons: list[str]
    ignored_statuses: list[str]  # empty unless the row's status is one to ignore
    backwards: Array  # the end lies before the start
    faults: dict[int, str]
    unordered: set[int]  # faulty rows that cannot be placed among their event's updates


class Record(NamedTuple):
    """A row of the `closures` table."""

    closure_id: str
    route_id: str | None
    reason: str | None
    starts_at: datetime | None
    ends_at: datetime | None
    outcome: str
    message: str | None


@dataclass
class DayClosures:
    events: dict[str, list[int]] = field(default_factory=dict)  # the routes that each one holds closed
    records: list[Record] = field(default_factory=list)

    @property
    def routes(self) -> list[int]:
        return sorted({route for routes in self.events.values() for route in routes})

    @property
    def rejections(self) -> list[str]:
        return list(dict.fromkeys(r.message for r in self.records if r.outcome == "rejected" and r.message))

    def reopened_by_event(self) -> Iterator[tuple[str, list[int]]]:
        """Each event, with the routes that no other event holds."""
        holders = Counter(route for routes in self.events.values() for route in routes)
        for event, routes in self.events.items():
            yield event, [route for route in routes if holders[route] == 1]


def select_closures(log: ClosureLog, route_ids: Names, day: date, zone: ZoneInfo) -> DayClosures:
    """The events in force at any moment of `day`, and what became of each row that bears on it."""
    bears = _bears_on(log, day, zone)
    events, records = defaultdict(set), []
    for event, route, rows in _histories(log, bears, route_ids, zone):
        route_id = route_ids[route] if isinstance(route, int) else log.targets[rows[0]].written or None
        for row, outcome, message in _judge(log, bears, rows):
            times = _moment(log.starts[row]), _moment(log.ends[row])
            records.append(Record(event, route_id, log.reasons[row] or None, *times, outcome, message))
            if outcome == "applied" and isinstance(route, int):
                events[event].add(route)
    # A database returns rows in any order, and the results must not depend on it.
    records.sort(key=lambda record: tuple(map(str, record)))
    return DayClosures({event: sorted(events[event]) for event in sorted(events)}, records)


def _bears_on(log: ClosureLog, day: date, zone: ZoneInfo) -> Array:
    """Which rows touch the day, or might. A time that cannot be read rules nothing out."""
    begins, over = (datetime.combine(day + timedelta(days), time(), zone).timestamp() for days in (0, 1))
    touches = ~(log.starts >= over) & ~(log.ends < begins)
    # With the end before the start, either may be the slip, and a wrong year is a common one.
    near = (log.ends - _YEAR < over) & (log.starts + _YEAR >= begins)
    return np.where(log.backwards, near, touches)


def _histories(
    log: ClosureLog, bears: Array, route_ids: Names, zone: ZoneInfo
) -> Iterator[tuple[str, int | str, list[int]]]:
    """The distinct rows for each event and route, for the events that bear on the day."""
    bearing = np.flatnonzero(bears).tolist()
    keys = {name: name_key(name) for name in set(log.ids)}
    wanted = {keys[log.ids[row]] for row in bearing} - {""}
    rows_by_event = defaultdict(list)
    for row, name in enumerate(log.ids):
        if keys[name] in wanted:
            rows_by_event[keys[name]].append(row)
    events = {min(log.ids[row] for row in rows): rows for rows in rows_by_event.values()}
    events |= _name_anonymous(log, [row for row in bearing if not keys[log.ids[row]]], route_ids, zone, wanted)

    for event, rows in events.items():
        histories: dict[int | str, dict[tuple[str, ...], int]] = defaultdict(dict)
        for row in rows:
            target = log.targets[row]
            routes: Sequence[int | str] = target.routes
            for route in routes or [name_key(target.written)]:
                histories[route].setdefault((*_content(log, row), str(log.updates[row])), row)
        for key, distinct in histories.items():
            yield event, key, list(distinct.values())


def _name_anonymous(
    log: ClosureLog, rows: list[int], route_ids: Names, zone: ZoneInfo, taken: set[str]
) -> dict[str, list[int]]:
    """Each distinct row without an id is an event, named after its route and start."""
    distinct: dict[tuple[str, ...], int] = {}
    for row in rows:
        target = log.targets[row]
        closes = " + ".join(route_ids[route] for route in target.routes) or name_key(target.written)
        distinct.setdefault((closes, *_content(log, row)), row)
    events, repeats = {}, Counter[str]()
    for (closes, *_), row in sorted(distinct.items()):
        start = _moment(log.starts[row])
        name = stem = f"{closes or 'no route'} from {start.astimezone(zone).date() if start else 'no date'}"
        while name in events or name_key(name) in taken:
            repeats[stem] += 1
            name = f"{stem} #{repeats[stem] + 1}"
        events[name] = [row]
    return events


def _content(log: ClosureLog, row: int) -> tuple[str, ...]:
    """What makes two rows the same row. Times are text here, so that NaN equals NaN."""
    texts = name_key(log.reasons[row]), name_key(log.ignored_statuses[row])
    return str(log.starts[row]), str(log.ends[row]), *texts, str(row in log.faults)


def _judge(log: ClosureLog, bears: Array, rows: list[int]) -> Iterator[tuple[int, str, str | None]]:
    """The outcome of each row for one event and route. The latest update wins."""
    if not any(bears[row] or row in log.unordered for row in rows):
        return
    latest = max((log.updates[row] for row in rows if not np.isnan(log.updates[row])), default=None)
    current = {row for row in rows if latest is None or log.updates[row] == latest} - log.unordered
    # Where the updates tie, a cancellation overrides the rows listed before it.
    cancelled_at = max((row for row in current if log.ignored_statuses[row]), default=-1)
    for row in rows:
        counts = row in current and row >= cancelled_at
        if row in log.unordered:
            yield row, "rejected", log.faults[row]
        elif counts and log.ignored_statuses[row]:
            yield row, "ignored", f"Its status is {log.ignored_statuses[row]}."
        elif counts and bears[row] and row in log.faults:
            yield row, "rejected", log.faults[row]
        elif bears[row]:
            yield (row, "applied", None) if counts else (row, "ignored", "A later update replaces it.")


def _moment(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if _EARLIEST <= seconds < _LATEST else None
