"""Whether a place lies on a way that the map leaves out, such as a cycleway, rather than on the road beside it."""

from collections import Counter

import numpy as np
import shapely

from ...engine.base.compiler import Array
from ...model.road_labels import Label
from ...model.shapes import SideWays
from ..geometry.finder import Finder
from .road_names import is_called

_SPOTS, _LEAST_LEAD, _ON_IT = 7, 2.5, 8.0  # the last two in metres


class SideWayFinder:
    def __init__(self, ways: SideWays, roads: Finder) -> None:
        self.ways, self._roads = ways, roads
        self._finder = Finder(ways.shapes, np.ones(len(ways.is_road), bool), roads.middle)

    def under(self, points: Array) -> int | None:
        """The way that most of a point or a line lies on, far nearer than to any road."""
        if len(points) > 1:
            shares = (np.arange(_SPOTS) + 0.5) / _SPOTS
            points = shapely.get_coordinates(
                shapely.line_interpolate_point(shapely.LineString(points), shares, normalized=True)
            )
        nearer, needed = Counter[int](), len(points) // 2 + 1
        for done, point in enumerate(points):
            if nearer.total() + len(points) - done < needed:
                return None
            if foot := self._finder.nearest(point, _ON_IT):
                metres = float(foot.metres[0])
                if not self._roads.nearest(point, max(2 * metres, metres + _LEAST_LEAD)):
                    nearer[int(foot.route[0])] += 1
        return nearer.most_common(1)[0][0] if nearer.total() >= needed else None

    def is_named(self, way: int, road: str) -> bool:
        return bool(road) and is_called(Label.of(self.ways.names[way], ""), road)

    def said(self, way: int) -> str:
        kind = "private road" if self.ways.is_road[way] else self.ways.kinds[way].replace("service", "service road")
        return f"{self.ways.names[way]} ({kind})" if self.ways.names[way] else f"a {kind}"
