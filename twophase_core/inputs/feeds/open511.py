"""The events of an Open511 feed: a row for each period of each."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from ...text.names import as_text
from .events import CLOSED, NARROWED, UNKNOWN, list_of, table_of, text_of

_NARROWING = {"SOME_LANES_CLOSED", "SINGLE_LANE_ALTERNATING"}
_LIMITS = {"WEIGHT": "max_weight_t", "HEIGHT": "max_height_m", "WIDTH": "max_width_m"}
_HOURS = re.compile(r"(\d\d?:\d\d)(?::\d\d)?-(\d\d?:\d\d)(?::\d\d)?")
_MARGIN = 2  # days: a period may run past midnight, and in another zone than the study's


def is_open511(document: dict[str, Any]) -> bool:
    return isinstance(document.get("events"), list)


def open511_rows(event: dict[str, Any], first: date, last: date, zone: ZoneInfo) -> Iterator[dict[str, Any]]:
    """A schedule that recurs is spelled out from `first` to `last`. The event's own fields come along, for `where`."""
    roads = list(map(table_of, list_of(event.get("roads"))))
    driven = list(filter(_is_for_vehicles, roads))
    closed = [road for road in driven if text_of(road, "state").upper() == "CLOSED"]
    directions = sorted({text_of(road, "direction") for road in closed})
    row = event | {
        "closure_id": text_of(event, "id"),
        "updated_at": text_of(event, "updated"),
        "reason": text_of(event, "description", "headline"),
        "road": "; ".join(dict.fromkeys(text_of(road, "name") for road in closed or roads)),
        "direction": "/".join(directions) if all(directions) else "",
        "geometry": event.get("geography"),
        "effect": _effect(event, {text_of(road, "state").upper() for road in driven}, bool(roads)),
        **(_limits(driven) if text_of(event, "status").upper() != "ARCHIVED" else {}),
    }
    try:
        own_zone = ZoneInfo(text_of(event, "timezone") or zone.key)
        periods: list[tuple[Any, Any]] = list(_periods(table_of(event.get("schedule")), first, last, own_zone))
    except (ValueError, KeyError, OSError, TypeError, OverflowError):  # a row with this for its start is rejected
        periods = [(f"{event.get('schedule')} in the zone {text_of(event, 'timezone') or zone}", None)]
    for start, end in periods:
        yield row | {"starts_at": start, "ends_at": end}


def _is_for_vehicles(road: dict[str, Any]) -> bool:
    systems = {as_text(each).upper() for each in list_of(road.get("impacted_systems"))}
    return not systems or not systems <= {"SIDEWALK", "BIKELANE", "PARKING"}


def _limits(roads: list[dict[str, Any]]) -> dict[str, str]:
    found = defaultdict(list)
    for restriction in (table_of(each) for road in roads for each in list_of(road.get("restrictions"))):
        if column := _LIMITS.get(text_of(restriction, "restriction_type").upper()):
            found[column].append(text_of(restriction, "value") + _unit(column, text_of(restriction, "value")))
    return {column: ";".join(values) for column, values in found.items()}


def _unit(column: str, value: str) -> str:
    """A restriction names no unit. A weight of 100 or more is taken for kilograms, and a smaller one for tonnes."""
    return " kg" if column == "max_weight_t" and re.fullmatch(r"\d{3,}(\.\d*)?", value) else ""


def _effect(event: dict[str, Any], states: set[str], has_roads: bool) -> str:
    if text_of(event, "status").upper() == "ARCHIVED":
        return "Its status is ARCHIVED."
    if "CLOSED" in states:
        return CLOSED
    if has_roads and not states:
        return "It closes only a sidewalk, a bike lane or parking."
    if not states or states - _NARROWING - {"ALL_LANES_OPEN"}:
        return UNKNOWN
    return NARROWED if states & _NARROWING else "The road is open: ALL_LANES_OPEN."


def _periods(
    schedule: dict[str, Any], first: date, last: date, zone: tzinfo
) -> Iterator[tuple[datetime, datetime | None]]:
    intervals, rules = (
        list_of(schedule.get("intervals")),
        list(map(table_of, list_of(schedule.get("recurring_schedules")))),
    )
    if not (intervals or rules):
        raise ValueError(schedule)
    for interval in intervals:
        start, _, end = as_text(interval).partition("/")
        yield _moment(start, zone), _moment(end, zone) if end else None
    exceptions = {
        date.fromisoformat(text[:10]): text[10:].split() for text in map(as_text, list_of(schedule.get("exceptions")))
    }
    for offset in range(-_MARGIN, (last - first).days + _MARGIN + 1):
        day = first + timedelta(offset)
        for hours in exceptions.get(day, [_hours(rule) for rule in rules if _holds_on(rule, day)]):
            yield _on_day(day, hours, zone)


def _moment(text: str, zone: tzinfo) -> datetime:
    moment = datetime.fromisoformat(text.strip())
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def _holds_on(rule: dict[str, Any], day: date) -> bool:
    start, end = (
        date.fromisoformat(text) for text in (text_of(rule, "start_date"), text_of(rule, "end_date") or "9999-12-31")
    )
    weekdays = set(map(int, list_of(rule.get("days"))))
    if end < start or not weekdays <= set(range(1, 8)):
        raise ValueError(rule)
    return start <= day <= end and (not weekdays or day.isoweekday() in weekdays)


def _hours(rule: dict[str, Any]) -> str:
    return f"{text_of(rule, 'daily_start_time') or '00:00'}-{text_of(rule, 'daily_end_time') or '24:00'}"


def _on_day(day: date, hours: str, zone: tzinfo) -> tuple[datetime, datetime]:
    """An end that is not after the start lies in the next day. One at midnight must not count for that day."""
    if not (match := _HOURS.fullmatch(hours)):
        raise ValueError(hours)
    start, end = (timedelta(hours=int(clock[:-3]), minutes=int(clock[-2:])) for clock in match.groups())
    end += timedelta(days=end <= start)
    midnight = datetime.combine(day, time(), zone)
    return midnight + start, midnight + end - timedelta(seconds=end == timedelta(days=1))
