"""Checks on single values in the settings. Each returns the value, tidied, or says how to put it right."""

import codecs
import math
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import (
    SecretStr,
)

from ..database.connection import expand_home
from ..model.rows.limits import AS_A_SHARE, read_share
from ..text.dates.hours import AS_HOURS, read_hours
from ..text.names import Names

_STUDY_LENGTH = 100


def study_name(name: str) -> str:
    if not (0 < len(name) <= _STUDY_LENGTH and name.isprintable() and name == name.strip()):
        raise ValueError(f"Give 1 to {_STUDY_LENGTH} printable characters, with no space at either end")
    # As a folder name, ASCII punctuation takes three bytes.
    if sum(1 if letter.isalnum() and letter.isascii() else max(len(letter.encode()), 3) for letter in name) > 240:
        raise ValueError("It is too long for a folder's name. Shorten it")
    return name


def zone_name(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = Names(sorted(available_timezones())).hint(name, "Use an IANA name, such as 'Africa/Accra'")
        raise ValueError(f"There is no such time zone. {hint}") from None
    return name


def plain_path(path: Path) -> Path:
    if any(letter < " " for letter in str(path)):
        raise ValueError("TOML reads a backslash as an escape. Use / or put the path in 'single quotes'")
    return expand_home(path)


def local_folder(folder: object) -> object:
    if re.match(r"[\w+.-]{2,}:/", str(folder)):
        raise ValueError("It has to be on a disk. To have the results in a bucket as well, set outputs.copy_to")
    return folder


def no_address(file: object) -> object:
    if re.match(r"https?://", str(file), re.IGNORECASE):
        raise ValueError("That is an address. Give it as `url`, in place of `file`")
    return file


def as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def text_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except LookupError:
        raise ValueError("Name a text encoding, such as 'cp1252'") from None
    return codecs.lookup(name).name


def cron_line(line: str) -> str:
    with suppress(CronSimError):
        if len(line.split()) == 5 and CronSim(line, datetime.now()):
            return line
    raise ValueError("Give five cron fields (minute, hour, day, month, weekday), such as '0 2 * * *'")


def cell_range(text: str) -> str:
    text = text.replace("$", "").replace(" ", "").upper()
    if not re.fullmatch(r"[A-Z]{1,3}[1-9]\d*:[A-Z]{1,3}[1-9]\d*", text):
        raise ValueError("Give the table's corners, with its names, as in B3:G8")
    return text


def web_address(url: SecretStr) -> SecretStr:
    text = url.get_secret_value().strip()
    with suppress(ValueError):
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and text.isprintable():
            return SecretStr(text)
    raise ValueError("Give an address that starts with https:// or http://")


def http_headers(headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
    values = {name: value.get_secret_value().strip() for name, value in headers.items()}
    if not all(re.fullmatch(r"[\w.-]+:[ -~]*", f"{name}:{value}", re.ASCII) for name, value in values.items()):
        raise ValueError("A header's name and value have to be plain ASCII, on one line")
    return {name: SecretStr(value) for name, value in values.items()}


def as_share(value: object) -> float:
    if (share := read_share(value)) is None or math.isnan(share):
        raise ValueError(AS_A_SHARE.rstrip("."))
    return share


def daily_hours(text: str) -> str:
    if not read_hours(text):
        raise ValueError(AS_HOURS.rstrip("."))
    return text


def unit_name(name: str) -> str:
    if len(name) > 24 or not name.isprintable():
        raise ValueError('Give a short name, such as "pallets" or "EUR"')
    return name.strip()
