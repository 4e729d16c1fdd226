"""An invented town on a river, with a year of its closures. `twophase demo --map` runs it."""

import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, TypeAlias

Spot: TypeAlias = tuple[float, float]  # metres east and north of the town's middle

_MIDDLE = -30.0, 45.0  # in the open sea, so that nobody takes it for a real town
_BLOCK, _COLUMNS, _ROWS = 220, range(-16, 17), range(-9, 10)
_BRIDGES = {-14: "Mill Bridge", -4: "Old Bridge", 4: "Market Bridge", 14: "High Bridge"}
_BRIDGE_LIMITS = {-14: (300, 0.02), -4: (600, 0.1), 4: (600, 0.08), 14: (450, 0.01)}  # capacity, chance of flooding
_SIGNS = {(14, -4): {"max_height_m": 3.5}, (-14, 3): {"max_weight_t": 7.5}}  # a railway arch, and a weak culvert
_SHORTAGE_COSTS = {"Hospital": 200, "Care Home": 150, "West Clinic": 150, "Fire Station": 100}  # 30 for the others
_MAIN_ROWS = {-6: "Station Road", -2: "Quay Street", 2: "Water Lane", 6: "Hill Road"}
_TREES = "Alder Ash Aspen Beech Birch Cedar Cherry Elder Elm Fir Hazel Holly Larch Lime Maple Oak Pine Rowan Yew"
# Each with its supply, its demand, and its column and row.
_SITES = {
    "Rail Depot": (900, 0, -9.5, -6),
    "East Warehouse": (500, 0, 11.5, -6),
    "Hill Store": (150, 0, -11.5, 6),
    "Hospital": (0, 260, -1.5, 6),
    "North School": (0, 140, 4, 7.5),
    "Care Home": (0, 110, 9.5, 6),
    "Boat Club": (0, 60, 1.5, 1),
    "Town Hall": (0, 150, -6.5, 2),
    "Market": (0, 180, 4, -3.5),
    "Library": (0, 90, -4, -4.5),
    "Sports Hall": (0, 120, 14, 3.5),
    "West Clinic": (0, 100, -14, -3.5),
    "Fire Station": (0, 70, -4, 4.5),
}


def _at(column: float, row: float) -> list[float]:
    """The streets bend with the river, which runs along row 0."""
    east = _BLOCK * (column + 0.7 * math.sin(row / 3.5 + column / 9))
    north = _BLOCK * (row + 1.7 * math.sin(column / 4.2) * math.exp(-((row / 9) ** 2)))
    lon, lat = east / (111_320 * math.cos(math.radians(_MIDDLE[1]))), north / 111_130
    return [round(_MIDDLE[0] + lon, 6), round(_MIDDLE[1] + lat, 6)]


def _through(*corners: Spot) -> list[list[float]]:
    steps = [(a + (c - a) * n / 4, b + (d - b) * n / 4) for (a, b), (c, d) in pairwise(corners) for n in range(4)]
    return [_at(*spot) for spot in (*steps, corners[-1])]


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def _streets() -> Iterator[dict[str, Any]]:
    chance, trees = random.Random(4), _TREES.split()
    for column in _COLUMNS:
        for row in (row for row in _ROWS if row):
            is_in_town = math.hypot(column / 16, row / 9) < chance.uniform(0.85, 1.1)
            if column + 1 in _COLUMNS:
                name = _MAIN_ROWS.get(row)
                if name or abs(row) == 1 or (is_in_town and chance.random() < 0.8):
                    own = name or f"{trees[row + 9]} Street"
                    yield _feature(
                        "LineString", _through((column, row), (column + 1, row)), name=own, speed=50 if name else 25
                    )
            if row + 1 in _ROWS and row != -1:
                name = _BRIDGES.get(column, "").replace("Bridge", "Street")
                if name or (is_in_town and chance.random() < 0.7):
                    own = name or f"{trees[column % len(trees)]} {'Walk' if column < 0 else 'Row'}"
                    line = _through((column, row), (column, row + 1))
                    yield _feature(
                        "LineString", line, name=own, speed=50 if name else 25, **_SIGNS.get((column, row), {})
                    )
    for column, name in _BRIDGES.items():
        yield _feature(
            "LineString",
            _through((column, -1), (column, 1)),
            name=name,
            speed=40,
            bridge="yes",
            capacity=_BRIDGE_LIMITS[column][0],
            flood_chance=_BRIDGE_LIMITS[column][1],
        )


def roads() -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": list(_streets())}


def sites() -> list[dict[str, Any]]:
    positions = {name: _at(column, row) for name, (_, _, column, row) in _SITES.items()}
    return [
        {
            "site": name,
            "supply": supply,
            "demand": demand,
            "shortage_cost": _SHORTAGE_COSTS.get(name, 30),
            "lat": positions[name][1],
            "lon": positions[name][0],
        }
        for name, (supply, demand, *_) in _SITES.items()
    ]


def with_stock(site: dict[str, Any]) -> dict[str, Any]:
    """A day in hand, half a day to keep, and room for two and a half."""
    kept = {"stock": 1, "safety_stock": 0.5, "storage": 2.5}
    return site | {name: days * site["demand"] for name, days in kept.items()} | {"holding_cost": 0.2}


def _water(west: float, east: float, width: float) -> list[list[list[float]]]:
    turns = [math.tau * step / 40 for step in range(40)]
    ring = [_at((west + east) / 2 + (east - west) / 2 * math.cos(turn), width * math.sin(turn)) for turn in turns]
    return [[*ring, ring[0]]]


def great_flood() -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": [_feature("Polygon", _water(-17, 12, 2.6))]}


def closures(days: list[date]) -> dict[str, Any]:
    """Road works, a fallen tree and then the river; with floods past, and works to come. Days count from the last."""
    works = [[lon + 0.00003, lat + 0.00004] for lon, lat in _through((6, -6), (9, -6))]
    events = [
        ("LineString", works, "resurfacing", "construction", "Station Road", -2, 1, None),
        ("Point", _at(-8.5, 6.03), "fallen tree", "storm", "Hill Road", -1, -1, None),
        ("Polygon", _water(-6, 6.5, 1.6), "river", "flood", None, 0, 2, None),
        ("Point", _at(-4, 0), "bridge repairs", "construction", "Old Bridge", 3, 6, 0.25),
        ("Point", _at(4, 0), "inspection", "construction", "Market Bridge", 4, 5, None),
        ("Polygon", _water(-6, 2, 0.7), "spring flood", "flood", None, -330, -312, None),
        ("Polygon", _water(-15, 6, 0.8), "autumn flood", "flood", None, -140, -131, None),
        ("Point", _at(4, 0), "new deck", "construction", "Market Bridge", -80, -40, None),
    ]
    features = []
    for kind, place, event, reason, road, first, last, left in events:
        period = {"starts_at": str(days[-1] + timedelta(first)), "ends_at": str(days[-1] + timedelta(last))}
        features.append(_feature(kind, place, closure_id=event, reason=reason, road=road, remaining=left, **period))
    return {"type": "FeatureCollection", "features": features}
