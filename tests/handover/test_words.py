"""Labels and units, in the terminal, the views and the alert."""

import json
import re
from contextlib import closing

import pytest

from tests.handover.conftest import HOSTILE
from tests.maps.ground import collection, feature
from tests.services import Listener
from twophase_core.text.units import Units

AN_ID = re.compile(r"_[0-9a-z]{8}\b|\d\.\d+N \d")


def test_a_maps_labels(ground):
    roads = [
        ground.road("High Street", (0, 0), (1000, 0), (2000, 0), (3000, 0), (4000, 0), (5000, 0)),
        ground.road("Mill Lane", (1000, 0), (1000, 900)),
        ground.road("", (2000, 0), (2000, 100)),
        ground.road("", (3000, 0), (3000, 100)),
        ground.road("", (4000, 0), (4000, 100)),
    ]
    network = ground.network(roads, ground.sites(Depot=(0, 0), Shop=(1000, 900)))
    assert sorted(network.labels_of(range(len(network.route_ids)))) == [
        *(f"High Street near Mill Lane (part {part})" for part in (1, 2, 3)),
        "High Street, Depot to Mill Lane",
        "High Street, east of Mill Lane",
        "Mill Lane, High Street to Shop",
        *(f"Unnamed road, north of High Street (part {part})" for part in (1, 2, 3)),
    ]


@pytest.mark.parametrize(
    ("units", "total"),
    [
        (("pallets", "km"), "pallet-km"),
        (("boxes", "minutes"), "box-minutes"),
        (("t", "EUR"), "EUR"),
        (("", "h"), "unit-h"),
        (("kg", ""), ""),
    ],
)
def test_the_unit_of_z(units, total):
    assert Units(*units).total == total


def test_the_terminal_leads_with_what_goes_unmet_and_shows_no_id(flooded):
    for finished in (flooded.command(*each, day="2026-03-03") for each in (["run", "--no-prefect"], ["solve"])):
        assert "30 pallets" in finished.out.splitlines()[0].partition("cost")[0] and "pallet-km" in finished.out
        assert not AN_ID.search(finished.out.partition("SQL:")[0] + finished.err)
    (route,) = json.loads(flooded.command("solve", "--json").out)["routes"]
    assert AN_ID.search(route["route_id"]) and route["label"] == f"Main Street, Depot to {HOSTILE}"


def test_close_takes_the_label_of_a_route_or_of_a_stored_stretch(flooded):
    def unmet(label):
        return json.loads(flooded.command("solve", "--json", "--close", label).out)["unmet"]

    assert unmet("west lane, Depot to Farm") == 30
    flooded.run()
    label = f"East Lane > State Rte 16 > West Lane, {HOSTILE} to Farm"
    assert label in flooded.parquet("stretches").label.tolist() and unmet(label) == 8


def test_a_label_that_two_routes_share(study):
    study.write("routes.csv", "origin,destination,cost,name\nS1,P1,1,Ferry\nS1,P2,1,Ferry\n")
    study.set(inputs={"routes": {"file": "routes.csv", "columns": {"name": "name"}}})
    assert "'S1-P1' and 'S1-P2'. Give one" in study.command("solve", "--close", "Ferry").err


def test_the_views_need_no_join(flooded, database):
    flooded.set(outputs={"url": database}).run()
    flooded.run("2026-03-03", report=True)

    def latest(view, columns):
        return flooded.sql(f"select {columns} from twophase_{view} where is_latest = 1 order by 1").values.tolist()

    assert latest("short_sites", "unmet, site, cause, round(lat)") == [
        [8, HOSTILE, "cut off", 47],
        [22, "Farm", "cut off", 47],
    ]
    assert latest("events", "closure_id, label, outcome, round(lon)")[1:] == [
        ["F2", "West Lane, Depot to Farm", "applied", 11],
        ["F3", "a bridge is out", "rejected", 11],
    ]
    assert latest("reopen", "saving_rank, label")[0][1] == "West Lane, Depot to Farm"
    assert latest("daily", "quantity_unit, cost_unit") == [["pallets", "km"]]
    stretches = flooded.sql("select damage_rank, label, delta_unmet from twophase_critical_stretches order by 1")
    assert stretches.values.tolist()[0] == [1, "West Lane, Depot to Farm", 30] and len(stretches) == 2
    in_file = json.loads(next(flooded.results.rglob("2026-03-03.geojson")).read_text())["features"]
    in_view = [json.loads(text) for (text,) in latest("map", "geojson")]
    assert sorted(map(json.dumps, in_view)) == sorted(map(json.dumps, in_file))
    assert {"area", "closure", "shortfall"} <= {
        each["properties"]["kind"] for each in in_view if each["properties"]["color"]
    }


@pytest.fixture
def hook(flooded):
    with closing(Listener()) as listener:
        flooded.set(alerts={"urls": [f"json://127.0.0.1:{listener.port}"], "report_url": "https://example.org/{date}"})
        yield listener


def test_an_alert_says_what_to_do(flooded, hook):
    flooded.run("2026-03-03", report=True)
    assert hook.posts[0]["message"].splitlines() == [
        f"Unmet demand is 30 pallets. Short: Farm by 22 pallets (cut off); {HOSTILE} by 8 pallets (cut off).",
        'Not in the plan: F3 "a bridge is out" (the nearest road is 500 m away, and map.closure_reach_m is 100).',
        f"Closed: West Lane, Depot to Farm (landslide); Main Street, Depot to {HOSTILE} (flood).",
        "First: clear West Lane, Depot to Farm (0.5 km); 30 pallets more can be delivered.",
        "Report: https://example.org/2026-03-03",
    ]


def test_an_alert_fits_a_phone_however_much_has_happened(flooded, ground, hook):
    events = [
        feature(
            ground.point(at, north), closure_id=f"E{at} {north} " * 30, reason="water " * 99, starts_at="2026-03-01"
        )
        for at in range(100, 1900, 20)
        for north in (0, 500, 1000)
    ]
    flooded.write("c.geojson", collection(*events)).run(report=True)
    (post,) = hook.posts
    assert len(post["title"] + post["message"]) < 1000 and all(
        word in post["message"] for word in ("Short", "Closed", "Report")
    )
