"""On a large road network, only the paths that pay get arcs.

One search of a day's roads, from all its senders at their potentials, finds for each receiver the path that pays most.
Each such path is offered on every day on which it is open. The flow is optimal once no day has one left.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, inlined, integer, kernel
from ..base.grouping import NONE, reverse, starts_of
from ..base.heap import pop, push
from ..base.numbers import Number, numbers, to_ints
from ..base.threads import helpers, worker_count
from ..phase1.graph import Graph
from ..phase2.bounded_simplex import Basis
from .expansion import PATH, DayArcs, Expansion

_DAYS_AT_ONCE = 2  # whatever the number of workers, which must not change the plan


class _Tree(NamedTuple):
    distance: Array  # by stop, as are the next two
    edge: Array  # the last of its path; NONE out of reach
    is_first: Array  # whether that is also the first
    keys: Array
    queued: Array


class _Leaving(NamedTuple):
    """The edges by the stop that they leave."""

    start: Array
    edge: Array
    head: Array
    through: Array


class PathSearch:
    def __init__(self, expansion: Expansion, is_free: Array, paths: list[Array]) -> None:
        """`is_free` marks the edges that have no arcs. `paths`, each a list of such edges, is added to."""
        self._expansion, self._horizon, self._is_free, self._paths = expansion, expansion.horizon, is_free, paths
        graph = self._horizon.graph
        self._leaving = _Leaving(graph.out_start, graph.out_edge, graph.edge_head.take(graph.out_edge), graph.through)
        self._usual_cost = graph.edge_cost.take(graph.out_edge)

    def optimise(self, basis: Basis, check: Callable[[], None]) -> None:
        expansion, days, (stage,) = self._expansion, len(self._horizon.days), self._expansion.stages()
        cost, offered, searched, day = expansion.costs(expansion.arcs, stage), 0, dict[int, bytes](), 0
        with helpers(min(worker_count(), _DAYS_AT_ONCE)) as pool:
            while True:
                if offered < len(self._paths):
                    arcs, offered = self._arcs(offered), len(self._paths)
                    basis.add(*arcs[:3])
                    expansion.arcs = DayArcs.joining([expansion.arcs, arcs])
                    cost = np.concatenate([cost, expansion.costs(arcs, stage)]).view(type(cost))
                basis.optimise(cost, check)
                check()
                due = [each % days for each in range(day, day + days)]
                prices = {each: self._prices(each, basis.potential) for each in due}
                if not (due := [each for each in due if searched.get(each) != prices[each]][:_DAYS_AT_ONCE]):
                    return
                found = pool.map(self._paths_that_pay, due, [basis.potential] * len(due))
                self._paths += {path.tobytes(): path for paths in found for path in paths}.values()
                searched, day = searched | {each: prices[each] for each in due}, due[-1] + 1

    def _terminals(self, day: int) -> tuple[Array, Array, Array, Array]:
        """The stops at which paths may start, and their nodes; and those at which they may end."""
        wiring, node = self._expansion.wiring, self._expansion.node
        starts, ends = map(np.flatnonzero, wiring.ends(self._horizon.sends[day], self._horizon.is_in[day]))
        return starts, node(day, wiring.leaves[starts]), ends, node(day, wiring.reaches[ends])

    def _prices(self, day: int, potential: Array) -> bytes:
        first = int(self._expansion.node(day, np.array(0)))
        return potential[first : first + self._expansion.wiring.nodes].tobytes()

    def _paths_that_pay(self, day: int, potential: Array) -> list[Array]:
        graph, edges, (starts, at_starts, ends, at_ends) = (
            self._horizon.graph,
            self._horizon.edges[day],
            self._terminals(day),
        )
        stops, room = len(graph.through), 2 * len(graph.edge_route) + 1
        labels = np.full(stops, NONE, np.int32), np.empty(stops, bool)
        tree = _Tree(numbers(potential, stops), *labels, numbers(potential, room), np.empty(room, np.int32))
        cost = self._usual_cost if edges.cost is graph.edge_cost else edges.cost.take(graph.out_edge)
        is_open, weight = (edges.is_open & self._is_free).take(graph.out_edge), self._expansion.transport_weight
        _grow(self._leaving, is_open, cost, weight, starts, potential.take(at_starts), tree)
        reached = zip(ends.tolist(), to_ints(tree.distance.take(ends)), to_ints(potential.take(at_ends)), strict=True)
        path = np.empty(stops + 1, np.int32)
        return [
            path[: _trace(graph, tree, end, path)].copy()
            for end, distance, price in reached
            if tree.edge[end] != NONE and distance < price
        ]

    def _arcs(self, first: int) -> DayArcs:
        """For the paths from this one on."""
        expansion, graph, paths = self._expansion, self._horizon.graph, self._paths[first:]
        edges, start, parts = np.concatenate(paths), starts_of(np.array(list(map(len, paths)))), []
        tail, head, wiring = graph.edge_tail[edges[start[:-1]]], graph.edge_head[edges[start[1:] - 1]], expansion.wiring
        for day, own in enumerate(self._horizon.edges):
            may_leave, may_reach = wiring.ends(self._horizon.sends[day], self._horizon.is_in[day])
            kept = np.flatnonzero(
                np.logical_and.reduceat(own.is_open[edges], start[:-1]) & may_leave[tail] & may_reach[head]
            )
            _add_up(own.cost, edges, start, cost := numbers(own.cost, len(paths)))
            ends = wiring.leaves[tail[kept]], wiring.reaches[head[kept]]
            parts.append(expansion.arcs_on(day, PATH, first + kept, *ends, cost=cost.take(kept)))
        return DayArcs.joining(parts)


@kernel
def _grow(
    leaving: _Leaving, is_open: Array, cost: Array, weight: Array, starts: Array, offsets: Array, tree: _Tree
) -> None:
    """A start is left by its edges, and gets a distance of its own only from paths that reach it."""
    size = integer(0)
    for at, stop in enumerate(starts):
        size = _relax(leaving, is_open, cost, weight[0], tree, integer(stop), offsets[at], True, size)
    while size:
        key, stop = tree.keys[0], integer(tree.queued[0])
        size = pop(tree.keys, tree.queued, size)
        if key == tree.distance[stop] and leaving.through[stop]:
            size = _relax(leaving, is_open, cost, weight[0], tree, stop, key, False, size)


@inlined
def _relax(
    leaving: _Leaving,
    is_open: Array,
    cost: Array,
    weight: Number,
    tree: _Tree,
    stop: int,
    key: Number,
    is_start: bool,
    size: int,
) -> int:
    for entry in range(np.uint64(leaving.start[stop]), np.uint64(leaving.start[stop + 1])):
        head, distance = np.uint32(leaving.head[entry]), key + weight * cost[entry]
        if is_open[entry] and (tree.edge[head] == NONE or distance < tree.distance[head]):
            tree.distance[head], tree.edge[head], tree.is_first[head] = distance, leaving.edge[entry], is_start
            size = push(tree.keys, tree.queued, size, distance, integer(head))
    return size


@kernel
def _trace(graph: Graph, tree: _Tree, stop: int, path: Array) -> int:
    path[0], length = tree.edge[stop], 1
    while not tree.is_first[stop]:
        stop = integer(graph.edge_tail[tree.edge[stop]])
        path[length], length = tree.edge[stop], length + 1
    reverse(path, length)
    return length


@kernel
def _add_up(cost: Array, edges: Array, start: Array, total: Array) -> None:
    for path in range(len(total)):
        for edge in edges[start[path] : start[path + 1]]:
            total[path] += cost[edge]
