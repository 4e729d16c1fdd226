"""Turn restrictions, from a map's nodes to its pieces."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...engine.base.grouping import group_by, owners
from ..driving.unfolding import Legs
from .lines import Turn
from .pieces import Pieces
from .segments import Mesh


def bans_of(turns: Sequence[Turn], mesh: Mesh, own_nodes: int, pieces: Pieces) -> set[Legs]:
    """The map's `own_nodes` come first. The others are where sites have split a segment."""
    if not turns:
        return set()
    walker, keys = _Walker(mesh, own_nodes, pieces), [key for turn in turns for key in (*turn.approach, *turn.exits)]
    node = dict(zip(keys, mesh.nodes_with(keys, own_nodes).tolist(), strict=True))
    return {
        ban
        for turn in turns
        for ban in walker.bans([node[key] for key in turn.approach], [node[key] for key in turn.exits], turn.is_only)
    }


class _Walker:
    def __init__(self, mesh: Mesh, own_nodes: int, pieces: Pieces) -> None:
        self._leaves, self._own_nodes, self._is_stub = mesh.segments.leaves, own_nodes, mesh.nodes.key < 0
        self._start, self._legs = group_by(self._leaves, len(mesh.nodes.key))
        self._piece_leg = np.empty(len(self._leaves), np.int64)
        self._piece_leg[pieces.legs] = 2 * owners(np.append(pieces.first, len(pieces.legs)))
        self._piece_leg[pieces.legs ^ 1] = self._piece_leg[pieces.legs] + 1
        self._is_junction = np.zeros(len(mesh.nodes.key), bool)
        self._is_junction[np.concatenate(pieces.ends)] = True

    def bans(self, approach: list[int], exits: list[int], is_only: bool) -> Iterator[Legs]:
        steps = [self._between(*two) for two in pairwise(approach)]
        named = {legs[0] for node in exits if (legs := self._between(approach[-1], node))}
        if all(steps) and named:
            driven = [steps[0][-1], *(leg for step in steps[1:] for leg in step)]
            for last in set(self._leaving(approach[-1])) - named if is_only else named:
                if ban := self._by_piece([*driven, last]):
                    yield ban

    def _leaving(self, node: int) -> list[int]:
        legs = self._legs[self._start[node] : self._start[node + 1]].tolist()
        return [leg for leg in legs if not self._ends_at_a_site(leg)]

    def _ends_at_a_site(self, leg: int) -> bool:
        """As a stub does."""
        return bool(self._leaves[leg ^ 1] >= self._own_nodes and self._is_stub[self._leaves[leg ^ 1]])

    def _between(self, first: int, second: int) -> list[int]:
        """The legs from a node to its neighbour, past any sites."""
        for leg in self._leaving(first) if first >= 0 else ():
            legs = [leg]
            while (node := int(self._leaves[legs[-1] ^ 1])) >= self._own_nodes:
                legs.append(next(each for each in self._leaving(node) if each != legs[-1] ^ 1))
            if node == second:
                return legs
        return []

    def _by_piece(self, legs: list[int]) -> Legs | None:
        """None for turning back within a piece, which no path does anyway."""
        ban = [int(self._piece_leg[legs[0]])]
        for before, leg in pairwise(legs):
            if self._is_junction[self._leaves[leg]]:
                ban.append(int(self._piece_leg[leg]))
            elif leg == before ^ 1:
                return None
        return tuple(ban)
