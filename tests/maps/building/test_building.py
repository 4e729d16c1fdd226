"""Lines to routes, and sites onto them."""

import random
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from tests.maps.ground import WGS84, Ground, feature, square
from twophase_core import InputError, solve, sweep, worst


def km(value):
    return pytest.approx(value, abs=1e-4)


def test_lines_join_at_shared_vertices_and_not_where_they_cross(ground):
    across = ground.road("Across", (0, 0), (3000, 0), (6000, 0))
    sites = ground.sites(A=(0, 0), B=(3000, 3000))
    joined = ground.network([across, ground.road("Up", (3000, -3000), (3000, 0), (3000, 3000))], sites)
    assert len(joined.route_ids) == 4 and solve(joined).shipments.path.tolist() == ["A > Across > Up > B"]
    assert solve(ground.network([across, ground.road("Up", (3000, -3000), (3000, 3000))], sites)).unmet == 1


def test_lines_that_meet_end_to_end_are_one_piece(ground):
    roads = [ground.road("Long", (0, 0), (500, 0)), ground.road("Long", (900, 0), (500, 0))]
    assert len(ground.network(roads, ground.sites(A=(0, 0), B=(900, 0))).route_ids) == 1


def test_copies_are_one_road_with_all_their_names(ground):
    roads = [
        ground.road("State Rte 16", (0, 0), (1000, 0), (2000, 0), (3000, 0)),
        ground.road("Main St", (2000, 0), (1000, 0)),
    ]
    network = ground.network(roads, ground.sites(A=(0, 0), B=(3000, 0)))
    assert sorted(network.labels.texts(np.arange(3)).to_pylist()) == ["Main St / State Rte 16", *["State Rte 16"] * 2]
    assert solve(network).shipments.path.tolist() == ["A > State Rte 16 > B"]
    assert sweep(network).scenarios.unmet.tolist() == [1, 1, 1]


def test_a_site_in_mid_road_splits_it(ground):
    network = ground.network(square(ground), ground.sites(A=(300, -40), B=(700, 25), C=(1500, 990)))
    assert solve(network).shipments.unit_cost.tolist() == [km(0.4), km(0.3 + 1 + 1.5)]


def test_sites_at_one_spot_reach_each_other_on_a_one_way_road(ground):
    ring = ground.road("Ring", (0, 0), (900, 0), (900, 900), (0, 900), (0, 0), oneway="yes")
    network = ground.network([ring], ground.sites(A=(400, 0), B=(400, 0), C=(400, 0)).iloc[::-1])
    assert (solve(network).total_cost, solve(network).unmet) == (0, 0)
    assert sorted(solve(network).shipments.path) == ["A > B", "A > C"]
    assert worst(network, 2).scenarios.unmet.tolist() == [0, 0]


def test_a_site_that_is_no_way_through_does_not_block_its_road(ground):
    sites = ground.sites(A=(0, 0), B=(500, 0), C=(2000, 0)).assign(through=False)
    assert solve(ground.network(square(ground), sites)).total_cost == km(2.5)


@pytest.mark.parametrize(("length", "unmet"), [(4900, 0), (5100, 1)])
def test_a_site_passes_over_scraps(ground, length, unmet):
    roads = [ground.road("Main", (0, 0), (9000, 0)), ground.road("Apart", (0, 300), (length, 300))]
    assert solve(ground.network(roads, ground.sites(A=(0, 0), B=(1000, 290)))).unmet == unmet


def test_a_site_passes_over_a_one_way_street_with_no_way_back(ground):
    roads = [*square(ground), ground.road("Trap", (1000, 0), (1000, -500), oneway="yes")]
    assert solve(ground.network(roads, ground.sites(A=(1000, -400), B=(0, 0)))).total_cost == km(1)


def test_a_long_way_to_the_network_draws_a_warning(ground, logged):
    ground.network([*square(ground), ground.road("Isle", (0, -900), (90, -900))], ground.sites(A=(0, 0), B=(0, -900)))
    assert "'B' joins a road 900 m away" in logged[0]


def test_sites_that_do_not_fit(ground):
    sites = ground.sites(A=(0, 0), Far=(1000, -2500), Swapped=(0, 0), Blank=(0, 0), Metres=(0, 0), West=(0, 0))
    sites.loc[2:, ["lat", "lon"]] = [
        [ground.lon, ground.lat],
        [np.nan, np.nan],
        [5.2e6, 6.5e5],
        [ground.lat, -ground.lon],
    ]
    with pytest.raises(InputError) as refusal:
        ground.network(square(ground), sites)
    for words in (
        "'Far' is 2,500 m from",
        "lat and lon swapped",
        "'Blank' has no position",
        "not degrees",
        "sign of its lon",
    ):
        assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("columns", "minutes"),
    [({}, 7.2), ({"speed": 30}, 12), ({"speed": "30 mph"}, 7.4565), ({"class": "primary"}, 360 / 65), ({"cost": 7}, 7)],
)
def test_minutes(ground, columns, minutes):
    roads, sites = [ground.road("R", (0, 0), (6000, 0), **columns)], ground.sites(A=(0, 0), B=(6000, 0))
    assert solve(ground.network(roads, sites, cost="minutes")).total_cost == km(minutes)


def test_a_lines_cost_is_shared_by_length_and_adds_up(ground):
    parts = shapely.MultiLineString([ground.line((0, 0), (700, 0), (1000, 0)), ground.line((1000, 0), (3000, 0))])
    network = ground.network([feature(parts, cost=10)], ground.sites(A=(0, 0), B=(1000, 0), C=(3000, 0)))
    assert solve(network).shipments.unit_cost.tolist() == [km(10 / 3), 10]


def test_ids_do_not_depend_on_the_order_or_direction_of_the_lines(ground):
    sites, roads = ground.sites(A=(300, 0), B=(2000, 400)), square(ground)
    before = ground.network(roads, sites).route_ids.spellings
    for road in roads:
        road["geometry"]["coordinates"] = road["geometry"]["coordinates"][::-1]
    assert ground.network(roads[::-1], sites).route_ids.spellings == before
    assert set(before) < set(ground.network([*roads, ground.road("New", (0, 0), (-90, 0))], sites).route_ids.spellings)


def test_a_road_that_is_cut_at_the_180th_meridian(tmp_path):
    ground = Ground(tmp_path, 180, -16.8)
    halves = [[(179.99, -16.8), (180, -16.8)], [(-180, -16.8), (-179.99, -16.8)]]
    network = ground.network(map(feature, map(shapely.LineString, halves)), ground.sites(A=(-500, 9), B=(700, 9)))
    assert solve(network).total_cost == km(1.2)


@pytest.mark.parametrize("seed", range(12))
def test_random_lines_against_dijkstra_on_their_vertices(tmp_path, seed):
    chance = random.Random(seed)
    ground = Ground(tmp_path, *chance.choice([(11, 47), (179.999, -17), (-70, -54), (25, 78)]))
    spots = {
        (x, y): (900 * x + chance.uniform(-99, 99), 900 * y + chance.uniform(-99, 99))
        for x in range(6)
        for y in range(6)
    }
    walks = [([(x, 0) for x in range(6)] + [(5, y) for y in range(1, 6)], "no")]
    for _ in range(25):
        walk = [chance.choice(list(spots))]
        for _ in range(chance.randint(1, 7)):
            walk.append(chance.choice([s for s in spots if abs(s[0] - walk[-1][0]) + abs(s[1] - walk[-1][1]) == 1]))
        walks.append((walk, chance.choice(["no", "yes", "-1"])))
    metres = np.zeros((36, 36))
    for walk, oneway in walks:
        for a, b in pairwise(walk):
            length = WGS84.inv(*ground.at(*spots[a]), *ground.at(*spots[b]))[2]
            for tail, head in [(a, b)] * (oneway != "-1") + [(b, a)] * (oneway != "yes"):
                metres[6 * tail[0] + tail[1], 6 * head[0] + head[1]] = length
    roads = [ground.road(chance.choice("AB"), *map(spots.get, walk), oneway=oneway) for walk, oneway in walks]
    ends = chance.sample(walks[0][0], 5)
    plan = solve(ground.network(roads, ground.sites(**{f"S{n}": spots[end] for n, end in enumerate(ends)})))
    least = dijkstra(metres)[6 * ends[0][0] + ends[0][1]]
    assert plan.shipments.unit_cost.tolist() == pytest.approx([least[6 * x + y] / 1000 for x, y in ends[1:]], rel=1e-7)
