"""Hours of the day and days of the week, as in `21:00-05:00` and `Mon-Fri`."""

import re
from typing import TypeAlias

Hours: TypeAlias = tuple[tuple[int, int], ...]
"""Periods, in minutes from a midnight. One that passes the next midnight ends beyond a day's minutes."""

DAY_MINUTES = 1440
AS_HOURS = "Give a start and an end, as 06:00-20:00 or 21:00-05:00."
AS_WEEKDAYS = "Name the days, as Sat,Sun or Mon-Fri."

_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d)(?::00)?|h)? ?(?:([ap])\.?m\.?)?"
_TO = r" ?(?:[-–—−]|\bto\b|\bthrough\b|\bthru\b) ?"
_PERIOD = re.compile(_CLOCK + _TO + _CLOCK)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekday": "mo-fr", "weekend": "sa-su", "daily": "mo-su", "all": "mo-su", "every day": "mo-su"}
_ALL_DAY = ("all day", "24h", "24 h", "24/7", "24 hours")


def read_hours(text: str) -> Hours | None:
    """Empty if it is blank, and None if it cannot be read."""
    text, periods = " ".join(text.lower().split()), []
    if text in _ALL_DAY:
        return ((0, DAY_MINUTES),)
    for part in re.split(r" ?(?:[,;&]|\band\b) ?", text) if text else ():
        if not (match := _PERIOD.fullmatch(part)):
            return None
        start, end = _minutes(*match.groups("")[:3]), _minutes(*match.groups("")[3:])
        if start is None or end is None or start == DAY_MINUTES or bool(match[3]) != bool(match[6]):
            return None
        periods.append((start, end + DAY_MINUTES * (end <= start)))
    return tuple(periods)


def _minutes(hour: str, minute: str, half: str) -> int | None:
    if int(minute or 0) > 59 or (half and not 1 <= int(hour) <= 12):
        return None
    minutes = 60 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)
    return minutes if minutes <= DAY_MINUTES else None


def read_weekdays(text: str) -> frozenset[int] | None:
    """From 0 for Monday. Empty if it is blank, and None if it cannot be read."""
    text, days = re.sub(_TO, "-", " ".join(text.lower().split())), set[int]()
    for name, meaning in _GROUPS.items():
        text = re.sub(rf"\b{name}s?\b", meaning, text)
    for part in filter(None, re.split(r"""[,;/&+ \[\]{}"']|\band\b""", text)):
        ends = [_weekday(name) for name in part.split("-")]
        if len(ends) > 2 or min(ends) < 0:
            return None
        days |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days) if days or not text.strip("[]{} ") else None


def _weekday(name: str) -> int:
    name = name.rstrip(".")
    return next((at for at, day in enumerate(_DAYS) if len(name) > 1 and f"{day}s".startswith(name)), -1)
