"""Cells as geometries in degrees: WKT, WKB, GeoJSON, or a latitude and a longitude, in any coordinate system."""

import json
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from ...engine.base.compiler import Array
from ...errors import InputError, quoted
from ...text.cells import NOT_DEGREES, read_position
from ...text.names import as_text
from ...text.nesting import nests_deeper
from ...text.positions import read_pair
from ...text.sheet import Sheet
from .wkb import DEEPEST, TooDeep, without_curves

_HEX = re.compile(r"(\\x|0x)?((?:[0-9a-fA-F]{2}){9,})")
_SRID = re.compile(r"SRID=(\d{1,9});", re.IGNORECASE)
_COORDINATES = ("lon", "lat", "end_lon", "end_lat")
_DEGREES = 4326
_LOOKALIKES = str.maketrans("−\u200b\ufeff", "-  ")
_GEOPACKAGE_ENVELOPE = (0, 32, 48, 48, 64, 0, 0, 0)
_EXAMPLE = "Give WKT, such as POINT (14.49 35.88), or WKB or GeoJSON, without curves. A line needs two points."


class Geometries(NamedTuple):
    found: Array  # None where a cell is blank or at fault
    faults: dict[int, str]  # by position among them


def read_places(sheet: Sheet, rows: Sequence[int]) -> Geometries:
    """Each row's `geometry`, or else its `lat` and `lon`, with any `end_lat` and `end_lon`."""
    cells = sheet.column("geometry")
    found, faults = _parsed(cells if len(rows) == len(sheet) else [cells[row] for row in rows])
    faults = {at: f"{sheet.place(rows[at], 'geometry')}: {fault}" for at, fault in faults.items()}
    if "lat" in sheet.cells and "lon" in sheet.cells:
        for at in set(np.flatnonzero(shapely.is_missing(found)).tolist()) - set(faults):
            cells = [sheet.cells[name][rows[at]] if name in sheet.cells else None for name in _COORDINATES]
            lon, lat, end_lon, end_lat = values = list(map(read_position, cells, ("lon", "lat") * 2))
            given = [value is None or not math.isnan(value) for value in values]
            if None in values or given not in ([False] * 4, [True, True, False, False], [True] * 4):
                written = ", ".join(quoted(as_text(cells[each])) for each in (1, 0, 3, 2)[: 2 + 2 * any(given[2:])])
                faults[at] = f"{sheet.place(rows[at])}: {written} is no position. Give lat and lon as two numbers."
            elif given[0]:
                found[at] = (
                    shapely.MultiPoint([(lon, lat), (end_lon, end_lat)]) if given[2] else shapely.Point(lon, lat)
                )
                if (np.abs(shapely.get_coordinates(found[at])) <= (180, 90)).all() and _is_projected(sheet.crs):
                    found[at] = shapely.set_srid(found[at], _DEGREES)  # the system is that of the layer's geometry
    found, beyond = _in_degrees(found, sheet.crs, sheet.label)
    return Geometries(found, faults | {at: f"{sheet.place(rows[at])}: {fault}" for at, fault in beyond.items()})


def read_geometry(value: Any, label: str) -> shapely.Geometry:
    found, faults = _parsed([getattr(value, "__geo_interface__", value)])
    found, beyond = _in_degrees(found, None, label)
    if found[0] is None:
        raise InputError(f"{label}: {(faults | beyond).get(0, 'it is empty. ' + _EXAMPLE)}")
    return found[0]


def _parsed(cells: Sequence[Any]) -> Geometries:
    found, srids = np.full(len(cells), None), np.zeros(len(cells), np.int32)
    by_reader: dict[Any, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    faults = {}
    for at, cell in enumerate(cells):
        try:
            reader, value, srids[at] = _encoding(cell)
        except TooDeep:
            faults[at] = f"its parts are nested more than {DEEPEST} deep, the limit. Give them as one collection."
            continue
        if value:
            by_reader[reader][0].append(at)
            by_reader[reader][1].append(value)
    for reader, (positions, values) in by_reader.items():
        with warnings.catch_warnings(action="ignore"):
            found[positions] = _read_all(reader, np.array(values, object))
        for at in np.array(positions)[shapely.is_missing(found[positions])].tolist():
            shown = "its WKB" if isinstance(cells[at], bytes) else quoted(as_text(cells[at]))
            faults[at] = f"{shown} is not a geometry. {_EXAMPLE}"
    found[srids > 0] = shapely.set_srid(found[srids > 0], srids[srids > 0])
    found[shapely.is_empty(found)] = None
    return Geometries(found, faults)


def _read_all(reader: Any, values: Array) -> Array:
    try:
        found = reader(values, on_invalid="fix")  # which closes a ring that is left open
        found[shapely.get_type_id(found) > shapely.GeometryType.GEOMETRYCOLLECTION] = None
        return found
    except (NotImplementedError, shapely.errors.ShapelyError):  # a curve among them
        halves = np.array_split(values, 2)
        return np.concatenate([_read_all(reader, half) for half in halves]) if len(values) > 1 else np.array([None])


def _encoding(cell: Any) -> tuple[Any, Any, int]:
    """The reader for a cell, what to hand to it, and any SRID that stands in front."""
    if isinstance(cell, bytes | memoryview | bytearray):
        return shapely.from_wkb, *_plain_wkb(bytes(cell))
    if isinstance(cell, Mapping):
        return shapely.from_geojson, json.dumps(_flat(cell, 2 * DEEPEST), default=str), 0
    if isinstance(cell, shapely.Geometry):
        return shapely.from_wkb, cell.wkb, 0
    text = as_text(cell)
    text = text if text.isascii() else " ".join(text.translate(_LOOKALIKES).split())
    if match := _HEX.fullmatch(text):
        return shapely.from_wkb, *_plain_wkb(bytes.fromhex(match[2]))
    if (text.count("(") > DEEPEST or text.startswith("{")) and nests_deeper(text, DEEPEST * (1 + text.startswith("{"))):
        raise TooDeep
    if not text[:2].isalpha() and (pair := read_pair(text)):
        return shapely.from_wkt, f"POINT ({pair[1]} {pair[0]})", _DEGREES
    if match := _SRID.match(text):
        return shapely.from_wkt, text[match.end() :], int(match[1])
    return shapely.from_geojson if text.startswith("{") else shapely.from_wkt, text, 0


def _plain_wkb(data: bytes) -> tuple[bytes, int]:
    """GeoPackage and MySQL each put a header in front."""
    if data[:2] == b"GP" and len(data) > 8:
        srid = int.from_bytes(data[4:8], "little" if data[3] & 1 else "big", signed=True)
        return without_curves(data[8 + _GEOPACKAGE_ENVELOPE[data[3] >> 1 & 7] :]), srid
    if data[3:5] == b"\0\1" and data[6:9] == b"\0\0\0" and data[5] in range(1, 8):
        return without_curves(data[4:]), int.from_bytes(data[:4], "little")
    return data and without_curves(data), 0


def _flat(value: Any, depth: int) -> Any:
    """GeoJSON without heights and measures, which GEOS refuses."""
    if depth < 0:
        raise TooDeep
    if isinstance(value, Mapping):
        return {
            key: _flat(item, depth - 1) if key in ("coordinates", "geometries", "geometry") else item
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return (
            list(value[:2])
            if value and isinstance(value[0], int | float)
            else [_flat(each, depth - 1) for each in value]
        )
    return value


def _in_degrees(found: Array, crs: str | None, label: str) -> Geometries:
    srids = shapely.get_srid(found)
    for srid in np.unique(srids[srids >= 0]).tolist():
        if transformer := _transformer(_system(srid, crs) if srid else crs, label):
            own = found[srids == srid]
            found[srids == srid] = shapely.transform(
                own, partial(_moved, transformer), include_z=bool(shapely.has_z(own).any())
            )
    points, owner = shapely.get_coordinates(found, return_index=True)
    beyond, faults = np.flatnonzero(~(np.abs(points) <= (360, 90)).all(axis=1)), {}
    for at, first in zip(*np.unique(owner[beyond], return_index=True), strict=True):
        lon, lat = points[beyond[first]]
        faults[int(at)], found[at] = f"lon {lon:.10g}, lat {lat:.10g} cannot be degrees. {NOT_DEGREES}", None
    return Geometries(found, faults)


@lru_cache(maxsize=16)
def _system(srid: int, own: str | None) -> str:
    """PostGIS numbers Esri's systems too, and a database may have numbers of its own."""
    for name in (f"EPSG:{srid}", f"ESRI:{srid}"):
        with suppress(pyproj.exceptions.ProjError):
            pyproj.CRS(name)
            return name
    return own or f"EPSG:{srid}"


@lru_cache(maxsize=16)
def _is_projected(crs: str | None) -> bool:
    with suppress(pyproj.exceptions.ProjError):
        return crs is not None and pyproj.CRS(crs).is_projected
    return False


def _moved(transformer: pyproj.Transformer, points: Array) -> Array:
    """Any heights stay as they are."""
    points[:, 0], points[:, 1] = transformer.transform(points[:, 0], points[:, 1])
    return points


@lru_cache(maxsize=16)
def _transformer(crs: str | None, label: str) -> pyproj.Transformer | None:
    """None if there is nothing to do."""
    try:
        if crs is None or pyproj.CRS(crs).equals("EPSG:4326", ignore_axis_order=True):
            return None
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'{label}: {quoted(crs)} is no coordinate system that is known. Name one as in `crs = "EPSG:32633"`.'
        ) from None
