"""A map before its sites are on it: pieces that are alike all along, and where they lie."""

from functools import cached_property

import numpy as np

from ...engine.base.compiler import Array
from ...model.driving.passages import SHUT
from ..driving.parts import apart_at, strong_parts
from ..geometry.finder import Finder
from .pieces import chain
from .segments import Mesh

SCRAP_METRES = 5_000


class Survey:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.pieces = mesh, chain(mesh, np.zeros(0, np.int64), by_passage=True)
        self.finder = Finder(self.pieces.shapes, np.ones(len(self.pieces.first), bool))
        segment, first = self.pieces.segment, self.pieces.legs[self.pieces.first]
        self.is_road = ~mesh.segments.is_ferry[segment]
        self.has_gates = self.is_road & (mesh.segments.kind[segment] == 0) & ~mesh.segments.is_bridge[segment]
        self._legs = np.column_stack([first, first ^ 1])

    @cached_property
    def passage(self) -> Array:
        """By piece and direction."""
        return self.mesh.segments.passage.ravel()[self._legs]

    def may_take(self, view: str) -> Array:
        """By piece and direction. The view is a passage's `state` or its `usual`."""
        is_allowed = self.mesh.segments.is_allowed.ravel()[self._legs]
        return is_allowed & (self.mesh.passages.column(view)[self.passage] < SHUT)

    def leading_somewhere(self, view: str) -> Array:
        """The roads within the parts that count. In a part, one can drive from anywhere to anywhere."""
        is_barred, may_take = self.mesh.passages.column(view)[self.mesh.barrier] == SHUT, self.may_take(view)
        ends, nodes = apart_at(np.column_stack(self.pieces.ends), is_barred)
        part = strong_parts(ends, may_take, nodes)[ends]
        is_within = (part[:, 0] == part[:, 1]) & may_take.any(axis=1) & self.is_road
        metres = np.bincount(part[:, 0], self.pieces.shapes.metres * is_within)
        return is_within & (metres[part[:, 0]] >= min(SCRAP_METRES, metres.max()))
