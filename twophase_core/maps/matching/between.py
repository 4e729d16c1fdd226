"""The road between two points: the shortest that traffic may take either way, keeping to the named road."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...engine.base.compiler import Array
from ...engine.base.inputs import Inputs
from ..geometry.earth import Plane, norms
from ..geometry.finder import Feet, Finder
from .following import Trace

_LEAST_MARGIN, _WIDENINGS = 400.0, (1, 5)
_OTHER_NAME = 4.0  # a metre of another road counts as so many
_TURNED, _TURNED_IF_DIRECTED = 20.0, 250.0  # what it costs to run from the second point to the first, in metres


class _Arcs(NamedTuple):
    tail: Array
    head: Array
    route: Array
    share: Array  # of the route; negative against its direction
    extra: Array  # the cost of reaching it from a point
    offset: Array


def road_between(
    finder: Finder, arrays: Inputs, ends: Array, reach: float, is_named: Callable[[Array], Array], is_directed: bool
) -> Trace | None:
    first, second = (_on_the_named_road(finder.feet(point, reach), is_named) for point in ends)
    if not (len(first.route) and len(second.route)):
        return None
    apart = float(norms(np.subtract(*Plane.amid(ends).metres(ends))))
    turned = (_TURNED_IF_DIRECTED if is_directed else _TURNED) + apart / 100
    for widening in _WIDENINGS:
        routes = finder.near(shapely.LineString(ends), widening * max(apart / 2, _LEAST_MARGIN) + reach)
        weight = finder.shapes.metres[routes] * np.where(
            is_named(routes), 1, _OTHER_NAME if is_named(routes).any() else 1
        )
        found = []
        for handicap, start, end in ((0.0, first, second), (turned, second, first)):
            arcs = _arcs(arrays, routes, start, end)
            cost = np.abs(arcs.share) * weight[np.searchsorted(routes, arcs.route)] + arcs.extra
            if path := _cheapest(arcs, cost):
                found.append((cost[path].sum() + handicap, _trace(finder, _Arcs(*(column[path] for column in arcs)))))
        if found:
            return min(found, key=lambda each: each[0])[1]
    return None


def _on_the_named_road(feet: Feet, is_named: Callable[[Array], Array]) -> Feet:
    return feet.take(named) if (named := is_named(feet.route)).any() else feet


def _arcs(arrays: Inputs, routes: Array, start: Feet, end: Feet) -> _Arcs:
    """Along whole routes, from the first point (place -2), to the second (place -1), and from one to the other."""
    origin, destination, none = arrays.origin, arrays.destination, np.zeros(len(routes))
    shared, at_start, at_end = np.intersect1d(start.route, end.route, return_indices=True)
    leaving, arriving = (3 * feet.metres + feet.metres**2 / 10 for feet in (start, end))
    direct = end.along[at_end] - start.along[at_start], leaving[at_start] + arriving[at_end]
    groups: list[tuple[Any, ...]] = [
        (origin[routes], destination[routes], routes, 1.0, none, none),
        (destination[routes], origin[routes], routes, -1.0, none, none),
        (-2, destination[start.route], start.route, 1 - start.along, leaving, start.metres),
        (-2, origin[start.route], start.route, -start.along, leaving, start.metres),
        (origin[end.route], -1, end.route, end.along, arriving, end.metres),
        (destination[end.route], -1, end.route, end.along - 1, arriving, end.metres),
        (-2, -1, shared, *direct, np.maximum(start.metres[at_start], end.metres[at_end])),
    ]
    arcs = _Arcs(*map(np.concatenate, zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)))
    return _Arcs(*(column[(arcs.share >= 0) | arrays.two_way[arcs.route]] for column in arcs))


def _cheapest(arcs: _Arcs, cost: Array) -> list[int]:
    """The arcs from place -2 to place -1, if there is a way."""
    places, numbers = np.unique(np.concatenate([[-2, -1], arcs.tail, arcs.head]), return_inverse=True)
    tail, head = numbers[2:].reshape(2, -1)
    order = np.argsort(cost, kind="stable")
    pairs, firsts = np.unique((tail * len(places) + head)[order], return_index=True)  # SciPy would add up parallel arcs
    kept = order[firsts]
    graph = csr_array((cost[kept] + 1e-9, (tail[kept], head[kept])), shape=(len(places),) * 2)
    before, path, place = dijkstra(graph, indices=0, return_predecessors=True)[1], [], 1
    while before[place] >= 0:
        path.append(int(kept[np.searchsorted(pairs, int(before[place]) * len(places) + place)]))
        place = int(before[place])
    return path


def _trace(finder: Finder, path: _Arcs) -> Trace:
    metres = np.abs(path.share) * finder.shapes.metres[path.route]
    return Trace(dict(zip(path.route.tolist(), metres.tolist(), strict=True)), float(path.offset.max()))
