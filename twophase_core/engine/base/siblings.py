"""A tree's nodes as records, each in a doubly linked list of its parent's children."""

import numpy as np

from .compiler import Array, inlined
from .grouping import NONE


@inlined
def add_child(tree: Array, node: int, parent: int) -> None:
    own, above = tree[np.uint64(node)], tree[np.uint64(parent)]
    own.parent, own.next, own.previous = parent, above.child, NONE
    if above.child != NONE:
        tree[np.uint64(above.child)].previous = node
    above.child = node


@inlined
def remove_child(tree: Array, node: int) -> None:
    own = tree[np.uint64(node)]
    if own.previous == NONE:
        tree[np.uint64(own.parent)].child = own.next
    else:
        tree[np.uint64(own.previous)].next = own.next
    if own.next != NONE:
        tree[np.uint64(own.next)].previous = own.previous
