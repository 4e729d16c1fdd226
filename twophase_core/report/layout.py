"""Where to draw each place: on its coordinates if there are any, or else by how the places are joined."""

import numpy as np

from ..engine.compiler import Array

_PIVOTS = 24
_SMOOTHING_ROUNDS = 200


def on_coordinates(lat: Array, lon: Array, tail: Array, head: Array) -> Array:
    """Places without coordinates settle among their neighbours."""
    known = ~np.isnan(lat + lon)
    if np.ptp(lon[known] % 360) < np.ptp(lon[known]):  # the network straddles the date line
        lon = lon % 360
    points = np.column_stack([lon * np.cos(np.radians(lat[known].mean())), -lat])
    points[~known] = points[known].mean(axis=0)
    ends, others = np.concatenate([tail, head]), np.concatenate([head, tail])
    degree = np.bincount(ends, minlength=len(lat))
    free = ~known & (degree > 0)
    for _ in range(_SMOOTHING_ROUNDS if free.any() else 0):
        for axis in (0, 1):
            points[free, axis] = np.bincount(ends, points[others, axis], len(lat))[free] / degree[free]
    return points


def in_columns(supply: Array, demand: Array, tail: Array, head: Array) -> Array:
    """Sources on the left, junctions in the middle, and each destination level with its sources."""
    column = np.where(supply > 0, 0.0, np.where(demand > 0, 1.0, 0.5))
    height = np.cumsum(column == 0) * (column == 0)
    ends, others = np.concatenate([tail, head]), np.concatenate([head, tail])
    level = np.bincount(ends, height[others], len(column)) / np.bincount(ends, minlength=len(column)).clip(1)
    points = np.column_stack([1.6 * column, np.zeros(len(column))])
    for position in np.unique(column):
        members = np.flatnonzero(column == position)
        order = members if position == 0 or len(members) < 10 else members[np.argsort(level[members], kind="stable")]
        points[order, 1] = (np.arange(len(members)) + 0.5) / len(members)
    return points


def by_distance(places: int, tail: Array, head: Array) -> Array:
    """Pivot MDS (Brandes and Pich) on the number of roads between places. A road graph comes out map-like."""
    neighbours: list[list[int]] = [[] for _ in range(places)]
    for a, b in zip(tail.tolist(), head.tolist(), strict=True):
        neighbours[a].append(b)
        neighbours[b].append(a)
    columns, nearest = [], np.full(places, np.inf)
    for _ in range(min(_PIVOTS, places)):
        columns.append(_hops(neighbours, int(np.argmax(nearest))))
        nearest = np.minimum(nearest, columns[-1])
    squared = np.column_stack(columns) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    return np.pad(vectors * np.sqrt(strengths), ((0, 0), (0, 2)))[:, :2]


def _hops(neighbours: list[list[int]], start: int) -> Array:
    """Places out of reach count as just beyond the farthest."""
    hops, reached = [-1] * len(neighbours), [start]
    hops[start] = 0
    for place in reached:
        for other in neighbours[place]:
            if hops[other] < 0:
                hops[other] = hops[place] + 1
                reached.append(other)
    return np.where(np.array(hops) < 0, max(hops) + 1.0, hops)
