"""Latitudes and longitudes as people write them: 47.1, `47.1 N`, `47°06'00"N`, or both in one cell."""

import re

from .names import as_text

_MARKS = str.maketrans("º˚′’‘´″”“−\u00a0\u202f", "°°''''\"\"\"-  ")
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?)({_NUMBER})(?:(?: ?[°:D] ?| )({_NUMBER})(?:(?: ?[':M] ?| )({_NUMBER}) ?(?:\"|'')?| ?')?| ?°)?"
    r" ?([NSEW]?)"
)
_BETWEEN = re.compile(r" ?[,;/] ?| |(?<=[NSEW])(?=\d)")
_SIDES = {"lat": "NS", "lon": "EW"}
_LONGEST = 80


def read_angle(cell: object, axis: str) -> float | None:
    """In degrees, for `lat` or `lon`. None if it is none, or one of the other axis."""
    text = _tidied(cell)
    if (angle := _angle(text, axis)) is None and (pair := read_pair(text)):
        return pair[axis == "lon"]
    return angle


def read_pair(cell: object) -> tuple[float, float] | None:
    """The latitude and the longitude. They come in that order, unless their letters say otherwise."""
    text, found = _tidied(cell).strip("()[] "), set()
    for gap in _BETWEEN.finditer(text) if len(text) < _LONGEST else ():
        first, second = text[: gap.start()], text[gap.end() :]
        is_decimal_comma = gap[0] == "," and not re.search("[.°NSEW]", first)
        for lat, lon in ((first, second), (second, first))[: 1 + bool(re.search("[NSEW]", text))]:
            pair = _angle(lat, "lat"), _angle(lon, "lon")
            if None not in pair and not is_decimal_comma and _lettered(first) == _lettered(second):
                found.add(pair)
    return found.pop() if len(found) == 1 else None  # type: ignore[return-value]


def _lettered(text: str) -> tuple[bool, bool, bool]:
    return text[:1].isalpha(), text[-1:].isalpha(), "°" in text


def _tidied(cell: object) -> str:
    return " ".join(as_text(cell).translate(_MARKS).upper().split())


def _angle(text: str, axis: str) -> float | None:
    if not (match := _ANGLE.fullmatch(text)):
        return None
    before, sign, *parts, after = match.groups("")
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    side, leading = before + after, [part for part in parts if part][:-1]
    is_sound = len(side) < 2 and side in _SIDES[axis] and not (sign == "-" and side in ("N", "E"))
    is_marked = not leading or side or re.search("[°:D]", text)  # or `47 11.5` could be two numbers
    if not (is_sound and is_marked and all(map(str.isdigit, leading)) and max(minutes, seconds) < 60):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign == "-" or side in ("S", "W") else 1)
