"""Which routes lie near a place. Positions are longitudes and latitudes, numbered around the map's own middle."""

from typing import NamedTuple

import numpy as np
import shapely

from ...engine.base.compiler import Array
from ...engine.base.grouping import owners, ranges
from ...model.shapes import Shapes, around, middle_longitude
from .earth import Plane, metres_between, norms

_FIRST_RADIUS = 50.0
_EXACT_WITHIN = 20_000  # metres; a greater distance is only ever quoted


class Strokes(NamedTuple):
    """The straight parts of some routes, in a plane."""

    route: Array
    vertex: Array  # the first of the two
    tail: Array
    vector: Array


class Feet(NamedTuple):
    """The nearest point on each of some routes, the nearest first."""

    route: Array
    metres: Array
    vertex: Array
    share: Array  # of the way to the next vertex
    along: Array  # the share of the route that lies before it
    heading: Array

    def take(self, rows: Array | slice) -> "Feet":
        return Feet(*(column[rows] for column in self))


class Finder:
    def __init__(self, shapes: Shapes, among: Array, middle: float | None = None) -> None:
        self.shapes, self.middle = shapes, middle_longitude(shapes.lon) if middle is None else middle
        self.points = np.column_stack([around(shapes.lon, self.middle), shapes.lat])
        routes = np.flatnonzero(among & (np.diff(shapes.start) > 1))
        vertices, start = shapes.vertices(routes)
        self.lines = np.full(len(among), None)
        self.lines[routes] = shapely.linestrings(self.points[vertices], indices=owners(start))
        self._tree = shapely.STRtree(self.lines)

    def placed(self, points: Array) -> Array:
        """Positions that belong together, on the same side of the 180th meridian as the map."""
        lon = points[:, 0]
        if np.ptp(lon) < 360:  # or it goes all round the world
            turns = np.round((np.unwrap(lon, period=360) - lon) / 360)  # whole, so that a ring stays closed
            lon = lon + 360 * (turns + np.round((self.middle - (lon + 360 * turns).mean()) / 360))
        return np.column_stack([lon, points[:, 1]])

    def touching(self, area: shapely.Geometry) -> Array:
        return np.sort(self._tree.query(area, "intersects"))

    def near(self, geometry: shapely.Geometry, metres: float) -> Array:
        """All the routes within that distance, and perhaps a few more."""
        _, south, _, north = geometry.bounds
        degrees = 1.02 * metres / Plane.at(0, min(max(-south, north) + metres / 110_000, 89.9)).scale.min()
        return np.sort(self._tree.query(geometry, "dwithin", degrees))

    def pairs(self, points: Array, metres: float) -> tuple[Array, Array]:
        """Each point's position among them, with each route that may lie within that distance of it."""
        reach = 1.02 * metres / Plane.at(0, min(np.abs(points[:, 1]).max(initial=0), 89.9)).scale.min()
        return tuple(self._tree.query(shapely.points(points), "dwithin", reach))

    def strokes(self, routes: Array, plane: Plane) -> Strokes:
        vertex, start = ranges(self.shapes.start[routes], self.shapes.start[routes + 1] - 1)
        tail = plane.metres(self.points[vertex])
        return Strokes(np.repeat(routes, np.diff(start)), vertex, tail, plane.metres(self.points[vertex + 1]) - tail)

    def feet(self, point: Array, metres: float, among: Array | None = None) -> Feet:
        """On every route within that distance. `among` is a mask."""
        routes = self.near(shapely.Point(point), metres)
        route, vertex, tail, vector = self.strokes(routes if among is None else routes[among[routes]], Plane.at(*point))
        length = norms(vector).clip(1e-9)
        share = (-(tail * vector).sum(axis=1) / length**2).clip(0, 1)
        distance = norms(tail + share[:, None] * vector)
        order = np.lexsort([distance, route])
        first = np.flatnonzero(np.diff(route, prepend=-1))
        best, before = order[first], np.cumsum(length) - length
        whole = np.bincount(np.searchsorted(route[first], route), length)
        along = (before[best] - before[first] + share[best] * length[best]) / whole
        feet = Feet(route[best], distance[best], vertex[best], share[best], along, vector[best] / length[best, None])
        return feet.take(np.argsort(feet.metres.round(6), kind="stable")[: np.count_nonzero(feet.metres <= metres)])

    def nearest(self, point: Array, metres: float, among: Array | None = None) -> Feet | None:
        """The search widens step by step, since a town has thousands of routes within a site's reach."""
        radius = min(_FIRST_RADIUS, metres)
        while not len((feet := self.feet(point, radius, among)).route):
            if radius >= metres:
                return None
            radius = min(4 * radius, metres)
        return feet.take(slice(1))

    def distance(self, geometry: shapely.Geometry) -> float:
        """To the nearest route, however far."""
        ends = shapely.get_coordinates(shapely.shortest_line(geometry, self.lines[self._tree.nearest(geometry)]))
        bound = float(metres_between(ends[:1, 0], ends[:1, 1], ends[1:, 0], ends[1:, 1])[0])
        if not 0 < bound < _EXACT_WITHIN:
            return bound
        # The nearest in degrees need not be the nearest in metres.
        flat = shapely.transform([geometry, *self.lines[self.near(geometry, bound)]], Plane.at(*ends[0]).metres)
        return float(shapely.distance(flat[0], flat[1:]).min(initial=bound))
