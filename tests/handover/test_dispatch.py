"""The nightly sheets, and `twophase export`."""

import json
import signal
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

from tests.handover.conftest import HOSTILE
from tests.maps.ground import WGS84
from tests.store.test_crashes import KILL, MOMENTS
from tests.study import finish


def sheets(study, day="2026-03-02"):
    return study.results / f"dispatch/study=test/{day}.xlsx"


def cells(path):
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {
        sheet.title: [filled for row in sheet.values if (filled := [each for each in row if each is not None])]
        for sheet in book
    }


def test_a_depots_sheet(flooded):
    for day in ("2026-03-01", "2026-03-02", "2026-03-03"):
        flooded.run(day, report=True)
    km = [pytest.approx(each, abs=0.001) for each in (0.5, 4)]
    assert cells(sheets(flooded))["Depot"] == [
        ["Depot"],
        ["Monday 2026-03-02, test. Send 30 pallets to 2 sites."],
        ["Send to", "Quantity (pallets)", "Distance (km)", "By way of", "Since 2026-03-01"],
        ["Farm", 22, km[0], "West Lane", "Same"],
        [HOSTILE, 8, km[1], "West Lane > State Rte 16 > East Lane (detour)", "Other roads"],
        ["Keep clear of"],
        [f"Closed: Main Street, Depot to {HOSTILE}, 2 km. flood"],
    ]
    assert ["Farm", 0, "Do not send (was 22); cut off"] in cells(sheets(flooded, "2026-03-03"))["Depot"]


def test_depots_whose_names_no_sheet_may_have(study):
    names = ["a/b:c", "A?B*C", "History", "'x'", "long " * 9 + "1", "long " * 9 + "2", "<r>x</r>"]
    study.write("sites.csv", "site,supply,demand\nP,0,7\n" + "".join(f"{name},1,0\n" for name in names))
    study.write("routes.csv", "origin,destination,cost\n" + "".join(f"{name},P,1\n" for name in names)).run(report=True)
    assert [rows[0][0].strip() for rows in cells(sheets(study)).values()] == names


def test_sheets_go_with_their_day(study):
    study.set(outputs={"copy_to": "copy", "keep_days": 1}).run(report=True)
    assert list(cells(study.folder / "copy/dispatch/study=test/2026-03-02.xlsx")) == ["S1", "S2", "S3"]
    study.run("2026-03-03", report=True)
    assert (sheets(study).exists(), sheets(study, "2026-03-03").exists()) == (False, True)
    study.set(outputs={"dispatch": False}).run("2026-03-03", report=True)
    assert not list(study.results.rglob("*.xlsx"))


@pytest.mark.parametrize(("moment", "is_new"), [("inside the transaction", False), ("between renames", True)])
def test_a_killed_run_leaves_the_sheets_of_the_stored_day(study, moment, is_new):
    study.run(report=True)
    killed = study.closures("A,S1-P1,2026-03-02").process(
        "run", "--no-prefect", prelude=KILL.format(*MOMENTS[moment][0])
    )
    assert finish(killed).code == -signal.SIGKILL
    study.run("2026-03-05")
    assert (["Closed: S1-P1"] in cells(sheets(study))["S1"]) == is_new


def exported(study, name, *more):
    finished = study.command("export", "--output", study.folder / name, *more)
    assert (finished.code, finished.err) == (0, "")
    return study.folder / name


def test_a_table_of_shipments(flooded):
    flooded.run()
    rows = pd.read_csv(exported(flooded, "out.CSV", "--source", "depot"))
    assert rows[["source", "destination", "quantity"]].values.tolist() == [
        ["Depot", f"'{HOSTILE}", 8],
        ["Depot", "Farm", 22],
    ]
    assert cells(exported(flooded, "out.xlsx"))["Depot"][3][:2] == ["Farm", 22]


def test_tracks_follow_the_roads(flooded, ground):
    flooded.run()
    tracks = ElementTree.parse(exported(flooded, "out.gpx")).findall("{*}trk")
    assert tracks[0].findtext("{*}name") == f"Depot to {HOSTILE}: 8 pallets"
    in_gpx = [
        shapely.LineString([(float(each.get("lon")), float(each.get("lat"))) for each in track.findall(".//{*}trkpt")])
        for track in tracks
    ]
    in_json = [
        shapely.geometry.shape(each["geometry"])
        for each in json.loads(exported(flooded, "out.geojson").read_text())["features"]
    ]
    in_package = shapely.from_wkb(pyogrio.read_arrow(exported(flooded, "out.gpkg"))[1]["geom"].to_pylist())
    for lines in (in_gpx, in_json, in_package):
        assert [round(WGS84.geometry_length(line)) for line in lines] == [4000, 500]
        assert all(line.coords[0] == pytest.approx(ground.at(0, 0), abs=1e-6) for line in lines)


@pytest.mark.parametrize(
    ("arguments", "day", "words"),
    [
        (["a.csv"], "2026-03-09", "no results for the study 'test' on 2026-03-09"),
        (["a.gpx"], "2026-03-02", "have no geometry"),
        (["a.pdf"], "2026-03-02", "ends in one of .xlsx"),
        (["a.csv", "--source", "P1"], "2026-03-02", "there is no depot 'P1'"),
    ],
)
def test_what_cannot_be_exported(study, arguments, day, words):
    study.run()
    finished = study.command("export", "--output", study.folder / arguments[0], *arguments[1:], day=day)
    assert finished.code == 2 and words in finished.err and not list(study.folder.glob("*a.*"))
