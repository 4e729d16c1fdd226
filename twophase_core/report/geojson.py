"""A stored day as GeoJSON, for a GIS: flows, closures, shortfalls and each road's damage."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from ..store.parquet.stored_day import StoredDay
from ..tables import CLOSURES, EVENTS, MAP_FEATURES
from .roads import Roads

Features: TypeAlias = Iterator[tuple[dict[str, Any], dict[str, Any]]]
"""Each one's geometry and its properties."""

_COLOURS = {"area": "#9ccbf0", "road": "#a5b0bb", "flow": "#2f74b8", "closure": "#15191e", "site": "#0a9e6b"}
_COLOURS |= {"shortfall": "#d92d20"}

_OF_A_ROAD = [
    "label",
    "route_id",
    "name",
    "origin",
    "destination",
    "cost",
    "closed",
    "flow",
    "baseline_flow",
    "capacity",
    "is_full",
]
_DAMAGE = ["m_star", "delta_cost", "delta_unmet"]


def feature_rows(stored: StoredDay, roads: Roads) -> pa.Table:
    """None if no part of the network has a position. What should be drawn on top comes last."""
    sites = roads.sites.dropna(subset=["lat", "lon"])
    parts = (_areas(stored), _routes(stored, roads, sites), _sites(sites)) if len(sites) or roads.has_shapes else ()
    rows = []
    for geometry, properties in chain(*parts):
        filled = {name: None if value != value else value for name, value in properties.items()}
        feature = {"type": "Feature", "properties": filled | _style(properties["kind"]), "geometry": geometry}
        rows.append((properties["kind"], properties["label"], json.dumps(feature, ensure_ascii=False, allow_nan=False)))
    return MAP_FEATURES.from_rows(sorted(rows, key=lambda row: list(_COLOURS).index(row[0])))


def geojson_lines(features: Iterable[str]) -> Iterator[str]:
    yield '{"type": "FeatureCollection", "features": ['
    yield from (",\n"[not number :] + feature for number, feature in enumerate(features))
    yield "\n]}\n"


def events_by_route(applied: pd.DataFrame) -> dict[str, str]:
    labels: dict[str, dict[str, None]] = defaultdict(dict)
    for route, event, reason in zip(
        *(applied[name].tolist() for name in ("route_id", "closure_id", "reason")), strict=True
    ):
        labels[route][f"{event} ({reason})" if isinstance(reason, str) and reason else event] = None
    return {route: ", ".join(events) for route, events in labels.items()}


def event_areas(stored: StoredDay) -> Iterator[tuple[Any, Any]]:
    """Each applied event that is an area, with its polygons as one."""
    events = stored.table(EVENTS)
    for event in events[
        (events.outcome == "applied") & events.geometry.fillna("").str.contains("POLYGON")
    ].itertuples():
        import shapely

        parts = shapely.get_parts(shapely.get_parts(shapely.from_wkt(event.geometry)))
        yield event, shapely.multipolygons(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])


def _style(kind: str) -> dict[str, str]:
    """As Superset reads it, and as GitHub's and geojson.io's simplestyle has it."""
    return dict.fromkeys(("color", "stroke", "strokeColor", "fill", "fillColor"), _COLOURS[kind])


def _areas(stored: StoredDay) -> Features:
    for event, area in event_areas(stored):
        yield (
            area.__geo_interface__,
            {"kind": "area", "label": event.label, "closure_id": event.closure_id, "reason": event.reason},
        )


def _routes(stored: StoredDay, roads: Roads, sites: pd.DataFrame) -> Features:
    """One without geometry runs straight between its sites."""
    positions = {site.site: [math.remainder(site.lon, 360), site.lat] for site in sites.itertuples()}
    events = events_by_route(stored.table(CLOSURES).query("outcome == 'applied'"))
    damage = roads.frame[_DAMAGE].iloc[roads.numbers(roads.routes.route_id)].reset_index(drop=True)
    routes = pd.concat([roads.routes.reset_index(drop=True), damage], axis=1)
    is_telling = routes.closed | (routes.flow > 0) | (routes.baseline_flow > 0) | (routes.delta_cost.abs() > 0)
    is_located = routes.geometry.notna() | (routes.origin.isin(sites.site) & routes.destination.isin(sites.site))
    names = [*_OF_A_ROAD, *_DAMAGE]
    for course, *cells in zip(
        *(routes[name][is_telling & is_located].tolist() for name in ("geometry", *names)), strict=True
    ):
        route = dict(zip(names, cells, strict=True))
        points = (
            points_of(course)
            if isinstance(course, str)
            else [positions[route[end]] for end in ("origin", "destination")]
        )
        kind = "closure" if route["closed"] else "flow" if route["flow"] else "road"
        yield line_of(points), {"kind": kind, **route, "closed_by": events.get(route["route_id"])}


def _sites(sites: pd.DataFrame) -> Features:
    for site in sites.itertuples():
        own = {"site": site.site, "supply": site.supply, "demand": site.demand, "unmet": site.unmet}
        point = {"type": "Point", "coordinates": [math.remainder(site.lon, 360), site.lat]}
        yield point, {"kind": "shortfall" if site.unmet else "site", "label": site.site, **own}


def points_of(wkt: str) -> list[list[float]]:
    """Of a stored route."""
    return [list(map(float, point.split())) for point in wkt.partition("(")[2][:-1].split(",")]


def line_of(points: list[list[float]]) -> dict[str, Any]:
    """Cut where it crosses the 180th meridian, or a GIS would draw it round the world."""
    parts = [points[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon or 1)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": points}
    return {"type": "MultiLineString", "coordinates": parts}
