"""Numbers that break other solvers."""

import math
import random
from fractions import Fraction
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from twophase_core import InputError, Network, solve, sweep

pytestmark = pytest.mark.xdist_group("wide")  # so that only one worker compiles the kernels for 128 bits


def roads(*routes):
    sites = pd.DataFrame({"site": ["A", "C"], "supply": [1, 0], "demand": [0, 1]})
    return Network.from_frames(sites, pd.DataFrame(routes, columns=["origin", "destination", "cost"]), "roads")


@pytest.mark.parametrize(
    ("costs", "supply", "demand", "cost"),
    [
        ([[0.6, 2.4], [1.9, 2.7]], [3, 4], [5, 2], 11.0),
        ([[1, 1]], [0.3], [0.1, 0.2], 0.3),
        ([[1]], [0.3], [0.1 + 0.2], 0.3),
        ([[1, 1, 1]], [2], [2 / 3] * 3, 2),
        ([[1, 1, 1], [None] * 3], [2, 10], [2 / 3] * 3, 2),
        ([[1, 1, 1]], [2], [0.666666666666667] * 3, 2),
        ([[1]] * 3, [1 / 3] * 3, [1], 1),
        ([[1] * 3] * 3, [5] * 3, [5] * 3, 15),
        ([[1e12]], [1e12], [1e12], 1e24),
        ([[0, 1e-9]], [1e12], [9e11, 1e-9], 1e-18),
        ([[0, 0]], [0], [0, 0], 0),
    ],
)
def test_all_demand_is_met(costs, supply, demand, cost):
    plan = solve(Network.from_matrix(costs, supply, demand))
    assert (plan.status, plan.unmet, len(plan.shortfalls)) == ("optimal", 0, 0)
    assert plan.total_cost == pytest.approx(cost, rel=1e-14, abs=0)


def test_a_shortfall_is_a_plan():
    plan = solve(Network.from_matrix([[2, None], [3, 4]], [10, 10], [8, 12]))
    assert (plan.status, plan.total_cost, plan.shortfalls.values.tolist()) == (
        "shortfall",
        56,
        [["P2", 2, "short of supply"]],
    )


def test_a_tiny_shortfall_beside_a_huge_flow_is_kept():
    assert solve(Network.from_matrix([[1, 1]], [1e12], [1e12, 0.001])).unmet == 0.001
    assert solve(Network.from_matrix([[1]], [999_999_999_999.999], [1e12])).unmet == 0.001


def test_no_lanes_at_all():
    network = Network.from_matrix([[None]], [1], [2])
    assert (solve(network).unmet, len(sweep(network, "all").scenarios)) == (2, 0)


@pytest.mark.parametrize("huge", [1e10, 1e12, math.inf, math.nan, None])
def test_a_huge_or_missing_lane(huge):
    assert solve(Network.from_matrix([[3, 8, huge], [3, 8, 3], [4, 6, 5]], [5] * 3, [5] * 3)).total_cost == 60


@pytest.mark.parametrize("cost", [1e18, -1, -math.inf, 10**400])
def test_a_cost_out_of_range_is_refused(cost):
    with pytest.raises(InputError, match=r"S1-P2.*out of range.*0 to 1e12"):
        Network.from_matrix([[3, cost]], [5], [2, 3])


def test_costs_of_every_magnitude_against_exact_fractions():
    for seed in range(60):
        rng = random.Random(seed)
        costs = [[rng.choice([1e12, 1e10, rng.random(), rng.random() * 1e-6]) for _ in range(5)] for _ in range(5)]
        exact = min(sum(Fraction(costs[i][j]) for i, j in enumerate(order)) for order in permutations(range(5)))
        plan = solve(Network.from_matrix(costs, [1] * 5, [1] * 5))
        assert plan.total_cost == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_closing_a_huge_lane_leaves_no_rounding_behind():
    network = Network.from_matrix([[1e12, 0.000001], [0.000002, 0.000003]], [3, 0], [3, 0])
    assert sweep(network).scenarios.total_cost[0] == 0.000018


def test_shares_of_a_total_leave_no_dust():
    for seed in range(30):
        weights = np.random.default_rng(seed).random(9)
        supply, demand = 100 * weights[:4] / weights[:4].sum(), 100 * weights[4:] / weights[4:].sum()
        assert solve(Network.from_matrix(np.ones((4, 5)), supply, demand)).unmet == 0


def test_a_free_road_is_a_road():
    plan = solve(roads(("A", "B", 0), ("B", "C", 4), ("A", "C", 9)))
    assert (plan.total_cost, plan.shipments.path[0]) == (4, "A > B > C")


def test_parallel_roads():
    network = roads(("A", "C", 4), ("A", "C", 7))
    assert [solve(network, closed).total_cost for closed in ([], ["A-C"], ["A-C#2"])] == [4, 7, 4]
    assert [solve(network, closed).shipments.is_detour[0] for closed in (["A-C"], ["A-C#2"])] == [True, False]
    assert solve(network, ["A-C", "A-C#2"]).m_star == {"A-C": None, "A-C#2": None}
