"""The paper's tables, with the corrections that docs/method.md explains."""

import numpy as np
import pytest

from twophase_core import Network, least_costs, solve, sweep, worst

COSTS, SUPPLY, DEMAND = [[9, 14, 12, 17], [11, 10, 6, 10], [12, 8, 15, 7]], [250, 350, 400], [180, 320, 120, 380]
ONE, TWO, FOUR = ["S1-P1"], ["S1-P2", "S2-P3"], ["S1-P1", "S2-P3", "S3-P2", "S3-P4"]

TABLE_6 = """0 18 22 29 14 12 17; 18 0 17 11 10 6 10; 22 17 0 12 8 15 7; 29 11 12 0 20 17 19;
    14 10 8 20 0 16 15; 12 6 15 17 16 0 16; 17 10 7 19 15 16 0"""
TABLE_10 = """0 20 21 9 29 12 17; 20 0 17 11 10 32 10; 21 17 0 12 8 15 7; 9 11 12 0 20 21 19;
    29 10 8 20 0 23 15; 12 32 15 21 23 0 22; 17 10 7 19 15 22 0"""
TABLE_13 = """0 24 27 35 14 12 17; 24 0 23 11 10 36 10; 27 23 0 12 33 15 33; 35 11 12 0 21 27 21;
    14 10 33 21 0 26 20; 12 36 15 27 26 0 29; 17 10 33 21 20 29 0"""

TABLE_3 = {"S1-P1": 180, "S1-P2": 70, "S2-P2": 230, "S2-P3": 120, "S3-P2": 20, "S3-P4": 380}
TABLE_7 = {"S1-P2": 250, "S2-P1": 180, "S2-P2": 50, "S2-P3": 120, "S3-P2": 20, "S3-P4": 380}
TABLE_11 = {"S1-P1": 130, "S1-P3": 120, "S2-P1": 50, "S2-P2": 300, "S3-P2": 20, "S3-P4": 380}
TABLE_14 = {"S1-P2": 250, "S2-P4": 350, "S3-P1": 180, "S3-P2": 70, "S3-P3": 120, "S3-P4": 30}


@pytest.fixture(scope="module")
def network():
    return Network.from_matrix(COSTS, SUPPLY, DEMAND)


@pytest.mark.parametrize(
    ("closed", "table"), [(ONE, TABLE_6), (TWO, TABLE_10), (FOUR, TABLE_13)], ids=["6", "10", "13"]
)
def test_floyds_matrices(network, closed, table):
    matrix = least_costs(network, closed)
    assert list(matrix.index) == list(matrix.columns) == ["S1", "S2", "S3", "P1", "P2", "P3", "P4"]
    assert matrix.to_numpy().tolist() == [list(map(int, row.split())) for row in table.split(";")]


@pytest.mark.parametrize(
    ("closed", "cost", "table"),
    [([], 8440, TABLE_3), (ONE, 9520, TABLE_7), (TWO, 8980, TABLE_11)],
    ids=["3", "7", "11"],
)
def test_plans(network, closed, cost, table):
    plan = solve(network, closed)
    assert (plan.total_cost, plan.unmet, plan.status) == (cost, 0, "optimal")
    assert {f"{row.source}-{row.destination}": row.quantity for row in plan.shipments.itertuples()} == table


def test_table_7s_first_row_costs_3500(network):
    assert solve(network, ONE).shipments.cost[0] == 3500


def test_table_8(network):
    result = sweep(network)
    assert result.routes.m_star.tolist() == [29, 28, 26, 28, 27, 25, 32, 25, 28, 27, 23, 28]
    assert result.scenarios.total_cost.tolist() == [
        9520,
        8580,
        8440,
        8440,
        8440,
        8670,
        8980,
        8440,
        8440,
        8620,
        8440,
        9870,
    ]


def test_table_14_is_one_of_the_optimal_plans(network):
    plan = solve(network, FOUR)
    assert plan.m_star == {"S1-P1": 35, "S2-P3": 36, "S3-P2": 33, "S3-P4": 33}
    prices = {f"S{i + 1}-P{j + 1}": cost for (i, j), cost in np.ndenumerate(COSTS)} | plan.m_star
    assert plan.total_cost == sum(prices[lane] * quantity for lane, quantity in TABLE_14.items()) == 14260
    assert solve(network, FOUR, policy="ban").unmet == 100


def test_the_worst_sets(network):
    result = worst(network, k=3)
    assert result.scenarios.name.tolist() == ["S3-P4", "S2-P4 + S3-P4", "S1-P4 + S2-P4 + S3-P4"]
    assert result.scenarios.total_cost.tolist()[:2] == [9870, 14140]
    assert result.shortfalls[["site", "unmet"]].values.tolist() == [["P4", 380]]
