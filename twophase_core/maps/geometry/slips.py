"""The common slips that put a position far from its map."""

from collections.abc import Iterator

import numpy as np
import shapely

from ...engine.base.compiler import Array
from .finder import Finder

_FAR_FROM_ZERO = 5.0  # degrees; nearer, the mirror image may be a real place in the same feed


def fitting_slip(geometry: shapely.Geometry, finder: Finder, reach: float) -> str | None:
    """In words: what would have to be changed for this to lie within reach of a road."""
    for words, points in _corrections(shapely.get_coordinates(geometry)):
        if (np.abs(points) <= (360, 90)).all():
            moved = shapely.set_coordinates(geometry, finder.placed(points))
            if len(finder.near(moved, reach)) and finder.distance(moved) <= reach:
                return words
    return None


def _corrections(points: Array) -> Iterator[tuple[str, Array]]:
    yield "its lat and lon swapped", points[:, ::-1]
    for axis, name, signs in ((0, "lon", (-1, 1)), (1, "lat", (1, -1))):
        if (np.abs(np.abs(points[:, axis]) - 90) < 90 - _FAR_FROM_ZERO).all():  # from 180 as well
            yield f"the sign of its {name} changed", points * signs
