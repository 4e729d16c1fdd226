from itertools import combinations

import pytest

from twophase_core.engine.sets.enumeration import Shard, count_sets, cut_shards, list_sets, sort_and_rank


@pytest.mark.parametrize(("candidates", "max_size"), [(0, 2), (1, 3), (7, 7), (40, 3)])
def test_shards_list_every_set_once_and_number_them_in_order(candidates, max_size):
    blocks = [list_sets(candidates, shard) for shard in cut_shards(candidates, max_size)]
    expected = [chosen for size in range(1, max_size + 1) for chosen in combinations(range(candidates), size)]
    assert [tuple(row) for block in blocks for row in block.tolist()] == expected
    ranks = [rank for block in blocks for rank in sort_and_rank(candidates, block[:, ::-1].copy())]
    assert ranks == list(range(count_sets(candidates, max_size)))


def test_a_shard_far_into_a_large_sweep():
    assert list_sets(3000, Shard(3, count_sets(3000, 3) - count_sets(3000, 2) - 2, 2)).tolist() == [
        [2996, 2998, 2999],
        [2997, 2998, 2999],
    ]
