"""New nodes on a map's segments."""

from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...model.shapes import around, wrapped
from ..geometry.earth import position_keys
from ..geometry.finder import Feet
from .pieces import Pieces
from .segments import Mesh, Nodes

_SAME_SPOT = 0.01  # metres


class Cut(NamedTuple):
    segment: int = 0
    share: float = 0.0  # of the way from its tail

    @classmethod
    def at(cls, pieces: Pieces, feet: Feet) -> "Cut":
        """At the first of these."""
        leg = int(pieces.legs[feet.vertex[0] - feet.route[0]])
        return cls(leg >> 1, 1 - feet.share[0] if leg & 1 else feet.share[0])


def split(mesh: Mesh, cuts: list[Cut], snap: float = _SAME_SPOT) -> tuple[Mesh, Array]:
    """The mesh with a node at each cut, and those nodes. One that is there already, within `snap` metres, will do."""
    nodes, segments = mesh.nodes, mesh.segments
    segment, share = np.array([cut.segment for cut in cuts], np.int64), np.array([cut.share for cut in cuts])
    before = share * segments.metres[segment]
    after = segments.metres[segment] - before
    node = np.where(before <= after, segments.tail[segment], segments.head[segment])
    inside = np.flatnonzero(np.minimum(before, after) > snap)
    spots = np.column_stack([segment[inside], np.rint(before[inside] / _SAME_SPOT)])
    _, firsts, spot = np.unique(spots, axis=0, return_index=True, return_inverse=True)
    node[inside] = len(nodes.key) + spot.ravel()
    return _with_nodes(mesh, segment[inside[firsts]], share[inside[firsts]]), node


def _with_nodes(mesh: Mesh, segment: Array, share: Array) -> Mesh:
    """Each cut gets a new segment, from the cut before it. The old segment keeps what is left after the last."""
    nodes, whole = mesh.nodes, mesh.segments.take(segment)
    new_node = len(nodes.key) + np.arange(len(segment))
    follows, is_last = np.diff(segment, prepend=-1) == 0, np.diff(segment, append=-1) != 0
    reached = {"metres": whole.metres * share, "cost": np.rint(whole.cost * share[:, None]).astype(np.int64)}
    own = {name: upto - (np.roll(upto, 1, axis=0).T * follows).T for name, upto in reached.items()}
    added = whole._replace(tail=np.where(follows, new_node - 1, whole.tail), head=new_node, **own)
    part = own["metres"] / whole.metres
    added = added._replace(hazard=whole.hazard * part, effort=whole.effort * part[:, None])

    lon, lat = nodes.lon[whole.tail], nodes.lat[whole.tail]
    lon = wrapped(lon + share * (around(nodes.lon[whole.head], lon) - lon))
    lat = lat + share * (nodes.lat[whole.head] - lat)
    mesh = mesh.with_more(Nodes(position_keys(lon, lat), lon, lat), added)
    mesh.segments.tail[segment[is_last]] = new_node[is_last]
    mesh.segments.hazard[segment[is_last]] *= 1 - share[is_last]
    mesh.segments.effort[segment[is_last]] *= 1 - share[is_last, None]
    for name, upto in reached.items():
        getattr(mesh.segments, name)[segment[is_last]] -= upto[is_last]
    return mesh
