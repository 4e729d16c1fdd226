"""Where to draw each place: on its coordinates if there are any, or else by how the places are joined."""

import numpy as np

from ..engine.base.compiler import Array, kernel
from ..engine.base.grouping import group_by

_PIVOTS = 24
_SMOOTHING_ROUNDS = 200


def projected(lon: Array, lat: Array) -> Array:
    """Mercator's, in degrees: shapes are true at any zoom."""
    return np.column_stack([lon, -np.degrees(np.arcsinh(np.tan(np.radians(lat.clip(-89, 89)))))])


def among_neighbours(points: Array, tail: Array, head: Array) -> Array:
    """Places without a position settle among their neighbours."""
    known = ~np.isnan(points.sum(axis=1))
    points[~known] = points[known].mean(axis=0)
    ends, others = np.concatenate([tail, head]), np.concatenate([head, tail])
    ends, others = ends[~known[ends]], others[~known[ends]]
    degree = np.bincount(ends, minlength=len(points))
    for _ in range(_SMOOTHING_ROUNDS if len(ends) else 0):
        for axis in (0, 1):
            points[degree > 0, axis] = (
                np.bincount(ends, points[others, axis], len(points))[degree > 0] / degree[degree > 0]
            )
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
    start, order = group_by(np.concatenate([tail, head]), places)
    neighbours, queue = np.concatenate([head, tail]).take(order), np.empty(places, np.int64)
    hops, nearest = np.full((min(_PIVOTS, places), places), -1, np.int32), np.full(places, np.inf)
    for row in hops:
        _count_hops(start, neighbours, int(np.argmax(nearest)), queue, row)
        row[row < 0] = row.max() + 1  # places out of reach count as just beyond the farthest
        np.minimum(nearest, row, out=nearest)
    centred = np.square(hops, dtype=float)
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes, strengths, _ = np.linalg.svd(centred @ centred.T)
    points = (centred.T @ axes[:, :2]) / strengths[:2].clip(1e-9) ** 0.25
    return np.pad(points, ((0, 0), (0, 2)))[:, :2]


@kernel
def _count_hops(start: Array, neighbours: Array, first: int, queue: Array, hops: Array) -> None:
    hops[first], queue[0], done, count = 0, first, 0, 1
    while done < count:
        place, done = queue[done], done + 1
        for other in neighbours[start[place] : start[place + 1]]:
            if hops[other] < 0:
                hops[other], queue[count] = hops[place] + 1, other
                count += 1
