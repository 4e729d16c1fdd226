"""The events of a Work Zone Data Exchange feed, versions 3 and 4."""

from typing import Any

from ...text.names import as_text
from .events import CLOSED, NARROWED, UNKNOWN, list_of, table_of, text_of

_NARROWING = ("some-lanes-closed", "alternating-one-way", "flagging", "temporary-traffic-signal")


def is_wzdx(document: dict[str, Any]) -> bool:
    first = table_of(table_of(next(iter(list_of(document.get("features"))), None)).get("properties"))
    return bool({"feed_info", "road_event_feed_info"} & set(document)) or bool(
        {"core_details", "vehicle_impact"} & set(first) and "start_date" in first
    )


def wzdx_row(feature: dict[str, Any]) -> dict[str, Any]:
    """The event's own fields come along, for `where`."""
    properties = table_of(feature.get("properties"))
    event = properties | table_of(properties.get("core_details"))  # version 3 has them all on one level
    is_standing = text_of(event, "event_type") == "restriction"  # which has no dates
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
        "effect": _effect(event),
    }


def _effect(event: dict[str, Any]) -> str:
    kind, status, impact = (text_of(event, key).lower() for key in ("event_type", "event_status", "vehicle_impact"))
    restrictions = (table_of(each).get("type", each) for each in list_of(event.get("restrictions")))
    if kind == "detour":
        return "It is a detour, which is the way round."
    if status in ("cancelled", "canceled", "completed"):
        return f"Its status is {status}."
    if impact == "all-lanes-closed" or "no-trucks" in restrictions:
        return CLOSED
    if impact.startswith(_NARROWING):
        return NARROWED
    if impact.startswith("all-lanes-open"):
        return f"The road is open: {impact}."
    return "The road is open to trucks." if kind == "restriction" else UNKNOWN
