"""Shortest-path trees over the whole network, and the potentials that follow from them."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, integer, kernel
from ..base.grouping import NONE
from ..base.heap import pop, push
from ..base.numbers import filled, nonzero, numbers, to_ints, unmet_price
from .flow import IN, OUT, ROOT, Flow, Links


class Reach(NamedTuple):
    """Least costs from the nearest seed, or to it, each seed starting at a cost of its own."""

    distance: Array
    seed: Array  # by node: the position of that seed, or NONE

    @classmethod
    def grow(cls, links: Links, flow: Flow, way: int, seeds: Array, offsets: Array, ceiling: int) -> "Reach":
        """No path passes the root, and no distance exceeds the ceiling."""
        reach = cls(filled(offsets, ceiling, links.nodes), np.full(links.nodes, NONE, np.int32))
        room = len(links.leg) + len(seeds)
        _grow(links, flow.step[way], reach, seeds, offsets, numbers(offsets, room), np.empty(room, np.uint32))
        return reach


@kernel
def _grow(links: Links, step: Array, reach: Reach, seeds: Array, offsets: Array, keys: Array, nodes: Array) -> None:
    size = integer(0)
    for position, seed in enumerate(seeds):
        reach.distance[seed], reach.seed[seed] = offsets[position], position
        size = push(keys, nodes, size, offsets[position], seed)
    while size:
        key, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if key > reach.distance[node]:
            continue
        for entry in range(np.uint64(links.start[node]), np.uint64(links.start[node + np.uint32(1)])):
            neighbour, distance = links.neighbour[entry], key + step[entry]
            if distance < reach.distance[neighbour] and neighbour != ROOT:
                reach.distance[neighbour], reach.seed[neighbour] = distance, reach.seed[node]
                size = push(keys, nodes, size, distance, neighbour)


def centre_potentials(links: Links, flow: Flow) -> None:
    """Give each idle node a potential between the highest and the lowest that it may have.

    At the highest, whole regions lie at no reduced cost from the flows, and a search away from them would cover
    those; at the lowest, the same holds for a search towards them. In between, both stay close to the flows.
    The second kind is the commoner, so the highest counts three times.
    """
    is_busy = np.zeros(links.nodes, bool)
    is_busy[links.leaves.reshape(-1, 2)[nonzero(flow.amount)]] = True
    busy = np.flatnonzero(is_busy[1:]) + 1
    potential = flow.potential.take(busy)
    in_use, margin = [0, *to_ints(potential)], unmet_price(potential)  # for nodes that no flow can reach, or leave
    with ThreadPoolExecutor(1) as pool:
        highest = pool.submit(Reach.grow, links, flow, OUT, busy, potential, max(in_use) + margin)
        below = Reach.grow(links, flow, IN, busy, negated(potential), margin - min(in_use))
    _blend(highest.result().distance, below.distance, flow.potential)


def negated(values: Array) -> Array:
    negatives = values.copy()
    _negate(negatives)
    return negatives


@kernel
def _negate(values: Array) -> None:
    for at in range(len(values)):
        values[at] = -values[at]


@kernel
def _blend(highest: Array, minus_lowest: Array, potential: Array) -> None:
    for node in range(1, len(potential)):
        potential[node] = (highest[node] + highest[node] + highest[node] - minus_lowest[node]) >> 2
