"""Lists in arrays. Adjacency lists are made by counting instead of sorting."""

import numpy as np

from .compiler import Array, inlined, kernel

NONE = -1


def ranges(first: Array, last: Array) -> tuple[Array, Array]:
    """The numbers from each `first` up to its `last`, end to end, and where each run begins."""
    start = starts_of(last - first)
    return np.arange(start[-1]) + np.repeat(first - start[:-1], last - first), start


def starts_of(counts: Array) -> Array:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def owners(start: Array) -> Array:
    """For each item, the run that it is in."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def group_by(owner: Array, owners: int) -> tuple[Array, Array]:
    """Where each owner's items start, and the items by owner. Those of one owner keep their order."""
    start, items = np.zeros(owners + 2, np.int32), np.empty(len(owner), np.int32)
    _group(owner.astype(np.int32, copy=False), start, items)
    return start[:-1], items


@kernel
def _group(owner: Array, start: Array, items: Array) -> None:
    for each in owner:
        start[each + 2] += 1
    for at in range(2, len(start)):
        start[at] += start[at - 1]
    for item, each in enumerate(owner):
        items[start[each + 1]] = item
        start[each + 1] += 1


@inlined
def reverse(values: Array, length: int) -> None:
    for front in range(length // 2):
        back = length - 1 - front
        values[front], values[back] = values[back], values[front]
