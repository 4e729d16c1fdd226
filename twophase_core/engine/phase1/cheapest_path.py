"""Phase I for one pair of places: one entry of Floyd's matrix, with its path, without the matrix.

The search runs backwards from the target. Where the origin has a guide (its cheapest paths with
nothing closed), those costs are lower bounds for A*, and any place whose guide path is still open
finishes a path at once. On a rate table that settles most detours from the target's own lanes.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.dijkstra import Adjacency, Reach
from ..base.grouping import NONE, reverse
from ..base.heap import pop, push
from ..base.numbers import Number, infinity, numbers, zero
from .graph import Graph

_GUIDED_DEGREE = 8  # around a place with fewer routes, plain Dijkstra is as quick
_GUIDE_ENTRIES = 8_000_000
_FLOOD_AFTER = 64


class Guides(NamedTuple):
    row: Array  # by place, or NONE
    cost: Array  # by row and place
    edge: Array  # by row and place: the last edge of the path


class Search(NamedTuple):
    """Scratch space for one thread. A mark counts only if it equals the current search's stamp."""

    stamp: Array
    labelled: Array
    expanded: Array
    flooded: Array
    cost: Array  # from a labelled place to the target
    onward: Array  # the first edge of that path
    heap_key: Array
    heap_place: Array
    flood: Array
    path: Array  # the routes of the last path found

    @classmethod
    def allocate(cls, graph: Graph) -> "Search":
        places, entries = len(graph.through), len(graph.edge_tail) + 1
        labelled, expanded, flooded, onward, flood, path = np.zeros((6, places), np.int64)
        heap = numbers(graph.edge_cost, entries), np.zeros(entries, np.int64)
        stamp = np.zeros(1, np.int64)
        return cls(stamp, labelled, expanded, flooded, numbers(graph.edge_cost, places), onward, *heap, flood, path)


def build_guides(graph: Graph, origins: Array, targets: Array) -> Guides:
    """Guides for the best-connected places from which these paths will be searched."""
    places, degree = len(graph.through), np.diff(graph.out_start)
    if graph.symmetric:
        origins = np.where(degree[targets] > degree[origins], targets, origins)
    roots = np.unique(origins[degree[origins] >= _GUIDED_DEGREE])
    roots = roots[np.argsort(-degree[roots], kind="stable")][: _GUIDE_ENTRIES // max(places, 1)]
    row = np.full(places, NONE)
    row[roots] = np.arange(len(roots))
    guides = Guides(row, numbers(graph.edge_cost, len(roots), places), np.zeros((len(roots), places), np.int32))
    if len(roots):
        like, out = graph.edge_cost, graph.out_edge
        leaving = graph.out_start.view(np.uint32), graph.edge_head.take(out).view(np.uint32), like.take(out)
        for at in range(len(roots)):
            seed = roots[at : at + 1].astype(np.int64)
            reach = Reach.grow(Adjacency(*leaving, graph.through), seed, numbers(like, 1), infinity(like), False)
            guides.cost[at], guides.edge[at] = reach.distance, out.take(reach.label)
    return guides


@helper
def cheapest_path(
    graph: Graph, guides: Guides, search: Search, closed: Array, origin: int, target: int
) -> tuple[Number, int]:
    """The least cost over open routes (infinite if there is no way) and the length of `search.path`."""
    origin, target = integer(origin), integer(target)
    if origin == target:
        return zero(search.cost), 0
    flipped = graph.symmetric and _degree(graph, target) > _degree(graph, origin)
    if flipped:
        origin, target = target, origin
    cost, bridge = _search(graph, guides, search, closed, origin, target)
    if bridge == NONE:
        return infinity(search.cost), 0
    length = _trace(graph, guides, search, origin, bridge, target)
    if flipped:
        reverse(search.path, length)
    return cost, length


@inlined
def _degree(graph: Graph, place: int) -> int:
    return graph.out_start[place + 1] - graph.out_start[place]


@inlined
def _search(
    graph: Graph, guides: Guides, search: Search, closed: Array, origin: int, target: int
) -> tuple[Number, int]:
    """The least cost, and the edge that joins the origin's guide to the places searched."""
    search.stamp[0] += 1
    stamp, row, keys, places = search.stamp[0], guides.row[origin], search.heap_key, search.heap_place
    search.labelled[target], search.cost[target] = stamp, zero(search.cost)
    search.flooded[origin], search.flood[0] = stamp, origin
    best, bridge, expansions, flood_done, flood_size = infinity(search.cost), NONE, 0, 0, 1
    size = push(keys, places, integer(0), zero(search.cost), target)
    while size and keys[0] < best:
        place = places[0]
        size = pop(keys, places, size)
        if search.expanded[place] == stamp:
            continue
        search.expanded[place] = stamp
        for edge in range(graph.in_start[place], graph.in_start[place + 1]):
            tail, onward = graph.edge_tail[edge], search.cost[place] + graph.edge_cost[edge]
            bound = onward if row == NONE else onward + guides.cost[row, tail]
            if bound >= best or closed[graph.edge_route[edge]] or not (graph.through[tail] or tail == origin):
                continue
            if _guide_is_open(graph, guides, closed, origin, tail, target):
                best, bridge = bound, edge
            elif search.labelled[tail] != stamp or onward < search.cost[tail]:
                search.labelled[tail], search.cost[tail], search.onward[tail] = stamp, onward, edge
                size = push(keys, places, size, bound, tail)
        # An origin sealed in a dead end would cost a search of the whole graph; a flood from it ends sooner.
        expansions += 1
        if expansions > _FLOOD_AFTER and bridge == NONE and flood_size != NONE:
            if flood_done == flood_size:
                break
            flood_size = _flood_from(graph, search, closed, search.flood[flood_done], flood_size)
            flood_done += 1
    return best, bridge


@inlined
def _guide_is_open(graph: Graph, guides: Guides, closed: Array, origin: int, place: int, target: int) -> bool:
    """A guide that passes the target is no use: over free routes it would tie, and make a loop."""
    row = guides.row[origin]
    while row != NONE and place != origin:
        edge = guides.edge[row, place]
        if place == target or closed[graph.edge_route[edge]]:
            return False
        place = graph.edge_tail[edge]
    return place == origin


@inlined
def _flood_from(graph: Graph, search: Search, closed: Array, place: int, size: int) -> int:
    """Add a place's neighbours to the flood. Returns its new size, or NONE once it meets the search."""
    stamp = search.stamp[0]
    if search.labelled[place] == stamp:
        return NONE
    if not graph.through[place] and place != search.flood[0]:
        return size
    for position in range(graph.out_start[place], graph.out_start[place + 1]):
        edge = graph.out_edge[position]
        head = graph.edge_head[edge]
        if not closed[graph.edge_route[edge]] and search.flooded[head] != stamp:
            search.flooded[head], search.flood[size] = stamp, head
            size += 1
    return size


@inlined
def _trace(graph: Graph, guides: Guides, search: Search, origin: int, bridge: int, target: int) -> int:
    search.path[0] = graph.edge_route[bridge]
    length, place = 1, graph.edge_tail[bridge]
    while place != origin:
        edge = guides.edge[guides.row[origin], place]
        search.path[length], place = graph.edge_route[edge], graph.edge_tail[edge]
        length += 1
    reverse(search.path, length)
    place = graph.edge_head[bridge]
    while place != target:
        edge = search.onward[place]
        search.path[length], place = graph.edge_route[edge], graph.edge_head[edge]
        length += 1
    return length


@kernel
def find_path(
    graph: Graph, guides: Guides, search: Search, closed: Array, origin: int, target: int
) -> tuple[float, int]:
    """`cheapest_path` for Python: the cost is NaN where there is no way."""
    cost, length = cheapest_path(graph, guides, search, closed, origin, target)
    return as_float(search, cost), length


@inlined
def as_float(search: Search, cost: Number) -> float:
    return np.nan if cost == infinity(search.cost) else float(cost)
