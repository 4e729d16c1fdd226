"""The two sides of a dual carriageway."""

from collections import Counter

import numpy as np
import shapely

from ...engine.base.compiler import Array
from ...model.network import Network
from ..geometry.earth import Plane, norms
from ..geometry.finder import Feet, Finder

APART = 60.0  # metres, at most
_LEAST_STEP, _STEPS, _LEAST_BESIDE = 8.0, 200, 12.0


def opposite(network: Network, feet: Feet, own: int) -> Array:
    """Which of these feet lie on the other carriageway of the one at `own`: one of its name that runs the other way."""
    is_one_way = ~network.arrays.two_way[feet.route]
    is_other = is_one_way & is_one_way[own] & (feet.heading @ feet.heading[own] < -0.7)
    is_other &= feet.metres < feet.metres[own] + APART
    if labels := network.labels:
        names = {*(label := labels.of(feet.route[own])).names, *label.numbers}
        others = map(labels.of, feet.route.tolist())
        is_other &= [each == label or not names.isdisjoint((*each.names, *each.numbers)) for each in others]
    return is_other


def other_sides(network: Network, finder: Finder, points: Array, routes: list[int], reach: float) -> set[int]:
    """The pieces that run the other way beside these routes, where a point or a line lies along them."""
    if network.arrays.two_way[routes].all():
        return set()
    spots, step = _along(finder, points, routes)
    beside = Counter[int]()
    for spot in spots:
        feet = finder.feet(spot, reach + APART)
        for own in np.flatnonzero(np.isin(feet.route, routes))[:1].tolist():
            beside.update(feet.route[opposite(network, feet, own)][:1].tolist())
    metres = finder.shapes.metres
    found = {route for route, count in beside.items() if count * step >= min(_LEAST_BESIDE, metres[route] / 2)}
    return found or {route for route, _ in beside.most_common(1)}


def _along(finder: Finder, points: Array, routes: list[int]) -> tuple[Array, float]:
    """Spots on a line, and the metres between them. They keep clear of its ends, which may overshoot."""
    metres = float(norms(np.diff(Plane.amid(points).metres(points), axis=0)).sum())
    if metres < _LEAST_STEP:
        return points[:1], _LEAST_STEP
    count = int(min(metres / _LEAST_STEP, _STEPS))
    spots = shapely.line_interpolate_point(
        shapely.LineString(points), (np.arange(count) + 0.5) / count, normalized=True
    )
    onto = shapely.shortest_line(shapely.multilinestrings(finder.lines[routes]), spots)  # a line may cut a bend
    return shapely.get_coordinates(onto)[::2], metres / count
