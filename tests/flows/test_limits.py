"""Capacities, partial closures, outages and prices, from the settings to the stored rows."""

import json

import pandas as pd
import pytest

from tests.flows.test_real_networks import real_study
from tests.inputs.feeds.test_feeds import from_file, wzdx
from tests.limited_oracle import Day, limited_case
from tests.maps.ground import collection, square
from twophase_core import InputError, Network, solve

SITES = "site,supply,demand,penalty\nNorth,10,0,\nSouth,4,0,\nHospital,0,6,100\nShop,0,6,8\n"
ROUTES = """route_id,origin,destination,cost,limit
bridge,North,J,1,8
ford,North,J,4,2
ward,J,Hospital,1,
mall,J,Shop,1,
lane,South,Shop,3,
"""
HEADER = "closure_id,route_id,depot,left,factor,starts_at"
NAMED = {"site": "depot", "remaining": "left", "cost_factor": "factor"}


@pytest.fixture
def valley(study):
    """8 cross the bridge, and South sends 4: Z is 28."""
    study.write("sites.csv", SITES).write("routes.csv", ROUTES).closures(header=HEADER).set(network={"kind": "roads"})
    columns = {"routes": {"capacity": "limit"}, "closures": NAMED}
    return study.set(inputs={name: {"file": f"{name}.csv", "columns": named} for name, named in columns.items()})


def priced(study):
    return study.set(inputs={"sites": {"file": "sites.csv", "columns": {"shortage_cost": "penalty"}}})


def closing(study, *rows):
    return study.closures(*(f"{row},2026-03-02" for row in rows), header=HEADER)


def scenarios(study, kind):
    rows = study.parquet("scenarios").query("kind == @kind")
    return {row.name: (row.total_cost, row.unmet) for row in rows.itertuples()}


def test_columns_count_only_when_named(study):
    study.write("sites.csv", SITES.replace("penalty", "shortage_cost")).write(
        "routes.csv", ROUTES.replace("limit", "Capacity")
    )
    study.closures("A,ford,North,0.5,2026-03-02", header="closure_id,route_id,site,remaining,starts_at")
    finished = study.set(network={"kind": "roads"}).command("run", "--no-prefect")
    assert "1 route closed, cost 26 " in finished.out and finished.err.count("counts only if it is named") == 4
    assert 'add `columns = { capacity = "Capacity" }` to inputs.routes' in finished.err
    assert study.parquet("scenarios").shortage_cost.isna().all() and study.parquet("routes").capacity.isna().all()


def test_partial_closures_and_their_reopenings(valley):
    closing(valley, "works,bridge,,50%,", "fog,bridge,,0.75,2", "toll,lane,,,1.5").run()
    assert scenarios(valley, "today") == {"today": (4 * 3 + 2 * 5 + 4 * 4.5, 2)}
    assert scenarios(valley, "reopen") == {"fog": (36, 2), "toll": (34, 2), "works": (46, 0)}
    assert valley.parquet("scenarios").k.tolist()[:5] == [0] * 5 and "bridge" in scenarios(valley, "sweep")
    routes = valley.parquet("routes").set_index("route_id")
    assert (routes.capacity.dropna().to_dict(), routes.index[routes.is_full].tolist()) == (
        {"bridge": 4, "ford": 2},
        ["bridge", "ford"],
    )
    assert set(valley.parquet("shortfalls").query("scenario_id == 1").cause) == {"behind full routes"}
    assert valley.sql(
        "select remaining, cost_factor from twophase_closures where closure_id = 'fog'"
    ).values.tolist() == [[0.75, 2]]


@pytest.mark.parametrize(
    ("row", "total", "causes"),
    [
        ("A,,South,,", (26, 2), ["short of supply"]),
        ("A,,south,0.25,", (29, 1), ["short of supply"]),
        ("A,,Shop,0,", (12, 6), ["out"]),
        ("A,ward,,,", (12, 6), ["cut off"]),
        ("A,ward,,0,2", (12, 6), ["cut off"]),
    ],
)
def test_outages_and_causes(valley, row, total, causes):
    closing(valley, row).run()
    assert scenarios(valley, "today") == {"today": total} and scenarios(valley, "reopen") == {"A": (28, 0)}
    assert valley.parquet("shortfalls").query("scenario_id == 1").cause.tolist() == causes


def test_prices_rank_by_cost_everywhere(valley, database):
    priced(valley).set(
        outputs={"url": database},
        sweep={"outages": True, "worst_k": 1},
        scenarios={"both": {"routes": ["lane"], "sites": ["North"]}},
    )
    closing(valley, "A,lane,,,3").run(report=True)
    (today,) = valley.sql("select total_cost, unmet, shortage_cost from twophase_latest").values.tolist()
    assert today == [8 * 2 + 2 * 5 + 2 * 8, 2, 16]
    assert valley.parquet("shortfalls").query("scenario_id == 1").cause.tolist() == ["cheaper to leave short"]
    assert scenarios(valley, "named") == {"both": (648, 12)} and list(scenarios(valley, "worst")) == ["ward"]
    ranked = valley.sql("select route_id, total_cost from twophase_critical_routes order by damage_rank")
    assert ranked.total_cost.is_monotonic_decreasing and ranked.route_id[0] == "ward"
    assert valley.sql("select site, total_cost from twophase_outages order by damage_rank").values.tolist() == [
        ["North", 292],
        ["South", 42],
    ]


def test_every_path_is_compared(study, database):
    study.write("sites.csv", "site,supply,demand\nA,9,0\nB,0,9\n").set(
        network={"kind": "roads"}, outputs={"url": database}
    )
    study.write("routes.csv", "origin,destination,cost,limit\nA,B,1,4\nA,J,1,3\nJ,B,1,\nA,K,2,\nK,B,1,\n")
    study.set(inputs={"routes": {"file": "routes.csv", "columns": {"capacity": "limit"}}}).closures("E,A-J,2026-03-02")
    study.run("2026-03-01")
    study.run()
    expected = [["A > J > B", 3, 0], ["A > K > B", 2, 5]]
    changes = study.sql(
        "select coalesce(path, previous_path), previous_quantity, quantity from twophase_shipment_changes"
    )
    assert sorted(changes.values.tolist()) == expected
    answer = json.loads(study.command("solve", "--json").out)
    assert sorted([row["path"], row["quantity_before"], row["quantity"]] for row in answer["changes"]) == expected


def test_parallel_routes_are_compared_each_with_itself(study, database):
    study.write("sites.csv", "site,supply,demand\nA,10,0\nB,0,10\n").closures(
        "E,a,,0.5,,2026-03-02", "F,c,,,2,2026-03-03", header=HEADER
    )
    study.write("routes.csv", "route_id,origin,destination,cost,limit\na,A,B,1,6\nb,A,B,3,\nc,A,J,0.1,1\nd,J,B,1,\n")
    columns = {"routes": {"capacity": "limit"}, "closures": NAMED}
    study.set(inputs={name: {"file": f"{name}.csv", "columns": named} for name, named in columns.items()})
    for day in (1, 2, 3):
        study.set(network={"kind": "roads"}, outputs={"url": database}).run(f"2026-03-0{day}")
    changes = study.sql("select previous_quantity, quantity from twophase_shipment_changes order by 1")
    assert changes.values.tolist() == [[3, 6], [6, 3]]  # and none on the day when only a price changes
    answer = json.loads(study.command("solve", "--json", "--close", "a").out)
    assert sorted((row["quantity_before"], row["quantity"]) for row in answer["changes"]) == [(3, 0), (6, 9)]


def test_a_depots_outage_is_no_cut_whatever_lies_elsewhere():
    sites = pd.DataFrame({"site": list("ABXYZ"), "supply": [10, 0, 5, 0, 0], "demand": [0, 5, 0, 1, 1]})
    network = Network.from_frames(sites, pd.DataFrame({"origin": ["A", "X"], "destination": ["B", "Y"], "cost": 1}))
    assert solve(network, outages=["A"]).shortfalls.cause.tolist() == ["short of supply", "cut off"]


def test_solve_says_what_is_full_why_and_which_depot(valley):
    lines = [" ".join(line.split()) for line in priced(valley).command("solve", "--outage", "south").out.splitlines()]
    assert lines[:2] == [
        "2 of the demand cannot be delivered.",
        "Cost 42 (+14 on today's plan, 28), unmet 2, at a cost of 16",
    ]
    assert {"South out", "bridge 8", "ford 2", "Shop 2 short of supply", "North 648 +606 12"} <= set(lines)
    assert "Did you mean 'South'?" in valley.command("solve", "--outage", "Suoth").err


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,bridge,,50,", "column left: '50' will not do. Give a share from 0 to 1"),
        ("A,bridge,,,0.5", "column factor: '0.5' will not do"),
        ("A,,Nroth,,", "Did you mean 'North'?"),
        ("A,,North,,2", "a site has no cost"),
        ("A,,North,,1", "a site has no cost"),
        ("A,bridge,North,,", "both a site and a route"),
        ("A,ward,,0.5,", "no capacity for it to be a share of"),
    ],
)
def test_closures_that_draw_a_warning(valley, row, words):
    finished = closing(valley, row).command("run", "--no-prefect")
    assert words in finished.err and "0 routes closed, cost 28," in finished.out


def test_bad_capacities_and_prices(valley):
    priced(valley).write("routes.csv", ROUTES.replace("1,8", "1,-8")).write("sites.csv", SITES.replace("6,8", "6,"))
    finished = valley.command("check")
    assert finished.code == 2 and "row 2, column limit: '-8' is out of range" in finished.err
    assert "row 5, column penalty: 'Shop' has demand but no price" in finished.err
    assert valley.write("routes.csv", ROUTES).set(network={"shortage_cost": 2.5}).run().total_cost == 26


def test_pythons_keywords(valley, logged):
    sites, routes = (pd.read_csv(valley.folder / f"{name}.csv") for name in ("sites", "routes"))
    Network.from_frames(sites, routes.rename(columns={"limit": "capacity"}), "roads")
    assert 'pass capacity="capacity"' in logged[0]
    network = Network.from_frames(sites, routes.fillna(float("inf")), "roads", capacity="limit", shortage_cost=2.5)
    assert (solve(network).total_cost, solve(network).shortage_cost) == (26, 10)
    assert solve(network, remaining={"bridge": 0}).m_star == {"bridge": 4}
    for bad in ({"remaining": {"bridge": 1.5}}, {"remaining": ["bridge"]}, {"cost_factor": {"x": 2}}, {"outages": 1}):
        with pytest.raises(InputError):
            solve(network, **bad)


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_each_depot_out_agrees_with_linprog(study, kind):
    for seed in range(6):
        limited = limited_case(seed, kind)
        sites, routes = limited.frames()
        study.write("sites.csv", sites.to_csv(index=False)).write("routes.csv", routes.to_csv(index=False))
        columns = {"sites": {"shortage_cost": "penalty"} if limited.price else {}, "routes": {"capacity": "limit"}}
        study.set(inputs={name: {"file": f"{name}.csv", "columns": named} for name, named in columns.items()})
        study.set(network={"kind": kind}, sweep={"outages": True}).closures("A,R0,2026-03-02").run()
        depots = [site for site, supply in enumerate(limited.case.supply) if supply]
        expected = {f"N{site}": pytest.approx(limited.optimum(Day([0], [site]))[::-1], abs=1e-5) for site in depots}
        assert scenarios(study, "outage") == expected


def test_a_feeds_lane_closure_on_a_map(town, ground):
    roads = square(ground)
    roads[0]["properties"]["lanes"] = 1
    town.write("roads.geojson", collection(*roads)).set(
        inputs={"routes": {"file": "roads.geojson", "columns": {"capacity": "lanes"}}}
    )
    assert from_file(town, wzdx(ground, vehicle_impact="alternating-one-way")).run().total_cost == pytest.approx(
        2, abs=1e-3
    )
    town.set(closures={"lane_closure": {"remaining": 0.5, "cost_factor": 1.5}})
    assert town.run().total_cost == pytest.approx(0.5 * 3 + 0.5 * 4, abs=1e-3)


def test_a_site_that_is_out_does_not_block_the_road_beside_it(town, ground):
    town.write("sites.csv", ground.sites(Depot=(0, 0), Near=(900, 9), Far=(2000, 0)).to_csv(index=False))
    answer = json.loads(town.command("solve", "--json", "--outage", "Near").out)
    assert (answer["total_cost"], answer["shortfalls"]) == (
        pytest.approx(2, abs=1e-3),
        [{"site": "Near", "unmet": 1, "cause": "out"}],
    )


@pytest.mark.parametrize("prefix", ["", "priced_"])
def test_anaheim_with_capacities(cases, tmp_path, prefix):
    study = real_study(cases, "anaheim-capacity", tmp_path).set(sweep={"max_k": 2}, outputs={"sql_max_scenarios": 0})
    study.set(network={"shortage_cost": 40} if prefix else {}).run()
    rows, expected = study.parquet("scenarios"), pd.read_csv(study.folder / "expected.csv", keep_default_na=False)
    found = rows.set_index("name").rename({"today": ""})
    for row in expected.to_dict("records"):
        name = row["closed"] if row["closed"] in found.index else " + ".join(row["closed"].split(" + ")[::-1])
        assert found.loc[name, ["total_cost", "unmet"]].tolist() == pytest.approx(
            [row[f"{prefix}total_cost"], row[f"{prefix}unmet"]], rel=1e-9
        )


def test_chicago_with_capacities(cases, tmp_path):
    summary = real_study(cases, "chicago-capacity", tmp_path).set(sweep={"max_k": 0}).run()
    assert (summary.total_cost, summary.unmet) == (2_559_283.35, 2_988)
