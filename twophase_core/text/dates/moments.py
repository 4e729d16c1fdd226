"""One date or time, as agencies write them, to seconds since 1970."""

import math
import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import dateutil.parser

from ..names import as_text
from .zones import split_zone

_NO_TIME = re.compile(
    r"|[-–—]+|n[/.]?a\.?|na[nt]|none|null|\\n|tb[acd]|unknown|open|ongoing|indefinite(ly)?|until further notice"
    r"|infinity|-\d+|[0 :./-]+(t[0:.]+z?)?|1|25569|00010101[ 0]*|(1/0|0[./]1|00[./]01)[./]1900[ 0:]*",
    re.IGNORECASE,
)
_FARTHEST_WEST, _FARTHEST_EAST = timedelta(hours=-12), timedelta(hours=14)
_HOUR = r"(\d{1,2})[:.]?(\d\d)?(?: ?[ap]m)?"
_SPAN = re.compile(rf"(?<![\d:.T]){_HOUR}(?:-| - | -(?=\d\d:)){_HOUR}$", re.IGNORECASE)
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"(?<=\d) ?(uhr|uur|hrs?|hs?|hod|heures?|horas?|o'clock)\b\.?", ""),
        (r" (at|um|om|à|a las|às|ore|kl|klo|godz)\.? (?=\d)", " "),
        (r"(?<= )(\d{1,2}) ?h ?(\d\d)\b", r"\1:\2"),
        (r"(?<=\d{4}):(?=\d\d:)", " "),  # SAS
        (r"^(\d\d-[a-z]{3}-\d{2,4}) (\d\d)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),  # Oracle
    )
]
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})(?!\d)\.?[,T ]*(.*)")
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d+))?)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?(?:([+-])(\d{1,2}):?(\d\d)?)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d+(\.\d+)?")
_EXCEL_EPOCH, _EXCEL_LAST_DAY = datetime(1899, 12, 30), 2_958_465


class DayAndMonth(NamedTuple):
    """A date that does not start with its year. A reading that makes no date is None."""

    separator: str
    day_first: float | None
    month_first: float | None


def read_time(cell: Any, zone: ZoneInfo) -> float | DayAndMonth | None:
    """NaN for no time, and None for one that cannot be read."""
    if isinstance(cell, date):
        return _seconds(cell if isinstance(cell, datetime) else datetime.combine(cell, time()), zone)
    text = as_text(cell)
    try:
        if text[4:5] == "-" and text[10:11] in ("", "T", " "):
            return _seconds(datetime.fromisoformat(text), zone, text)
    except ValueError:
        pass
    text = " ".join(text.split())
    if _NO_TIME.fullmatch(text):
        return math.nan
    if text == "-infinity":
        return -math.inf
    try:
        if _NUMBER.fullmatch(text):
            return _from_number(float(text), zone)
        for pattern, plain in _REWRITES:
            text = pattern.sub(plain, text)
        text, named = split_zone(text, zone)
        if match := _NUMERIC_DATE.fullmatch(text):
            return _from_digits(match, named or zone)
        return _seconds(_from_words(text), named or zone, text)
    except (ValueError, OverflowError):
        return None


def _seconds(moment: datetime, zone: tzinfo, text: str = "") -> float | None:
    if (offset := moment.utcoffset()) is None:
        return datetime.combine(moment, moment.time(), zone).timestamp()
    if not _FARTHEST_WEST <= offset <= _FARTHEST_EAST or (offset < timedelta() and _may_be_span(moment, zone, text)):
        return None
    return moment.timestamp()


def _may_be_span(moment: datetime, zone: tzinfo, text: str) -> bool:
    """09:00-11:00 is a time with an offset, or two hours of a morning. It matters unless that offset is the zone's."""
    if re.search(r"-\d\d?:\d\d:\d\d$", text):  # no zone's offset has seconds
        return True
    match = _SPAN.search(text)
    if not match or moment.utcoffset() == moment.replace(tzinfo=zone).utcoffset():
        return False
    clocks = match.groups("0")
    runs_forward = list(map(int, clocks[:2])) < list(map(int, clocks[2:]))
    return runs_forward or moment.astimezone(zone).date() != moment.date()


def _from_number(number: float, zone: ZoneInfo) -> float | None:
    """For the years that closures have, these forms lie in ranges far apart."""
    if 30_000 <= number < 100_000 or int(number) == _EXCEL_LAST_DAY:
        return _seconds(_EXCEL_EPOCH + timedelta(seconds=round(number * 86_400)), zone)
    if 19_000_101 <= number <= 99_991_231:
        return _seconds(datetime.strptime(f"{number:.0f}", "%Y%m%d"), zone)
    for pattern, digits in (("%Y%m%d%H%M", 12), ("%Y%m%d%H%M%S", 14)):
        if 1990 <= number / 10 ** (digits - 4) < 2200:
            return _seconds(datetime.strptime(f"{number:.0f}", pattern), zone)
    if 5e8 <= number < 3e11:
        return number
    return number / 1000 if 5e11 <= number < 3e14 else None


def _from_digits(match: re.Match[str], zone: tzinfo) -> float | DayAndMonth | None:
    first, separator, second, third, clock = match.groups()
    since_midnight, offset = _read_clock(clock)

    def reading(year: str, month: str, day: str) -> float | None:
        try:
            midnight = datetime(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day), tzinfo=offset)
        except ValueError:
            return None
        return _seconds(midnight + since_midnight, zone, clock)

    if len(first) == 4:
        return reading(first, second, third)
    if len(third) == 1 or (len(third) == 2 and separator == "-"):  # 26-03-01 may well start with its year
        return None
    day_first, month_first = reading(third, second, first), reading(third, first, second)
    return day_first if day_first == month_first else DayAndMonth(separator, day_first, month_first)


@lru_cache(maxsize=100_000)
def _read_clock(text: str) -> tuple[timedelta, timezone | None]:
    if not text:
        return timedelta(), None
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(text)
    hour, minute, second, fraction, half, utc, sign, offset_hours, offset_minutes = match.groups("")
    if half and int(hour) > 12:
        raise ValueError(text)
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    clock = timedelta(hours=hours, minutes=int(minute or 0), seconds=float(f"{second or 0}.{fraction or 0}"))
    if clock > timedelta(days=1) or max(minute, second) > "59":
        raise ValueError(text)
    offset = timedelta(hours=int(offset_hours or 0), minutes=int(offset_minutes or 0))
    # 24:00 is the end of its own day, while midnight would cover the next.
    clock = min(clock, timedelta(days=1, microseconds=-1))
    return clock, timezone(-offset if sign == "-" else offset) if sign else UTC if utc else None


def _from_words(text: str) -> datetime:
    """A date that names its month. dateutil fills in what is missing, so two defaults must agree."""
    if not re.search("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text.lower()) or len(text) > 60:
        raise ValueError(text)
    text = re.sub(r"(?:GMT|UTC)(?=[+-])", "", text)  # dateutil would reverse the sign, as POSIX does
    first, second = (
        dateutil.parser.parse(text, default=datetime(year, 1, day), tzinfos=_by_offset)
        for year, day in ((2000, 1), (2004, 2))
    )
    if first != second or any(int(year) != first.year for year in re.findall(r"(?<=[a-z,] )(?:19|20)\d\d\b", text)):
        raise ValueError(text)
    return first


def _by_offset(name: str | None, seconds: int | None) -> tzinfo | None:
    """Left to itself, dateutil takes a zone's name to mean the machine's own zone, if that has the name."""
    if name and seconds is None:
        raise ValueError(name)
    return None if seconds is None else timezone(timedelta(seconds=seconds))
