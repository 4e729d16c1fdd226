"""A stored day as GeoJSON, for a GIS: flows, closures, shortfalls and each road's damage."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from .roads import Roads

_OF_A_ROAD = [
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


def geojson_lines(roads: Roads, unmet: pd.Series, events: Mapping[str, str]) -> Iterator[str]:
    """Nothing if no part of the network has a position. A route without geometry runs straight between its sites."""
    sites = roads.sites.dropna(subset=["lat", "lon"])
    if sites.empty and not roads.has_shapes:
        return
    yield '{"type": "FeatureCollection", "features": ['
    for number, (geometry, properties) in enumerate(_features(roads, sites, unmet, events)):
        filled = {name: None if pd.isna(value) else value for name, value in properties.items()}
        feature = {"type": "Feature", "properties": filled, "geometry": geometry}
        yield ",\n"[not number :] + json.dumps(feature, ensure_ascii=False, allow_nan=False)
    yield "\n]}\n"


def _features(
    roads: Roads, sites: pd.DataFrame, unmet: pd.Series, events: Mapping[str, str]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    positions = {site.site: [math.remainder(site.lon, 360), site.lat] for site in sites.itertuples()}
    damage = roads.frame[_DAMAGE].iloc[roads.numbers(roads.routes.route_id)].reset_index(drop=True)
    routes = pd.concat([roads.routes.reset_index(drop=True), damage], axis=1)
    is_telling = routes.closed | (routes.flow > 0) | (routes.baseline_flow > 0) | (routes.delta_cost.abs() > 0)
    is_located = routes.geometry.notna() | (routes.origin.isin(sites.site) & routes.destination.isin(sites.site))
    for route in routes[is_telling & is_located].to_dict("records"):
        if isinstance(route["geometry"], str):
            points = [list(map(float, point.split())) for point in route["geometry"].partition("(")[2][:-1].split(",")]
        else:
            points = [positions[route["origin"]], positions[route["destination"]]]
        kind = "closure" if route["closed"] else "flow" if route["flow"] else "road"
        own = {name: route[name] for name in (*_OF_A_ROAD, *_DAMAGE)}
        yield _line(points), {"kind": kind, **own, "closed_by": events.get(route["route_id"])}
    for site in sites.assign(unmet=sites.site.map(unmet).fillna(0.0))[["site", "supply", "demand", "unmet"]].to_dict(
        "records"
    ):
        yield (
            {"type": "Point", "coordinates": positions[site["site"]]},
            {"kind": "shortfall" if site["unmet"] else "site", **site},
        )


def _line(points: list[list[float]]) -> dict[str, Any]:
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
