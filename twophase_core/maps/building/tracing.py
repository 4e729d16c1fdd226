"""The shapes of a table's routes, which have ids and ends of their own."""

import numpy as np
import shapely

from ...engine.base.compiler import Array
from ...engine.base.grouping import owners, starts_of
from ...engine.base.inputs import Inputs
from ...model.shapes import Shapes, around, wrapped
from ..geometry.earth import metres_between, norms


def shapes_of(lines: Array, is_bridge: Array, arrays: Inputs) -> Shapes:
    """`lines` has a geometry, or None, for each route. However it was drawn, it is made to run from the origin."""
    is_multi = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[is_multi] = shapely.line_merge(lines[is_multi])
    points, start = shapely.get_coordinates(lines), starts_of(shapely.get_num_coordinates(lines))
    route, vertex = owners(start), np.arange(len(points))
    is_turned = _are_turned(points, start, arrays)[route]
    lon, lat = points[np.where(is_turned, start[route] + start[route + 1] - 1 - vertex, vertex)].T
    steps = metres_between(lon[:-1], lat[:-1], lon[1:], lat[1:]) * (route[:-1] == route[1:])
    metres = np.bincount(route[1:], steps, len(lines))
    return Shapes(wrapped(lon), lat, start, metres, is_bridge, np.zeros(len(lines), np.float32))


def _are_turned(points: Array, start: Array, arrays: Inputs) -> Array:
    """A route's end lies near an end of the other routes at that place."""
    drawn = np.flatnonzero(np.diff(start))
    ends = points[np.column_stack([start[drawn], start[drawn + 1] - 1])]
    ends[..., 0] = around(ends[..., 0], points[0, 0])
    places, own = (arrays.origin[drawn], arrays.destination[drawn]), np.arange(len(drawn))
    lowest, highest = np.full(len(arrays.supply), len(drawn)), np.zeros(len(arrays.supply), np.int64)
    for place in places:
        np.minimum.at(lowest, place, own)
        np.maximum.at(highest, place, own)
    lean = np.zeros(len(drawn))
    for sign, place in zip((1, -1), places, strict=True):
        for other in (lowest[place], highest[place]):
            apart = norms(ends[:, :, None] - ends[other][:, None]).min(axis=2)
            lean += sign * (apart[:, 0] - apart[:, 1])
    is_turned = np.zeros(len(start) - 1, bool)
    is_turned[drawn] = lean > 1e-9
    return is_turned
