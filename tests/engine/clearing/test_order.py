"""The clearing order, against `linprog` for its figures and against every set of routes for its effort."""

import random
from contextlib import closing
from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest

from tests.limited_oracle import Day, limited_case
from tests.maps.ground import collection, square
from tests.oracle import ids, paper_case
from tests.services import Listener
from twophase_core import InputError, Network, clearing_order, solve


def flooded_case(seed):
    rng, limited = random.Random(seed), limited_case(seed, "roads", places=8, routes=14)
    effort, (sites, routes) = [rng.choice([0, 1, 1, 2, 3.5, 7]) for _ in limited.capacity], limited.frames()
    named = {"capacity": "limit", "shortage_cost": limited.price and "penalty", "effort": "hours"}
    network = Network.from_frames(sites, routes.assign(hours=effort), "roads", **named)
    return limited, network, sorted(rng.sample(range(len(effort)), 9)), effort


@pytest.mark.parametrize("seed", range(40))
def test_each_step_is_a_true_solve_and_none_is_better_than_the_one_before(seed):
    limited, network, closed, effort = flooded_case(seed)
    order, day = clearing_order(network, ids(closed)), Day(closed)
    merits, (unmet, cost) = [], limited.optimum(day)
    for step in order.steps.itertuples():
        own = [int(route[1:]) for route in order.routes.route_id[order.routes.step == step.step]]
        assert set(own) <= set(day.closed) and step.effort == sum(effort[route] for route in own)
        day = replace(day, closed=[route for route in day.closed if route not in own])
        after = limited.optimum(day)
        assert (step.unmet, step.total_cost) == pytest.approx(after, rel=1e-6, abs=1e-5)
        assert (step.unmet_saved, step.cost_saved) == pytest.approx(
            (unmet - after[0], cost - after[1]), abs=1e-5 * (1 + cost)
        )
        (unmet, cost), won = after, 0 if limited.price else step.unmet_saved
        merits.append((won > 0, (won or step.cost_saved) / max(step.effort, 1e-300)))
    assert merits == sorted(merits, reverse=True) and all(merit > 0 for _, merit in merits)
    assert cost == pytest.approx(limited.optimum(Day())[1], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(0, 60, 2))
def test_small_floods_are_cleared_with_the_least_effort(seed):
    _, network, closed, effort = flooded_case(seed)
    sets = (each for size in range(len(closed) + 1) for each in combinations(closed, size))
    by_effort, usual = sorted((sum(effort[route] for route in each), each) for each in sets), solve(network).unmet
    least = next(total for total, each in by_effort if solve(network, ids(set(closed) - set(each))).unmet == usual)
    steps = clearing_order(network, ids(closed)).steps
    assert steps.effort[steps.unmet_saved > 0].sum() == least


def test_routes_that_help_only_together_are_one_step():
    sites = pd.DataFrame({"site": list("DAB"), "supply": [100, 0, 0], "demand": [0, 10, 60]})
    routes = pd.DataFrame({"origin": list("DDXD"), "destination": list("AXBY"), "cost": 1})
    network = Network.from_frames(sites, routes, "roads")
    order = clearing_order(network, ["D-A", "D-X", "X-B", "D-Y"])
    assert order.steps[["label", "effort", "unmet"]].values.tolist() == [["D-X and X-B", 2, 10], ["D-A", 1, 0]]
    assert len(clearing_order(network, ["D-A", "D-X"], steps=1).steps) == 1 and clearing_order(network, []).steps.empty
    with pytest.raises(InputError, match="is for roads"):
        clearing_order(paper_case().network(), ["R0"])


def test_the_nights_order(town, ground, database):
    roads = [road | {"properties": road["properties"] | {"days": 6}} for road in square(ground)]
    town.write("roads.geojson", collection(*roads)).set(outputs={"url": database})
    rows = [
        f"{event},{ground.at(*spot)[1]},{ground.at(*spot)[0]},2026-03-0{day}"
        for event, spot, day in (("A", (900, 0), 2), ("B", (0, 500), 3))
    ]
    town.closures(*rows, header="closure_id,lat,lon,starts_at").run()
    assert town.parquet("clearing").empty  # nobody goes short
    with closing(Listener()) as hook:
        town.set(alerts={"urls": [f"json://127.0.0.1:{hook.port}"]}).run("2026-03-03", report=True)
    assert "First: clear West Lane" in hook.posts[0]["message"] and "(1 km); 1 more" in hook.posts[0]["message"]
    steps = town.sql("select * from twophase_clearing_order where is_latest = 1 order by step")
    assert steps[["effort", "total_cost", "unmet"]].round(2).values.tolist() == [[1, 4, 0], [2, 2, 0]]
    assert town.parquet("clearing_routes").closure_id.tolist() == ["B", "A"]

    town.write("sites.csv", ground.sites(Depot=(0, -20), Shop=(1500, -20)).to_csv(index=False))
    town.set(
        inputs={"routes": {"file": "roads.geojson", "columns": {"effort": "days"}}}, outlook={"clearing_steps": 3}
    ).run()
    assert town.sql("select effort from twophase_clearing_order where is_latest = 0").effort.tolist() == pytest.approx(
        [4.5], 1e-3
    )
