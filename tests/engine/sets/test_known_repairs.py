"""Sets whose totals are added up from single repairs, against the same sets solved."""

import numpy as np
import pandas as pd
import pytest

from twophase_core import Network, sweep
from twophase_core.engine.sets.enumeration import Shard, list_sets
from twophase_core.model.plan import solve
from twophase_core.studies.sweep import choose_candidates, sweeper_for


def town(seed, side):
    """With ties, free and one-way roads, dead ends, and in turn capacities and prices."""
    rng, junction = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    lines = np.concatenate([junction, junction.T])
    routes = pd.DataFrame({"origin": lines[:, :-1].ravel(), "destination": lines[:, 1:].ravel()}).sample(
        frac=0.8, random_state=seed
    )
    count = len(routes)
    routes = routes.assign(
        cost=rng.integers(0, [3, 40][seed % 2], count),
        two_way=rng.random(count) < 0.85,
        limit=rng.integers(3, 25, count),
    )
    names = rng.choice(routes.origin.unique(), 2 * side, replace=False)
    sites = pd.DataFrame(
        {"site": names, "supply": rng.integers(5, 30, len(names)), "demand": rng.integers(1, 9, len(names))}
    )
    sites.loc[4:, "supply"], sites.loc[:2, "demand"] = 0, 0
    limits = {"capacity": "limit" if seed % 3 else None, "shortage_cost": 60 if seed % 5 < 2 else None}
    return Network.from_frames(sites, routes, "roads", **limits)


@pytest.mark.parametrize("seed", range(30))
def test_they_give_what_solving_does(seed, monkeypatch):
    side, size = (5, 3) if seed % 4 == 0 else (10, 2)
    added = sweep(town(seed, side), size, keep_plans=0).scenarios
    monkeypatch.setattr("twophase_core.engine.sets.known_repairs._MOST_CHANGES", 0)
    solved = sweep(town(seed, side), size, keep_plans=0).scenarios
    assert added[["total_cost", "unmet"]].equals(solved[["total_cost", "unmet"]])


def test_many_pairs_of_a_town_need_no_solve(monkeypatch):
    def solves():
        plan = solve(town(3, 20))
        sweeper = sweeper_for(plan, used := choose_candidates(plan, "used"), 2, 1)
        positions = list_sets(len(used), Shard(2, 0, len(used) * (len(used) - 1) // 2))
        return np.count_nonzero(sweeper._solve(used[sweeper._order[positions]]).effort)

    few = solves()
    monkeypatch.setattr("twophase_core.engine.sets.known_repairs._MOST_CHANGES", 0)
    assert few < 0.6 * solves()
