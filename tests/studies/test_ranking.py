import random

import numpy as np
import pytest

from twophase_core.engine.sets.sweeper import Outcomes
from twophase_core.studies.ranking import Ranking


@pytest.mark.parametrize("limit", [0, 1, 7, 60, 500])
def test_ranking_agrees_with_sorting(limit):
    rng, ranking = random.Random(limit), Ranking(limit)
    rows = [(rng.choice([0, 0, 0, 1, 2]), rng.randint(0, 9), rank) for rank in rng.sample(range(300), 300)]
    for start in range(0, 300, 25):
        unmet, cost, rank = map(np.array, zip(*rows[start : start + 25], strict=True))
        ranking.offer(Outcomes(rank, rank[:, None], rank[:, None], unmet, cost, cost))
    expected = sorted(rank for _, _, rank in sorted(rows, key=lambda row: (-row[0], -row[1], row[2]))[:limit])
    assert [rank for block in ranking.best() for rank in block.rank] == expected
