"""A binary min-heap of places in two arrays. The caller keeps its size."""

from .compiler import Array, inlined
from .wide import Wide, WideArray


@inlined
def push(keys: WideArray, places: Array, size: int, key: Wide, place: int) -> int:
    hole = size
    while hole > 0 and key < keys[(hole - 1) >> 1]:
        parent = (hole - 1) >> 1
        keys[hole], places[hole] = keys[parent], places[parent]
        hole = parent
    keys[hole], places[hole] = key, place
    return size + 1


@inlined
def pop(keys: WideArray, places: Array, size: int) -> int:
    """Remove the entry at position 0, which has the least key."""
    size -= 1
    key, place = keys[size], places[size]
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if key <= keys[child]:
            break
        keys[hole], places[hole] = keys[child], places[child]
        hole, child = child, 2 * child + 1
    keys[hole], places[hole] = key, place
    return size
