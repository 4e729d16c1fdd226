"""A layer's tags: OpenStreetMap's, in columns of their own or packed into one, and TIGER's classes."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ....errors import quoted
from ....text.cells import read_flag
from ....text.figures import counted
from ....text.layouts import TAG, header_key
from ....text.names import as_text
from ....text.sheet import Sheet
from ..osm.access import Tags
from ..osm.tags import CARRIERS, oneway_of

_PACKED = ("tags", "other_tags", "all_tags")
_OF_ANY_LAYER = ("junction", "tunnel", "mtfcc")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)" ?=> ?"((?:[^"\\]|\\.)*)"')
_NULLS = ("", "none", "nan", "null", "<null>")
_TIGER = {"s1100": "motorway", "s1630": "motorway_link"}
_FILLED = {"name": "name", "ref": "ref", "bridge": "bridge", "class": "highway"}
_NOTHING: Tags = {}


def is_from_osm(sheet: Sheet) -> bool:
    return has_osm_ids(sheet) or header_key(sheet.headings.get("class", "")) in ("highway", "fclass")


def has_osm_ids(sheet: Sheet) -> bool:
    """Then its lines share a vertex only where they share a node."""
    return any(name.startswith(f"{TAG}osm") or name == f"{TAG}other_tags" for name in sheet.cells)


def read_tags(sheet: Sheet) -> Sequence[Tags]:
    """By row. In another agency's layer, `access` and its like may mean anything."""
    names = [name for name in _tag_columns(sheet) if is_from_osm(sheet) or name in (*_OF_ANY_LAYER, *_PACKED)]
    rows = [_NOTHING] * len(sheet)
    for name in sorted(names, key=lambda name: name not in _PACKED):
        key = re.sub("_(?=forward|backward|physical|hgv|conditional)", ":", name)
        for row, tags in enumerate(sheet.parsed_cells(TAG + name, _unpacked) if name in _PACKED else ()):
            rows[row] = {**rows[row], **tags} if tags else rows[row]
        for row, text in enumerate(() if name in _PACKED else sheet.texts(TAG + name)):
            if text.lower() not in _NULLS:
                rows[row] = {**rows[row], key: text}
    return rows


def unused_tags(sheet: Sheet) -> list[str]:
    """The headings of the columns that `read_tags` passes over."""
    names = () if is_from_osm(sheet) else _tag_columns(sheet)
    return [sheet.headings[TAG + name] for name in names if name not in (*_OF_ANY_LAYER, *_PACKED)]


def doubts_of_access(sheet: Sheet) -> Iterator[str]:
    for name in (
        () if is_from_osm(sheet) else sorted({"access", "motor_vehicle", "motorcar", "hgv"} & set(_tag_columns(sheet)))
    ):
        shut = [text for text in sheet.texts(TAG + name) if read_flag(text) is False or "privat" in text.lower()]
        if shut:
            yield (
                f"{sheet.label}: the column {quoted(sheet.headings[TAG + name])} is ignored, though it says "
                f"{quoted(shut[0])} or the like in {counted(len(shut), 'row')}. Keep the open roads with `where`, or "
                "list it in `ignore_columns`."
            )


def with_tags(sheet: Sheet, tags: Sequence[Tags]) -> Sheet:
    """With its blank cells filled in from them."""
    tells_oneway = "oneway" in sheet.cells or any(TAG + name in sheet.cells for name in _PACKED)
    if not (any(tags) or (is_from_osm(sheet) and tells_oneway)):
        return sheet
    cells = dict(sheet.cells)
    for name, key in _FILLED.items():
        if any(key in each for each in tags):
            cells[name] = [text or each.get(key) for text, each in zip(sheet.texts(name), tags, strict=True)]
    if any(each.get("route") in CARRIERS for each in tags):
        given = cells.get("class") or sheet.column("class")
        cells["class"] = [
            each["route"] if each.get("route") in CARRIERS else cell for cell, each in zip(given, tags, strict=True)
        ]
    sheet = replace(sheet, cells=cells)
    classes = sheet.texts("class") if is_from_osm(sheet) and tells_oneway else [""] * len(sheet)
    rows = zip(sheet.column("oneway"), sheet.texts("oneway"), sheet.texts("two_way"), classes, tags, strict=True)
    oneway = [
        cell if text or two_way else oneway_of(each.get("oneway", ""), road_class, each).replace("-1", "reverse")
        for cell, text, two_way, road_class, each in rows
    ]
    return replace(sheet, cells=cells | {"oneway": oneway})


def class_by_tags(road_class: str, tags: Tags) -> str:
    """For what kind of road it is, and not for its speed."""
    return _TIGER.get(tags.get("mtfcc", road_class).lower(), road_class)


def _tag_columns(sheet: Sheet) -> list[str]:
    return [name.removeprefix(TAG) for name in sheet.cells if name.startswith(TAG) and not name.startswith(f"{TAG}osm")]


def _unpacked(cell: Any) -> Tags:
    """From PostgreSQL's hstore as text, from JSON, or from Parquet's map."""
    if isinstance(cell, str) and cell.lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            cell = json.loads(cell)
    if isinstance(cell, str):
        return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _PAIR.findall(cell)}
    pairs = cell.items() if isinstance(cell, Mapping) else cell if isinstance(cell, list) else ()
    return {str(pair[0]): as_text(pair[1]) for pair in pairs if isinstance(pair, tuple) and pair[1] is not None}
