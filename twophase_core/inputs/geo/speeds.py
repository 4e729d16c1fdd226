"""Speeds, as maps give them or as a road's class implies them."""

import math
import re
from collections.abc import Mapping

_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) ?(mph|knots|km/?h|kph)?")
_KILOMETRES = {"mph": 1.609344, "knots": 1.852}


def read_speed(text: str) -> float | None:
    """In km/h. NaN if it is blank or 0, and None if it is no speed. Of several, as in `50;70`, the first."""
    if not (match := _SPEED.fullmatch(text.lower().partition(";")[0].strip() or "0")):
        return None
    return float(match[1].replace(",", ".")) * _KILOMETRES.get(match[2], 1) or math.nan


def speed_of_class(road_class: str, speeds: Mapping[str, float]) -> float:
    return speeds.get(road_class) or speeds["links" if road_class.endswith("_link") else "other"]
