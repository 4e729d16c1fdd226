"""A binary min-heap of places in two arrays. The caller keeps its size."""

import numpy as np

from .compiler import Array, inlined
from .numbers import Number

_ONE = np.uint64(1)  # unsigned positions spare Numba its check for negative ones


@inlined
def push(keys: Array, places: Array, size: int, key: Number, place: int) -> int:
    hole = np.uint64(size)
    while hole:
        parent = (hole - _ONE) >> _ONE
        if keys[parent] <= key:
            break
        keys[hole], places[hole] = keys[parent], places[parent]
        hole = parent
    keys[hole], places[hole] = key, place
    return size + 1


@inlined
def pop(keys: Array, places: Array, size: int) -> int:
    """Remove the entry at position 0, which has the least key."""
    last = np.uint64(size - 1)
    key, place = keys[last], places[last]
    hole, child = np.uint64(0), _ONE
    while child < last:
        child += np.uint64(keys[child + _ONE] < keys[child])  # the entry at `last` is the key itself, and ends it
        if key <= keys[child]:
            break
        keys[hole], places[hole] = keys[child], places[child]
        hole, child = child, child + child + _ONE
    keys[hole], places[hole] = key, place
    return size - 1
