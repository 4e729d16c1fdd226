import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from tests.oracle import ids, paper_case, random_case
from twophase_core import InputError, Network, least_costs, solve, sweep, tables, worst

PAPER = paper_case().network


def frames(sites, routes):
    return (
        pd.DataFrame(sites, columns=["site", "supply", "demand"]),
        pd.DataFrame(routes, columns=["origin", "destination", "cost"]),
    )


def test_names_match_whatever_their_case_spacing_and_form():
    sites = [("São  Paulo", 5, None), ("007", 0, 2), ("NA", 0, 3), ("7", 0, 0)]
    routes = [(" sa\u0303o\u00a0PAULO", "007", 1), ("São Paulo", "na", 2), ("São Paulo", 7.0, 3)]
    plan = solve(Network.from_frames(*frames(sites, routes)), ["são paulo-7"])
    assert (plan.total_cost, plan.m_star) == (8, {"São  Paulo-7": None})


def test_a_pair_in_both_directions_asks_for_two_way():
    inputs = frames([("A", 1, 0), ("B", 0, 1)], [("A", "B", 5), ("B", "A", 2)])
    with pytest.raises(InputError, match=r"row 1.*'A' and 'B'.*two_way"):
        Network.from_frames(*inputs)
    assert [solve(Network.from_frames(*inputs, two_way=both)).total_cost for both in (False, True)] == [5, 2]


def test_every_problem_is_reported_at_once():
    sites, routes = frames([("A", "many", 0), ("a", 1, 0), ("", 0, 1)], [("A", None, 1), ("A", "B", None)])
    with pytest.raises(InputError) as refusal:
        Network.from_frames(sites, routes.assign(route_id="R"))
    assert sorted(problem.split(":")[0] for problem in refusal.value.problems) == [
        "routes, row 1, column destination",
        "routes, row 2, column cost",
        "routes, row 2, column route_id",
        "sites, row 1, column supply",
        "sites, row 2, column site",
        "sites, row 3, column site",
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda network: solve(network, ["R111"]), r"no route 'R111'. Did you mean 'R11'\?"),
        (lambda network: solve(network, policy="avoid"), "detour, ban, big-m"),
        (lambda network: solve(network, big_m=1e18), "0 to 1e12"),
        (lambda network: sweep(network, -1), "max_k is '-1'"),
        (lambda network: sweep(network, 3, max_scenarios=297), "298 scenarios.*worst_k"),
        (lambda network: worst(network, 1.5), "k is '1.5'"),
        (lambda _: Network.from_matrix([[1, 2]], [1, 1], [2]), r"shape \(1, 2\)"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call(PAPER())


def test_results_have_the_columns_of_the_stored_tables():
    for result in (sweep(PAPER(), 2), worst(PAPER(), 2), sweep(PAPER(), 0)):
        assert list(result.scenarios) == tables.SCENARIOS.schema.names
        assert list(result.routes) == tables.SCENARIO_ROUTES.schema.names


def test_candidates():
    network = PAPER()
    assert sweep(network, candidates=["R5", "r0", "R3"], closed=["R3"]).scenarios.name.tolist() == ["R0", "R5"]
    # S3-P4 (R11) still carries goods when closed, round by S3-P1, S2-P1 (R4) and S2-P4.
    used = sweep(network, candidates="used", closed=ids([0, 6, 9, 11])).scenarios.name.tolist()
    assert used == ids([1, 4, 5, 7, 8, 10])


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_results_do_not_depend_on_the_workers(kind):
    network = random_case(3, kind, places=16, routes=160).network()
    for function, size in ((sweep, 2), (worst, 3)):
        alone, together = (function(network, size, workers=workers) for workers in (1, 5))
        for table in ("scenarios", "routes", "shipments"):
            pd.testing.assert_frame_equal(getattr(alone, table), getattr(together, table), check_exact=True)


def test_a_closure_that_touches_nothing_changes_no_shipment():
    for seed in range(40):
        network = random_case(seed, "roads", places=9, routes=24).network()
        today = ids(range(3))
        result, plan = sweep(network, 1, today, keep_plans=24), solve(network, today)
        used = set(sweep(network, 1, today, candidates="used").scenarios.name)
        for row in result.scenarios[~result.scenarios.name.isin(used)].itertuples():
            shipments = result.shipments[result.shipments.scenario_id == row.scenario_id]
            assert shipments.iloc[:, 1:].values.tolist() == plan.shipments.values.tolist()


def test_worst_out_of_time_returns_its_best_as_unproven():
    rng = np.random.default_rng(0)
    network = Network.from_matrix(rng.integers(10, 99, (12, 40)), [40] * 12, [12] * 40)
    rows = worst(network, 12, time_limit=0.05).scenarios
    assert rows.proven.iloc[0] and not rows.proven.iloc[-1]
    assert rows.total_cost.is_monotonic_increasing
    assert solve(network, rows.name.iloc[-1].split(" + ")).total_cost == rows.total_cost.iloc[-1]


def test_a_network_can_be_shared_between_threads_and_processes():
    network = PAPER()
    with ThreadPoolExecutor(4) as pool:
        costs = list(pool.map(lambda route: solve(network, [f"R{route % 12}"]).total_cost, range(240)))
    assert costs == sweep(pickle.loads(pickle.dumps(network))).scenarios.total_cost.tolist() * 20


def test_50000_roads_run_without_a_matrix():
    side = 160
    grid = np.arange(side * side).reshape(side, side)
    across, down = (
        zip(grid[:, :-1].flat, grid[:, 1:].flat, strict=True),
        zip(grid[:-1].flat, grid[1:].flat, strict=True),
    )
    routes = [(a, b, 1) for a, b in (*across, *down)]
    network = Network.from_frames(*frames([(0, 2, 0), (side - 1, 0, 2)], routes), "roads")
    result = sweep(network, keep_plans=1)
    assert result.scenarios.total_cost.value_counts().to_dict() == {2 * 159: 50_880 - 159, 2 * 161: 159}
    assert set(result.routes.m_star) == {3}
    with pytest.raises(InputError, match=r"25,600 places.*m_star"):
        least_costs(network)


def test_default_ids_that_read_alike_are_kept_apart():
    sites, routes = [("A－B", 1, 0), ("C", 0, 1), ("A", 5, 0), ("B－C", 0, 5)], [("A－B", "C", 1), ("A", "B－C", 2)]
    network = Network.from_frames(*frames(sites, routes))
    assert [solve(network, [name]).unmet for name in ("A-B-C", "A-B-C#2")] == [1, 5]
