"""Segments chained into pieces, each from one junction to the next.

A road also counts as having a junction where its name or its direction changes, and where a bridge or a ferry begins.
"""

from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array, kernel
from ...engine.base.grouping import NONE, group_by, owners, ranges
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

    def along(self, by_leg: Array, combine: np.ufunc) -> Array:
        """A column that is by segment and direction, as one by piece and direction."""
        flat = by_leg.ravel()
        return np.column_stack([combine.reduceat(flat[legs], self.first) for legs in (self.legs, self.legs ^ 1)])

    def with_reversed(self, mesh: Mesh, pieces: Array) -> "Pieces":
        """With these once more at the end, running the other way."""
        bounds = np.append(self.first, len(self.legs))
        at, start = ranges(bounds[pieces], bounds[pieces + 1])
        turned = self.legs[(bounds[pieces] + bounds[pieces + 1] - 1)[owners(start)] - at] ^ 1
        return _pieces_of(mesh, np.append(self.legs, turned), np.append(self.first, len(self.legs) + start[:-1]))


def chain(mesh: Mesh, stops: Array, by_passage: bool = False) -> Pieces:
    """`stops` are nodes at which pieces end whatever else. A one-way piece runs the way that traffic does.

    With `by_passage`, they also end at barriers, and where the road's passage or its kind changes.
    """
    nodes, segments = mesh.nodes, mesh.segments
    leaves, is_allowed = segments.leaves, segments.is_allowed.ravel()
    start, by_node = group_by(leaves, len(nodes.key))
    is_plain = np.diff(start) == 2
    is_plain[stops] = False
    if by_passage:
        is_plain &= mesh.barrier == 0
    one, other = by_node[start[:-1][is_plain]], by_node[start[:-1][is_plain] + 1]
    goes_on = (is_allowed[one ^ 1] == is_allowed[other]) & (is_allowed[other ^ 1] == is_allowed[one])
    for column in (segments.label, segments.is_bridge, segments.is_ferry):
        goes_on &= column[one >> 1] == column[other >> 1]
    if by_passage:
        passage = segments.passage.ravel()
        goes_on &= (passage[one ^ 1] == passage[other]) & (passage[other ^ 1] == passage[one])
        goes_on &= segments.kind[one >> 1] == segments.kind[other >> 1]
    onward = np.full(len(leaves), NONE, np.int32)
    onward[one[goes_on] ^ 1], onward[other[goes_on] ^ 1] = other[goes_on], one[goes_on]

    legs, is_first = np.empty(len(segments.tail), np.int64), np.zeros(len(segments.tail), bool)
    _walk(onward, is_allowed, np.zeros(len(legs), bool), legs, is_first)
    return _pieces_of(mesh, legs, np.flatnonzero(is_first))


def _pieces_of(mesh: Mesh, legs: Array, first: Array) -> Pieces:
    nodes, segments, leaves = mesh.nodes, mesh.segments, mesh.segments.leaves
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
