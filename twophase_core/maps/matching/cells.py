"""The cells of a grid that each route touches, a window of the grid at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array, kernel
from ...engine.base.grouping import group_by, owners, ranges
from ...model.shapes import Shapes, around

_STRAIGHT_DEGREES = 0.002  # up to this length a segment is straight in any coordinate system, to a centimetre
_ROUTES_AT_ONCE, _MOST_PARTS, _HAIR = 100_000, 2_000, 1e-9


class Window(NamedTuple):
    column: int
    row: int
    width: int
    height: int


class Overlay:
    """The routes' segments in a grid's own columns and rows, sorted into windows."""

    def __init__(
        self,
        shapes: Shapes,
        locate: Callable[[Array, Array], tuple[Array, Array]],
        size: tuple[int, int],
        window: tuple[int, int],
        seam: float,
    ) -> None:
        """`locate` turns degrees into columns and rows. A segment wider than `seam` has jumped round the earth."""
        self._size, self._window = np.array(size), np.array(window)
        routes, parts = len(shapes.start) - 1, []
        self.is_covered = np.diff(shapes.start) > 0
        for first in range(0, routes, _ROUTES_AT_ONCE):
            route, lon, lat = _with_short_segments(shapes, np.arange(first, min(first + _ROUTES_AT_ONCE, routes)))
            points = np.column_stack(locate(lon, lat))
            self.is_covered[route[~((points >= 0) & (points <= self._size)).all(axis=1)]] = False
            at = np.flatnonzero(route[:-1] == route[1:])
            ends = np.hstack([points[at], points[at + 1]])
            is_near = np.isfinite(ends).all(axis=1)
            ends[~is_near] = 0
            is_torn = np.abs(ends[:, 0] - ends[:, 2]) > seam
            ends[is_torn, 2:] = ends[is_torn, :2]
            low, high = np.minimum(ends[:, :2], ends[:, 2:]), np.maximum(ends[:, :2], ends[:, 2:])
            is_near &= ((high >= 0) & (low <= self._size)).all(axis=1)
            parts.append(self._by_window(route[at[is_near]], ends[is_near], low[is_near], high[is_near]))
        self._route, self._ends, number = map(np.concatenate, zip(*parts, strict=True))
        self._numbers, which = np.unique(number, return_inverse=True)
        self._start, self._order = group_by(which, len(self._numbers))

    def __len__(self) -> int:
        """How many windows some route touches."""
        return len(self._numbers)

    def window(self, at: int) -> Window:
        corner = self._window * divmod(int(self._numbers[at]), self._across)[::-1]
        return Window(*corner.tolist(), *np.minimum(self._window, self._size - corner).tolist())

    def greatest_in(self, at: int, cells: Array, blank: float, sign: float) -> tuple[Array, Array]:
        """A window's routes, with repeats, each with the greatest of its cells there times the sign."""
        rows, window = self._order[self._start[at] : self._start[at + 1]], self.window(at)
        greatest = np.full(len(rows), -np.inf)
        _greatest(self._ends[rows] - window[:2] * 2, cells, float(blank), float(sign), greatest)
        return self._route[rows], greatest

    @property
    def _across(self) -> int:
        return int(-(-self._size[0] // self._window[0]))

    def _by_window(self, route: Array, ends: Array, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """Each segment once for each window in its box, with that window's number."""
        first, last = (
            each.clip(0, self._size - 1).astype(np.int64) // self._window for each in (low - _HAIR, high + _HAIR)
        )
        columns, rows = (last - first + 1).T
        within, start = ranges(np.zeros_like(rows), columns * rows)
        own = owners(start)
        number = (first[own, 1] + within // columns[own]) * self._across + first[own, 0] + within % columns[own]
        return route[own].astype(np.int32), ends[own], number


def _with_short_segments(shapes: Shapes, routes: Array) -> tuple[Array, Array, Array]:
    """Each vertex's route and position, with more vertices along the long segments."""
    vertices, start = shapes.vertices(routes)
    route, lon, lat = routes[owners(start)], shapes.lon[vertices], shapes.lat[vertices]
    goes_on = np.diff(route, append=-1) == 0
    east, north = (around(np.roll(lon, -1), lon) - lon) * goes_on, (np.roll(lat, -1) - lat) * goes_on
    parts = np.ceil(np.hypot(east, north) / _STRAIGHT_DEGREES).clip(1, _MOST_PARTS).astype(np.int64)
    within, start = ranges(np.zeros_like(parts), parts)
    own = owners(start)
    share = within / parts[own]
    return route[own], lon[own] + share * east[own], lat[own] + share * north[own]


@kernel
def _greatest(ends: Array, cells: Array, blank: float, sign: float, greatest: Array) -> None:
    """Column by column. A cell counts even if the segment touches only its edge."""
    height, width = cells.shape
    for at in range(len(ends)):
        x0, y0, x1, y1 = ends[at, 0], ends[at, 1], ends[at, 2], ends[at, 3]
        if x1 < x0:
            x0, y0, x1, y1 = x1, y1, x0, y0
        for column in range(int(max(x0 - _HAIR, 0)), min(int(np.floor(x1 + _HAIR)), width - 1) + 1):
            left, right = y0, y1
            if x1 - x0 > _HAIR:
                slope = (y1 - y0) / (x1 - x0)
                left, right = (
                    y0 + slope * (min(max(column, x0), x1) - x0),
                    y0 + slope * (max(min(column + 1, x1), x0) - x0),
                )
            low, high = min(left, right) - _HAIR, max(left, right) + _HAIR
            for row in range(int(max(low, 0)), min(int(np.floor(high)), height - 1) + 1):
                if cells[row, column] != blank and greatest[at] < sign * cells[row, column] < np.inf:
                    greatest[at] = sign * cells[row, column]
