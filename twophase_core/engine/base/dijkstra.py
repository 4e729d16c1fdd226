"""Least costs from some seeds to every node, for both phases."""

from typing import NamedTuple

import numpy as np

from .compiler import Array, integer, kernel
from .grouping import NONE
from .heap import pop, push
from .numbers import filled, numbers


class Adjacency(NamedTuple):
    start: Array  # by node: its first entry
    neighbour: Array  # by entry
    step: Array  # by entry: its cost
    through: Array  # by node: whether a path may go on from it. It may from a seed.


class Reach(NamedTuple):
    distance: Array
    label: Array  # by node: the position of its nearest seed, or else the last entry of its path; NONE out of reach

    @classmethod
    def grow(cls, graph: Adjacency, seeds: Array, offsets: Array, ceiling: int, by_seed: bool) -> "Reach":
        """Each seed starts at its offset, and no distance exceeds the ceiling."""
        nodes, room = len(graph.through), len(graph.neighbour) + len(seeds)
        reach = cls(filled(offsets, ceiling, nodes), np.full(nodes, NONE, np.int32))
        graph = graph._replace(through=graph.through.copy())
        graph.through[seeds] = True
        _grow(graph, reach, seeds, offsets, by_seed, numbers(offsets, room), np.empty(room, np.uint32))
        return reach


@kernel
def _grow(
    graph: Adjacency, reach: Reach, seeds: Array, offsets: Array, by_seed: bool, keys: Array, nodes: Array
) -> None:
    size = integer(0)
    for position, seed in enumerate(seeds):
        reach.distance[seed], reach.label[seed] = offsets[position], position
        size = push(keys, nodes, size, offsets[position], seed)
    while size:
        key, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if key > reach.distance[node] or not graph.through[node]:
            continue
        for entry in range(np.uint64(graph.start[node]), np.uint64(graph.start[node + np.uint32(1)])):
            neighbour, distance = graph.neighbour[entry], key + graph.step[entry]
            if distance < reach.distance[neighbour]:
                reach.distance[neighbour] = distance
                reach.label[neighbour] = reach.label[node] if by_seed else np.int32(entry)
                size = push(keys, nodes, size, distance, neighbour)
