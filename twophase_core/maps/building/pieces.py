"""Segments chained into pieces, each from one junction to the next.

A leg is a segment taken in one direction: leg 2s runs from its tail, and leg 2s + 1 from its head. A road also counts
as having a junction where its name or its direction changes, and where a bridge or a ferry begins.
"""

from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array, kernel
from ...engine.base.grouping import NONE, group_by
from ...model.shapes import Shapes
from .segments import Mesh


class Pieces(NamedTuple):
    legs: Array  # of all the pieces, end to end
    first: Array  # by piece: its first leg among them
    node: Array  # by vertex of the shapes
    shapes: Shapes

    @property
    def segment(self) -> Array:
        """One of each piece, which speaks for the others."""
        return self.legs[self.first] >> 1

    @property
    def ends(self) -> tuple[Array, Array]:
        return self.node[self.shapes.start[:-1]], self.node[self.shapes.start[1:] - 1]


def chain(mesh: Mesh, stops: Array) -> Pieces:
    """`stops` are nodes at which pieces end whatever else. A one-way piece runs the way that traffic does."""
    nodes, segments = mesh.nodes, mesh.segments
    leaves = np.column_stack([segments.tail, segments.head]).ravel()
    is_allowed = np.column_stack([segments.forward, segments.back]).ravel()
    start, by_node = group_by(leaves, len(nodes.key))
    is_plain = np.diff(start) == 2
    is_plain[stops] = False
    one, other = by_node[start[:-1][is_plain]], by_node[start[:-1][is_plain] + 1]
    goes_on = (is_allowed[one ^ 1] == is_allowed[other]) & (is_allowed[other ^ 1] == is_allowed[one])
    for column in (segments.label, segments.is_bridge, segments.is_ferry):
        goes_on &= column[one >> 1] == column[other >> 1]
    onward = np.full(len(leaves), NONE, np.int32)
    onward[one[goes_on] ^ 1], onward[other[goes_on] ^ 1] = other[goes_on], one[goes_on]

    legs, is_first = np.empty(len(segments.tail), np.int64), np.zeros(len(segments.tail), bool)
    _walk(onward, is_allowed, np.zeros(len(legs), bool), legs, is_first)
    first = np.flatnonzero(is_first)
    node = np.insert(leaves[legs ^ 1], first, leaves[legs[first]])
    shapes = Shapes(
        nodes.lon[node],
        nodes.lat[node],
        np.append(first + np.arange(len(first)), len(node)),
        np.add.reduceat(segments.metres[legs >> 1], first),
        segments.is_bridge[legs[first] >> 1],
        np.maximum.reduceat(segments.speed[legs >> 1], first),
    )
    return Pieces(legs, first, node, shapes)


@kernel
def _walk(onward: Array, is_allowed: Array, is_taken: Array, legs: Array, is_first: Array) -> None:
    """From each junction, and then round the rings that have none."""
    count = 0
    for are_rings in (False, True):
        for first in range(len(onward)):
            if is_allowed[first] and not is_taken[first >> 1] and (are_rings or onward[first ^ 1] == NONE):
                leg, is_first[count] = first, True
                while leg != NONE and not is_taken[leg >> 1]:
                    legs[count], is_taken[leg >> 1] = leg, True
                    leg, count = onward[leg], count + 1
