"""Every set of up to k candidates, cut into shards that can be listed and numbered independently."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from math import comb
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, kernel

# The cut depends on the number of sets alone, never on the workers.
_SHARDS_WANTED = 16
_SMALLEST_SHARD = 4_096
_LARGEST_SHARD = 131_072


class Shard(NamedTuple):
    """`sets` consecutive sets of `size` candidates, from the `start`-th in lexicographic order."""

    size: int
    start: int
    sets: int

    @property
    def title(self) -> str:
        return f"sets of {self.size}, from {self.start}"


def count_sets(candidates: int, max_size: int) -> int:
    total, of_size = 0, 1
    for size in range(1, min(max_size, candidates) + 1):
        of_size = of_size * (candidates - size + 1) // size
        total += of_size
    return total


def cut_shards(candidates: int, max_size: int) -> Iterator[Shard]:
    length = min(max(count_sets(candidates, max_size) // _SHARDS_WANTED, _SMALLEST_SHARD), _LARGEST_SHARD)
    for size in range(1, min(max_size, candidates) + 1):
        total = comb(candidates, size)
        for start in range(0, total, length):
            yield Shard(size, start, min(length, total - start))


def list_sets(candidates: int, shard: Shard) -> Array:
    """The shard's sets, one in each row, as rising positions among the candidates."""
    sets = np.empty((shard.sets, shard.size), np.int64)
    later = comb(candidates, shard.size) - 1 - shard.start
    for column, left in enumerate(range(shard.size, 0, -1)):
        from_end = bisect_right(range(candidates), later, key=partial(_choose, left)) - 1
        sets[0, column] = candidates - 1 - from_end
        later -= comb(from_end, left)
    _continue_sets(candidates, sets)
    return sets


def _choose(size: int, items: int) -> int:
    return comb(items, size)


def sort_and_rank(candidates: int, sets: Array) -> Array:
    """Sort each set, and return its position among all sets: by size, then in lexicographic order."""
    size = sets.shape[1]
    binomials = np.zeros((size + 1, candidates), np.int64)  # [k, n] is n choose k
    binomials[0] = 1
    for left in range(size):
        np.cumsum(binomials[left, :-1], out=binomials[left + 1, 1:])
    rank = np.full(len(sets), count_sets(candidates, size) - 1)
    _sort_and_count_back(binomials, sets, rank)
    return rank


@kernel
def _sort_and_count_back(binomials: Array, sets: Array, rank: Array) -> None:
    """Take from each rank the number of sets that come after its set."""
    size, last = sets.shape[1], binomials.shape[1] - 1
    for row in range(len(sets)):
        for column in range(1, size):
            while column and sets[row, column - 1] > sets[row, column]:
                sets[row, column - 1], sets[row, column] = sets[row, column], sets[row, column - 1]
                column -= 1
        for column in range(size):
            rank[row] -= binomials[size - column, last - sets[row, column]]


@kernel
def _continue_sets(candidates: int, sets: Array) -> None:
    rows, size = sets.shape
    for row in range(1, rows):
        turning = size - 1
        while sets[row - 1, turning] == candidates - size + turning:
            turning -= 1
        for column in range(size):
            sets[row, column] = (
                sets[row - 1, column] if column < turning else sets[row - 1, turning] + 1 + column - turning
            )
