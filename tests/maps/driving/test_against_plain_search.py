"""Plans, M*, sweeps and worst sets on seeded towns with every kind of restriction."""

import random
from itertools import count

import numpy as np
import pytest

from tests.maps.driving.plain_search import Town, best_plan
from tests.maps.extracts import LORRY
from twophase_core import read_map, solve, sweep, worst

SUPPLY, DEMAND = [7, 9], [3, 4, 5, 2]


def town_and_network(ground, seed):
    town = next(each for each in (Town(ground, 1000 * seed + attempt) for attempt in count()) if each.is_clear_cut())
    sites = ground.sites(**{f"site {at}": town.spots[node] for at, node in enumerate(town.sites)})
    sites[["lon", "lat"]] = sites[["lon", "lat"]].round(7)
    sites = sites.assign(supply=SUPPLY + [0] * 4, demand=[0, 0, *DEMAND])
    return town, read_map(town.path, sites, "km", vehicle=LORRY)


def ways_of(ids):
    return {int(each.partition("_")[0][1:]) for each in ids}


def expected(town, ids=()):
    return pytest.approx(
        best_plan(town.distances(town.sites[:2], town.sites[2:], ways_of(ids)), SUPPLY, DEMAND), abs=1e-4
    )


@pytest.mark.parametrize("seed", range(25))
def test_plans_and_single_closures(ground, seed):
    town, network = town_and_network(ground, seed)
    plan, swept = solve(network), sweep(network).scenarios
    assert (plan.unmet, plan.total_cost) == expected(town)
    for row in swept[swept.kind == "sweep"][:8].itertuples():
        assert (row.unmet, row.total_cost) == expected(town, [row.name])


@pytest.mark.parametrize("seed", range(25, 40))
def test_m_star_is_the_cheapest_legal_way_between_a_routes_ends(ground, seed):
    town, network = town_and_network(ground, seed)
    main, node = town._largest_part({"open"}), {f"site {at}": node for at, node in enumerate(town.sites)}
    routes = sweep(network, candidates="all").routes
    ends = [
        [node.get(place) or int(place[1:]) for place in two]
        for two in zip(routes.origin, routes.destination, strict=True)
    ]
    on_the_map = [(row, two) for row, two in zip(routes.itertuples(), ends, strict=True) if main >= set(two)]
    assert on_the_map
    for row, (origin, destination) in on_the_map:
        km = town.distances([origin], [destination], ways_of([row.route_id]))[0, 0]
        assert np.nan_to_num(row.m_star, nan=np.inf) == pytest.approx(km, abs=1e-5)


@pytest.mark.parametrize("seed", range(40, 52))
def test_pairs_and_the_worst_pair(ground, seed):
    town, network = town_and_network(ground, seed)
    swept = sweep(network, 2, candidates="all").scenarios
    pairs = swept[swept.kind == "sweep"].sort_values(["unmet", "total_cost"])
    for row in [*random.Random(seed).sample(list(pairs[-300:].itertuples()), 4), *pairs[-1:].itertuples()]:
        assert (row.unmet, row.total_cost) == expected(town, row.name.split(" + "))
    found = worst(network, 2).scenarios.iloc[-1]
    assert (found.unmet, found.total_cost) == (row.unmet, pytest.approx(row.total_cost))


@pytest.mark.parametrize("seed", range(52, 58))
def test_a_depot_that_is_out_blocks_no_road(ground, seed):
    town, network = town_and_network(ground, seed)
    plan = solve(network, outages=["site 0"])
    km = town.distances(town.sites[1:2], town.sites[2:])
    assert (plan.unmet, plan.total_cost) == pytest.approx(best_plan(km, SUPPLY[1:], DEMAND), abs=1e-4)
