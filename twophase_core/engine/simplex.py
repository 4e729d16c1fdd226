"""Phase II: the network simplex method, from scratch or from an earlier optimum.

An arc's reduced cost is its cost, plus its tail's potential, less its head's. A basis is optimal when
that is zero on the tree and nowhere negative. `solve` reaches that state and `reprice` preserves it.
"""

from typing import NamedTuple

import numpy as np

from .compiler import Array, helper, inlined, integer, kernel
from .tree import NONE, ROOT, Tree, attach, mark_smaller_side, pivot, shift_side
from .wide import ZERO, Constant, Wide, WideArray

# Each price outweighs any sum of those before it; the units leave real costs below the first.
UNMET = Constant(2**120)
ARTIFICIAL = Constant(2**121)
CLOSED = Constant(2**124)


class Arcs(NamedTuple):
    """Uncapacitated arcs: the `real` ones, then one from each node to the root, then one back.

    Each arc has two entries in the adjacency lists, so that a cut is scanned in order from either side.
    List 2v holds the arcs out of node v, and list 2v + 1 the arcs into it.
    """

    real: int
    tail: Array
    head: Array
    entry: Array  # arc a is entry[2a] among its tail's arcs, and entry[2a + 1] among its head's
    start: Array  # of each list
    entry_arc: Array
    neighbour: Array

    @classmethod
    def build(cls, nodes: int, tail: Array, head: Array) -> "Arcs":
        real, every, root = len(tail), np.arange(nodes), np.full(nodes, ROOT)
        tail, head = np.concatenate([tail, every, root]), np.concatenate([head, root, every])
        owner = np.column_stack([2 * tail, 2 * head + 1]).ravel()
        order = np.argsort(owner, kind="stable")
        entry = np.empty_like(order)
        entry[order] = np.arange(len(order))
        start = np.searchsorted(owner[order], np.arange(2 * nodes + 1))
        neighbour = np.column_stack([head, tail]).ravel()[order].astype(np.uint32)
        return cls(real, tail, head, entry, start, order // 2, neighbour)


class Basis(NamedTuple):
    cost: WideArray  # by entry
    tree: Tree

    def copy(self) -> "Basis":
        return Basis(self.cost.copy(), self.tree.copy())

    def flows(self) -> dict[int, int]:
        """The positive flows, by arc."""
        carrying = np.flatnonzero(self.tree.flow["low"].astype(bool) | self.tree.flow["high"].astype(bool))
        arcs = self.tree.node["arc"][carrying].tolist()
        return dict(sorted(zip(arcs, self.tree.flow.pick(carrying).ints(), strict=True)))


def solve(arcs: Arcs, cost: WideArray, balance: WideArray) -> Basis:
    """The cheapest flow that takes `balance` out of each node; the root makes up the difference."""
    basis = Basis(cost.pick(arcs.entry_arc), Tree.empty(len(balance)))
    _solve(arcs, basis, balance)
    return basis


@inlined
def cost_of(arcs: Arcs, basis: Basis, arc: int) -> Wide:
    return basis.cost[arcs.entry[2 * arc]]


@inlined
def set_cost(arcs: Arcs, basis: Basis, arc: int, cost: Wide) -> None:
    basis.cost[arcs.entry[2 * arc]] = cost
    basis.cost[arcs.entry[2 * arc + 1]] = cost


@inlined
def dual_price(arcs: Arcs, basis: Basis, arc: int) -> Wide:
    """The cost below which the plan would want this arc."""
    return basis.tree.potential[arcs.head[arc]] - basis.tree.potential[arcs.tail[arc]]


@inlined
def _reduced_cost(arcs: Arcs, basis: Basis, arc: int) -> Wide:
    return cost_of(arcs, basis, arc) - dual_price(arcs, basis, arc)


@inlined
def _node_below(arcs: Arcs, basis: Basis, arc: int) -> int:
    """The node that hangs from this arc, or NONE if the arc is not in the tree."""
    tail, head = arcs.tail[arc], arcs.head[arc]
    if basis.tree.node[tail].arc == arc:
        return tail
    return head if basis.tree.node[head].arc == arc else NONE


@inlined
def carries_flow(arcs: Arcs, basis: Basis, arc: int) -> bool:
    below = _node_below(arcs, basis, arc)
    return below != NONE and basis.tree.flow[below] > ZERO


@helper
def reprice(arcs: Arcs, basis: Basis, arc: int, cost: Wide) -> None:
    """Slide one arc's cost to a new value, pivoting wherever the optimum changes on the way.

    A change in a tree arc's cost shifts the potentials on one side of it, so only arcs across that cut
    can come to enter. One that would merely tie at the end stays out, and the plan stays as it is.
    """
    set_cost(arcs, basis, arc, cost)
    entering = arc
    while entering != NONE:
        gap = _reduced_cost(arcs, basis, arc)
        below = _node_below(arcs, basis, arc)
        if gap == ZERO or (below == NONE and gap > ZERO):
            return
        if below != NONE:
            count, is_subtree = mark_smaller_side(basis.tree, below)
            holds_head = is_subtree == (below == arcs.head[arc])
            rises = holds_head == (gap > ZERO)
            entering, step = _cheapest_crossing(arcs, basis, count, rises, gap if gap > ZERO else ZERO - gap)
            shift_side(basis.tree, count, step if rises else ZERO - step)
        if entering != NONE:
            pivot(basis.tree, entering, arcs.tail[entering], arcs.head[entering])


@inlined
def _cheapest_crossing(arcs: Arcs, basis: Basis, count: int, inward: bool, limit: Wide) -> tuple[int, Wide]:
    """The arc into (or out of) the marked side with the least reduced cost below `limit`, and that cost."""
    node, potential = basis.tree.node, basis.tree.potential
    best = NONE
    for position in range(count):
        member = basis.tree.side[position]
        # The member's own potential goes into the bar, which leaves one addition in the inner loop.
        own = potential[member] if inward else ZERO - potential[member]
        bar, listed = limit + own, 2 * member + inward
        for entry in range(np.uint64(arcs.start[listed]), np.uint64(arcs.start[listed + 1])):
            other = arcs.neighbour[entry]
            price = basis.cost[entry] + potential[other] if inward else basis.cost[entry] - potential[other]
            if price < bar and not node[other].on_side:
                best, bar = arcs.entry_arc[entry], price
        limit = bar - own
    return best, limit


@kernel
def _solve(arcs: Arcs, basis: Basis, balance: WideArray) -> None:
    _plant_star(arcs, basis, balance)
    entering, cursor = _price_block(arcs, basis, integer(0))
    while entering != NONE:
        gap = _reduced_cost(arcs, basis, entering)
        pivot(basis.tree, entering, arcs.tail[entering], arcs.head[entering])
        below = _node_below(arcs, basis, entering)
        count, is_subtree = mark_smaller_side(basis.tree, below)
        holds_head = is_subtree == (below == arcs.head[entering])
        shift_side(basis.tree, count, gap if holds_head else ZERO - gap)
        entering, cursor = _price_block(arcs, basis, cursor)


@inlined
def _plant_star(arcs: Arcs, basis: Basis, balance: WideArray) -> None:
    """Start from the plan that ships nothing: every node trades with the root."""
    tree, nodes = basis.tree, len(balance)
    root = tree.node[ROOT]
    root.parent, root.arc, root.child, root.size = NONE, NONE, NONE, nodes
    for at in range(1, nodes):
        upward = balance[at] >= ZERO
        arc = arcs.real + at + (0 if upward else nodes)
        member = tree.node[at]
        member.arc, member.upward, member.child, member.size = arc, upward, NONE, 1
        attach(tree.node, at, ROOT)
        tree.flow[at] = balance[at] if upward else ZERO - balance[at]
        tree.potential[at] = ZERO - cost_of(arcs, basis, arc) if upward else cost_of(arcs, basis, arc)


@helper
def _price_block(arcs: Arcs, basis: Basis, cursor: int) -> tuple[int, int]:
    """The most attractive arc in the next block that has one, and where to look next."""
    total = len(arcs.tail)
    block = int(np.sqrt(total)) + 1
    best, lowest, left = NONE, ZERO, block
    for _ in range(total):
        reduced = _reduced_cost(arcs, basis, cursor)
        if reduced < lowest:
            best, lowest = cursor, reduced
        cursor = cursor + 1 if cursor + 1 < total else 0
        left -= 1
        if left == 0:
            if best != NONE:
                break
            left = block
    return best, cursor


@kernel
def totals(arcs: Arcs, basis: Basis) -> tuple[float, float]:
    """What the root supplies (the unmet demand) and what the real arcs cost: summed exactly, rounded once."""
    tree = basis.tree
    unmet, cost = ZERO, ZERO * ZERO
    for at in range(1, len(tree.node)):
        arc = tree.node[at].arc
        if arc < arcs.real:
            cost += tree.flow[at] * cost_of(arcs, basis, arc)
        elif not tree.node[at].upward:
            unmet += tree.flow[at]
    return float(unmet), float(cost)


@kernel
def mark_tight(arcs: Arcs, basis: Basis, tight: Array) -> None:
    """Mark the arcs with no reduced cost. The optimal plans are exactly the plans that use only these."""
    for arc in range(len(tight)):
        tight[arc] = _reduced_cost(arcs, basis, arc) == ZERO
