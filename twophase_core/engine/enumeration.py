"""Every set of up to k candidates, cut into shards that can be listed and numbered independently."""

from bisect import bisect_right
from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from .compiler import Array, kernel

# The cut depends on the number of sets alone, never on the workers.
_SHARDS_WANTED = 16
_SMALLEST_SHARD = 4_096
_LARGEST_SHARD = 131_072


class Shard(NamedTuple):
    """`sets` consecutive sets of `size` candidates, from the `start`-th in lexicographic order."""

    size: int
    start: int
    sets: int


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
        from_end = bisect_right(range(candidates), later, key=lambda n, left=left: comb(n, left)) - 1  # type: ignore[misc]
        sets[0, column] = candidates - 1 - from_end
        later -= comb(from_end, left)
    _continue_sets(candidates, sets)
    return sets


def rank_sets(candidates: int, sets: Array) -> Array:
    """Each set's position among all sets: by size, then in lexicographic order."""
    size = sets.shape[1]
    rank = np.full(len(sets), count_sets(candidates, size) - 1)
    binomials = np.ones(candidates, np.int64)
    for left in range(1, size + 1):
        binomials = np.concatenate([[0], np.cumsum(binomials[:-1])])
        rank -= binomials[candidates - 1 - sets[:, size - left]]
    return rank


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
