"""Whether a closure is in force in a day's working hours."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ...text.dates.hours import DAY_MINUTES, Hours

_WHOLE_DAY: Hours = ((0, DAY_MINUTES),)
_NEARBY_DAYS = range(-3, 4)  # for periods that pass midnight, in another zone than the study's
_LAST_MOMENT = 2e11  # beyond it no date can be made


class Repeat(NamedTuple):
    """When a row holds, within its dates. Hours that pass midnight belong to the weekday on which they start."""

    hours: Hours
    weekdays: frozenset[int]
    zone: ZoneInfo
    written: str

    def around(self, day: date) -> Iterator[tuple[float, float]]:
        for each in (day + timedelta(offset) for offset in _NEARBY_DAYS):
            if not self.weekdays or each.weekday() in self.weekdays:
                yield from periods_on(each, self.hours, self.zone)


def periods_on(day: date, hours: Hours, zone: ZoneInfo) -> list[tuple[float, float]]:
    """In seconds since 1970, by the clock on the wall."""
    midnight = datetime.combine(day, time(), zone)
    return [
        ((midnight + timedelta(minutes=start)).timestamp(), (midnight + timedelta(minutes=end)).timestamp())
        for start, end in hours or _WHOLE_DAY
    ]


def why_not_in_force(start: float, end: float, repeat: Repeat | None, day: date, working: Hours, zone: ZoneInfo) -> str:
    """Blank if it is. Periods that only touch do not overlap."""
    end = _to_the_end_of_its_day(end, [zone, *([repeat.zone] if repeat else [])])
    windows = [
        (max(first, start), min(last, end))
        for first, last in periods_on(day, working, zone)
        if start < last and first < end
    ]
    if not windows:
        return "It is not in force in the working hours." if working else ""
    periods = list(repeat.around(day)) if repeat else []
    if repeat and not any(first < until and since < last for first, last in windows for since, until in periods):
        return f"It holds only {repeat.written}, and so not {'in the working hours' if working else 'on this day'}."
    return ""


def _to_the_end_of_its_day(end: float, zones: list[ZoneInfo]) -> float:
    """An end at midnight stands for its whole day."""
    for moment in (datetime.fromtimestamp(end, zone) for zone in zones if 0 < end < _LAST_MOMENT):
        if moment.time() == time():
            return (moment + timedelta(1)).timestamp()
    return end
