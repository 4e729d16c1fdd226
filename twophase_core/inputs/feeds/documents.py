"""JSON as a sheet: WZDx, Open511 or plain GeoJSON, in one page or in several."""

import json
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from ...errors import InputError
from ...settings.reading import Span
from ...settings.sources import Source
from ...text.decoding import UNDECODED, decode
from ...text.layouts import NAME_COLUMNS, Layout, header_key
from ...text.sheet import Sheet
from ..picking import Picker
from .events import OWN_COLUMNS, table_of
from .open511 import is_open511, open511_rows
from .wzdx import is_wzdx, wzdx_row

_NAMES = {"wzdx": "WZDx", "open511": "Open511", "geojson": "GeoJSON"}
_NOT_FROM_A_FEED = ("routeid", "origin", "destination", "lat", "lon")  # an agency's own would pass for the planner's
_key = lru_cache(maxsize=1_000)(header_key)


def parse_json(label: str, data: bytes, source: Source) -> dict[str, Any]:
    """A document with a list of `features` or of `events`. What it holds instead is never quoted: it may echo a key."""
    text = decode(data, source.encoding)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        where = (
            f"JSON is broken at line {error.lineno}, column {error.colno}"
            if isinstance(error, json.JSONDecodeError)
            else ""
        )
        what = "it is a web page or XML" if text.lstrip().startswith("<") else f"its {where or 'JSON is too deep'}"
        raise InputError(f"{label} cannot be read: {what}. It has to be whole, and in JSON.") from None
    return _with_items(label, table_of(document), source)


def _with_items(label: str, document: dict[str, Any], source: Source) -> dict[str, Any]:
    if document.get("error") or document.get("errors"):
        raise InputError(f"{label} holds an error in place of its rows. Check its address, and any key.")
    if document.get("type") == "Feature":
        return document | {"features": [document]}
    if document.get("type") != "FeatureCollection" and {"coordinates", "geometries"} & set(document):
        return document | {"features": [{"geometry": document}]}
    items = document.get("events" if format_of(document, source) == "open511" else "features")
    if not (isinstance(items, list) and all(isinstance(each, dict) for each in items)):
        wanted = _NAMES.get(source.format or "", "GeoJSON, WZDx or Open511")
        raise InputError(f"{label} is not {wanted}. Check its address, any key, and `format`.")
    if any("attributes" in each and "properties" not in each for each in items[:1]):
        raise InputError(f"{label} is in Esri's own JSON. Ask for GeoJSON, with f=geojson in the address.")
    return document


def format_of(document: dict[str, Any], source: Source) -> str:
    return source.format or ("open511" if is_open511(document) else "wzdx" if is_wzdx(document) else "geojson")


def items_of(document: dict[str, Any], source: Source) -> list[dict[str, Any]]:
    return document["events" if format_of(document, source) == "open511" else "features"]


def is_cut_short(document: dict[str, Any]) -> bool:
    """As ArcGIS says it."""
    return any(part.get("exceededTransferLimit") for part in (document, table_of(document.get("properties"))))


def json_sheet(
    label: str, pages: list[dict[str, Any]], source: Source, layout: Layout, span: Span, zone: ZoneInfo
) -> Sheet:
    kind, items = format_of(pages[0], source), [item for page in pages for item in items_of(page, source)]
    total = pages[0].get("numberMatched", pages[0].get("totalFeatures"))  # as WFS and OGC API Features say it
    if isinstance(total, int) and total > len(items):
        raise InputError(
            f"{label} has only {len(items):,} of the features that it counts. Ask for them all, or a smaller area."
        )
    if kind == "wzdx" and items and not is_wzdx(pages[0]):
        raise InputError(f"{label} is not WZDx. Check its address, or leave out `format`.")
    if kind == "geojson":
        rows = [_feature_row(item, source.columns.get("geometry", "geometry")) for item in items]
        sheet = _picked(label, rows, list(range(1, len(rows) + 1)), source, layout)
    else:
        events = (
            open511_rows(item, span.first_date, span.last_date, zone) if kind == "open511" else [wzdx_row(item)]
            for item in items
        )
        sheet = _feed_sheet(label, events, source, layout)
    sheet.crs, sheet.is_layer = (
        table_of(table_of(pages[0].get("crs")).get("properties")).get("name") or source.crs,
        True,
    )
    if any(UNDECODED in text for name in (*NAME_COLUMNS, "road") for text in sheet.texts(name)):
        raise InputError(f'{label} is not in UTF-8. Save it as that, or set `encoding`, such as "cp1252".')
    return sheet


def _feature_row(feature: dict[str, Any], heading: str) -> dict[str, Any]:
    own = {"id": feature["id"]} if "id" in feature else {}
    return _without(own | table_of(feature.get("properties")), {header_key(heading)}) | {
        heading: feature.get("geometry")
    }


def _feed_sheet(label: str, events: Iterable[Iterable[dict[str, Any]]], source: Source, layout: Layout) -> Sheet:
    """An event's rows all have its number. Its other fields are not the user's, and draw no warnings."""
    numbered = [(number, _without(row, _NOT_FROM_A_FEED)) for number, rows in enumerate(events, 1) for row in rows]
    if form := layout.by_place:
        layout = layout._replace(by_place=form._replace(optional=form.optional + OWN_COLUMNS))
    rows = [row for _, row in numbered]
    for row in rows[:1]:  # a field that `where` names may be missing from every event of one day
        row |= _without(dict.fromkeys(source.where), {_key(name) for each in rows for name in each})
    sheet = _picked(label, rows, [number for number, _ in numbered], source, layout)
    sheet.spare, sheet.warnings = {}, [warning for warning in sheet.warnings if "`where`" in warning]
    return sheet


def _without(fields: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if _key(name) not in keys}


def _picked(label: str, rows: list[dict[str, Any]], numbers: list[int], source: Source, layout: Layout) -> Sheet:
    if not rows:  # which has no header to check
        return Sheet.empty(layout, label)
    header = list(dict.fromkeys(key for row in rows for key in row))
    picker = Picker(label, header, [[row.get(key) for key in header] for row in rows[:50]], source, layout)
    picker.add(numbers, lambda at: [row.get(header[at]) for row in rows])
    return picker.sheet()
