"""Which closures count on a plan date."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Restrictions
from ...errors import quoted
from ...text.figures import counted
from ...text.names import name_key
from ..network import Network
from .log import NOT_GIVEN, UNREADABLE_UPDATE, UNSURE, ClosureLog, Target, bears_on
from .repeats import why_not_in_force

_DAY = 86_400
# Timestamps outside these are placeholders, and too far out for some readers of the results.
_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1900, 2201))


class Record(NamedTuple):
    """A row of the `closures` table."""

    closure_id: str
    route_id: str | None
    reason: str | None
    starts_at: datetime | None
    ends_at: datetime | None
    outcome: str
    message: str | None
    distance_m: float | None
    site: str | None
    remaining: float | None
    cost_factor: float | None
    source: str
    depth_m: float | None = None


@dataclass(frozen=True)
class DayClosures:
    events: dict[str, list[int]] = field(default_factory=dict)  # the routes that each one holds closed
    restrictions: dict[str, Restrictions] = field(default_factory=dict)  # of the events that do anything else
    records: list[Record] = field(default_factory=list)
    rejections: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # of matches, and of routes that are taken to be open
    unsure: dict[str, list[int]] = field(default_factory=dict)  # events that may close these routes, and do not say
    other_days: list[str] = field(default_factory=list)  # the faults of rows that do not bear on this day
    shapes: dict[str, list[bytes]] = field(default_factory=dict)  # of the events that are places, as WKB

    @property
    def routes(self) -> list[int]:
        return sorted({route for routes in self.events.values() for route in routes})

    def restrictions_but_for(self, spared: str | None = None) -> Restrictions:
        return Restrictions.together(each for event, each in self.restrictions.items() if event != spared)

    def reopened_by_event(self) -> Iterator[tuple[str, list[int]]]:
        """Each event, with the routes that no other event holds."""
        holders = Counter(route for routes in self.events.values() for route in routes)
        for event, routes in self.events.items():
            yield event, [route for route in routes if holders[route] == 1]


class _Row(NamedTuple):
    """One row of the log. A missing time is infinite, in the direction that rules nothing out."""

    updated: float
    start: float
    end: float
    cancellation: str
    reason: str
    fault: str
    bears: bool  # on the day
    target: Target
    source: str

    @property
    def content(self) -> tuple[Any, ...]:
        """What makes two rows for one route the same row, but for their `updated`."""
        texts, target = (name_key(self.cancellation), name_key(self.reason)), self.target
        return self.start, self.end, *texts, bool(self.fault), target.excuse, target.remaining, target.cost_factor

    def is_same_period(self, other: "_Row") -> bool:
        """Whether one could be a correction of the other. Some days in the midst of a long closure could not."""
        outer, inner = (self, other) if self.start < other.start else (other, self)
        is_inside = -math.inf < outer.start < inner.start - 2 * _DAY and inner.end < outer.end
        return self.start == other.start or (inner.start < outer.end and not is_inside)


def select_closures(log: ClosureLog, network: Network, day: date, zone: ZoneInfo, periods: bool) -> DayClosures:
    """The events in force at any moment of `day`, and what became of each row that bears on it.

    A row replaces the earlier ones of its id and route; with `periods`, only those for its own period.
    """
    bears, selected = bears_on(log, day, day, zone), DayClosures()
    named, anonymous = _gather_events(log, bears, day, zone)
    cautioned = defaultdict[str, dict[str, str]](dict)
    # A database returns rows in any order, and the results must not depend on it: hence all the sorting.
    for event, rows in sorted((named | _name_events(anonymous, named, network, zone)).items()):
        has_subjects, applied = any(row.target.subjects for row in rows), list[tuple[int, _Row]]()
        for subject, history in _histories(rows):
            verdicts = list(_judge(history, subject is None and has_subjects, periods))
            selected.records.extend(_record(event, subject, *verdict, network) for verdict in verdicts)
            for row in (row for row, outcome, _ in verdicts if outcome == "applied"):
                for caution in row.target.cautions:
                    cautioned[caution].setdefault(event, row.target.road or row.target.written)
            if subject is None:
                continue
            applied += [(subject, row) for row, outcome, _ in verdicts if outcome == "applied"]
            if subject >= 0 and any((message or "").endswith(UNSURE) for *_, message in verdicts):
                selected.unsure.setdefault(event, []).append(subject)
            if not (periods or _closes(verdicts)) and _closes(_judge(history, False, periods=True)):
                selected.doubts.append(
                    f"Closure {quoted(event)} has a row that closes {quoted(_said(subject, network))} on {day}, and a "
                    "later row for other dates. That is taken as a postponement, so the route is planned as open. If "
                    'one id can have several periods, set closures.repeated_id = "periods".'
                )
        placed = [row for _, row in applied] or [row for row in rows if row.bears]
        if shapes := sorted({row.target.shape for row in placed} - {b""}):
            selected.shapes[event] = shapes
        if applied:
            closed = (subject for subject, row in applied if subject >= 0 and not row.target.is_partial)
            selected.events[event] = list(dict.fromkeys(closed))
            own = (
                row.target._replace(routes=(subject,))
                for subject, row in applied
                if subject < 0 or row.target.is_partial
            )
            if any(restrictions := Restrictions.together(target.restrictions for target in own)):
                selected.restrictions[event] = restrictions
            selected.doubts.extend(dict.fromkeys(_doubts_of_places(event, rows, [row for _, row in applied])))
    selected.doubts.extend(_of_many(caution, roads) for caution, roads in cautioned.items())
    rejected = {record.message for record in selected.records if record.outcome == "rejected"}
    for number, fault in sorted(log.faults.items()):
        if fault in rejected:
            selected.rejections.append(fault)
        elif not (bears[number] or log.cancellations[number]):
            selected.other_days.append(fault)
    return selected


def _of_many(caution: str, roads: dict[str, str]) -> str:
    event, road = next(iter(roads.items()))
    which = f"{counted(len(roads), 'closure')} in doubt{', such as' if len(roads) > 1 else ':'}"
    return f"{which} {quoted(event)} on {road}. {caution}"


def _name(subject: int, network: Network) -> str:
    return network.route_ids[subject] if subject >= 0 else network.places[~subject]


def _said(subject: int, network: Network) -> str:
    return network.labels_of([subject])[0] if subject >= 0 else network.places[~subject]


def _record(event: str, subject: int | None, row: _Row, outcome: str, message: str | None, network: Network) -> Record:
    target = row.target
    name = (target.written or None) if subject is None else _name(subject, network)
    route_id, site = (None, name) if target.names_a_site else (name, None)
    metres = target.metres if math.isfinite(target.metres) else None
    remaining, cost_factor = (None if value == NOT_GIVEN else value for value in (target.remaining, target.cost_factor))
    return Record(
        event,
        route_id,
        row.reason or None,
        _moment(row.start),
        _moment(row.end),
        outcome,
        message,
        metres,
        site,
        remaining,
        cost_factor,
        row.source,
    )


def _doubts_of_places(event: str, rows: list[_Row], applied: list[_Row]) -> Iterator[str]:
    latest = max((row.updated for row in rows if row.updated != UNREADABLE_UPDATE), default=-math.inf)
    for row in applied:
        if row.target.doubt:
            yield f"Closure {quoted(event)} is matched to {row.target.road}. {row.target.doubt}"
        if row.target.place and -math.inf < row.updated < latest:
            yield (
                f"Closure {quoted(event)} has a later row for another place, or for none. Its earlier place stays "
                "closed. If the closure has moved or ended, cancel or remove the earlier row."
            )


def _gather_events(
    log: ClosureLog, bears: Array, day: date, zone: ZoneInfo
) -> tuple[dict[str, list[_Row]], list[_Row]]:
    """All the rows of each id that bears on the day, and the rows without an id that do."""
    numbers = log.with_their_ids(bears)
    columns = (log.updates, -math.inf), (log.starts, -math.inf), (log.ends, math.inf)
    times = (np.where(np.isnan(column), missing, column)[numbers].tolist() for column, missing in columns)
    spellings, groups = dict[int, str](), defaultdict(list)
    for number, touches, updated, start, end in zip(numbers.tolist(), bears[numbers].tolist(), *times, strict=True):
        texts = log.cancellations[number], log.reasons[number], log.faults.get(number, "")
        key, spelling = int(log.events[number]), log.ids[number]
        target, repeat = log.targets[number], log.repeats.get(number)
        if touches and (repeat or log.working_hours) and not log.backwards[number]:
            excuse = why_not_in_force(start, end, repeat, day, log.working_hours, zone)
            target = target._replace(excuse=excuse or target.excuse)
        groups[key].append(_Row(updated, start, end, *texts, touches, target, log.sources[number]))
        spellings[key] = min(spellings.get(key, spelling), spelling)
    return {spellings[key]: rows for key, rows in groups.items() if key}, groups[0]


def _name_events(rows: list[_Row], taken: Iterable[str], network: Network, zone: ZoneInfo) -> dict[str, list[_Row]]:
    """Each distinct row without an id is an event, named after its route and start."""
    distinct: dict[tuple[str, tuple[object, ...]], _Row] = {}
    for row in rows:
        closes = row.target.place or " + ".join(_name(subject, network) for subject in row.target.subjects)
        distinct.setdefault((closes or name_key(row.target.written), (*row.content, row.target.subjects)), row)
    events, repeats, used = {}, Counter[str](), set(map(name_key, taken))
    for (closes, _), row in sorted(distinct.items()):
        start = _moment(row.start)
        name = stem = f"{closes or 'no route'} from {start.astimezone(zone).date() if start else 'no date'}"
        while name_key(name) in used:
            repeats[stem] += 1
            name = f"{stem} #{repeats[stem] + 1}"
        used.add(name_key(name))
        events[name] = [row]
    return events


def is_generated(closure_id: str) -> bool:
    """Whether it is the name that was made for a row without an id."""
    return bool(re.search(r" from (\d{4}-\d\d-\d\d|no date)( #\d+)?$", closure_id))


def _histories(rows: list[_Row]) -> Iterator[tuple[int | None, list[_Row]]]:
    """An event's distinct rows for each of its routes, and then for each name that is no route."""
    histories: dict[tuple[str, int], dict[object, _Row]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: (row.target.metres, row.target.place)):
        known = [("", subject) for subject in row.target.subjects]
        for key in known or [(f"{name_key(row.target.written)}?{row.target.place}", 0)]:
            histories[key].setdefault((row.updated, row.content), row)
    for (unknown, route), distinct in sorted(histories.items()):
        yield None if unknown else route, sorted(distinct.values())


def _closes(verdicts: Iterable[tuple[_Row, str, str | None]]) -> bool:
    return any(outcome == "applied" for _, outcome, _ in verdicts)


def _judge(history: list[_Row], lost: bool, periods: bool) -> Iterator[tuple[_Row, str, str | None]]:
    """The outcomes of one event's rows for one route, which come oldest first: the latest sound update wins.

    `lost` says that the rows name no route although their event has some, so a cancellation misses its aim.
    """
    if not (lost or any(row.bears for row in history)):
        return

    def is_unsound(row: _Row) -> bool:
        if row.updated == UNREADABLE_UPDATE:
            return True
        return lost if row.cancellation else bool(row.fault and row.bears)

    def compete(row: _Row, other: _Row) -> bool:
        return not periods or row.is_same_period(other)

    sound = [row for row in reversed(history) if not is_unsound(row)]

    def is_latest(row: _Row) -> bool:
        return row.updated >= next((other.updated for other in sound if compete(row, other)), -math.inf)

    # A cancellation that ties with other rows, or has no `updated_at`, ends those for its own period.
    cancelling = {row for row in sound if row.cancellation and (row.updated == -math.inf or is_latest(row))}

    def is_cancelled(row: _Row) -> bool:
        return any(row.start == other.start or (other.bears and compete(row, other)) for other in cancelling)

    for row in history:
        if is_unsound(row) and is_latest(row):
            yield row, "rejected", row.fault
        elif row.cancellation and row in cancelling:
            yield row, "ignored", f"Its status is {row.cancellation}."
        elif row.bears and is_latest(row) and not is_cancelled(row):
            remarks = " ".join(filter(None, (row.target.remark, row.target.doubts))) or None
            yield (row, "ignored", row.target.excuse) if row.target.excuse else (row, "applied", remarks)
        elif row.bears:
            yield row, "ignored", "A later update replaces it."


def _moment(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if _EARLIEST <= seconds < _LATEST else None
