"""The zone named after a time, such as CST. Its meaning comes from the study, never from the machine."""

import re
from collections import defaultdict
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_NAMED = re.compile(r"(?<=[\d ])\(?([A-Za-z]{2,5}|[A-Za-z]+/[A-Za-z_/-]+)\)?(?= \d{4}$|$)")
_AMERICAN = {"ET": "New_York", "CT": "Chicago", "MT": "Denver", "PT": "Los_Angeles"}
_GERMAN = {"MEZ": "CET", "MESZ": "CEST"}
_WITH_NAMES_ON_RECORD = ("UTC", "Etc/", "Europe/", "America/", "US/", "Canada/")
_YEAR = 2025  # fixed, so that a file means the same whenever it is read


def split_zone(text: str, local: ZoneInfo) -> tuple[str, tzinfo | None]:
    """The text without its zone's name, and that zone. A name that could be several zones stays in the text."""
    match = _NAMED.search(text)
    if match and re.search(r"\d[:.]\d\d|\d ?[ap]m", text[: match.start()], re.IGNORECASE):
        zone = _zone(match[1].upper(), local)
        return (" ".join(text.replace(match[0], "").split()), zone) if zone else (text, None)
    return text, None


@cache
def _zone(name: str, local: ZoneInfo) -> tzinfo | None:
    if name in ("UT", "UTC", "GMT"):
        return UTC
    if "/" in name:
        return next((ZoneInfo(key) for key in available_timezones() if key.upper() == name), None)
    if name in ("AM", "PM"):
        return None
    if name in _AMERICAN:
        return ZoneInfo(f"America/{_AMERICAN[name]}")
    name, nearby = _GERMAN.get(name, name), [local]
    if local.key.startswith(("America/", "US/", "Canada/")):
        nearby += [ZoneInfo(f"America/{city}") for city in _AMERICAN.values()]
    for zone in nearby:
        if name in (own := _abbreviations(zone)):
            return timezone(own[name])
    if re.fullmatch(".[SD]T", name) and not local.key.startswith(_WITH_NAMES_ON_RECORD):
        return None  # it may be a local name, of which the zone data has few
    offsets = _offsets_anywhere().get(name, set())
    return timezone(min(offsets)) if len(offsets) == 1 else None


def _abbreviations(zone: ZoneInfo) -> dict[str, timedelta]:
    seasons = (datetime(_YEAR, month, 15, tzinfo=zone) for month in (1, 7))
    return {(moment.tzname() or "").upper(): moment.utcoffset() or timedelta() for moment in seasons}


@cache
def _offsets_anywhere() -> dict[str, set[timedelta]]:
    offsets = defaultdict(set)
    for key in available_timezones() - {"localtime"}:
        for name, offset in _abbreviations(ZoneInfo(key)).items():
            offsets[name].add(offset)
    return offsets
