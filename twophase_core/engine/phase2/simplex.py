"""The network simplex method, for a first optimum on a network that is small or dense.

An arc's reduced cost is its cost, plus its tail's potential, less its head's. A basis is optimal when that is zero
on the tree and nowhere negative.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.numbers import Number, artificial_price, from_ints, joined, numbers, unmet_price, zero
from ..base.siblings import add_child
from .flow import ROOT
from .simplex_tree import Tree, list_smaller_side, pivot, shift_side


class _Arcs(NamedTuple):
    """Uncapacitated arcs: the real ones, then one from each node to the root, then one back."""

    tail: Array
    head: Array
    cost: Array


class Optimum(NamedTuple):
    amount: Array  # by arc
    with_root: Array  # by node: its spare supply, or its unmet demand
    potential: Array


def solve(tail: Array, head: Array, cost: Array, balance: Array, sign: Array) -> Optimum:
    """The cheapest flow that takes `balance`, whose signs are given, out of each node. The root makes up the rest."""
    nodes, real = len(balance), len(tail)
    every, root = np.arange(nodes), np.full(nodes, ROOT)
    prices = from_ints(cost, [0, unmet_price(cost), artificial_price(cost)])
    cost = joined(cost, prices.take(np.where(sign > 0, 0, 2)), prices.take(np.where(sign < 0, 1, 2)))
    arcs = _Arcs(np.concatenate([tail, every, root]), np.concatenate([head, root, every]), cost)
    tree = Tree.empty(cost, nodes)
    _solve(arcs, tree, balance)
    amount, with_root, arc = numbers(cost, real), numbers(cost, nodes), tree.node["arc"]
    on_real, on_root = np.flatnonzero((arc >= 0) & (arc < real)), np.flatnonzero(arc >= real)
    amount[arc[on_real]], with_root[on_root] = tree.flow.take(on_real), tree.flow.take(on_root)
    return Optimum(amount, with_root, tree.potential)


@inlined
def _reduced_cost(arcs: _Arcs, tree: Tree, arc: int) -> Number:
    return arcs.cost[arc] + tree.potential[arcs.tail[arc]] - tree.potential[arcs.head[arc]]


@kernel
def _solve(arcs: _Arcs, tree: Tree, balance: Array) -> None:
    _plant_star(arcs, tree, balance)
    entering, cursor = _price_block(arcs, tree, integer(0))
    while entering != NONE:
        gap, tail, head = _reduced_cost(arcs, tree, entering), arcs.tail[entering], arcs.head[entering]
        pivot(tree, entering, tail, head)
        below = tail if tree.node[tail].arc == entering else head
        count, is_subtree = list_smaller_side(tree, below)
        shift_side(tree, count, gap if is_subtree == (below == head) else -gap)
        entering, cursor = _price_block(arcs, tree, cursor)
    for node in range(len(balance) - 1, -1, -1):  # the root's becomes 0, so it comes last
        tree.potential[node] -= tree.potential[ROOT]


@inlined
def _plant_star(arcs: _Arcs, tree: Tree, balance: Array) -> None:
    """Start from the plan that ships nothing: every node trades with the root."""
    nodes, root = len(balance), tree.node[ROOT]
    root.parent, root.arc, root.child, root.size = NONE, NONE, NONE, nodes
    for at in range(1, nodes):
        upward = balance[at] >= 0
        arc = len(arcs.tail) + at - (2 * nodes if upward else nodes)
        member = tree.node[at]
        member.arc, member.upward, member.child, member.size = arc, upward, NONE, 1
        add_child(tree.node, at, ROOT)
        tree.flow[at] = balance[at] if upward else -balance[at]
        tree.potential[at] = -arcs.cost[arc] if upward else arcs.cost[arc]


@helper
def _price_block(arcs: _Arcs, tree: Tree, cursor: int) -> tuple[int, int]:
    """The most attractive arc in the next block that has one, and where to look next."""
    total = len(arcs.tail)
    block = int(np.sqrt(total)) + 1
    best, lowest, left = NONE, zero(arcs.cost), block
    for _ in range(total):
        reduced = _reduced_cost(arcs, tree, cursor)
        if reduced < lowest:
            best, lowest = cursor, reduced
        cursor = cursor + 1 if cursor + 1 < total else 0
        left -= 1
        if left == 0:
            if best != NONE:
                break
            left = block
    return best, cursor
