"""What a feed's event says of its road, in the columns of a closure row."""

from collections.abc import Mapping
from typing import Any

from ...text.layouts import LIMIT_COLUMNS
from ...text.names import as_text

CLOSED, UNKNOWN = "closed", "unknown"
NARROWED = "Only some lanes are closed, so the road is open. Set closures.lane_closure to have that count."
"""The values of the column `effect`. Any other is the reason why the road is open."""

OWN_COLUMNS = ("effect", "as_drawn", "no_trucks", *LIMIT_COLUMNS)


def text_of(record: Mapping[str, Any], *keys: str) -> str:
    """The first of these fields that is filled."""
    return next((text for key in keys if (text := as_text(record.get(key)))), "")


def list_of(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def table_of(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
