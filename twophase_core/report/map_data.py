"""The map as JSON for the page's script, which draws it and finds the ways round. It is cut to a size in bytes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from jinja2.utils import htmlsafe_json_dumps

from ..engine.base.compiler import Array
from ..engine.base.grouping import owners, ranges, starts_of
from ..engine.phase1.cheapest_path import Search, build_guides, find_path
from ..engine.phase1.graph import Graph
from ..text.figures import shortened
from .roads import Roads

_MOST_ROADS, _MOST_SITES, _MOST_IDLE_LANES, _VERTICES_IN_A_ROAD = 100_000, 5_000, 1_500, 5
_STEPS, _FINEST_STEP = 400_000, 4e-6  # across the whole map; degrees
_WAYS_ROUND = 100
_TEXT_LENGTH = 80
_FIGURES = (
    "closed",
    "flow",
    "baseline_flow",
    "capacity",
    "is_full",
    "is_protected",
    "m_star",
    "delta_cost",
    "delta_unmet",
)


def map_json(roads: Roads, leading: Sequence[list[int]], areas: Sequence[Any], most_bytes: int) -> str:
    """`leading` are the stretches whose way round should be drawn even where most roads cannot be."""
    count = min(len(roads.frame), _MOST_ROADS)
    wanted = np.zeros(0, np.int64)
    while True:
        if count < len(roads.frame) and not len(wanted):
            wanted = _with_ways_round(roads, leading[:_WAYS_ROUND])
        shown = _most_telling(roads, wanted, count)
        text = htmlsafe_json_dumps(
            _data(roads, shown, areas[: max(count // 100, 1)], count), separators=(",", ":"), ensure_ascii=False
        )
        if (size := len(text.encode())) <= most_bytes or not count:
            return text
        count = int(0.9 * len(shown) * most_bytes / size)


def _most_telling(roads: Roads, wanted: Array, count: int) -> Array:
    """Closed roads, then those in use, then the others a whole class at a time, from the fastest."""
    frame = roads.frame
    if len(frame) <= count:
        return np.arange(len(frame))
    weight = np.where(frame.closed | frame.is_protected, np.inf, np.fmax(frame.flow, frame.baseline_flow))
    weight[wanted] = np.inf
    used = np.argsort(-weight, kind="stable")[: min(np.count_nonzero(weight), count)]
    speeds = np.sort(frame.speed.to_numpy())[::-1]
    return np.union1d(used, np.flatnonzero(frame.speed > speeds[count - len(used)]))


def _with_ways_round(roads: Roads, stretches: Sequence[list[int]]) -> Array:
    frame, cost = roads.frame, roads.frame.cost.to_numpy()
    whole = np.rint(cost / (cost.max() or 1) * 2**30).astype(np.int64)
    arcs = roads.arcs
    graph = Graph.build(arcs.origin, arcs.destination, arcs.two_way, whole[arcs.route], arcs.through)
    graph = graph._replace(edge_route=arcs.route[graph.edge_route].astype(np.int32))
    none = np.zeros(0, np.int64)
    guides, search, found = build_guides(graph, none, none), Search.allocate(graph), [none]
    for members in stretches:
        closed = frame.closed.to_numpy().copy()
        closed[members] = True
        places, times = np.unique([roads.tail[members], roads.head[members]], return_counts=True)
        ends = sorted(places[times == 1].tolist(), key=lambda place: place not in roads.tail[members])
        length = find_path(graph, guides, search, closed, *ends)[1] if len(ends) == 2 else 0
        found += [np.array(members, np.int64), search.path[:length].copy()]
    return np.concatenate(found)


def _own_arcs(roads: Roads, shown: Array) -> dict[str, list[int]]:
    """Of the roads that cannot simply be taken as they are drawn: the stops of each arc, by their numbers."""
    arcs, count = roads.arcs, len(roads.frame)
    is_plain = arcs.through[roads.tail] & arcs.through[roads.head]
    is_plain &= np.bincount(arcs.route, minlength=count) == 1 + roads.frame.two_way.to_numpy()
    own, start = np.flatnonzero(~is_plain[shown]), starts_of(np.bincount(arcs.route, minlength=count))
    rows, first = ranges(start[shown[own]], start[shown[own] + 1])
    return {
        "road": _steps(own),
        "count": np.diff(first).tolist(),
        "from": _steps(arcs.origin[rows]),
        "to": _steps(arcs.destination[rows]),
    }


def _data(roads: Roads, shown: Array, areas: Sequence[Any], budget: int) -> dict[str, Any]:
    drawing, frame = roads.drawing, roads.frame.iloc[shown]
    sites = roads.sites.copy()
    sites["amount"] = np.maximum(sites.supply, sites.demand)
    trading = sites[(sites.amount > 0) | (roads.places < 30)]
    sites = trading.sort_values(["unmet", "amount"], ascending=False, kind="stable")[: min(_MOST_SITES, 200 + budget)]
    places, ends = np.unique(np.concatenate([roads.tail[shown], roads.head[shown], sites.index]), return_inverse=True)
    vertices, counts = _thinned(drawing.start, shown, _VERTICES_IN_A_ROAD * max(budget, _MOST_ROADS // 5))
    everything = np.concatenate([drawing.places[places], drawing.vertices[vertices]])
    step = max(np.ptp(everything, axis=0).max() / _STEPS, _FINEST_STEP) if len(everything) else 1
    corner = everything.min(axis=0, initial=np.inf)
    points = np.rint((everything - corner) / step).astype(np.int64)
    rings = [
        [np.array(ring.coords) for part in area.geoms for ring in (part.exterior, *part.interiors)] for area in areas
    ]
    outlines = [
        [np.rint((roads.projected(*ring.T) - corner) / step).astype(np.int64) for ring in area] for area in rings
    ]
    is_named = roads.places < 30 and not roads.has_shapes
    junctions = places[(places >= len(roads.sites)) & is_named]
    name_numbers, names = frame["name"].factorize()
    active = np.flatnonzero(
        frame.closed | (frame.flow > 0) | (frame.baseline_flow > 0) | frame.delta_cost.notna() | frame.is_protected
    )
    return {
        "isWhole": len(shown) == len(roads.frame) and len(sites) == len(trading),
        "isPriced": roads.is_priced,
        "hasLanes": roads.has_lanes,
        "showsIdle": not roads.has_lanes or len(shown) <= _MOST_IDLE_LANES,
        "isGeographic": bool(drawing.is_geographic),
        "step": step,
        "top": float(everything[:, 1].min()) if len(everything) else 0,
        "place": _steps(places),
        "blocked": np.flatnonzero(~roads.arcs.through[places]).tolist(),
        "arcs": _own_arcs(roads, shown),
        "x": _steps(points[:, 0]),  # the places, and then the routes' vertices
        "y": _steps(points[:, 1]),
        "areas": [[[_steps(axis) for axis in ring.T] for ring in area] for area in outlines],
        "units": {**roads.units._asdict(), "total": roads.units.total},
        "names": _texts(names),
        "roads": {
            "number": _steps(shown),
            "id": _texts(frame.route_id),
            "name": name_numbers.tolist(),
            "tail": _steps(ends[: len(shown)]),
            "head": _steps(ends[len(shown) : 2 * len(shown)]),
            "twoWay": frame.two_way.astype(int).tolist(),
            "cost": _numbers(frame.cost),
            "isMain": (frame.speed > roads.frame.speed.median()).astype(int).tolist(),
            "vertices": counts.tolist(),
        },
        "active": {"road": _steps(active), "label": _texts(map(roads.label, frame.route_id.iloc[active].tolist()))}
        | {name: _numbers(frame[name].iloc[active]) for name in _FIGURES},
        "sites": {
            "place": np.searchsorted(places, [*sites.index, *junctions]).tolist(),
            "name": _texts([*sites.site, *roads.place_names[junctions]]),
            **{name: _numbers(sites[name]) + [0] * len(junctions) for name in ("supply", "demand", "unmet")},
        },
    }


def _thinned(start: Array, routes: Array, most: int) -> tuple[Array, Array]:
    """The routes' vertices, and how many each has. If they are too many, it keeps the ends and every so many."""
    vertices, first = ranges(start[routes], start[routes + 1])
    route, every = owners(first), max(1, -(-len(vertices) // most))
    kept = ((np.arange(len(vertices)) - first[route]) % every == 0) | (vertices + 1 == start[routes + 1][route])
    return vertices[kept], np.diff(starts_of(kept)[first])


def _steps(values: Array) -> list[int]:
    return np.diff(values, prepend=0).tolist()


def _numbers(values: pd.Series) -> list[float | None]:
    rounded = (None if value != value else float(f"{value:.9g}") for value in values.astype(float).tolist())
    return [int(value) if value is not None and value.is_integer() else value for value in rounded]


def _texts(texts: Any) -> list[str]:
    return [shortened(text, _TEXT_LENGTH) for text in list(texts)]
