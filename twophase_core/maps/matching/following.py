"""The connected path that follows a line best.

The line and the roads near it are cut into short steps. Each point of the line is assigned a point on the roads, and
from one to the next the path moves only along roads: Viterbi's algorithm, as in map matching (Newson and Krumm, 2009).
A point costs the square of its distance, and more on a road that runs across the line, against it, or under another
name. So a cross street or an overpass gains nothing, however near. Leaving the roads is possible, and dear.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...engine.base.compiler import Array, inlined, integer, kernel
from ...engine.base.grouping import NONE, group_by, owners, starts_of
from ...engine.base.heap import pop, push
from ...engine.base.inputs import Inputs
from ..geometry.earth import Plane, norms
from ..geometry.finder import Finder

_SHORTEST_STEP, _LONGEST_STEP, _STEPS = 2.5, 20.0, 200
# Each is the distance, in metres, that would count as much.
_ACROSS, _OTHER_NAME, _WRONG_WAY, _WRONG_WAY_IF_DIRECTED = 10.0, 15.0, 7.0, 30.0
_LEAST_OFF_ROAD, _GAP_METRES = 70.0, 20.0
_CLOSE_REACH, _CLOSE_CALL, _RIVAL_METRES = 30.0, 4.0, 15.0
_TURN = 300.0  # for a metre driven at right angles to the line


class Trace(NamedTuple):
    """What a place covers."""

    covered: dict[int, float]  # metres, by route
    offset: float  # its usual distance from those routes
    farthest: float = 0.0
    off_road: float = 0.0  # metres of it that follow no road
    paths: int = 1
    rivals: tuple[int, ...] = ()  # routes that fit about as well


class _Roads(NamedTuple):
    """Short edges between points. A leg is an edge in one direction."""

    start: Array  # by point: its first entry in `leg`
    leg: Array
    leaves: Array  # by leg: the point
    heading: Array  # by edge, as are the rest
    metres: Array
    wrong_way: Array  # what it costs to run against it
    handicap: Array


class _Choices(NamedTuple):
    """For each point of the line, the points of the roads within reach."""

    start: Array
    point: Array
    squared: Array
    total: Array
    before: Array  # the choice that it follows from, or NONE after a gap
    edge: Array  # that leads from that choice to it, or NONE


class _Scratch(NamedTuple):
    slot: Array  # by point of the roads: its latest choice
    heap_key: Array
    heap_choice: Array
    left_from: Array  # by point of the line, for being off the roads there: the choice at which they were left


def follow(
    finder: Finder, arrays: Inputs, points: Array, reach: float, is_named: Callable[[Array], Array], is_directed: bool
) -> Trace:
    """Most lines lie close to their road, and a narrow search is several times quicker."""
    plane = Plane.amid(points)
    samples, step = _sampled(plane.metres(points))
    for metres in (_CLOSE_REACH, reach) if reach > _CLOSE_REACH else (reach,):
        routes = finder.near(shapely.LineString(points), metres)
        spots, leaves, route = _road_points(finder, arrays, routes, plane, samples, max(step, _SHORTEST_STEP), metres)
        vector, named = spots[leaves[1::2]] - spots[leaves[0::2]], is_named(routes)
        roads = _Roads(
            *group_by(leaves, len(spots)),
            leaves,
            vector / norms(vector).clip(1e-9)[:, None],
            norms(vector),
            ~arrays.two_way[route] * (_WRONG_WAY_IF_DIRECTED if is_directed else _WRONG_WAY) ** 2,
            (named.any() & ~named[np.searchsorted(routes, route)]) * _OTHER_NAME**2,
        )
        search = _Search(roads, spots, route, step, metres)
        fit = search.fit(samples)
        if fit.paths == 1 and (fit.spot != NONE).all() and norms(spots[fit.spot] - samples).max() < metres / 2:
            break
    if not fit.paths:
        return Trace({}, reach, reach, step * len(samples), 0)
    # A line from another map is often off by the same amount all along. Moved back, its ends are where they belong.
    moved = samples + search.shift(samples, fit)
    if norms(moved[0] - samples[0]) > 1 and (better := search.fit(moved)).total < fit.total and better.paths:
        fit = better
    covered, is_on = search.covered(fit), fit.spot != NONE
    distances = norms(spots[fit.spot[is_on]] - samples[is_on])
    offset = float(np.median(distances))
    # What wins once the chosen roads are a little dearer was nearly as good.
    dearer = roads._replace(handicap=roads.handicap + np.isin(route, list(covered)) * (_CLOSE_CALL**2 + offset**2 / 4))
    if not is_directed:
        dearer = dearer._replace(wrong_way=np.zeros(len(route)))
    others = search.covered(search._replace(roads=dearer).fit(samples))
    rivals = tuple(each for each, length in others.items() if length > covered.get(each, 0) + _RIVAL_METRES)
    return Trace(covered, offset, float(distances.max()), step * int((~is_on).sum()), fit.paths, rivals)


class _Fit(NamedTuple):
    total: float
    paths: int
    is_taken: Array  # by edge
    spot: Array  # by point of the line; NONE where it is off the roads


class _Search(NamedTuple):
    roads: _Roads
    spots: Array
    route: Array  # by edge
    step: float
    reach: float

    def fit(self, samples: Array) -> _Fit:
        pairs = KDTree(samples).sparse_distance_matrix(
            KDTree(self.spots), max(self.reach, self.step), output_type="ndarray"
        )
        start, order = group_by(pairs["i"], len(samples))
        count, room = len(order), len(self.spots) + len(self.roads.leaves) + 2
        choices = _Choices(
            start, pairs["j"][order], pairs["v"][order] ** 2, np.empty(count), *np.empty((2, count), np.int64)
        )
        scratch = _Scratch(
            np.full(len(self.spots), NONE), np.empty(room), np.empty(room, np.int64), np.empty(len(samples), np.int64)
        )
        off_road = max(1.5 * self.reach, _LEAST_OFF_ROAD) ** 2
        total, last = _search(self.roads, choices, scratch, _headings(samples), self.step, off_road)
        is_taken, spot = np.zeros(len(self.route), bool), np.full(len(samples), NONE)
        return _Fit(total, _trace_back(choices, scratch, last, is_taken, spot), is_taken, spot)

    def covered(self, fit: _Fit) -> dict[int, float]:
        found, which = np.unique(self.route[fit.is_taken], return_inverse=True)
        return dict(zip(found.tolist(), np.bincount(which, self.roads.metres[fit.is_taken]).tolist(), strict=True))

    def shift(self, samples: Array, fit: _Fit) -> Array:
        """By least squares, from the distances across the line. A straight line says nothing of a shift along it."""
        is_on = fit.spot != NONE
        across = _headings(samples)[is_on, ::-1] * (1, -1)
        gaps = ((self.spots[fit.spot[is_on]] - samples[is_on]) * across).sum(axis=1)
        causes = np.column_stack([across, np.ones(len(gaps))])  # or it may keep to one side of the road
        damping = np.diag([1, 1, 4]) * (1 + len(gaps) / 200)
        return np.linalg.solve(causes.T @ causes + damping, causes.T @ gaps)[:2]


def _sampled(line: Array) -> tuple[Array, float]:
    reached = np.concatenate([[0], np.cumsum(norms(np.diff(line, axis=0)))])
    count = int(np.ceil(reached[-1] / np.clip(reached[-1] / _STEPS, _SHORTEST_STEP, _LONGEST_STEP)))
    at = np.linspace(0, reached[-1], count + 1)
    return np.column_stack([np.interp(at, reached, line[:, axis]) for axis in (0, 1)]), float(at[1])


def _headings(samples: Array) -> Array:
    """Over a few steps, so that a shaky hand does not turn the line."""
    at = np.arange(len(samples))
    vector = samples[np.minimum(at + 2, at[-1])] - samples[np.maximum(at - 2, 0)]
    return vector / norms(vector).clip(1e-9)[:, None]


def _road_points(
    finder: Finder, arrays: Inputs, routes: Array, plane: Plane, samples: Array, step: float, reach: float
) -> tuple[Array, Array, Array]:
    """Points at most a step apart, the two that each edge joins, and each edge's route."""
    strokes = finder.strokes(routes, plane)
    length = norms(strokes.vector)
    near = KDTree(samples).query(strokes.tail + strokes.vector / 2)[0] <= reach + step + length / 2
    route, vertex, tail, vector = (column[near] for column in strokes)
    counts = np.ceil(length[near] / step).clip(1).astype(np.int64)
    stroke = owners(start := starts_of(counts + 1))
    share = (np.arange(len(stroke)) - start[stroke]) / counts[stroke]
    # Strokes meet at a shared vertex of their route, and routes at a shared place.
    key, first = -1 - np.arange(len(stroke)), finder.shapes.start
    key[start[:-1]] = np.where(vertex == first[route], first[-1] + arrays.origin[route], vertex)
    key[start[1:] - 1] = np.where(vertex + 2 == first[route + 1], first[-1] + arrays.destination[route], vertex + 1)
    _, firsts, point = np.unique(key, return_index=True, return_inverse=True)
    edges = np.flatnonzero(share < 1)
    spots = (tail[stroke] + share[:, None] * vector[stroke])[firsts]
    return spots, np.column_stack([point[edges], point[edges + 1]]).ravel(), route[stroke[edges]]


@kernel
def _search(
    roads: _Roads, choices: _Choices, scratch: _Scratch, headings: Array, step: float, off_road: float
) -> tuple[float, int]:
    """The least total and its last choice, which is NONE if the line ends off the roads."""
    away, left_from, best, gap = 0.0, NONE, NONE, 0.0
    for sample in range(len(headings)):
        first, last = choices.start[sample], choices.start[sample + 1]
        for choice in range(first, last):
            point, total, before = choices.point[choice], away + gap, NONE
            earlier = scratch.slot[point]
            if sample and earlier >= choices.start[sample - 1] and choices.total[earlier] <= total:
                total, before = choices.total[earlier], earlier
            misfit = choices.squared[choice] + _misfit(roads, point, headings[sample, 0], headings[sample, 1])
            choices.total[choice], choices.before[choice], choices.edge[choice] = total + step * misfit, before, NONE
            scratch.slot[point] = choice
        gap = _GAP_METRES * off_road
        if best != NONE and choices.total[best] + gap < away:
            away, left_from = choices.total[best] + gap, best
        away, scratch.left_from[sample], best = away + step * off_road, left_from, NONE
        for choice in range(first, last):
            if best == NONE or choices.total[choice] < choices.total[best]:
                best = choice
        _move_on(roads, choices, scratch, first, last, headings[sample, 0], headings[sample, 1])
    return (
        (choices.total[best], integer(best)) if best != NONE and choices.total[best] <= away else (away, integer(NONE))
    )


@inlined
def _misfit(roads: _Roads, point: int, east: float, north: float) -> float:
    least = np.inf
    for leg in roads.leg[roads.start[point] : roads.start[point + 1]]:
        along = roads.heading[leg >> 1, 0] * east + roads.heading[leg >> 1, 1] * north
        misfit = _ACROSS**2 * (1 - along**2) + roads.wrong_way[leg >> 1] * (along < 0) + roads.handicap[leg >> 1]
        least = min(least, misfit)
    return least


@inlined
def _move_on(
    roads: _Roads, choices: _Choices, scratch: _Scratch, first: int, last: int, east: float, north: float
) -> None:
    """Dijkstra's search among one point's choices. Moving is cheap beside the line and in its direction."""
    keys, queued, size = scratch.heap_key, scratch.heap_choice, integer(0)
    for choice in range(first, last):
        size = push(keys, queued, size, choices.total[choice], choice)
    while size:
        total, choice = keys[0], queued[0]
        size = pop(keys, queued, size)
        point = choices.point[choice]
        for leg in roads.leg[roads.start[point] : roads.start[point + 1] if total == choices.total[choice] else 0]:
            other, edge = scratch.slot[roads.leaves[leg ^ 1]], leg >> 1
            if other >= first:
                along = (roads.heading[edge, 0] * east + roads.heading[edge, 1] * north) * (1 - 2 * (leg & 1))
                reached = total + roads.metres[edge] * (0.5 + choices.squared[other] / 20 + _TURN * (1 - along) ** 2)
                if reached < choices.total[other]:
                    choices.total[other], choices.before[other], choices.edge[other] = reached, choice, edge
                    size = push(keys, queued, size, reached, other)


@kernel
def _trace_back(choices: _Choices, scratch: _Scratch, choice: int, taken: Array, chosen: Array) -> int:
    """Marks the edges taken, and each point's spot. Returns how many separate paths there are."""
    paths = integer(choice != NONE)
    for sample in range(len(chosen) - 1, -1, -1):
        if choice == NONE:
            if sample and scratch.left_from[sample] >= choices.start[sample - 1]:
                choice, paths = scratch.left_from[sample], paths + 1
        else:
            while choices.edge[choice] != NONE:
                taken[choices.edge[choice]], choice = True, choices.before[choice]
            chosen[sample], choice = choices.point[choice], choices.before[choice]
    return paths
