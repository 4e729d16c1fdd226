"""A map's lines as segments between nodes. Lines that share two consecutive vertices share that segment."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.numbers import NARROW_SUMS
from ...model.road_labels import Label
from ...model.shapes import wrapped
from ..geometry.earth import metres_between, position_keys

_FEWEST_DECIMALS, _MOST_DECIMALS, _DIGITS = 6, 9, 14


class Lines(NamedTuple):
    """A map as it was read."""

    source: str  # how messages name it
    labels: list[Label]
    lon: Array  # by vertex
    lat: Array
    node_id: Array | None  # OpenStreetMap's. Without it, vertices are the same if their positions are.
    line: Array  # rising
    goes_on: Array  # to the next vertex; a line may be in several parts
    label: Array  # by line, as are the rest
    forward: Array
    back: Array
    speed: Array
    cost: Array  # NaN: by its length
    is_bridge: Array
    is_ferry: Array
    capacity: Array | None = None
    probability: Array | None = None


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
    cost: Array  # in whole units, so that pieces add up exactly
    speed: Array
    label: Array
    is_bridge: Array
    is_ferry: Array
    capacity: Array
    hazard: Array  # -log(1 - probability), which adds up along a road

    def take(self, rows: Array) -> "Segments":
        return Segments(*(column[rows] for column in self))


class Mesh(NamedTuple):
    """Nodes and segments are in the order of the nodes' keys, so the order of the lines counts for nothing."""

    nodes: Nodes
    segments: Segments
    labels: list[Label]
    units_in_one: float


def mesh_of(lines: Lines, in_minutes: bool) -> Mesh:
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
        cost,
        lines.speed[line].astype(np.float32),
        lines.label[line].astype(np.int32),
        lines.is_bridge[line],
        lines.is_ferry[line],
        np.full(len(line), np.inf) if lines.capacity is None else lines.capacity[line],
        _hazards(lines, line, metres),
    )
    return Mesh(nodes, *_without_copies(segments, lines.labels, len(keys)), units_in_one)


def _costs(lines: Lines, line: Array, metres: Array, in_minutes: bool) -> tuple[Array, float]:
    own = metres / 1000 * (60 / lines.speed[line] if in_minutes else 1)
    count = len(lines.cost)
    dearest = max(np.where(np.isnan(lines.cost), np.bincount(line, own, count), lines.cost).max(initial=0), 1)
    # As fine a unit as leaves the solver its quicker, 64-bit numbers.
    decimals = min(
        max(int(math.log10(NARROW_SUMS / 8 / dearest / max(len(line), 1))), _FEWEST_DECIMALS), _MOST_DECIMALS
    )
    units_in_one = 10.0 ** min(decimals, _DIGITS - math.ceil(math.log10(dearest)))
    cost, given = np.rint(own * units_in_one), np.flatnonzero(~np.isnan(lines.cost[line]))
    # A line's own cost is rounded where each segment ends, so that the shares add up to it.
    line, reached = line[given], np.cumsum(np.concatenate([[0], np.rint(metres[given] * 1e6) + 1]), dtype=np.int64)
    first, last = (reached[np.searchsorted(line, line, side)] for side in ("left", "right"))
    shares = (
        np.rint(lines.cost[line] * units_in_one * ((at - first) / (last - first))) for at in (reached[1:], reached[:-1])
    )
    cost[given] = np.subtract(*shares)
    return cost.astype(np.int64), units_in_one


def _hazards(lines: Lines, line: Array, metres: Array) -> Array:
    """Shared by length, so that a line cut into pieces is as likely to close somewhere as it was whole."""
    if lines.probability is None:
        return np.zeros(len(line))
    weight = metres + 1e-9
    with np.errstate(divide="ignore"):
        return -np.log1p(-lines.probability[line]) * weight / np.bincount(line, weight)[line]


def _without_copies(segments: Segments, labels: list[Label], nodes: int) -> tuple[Segments, list[Label]]:
    """What any copy allows is allowed, at the lowest of their costs."""
    segments = segments.take(np.argsort(segments.tail * nodes + segments.head, kind="stable"))
    firsts = np.flatnonzero(np.diff(segments.tail * nodes + segments.head, prepend=-1))
    if len(firsts) == len(segments.tail):
        return segments, labels
    merged = {
        name: np.maximum.reduceat(getattr(segments, name), firsts)
        for name in ("forward", "back", "speed", "is_bridge", "capacity", "hazard")
    }
    label, labels = _joined_labels(segments.label, firsts, labels)
    return segments.take(firsts)._replace(
        cost=np.minimum.reduceat(segments.cost, firsts), label=label, **merged
    ), labels


def _joined_labels(label: Array, firsts: Array, labels: list[Label]) -> tuple[Array, list[Label]]:
    joined, lasts = label[firsts], np.append(firsts[1:], len(label))
    numbers, known = {each: number for number, each in enumerate(labels)}, dict[bytes, int]()
    for segment in np.flatnonzero(np.minimum.reduceat(label, firsts) != np.maximum.reduceat(label, firsts)).tolist():
        copies = label[firsts[segment] : lasts[segment]]
        if (key := copies.tobytes()) not in known:
            parts = zip(*(labels[number] for number in copies.tolist()), strict=True)
            known[key] = numbers.setdefault(Label(*(tuple(sorted(set().union(*part))) for part in parts)), len(numbers))
        joined[segment] = known[key]
    return joined, list(numbers)
