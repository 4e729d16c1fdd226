"""JSON as a sheet: WZDx, Open511 or plain GeoJSON, in one page or in several."""

import json
from typing import Any
from zoneinfo import ZoneInfo

from ...errors import InputError
from ...text.layouts import Layout, header_key
from ...text.sheet import Sheet
from ..picking import Picker
from ..settings import Source, Span
from ..text import UNDECODED, decode
from .events import OWN_COLUMNS, table_of
from .open511 import is_open511, open511_rows
from .wzdx import is_wzdx, wzdx_row

_NAMES = {"wzdx": "WZDx", "open511": "Open511", "geojson": "GeoJSON"}
_NOT_FROM_A_FEED = ("routeid", "origin", "destination", "lat", "lon")  # an agency's own would pass for the planner's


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
    if (kind := table_of(document).get("type")) == "Feature":
        return document | {"features": [document]}
    if kind != "FeatureCollection" and {"coordinates", "geometries"} & set(table_of(document)):
        return document | {"features": [{"geometry": document}]}
    items = table_of(document).get("events" if format_of(table_of(document), source) == "open511" else "features")
    if (
        not isinstance(items, list)
        or table_of(document).get("error")
        or not all(isinstance(each, dict) for each in items)
    ):
        wanted = _NAMES.get(source.format or "", "GeoJSON, WZDx or Open511")
        what = "holds an error in place of" if {"error", "errors"} & set(table_of(document)) else "is not"
        raise InputError(f"{label} {what} {wanted}. Check its address, any key, and `format`.")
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
    if (
        kind == "wzdx"
        and not is_wzdx(pages[0])
        and items
        and "vehicle_impact" not in table_of(items[0].get("properties"))
    ):
        raise InputError(f"{label} is not WZDx. Check its address, or leave out `format`.")
    if kind == "geojson":
        heading = source.columns.get("geometry", "geometry")
        own = ({"id": item["id"]} if "id" in item else {} for item in items)
        rows = [
            _record(ids | table_of(item.get("properties")), {heading: item.get("geometry")})
            for ids, item in zip(own, items, strict=True)
        ]
        numbers = list(range(1, len(rows) + 1))
    else:
        periods = [
            open511_rows(item, span.first_date, span.last_date, zone) if kind == "open511" else [wzdx_row(item)]
            for item in items
        ]
        numbered = [
            (number, _record(row, {}, _NOT_FROM_A_FEED)) for number, rows in enumerate(periods, 1) for row in rows
        ]
        numbers, rows = [number for number, _ in numbered], [row for _, row in numbered]
        layout = layout._replace(
            by_place=layout.by_place and layout.by_place._replace(optional=layout.by_place.optional + OWN_COLUMNS)
        )
    sheet = _picked(label, rows, numbers, source, layout)
    if kind != "geojson":
        sheet.spare, sheet.warnings = {}, [warning for warning in sheet.warnings if "`where`" in warning]
    sheet.crs, sheet.is_layer = (
        table_of(table_of(pages[0].get("crs")).get("properties")).get("name") or source.crs,
        True,
    )
    if any(
        UNDECODED in text
        for name in ("site", "route_id", "origin", "destination", "road")
        for text in sheet.texts(name)
    ):
        raise InputError(f'{label} is not in UTF-8. Save it as that, or set `encoding`, such as "cp1252".')
    return sheet


def _record(fields: dict[str, Any], own: dict[str, Any], unwanted: tuple[str, ...] = ()) -> dict[str, Any]:
    dropped = {*map(header_key, own), *unwanted}
    return {key: value for key, value in fields.items() if key.lower().replace("_", "") not in dropped} | own


def _picked(label: str, rows: list[dict[str, Any]], numbers: list[int], source: Source, layout: Layout) -> Sheet:
    if not rows:  # which has no header to check
        return Sheet.empty(layout, label)
    header = list(dict.fromkeys(key for row in rows for key in row))
    header += [name for name in source.where if header_key(name) not in map(header_key, header) and "effect" in header]
    picker = Picker(label, header, [[row.get(key) for key in header] for row in rows[:50]], source, layout)
    picker.add(numbers, lambda at: [row.get(header[at]) for row in rows])
    return picker.sheet()
