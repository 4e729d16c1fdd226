"""The cheapest way to send one more unit between two nodes of an optimal flow.

It is Dijkstra's search on reduced costs, from both ends at once. Those are zero wherever goods already move, so a
search stays near the flows that it can change, and the side with less to look at does most of the work. Neither side
goes on from the root: that spares its many links, and keeps its potential at 0 and all others near it.
"""

from typing import NamedTuple

import numpy as np

from .compiler import Array, helper, inlined, integer, kernel
from .flow import IN, OUT, ROOT, Flow, Links, Log, shift
from .grouping import NONE, reverse
from .heap import pop, push
from .numbers import Number, filled, infinity, numbers, zero

_COUNTS = np.dtype([(name, np.int64) for name in ("labelled", "queued", "scanned", "heaped", "work")])


class Side(NamedTuple):
    """Scratch space for one end. Nodes at the distance reached wait in `queue`, and those beyond it in the heap."""

    counts: Array  # one item
    distance: Array  # by node; infinite between searches
    entry: Array  # by node: the one by which it was reached
    labelled: Array
    queue: Array
    heap_key: Array
    heap_node: Array

    @classmethod
    def allocate(cls, links: Links, like: Array) -> "Side":
        entry, labelled, queue = np.empty((3, links.nodes + 1), np.uint32)
        heap = numbers(like, len(links.leg) + 1), np.empty(len(links.leg) + 1, np.uint32)
        return cls(np.zeros(1, _COUNTS), filled(like, infinity(like), links.nodes), entry, labelled, queue, *heap)


class Way(NamedTuple):
    ahead: Side
    behind: Side
    legs: Array  # of the last way found
    effort: Array  # one item: the entries scanned so far

    @classmethod
    def allocate(cls, links: Links, like: Array) -> "Way":
        sides = Side.allocate(links, like), Side.allocate(links, like)
        return cls(*sides, np.empty(links.nodes, np.int32), np.zeros(1, np.int64))


@helper
def find_way(links: Links, flow: Flow, way: Way, start: int, end: int, limit: Number) -> tuple[int, Number, Number]:
    """The number of legs in `way.legs`, or NONE if no way has a reduced cost below the limit.

    With it come the radii of the two sides, which add up to that cost or to the limit.
    """
    ahead, behind = way.ahead, way.behind
    _begin(ahead, start)
    _begin(behind, end)
    best, meeting, out_radius, in_radius = limit, NONE, zero(flow.price), zero(flow.price)
    while out_radius + in_radius < best:
        if _next(behind) == ROOT or (_next(ahead) != ROOT and ahead.counts[0].work < behind.counts[0].work):
            best, meeting = _scan(links, flow, ahead, behind, OUT, best, meeting)
            out_radius = _advance(ahead)
        else:
            best, meeting = _scan(links, flow, behind, ahead, IN, best, meeting)
            in_radius = _advance(behind)
    way.effort[0] += ahead.counts[0].work + behind.counts[0].work
    length = NONE
    if meeting != NONE:
        length = _trace(links, ahead, way.legs, 0, meeting, start, OUT)
        reverse(way.legs, length)
        length = _trace(links, behind, way.legs, length, meeting, end, IN)
    out_radius = min(out_radius, best)
    return length, out_radius, best - out_radius


@kernel
def way_below(links: Links, flow: Flow, way: Way, start: int, end: int, limit: Array) -> int:
    """`find_way` for Python, with the limit as an array of one item."""
    return find_way(links, flow, way, start, end, limit[0])[0]


@inlined
def tighten(flow: Flow, log: Log, way: Way, out_radius: Number, in_radius: Number) -> None:
    """Move the potentials after a search, so that the way found has no reduced cost and no leg a negative one."""
    for node in way.ahead.queue[: way.ahead.counts[0].scanned]:
        if way.ahead.distance[node] >= out_radius:
            break
        shift(flow, log, node, way.ahead.distance[node] - out_radius)
    for node in way.behind.queue[: way.behind.counts[0].scanned]:
        if way.behind.distance[node] >= in_radius:
            break
        shift(flow, log, node, in_radius - way.behind.distance[node])


@inlined
def _begin(side: Side, node: int) -> None:
    counts = side.counts[0]
    for at in range(counts.labelled):
        side.distance[side.labelled[at]] = infinity(side.distance)
    side.distance[node], side.labelled[0], side.queue[0] = zero(side.distance), node, node
    counts.labelled, counts.queued, counts.scanned, counts.heaped, counts.work = 1, 1, 0, 0, 0


@inlined
def _next(side: Side) -> int:
    return side.queue[np.uint64(side.counts[0].scanned)]


@inlined
def _scan(
    links: Links, flow: Flow, side: Side, other: Side, way: int, best: Number, meeting: int
) -> tuple[Number, int]:
    counts, node = side.counts[0], _next(side)
    radius, first, last = side.distance[node], links.start[node], links.start[node + np.uint32(1)]
    base = radius + flow.potential[node] if way == OUT else radius - flow.potential[node]
    counts.scanned += 1
    counts.work += last - first
    for entry in range(np.uint64(first), np.uint64(last)):
        neighbour = links.neighbour[entry]
        distance = base + flow.step[way, entry]
        distance = distance - flow.potential[neighbour] if way == OUT else distance + flow.potential[neighbour]
        if distance < min(best, side.distance[neighbour]):
            side.labelled[np.uint64(counts.labelled)] = neighbour
            counts.labelled += side.distance[neighbour] == infinity(side.distance)
            side.distance[neighbour], side.entry[neighbour] = distance, entry
            if distance + other.distance[neighbour] < best:
                best, meeting = distance + other.distance[neighbour], integer(neighbour)
            if distance == radius:
                side.queue[np.uint64(counts.queued)] = neighbour
                counts.queued += 1
            else:
                counts.heaped = push(side.heap_key, side.heap_node, counts.heaped, distance, neighbour)
    return best, meeting


@inlined
def _advance(side: Side) -> Number:
    """Put the nearest node that is left next in the queue, and return its distance."""
    counts = side.counts[0]
    while counts.scanned == counts.queued:
        if not counts.heaped:
            return infinity(side.distance)
        key, node = side.heap_key[0], side.heap_node[0]
        counts.heaped = pop(side.heap_key, side.heap_node, counts.heaped)
        if key == side.distance[node]:
            side.queue[np.uint64(counts.queued)] = node
            counts.queued += 1
    return side.distance[_next(side)]


@inlined
def _trace(links: Links, side: Side, legs: Array, length: int, node: int, end: int, way: int) -> int:
    while node != end:
        leg = links.leg[side.entry[node]]
        legs[length], node = leg ^ way, integer(links.leaves[leg])
        length += 1
    return length
