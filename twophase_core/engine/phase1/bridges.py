"""The legs that have no way round, found in one pass so that no search has to look for one.

Two places whose direct routes are the only connection between two parts of the network are joined by a bridge
(Tarjan, 1974). Directions count for nothing until then, so a street with a one-way route each way is one too.
"""

import numpy as np

from ..base.compiler import Array, inlined, integer, kernel
from ..base.grouping import NONE
from .graph import Graph


def sealed_legs(graph: Graph, closed: Array) -> Array:
    sealed = np.zeros(len(graph.leg_tail), bool)
    _find(graph, closed, sealed, *np.zeros((4, len(graph.through)), np.int32))
    return sealed


@kernel
def _find(graph: Graph, closed: Array, sealed: Array, order: Array, low: Array, seen: Array, parent: Array) -> None:
    """Depth first. `low` is the earliest place, by `order`, that a subtree reaches other than by its parent."""
    count = 0
    for root in range(len(order)):
        place = root if order[root] == 0 else NONE
        parent[root] = NONE if order[root] == 0 else parent[root]
        while place != NONE:
            if order[place] == 0:
                count += 1
                order[place] = low[place] = count
            edge, other = _edge_at(graph, place, seen[place])
            seen[place] += 1
            if edge == NONE:
                above = integer(parent[place])
                if above != NONE:
                    low[above] = min(low[above], low[place])
                    if low[place] > order[above]:
                        _seal(graph, closed, sealed, place, above)
                place = above
            elif not closed[graph.edge_route[edge]] and other != parent[place]:
                if order[other]:
                    low[place] = min(low[place], order[other])
                else:
                    parent[other], place = place, other


@inlined
def _edge_at(graph: Graph, place: int, position: int) -> tuple[int, int]:
    """A place's edges in, and then its edges out, each with its other end; then NONE."""
    edge = graph.in_start[place] + position
    if edge < graph.in_start[place + 1]:
        return edge, integer(graph.edge_tail[edge])
    position = graph.out_start[place] + edge - graph.in_start[place + 1]
    if position < graph.out_start[place + 1]:
        return integer(graph.out_edge[position]), integer(graph.edge_head[graph.out_edge[position]])
    return NONE, NONE


@inlined
def _seal(graph: Graph, closed: Array, sealed: Array, place: int, above: int) -> None:
    """Each direction across a bridge, unless two routes run that way."""
    for tail in (place, above):
        position, found, routes = 0, NONE, 0
        edge, other = _edge_at(graph, place, position)
        while edge != NONE:
            if other == above and graph.edge_tail[edge] == tail and not closed[graph.edge_route[edge]]:
                found, routes = integer(graph.edge_route[edge]), routes + 1
            position += 1
            edge, other = _edge_at(graph, place, position)
        if routes == 1:
            sealed[2 * found + (graph.leg_tail[2 * found] != tail)] = True
