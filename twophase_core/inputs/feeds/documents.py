"""JSON as a sheet: WZDx, Open511, GeoJSON or a plain list, in one page or in several."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from ...errors import InputError, quoted
from ...settings.reading import Span
from ...settings.sources import Source
from ...text.decoding import UNDECODED, decode
from ...text.layouts import NAME_COLUMNS, Layout, header_key
from ...text.nesting import nests_deeper
from ...text.sheet import Sheet
from ..picking import Picker
from .events import OWN_COLUMNS, list_of, table_of
from .open511 import is_open511, open511_rows
from .wzdx import is_wzdx, wzdx_row

_NAMES = {"wzdx": "WZDx", "open511": "Open511", "geojson": "GeoJSON", "json": "a list of objects"}
_RECORDS = "<records>"  # where a document keeps its plain list
_DEEPEST, _FIELD_DEPTH = 200, 4
_NOT_FROM_A_FEED = ("routeid", "origin", "destination", "lat", "lon")  # an agency's own would pass for the planner's
_key = lru_cache(maxsize=1_000)(header_key)


def parse_json(label: str, data: bytes, source: Source) -> dict[str, Any]:
    """A document with a list of `features` or of `events`. What it holds instead is never quoted: it may echo a key."""
    text = decode(data, source.encoding)
    if nests_deeper(text, _DEEPEST):
        raise InputError(f"{label} cannot be read: its JSON is too deep. It may be nested {_DEEPEST} deep at most.")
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
    if isinstance(document, list) and not source.records:
        is_features = bool(document) and all(table_of(each).get("type") == "Feature" for each in document)
        own = "events" if source.format == "open511" else "features" if is_features else _RECORDS
        document = {own: document}
    elif source.records and not _has_error(table_of(document)):
        if not isinstance(records := _at_path(document, source.records), list):
            raise InputError(
                f"{label} has no list at {quoted(source.records)}. Correct `records`.{_list_hint(document)}"
            )
        document = table_of(document) | {_RECORDS: records}
    return _with_items(label, table_of(document), source)


def _at_path(value: Any, path: str) -> Any:
    """As in `data.events`, or `roads.0.name` for the first of a list."""
    for step in path.split("."):
        if isinstance(value, list):
            value = value[int(step)] if step.isdecimal() and int(step) < len(value) else None
        else:
            value = next((item for name, item in table_of(value).items() if _key(name) == _key(step)), None)
    return value


def _list_hint(document: Any) -> str:
    lists = (
        path
        for path, value in _flattened(table_of(document))
        if isinstance(value, list) and value and table_of(value[0])
    )
    path = next((path for path in lists if re.fullmatch(r"[A-Za-z_.]{1,40}", path)), None)
    return f' If its rows are the list {path}, set `records = "{path}"`.' if path else ""


def _flattened(fields: dict[str, Any], depth: int = _FIELD_DEPTH) -> Iterator[tuple[str, Any]]:
    """Each field, and after an object the fields within it, by their paths."""
    for name, value in fields.items():
        yield name, value
        if isinstance(value, dict) and depth and not {"coordinates", "geometries"} & set(value):
            yield from ((f"{name}.{path}", item) for path, item in _flattened(value, depth - 1))


def _has_error(document: dict[str, Any]) -> bool:
    return bool(document.get("error") or document.get("errors"))


def _with_items(label: str, document: dict[str, Any], source: Source) -> dict[str, Any]:
    if _has_error(document):
        raise InputError(f"{label} holds an error in place of its rows. Check its address, and any key.")
    if document.get("type") == "Feature":
        return document | {"features": [document]}
    if document.get("type") != "FeatureCollection" and {"coordinates", "geometries"} & set(document):
        return document | {"features": [{"geometry": document}]}
    items = document.get(_list_name(document, source))
    if not (isinstance(items, list) and all(isinstance(each, dict) for each in items)):
        wanted = _NAMES.get(source.format or "", "GeoJSON, WZDx or Open511")
        raise InputError(f"{label} is not {wanted}. Check its address, any key, and `format`.{_list_hint(document)}")
    if any("attributes" in each and "properties" not in each for each in items[:1]):
        raise InputError(f"{label} is in Esri's own JSON. Ask for GeoJSON, with f=geojson in the address.")
    return document


def format_of(document: dict[str, Any], source: Source) -> str:
    if _RECORDS in document and source.format in (None, "json"):
        return "json"
    return source.format or ("open511" if is_open511(document) else "wzdx" if is_wzdx(document) else "geojson")


def items_of(document: dict[str, Any], source: Source) -> list[dict[str, Any]]:
    return document[_list_name(document, source)]


def _list_name(document: dict[str, Any], source: Source) -> str:
    if source.records:
        return _RECORDS
    return {"open511": "events", "json": _RECORDS}.get(format_of(document, source), "features")


def total_of(document: dict[str, Any]) -> int | None:
    """As WFS and OGC API Features say it."""
    total = document.get("numberMatched", document.get("totalFeatures"))
    return total if isinstance(total, int) else None


def next_link(document: dict[str, Any]) -> str:
    """As Open511 gives it, OGC API Features, JSON:API, OData, or a plain `next` beside a list."""
    links = document.get("links")
    given = [
        table_of(document.get("pagination")).get("next_url"),
        *(link.get("href") for link in map(table_of, list_of(links)) if link.get("rel") == "next"),
        table_of(links).get("next"),
        document.get("@odata.nextLink"),
        document.get("next") if re.match("https?:|[/?]", str(document.get("next"))) else None,
    ]
    return next((link for link in given if link and isinstance(link, str)), "")


def is_cut_short(document: dict[str, Any]) -> bool:
    """As ArcGIS says it."""
    return any(part.get("exceededTransferLimit") for part in (document, table_of(document.get("properties"))))


def json_sheet(
    label: str, pages: list[dict[str, Any]], source: Source, layout: Layout, span: Span, zone: ZoneInfo
) -> Sheet:
    kind, items = format_of(pages[0], source), [item for page in pages for item in items_of(page, source)]
    if min(total_of(page) or 0 for page in pages if page is pages[0] or total_of(page)) > len(items):
        raise InputError(
            f"{label} has only {len(items):,} of the features that it counts. Ask for them all, or a smaller area."
        )
    if kind == "wzdx" and items and not is_wzdx(pages[0]):
        raise InputError(f"{label} is not WZDx. Check its address, or leave out `format`.")
    if kind in ("geojson", "json"):
        rows = [_row(item, source, kind == "geojson" or item.get("type") == "Feature") for item in items]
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


def _row(item: dict[str, Any], source: Source, is_feature: bool) -> dict[str, Any]:
    if not is_feature:
        return _with_paths(dict(_flattened(item)), source)
    own, heading = {"id": item["id"]} if "id" in item else {}, source.columns.get("geometry", "geometry")
    fields = _with_paths(dict(_flattened(own | table_of(item.get("properties")))), source, item)
    return _without(fields, {header_key(heading)}) | {heading: item.get("geometry")}


def _with_paths(row: dict[str, Any], source: Source, whole: object = None) -> dict[str, Any]:
    """With a field for each dotted path that the settings name, where the row has that."""
    for path in (each for each in (*source.columns.values(), *source.where) if "." in each):
        value = next((found for start in (row, whole) if (found := _at_path(start, path)) is not None), None)
        if value is not None and _key(path) not in map(_key, row):
            row[path] = value
    return row


def _feed_sheet(label: str, events: Iterable[Iterable[dict[str, Any]]], source: Source, layout: Layout) -> Sheet:
    """An event's rows all have its number. Its other fields are not the user's, and draw no warnings."""
    numbered = [
        (number, _with_paths(_without(row, _NOT_FROM_A_FEED), source))
        for number, rows in enumerate(events, 1)
        for row in rows
    ]
    if form := layout.by_place:
        layout = layout._replace(by_place=form._replace(optional=form.optional + OWN_COLUMNS))
    rows = [row for _, row in numbered]
    for row in rows[:1]:  # a field that `where` names may be missing from every event of one day
        row |= _without(dict.fromkeys(source.where), {_key(name) for each in rows for name in each})
    sheet = _picked(label, rows, [number for number, _ in numbered], source, layout)
    sheet.spare, sheet.ignored = {}, []
    sheet.warnings = [warning for warning in sheet.warnings if "`where`" in warning]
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
