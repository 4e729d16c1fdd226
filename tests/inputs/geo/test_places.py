"""Closures and what-ifs that are places, from the sources to the stored rows."""

import json

import pytest
import shapely

from tests.maps.ground import Ground, collection, feature, on_the_square

HEADER = "closure_id,lat,lon,starts_at,road,direction,status,updated_at"


def row(ground, event, east, north, rest=""):
    lon, lat = ground.at(east, north)
    return f"{event},{lat},{lon},2026-03-02,{rest}"


def outcomes(town):
    return {each.closure_id: each for each in town.parquet("closures").itertuples()}


def test_what_becomes_of_each_point(town, ground):
    rows = [
        row(ground, "on it", 500, 12, "Main St,eastbound"),
        row(ground, "near", 1000, 400),
        row(ground, "far", 1000, -2100),
        f"swapped,{ground.lon},{ground.lat},2026-03-02",
        f"west,{ground.lat},{-ground.lon},2026-03-02",
        f"south,{-ground.lat},{ground.lon},2026-03-02",
        "metres,5200000,650000,2026-03-02",
        "nought,0,0,2026-03-02",
        "half,47,,2026-03-02",
        "bare,,,2026-03-02",
        "next year,north,east,2027-01-01",
    ]
    assert town.closures(*rows, header=HEADER).run().total_cost == pytest.approx(4, abs=1e-3)
    found = outcomes(town)
    assert {event: each.outcome for event, each in found.items() if each.outcome != "rejected"} == {
        "on it": "applied",
        "far": "ignored",
    }
    assert [found[event].distance_m for event in ("on it", "near", "far")] == pytest.approx([12, 400, 2100], abs=0.5)
    said = {
        "on it": "one direction",
        "near": "400 m",
        "swapped": "swapped",
        "west": "sign of its lon",
        "south": "sign of its lat",
        "metres": "cannot be degrees",
        "nought": "0, 0",
    }
    for event, words in (said | {"half": "is no position", "bare": "there is no place"}).items():
        assert words in found[event].message
    assert town.parquet("runs").warning_count.tolist() == [8]


def test_a_mirror_image_near_the_equator_is_only_off_the_map(study, tmp_path):
    ground = Ground(tmp_path, 32.5, 0.3)
    town = on_the_square(study, ground).closures(f"A,{-ground.lat},{ground.lon},2026-03-02", header=HEADER)
    assert town.run().total_cost == pytest.approx(2, abs=1e-3) and outcomes(town)["A"].outcome == "ignored"


def test_a_start_and_an_end(town, ground):
    ends = ",".join(map(str, [*ground.at(0, 500), *ground.at(500, 1000)]))
    closed = town.closures(f"{ends},2026-03-02", header="lon,lat,end_lon,end_lat,starts_at").closed()
    assert sorted(route.partition("_")[0] for route in closed) == ["State-Rte-16", "West-Lane"]


def test_a_table_with_a_route_column_keeps_using_it(town, ground):
    (lane,) = town.closures(row(ground, "A", 0, 500), header=HEADER).closed()
    town.closures(
        row(ground, "A", 500, 0, lane), f"B,,,2026-03-02,{lane}", header="closure_id,lat,lon,starts_at,route_id"
    )
    assert town.closed() == [lane]
    town.set(inputs={"closures": {"file": "closures.csv", "columns": {"lat": "lat", "lon": "lon"}}})
    assert sorted(route.partition("_")[0] for route in town.closed()) == ["Main-Street", "West-Lane"]


def test_a_floods_dry_fields_are_no_fault(town, ground):
    areas = [("flood", 900, -50), ("flood", 900, 400), ("pond", 900, 400), ("puddle", 900, 20)]
    features = [
        feature(ground.box(x, y, x + 99, y + 99), closure_id=event, starts_at="2026-03-02") for event, x, y in areas
    ]
    town.write("c.geojson", collection(*features)).set(inputs={"closures": {"file": "c.geojson"}}).run()
    rows = town.parquet("closures")
    assert sorted(zip(rows.closure_id, rows.outcome, strict=True)) == [
        ("flood", "applied"),
        ("flood", "ignored"),
        ("pond", "rejected"),
        ("puddle", "ignored"),
    ]


def test_updates_and_cancellations(town, ground):
    first = row(ground, "A", 500, 0, ",,,2026-03-01 10:00")
    assert town.closures(first, row(ground, "A", 510, 3, ",,cancelled,2026-03-01 11:00"), header=HEADER).closed() == []
    closures = town.closures(first, row(ground, "A", 0, 500, ",,,2026-03-01 11:00"), header=HEADER).read().closures
    assert len(closures.routes) == 2 and "a later row for another place" in closures.doubts[0]


def test_several_sources_keep_their_ids_apart(town, ground):
    town.closures(row(ground, "1", 500, 0), header=HEADER)
    town.write("b.csv", f"{HEADER}\n{row(ground, '1', 500, 0, ',,cancelled')}\n{row(ground, '2', 0, 500)}")
    town.set(inputs={"closures": [{"file": "closures.csv"}, {"file": "b.csv"}]}).run()
    assert {event: each.outcome for event, each in outcomes(town).items()} == {
        "1": "applied",
        "1 (source 2)": "ignored",
        "2": "applied",
    }
    finished = town.set(inputs={"closures": [{"file": "closures.csv"}, {"file": "gone.csv"}]}).command(
        "run", "--no-prefect"
    )
    assert finished.code == 2 and "gone.csv" in finished.err
    assert (
        "inputs.closures.2.fil is not a setting. Did you mean 'file'?"
        in town.set(inputs={"closures": [{"file": "a"}, {"fil": "b"}]}).command("check").err
    )


def test_a_source_has_its_own_time_zone(town, ground):
    town.closures(row(ground, "A", 500, 0).replace("03-02,", "03-02 20:00,"), header=HEADER)
    assert town.closed() != []
    assert town.set(inputs={"closures": {"file": "closures.csv", "timezone": "America/Denver"}}).closed() == []


def test_a_what_if_that_is_a_place(town, ground):
    town.write("hazard.geojson", shapely.to_geojson(ground.box(900, -50, 1100, 50)))
    town.write("dry.geojson", collection(feature(ground.point(90_000, 0))))
    finished = town.set(scenarios={"flood": {"file": "hazard.geojson"}, "dry": {"file": "dry.geojson"}}).command(
        "run", "--no-prefect"
    )
    named = town.parquet("scenarios").query("kind == 'named'")
    assert (
        named.delta_cost.tolist() == pytest.approx([2, 0], abs=1e-3) and "scenarios.dry closes no road" in finished.err
    )


def test_check_lists_the_doubtful_matches_first(town, ground):
    printed = (
        town.closures(row(ground, "sure", 500, 7), row(ground, "unsure", 0, 500, "Elm St"), header=HEADER)
        .command("check")
        .out
    )
    assert printed.index("unsure") < printed.index("Main Street") < printed.index("7.0 m")


def test_check_counts_the_places_off_the_map(town, ground):
    town.closures(row(ground, "A", 1000, -3000), row(ground, "B", 1000, -90_000), header=HEADER)
    assert "2 places off the map, the nearest 3 km from a road\nSweep" in town.command("check").out


def test_what_a_map_stores(town, ground):
    town.set(sweep={"worst_k": 2}, outputs={"copy_to": "copy"}).run("2026-03-01", report=True)
    assert town.parquet("routes")["name"].tolist() == ["Main Street"]
    line = shapely.from_wkt(town.sql("select geometry from twophase_routes").geometry[0])
    assert shapely.hausdorff_distance(line, ground.line((0, 0), (1000, 0), (2000, 0))) < 1e-6
    scenarios = town.parquet("scenarios")
    assert scenarios.kind.tolist()[2:] == ["worst", "worst", "sweep"] and scenarios.unmet.tolist()[2:] == [0, 1, 0]

    report = town.closures(row(ground, "A", 500, 0), header=HEADER).run(report=True).report
    assert town.parquet("scenario_routes").query("scenario_id == 1").detour.tolist() == [
        "Depot > West Lane > State Rte 16 > East Lane > Shop"
    ]
    features = json.loads(report.with_suffix(".geojson").read_text())["features"]
    assert sorted(each["properties"]["kind"] for each in features) == [
        "closure",
        "flow",
        "flow",
        "flow",
        "site",
        "site",
    ]
    assert [each["properties"]["delta_unmet"] for each in features if each["properties"]["kind"] == "flow"] == [1, 1, 1]
    for folder in (town.results, town.folder / "copy"):
        assert (len(list(folder.glob("maps/*"))), len(list(folder.glob("reports/*/*.geojson")))) == (1, 2)

    page = report.read_text()
    (town.folder / "roads.geojson").unlink()
    assert town.command("report").code == 0 and report.read_text() == page
    next(town.results.glob("maps/*")).write_text("damaged")
    assert town.command("report").code == 0 and "background map is gone" in report.read_text()


def test_a_background_goes_with_its_last_day(town, ground):
    town.set(outputs={"keep_days": 2}).run("2026-03-01", report=True)
    town.write("sites.csv", ground.sites(Depot=(90, 0), Shop=(2000, 0)).to_csv(index=False)).run("2026-03-02")
    assert len(list(town.results.glob("maps/*"))) == 2
    town.run("2026-03-03")
    assert len(list(town.results.glob("maps/*"))) == 1 and not list(town.results.glob("reports/*/*"))
