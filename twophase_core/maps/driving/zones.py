"""The roads for access only that some site needs.

Wherever one can drive to and fro with their help, the largest part that needs none of them is the open map. The
other roads hang together in zones. A zone counts if a site lies in it, off the open map.
"""

from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...model.driving.passages import FOR_ACCESS, OPEN, SHUT
from .parts import apart_at, strong_parts


class Zones(NamedTuple):
    has_route: Array
    has_place: Array  # off the open map


def access_zones(ends: Array, state: Array, metres: Array, is_barred: Array, sites: int) -> Zones:
    """`ends` and `state` are by route and direction."""
    places, for_access = len(is_barred), (state == FOR_ACCESS).any(axis=1)
    if not for_access.any():
        return Zones(for_access, np.zeros(places, bool))
    is_on_map = _on_the_open_map(*apart_at(ends, is_barred), state, metres)
    is_off = np.ones(places, bool)
    is_off[ends[is_on_map]] = False
    is_zoned = for_access | ((state < SHUT).any(axis=1) & ~is_on_map.all(axis=1))
    zone = strong_parts(ends, np.column_stack([is_zoned, is_zoned]), places)
    counts = np.isin(zone, np.intersect1d(zone[:sites][is_off[:sites]], zone[ends[for_access, 0]]))
    return Zones(is_zoned & counts[ends[:, 0]], is_off & counts)


def _on_the_open_map(ends: Array, nodes: int, state: Array, metres: Array) -> Array:
    """By route and end."""
    narrow, wide = (strong_parts(ends, may_take, nodes)[ends] for may_take in (state == OPEN, state < SHUT))
    is_within = (narrow[:, 0] == narrow[:, 1]) & (state == OPEN).any(axis=1)
    size = np.bincount(narrow[:, 0], metres * is_within, nodes)[narrow]
    largest = np.zeros(nodes)
    np.maximum.at(largest, wide, size)
    return (size > 0) & (size == largest[wide])
