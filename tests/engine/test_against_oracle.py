"""The engine against plain Floyd, Dijkstra and `linprog`, on the paper's network and on seeded random ones."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from tests.oracle import ids, numbers, paper_case, random_case, subsets
from twophase_core import least_costs, solve, sweep, worst

VARIANTS = [("lanes", "detour"), ("lanes", "ban"), ("lanes", "big-m"), ("roads", "detour")]
BIG_M = 1e4


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-7)


def closures_for(case, seed, most=3):
    rng = random.Random(seed)
    return rng.sample(range(len(case.routes)), rng.randint(0, most))


def assert_rows_match(case, result, rows, today, policy):
    m_stars = result.routes.m_star.fillna(np.inf).groupby(result.routes.scenario_id).agg(list)
    for row in rows.itertuples():
        own = numbers(row.name)
        assert (row.unmet, row.total_cost) == close_to(case.optimum({*today, *own}, policy, BIG_M)), row.name
        assert m_stars.get(row.scenario_id, []) == close_to(case.m_stars({*today, *own}, own)), row.name


@pytest.mark.parametrize("every", [7, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("policy", ["detour", "ban", "big-m"])
def test_every_closure_set_of_the_papers_network(policy, every):
    case = paper_case()
    result = sweep(case.network(), max_k="all", policy=policy, big_m=BIG_M)
    assert [tuple(numbers(name)) for name in result.scenarios.name] == subsets(range(12), 12)
    assert len(result.scenarios) == 4095
    assert_rows_match(case, result, result.scenarios[::every], [], policy)


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
@pytest.mark.parametrize("seed", range(12))
def test_sweep_on_top_of_closures(seed, kind, policy):
    case = random_case(seed, kind)
    today = closures_for(case, seed)
    result = sweep(case.network(), 3, ids(today), policy, big_m=BIG_M)
    assert [tuple(numbers(name)) for name in result.scenarios.name] == subsets(sorted({*range(13)} - {*today}), 3)
    assert_rows_match(case, result, result.scenarios.sample(60, random_state=seed), today, policy)


@pytest.mark.parametrize(("kind", "places", "routes"), [("lanes", 14, 110), ("roads", 14, 110), ("roads", 120, 150)])
@pytest.mark.parametrize("seed", range(4))
def test_sweep_where_searches_are_guided_or_long(seed, kind, places, routes):
    case = random_case(seed, kind, places, routes)
    today = closures_for(case, seed, most=12)
    result = sweep(case.network(), 2, ids(today))
    rows = result.scenarios
    moved = rows[rows.delta_cost != 0].sample(frac=1, random_state=seed)
    for chosen in (moved[:8], rows.sample(8, random_state=seed)):
        assert_rows_match(case, result, chosen, today, "detour")


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_plans_are_feasible_optimal_and_true_to_their_paths(kind, policy):
    for seed in range(80):
        case = random_case(seed, kind, places=9, routes=18)
        closed = closures_for(case, seed, most=6)
        plan = solve(case.network(), ids(closed), policy, BIG_M)
        assert (plan.unmet, plan.total_cost) == close_to(case.optimum(closed, policy, BIG_M)), seed
        assert (plan.shortfalls.unmet.sum(), plan.shipments.cost.sum()) == close_to((plan.unmet, plan.total_cost))

        prices, sent = case.prices(closed, policy, BIG_M), Counter()
        received = Counter({int(row.site[1:]): row.unmet for row in plan.shortfalls.itertuples()})
        for row in plan.shipments.itertuples():
            path = [int(name[1:]) for name in row.path.split(" > ")]
            assert (f"N{path[0]}", f"N{path[-1]}") == (row.source, row.destination)
            assert row.unit_cost == close_to(prices[path[0], path[-1]])
            assert len(set(path)) == len(path)
            assert all(case.through[place] for place in path[1:-1])
            if kind == "roads" or row.is_detour:
                assert open_cost(case, closed, path) == close_to(row.unit_cost)
            sent[path[0]] += row.quantity
            received[path[-1]] += row.quantity
        assert all(sent[place] <= supply + 1e-9 for place, supply in enumerate(case.supply))
        assert [received[place] for place in range(9)] == close_to(case.demand)


@pytest.mark.parametrize("seed", range(25))
def test_leaving_out_dead_ends_changes_nothing(seed, monkeypatch):
    case = random_case(seed, "roads", places=40, routes=44)
    today = ids(closed := closures_for(case, seed))
    whole = sweep(case.network(), 2, today, keep_plans=0)
    monkeypatch.setattr("twophase_core.engine.problem.wiring._PRUNED_FROM", 0)
    pruned = sweep(case.network(), 2, today, keep_plans=0)
    assert pruned.scenarios.equals(whole.scenarios) and pruned.routes.m_star.equals(whole.routes.m_star)
    plan = solve(case.network(), today)
    assert (plan.unmet, plan.total_cost) == close_to(case.optimum(closed, "detour"))


def test_detours_over_free_routes_have_no_loops():
    for seed in range(20):
        result = sweep(random_case(seed, "lanes", places=12, routes=70).network(), keep_plans=70)
        assert all(len(set(places)) == len(places) for places in result.routes.detour.dropna().str.split(" > "))


def open_cost(case, closed, path):
    return sum(
        min(cost for route, a, b, cost in case.legs() if (a, b) == step and route not in closed)
        for step in pairwise(path)
    )


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_least_costs(kind):
    for seed in range(30):
        case = random_case(seed, kind)
        closed = closures_for(case, seed)
        np.testing.assert_allclose(least_costs(case.network(), ids(closed)), case.distances(closed), rtol=1e-12)


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_worst_agrees_with_trying_every_set(kind, policy):
    seen = Counter()
    for seed in range(40):
        case = random_case(seed, kind, places=7, routes=16)
        network, today = case.network(), closures_for(case, seed)
        every = sweep(network, 4, ids(today), policy, big_m=BIG_M, keep_plans=0).scenarios
        plan = solve(network, ids(today), policy, BIG_M)
        found = worst(network, 4, ids(today), policy, big_m=BIG_M)
        assert found.scenarios.k.tolist() == [1, 2, 3, 4]
        for row in found.scenarios.itertuples():
            allowed = every[every.k <= row.k]
            damages = [(plan.unmet, plan.total_cost), *zip(allowed.unmet, allowed.total_cost, strict=True)]
            assert (row.unmet, row.total_cost) == max(damages), seed
            assert row.proven and len(numbers(row.name)) <= row.k
        assert_rows_match(case, found, found.scenarios[-1:], today, policy)
        seen["shortfall"] += (every.delta_unmet > 0).any()
        seen["undercut"] += ((every.delta_cost < 0) & (every.delta_unmet == 0)).any()
    assert seen["shortfall"] or policy == "big-m"
    assert seen["undercut"] or (kind, policy) != ("lanes", "detour")


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_a_plan_that_is_still_optimal_is_kept(kind, policy):
    kept = 0
    for seed in range(150):
        case = random_case(seed, kind, places=9, routes=24)
        network, closed = case.network(), closures_for(case, seed, most=4)
        before, after = solve(network, [], policy, BIG_M), solve(network, ids(closed), policy, BIG_M)
        prices = case.prices(closed, policy, BIG_M)
        moves = before.shipments[["source", "destination", "quantity"]].values.tolist()
        repriced = sum(quantity * prices.get((int(a[1:]), int(b[1:])), np.inf) for a, b, quantity in moves)
        if before.unmet == after.unmet and repriced == close_to(after.total_cost):
            assert after.shipments[["source", "destination", "quantity"]].values.tolist() == moves, seed
            assert after.shortfalls.drop(columns="cause").equals(before.shortfalls.drop(columns="cause"))
            kept += bool(closed)
    assert kept > 20


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_no_optimal_plan_keeps_more_of_the_baseline(kind, policy):
    for seed in range(40):
        case = random_case(seed, kind, places=9, routes=24)
        network, closed = case.network(), closures_for(case, seed, most=8)
        before, after = (movements(solve(network, ids(routes), policy, BIG_M)) for routes in ([], closed))
        kept = sum(min(quantity, after.get(ends, 0)) for ends, quantity in before.items())
        assert kept == pytest.approx(case.most_kept(before, closed, policy, BIG_M), abs=1e-3), seed


def movements(plan):
    """Quantities by source and destination; unmet demand comes from None."""
    shipped = {(int(row.source[1:]), int(row.destination[1:])): row.quantity for row in plan.shipments.itertuples()}
    return shipped | {(None, int(row.site[1:])): row.unmet for row in plan.shortfalls.itertuples()}
