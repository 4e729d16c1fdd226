"""The events of a Work Zone Data Exchange feed, versions 3 and 4, and of its successor CWZ."""

import math
import re
from functools import lru_cache
from typing import Any

from ...model.driving.vehicle import HEIGHT, LENGTH, WEIGHT, WIDTH
from ...text.names import as_text
from .events import CLOSED, NARROWED, UNKNOWN, list_of, table_of, text_of

_NARROWING = ("some-lanes-closed", "alternating-one-way", "flagging", "temporary-traffic-signal")
_LIMITS = {WEIGHT: ("gross-weight-limit", "reduced-weight"), HEIGHT: ("reduced-height",)}
_LIMITS |= {WIDTH: ("reduced-width",), LENGTH: ("reduced-length",)}
_CLOSING = ("local-access-only", "closure-")
_UNITS = {"tons": "st", "kilograms": "kg"}
_BESIDE_THE_ROAD = re.compile("shoulder|sidewalk|bike|parking|median|turn|exit|entrance")


def is_wzdx(document: dict[str, Any]) -> bool:
    first = _fields(table_of(next(iter(list_of(document.get("features"))), None)).get("properties"))
    return bool({"feed_info", "road_event_feed_info"} & set(_fields(document))) or bool(
        {"core_details", "vehicle_impact"} & set(first) and "start_date" in first
    )


def wzdx_row(feature: dict[str, Any]) -> dict[str, Any]:
    """The event's own fields come along, for `where`."""
    properties = _fields(feature.get("properties"))
    event = properties | _fields(properties.get("core_details"))  # version 3 has them all on one level
    is_standing = text_of(event, "event_type") == "restriction"  # which has no dates
    restrictions = _restrictions(event)
    effect = _why_void(event) or _effect(event, restrictions)
    return event | {
        "closure_id": text_of(feature, "id") or text_of(event, "road_event_id"),
        "starts_at": text_of(event, "start_date") or "-infinity" * is_standing,
        "ends_at": text_of(event, "end_date"),
        "updated_at": text_of(event, "update_date"),
        "reason": text_of(event, "description", "name"),
        "road": "; ".join(map(as_text, list_of(event.get("road_names")))) or text_of(event, "road_name", "road_number"),
        "direction": text_of(event, "direction"),
        "geometry": feature.get("geometry"),
        "as_drawn": "yes",
        "effect": effect,
        **(_limits(restrictions) if not _why_void(event) else {}),
    }


def _fields(value: Any) -> dict[str, Any]:
    """Some feeds spell `start_date` as `startDate`."""
    return {_snake_case(name): item for name, item in table_of(value).items()}


@lru_cache(maxsize=1_000)
def _snake_case(name: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower()


def _word(record: dict[str, Any], key: str) -> str:
    return _snake_case(text_of(record, key)).replace("_", "-")


def _restrictions(event: dict[str, Any]) -> list[list[dict[str, Any]]]:
    """For each lane that traffic may take: its own, and those of the whole road."""

    def of(record: dict[str, Any]) -> list[dict[str, Any]]:
        return [_fields(each) or {"type": each} for each in list_of(record.get("restrictions"))]

    lanes = [lane for lane in map(_fields, list_of(event.get("lanes"))) if _word(lane, "status") != "closed"]
    driven = [lane for lane in lanes if not _BESIDE_THE_ROAD.search(_word(lane, "type"))]
    return [of(event) + of(lane) for lane in driven] or [of(event)]


def _kind(restriction: dict[str, Any]) -> str:
    return _word(restriction, "type") or _word(restriction, "restriction_type")


def _limits(by_lane: list[list[dict[str, Any]]]) -> dict[str, str]:
    """Those that hold on every lane. Where they differ, the vehicle takes the lane with the highest."""
    found = {"no_trucks": "yes"} if all("no-trucks" in map(_kind, lane) for lane in by_lane) else {}
    for measure, kinds in _LIMITS.items():
        texts = [";".join(_amount(each) for each in lane if _kind(each) in kinds) for lane in by_lane]
        if all(texts):
            found[measure.column] = max(texts, key=lambda text: measure.read(text) or math.inf)
    return found


def _amount(restriction: dict[str, Any]) -> str:
    unit = text_of(restriction, "unit", "restriction_units").lower()
    value = text_of(restriction, "value", "restriction_value")
    return f"{value} {_UNITS.get(unit, unit)}" if value and unit else f"{value or 'a figure'} without a unit"


def _why_void(event: dict[str, Any]) -> str:
    """Why it restricts nothing, if that is so."""
    if _word(event, "event_type") == "detour":
        return "It is a detour, which is the way round."
    status = _word(event, "event_status")
    return f"Its status is {status}." if status in ("cancelled", "canceled", "completed") else ""


def _effect(event: dict[str, Any], by_lane: list[list[dict[str, Any]]]) -> str:
    """But for its limits, which depend on the vehicle."""
    kind, impact = _word(event, "event_type"), _word(event, "vehicle_impact")
    if impact == "all-lanes-closed" or all(any(_kind(each).startswith(_CLOSING) for each in lane) for lane in by_lane):
        return CLOSED
    if impact.startswith(_NARROWING):
        return NARROWED
    if impact.startswith("all-lanes-open"):
        return f"The road is open: {impact}."
    return "The road is open to trucks." if kind == "restriction" else UNKNOWN
