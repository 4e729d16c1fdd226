"""The spanning tree behind a plan, and the pivot that exchanges one of its arcs.

Node 0 is the root. Every other node keeps the arc to its parent and the flow on that arc; arcs outside
the tree carry nothing. The tree is strongly feasible: an arc without flow points towards the root.
Pivots keep it so, which is what rules out cycling on ties (Cunningham's rule).
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined
from ..base.grouping import NONE
from ..base.numbers import Number, infinity, numbers
from ..base.siblings import add_child, remove_child
from .flow import ROOT

NODE = np.dtype([(field, np.int32) for field in ("parent", "arc", "upward", "size", "child", "next", "previous")])


class Tree(NamedTuple):
    node: Array  # of NODE; `upward` is 1 where the arc points at the parent, `size` counts the subtree
    flow: Array
    potential: Array
    side: Array  # scratch: the nodes on one side of a cut

    @classmethod
    def empty(cls, like: Array, nodes: int) -> "Tree":
        return cls(np.zeros(nodes, NODE), numbers(like, nodes), numbers(like, nodes), np.zeros(nodes, np.uint32))


@helper
def list_smaller_side(tree: Tree, below: int) -> tuple[int, bool]:
    """Cut the arc above `below` and list the smaller part. Returns its size, and whether it holds `below`."""
    node, side = tree.node, tree.side
    is_subtree = 2 * node[below].size <= len(node)
    side[0] = below if is_subtree else ROOT
    done, count = 0, 1
    while done < count:
        child = node[side[done]].child
        while child != NONE:
            if child != below:
                side[count] = child
                count += 1
            child = node[child].next
        done += 1
    return count, is_subtree


@helper
def shift_side(tree: Tree, count: int, change: Number) -> None:
    """Move the potentials of the listed side."""
    for position in range(count):
        tree.potential[tree.side[position]] += change


@helper
def pivot(tree: Tree, arc: int, tail: int, head: int) -> None:
    """Send all that fits round the cycle that `arc` closes, and swap `arc` for an arc that runs dry."""
    node = tree.node
    apex = apex_of(node, tail, head)
    amount, leaving, inner, outer = infinity(tree.flow), NONE, tail, head
    at = tail
    while at != apex:
        if node[at].upward and tree.flow[at] < amount:
            amount, leaving = tree.flow[at], at
        at = node[at].parent
    at = head
    while at != apex:
        if not node[at].upward and tree.flow[at] <= amount:
            amount, leaving, inner, outer = tree.flow[at], at, head, tail
        at = node[at].parent
    send_round(tree, tail, head, apex, amount)
    exchange(tree, leaving, inner, outer, apex, arc, inner == tail, amount)


@inlined
def send_round(tree: Tree, first: int, second: int, apex: int, amount: Number) -> None:
    """Through the tree, so that an arc outside it can carry this much more from `first` to `second`."""
    if amount > 0:
        _send_up(tree, first, apex, -amount)
        _send_up(tree, second, apex, amount)


@inlined
def exchange(tree: Tree, leaving: int, inner: int, outer: int, apex: int, arc: int, upward: bool, flow: Number) -> None:
    """The arc above `leaving` makes way for one between `inner`, which lies below it, and `outer`."""
    node = tree.node
    _resize(node, node[leaving].parent, apex, -node[leaving].size)
    _resize(node, outer, apex, node[leaving].size)
    _rehang(tree, leaving, inner, outer, arc, np.int32(upward), flow)


@inlined
def apex_of(node: Array, first: int, second: int) -> int:
    while first != second:
        if node[first].size < node[second].size:
            first = node[first].parent
        else:
            second = node[second].parent
    return first


@inlined
def _send_up(tree: Tree, at: int, apex: int, amount: Number) -> None:
    while at != apex:
        tree.flow[at] += amount if tree.node[at].upward else -amount
        at = tree.node[at].parent


@inlined
def _resize(node: Array, at: int, apex: int, change: int) -> None:
    while at != apex:
        node[at].size += change
        at = node[at].parent


@inlined
def _rehang(tree: Tree, top: int, at: int, parent: int, arc: int, upward: np.int32, flow: Number) -> None:
    """Hang the subtree of `top` under `parent` by its member `at`, reversing the stem between the two."""
    node = tree.node
    total, behind = node[top].size, 0
    while parent != top:
        member = node[at]
        old = (member.parent, member.arc, np.int32(not member.upward), tree.flow[at], member.size)
        remove_child(node, at)
        add_child(node, at, parent)
        member.arc, member.upward, member.size = arc, upward, total - behind
        tree.flow[at] = flow
        parent = at
        at, arc, upward, flow, behind = old
