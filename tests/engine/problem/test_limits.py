"""Capacities, partial closures, outages and prices, all at once, against `linprog`."""

from collections import Counter

import numpy as np
import pytest

from tests.engine.test_against_oracle import BIG_M, VARIANTS
from tests.limited_oracle import Day, Limited, hard_day, limited_case
from tests.oracle import Case, grid_case, ids, numbers, random_case
from twophase_core import Network, Plan, solve, sweep, worst
from twophase_core.engine.base.inputs import Leeway


def close_to(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-5)


def loads(plan):
    """By route and the place that it is taken from. A lane counts at itself, whatever way round it takes."""
    problem, found = plan.solution.problem, Counter()
    for movement in plan.solution._movements.values():
        for leg in movement.legs[movement.legs >> 1 < problem.moving].tolist():
            start = int(problem.nodes.place[problem.task.links.leaves[leg]])
            found[int(problem.link_leg[leg >> 1]) >> 1, start] += problem.quantity_unit.decode(movement.quantity)
    return found


def assert_sound(limited, day, plan, policy):
    assert (plan.unmet, plan.total_cost) == close_to(limited.optimum(day, policy, BIG_M))
    case, short = limited.on(day), {int(row.site[1:]): row.unmet for row in plan.shortfalls.itertuples()}
    assert plan.shipments.cost.sum() + (plan.shortage_cost or 0) == close_to(plan.total_cost)
    assert plan.shortage_cost == (
        limited.price and close_to(sum(limited.price[site] * each for site, each in short.items()))
    )
    sent, received, crossing = Counter(), Counter(short), Counter()
    for row in plan.shipments.itertuples():
        path = [int(name[1:]) for name in row.path.split(" > ")]
        assert all(case.through[place] for place in path[1:-1]) and not {path[0], path[-1]} & set(day.out)
        sent[path[0]] += row.quantity
        received[path[-1]] += row.quantity
    assert all(sent[site] <= supply + 1e-9 for site, supply in enumerate(case.supply))
    assert [received[site] for site in range(len(case.demand))] == close_to(case.demand)
    for (route, _), quantity in loads(plan).items():
        crossing[route] += quantity
    assert all(quantity <= limited.limit(day, route) + 1e-9 for route, quantity in crossing.items())
    m_stars = [np.inf if each is None else each for each in plan.m_star.values()]
    assert m_stars == close_to(case.m_stars(day.closed, sorted(day.closed)))


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_plans(kind, policy):
    causes = Counter()
    for seed in range(100):
        limited = limited_case(seed, kind)
        plan = solve(limited.network(), policy=policy, big_m=BIG_M, **(day := hard_day(limited, seed)).keywords())
        assert_sound(limited, day, plan, policy)
        causes.update(plan.shortfalls.cause)
    assert len(causes) == 5


def test_a_site_is_cut_off_if_no_open_road_leads_to_it_from_a_giver():
    causes = Counter()
    for seed in range(150):
        case, closed = random_case(seed, "roads", places=12, routes=18), [0, 1, 2, 3]
        supply, usual, today = (
            np.array(case.supply),
            np.isfinite(case.distances([])),
            np.isfinite(case.distances(closed)),
        )
        for row in solve(case.network(), ids(closed)).shortfalls.itertuples():
            site, gives = int(row.site[1:]), supply > case.demand
            has_no_giver = usual[supply > 0, site].any() and not usual[gives, site].any()
            is_cut_off = supply.any() and not (today[gives, site].any() or has_no_giver)
            assert row.cause == ("cut off" if is_cut_off else "short of supply")
            causes[row.cause] += 1
    assert min(causes["cut off"], causes["short of supply"]) > 50


@pytest.mark.parametrize("seed", range(8))
def test_streets(seed):
    case = grid_case(seed)
    capacity = np.random.default_rng(seed).integers(0, 14, len(case.routes)).tolist()
    limited = Limited(case, capacity, [40 + 13 * (place % 9) for place in range(81)] if seed % 2 else None)
    day = hard_day(limited, seed)
    assert_sound(limited, day, solve(limited.network(), **day.keywords()), "detour")
    rows = sweep(limited.network(), 2, candidates="used", keep_plans=2, **day.keywords()).scenarios
    for row in rows.sample(min(len(rows), 8), random_state=seed).itertuples():
        assert (row.unmet, row.total_cost) == close_to(limited.optimum(day.closing(numbers(row.name))))


def damages(rows):
    return [(0 if row.shortage_cost >= 0 else row.unmet, row.total_cost) for row in rows.itertuples()]


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_sweeps_and_the_worst_sets(kind, policy):
    for seed in range(30):
        limited = limited_case(seed, kind)
        network, day = limited.network(), hard_day(limited, seed)
        keywords = {"policy": policy, "big_m": BIG_M, **day.keywords()}
        result, plan = sweep(network, 3, keep_plans=1, **keywords), solve(network, **keywords)
        every = result.scenarios
        for row in every.sample(5, random_state=seed).itertuples():
            assert (row.unmet, row.total_cost) == close_to(
                limited.optimum(day.closing(numbers(row.name)), policy, BIG_M)
            )
        kept = every[every.scenario_id.isin([*result.shipments.scenario_id, *result.shortfalls.scenario_id])]
        assert damages(kept) in ([], [max(damages(every))])
        found = worst(network, 3, **keywords).scenarios
        as_it_is = 0 if limited.price else plan.unmet, plan.total_cost
        assert damages(found) == [max(as_it_is, *damages(every[every.k <= k])) for k in (1, 2, 3)], seed


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_no_optimal_plan_keeps_more_flow_on_its_routes(kind, policy):
    untouched = 0
    for seed in range(50):
        limited = limited_case(seed, kind, places=8, routes=20)
        limited.case.routes = [(a, b, round(cost) % 2 + 1, two_way) for a, b, cost, two_way in limited.case.routes]
        limited.capacity[0] = 1
        network, day = limited.network(), Day(hard_day(limited, seed).closed)
        before, after = (solve(network, policy=policy, big_m=BIG_M, **each.keywords()) for each in (Day(), day))
        earlier, now = loads(before), loads(after)
        kept = sum(min(quantity, now[leg]) for leg, quantity in earlier.items())
        assert kept == pytest.approx(limited.most_kept(earlier, day, policy, BIG_M), abs=1e-3), seed
        if (
            day.closed
            and not {route for route, _ in earlier} & set(day.closed)
            and before.total_cost == after.total_cost
        ):
            assert after.shipments.equals(before.shipments)
            untouched += 1
    assert untouched > 3


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_room_for_outages_and_rations_moves_no_shipment(kind):
    for seed in range(60):
        limited = limited_case(seed, kind)
        network = limited.network() if seed % 3 else Network.from_frames(*limited.case.frames(), kind)
        usual, sites = solve(network), tuple(range(network.sites))
        for leeway in (Leeway(may_be_out=sites), Leeway(may_be_rationed=sites[::2], share_places=2)):
            plan = Plan(network, network.baseline("detour", BIG_M, leeway))
            rows = (sorted(each.shipments.values.tolist()) for each in (plan, usual))
            assert next(rows) == next(rows) and plan.shortfalls.unmet.tolist() == usual.shortfalls.unmet.tolist(), seed


def test_a_free_route_is_not_filled_from_both_ends():
    case = Case(
        "roads", [5, 5, 0], [5, 5, 0], [False, False, True], [(0, 1, 0, True), (0, 2, 0, True), (2, 1, 0, True)]
    )
    for price in (None, [3, 3, 3]):
        limited = Limited(case, [2, 1, 1], price)
        assert_sound(limited, Day(), solve(limited.network()), "detour")


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_a_long_chain_of_days(kind):
    for seed in range(12):
        limited = limited_case(seed, kind, places=10, routes=24)
        network, days = limited.network(), [hard_day(limited, 100 * seed + day) for day in range(20)]
        restrictions = [solve(network, **day.keywords()).restrictions for day in days]
        plan = Plan(network, network.baseline("detour", BIG_M, Leeway.of(restrictions)))
        for day, each in zip(days, restrictions, strict=True):
            plan = plan.under(np.isin(np.arange(24), day.closed), each)
            assert plan.shipments.cost.sum() + (plan.shortage_cost or 0) == close_to(plan.total_cost)
        assert_sound(limited, days[-1], plan, "detour")


@pytest.mark.xdist_group("wide")
def test_numbers_that_need_128_bits():
    for seed, kind in enumerate(["roads", "roads", "lanes", "lanes"]):
        limited = limited_case(seed, kind)
        day = Day([1], shares=dict.fromkeys(range(9), 1 / 3), factors=dict.fromkeys(range(5, 12), 4 / 3) | {13: 1e5})
        plan = solve(limited.network(), **day.keywords())
        assert plan.solution.problem.route_cost.itemsize == 16
        assert_sound(limited, day, plan, "detour")
