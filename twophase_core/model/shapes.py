"""Where the routes run on the ground."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..engine.base.grouping import ranges

DECIMALS = 7  # of a degree: about a centimetre


class Shapes(NamedTuple):
    """Each route's vertices, from its origin to its destination. A route whose course is not known has none."""

    lon: Array
    lat: Array
    start: Array  # by route, and one more: its first vertex
    metres: Array
    is_bridge: Array
    speed: Array  # in km/h; it tells main roads from side streets

    def vertices(self, routes: Array) -> tuple[Array, Array]:
        """The vertices of these routes end to end, and where each route's begin."""
        return ranges(self.start[routes], self.start[routes + 1])

    def wkt(self, routes: Array) -> pa.Array:
        vertices, start = self.vertices(routes)
        x, y = (pa.array(axis[vertices].round(DECIMALS)).cast(pa.string()) for axis in (self.lon, self.lat))
        points = pa.ListArray.from_arrays(start.astype(np.int32), pc.binary_join_element_wise(x, y, " "))
        lines = pc.binary_join_element_wise("LINESTRING (", pc.binary_join(points, ", "), ")", "")
        return pc.if_else(np.diff(start) > 0, lines, None)


class SideWays(NamedTuple):
    """The ways that a map leaves out. A closure on one of them may not be meant for the road beside it."""

    shapes: Shapes
    kinds: Array  # such as `cycleway`
    names: Array
    is_road: Array  # of the map's classes, and left out for being private

    @classmethod
    def of(cls, points: Array, start: Array, kinds: Array, names: Array, is_road: Array) -> "SideWays":
        unknown = np.zeros(len(is_road), np.float32)
        return cls(Shapes(points[:, 0], points[:, 1], start, unknown, unknown > 0, unknown), kinds, names, is_road)


class Crossings(NamedTuple):
    """Where a map without levels joins a motorway to a road that may pass over it."""

    is_doubtful: Array  # by place
    is_motorway: Array  # by route


def middle_longitude(lon: Array) -> float:
    """Opposite the widest gap, so that a map across the 180th meridian stays in one piece."""
    taken = np.flatnonzero(np.bincount(np.floor(lon).astype(np.int64) % 360, minlength=360))
    gaps = np.diff(taken, append=taken[0] + 360)
    return float(wrapped(taken[gaps.argmax()] + (gaps.max() + 1) / 2 + 180))


def around(lon: Array, middle: float | Array) -> Array:
    """The same meridians, each numbered within 180 degrees of the middle."""
    return lon + 360 * np.round((middle - lon) / 360)


def wrapped(lon: Array) -> Array:
    return around(lon, 0.0)
