"""A place to the routes that it closes: a point, a line, two points or an area."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from ...engine.base.compiler import Array
from ...errors import quoted
from ...model.network import Network
from ...model.road_labels import UNNAMED
from ..geometry.earth import Plane, norms, spoken
from ..geometry.finder import Feet, Finder
from ..geometry.slips import fitting_slip
from .between import road_between
from .carriageways import APART, opposite, other_sides
from .directions import Direction
from .following import Trace, follow
from .road_names import is_called
from .side_ways import SideWayFinder

# In metres.
_TIE, _SAME_LINE, _OVERSHOOT, _DRAWN_ON_IT, _DRAWN_WELL, _LIKE_A_POINT = 2.0, 1.5, 12.0, 20.0, 30.0, 5.0
_FEW_VERTICES = 30
_AGAINST = "The road there is one-way, against the direction that it names."
_ONE_CARRIAGEWAY = "It names no direction, so it closes the nearer carriageway, and the other stays open."
_ONE_WAY_ONLY = "It closes both directions, but the road there is one-way. Any other carriageway stays open."
_FOR_BOTH = "The other carriageway stays open. Check the `direction`; `both` closes the two."
_ILL_FITTING = f"Its direction fits neither carriageway well, or not the one that it lies on. {_FOR_BOTH}"
_UNREAD = f"Its direction is none that is known, such as `northbound`. {_FOR_BOTH}"
_SHORT_END = f"It, or its last piece, is under {_OVERSHOOT:g} m long and may be on the wrong road. Check its `road`."
_ON_A_SIDE_WAY = (
    "It lies on a cycleway, path, track or service road that the map leaves out, and closes the road beside that. "
    'Set map.side_ways = "ignore" to leave such roads open, or "road" if they are meant.'
)


class Place(NamedTuple):
    geometry: shapely.Geometry  # in degrees
    road: str = ""
    direction: Direction = Direction()


class Match(NamedTuple):
    """`beside`: an area that touches no road. `missed`: a place that should have found one."""

    verdict: Literal["matched", "missed", "beside", "side way", "off the map"]
    metres: float
    routes: tuple[int, ...] = ()
    remarks: tuple[str, ...] = ()  # why nothing was matched, or else what to know of the match
    doubts: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()  # as a target has them


class Matcher:
    def __init__(
        self, network: Network, reach: float, map_reach: float, bridges_stay_open: bool, side_ways: str = "warn"
    ) -> None:
        assert network.shapes
        self.network, self.shapes = network, network.shapes
        self.reach, self._map_reach, self._bridges_stay_open = reach, max(map_reach, reach), bridges_stay_open
        self._on_side_way = side_ways

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.shapes, self.network.is_road)

    @cached_property
    def _side_ways(self) -> SideWayFinder | None:
        is_wanted = self._on_side_way != "road"
        return SideWayFinder(self.network.side_ways, self._finder) if is_wanted and self.network.side_ways else None

    def prepare(self) -> None:
        """Builds its indexes, after which threads may share it."""
        _ = self._finder, self._side_ways, self.network.routes_between(0, 0)

    def is_on_the_map(self, geometry: shapely.Geometry) -> bool:
        return bool(len(self._finder.near(shapely.transform(geometry, self._finder.placed), self._map_reach)))

    def match(self, place: Place) -> Match:
        parts = [self._match_part(part, place) for part in self._parts(place)]
        if not (matched := [part for part in parts if part.routes]):
            return self._unmatched(min(parts, key=lambda part: part.metres), place)
        routes = sorted({route for part in matched for route in part.routes})
        missed = (f"A part of it closes nothing: {part.remarks[0]}" for part in parts if part.verdict == "missed")
        doubts = [*(doubt for part in matched for doubt in part.doubts), *missed]
        remarks = list(dict.fromkeys(remark for part in matched for remark in part.remarks))
        if shapely.get_dimensions(place.geometry) < 2:
            routes = self._with_twins(routes)
            doubts += self._doubts(place, routes)
            if place.direction.is_one and self.network.arrays.two_way[routes].any():
                remarks.append("It closes one direction of a two-way road, so the road is planned as closed both ways.")
        metres = max(part.metres for part in matched)
        cautions = tuple(dict.fromkeys(caution for part in matched for caution in part.cautions))
        return Match("matched", metres, tuple(routes), tuple(remarks), tuple(dict.fromkeys(doubts)), cautions)

    def roads(self, routes: list[int] | tuple[int, ...]) -> str:
        """What these routes are called, the longest road first."""
        labels, lengths = self.network.labels, Counter[str]()
        for route in routes:
            text = labels.of(route).text if labels else ""
            lengths[text or (UNNAMED if self.network.is_map else self.network.route_ids[route])] += self.shapes.metres[
                route
            ]
        names = [name for name, _ in lengths.most_common()]
        return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")

    def _parts(self, place: Place) -> Iterator[shapely.Geometry]:
        """Points, lines and polygons. Points that stand for the road between them come as a line's vertices."""
        geometry = place.geometry
        if isinstance(geometry, shapely.MultiPoint):
            points = self._finder.placed(shapely.get_coordinates(geometry))
            is_path = len(points) == 2 or (len(points) > 2 and place.direction.is_as_drawn)
            yield from [shapely.LineString(points)] if is_path else shapely.points(points)
            return
        if isinstance(geometry, shapely.MultiLineString):
            geometry = shapely.line_merge(geometry, directed=place.direction.is_as_drawn) or geometry
        for part in shapely.get_parts(geometry):
            if isinstance(part, shapely.geometry.base.BaseMultipartGeometry):
                yield from self._parts(place._replace(geometry=part))
            elif not part.is_empty:
                yield shapely.transform(part, self._finder.placed)

    def _match_part(self, part: shapely.Geometry, place: Place) -> Match:
        if isinstance(part, shapely.Polygon):
            return self._area(part if part.is_valid else shapely.make_valid(part))
        points = shapely.get_coordinates(part)
        match = self._unless_on_a_side_way(self._on_the_road(part, points, place), points, place)
        if not (match.routes and place.direction.is_both):
            return match
        others = other_sides(self.network, self._finder, points, list(match.routes), self.reach) - set(match.routes)
        if others:  # a rival that is closed too is no doubt
            doubts = tuple(
                each for each in match.doubts if not each.startswith(f"Another piece, of {self.roads(sorted(others))},")
            )
            return match._replace(routes=(*match.routes, *sorted(others)), doubts=doubts)
        is_one_way = self.network.is_map and not self.network.arrays.two_way[list(match.routes)].any()
        is_alone = is_one_way and len(self._with_twins(list(match.routes))) == len(match.routes)
        return match._replace(doubts=(*match.doubts, _ONE_WAY_ONLY)) if is_alone else match

    def _unless_on_a_side_way(self, match: Match, points: Array, place: Place) -> Match:
        if not (side_ways := self._side_ways) or match.verdict == "off the map" or (match.routes and match.metres < 2):
            return match
        if (
            self._is_named(place.road, np.array(match.routes, np.int64)).any()
            or (way := side_ways.under(points)) is None
        ):
            return match
        if self._on_side_way == "ignore" or side_ways.ways.is_road[way] or side_ways.is_named(way, place.road):
            return Match(
                "side way", match.metres, remarks=(f"it lies on {side_ways.said(way)}, which the map leaves out.",)
            )
        return match._replace(cautions=(*match.cautions, _ON_A_SIDE_WAY))

    def _on_the_road(self, part: shapely.Geometry, points: Array, place: Place) -> Match:
        length = float(norms(np.diff(Plane.amid(points).metres(points), axis=0)).sum())
        if length < _LIKE_A_POINT:
            return self._point(points.mean(axis=0), place)
        if not len(self._finder.near(part, self.reach)):
            return self._missed(part)
        match = self._line(points, length, place)
        if self._has_short_end(match, points, length, place):
            match = match._replace(cautions=(_SHORT_END,))
        if (
            match.routes
            and place.direction.is_unread
            and other_sides(self.network, self._finder, points, list(match.routes), self.reach)
        ):
            match = match._replace(cautions=(*match.cautions, _UNREAD))
        return match._replace(doubts=(*match.doubts, _AGAINST)) if self._runs_against(match.routes, place) else match

    def _has_short_end(self, match: Match, points: Array, length: float, place: Place) -> bool:
        """A line that is a little off may turn, at its very end, into another road than the one that is meant."""
        routes, labels = np.array(match.routes, np.int64), self.network.labels
        if not len(routes) or (match.metres < 1 and length >= _OVERSHOOT):
            return False
        if length < _OVERSHOOT:
            near = self._finder.feet(points.mean(axis=0), match.metres + _TIE + length / 2).route
            rivals = np.setdiff1d(near, self._with_twins(routes.tolist()))
            is_told = self._is_named(place.road, routes).all() and not self._is_named(place.road, rivals).any()
            return bool(len(rivals) and not is_told)
        ends = np.column_stack([self.network.arrays.origin[routes], self.network.arrays.destination[routes]])
        places, counts = np.unique(ends, return_counts=True)
        is_short = np.isin(ends, places[counts == 1]).any(axis=1) & (self.shapes.metres[routes] < _OVERSHOOT)
        longest = routes[self.shapes.metres[routes].argmax()]
        is_other = labels.number[routes] != labels.number[longest] if labels else True
        return bool((is_short & ((self.shapes.metres[routes] < 2 * match.metres) | is_other)).any())

    def _runs_against(self, routes: tuple[int, ...], place: Place) -> bool:
        ways = np.array(routes, np.int64)
        if not len(ways) or self.network.arrays.two_way[ways].any():
            return False
        first, last = (
            self._finder.points[vertex] for vertex in (self.shapes.start[ways], self.shapes.start[ways + 1] - 1)
        )
        way = (last - first).sum(axis=0) * Plane.at(*first[0]).scale
        return bool(way @ place.direction.heading < -0.5 * norms(way))

    def _area(self, area: shapely.Geometry) -> Match:
        routes = self._finder.touching(area)
        if not len(routes):
            metres = self._finder.distance(area)
            verdict: Literal["beside", "off the map"] = "beside" if metres <= self._map_reach else "off the map"
            return Match(verdict, metres, remarks=(f"it touches no road; the nearest is {spoken(metres)} away.",))
        if self._bridges_stay_open and not len(routes := routes[~self.shapes.is_bridge[routes]]):
            return Match("beside", 0.0, remarks=("it touches only bridges, which stay open.",))
        return Match("matched", 0.0, tuple(routes.tolist()))

    def _point(self, point: Array, place: Place) -> Match:
        feet = self._finder.feet(point, self.reach)
        if not len(feet.route):
            return self._missed(shapely.Point(point))
        within_reach, named = feet.route, self._is_named(place.road, feet.route)
        nearby = feet.take(named) if named.any() else feet
        feet = self._in_its_direction(nearby, place.direction)
        route, metres, doubts = int(feet.route[0]), float(feet.metres[0]), []
        if rivals := sorted(set(feet.route[feet.metres < metres + _TIE].tolist()) - set(self._with_twins([route]))):
            doubts.append(f"Another piece, of {self.roads(rivals)}, is about as near, and stays open.")
        for road in (road.strip() for road in place.road.split(";")):
            if (is_named := self._is_named(road, within_reach)).any() and not is_named[within_reach == route].any():
                doubts.append(f"It names {quoted(road)} too, which is in reach and stays open.")
        if not self.network.arrays.two_way[route] and feet.heading[0] @ place.direction.heading < -0.5:
            doubts.append(_AGAINST)
        if metres > self.reach / 2 and not named.any():
            doubts.append(f"It lies {spoken(metres)} from the road.")
        direction, is_dual = place.direction, self._has_other_carriageway(nearby)
        remarks = (_ONE_CARRIAGEWAY,) * (is_dual and not (direction.is_one or direction.is_both))
        is_ill_fitting = direction.is_one and (
            feet.heading[0] @ direction.heading <= 0.5 or nearby.metres[0] < min(1, metres / 4)
        )
        cautions = (_UNREAD,) * (is_dual and direction.is_unread) + (_ILL_FITTING,) * bool(is_dual and is_ill_fitting)
        return Match("matched", metres, (route,), remarks, tuple(doubts), cautions)

    def _has_other_carriageway(self, feet: Feet) -> bool:
        return self.network.is_map and bool(opposite(self.network, feet, 0).any())

    def _in_its_direction(self, feet: Feet, direction: Direction) -> Feet:
        """Without the other carriageway, where the direction tells them apart."""
        along = np.where(self.network.arrays.two_way[feet.route], 0, feet.heading @ direction.heading)
        is_other = (along > 0.5) & (feet.metres < feet.metres[0] + APART)
        return feet.take(is_other) if along[0] < -0.5 and is_other.any() else feet

    def _line(self, points: Array, length: float, place: Place) -> Match:
        is_named = partial(self._is_named, place.road)
        points, is_directed = place.direction.along(points)
        search = self.reach, is_named, is_directed
        trace = follow(self._finder, self.network.arrays, points, *search)
        is_followed = trace.paths == 1 and not trace.off_road and trace.farthest <= trace.offset + _DRAWN_ON_IT
        if len(points) == 2:  # a straight street between two points of a winding road is not that road
            nearest = (self._finder.feet(point, self.reach).route for point in points)
            is_both_named = all(is_named(routes).any() for routes in nearest)
            is_followed &= trace.offset <= _DRAWN_ON_IT and sum(trace.covered.values()) > length / 2
            is_followed &= not is_both_named or self._named_share(place.road, trace) > 0.5
        if not is_followed and len(points) <= _FEW_VERTICES:
            legs = [road_between(self._finder, self.network.arrays, np.array(two), *search) for two in pairwise(points)]
            if all(legs):
                return self._along(_end_to_end([leg for leg in legs if leg]), length)
            if len(points) == 2 and trace.offset > _DRAWN_ON_IT:
                return self._missed(shapely.LineString(points), "no road joins its two ends.")
        # A line on a road that the map lacks may run beside another for a while.
        is_stray = trace.off_road > length / 2 or (bool(place.road) and not self._named_share(place.road, trace))
        is_across = sum(trace.covered.values()) < (length - trace.off_road) / 3
        if is_across or not trace.covered or (is_stray and trace.offset > _DRAWN_WELL):
            return self._missed(shapely.LineString(points), "it follows no road.")
        return self._along(trace, length)

    def _along(self, trace: Trace, length: float) -> Match:
        """A line drawn some metres off also overshoots by some, so a piece has to be covered further, or mostly."""
        covered, overshoot, doubts = trace.covered, _OVERSHOOT + trace.offset, []
        routes = [
            route for route, metres in covered.items() if metres >= min(overshoot, 0.5 * self.shapes.metres[route])
        ]
        routes = routes or [max(covered, key=covered.__getitem__)]
        for route in sorted(set(covered) - set(routes)):
            if covered[route] > _OVERSHOOT / 2 + trace.offset:
                doubts.append(
                    f"It runs {spoken(covered[route])} into a piece of {self.roads([route])}, which stays open."
                )
        if rivals := sorted(set(trace.rivals) - set(self._with_twins(routes))):
            doubts.append(f"Another piece, of {self.roads(rivals)}, follows it about as well, and stays open.")
        if trace.off_road > _DRAWN_WELL or trace.paths > 1:
            doubts.append(f"For {spoken(trace.off_road)} it follows no road, or the map has a gap there.")
        elif max(trace.offset, trace.farthest / 2) > _DRAWN_WELL:
            doubts.append(f"It lies up to {spoken(max(trace.offset, trace.farthest))} from the road.")
        if (driven := sum(covered.values())) > 3 * length + 2 * self.reach:
            doubts.append(
                f"The road between its ends is {spoken(driven)} long, though they are {spoken(length)} apart."
            )
        return Match("matched", trace.offset, tuple(routes), doubts=tuple(doubts))

    def _missed(self, part: shapely.Geometry, otherwise: str = "it follows no road.") -> Match:
        metres = self._finder.distance(part)
        far = f"the nearest road is {spoken(metres)} away"
        if metres > self._map_reach:
            return Match("off the map", metres, remarks=(f"{far}.",))
        why = f"{far}, and map.closure_reach_m is {self.reach:g}." if metres > self.reach else otherwise
        return Match("missed", metres, remarks=(why,))

    def _unmatched(self, nearest: Match, place: Place) -> Match:
        """Being off the map draws no warning, so the common slips must not pass for it."""
        if nearest.verdict != "off the map":
            return nearest
        if not shapely.get_coordinates(place.geometry).any():
            return nearest._replace(verdict="missed", remarks=("its position is 0, 0, which stands for none.",))
        if slip := fitting_slip(place.geometry, self._finder, self._map_reach):
            return nearest._replace(verdict="missed", remarks=(f"it fits the map only with {slip}.",))
        return nearest

    def _doubts(self, place: Place, routes: list[int]) -> Iterator[str]:
        labels = self.network.labels
        if place.road and labels and not self._is_named(place.road, np.array(routes)).any():
            yield f"It names {quoted(place.road)}, which is not the name of the road there."

    def _is_named(self, road: str, routes: Array) -> Array:
        if not (road and (labels := self.network.labels)):
            return np.zeros(len(routes), bool)
        numbers, which = np.unique(labels.number[routes], return_inverse=True)
        return np.array([is_called(labels.labels[number], road) for number in numbers.tolist()], bool)[which]

    def _named_share(self, road: str, trace: Trace) -> float:
        metres = np.array(list(trace.covered.values()))
        return metres[self._is_named(road, np.array(list(trace.covered), np.int64))].sum() / max(metres.sum(), 1e-9)

    def _with_twins(self, routes: list[int]) -> list[int]:
        """And the routes drawn on top of them: a table's other direction, or a copy with other vertices."""
        lines, found = self._finder.lines, set(routes)
        for route in routes:
            for other in set(self.network.routes_between(*self.network.ends(route))) - found:
                if lines[other] is not None:
                    flat = shapely.transform(lines[[route, other]], Plane.at(*lines[route].coords[0]).metres)
                    found |= {other} if shapely.hausdorff_distance(*flat) < _SAME_LINE else set()
        return sorted(found)


def _end_to_end(legs: list[Trace]) -> Trace:
    covered = dict[int, float]()
    for route, metres in (item for leg in legs for item in leg.covered.items()):
        covered[route] = covered.get(route, 0) + metres
    return Trace(covered, max((leg.offset for leg in legs), default=math.inf))
