"""The links in use as a forest, which says without a search who can pass goods to whom at no reduced cost.

Between repairs every link in it is free: it has flow, and room for more. A free link may be missing from it.
"""

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.siblings import add_child, remove_child
from .flow import Flow, Links, Log, is_free, note_branch


@kernel
def plant(links: Links, flow: Flow, log: Log, queue: Array) -> None:
    """From a forest in which every node is alone."""
    tree = flow.tree
    for link in range(len(flow.amount)):
        top = links.leaves[2 * link]
        if not is_free(flow, link) or not _is_alone(tree, top):
            continue
        queue[0], done, count = top, 0, 1
        while done < count:
            for entry in range(links.start[queue[done]], links.start[queue[done] + 1]):
                leg, node = integer(links.leg[entry]), links.neighbour[entry]
                if is_free(flow, leg >> 1) and _is_alone(tree, node):
                    attach(links, tree, log, leg ^ 1)
                    queue[count] = node
                    count += 1
            done += 1


@inlined
def _is_alone(tree: Array, node: int) -> bool:
    return tree[node].parent == NONE and tree[node].child == NONE


@inlined
def top_of(tree: Array, node: int) -> int:
    while tree[np.uint64(node)].parent != NONE:
        node = integer(tree[np.uint64(node)].parent)
    return node


@inlined
def attach(links: Links, tree: Array, log: Log, leg: int) -> None:
    """Hang the top node that a leg leaves under the node that it reaches."""
    node, parent = links.leaves[leg], links.leaves[leg ^ 1]
    own, above = note_branch(tree, log, node), note_branch(tree, log, parent)
    if above.child != NONE:
        note_branch(tree, log, above.child)
    own.leg = leg
    add_child(tree, node, parent)


@inlined
def detach(tree: Array, log: Log, node: int) -> None:
    own = note_branch(tree, log, node)
    note_branch(tree, log, own.parent if own.previous == NONE else own.previous)
    if own.next != NONE:
        note_branch(tree, log, own.next)
    remove_child(tree, node)
    own.parent = own.leg = NONE


@helper
def make_top(links: Links, tree: Array, log: Log, node: int) -> None:
    """Turn a tree so that it hangs from this node."""
    below = NONE
    while node != NONE:
        parent, leg = integer(tree[node].parent), integer(tree[node].leg)
        if parent != NONE:
            detach(tree, log, node)
        if below != NONE:
            attach(links, tree, log, below)
        node, below = parent, leg ^ 1


@inlined
def _list_next(tree: Array, queue: Array, done: np.uint64, count: np.uint64) -> np.uint64:
    """Add a listed node's first child and next sibling. Unlike a loop over children, it has no branch."""
    branch = tree[np.uint32(queue[done])]
    queue[count] = branch.child
    count += np.uint64(branch.child != NONE)
    queue[count] = branch.next
    return count + np.uint64((branch.next != NONE) & (done != 0))


@inlined
def list_members(tree: Array, top: int, queue: Array) -> int:
    """A node and all that hangs from it. Returns how many they are."""
    queue[0], done, count = top, np.uint64(0), np.uint64(1)
    while done < count:
        count = _list_next(tree, queue, done, count)
        done += np.uint64(1)
    return integer(count)


@inlined
def is_smaller(tree: Array, first: int, second: int, queues: Array) -> bool:
    """Of two trees, by their tops. It takes as long as the smaller is large."""
    queues[0, 0], queues[1, 0] = first, second
    done, first_count, second_count = np.uint64(0), np.uint64(1), np.uint64(1)
    while done < first_count and done < second_count:
        first_count = _list_next(tree, queues[0], done, first_count)
        second_count = _list_next(tree, queues[1], done, second_count)
        done += np.uint64(1)
    return bool(first_count <= second_count)


@kernel
def rank_links(flow: Flow, stack: Array, rank: Array) -> None:
    """Number the forest's links depth first, so that those with near numbers lie on one road."""
    count = 0
    for top in range(len(flow.tree)):
        stack[0], size = flow.tree[top].child, integer(flow.tree[top].parent == NONE)
        while size:
            size -= 1
            if stack[size] != NONE:
                branch, count = flow.tree[stack[size]], count + 1
                rank[branch.leg >> 1], stack[size], stack[size + 1] = count, branch.next, branch.child
                size += 2
