"""A stored day's dispatches as one file, in the format that its name ends in."""

import csv
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
import pyarrow as pa

from ..errors import InputError, needing_maps, quoted
from ..report.geojson import geojson_lines, line_of, points_of
from ..store.parquet.stored_day import StoredDay
from ..tables import DISPATCH, ROUTES, SHIPMENTS, TODAY_ID
from ..text.names import Names
from .sheets import write_sheets

ENDINGS = (".xlsx", ".csv", ".gpx", ".geojson", ".gpkg")

_COLUMNS = ["source", "destination", "quantity", "previous_quantity", "unit_cost", "length_km", "is_detour", "path"]
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LIKE_A_FORMULA = re.compile(r"\s*[=+@\-＝＋＠－]|[\t\r]")


def export(stored: StoredDay, path: Path, source: str | None, product: str | None = None) -> int:
    """Returns how many shipments it holds. The file appears whole, or not at all."""
    rows, depot = _dispatches(stored), None
    if source is not None:
        depot = _depot(stored, rows, source)
        rows = rows[rows.source == depot]
    if product is not None:
        rows = rows[rows["product"] == _product(stored, product)]
    sent, ending = rows[rows.quantity > 0], path.suffix.lower()
    tracks = list(_tracks(stored, sent, ending)) if ending not in (".xlsx", ".csv") else []
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.stem}.part{ending}")
    try:
        if ending == ".xlsx":
            with unfinished.open("wb") as file:
                write_sheets(stored, rows, file, depot)
        elif ending == ".gpkg":
            _write_geopackage(_with_units(stored, sent), tracks, unfinished)
        else:
            write = {".csv": _csv, ".gpx": _gpx, ".geojson": _geojson}[ending]
            unfinished.write_text("".join(write(stored, sent, tracks)), encoding="utf-8", newline="")
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return len(sent)


def _dispatches(stored: StoredDay) -> pd.DataFrame:
    """A day of an earlier format has its shipments, and not the routes that they take."""
    if len(rows := stored.table(DISPATCH)) or stored.has(DISPATCH):
        return rows
    unknown = {"is_rerouted": False, "closure_ids": "[]", "route_ids": None}
    return stored.table(SHIPMENTS, TODAY_ID).reindex(columns=DISPATCH.schema.names).assign(**unknown)


def _depot(stored: StoredDay, rows: pd.DataFrame, name: str) -> str:
    sites = stored.sites
    depots = Names(dict.fromkeys([*sites.site[sites.supply > 0], *rows.source]))
    if (found := depots.find(name)) is None:
        hint = depots.hint(name, f"The depots are {', '.join(map(quoted, depots.spellings[:20]))}.")
        raise InputError(f"--source: there is no depot {quoted(name)} on {stored.day}. {hint}")
    return depots[found]


def _product(stored: StoredDay, name: str) -> str:
    products = Names(stored.products)
    if (found := products.find(name)) is None:
        listed = f"The products are {', '.join(map(quoted, stored.products[:20]))}." if products else "Leave it out."
        raise InputError(
            f"--product: there is no product {quoted(name)} on {stored.day}. {products.hint(name, listed)}"
        )
    return products[found]


def _tracks(stored: StoredDay, rows: pd.DataFrame, ending: str) -> Iterator[list[list[float]]]:
    if not isinstance(stored.run.map_id, str):
        raise InputError(
            f"A {ending} file follows the roads, and the routes of {quoted(stored.study)} have no geometry. Export to "
            ".xlsx or .csv, or give the routes a `geometry`."
        )
    routes = {route.route_id: route for route in stored.table(ROUTES).itertuples()}
    sites = stored.sites.set_index("site")
    for row in rows.itertuples():
        if not isinstance(row.route_ids, str):
            raise InputError(f"{stored.day} was stored without its shipments' roads. Run that day again.")
        place, points = row.source, list[list[float]]()
        for route in (routes[each] for each in json.loads(row.route_ids)):
            if not isinstance(route.geometry, str):
                raise InputError(
                    f"The route {quoted(route.label)} has no geometry, so no track can follow it. Give it one."
                )
            own = points_of(route.geometry)[:: 1 if route.origin == place else -1]
            points += own[own[:1] == points[-1:] :]
            place = route.destination if route.origin == place else route.origin
        at_home = [] if points or pd.isna(sites.lat[row.source]) else [[sites.lon[row.source], sites.lat[row.source]]]
        yield (points or at_home) * (2 if len(points) < 2 else 1)


def _with_units(stored: StoredDay, rows: pd.DataFrame) -> pd.DataFrame:
    units = {"quantity_unit": stored.units.quantity, "cost_unit": stored.units.cost}
    if stored.products:  # each counts in its own
        units["quantity_unit"] = ""
    return (
        rows[_COLUMNS + ["product"] * bool(stored.products)]
        .assign(plan_date=str(stored.day), **units)
        .reset_index(drop=True)
    )


def _records(stored: StoredDay, rows: pd.DataFrame) -> list[dict[str, Any]]:
    frame = _with_units(stored, rows)
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _csv(stored: StoredDay, rows: pd.DataFrame, tracks: object) -> Iterator[str]:
    """With a byte-order mark, for Excel; and an apostrophe before what it would take for a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_with_units(stored, rows).columns)
    for record in _records(stored, rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _LIKE_A_FORMULA.match(cell) else cell for cell in record.values()
        )
    yield "\ufeff" + text.getvalue()


def _gpx(stored: StoredDay, rows: pd.DataFrame, tracks: list[list[list[float]]]) -> Iterator[str]:
    def element(tag: str, text: str) -> str:
        return f"<{tag}>{escape(_NOT_IN_XML.sub(' ', text))}</{tag}>"

    yield '<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" creator="twophase" xmlns="http://www.topografix.com/GPX/1/1">\n'
    yield f"<metadata>{element('name', f'{stored.study}, {stored.day}')}</metadata>\n"
    for row, points in zip(rows.itertuples(), tracks, strict=True):
        name = f"{row.source} to {row.destination}: {stored.units.of_product(row.quantity, row.product)}"
        yield f"<trk>{element('name', name)}{element('desc', row.path)}<trkseg>\n"
        yield from (f'<trkpt lat="{lat:.7f}" lon="{(lon + 180) % 360 - 180:.7f}"/>\n' for lon, lat in points)
        yield "</trkseg></trk>\n"
    yield "</gpx>\n"


def _geojson(stored: StoredDay, rows: pd.DataFrame, tracks: list[list[list[float]]]) -> Iterator[str]:
    return geojson_lines(
        json.dumps(
            {"type": "Feature", "properties": record, "geometry": line_of(points) if points else None},
            ensure_ascii=False,
        )
        for record, points in zip(_records(stored, rows), tracks, strict=True)
    )


def _write_geopackage(rows: pd.DataFrame, tracks: list[list[list[float]]], path: Path) -> None:
    with needing_maps():
        import pyogrio
        import shapely
    lines = [shapely.geometry.shape(line_of(points)) if points else None for points in tracks]
    is_cut = any(isinstance(line, shapely.MultiLineString) for line in lines)
    if is_cut:
        lines = [line and shapely.multilinestrings(shapely.get_parts(line)) for line in lines]
    table = pa.Table.from_pandas(rows).append_column(
        "geometry", pa.array([line and line.wkb for line in lines], pa.binary())
    )
    kind = "MultiLineString" if is_cut else "LineString"
    pyogrio.write_arrow(table, path, "shipments", "GPKG", "geometry", kind, "EPSG:4326")
