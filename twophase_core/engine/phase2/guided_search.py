"""The cheapest way between two nodes where nothing flows, with optimal potentials as the guide.

The search runs backwards on reduced costs, so for a pair that a plan would use it stays close to the path.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, integer, kernel
from ..base.grouping import NONE
from ..base.heap import pop, push
from ..base.numbers import numbers, zero
from .flow import IN, ROOT, Flow, Links


class Way(NamedTuple):
    """Scratch space for one thread."""

    stamp: Array  # one item; a node's distance counts only if it has this stamp
    stamped: Array
    distance: Array
    onward: Array  # by node: the first leg from it
    heap_key: Array
    heap_node: Array
    legs: Array  # of the last way found

    @classmethod
    def allocate(cls, links: Links, like: Array) -> "Way":
        stamped, onward, legs = np.zeros((3, links.nodes), np.int64)
        heap = numbers(like, len(links.leg) + 2), np.empty(len(links.leg) + 2, np.int64)
        return cls(np.zeros(1, np.int64), stamped, numbers(like, links.nodes), onward, *heap, legs)


@kernel
def find_way(links: Links, flow: Flow, way: Way, start: int, end: int, limit: Array) -> int:
    """The number of legs in `way.legs`, or NONE if no way's reduced cost is below the one item of `limit`.

    It may begin or end at the root, and does not pass it.
    """
    way.stamp[0] += 1
    stamp, keys, nodes = way.stamp[0], way.heap_key, way.heap_node
    way.stamped[end], way.distance[end] = stamp, zero(limit)
    size, best = push(keys, nodes, integer(0), zero(limit), end), limit[0]
    while size and keys[0] < best:
        key, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if key > way.distance[node] or (node == ROOT and node != end):
            continue
        for entry in range(links.start[node], links.start[node + 1]):
            other = links.neighbour[entry]
            distance = key + flow.step[IN, entry] + flow.potential[other] - flow.potential[node]
            if distance < best and (way.stamped[other] != stamp or distance < way.distance[other]):
                way.stamped[other], way.distance[other], way.onward[other] = stamp, distance, links.leg[entry] ^ 1
                size, best = push(keys, nodes, size, distance, other), distance if other == start else best
    if best == limit[0]:
        return NONE
    length = 0
    while start != end:
        way.legs[length] = way.onward[start]
        start, length = integer(links.leaves[way.legs[length] ^ 1]), length + 1
    return length
