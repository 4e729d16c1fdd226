"""A GIS file's layer as a sheet: GeoPackage, Shapefile, File Geodatabase, FlatGeobuf, KML, or a map in GeoJSON."""

import codecs
import re
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pyarrow as pa

from ...errors import InputError, abridged, needing_maps, quoted
from ...settings.sources import Source
from ...text.decoding import LARGEST_FILE, decode, read_bytes
from ...text.layouts import Layout, header_key
from ...text.names import Names, name_key
from ...text.sheet import Sheet
from ..files.tables import arrow_sheet
from .kml import as_one, kml_document

with needing_maps():
    import pyogrio

LARGEST_UNPACKED = 4_000_000_000
# GDAL goes by a file's content, and some formats that it knows send it to other files or to the network.
_BEGINNINGS = {".gpkg": b"SQLite format 3", ".shp": b"\0\0\x27\x0a", ".fgb": b"fgb", ".geojson": b"{", ".json": b"{"}
_KML, _CATALOGUE, _UNNAMED = (".kml", ".kmz"), "a00000001.gdbtable", "wkb_geometry"
_EDGE = 20_000  # bytes
_CUT_SHORT = re.compile(rb'"exceededTransferLimit"\s*:\s*true')
_TOTAL = re.compile(rb'"(?:numberMatched|totalFeatures)"\s*:\s*(\d{1,15})')
_NEXT_LINK = re.compile(rb'"rel"\s*:\s*"next"')


class _Layer(NamedTuple):
    dataset: str | bytes
    name: str
    holds: str  # its type of geometry


def read_layer(path: Path, source: Source, layout: Layout) -> Sheet:
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            layers = _layers(path, source.encoding)
            is_kml = path.suffix.lower() in _KML  # its layers are folders, and it is one whole
            if not (is_kml and layers and not source.layer):
                layers = [_choose(path.name, layers, source.layer, layout)]
            (about, table), *others = (_read(layer, path, source, layout) for layer in layers)
            if is_kml:
                named = {*source.columns, *source.columns.values(), *source.where}
                table = as_one([table, *(each for _, each in others)], about["geometry_name"] or _UNNAMED, named)
            table.validate(full=True)
    except (pa.ArrowException, UnicodeError) as error:
        cause = (
            'its text is in another encoding. Set `encoding`, such as "cp1252"'
            if "utf" in str(error).lower()
            else error
        )
        raise InputError(f"{path.name} cannot be read: {cause}.") from None
    except (OSError, RuntimeError, ValueError, zipfile.BadZipFile) as error:
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "strerror", None) or str(error).partition(";")[0].rstrip(".")
        raise InputError(f"{path} cannot be read as a layer: {cause}. Check the path, or export it again.") from None
    is_geojson = path.suffix.lower().endswith("json")  # which passes for degrees if it names no system
    if text := _json_of(path, layers[0].dataset):
        _check_whole(path.name, text, len(table))
    sheet = _sheet(path.name, about, table, source, layout)
    sheet.crs = source.crs or about["crs"] if is_geojson and about["crs"] == "EPSG:4326" else about["crs"] or source.crs
    sheet.is_layer = True
    if is_geojson and (lost := _geometries_in(text) - len(table)) > 0:
        sheet.warnings.append(
            f'{path.name}: {lost:,} of its lines are left out. Each needs "type": "Feature" round it.'
        )
    said = {str(each.message) for each in complaints if each.category is RuntimeWarning}
    sheet.warnings += abridged(
        [f"{path.name}: {text}" for text in sorted(said) if "Several features with id" not in text]
    )
    return sheet


def _read(layer: _Layer, path: Path, source: Source, layout: Layout) -> tuple[dict[str, Any], pa.Table]:
    encoding = source.encoding if path.suffix.lower() in (".shp", ".zip") else None
    return pyogrio.read_arrow(
        layer.dataset, layer.name or None, encoding=encoding, max_features=layout.max_rows + 1, datetime_as_string=True
    )


def _json_of(path: Path, dataset: str | bytes) -> bytes:
    """Empty for the other formats."""
    if path.suffix.lower().endswith("json"):
        return dataset if isinstance(dataset, bytes) else path.read_bytes()
    if path.suffix.lower() == ".zip" and str(dataset).lower().endswith("json"):
        with zipfile.ZipFile(path) as archive:
            return archive.read(str(dataset).removeprefix(_in_zip(path, "")))
    return b""


def _check_whole(name: str, text: bytes, features: int) -> None:
    """A service says so before its features, or after them."""
    edges = text[:_EDGE] + text[-_EDGE:]
    total = int(count[1]) if (count := _TOTAL.search(edges)) else None
    if _CUT_SHORT.search(edges) or (_NEXT_LINK.search(edges) if total is None else total > features):
        counts = f", with {features:,} of its {total:,} features" if total and total > features else ""
        raise InputError(
            f"{name} is only one page of its layer{counts}, so roads are missing. Download the whole layer, or give "
            "the layer's `url` in its place."
        )


def _in_zip(path: Path, member: str) -> str:
    return f"/vsizip/{{{path.absolute()}}}/{member}"


def _geometries_in(data: bytes) -> int:
    """GDAL passes over a malformed feature without a word. A collection would count for several, so then it is 0."""
    return 0 if b'"geometries"' in data else min(data.count(b'"coordinates"'), data.count(b'"geometry"'))


def _sheet(label: str, about: dict[str, Any], table: pa.Table, source: Source, layout: Layout) -> Sheet:
    own, heading = about["geometry_name"] or _UNNAMED, source.columns.get("geometry", "geometry")
    if about["geometry_type"] is not None:
        others = [at for at, name in enumerate(table.column_names[:-1]) if header_key(name) != header_key(heading)]
        table = table.select(others).append_column(heading, table.column(table.schema.get_all_field_indices(own)[-1]))
        if layout.name == "routes":
            source = source.model_copy(update={"columns": source.columns | {"geometry": heading}})
    return arrow_sheet(label, table.schema, len(table), table.column, source, layout)


def _layers(path: Path, encoding: str | None) -> list[_Layer]:
    if path.stat().st_size > (limit := LARGEST_FILE if path.suffix.lower().endswith("json") else LARGEST_UNPACKED):
        raise InputError(
            f"{path.name} is larger than {limit // 10**6:,} MB, the limit. Cut out the area that is needed."
        )
    if path.suffix.lower() == ".zip":
        datasets: list[str | bytes] = [_in_zip(path, member) for member in _members(path)]
    elif path.suffix.lower() in _KML:
        datasets = [kml_document(path)]
    elif path.suffix.lower() == ".gdb":
        if not (path / _CATALOGUE).is_file():
            raise InputError(f"{path.name} is no File Geodatabase. Name the folder that holds its .gdbtable files.")
        datasets = [str(path.absolute())]
    else:
        with path.open("rb") as file:
            start = file.read(4096)
        if path.suffix.lower().endswith("json"):
            return [_Layer(_geojson(path, start, encoding), "", "")]
        _check_beginning(path.name, start)
        datasets = [str(path.absolute())]
    return [_Layer(each, name, holds or "") for each in datasets for name, holds in pyogrio.list_layers(each)]


def _geojson(path: Path, start: bytes, encoding: str | None) -> str | bytes:
    _check_beginning(path.name, decode(start, None).encode())
    if encoding or b"\0" in start or start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return decode(read_bytes(path), encoding).encode()
    return f"GeoJSON:{path.absolute()}"


def _members(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"{path.name} unpacks to more than {LARGEST_UNPACKED // 10**6:,} MB, the limit. Pack only the layer "
                "that is needed."
            )
        names = {name: PurePosixPath(name) for name in archive.namelist()}
        members = [name for name, each in names.items() if each.suffix.lower() in _BEGINNINGS and each.name[0] != "."]
        members = [name for name in members if not name.lower().endswith(".json")] or members
        for member in members:
            with archive.open(member) as file:
                _check_beginning(f"{path.name}, {member}", file.read(4096))
    return members + [
        str(each.parent) for each in names.values() if each.name == _CATALOGUE and each.parent.suffix.lower() == ".gdb"
    ]


def _check_beginning(name: str, start: bytes) -> None:
    suffix = PurePosixPath(name).suffix.lower()
    if not start.removeprefix(codecs.BOM_UTF8).lstrip().startswith(_BEGINNINGS[suffix]):
        raise InputError(f"{name} does not hold what a {suffix} file does. Download or export it again.")


def _choose(name: str, layers: list[_Layer], wanted: str | None, layout: Layout) -> _Layer:
    listed = ", ".join(quoted(layer.name) for layer in layers[:30])
    if not layers:
        raise InputError(f"{name} holds no layer. Give a Shapefile, a GeoPackage, a Geodatabase or GeoJSON.")
    if wanted and layers[0].name:
        if not (layers := [layer for layer in layers if name_key(layer.name) == name_key(wanted)]):
            raise InputError(f"{name} has no layer {quoted(wanted)}. Its layers are {listed}.")
    elif len(layers) > 1:
        kind = "Line|Curve" if layout.name == "routes" else ""
        layers = [
            layer for layer in layers if layer.holds == "Unknown" or (layer.holds and re.search(kind, layer.holds))
        ] or layers
        layers = [layer for layer in layers if Names([layout.name]).find(layer.name) == 0] or layers
    if len(layers) > 1:
        raise InputError(f"{name} has the layers {listed}. Name one with `layer` in {layout.setting}.")
    return layers[0]
