"""Real maps and feeds, against their expected values."""

import json

import pandas as pd
import pytest

from tests.flows.test_real_networks import real_study
from tests.maps.extracts import LORRY
from twophase_core import least_costs, read_map, solve

FEEDS = {
    "open511-british-columbia.json": ("2026-08-10", 6),
    "open511-spec.json": ("2014-09-15", 1),
    "wzdx-quebec-v3.json": ("2026-07-16", 2),
    "wzdx-spec-detour.geojson": ("2010-02-01", 4),
    "wzdx-spec-multipoint.geojson": ("2010-01-01", 3),
    "wzdx-washington.json": ("2026-07-09", 2),
}


@pytest.mark.parametrize("name", ["vermont", "malta", "quelimane"])
def test_the_expected_totals(cases, tmp_path, name):
    study = real_study(cases, name, tmp_path).set(sweep={"max_k": 0})
    for day in pd.read_csv(study.folder / "expected.csv").itertuples():
        answer = json.loads(study.command("solve", "--json", day=day.plan_date).out)
        margin = 0.0002 * day.total_cost if name == "malta" else 0.006  # its figures know no turns and no barriers
        assert (answer["total_cost"], answer["unmet"]) == (pytest.approx(day.total_cost, abs=margin), day.unmet)


@pytest.mark.parametrize(("vehicle", "column", "total"), [(LORRY, "lorry_km", 17_778.65), (None, "car_km", 17_679.08)])
def test_liechtenstein(cases, vehicle, column, total):
    folder = cases / "liechtenstein"
    network = read_map(folder / "liechtenstein.osm.pbf", folder / "sites.csv", "km", vehicle=vehicle)
    pairs, km = pd.read_csv(folder / "distances.csv"), least_costs(network)
    assert solve(network).total_cost == pytest.approx(total, abs=0.006)
    assert [km.loc[ends] for ends in zip(pairs.source, pairs.destination, strict=True)] == pytest.approx(
        pairs[column], abs=0.0006
    )


def test_vermonts_closures_land_on_their_roads(cases, tmp_path):
    study = real_study(cases, "vermont", tmp_path).set(sweep={"max_k": 0})
    study.run("2024-07-12")
    stored = study.parquet("closures").merge(study.parquet("routes"), on="route_id").set_index("closure_id")
    for match in pd.read_csv(study.folder / "matches.csv").itertuples():
        assert match.map_road in stored["name"][match.closure_id].split(" / ")
        assert stored.distance_m[match.closure_id] == pytest.approx(match.distance_m, abs=0.2)


@pytest.mark.parametrize("name", FEEDS)
def test_every_feed_reads(cases, town, name):
    day, events = FEEDS[name]
    records = town.set(inputs={"closures": {"file": str(cases / "feeds" / name)}}).read(day).closures.records
    assert len({each.closure_id for each in records}) >= events and {each.outcome for each in records} == {"ignored"}


def test_colorados_closures_on_its_highways(cases, study):
    feed = json.loads((cases / "feeds/wzdx-colorado.json").read_text())
    for event in feed["features"]:
        event["properties"] |= {"vehicle_impact": "all-lanes-closed", "start_date": "2026-03-01", "end_date": None}
    study.write("feed.json", json.dumps(feed)).write("sites.csv", "site,supply,demand,lat,lon\nA,1,1,39.7792,-104.9897")
    routes = {"file": str(cases / "feeds/colorado-highways.zip"), "columns": {"name": "FULLNAME"}}
    network, closures = study.set(
        inputs={"routes": routes, "closures": {"file": "feed.json"}}, map={"site_reach_m": 1e5}
    ).read()
    on_i25 = [
        event["id"] for event in feed["features"] if event["properties"]["core_details"]["road_names"] == ["I-25"]
    ]
    roads = [network.labels.of(route).text for event in on_i25 for route in closures.events.get(event, [])]
    assert len(roads) > 5 and all("I- 25" in road for road in roads)
