"""Several products on seeded networks, with and without capacities that bind, against one general LP."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

from tests.engine.stock.test_against_oracle import check_balances, check_cover, five_levels
from tests.limited_oracle import Day
from tests.oracle import ids
from tests.products_oracle import close_to, ring, several_products
from twophase_core import clearing_order, plan_stock, protect, risk, solve, sweep, worst


def numbers(name):
    return [int(each[1:]) for each in name.split(" + ") if each]


def check_plan(goods, day, plan):
    shipments, short, case = plan.shipments, plan.shortfalls, goods.limited.case
    assert (plan.unmet, plan.total_cost) == close_to(goods.optimum(day))
    assert (plan.products.unmet @ plan.products["size"], plan.products.total_cost.sum()) == close_to(
        (plan.unmet, plan.total_cost)
    )
    assert (shipments.quantity * shipments.unit_cost).tolist() == close_to(shipments.cost.tolist())
    assert min([*shipments.quantity, *short.unmet, 1]) > 1e-6
    for at, own in enumerate(goods.products):
        rows, lacks = (each[each["product"] == f"P{at}"] for each in (shipments, short))
        for site, (supply, demand) in enumerate(zip(own.supply[0], own.demand[0], strict=True)):
            name = f"N{site}"
            assert rows.quantity[rows.destination == name].sum() + lacks.unmet[lacks.site == name].sum() == close_to(
                demand
            )
            assert rows.quantity[rows.source == name].sum() <= supply * day.supplies.get(site, 1) + 1e-9
    loads, room = Counter(), Counter()
    for row in shipments[shipments.source != shipments.destination].itertuples():
        places = numbers(row.path.replace(">", "+"))
        for step in pairwise(places if case.kind == "roads" else [places[0], places[-1]]):
            loads[frozenset(step)] += row.quantity * goods.products[int(row.product[1:])].size
    for route, (a, b, *_) in enumerate(case.routes):
        room[frozenset((a, b))] += goods.limited.limit(day, route)
    assert all(load <= room[key] + 1e-6 for key, load in loads.items())


@pytest.mark.parametrize("seed", range(60))
def test_a_day(seed):
    goods = several_products(seed)
    network = goods.network()
    for day in (Day(), *goods.days[:3]):
        check_plan(goods, day, solve(network, policy=goods.policy, big_m=50, **day.keywords()))


@pytest.mark.parametrize("seed", range(18))
def test_sweeps_worst_sets_and_protection(seed):
    goods = several_products(seed, places=5, routes=9)
    network, day = goods.network(), goods.days[0]
    given = {"policy": goods.policy, "big_m": 50, **day.keywords()}
    found, damage = sweep(network, 2, **given).scenarios, {(): goods.damage(day)}
    for row in found.itertuples():
        unmet, cost = goods.optimum(day.closing(numbers(row.name)))
        assert (row.unmet, row.total_cost) == close_to((unmet, cost))
        damage[tuple(numbers(row.name))] = (round(cost, 4),) if seed % 2 else (round(unmet, 4), cost)

    def of(row):
        return (row.total_cost,) if seed % 2 else (row.unmet, row.total_cost)

    for row in worst(network, 2, **given).scenarios.itertuples():
        assert row.proven and of(row) == close_to(
            max(value for routes, value in damage.items() if len(routes) <= row.k)
        )
    (row,) = protect(network, 1, 2, **given).scenarios.itertuples()
    left = (max(value for routes, value in damage.items() if kept not in routes) for kept in range(9))
    assert of(row) == close_to(min(left))
    assert sweep(network, 2, workers=1, **given).scenarios.equals(found)


@pytest.mark.parametrize("seed", range(12))
def test_risk(seed):
    """Two routes are sure to close, so every sample is the same."""
    goods, rules = several_products(seed), {"big_m": 50}
    day = goods.days[0]
    sure = [route for route in range(14) if route not in day.closed][seed % 5 :][:2]
    network = goods.network(probability=[int(route in sure) for route in range(14)])
    found = risk(network, 3, policy=goods.policy, **rules, **day.keywords())
    whole = goods.optimum(both := day.closing(sure))
    assert (found.summary.mean_unmet[0], found.summary.mean_cost[0]) == close_to(whole)
    for row in found.routes.itertuples():
        but_one = Day(
            [each for each in both.closed if f"R{each}" != row.route_id], day.out, day.shares, day.supplies, day.factors
        )
        assert (row.avoidable_unmet, row.avoidable_cost) == close_to(tuple(np.subtract(whole, goods.optimum(but_one))))


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 4 < 2])
def test_clearing(seed):
    goods, closed = several_products(seed), set(range(seed % 3, 14, 2))
    order = clearing_order(goods.network(), ids(closed))
    for row in order.steps.itertuples():
        closed -= {int(each[1:]) for each in order.routes.route_id[order.routes.step == row.step]}
        assert (row.unmet, row.total_cost) == close_to(goods.optimum(Day(list(closed))))
    assert goods.damage(Day(list(closed))) == close_to(goods.damage(Day()))


@pytest.mark.parametrize("seed", range(18))
def test_a_week(study, seed):
    week = several_products(seed)
    week.write(study).set(sweep={"outages": True, "worst_k": 1}).run(report=seed < 4)
    assert five_levels(week, study) == pytest.approx(week.optima(), rel=1e-5, abs=1e-4)
    check_balances(week, study)
    check_cover(week, study)
    for number, row in enumerate(study.parquet("scenarios").query("kind in ('today', 'ahead')").itertuples()):
        assert (row.unmet, row.total_cost) == close_to(week.optimum(week.days[number], number))


@pytest.mark.parametrize(("size", "step"), [(3, 2), (4, 3), (8, 7)])
def test_a_fractional_optimum(size, step):
    goods = ring(size, step)
    plan = solve(network := goods.network())
    check_plan(goods, Day(), plan)
    assert plan.shipments.quantity.tolist() == pytest.approx([1 / step] * size, rel=1e-8)
    assert set(plan.shortfalls.cause) == {"behind full routes"} and len(plan.solution.full_routes) == size
    assert plan_stock(network, [[]]).days.unmet[0] == pytest.approx(size - size / step, rel=1e-8)
    for pair in combinations(range(3), 2):
        check_plan(goods, Day(list(pair)), solve(network, ids(pair)))


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 4 < 2])
def test_closing_an_idle_road_moves_nothing(seed):
    network = several_products(seed).network()
    usual = solve(network)
    for route in np.flatnonzero(usual.route_flows() == 0)[:4]:
        assert solve(network, ids([route])).shipments.equals(usual.shipments)
