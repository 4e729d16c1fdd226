"""What the engine does only on large networks, or with large numbers, tried on small ones against the oracle."""

import random

import numpy as np
import pytest

from tests.engine.test_against_oracle import assert_rows_match, close_to, closures_for, movements
from tests.oracle import grid_case, ids, random_case
from twophase_core import solve, sweep, worst
from twophase_core.engine.base.numbers import to_ints, unmet_price
from twophase_core.engine.phase1.bridges import sealed_legs
from twophase_core.engine.phase2 import first_optimum
from twophase_core.engine.problem import formulation


@pytest.fixture(params=["own trees", "shared trees", pytest.param("128 bits", marks=pytest.mark.xdist_group("wide"))])
def as_if_large(request, monkeypatch):
    monkeypatch.setattr(first_optimum, "_SMALL", 0)
    monkeypatch.setattr(first_optimum, "_NODES_PER_SITE", 0)
    monkeypatch.setattr(first_optimum, "_OWN_TREES", 32 if request.param == "own trees" else 0)
    if request.param == "128 bits":
        monkeypatch.setattr(formulation, "NARROW_SUMS", 0)


def test_plans_from_the_problem_between_the_sites(as_if_large):
    for seed in range(40):
        case = grid_case(seed) if seed % 2 else random_case(seed, "roads", places=12, routes=22)
        network, closed = case.network(), closures_for(case, seed, most=20)
        before, after = solve(network), solve(network, ids(closed))
        for plan, routes in ((before, []), (after, closed)):
            assert (plan.unmet, plan.total_cost) == close_to(case.optimum(routes)), seed
            assert (plan.shortfalls.unmet.sum(), plan.shipments.cost.sum()) == close_to((plan.unmet, plan.total_cost))
        usual = case.distances([])
        for row in after.shipments.itertuples():
            assert row.is_detour == (row.unit_cost > usual[int(row.source[1:]), int(row.destination[1:])] + 1e-9)
        if not seed % 2:
            kept = sum(min(quantity, movements(after).get(ends, 0)) for ends, quantity in movements(before).items())
            assert kept == pytest.approx(case.most_kept(movements(before), closed, "detour", 0), abs=1e-3), seed


def test_sweeps_and_worst_sets_on_streets(as_if_large):
    for seed in range(6):
        case = grid_case(seed)
        network, today = case.network(), closures_for(case, seed, most=6)
        result = sweep(network, 2, ids(today), keep_plans=0)
        rows, plan = result.scenarios, solve(network, ids(today))
        assert_rows_match(case, result, rows[rows.delta_cost != 0].sample(frac=1, random_state=0)[:6], today, "detour")
        found = worst(network, 2, ids(today)).scenarios.iloc[-1]
        damages = [(plan.unmet, plan.total_cost), *zip(rows.unmet, rows.total_cost, strict=True)]
        assert (found.unmet, found.total_cost) == max(damages), seed


def assert_optimal(solution):
    """By its own certificate: goods are conserved, and no leg has a negative reduced cost."""
    task, flow = solution.problem.task, solution.flow
    tail, head = task.links.leaves.reshape(-1, 2).T
    amount, price, potential = (np.array(to_ints(each), object) for each in (flow.amount, flow.price, flow.potential))
    sent = np.zeros(task.links.nodes, object)
    np.add.at(sent, tail, amount)
    np.add.at(sent, head, -amount)
    assert sent[1:].tolist() == to_ints(task.balance)[1:]
    rise = potential[head] - potential[tail]
    assert (rise <= price).all() and (-rise <= price)[task.links.two_way].all()
    assert (rise == price)[amount > 0].all() and (-rise == price)[amount < 0].all()
    assert (amount >= 0)[~task.links.two_way].all() and abs(potential).max() < 8 * unmet_price(flow.price)


@pytest.mark.parametrize("kind", ["lanes", "roads", "streets"])
def test_a_long_chain_of_closing_and_reopening(kind):
    for seed in range(25):
        case, rng = (
            grid_case(seed, 7, 14) if kind == "streets" else random_case(seed, kind, 12, 26),
            random.Random(seed),
        )
        network = case.network()
        plan = solve(network)
        for _ in range(25):
            routes = rng.sample(range(len(case.routes)), len(case.routes) // 6)
            closed = plan.solution.closed.copy()
            closed[routes] = rng.random() < 0.45
            plan = plan.under(closed, plan.restrictions)
            assert_optimal(plan.solution)
        assert (plan.unmet, plan.total_cost) == close_to(case.optimum(plan.closed_routes)), seed


def test_a_sealed_leg_has_no_way_round_and_every_two_way_bridge_is_found():
    found = 0
    for seed in range(30):
        case = grid_case(seed, side=5, sites=2) if seed % 2 else random_case(seed, "roads", 12, 14)
        closed = closures_for(case, seed)
        solution = solve(case.network(), ids(closed)).solution
        sealed = sealed_legs(solution.problem.graph, solution.closed)[0::2]
        is_plain = all(case.through) and all(route[3] for route in case.routes)
        for route in set(range(len(case.routes))) - set(closed):
            is_cut = np.isinf(case.m_stars({*closed, route}, [route])[0])
            assert sealed[route] == is_cut if is_plain else sealed[route] <= is_cut
        found += sealed.sum()
    assert found > 50
