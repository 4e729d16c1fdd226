"""A map's lines as segments between nodes.

A leg is a segment taken in one direction: leg 2s runs from its tail, and leg 2s + 1 from its head. A column with a
value for each direction is therefore by leg once it is flattened.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.grouping import NONE
from ...engine.base.numbers import NARROW_SUMS
from ...model.driving.passages import Passages
from ...model.road_labels import Label
from ...model.shapes import wrapped
from ..geometry.earth import metres_between, position_keys
from .lines import Lines

_FEWEST_DECIMALS, _MOST_DECIMALS, _DIGITS = 6, 9, 14


class Nodes(NamedTuple):
    key: Array
    lon: Array
    lat: Array


class Segments(NamedTuple):
    tail: Array
    head: Array
    forward: Array
    back: Array
    metres: Array
    speed: Array
    label: Array
    is_bridge: Array
    is_ferry: Array
    kind: Array
    hazard: Array  # -log(1 - probability), which adds up along a road
    effort: Array  # one column, or none if the map has none
    cost: Array  # for each direction, as are the rest. In whole units, so that pieces add up exactly.
    passage: Array
    capacity: Array  # without columns, if the map has none

    @property
    def leaves(self) -> Array:
        """By leg: the node."""
        return np.column_stack([self.tail, self.head]).ravel()

    @property
    def is_allowed(self) -> Array:
        return np.column_stack([self.forward, self.back])

    def take(self, rows: Array) -> "Segments":
        return Segments(*(column[rows] for column in self))


class Mesh(NamedTuple):
    nodes: Nodes
    segments: Segments
    labels: list[Label]
    units_in_one: float
    passages: Passages
    barrier: Array  # by node: its passage

    def with_more(self, nodes: Nodes, segments: Segments) -> "Mesh":
        return self._replace(
            nodes=Nodes(*map(np.concatenate, zip(self.nodes, nodes, strict=True))),
            segments=Segments(*map(np.concatenate, zip(self.segments, segments, strict=True))),
            barrier=np.pad(self.barrier, (0, len(nodes.key))),
        )

    def nodes_with(self, keys: Sequence[int], among: int) -> Array:
        """Among the first nodes, which are in the order of their keys. NONE for a key that is not there."""
        found = np.searchsorted(self.nodes.key[:among], keys).clip(max=among - 1)
        return np.where(self.nodes.key[found] == keys, found, NONE)


def mesh_of(lines: Lines, in_minutes: bool) -> Mesh:
    """The nodes are in the order of their keys, so the order of the lines counts for nothing."""
    keys = position_keys(lines.lon, lines.lat) if lines.node_id is None else lines.node_id
    keys, firsts, node = np.unique(keys, return_index=True, return_inverse=True)
    nodes = Nodes(keys, wrapped(lines.lon[firsts]), lines.lat[firsts])
    at = np.flatnonzero(lines.goes_on[:-1] & (node[:-1] != node[1:]))
    line, is_turned = lines.line[at], node[at] > node[at + 1]
    tail, head = np.minimum(node[at], node[at + 1]), np.maximum(node[at], node[at + 1])
    metres = metres_between(nodes.lon[tail], nodes.lat[tail], nodes.lon[head], nodes.lat[head])
    cost, units_in_one = _costs(lines, line, metres, in_minutes)
    forward, back = lines.forward[line], lines.back[line]
    segments = Segments(
        tail,
        head,
        np.where(is_turned, back, forward),
        np.where(is_turned, forward, back),
        metres,
        lines.speed[line].astype(np.float32),
        lines.label[line].astype(np.int32),
        lines.is_bridge[line],
        lines.is_ferry[line],
        lines.kind[line].astype(np.uint8),
        _hazards(lines, line, metres),
        _efforts(lines, line, metres),
        _turned(cost, is_turned),
        _turned(lines.passage.astype(np.int32)[line], is_turned),
        np.empty((len(line), 0)) if lines.capacity is None else np.column_stack([lines.capacity[line]] * 2),
    )
    mesh = Mesh(nodes, segments, lines.labels, units_in_one, lines.passages, np.zeros(len(keys), np.int32))
    if lines.barriers and len(keys):
        barred = mesh.nodes_with(list(lines.barriers), len(keys))
        mesh.barrier[barred[barred != NONE]] = np.array(list(lines.barriers.values()))[barred != NONE]
    return mesh


def _turned(pairs: Array, is_turned: Array) -> Array:
    if (pairs[:, 0] != pairs[:, 1]).any():
        pairs[is_turned] = pairs[is_turned, ::-1]
    return pairs


def _costs(lines: Lines, line: Array, metres: Array, in_minutes: bool) -> tuple[Array, float]:
    own = metres / 1000 * (60 / lines.speed[line] if in_minutes else 1)
    count = len(lines.cost)
    whole = np.where(np.isnan(lines.cost), np.bincount(line, own, count)[:, None], lines.cost)
    dearest = max(whole.max(initial=0), 1)
    # As fine a unit as leaves the solver its quicker, 64-bit numbers.
    decimals = min(
        max(int(math.log10(NARROW_SUMS / 8 / dearest / max(len(line), 1))), _FEWEST_DECIMALS), _MOST_DECIMALS
    )
    units_in_one = 10.0 ** min(decimals, _DIGITS - math.ceil(math.log10(dearest)))
    cost = np.column_stack([np.rint(own * units_in_one).astype(np.int64)] * 2)
    given = np.flatnonzero(~np.isnan(lines.cost[:, 0])[line])
    # A line's own cost is rounded where each segment ends, so that the shares add up to it.
    line, reached = line[given], np.cumsum(np.concatenate([[0], np.rint(metres[given] * 1e6) + 1]), dtype=np.int64)
    first, last = (reached[np.searchsorted(line, line, side)] for side in ("left", "right"))
    shares = (((at - first) / (last - first))[:, None] for at in (reached[1:], reached[:-1]))
    cost[given] = np.subtract(*(np.rint(lines.cost[line] * units_in_one * share) for share in shares))
    return cost, units_in_one


def _hazards(lines: Lines, line: Array, metres: Array) -> Array:
    """Shared by length, so that a line cut into pieces is as likely to close somewhere as it was whole."""
    if lines.probability is None:
        return np.zeros(len(line))
    weight = metres + 1e-9
    with np.errstate(divide="ignore"):
        return -np.log1p(-lines.probability[line]) * weight / np.bincount(line, weight)[line]


def _efforts(lines: Lines, line: Array, metres: Array) -> Array:
    if lines.effort is None:
        return np.empty((len(line), 0))
    weight = metres + 1e-9
    shared = lines.effort[line] * weight / np.bincount(line, weight)[line]
    return np.where(np.isnan(shared), metres / 1000, shared)[:, None]
