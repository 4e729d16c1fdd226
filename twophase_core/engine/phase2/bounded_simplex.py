"""The network simplex method with capacities, for one objective after another. Arcs may be added in between."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.numbers import joined, numbers, zero
from ..base.siblings import add_child
from .flow import ROOT
from .simplex_tree import NODE, Tree, apex_of, exchange, list_smaller_side, send_round, shift_side

_LEAST_BLOCK, _PIVOTS_AT_ONCE = 32, 100_000


class _Arcs(NamedTuple):
    tail: Array
    head: Array
    capacity: Array
    amount: Array  # of those outside the tree
    sign: Array  # 1 if it is empty, -1 if it is full; 0 if it is in the tree, or may not change


class Basis:
    """A flow that is the cheapest for some costs, which are wide numbers."""

    def __init__(self, surplus: Array, tail: Array, head: Array, capacity: Array, is_full: Array, like: Array) -> None:
        """The first arcs join each node in turn to the root. They are turned so as to take what the full arcs leave."""
        nodes = len(surplus)
        self._tree = Tree(np.zeros(nodes, NODE), surplus.copy(), numbers(like, nodes), np.zeros(nodes, np.uint32))
        self._arcs = _unused(tail, head, capacity)
        self._arcs.sign[: nodes - 1], self._arcs.sign[is_full] = 0, -1
        _plant_star(self._arcs, self._tree)

    def add(self, tail: Array, head: Array, capacity: Array) -> None:
        self._arcs = _Arcs(*map(joined, self._arcs, _unused(tail, head, capacity)))

    def optimise(self, cost: Array, check: Callable[[], None], parts: Iterable[Array] = ()) -> None:
        """Each of the `parts`, a list of arcs, is first made optimal by itself, which keeps the work local."""
        self.improve(cost, check, parts)
        is_open = self._arcs.sign != 0
        is_open[self._tree.node["arc"][1:]] = True
        self.improve(cost, check, [np.flatnonzero(is_open)])

    def improve(self, cost: Array, check: Callable[[], None], parts: Iterable[Array]) -> None:
        _set_potentials(self._tree, cost)
        for arcs in parts:
            while not _improve(self._arcs, self._tree, cost, arcs):
                check()
        _set_potentials(self._tree, cost)

    def settle(self, cost: Array) -> None:
        """From now on, only the flows that are optimal for these costs count."""
        _fix_arcs(self._arcs, self._tree, cost)

    @property
    def potential(self) -> Array:
        return self._tree.potential

    @property
    def amount(self) -> Array:
        amount = self._arcs.amount.copy()
        amount[self._tree.node["arc"][1:]] = self._tree.flow[1:]
        return amount


def _unused(tail: Array, head: Array, capacity: Array) -> _Arcs:
    ends = tail.astype(np.uint32), head.astype(np.uint32)
    return _Arcs(*ends, capacity, numbers(capacity, len(tail)), np.ones(len(tail), np.int8))


@kernel
def _plant_star(arcs: _Arcs, tree: Tree) -> None:
    for arc in range(len(arcs.sign)):
        if arcs.sign[arc] < 0:
            arcs.amount[arc] = arcs.capacity[arc]
            tree.flow[arcs.tail[arc]] -= arcs.amount[arc]
            tree.flow[arcs.head[arc]] += arcs.amount[arc]
    root = tree.node[ROOT]
    root.parent, root.arc, root.child, root.size = NONE, NONE, NONE, len(tree.node)
    for at in range(1, len(tree.node)):
        member = tree.node[at]
        member.arc, member.upward, member.child, member.size = at - 1, tree.flow[at] >= 0, NONE, 1
        if not member.upward:
            arcs.tail[at - 1], arcs.head[at - 1], tree.flow[at] = ROOT, at, -tree.flow[at]
        add_child(tree.node, at, ROOT)


@kernel
def _set_potentials(tree: Tree, cost: Array) -> None:
    tree.side[0], tree.potential[ROOT], count = ROOT, zero(cost), 1
    for done in range(len(tree.node)):
        child, above = tree.node[tree.side[done]].child, tree.potential[tree.side[done]]
        while child != NONE:
            member = tree.node[child]
            tree.potential[child] = above - cost[member.arc] if member.upward else above + cost[member.arc]
            tree.side[count], count, child = child, count + 1, member.next


@kernel
def _fix_arcs(arcs: _Arcs, tree: Tree, cost: Array) -> None:
    for arc in range(len(cost)):
        if cost[arc] + tree.potential[arcs.tail[arc]] != tree.potential[arcs.head[arc]]:
            arcs.sign[arc] = 0


@kernel
def _improve(arcs: _Arcs, tree: Tree, cost: Array, listed: Array) -> bool:
    """Returns whether none of the listed arcs pays any more. The dearer the pivots, the more care goes into each."""
    cursor, moved = integer(0), 0.0
    for _ in range(_PIVOTS_AT_ONCE):
        entering, cursor = _price_block(arcs, tree, cost, listed, cursor, _LEAST_BLOCK + integer(0.75 * moved))
        if entering == NONE:
            return True
        moved += (_pivot(arcs, tree, cost, entering) - moved) / 64
    return False


@inlined
def _price_block(arcs: _Arcs, tree: Tree, cost: Array, listed: Array, cursor: int, block: int) -> tuple[int, int]:
    best, lowest, left = integer(NONE), zero(cost), block
    for _ in range(len(listed)):
        arc = np.uint64(listed[np.uint64(cursor)])
        reduced = (cost[arc] + tree.potential[arcs.tail[arc]] - tree.potential[arcs.head[arc]]) * arcs.sign[arc]
        if reduced < lowest:
            best, lowest = integer(arc), reduced
        cursor, left = cursor + 1 if cursor + 1 < len(listed) else 0, left - 1
        if left == 0:
            if best != NONE:
                break
            left = block
    return best, cursor


@helper
def _pivot(arcs: _Arcs, tree: Tree, cost: Array, arc: int) -> int:
    """Of the arcs that run out of room, the last after the apex leaves, which keeps the tree strongly feasible.

    Returns how many potentials had to move.
    """
    node, tail, head, is_empty = tree.node, integer(arcs.tail[arc]), integer(arcs.head[arc]), arcs.sign[arc] > 0
    first, second = (tail, head) if is_empty else (head, tail)
    apex, amount, leaving, inner, outer = apex_of(node, first, second), arcs.capacity[arc], integer(NONE), first, second
    at = first
    while at != apex:
        room = tree.flow[at] if node[at].upward else arcs.capacity[node[at].arc] - tree.flow[at]
        if room < amount:
            amount, leaving = room, at
        at = node[at].parent
    at = second
    while at != apex:
        room = arcs.capacity[node[at].arc] - tree.flow[at] if node[at].upward else tree.flow[at]
        if room <= amount:
            amount, leaving, inner, outer = room, at, second, first
        at = node[at].parent
    send_round(tree, first, second, apex, amount)
    arcs.amount[arc] = amount if is_empty else arcs.capacity[arc] - amount
    if leaving == NONE:
        arcs.sign[arc] = -arcs.sign[arc]
        return 0
    gone, gap = node[leaving].arc, cost[arc] + tree.potential[tail] - tree.potential[head]
    arcs.amount[gone], arcs.sign[gone], arcs.sign[arc] = tree.flow[leaving], 1 if tree.flow[leaving] == 0 else -1, 0
    exchange(tree, leaving, inner, outer, apex, arc, inner == tail, arcs.amount[arc])
    count, is_subtree = list_smaller_side(tree, inner)
    shift_side(tree, count, gap if is_subtree == (inner == head) else -gap)
    return count
