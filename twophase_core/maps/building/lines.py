"""A map as it was read, whatever its format."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...engine.base.compiler import Array
from ...model.driving.passages import Note, Passages
from ...model.road_labels import Label
from ...model.shapes import SideWays

MOTORWAY, SLIP_ROAD, TUNNEL = 1, 2, 4
"""The flags of a line's `kind`."""


class Turn(NamedTuple):
    """A restriction, by the ids of nodes."""

    approach: tuple[int, ...]  # from the node before the first of its via, to the last
    exits: tuple[int, ...]  # the nodes that come next
    is_only: bool  # all the other exits are forbidden, and not these


class Lines(NamedTuple):
    source: str  # how messages name it
    labels: list[Label]
    passages: Passages
    lon: Array  # by vertex
    lat: Array
    node_id: Array | None  # OpenStreetMap's. Without it, vertices are the same if their positions are.
    line: Array  # rising
    goes_on: Array  # to the next vertex; a line may be in several parts
    label: Array  # by line, as are the other arrays
    forward: Array  # the directions of its traffic, whether or not the vehicle may join that
    back: Array
    speed: Array
    is_bridge: Array
    is_ferry: Array
    kind: Array
    cost: Array  # for each direction. NaN: by its length
    passage: Array  # for each direction
    capacity: Array | None = None
    probability: Array | None = None
    effort: Array | None = None  # NaN: its length
    barriers: Mapping[int, int] = {}  # the passage at a node
    turns: Sequence[Turn] = ()
    levelled: Array | None = None  # the keys of the positions where levels part. None: it tells no levels.
    side_ways: SideWays | None = None
    notes: tuple[Note, ...] = ()
