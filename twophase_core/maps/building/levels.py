"""Lines that share a position, and pass over one another there.

A vertex on another level is moved a centimetre north, which makes it a node of its own.
"""

import numpy as np

from ...engine.base.compiler import Array
from ...model.shapes import DECIMALS
from ..geometry.earth import position_keys
from .lines import MOTORWAY, SLIP_ROAD, Lines

HEADROOM_METRES = 3.0


def by_levels(lines: Lines, level: Array, step: float, is_trusted: bool) -> Lines:
    """`level` is by vertex, or NaN. Two that differ by more than `step` do not meet.

    Unless it `is_trusted`, it parts only where each level has a road that goes on: a bridge does meet its approach.
    """
    key, level = position_keys(lines.lon, lines.lat), level.copy()
    _, spot, counts = np.unique(key, return_inverse=True, return_counts=True)
    lowest = np.full(len(counts), np.inf)
    np.fmin.at(lowest, spot, np.abs(level))
    level[np.isnan(level)] = np.nan_to_num(lowest[spot], posinf=0)[np.isnan(level)]
    at = np.flatnonzero(counts[spot] > 1)
    at = at[np.lexsort([level[at], spot[at]])]
    is_new_spot = np.diff(spot[at], prepend=-1) != 0
    storey = np.cumsum(is_new_spot | (np.diff(level[at], prepend=0) > step)) - 1
    rank = storey - storey[is_new_spot][np.cumsum(is_new_spot) - 1]
    if not is_trusted:
        rank *= ~np.isin(spot[at], spot[at][np.bincount(storey, _roads_at(lines)[at])[storey] < 2])
    moved, lat = at[rank > 0], lines.lat.copy()
    lat[moved] = (np.rint(lat[moved] * 10**DECIMALS) + rank[rank > 0]) / 10**DECIMALS
    earlier = np.zeros(0, np.int64) if lines.levelled is None else lines.levelled
    parted = np.concatenate([earlier, key[moved], position_keys(lines.lon[moved], lat[moved])])
    return lines._replace(lat=lat, levelled=parted)


def with_motorways_apart(lines: Lines) -> Lines:
    """From the roads that cross them."""
    keys, spot = np.unique(position_keys(lines.lon, lines.lat), return_inverse=True)
    kind = lines.kind[lines.line]
    is_crossing = motorway_crossings(spot, kind, _roads_at(lines), len(keys))
    return by_levels(lines, (is_crossing[spot] & (kind & MOTORWAY > 0)).astype(float), 0.5, is_trusted=True)


def motorway_crossings(node: Array, kind: Array, roads: Array, nodes: int) -> Array:
    """By node: whether a motorway and another road both go on there, with no slip road."""
    is_motorway, is_slip = kind & MOTORWAY > 0, kind & SLIP_ROAD > 0
    own, slips, others = (
        np.bincount(node, roads * each, nodes) for each in (is_motorway, is_slip, ~is_motorway & ~is_slip)
    )
    return (own >= 2) & (others >= 2) & (slips == 0)


def _roads_at(lines: Lines) -> Array:
    """By vertex: 1 at a line's end, and 2 within it."""
    return lines.goes_on.astype(np.int8) + np.roll(lines.goes_on, 1)
