"""Speeds, as maps give them or as a road's class implies them."""

import math
import re
from collections.abc import Mapping

_SPEED = re.compile(r"(?:[a-z]{2}(?:-[a-z]+)?:)?(?:zone:?)?(\d+(?:[.,]\d+)?) ?(mph|knots|km/?h|kph)?")
_KILOMETRES = {"mph": 1.609344, "knots": 1.852}
_IMPLIED = re.compile(r"(?:[a-z]{2}(?:-[a-z]+)?:)([a-z_:]+)|(walk|none|signals|variable)")
_AT_MOST = {"urban": 50, "nsl_restricted": 48, "bicycle_road": 30, "living_street": 10, "walk": 7}
_DURATION = re.compile(r"(?:(\d+):)?(\d+(?:\.\d+)?)(?::(\d\d))?(?: ?min)?|pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")


def read_speed(text: str) -> float | None:
    """In km/h. NaN if it is blank or 0, and None if it is no speed. Of several, as in `50;70`, the first."""
    if not (match := _SPEED.fullmatch(text := text.lower().partition(";")[0].strip() or "0")):
        return None
    unit = match[2] or ("mph" if text.startswith(("gb:", "uk:", "us:")) else "")
    return float(match[1].replace(",", ".")) * _KILOMETRES.get(unit, 1) or math.nan


def speed_on(limit: str, of_class: float) -> float | None:
    """The limit, if it is a figure. One that the law implies, as `DE:urban`, can only lower the class's speed."""
    if match := _IMPLIED.fullmatch(limit.lower()):
        return min(_AT_MOST.get(match[1] or match[2], math.inf), of_class)
    speed = read_speed(limit)
    return of_class if speed is not None and math.isnan(speed) else speed


def speed_of_class(road_class: str, speeds: Mapping[str, float]) -> float:
    return speeds.get(road_class) or speeds["links" if road_class.endswith("_link") else "other"]


def read_minutes(duration: str) -> float:
    """As `45`, `00:45`, `1:30:00` or `PT45M`. NaN if it is none of those."""
    if not (match := _DURATION.fullmatch(duration.lower().strip())):
        return math.nan
    hours, minutes, seconds = (float(match[at] or match[at + 3] or 0) for at in (1, 2, 3))
    return 60 * hours + minutes + seconds / 60 or math.nan
