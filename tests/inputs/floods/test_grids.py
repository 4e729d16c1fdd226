"""Grids of depths: which roads they close, against Shapely; their faults; forecasts; and the yearly loss."""

import json
from datetime import date

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from tests.maps.ground import Ground, collection, square
from tests.study import DAY

UTM = "EPSG:32632"


def write_grid(path, ground, cells, crs=UTM, metres=100, corner=(-450, 1450), turn=0, unit=None, scale=None, **options):
    """`corner` is its north-western one, on the ground."""
    cells = np.asarray(cells)[None] if np.ndim(cells) == 2 else np.asarray(cells)
    x, y = pyproj.Transformer.from_crs(4326, crs or UTM, always_xy=True).transform(*ground.at(*corner))
    step = metres / 90_000 if crs == "EPSG:4326" else metres
    placed = rasterio.Affine.translation(x, y) @ rasterio.Affine.rotation(turn) @ rasterio.Affine.scale(step, -step)
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        path, "w", "GTiff", *cells.shape[:0:-1], len(cells), crs, placed, cells.dtype, **options
    ) as file:
        file.write(cells)
        if unit:
            file.units = [unit] * len(cells)
        if scale:
            file.scales, file.offsets = scale[:1], scale[1:]
    return placed


def pond(depth, dtype="float32", dry=0):
    """On the middle of Main Street."""
    cells = np.full((20, 30), dry, dtype)
    cells[12:17, 13:16] = depth
    return cells


@pytest.fixture
def flood(town, ground):
    def lay(cells, source=(), name="d.tif", **options):
        write_grid(town.folder / name, ground, cells, **options)
        return town.set(inputs={"closures": {"file": name, **dict(source)}})

    return lay


def closed_roads(study, day=DAY):
    return [route.partition("_")[0] for route in study.closed(day)]


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "options"),
    [
        (UTM, 11, 47, {"tiled": True, "blockxsize": 16, "blockysize": 16}),
        (UTM, 11, 47, {"turn": 12}),
        ("EPSG:4326", 11, 47, {"compress": "lzw"}),
        ("EPSG:3035", 11, 47, {"tiled": True}),
        ("EPSG:2263", -74, 40.7, {"metres": 30}),
        ("EPSG:4326", 179.99, -17, {}),
    ],
)
def test_a_piece_gets_the_deepest_cell_that_it_touches(study, crs, lon, lat, options):
    rng, ground = np.random.default_rng(0), Ground(study.folder, lon, lat)
    roads = [ground.road(f"R{n}", *rng.uniform(-600, 2600, 2) + rng.normal(0, 250, (3, 2))) for n in range(60)]
    study.write("roads.geojson", collection(*square(ground), *roads))
    study.write("sites.csv", ground.sites(Depot=(0, -20), Shop=(2000, -20)).to_csv(index=False))
    cells = (rng.integers(1, 300, (300, 320)) / 100 * (rng.random((300, 320)) < 0.02)).astype("float32")
    placed = write_grid(study.folder / "d.tif", ground, cells, crs, **{"metres": 9, "corner": (-450, 2000)} | options)
    network, closures = study.set(
        inputs={"routes": {"file": "roads.geojson"}, "closures": {"file": "d.tif", "unit": "m"}}
    ).read()

    rows, columns = np.nonzero(cells > np.float32(0.3))
    wet, expected = shapely.STRtree(shapely.box(columns, rows, columns + 1, rows + 1)), {}
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    for route, line in enumerate(shapely.from_wkt(network.shapes.wkt(np.arange(len(network.route_ids))).to_pylist())):
        line = shapely.transform(
            line, lambda points: np.column_stack([(points[:, 0] - lon + 180) % 360 + lon - 180, points[:, 1]])
        )
        x, y = project(*shapely.get_coordinates(shapely.segmentize(line, 1e-4)).T)
        if len(found := wet.query(shapely.LineString(np.transpose(~placed @ (x, y))), "intersects")):
            expected[network.route_ids[route]] = pytest.approx(cells[rows[found], columns[found]].max())
    assert {record.route_id: record.depth_m for record in closures.records} == expected and 10 < len(expected) < 64


@pytest.mark.parametrize(
    ("cells", "source", "options", "depth"),
    [
        (pond(0.3), {"unit": "m"}, {}, None),
        (pond(np.float32(0.3), "float64"), {"unit": "m"}, {}, None),
        (pond(0.31), {}, {"unit": "Meters"}, 0.31),
        (pond(30, "uint8"), {"unit": "cm"}, {}, None),
        (pond(301, "int16"), {}, {"unit": "mm"}, 0.301),
        (pond(1), {}, {"unit": "feet"}, 0.3048),
        (pond(3, "uint8"), {"unit": "m"}, {"scale": (float(np.float32(0.1)), 0)}, None),
        (pond(14, "uint8"), {"unit": "m"}, {"scale": (0.1, -1)}, 0.4),
        (pond(-7, "int16"), {"unit": "m"}, {"scale": (-0.1, 0)}, 0.7),
        (pond(2, "uint8", dry=255), {"unit": "m"}, {"nodata": 255}, 2),
        (pond(2, dry=np.nan), {"unit": "m"}, {}, 2),
        (pond(2, dry=9999.9), {"unit": "m"}, {"nodata": 9999.9}, 2),
        ([pond(0), pond(2)], {"unit": "m", "band": 2}, {}, 2),
        ([pond(2, "uint8", dry=9), pond(255, "uint8")], {"unit": "m"}, {"alpha": "yes"}, 2),
        (pond(2), {"unit": "m", "crs": UTM}, {"crs": None}, 2),
    ],
)
def test_units_scales_and_no_data(flood, logged, cells, source, options, depth):
    records = flood(cells, source, **options).read().closures.records
    assert [(each.outcome, each.depth_m) for each in records] == [("applied" if depth else "ignored", depth)]
    assert not logged


@pytest.mark.parametrize(("setting", "closed"), [({}, []), ({"bridges_stay_open": False}, ["Main-Street"])])
def test_bridges_stay_open_unless_it_is_set(flood, ground, setting, closed):
    roads = [ground.road("Main Street", (0, 0), (2000, 0), bridge="yes"), *square(ground)[1:]]
    study = flood(pond(2), {"unit": "m"}).write("roads.geojson", collection(*roads)).set(map=setting)
    assert closed_roads(study) == closed


@pytest.mark.parametrize(
    ("cells", "source", "options", "words"),
    [
        (pond(1), {}, {}, "d.tif states no unit. Set `unit`"),
        (pond(1), {}, {"unit": "m/s"}, "states the unit 'm/s', which is no depth"),
        (pond(1), {"unit": "yd"}, {}, "unit"),
        (pond(1), {"unit": "m"}, {"crs": None}, "d.tif has no coordinate system"),
        (pond(1), {"unit": "m", "band": 2}, {}, "d.tif has no band 2"),
        ([pond(1), pond(2)], {"unit": "m"}, {}, "d.tif has 2 bands"),
        (pond(1), {"unit": "m", "where": {"a": 1}}, {}, "`where` means nothing for a grid"),
        (pond(1), {"unit": "m", "return_period": 5}, {}, "are for what-ifs"),
        (pond(1), {"unit": "m", "file": "{date}.tif"}, {}, f"so the depths on {DAY} are not known"),
    ],
)
def test_a_bad_grid_is_refused(flood, cells, source, options, words):
    finished = flood(cells, source, **options).command("run", "--no-prefect")
    assert finished.code == 2 and words in finished.err


@pytest.mark.parametrize("options", [{}, {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "deflate"}])
def test_a_grid_that_is_cut_short_anywhere_leaves_the_last_results(flood, capfd, options):
    study = flood(np.pad(pond(1), (0, 300)), {"unit": "m"}, **options)
    study.run()
    before, whole = study.rows(), (study.folder / "d.tif").read_bytes()
    for length in (0, 7, 150, 400, *(len(whole) * tenths // 10 for tenths in (1, 3, 6, 9)), len(whole) - 1):
        finished = study.write("d.tif", whole[:length]).command("run", "--no-prefect")
        assert finished.code == 2 and finished.err.startswith("Error: d.tif") and finished.err.count("\n") == 1
    assert study.rows() == before and not capfd.readouterr().err


@pytest.mark.parametrize(
    ("cells", "source", "options", "words"),
    [
        (pond(1), {}, {"corner": (50_000, 0)}, "d.tif lies wholly off the map"),
        (pond(1)[:, :18], {}, {}, "d.tif covers only part of the roads in use"),
        (pond(1)[:, :18], {"may_lie_off_map": True}, {}, None),
        (pond(9999), {}, {}, "under 9,999 m. They are planned as closed"),
        (pond(1), {}, {"unit": "cm"}, "states its depths in cm"),
    ],
)
def test_doubts(flood, logged, cells, source, options, words):
    flood(cells, {"unit": "m"} | source, **options).run()
    assert [words in each for each in logged] == [True] * bool(words)


def test_a_missing_forecast_is_no_dry_day(town, ground, database, logged):
    for day, depth in (("02-27", 1), ("03-01", 0), ("03-02", 0), ("03-03", 1), ("03-05", 0)):
        write_grid(town.folder / f"forecast/2026-{day}.tif", ground, pond(depth), unit="m")
    town.set(inputs={"closures": [{"file": "closures.csv"}, {"file": "forecast/{date}.tif"}]})
    summary = town.set(outlook={"days": 3, "history_days": 5}, outputs={"url": database}).run(report=True)
    coming = town.sql("select * from twophase_coming_days order by ahead_date")
    assert coming.status.tolist() == ["optimal", "unknown", "optimal"]
    assert coming.total_cost.tolist() == pytest.approx([4, np.nan, 2], 0.01, nan_ok=True)
    assert coming.loc[1, ["closed_routes", "unmet", "delta_cost", "delta_unmet"]].isna().all()
    assert town.parquet("scenarios").query("name == '2026-03-04'").total_cost.isna().all()
    assert town.parquet("risk")[["samples", "mean_cost"]].values.tolist() == [[2, pytest.approx(3, 0.01)]]
    assert "no file for 2026-03-04" in logged[0] and "3 past days" in logged[1] and len(logged) == 2
    assert "unknown: no forecast" in summary.report.read_text() and "| 2026-03-04 | unknown |" in summary.markdown()
    assert town.settings().span(date(2026, 3, 2)).past_days[-1] == date(2026, 3, 1)


def test_the_yearly_loss(town, ground):
    write_grid(town.folder / "rp10.tif", ground, pond(1))
    write_grid(town.folder / "rp100.tif", ground, pond(1, dry=1))
    what_ifs = {
        "rare": {"file": "rp100.tif", "unit": "m", "return_period": 100, "days": 10},
        "common": {"file": "rp10.tif", "unit": "ft", "return_period": 10, "days": 3},
        "shop out": {"sites": ["Shop"], "return_period": 50},
        "no period": {"sites": ["Depot"]},
    }
    report = town.set(scenarios=what_ifs).run(report=True).report.read_text()
    (row,) = town.sql("select * from twophase_annual_losses").itertuples()
    assert row.expected_unmet == pytest.approx(0.01 * 10 + 0.01 * (10 + 1) / 2 + 0.08 * 1 / 2)
    assert row.expected_cost == pytest.approx(0.01 * -20 + 0.01 * (-20 - 2) / 2 + 0.08 * (-2 + 6) / 2, 0.01)
    assert [each["name"] for each in json.loads(row.curve)] == ["rare", "shop out", "common"]
    assert "That is no saving" in report
    twice = town.set(scenarios={"no period": {"sites": ["Depot"], "return_period": 50}}).command("check")
    assert twice.code == 2 and "the same return_period" in twice.err


@pytest.mark.parametrize(("depth", "cost", "unmet", "effort"), [(0.5, 3215.87, 752, 1.2), (0.3, 1497.02, 1428, 2.42)])
def test_quelimane(study, cases, depth, cost, unmet, effort):
    files = {"sites": "sites.csv", "routes": "roads.gpkg", "closures": "depth.tif"}
    inputs = {name: {"file": str(cases / "quelimane" / file)} for name, file in files.items()}
    inputs["closures"]["unit"] = "m"
    summary = study.set(inputs=inputs, map={"cost": "km", "flood_depth_m": depth}, sweep={"max_k": 0}).run()
    assert (summary.total_cost, summary.unmet) == (pytest.approx(cost, 1e-5), unmet)
    assert study.parquet("clearing").query("unmet == 0").total_effort.min() < effort
