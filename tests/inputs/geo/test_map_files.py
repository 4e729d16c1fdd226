"""The same map in each format that people have it in."""

import json
import zipfile

import osmium
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

from tests.conftest import on
from tests.maps.ground import collection, feature, square
from tests.study import execute, finish
from twophase_core import InputError, read_map, solve

UTM = "EPSG:32632"
PATH = "Depot > Main Street > Shop"


def table_of(ground, crs=None):
    lines = [shapely.geometry.shape(road["geometry"]) for road in square(ground)]
    if crs:
        lines = shapely.transform(
            lines, pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform, interleaved=False
        )
    return pa.table(
        {"name": [road["properties"]["name"] for road in square(ground)], "geometry": shapely.to_wkb(lines)}
    )


def write_layer(ground, name, crs="EPSG:4326", **options):
    path = ground.folder / name
    pyogrio.write_arrow(
        table_of(ground, crs), path, geometry_name="geometry", geometry_type="LineString", crs=crs, **options
    )
    return path


def assert_is_the_square(town, **source):
    summary = town.set(inputs={"routes": source}).run()
    assert summary.total_cost == pytest.approx(2, abs=1e-4)
    assert set(town.parquet("shipments").query("scenario_id == 1").path) == {PATH}


@pytest.mark.parametrize("crs", ["EPSG:4326", UTM])
@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.geojson", "r.fgb"])
def test_layers(town, ground, name, crs):
    assert_is_the_square(town, file=write_layer(ground, name, crs).name)


def test_a_zipped_shapefile_without_its_coordinate_system(town, ground, monkeypatch):
    write_layer(ground, "r.shp", UTM)
    with zipfile.ZipFile(ground.folder / "my roads!.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf"):
            archive.write(ground.folder / f"r.{suffix}", f"export/r.{suffix}")
        archive.writestr("__MACOSX/export/._r.shp", "junk")
    assert "cannot be degrees" in town.set(inputs={"routes": {"file": "my roads!.zip"}}).command("check").err
    assert_is_the_square(town, file="my roads!.zip", crs=UTM)
    monkeypatch.setattr("twophase_core.inputs.geo.layers.LARGEST_UNPACKED", 2_000)
    with zipfile.ZipFile(ground.folder / "my roads!.zip", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", "0" * 5_000)
    assert "unpacks to more than" in town.command("check").err


def test_several_layers(town, ground):
    for layer in ("roads", "rivers"):
        write_layer(ground, "all.gpkg", layer=layer)
    assert "Name one with `layer`" in town.set(inputs={"routes": {"file": "all.gpkg"}}).command("check").err
    assert_is_the_square(town, file="all.gpkg", layer="Roads")


def test_geoparquet_and_columns_of_wkt(town, ground):
    geo = {"primary_column": "geometry", "columns": {"geometry": {"crs": pyproj.CRS(UTM).to_json_dict()}}}
    pq.write_table(table_of(ground, UTM).replace_schema_metadata({"geo": json.dumps(geo)}), ground.folder / "r.parquet")
    assert_is_the_square(town, file="r.parquet")
    frame = table_of(ground).to_pandas()
    frame.assign(WKT=shapely.to_wkt(shapely.from_wkb(frame.pop("geometry")), -1)).to_csv(
        ground.folder / "r.csv", sep=";"
    )
    assert_is_the_square(town, file="r.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_geojson_from_windows(town, ground, encoding):
    assert_is_the_square(town.write("r.json", collection(*square(ground)).encode(encoding)), file="r.json")


@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.zip", "r.geojson", "r.osm", "r.osm.pbf"])
@pytest.mark.parametrize("content", [None, "", "<OGRVRTDataSource>", '{"type": "FeatureCollection", "features": ['])
def test_a_file_that_is_no_map(town, name, content):
    if content is not None:
        town.write(name, content)
    finished = town.set(inputs={"routes": {"file": name}}).command("check")
    assert finished.code == 2 and name in finished.err


def test_what_a_layer_may_hide(town, ground):
    roads = square(ground)
    roads[0]["properties"] |= {"highway": "footway", "bridge": "unknown"}
    del roads[1]["type"]
    town.write("roads.geojson", collection(*roads)).set(map={"bridges_stay_open": True})
    finished = town.closures(f'"{ground.box(400, -9, 600, 9)}",2026-03-02', header="wkt,starts_at").command("check")
    assert "class footway count as roads" in finished.err and "1 of its lines are left out" in finished.err
    assert len(town.closed()) == 1


def test_sites_as_points_or_in_metres(town, ground):
    sites = [
        feature(ground.point(x, -9), site=name, supply=int(x == 0), demand=int(x > 0))
        for name, x in (("Depot", 0), ("Shop", 2000))
    ]
    assert_is_the_square(
        town.write("s.geojson", collection(*sites)).set(inputs={"sites": {"file": "s.geojson"}}), file="roads.geojson"
    )
    frame = pd.read_csv(town.folder / "sites.csv")
    frame["x"], frame["y"] = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(
        frame.pop("lon"), frame.pop("lat")
    )
    source = {"file": "sites.csv", "crs": UTM, "columns": {"lon": "x", "lat": "y"}}
    assert_is_the_square(town.write("sites.csv", frame.to_csv()).set(inputs={"sites": source}), file="roads.geojson")


@on("postgresql")
def test_postgis(town, ground, database, as_admin):
    as_admin("create extension postgis")
    roads = ", ".join(
        f"('{row['name']}', '{shapely.from_wkb(row['geometry'])}')" for row in table_of(ground, UTM).to_pylist()
    )
    execute(
        database,
        "create table roads (name text, geom geometry(Geometry, 32632))",
        f"insert into roads select name, ST_Multi(ST_GeomFromText(wkt, 32632)) from (values {roads}) v(name, wkt)",
        "create table floods (closure_id text, starts_at date, geog geography)",
        f"insert into floods values ('river', '2026-03-03', '{ground.box(900, -50, 1100, 50)}')",
    )
    town.set(inputs={"url": database, "closures": {"table": "floods"}})
    assert_is_the_square(town, table="roads")
    assert town.run("2026-03-03").total_cost == pytest.approx(4, abs=1e-3)
    as_json = "select closure_id, starts_at, ST_AsGeoJSON(geog)::json as geometry from floods"
    assert town.set(inputs={"closures": {"query": as_json}}).run("2026-03-03").total_cost == pytest.approx(4, abs=1e-3)


@on("mysql")
@pytest.mark.parametrize("srid", [0, 4326])
def test_mariadbs_geometry(town, ground, database, srid):
    point = f"ST_GeomFromText('{ground.point(500, 4)}', {srid})"
    execute(
        database, "create table c (starts_at date, shape geometry)", f"insert into c values ('2026-03-02', {point})"
    )
    assert town.set(inputs={"url": database, "closures": {"table": "c"}}).closed()[0].startswith("Main-Street_")


def test_a_table_with_geometry_keeps_its_ids(town, ground):
    corners = {"Depot": (0, 0), "Shop": (2000, 0), "J": (1000, 900)}
    legs = [("a", "Depot", "Shop", 1), ("a back", "Shop", "Depot", 1), ("b", "Depot", "J", 2), ("c", "J", "Shop", 2)]
    rows = [(*leg, False, ground.line(*sorted(corners[end] for end in leg[1:3])[::-1]).wkt, "x") for leg in legs]
    frame = pd.DataFrame(rows, columns=["route_id", "origin", "destination", "cost", "two_way", "geometry", "name"])
    town.write("r.csv", frame.to_csv(index=False)).set(network={"kind": "roads"}, inputs={"routes": {"file": "r.csv"}})
    town.run()
    assert town.parquet("routes")[["name", "geometry"]].isna().all(axis=None)
    town.closures(f'E,"{ground.line((0, 4), (900, 4), (2000, 4))}",2026-03-02', header="closure_id,wkt,starts_at")
    assert "the routes have no geometry" in town.command("check").err
    town.set(inputs={"routes": {"file": "r.csv", "columns": {"geometry": "geometry"}}})
    assert town.closed() == ["a", "a back"] and town.run(report=True).total_cost == 4
    first = shapely.get_point(shapely.from_wkt(town.parquet("routes").geometry), 0)
    assert shapely.distance(first, [ground.point(*corners[leg[1]]) for leg in legs]).max() < 1e-6


def test_without_the_extra(town):
    finished = finish(town.process("check", prelude="import sys; sys.modules['shapely'] = None"))
    assert finished.code == 2 and "twophase[maps]" in finished.err and "Traceback" not in finished.err


def test_a_map_is_no_rate_table(town):
    assert 'Set network.kind = "roads"' in town.set(network={"kind": "lanes"}).command("check").err


def osm(ground, ways, nodes=None, first_id=1):
    """Node n lies n kilometres east, unless it is given."""
    used = {node for refs, _ in ways for node in refs}
    spots = {node: (1000 * node, 0) for node in used} | (nodes or {})
    lines = [
        '<node id="{}" version="1" lon="{:.7f}" lat="{:.7f}"/>'.format(first_id + n, *ground.at(*spot))
        for n, spot in sorted(spots.items())
        if spot
    ]
    for number, (refs, tags) in enumerate(ways, 1):
        inner = [f'<nd ref="{first_id + ref}"/>' for ref in refs] + [f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()]
        lines.append(f'<way id="{number}" version="1">{"".join(inner)}</way>')
    (path := ground.folder / "map.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(lines)}</osm>')
    return path


def as_pbf(xml, path):
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(xml):
            writer.add(item)
    return path


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"highway": "primary"}, 60 / 65, 60 / 65),
        ({"highway": "trunk_link"}, 1.5, 1.5),
        ({"highway": "primary", "maxspeed": "30"}, 2, 2),
        ({"highway": "residential", "maxspeed": "DE:urban"}, 2.4, 2.4),
        ({"highway": "motorway"}, 0.6, None),
        ({"highway": "motorway", "oneway": "no"}, 0.6, 0.6),
        ({"highway": "residential", "junction": "roundabout"}, 2.4, None),
        ({"highway": "residential", "oneway": "-1"}, None, 2.4),
        ({"highway": "residential", "access": "no", "motorcar": "yes"}, 2.4, 2.4),
        ({"highway": "residential", "access": "yes", "motor_vehicle": "private"}, None, None),
        ({"highway": "residential", "area": "yes"}, None, None),
        ({"highway": "service"}, None, None),
        ({"highway": "footway"}, None, None),
        ({"route": "ferry", "motorcar": "yes"}, 3, 3),
        ({"route": "ferry"}, None, None),
    ],
)
def test_openstreetmaps_tags(ground, tags, there, back):
    plain = {"highway": "primary"}
    path = osm(ground, [([0, 6], plain), ([6, 7], tags), ([7, 13], plain)])
    for sites, minutes in (({"A": (6000, 0), "B": (7000, 0)}, there), ({"A": (7000, 0), "B": (6000, 0)}, back)):
        plan = solve(read_map(path, ground.sites(**sites)))
        assert (plan.unmet, plan.total_cost) == (minutes is None, pytest.approx(minutes or 0, abs=1e-3))


def test_a_ferry_brings_its_service_ways(ground):
    road, service = {"highway": "primary"}, {"highway": "service"}
    ways = [([0, 6], road), ([6, 7], service), ([7, 8], service), ([8, 9], {"route": "ferry", "motor_vehicle": "yes"})]
    network = read_map(
        osm(ground, [*ways, ([9, 15], road), ([15, 16], service)]), ground.sites(A=(0, 0), B=(16_000, 0)), "km"
    )
    assert solve(network).total_cost == pytest.approx(15, abs=1e-3)


@pytest.mark.parametrize("first_id", [1, -100])
def test_ways_join_by_node_and_may_be_cut_off(ground, first_id):
    road = {"highway": "primary"}
    ways = [([0, 6, 20, 21], road), ([30, 12], road)]
    path = osm(ground, ways, {20: None, 21: (0, 9000), 30: (6000, 0)}, first_id)
    network = read_map(path, ground.sites(A=(0, 0), B=(12_000, 0)), "km")
    assert network.arrays.cost.round(3).tolist() == [6, 6] and solve(network).unmet == 1


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_deleted_ways(ground, mark):
    path = osm(ground, [([0, 1], {"highway": "primary"}), ([1, 2], {"highway": "primary"})])
    path.write_text(path.read_text().replace('<way id="2"', f'<way id="2" {mark}'))
    assert read_map(path, ground.sites(A=(0, 0), B=(1000, 0)), "km").arrays.cost.round(3).tolist() == [1]


def test_pbf_with_classes_speeds_and_where(ground):
    ways = [([0, 1], {"highway": "track", "surface": "gravel"}), ([0, 1, 2], {"highway": "track", "surface": "mud"})]
    path = as_pbf(osm(ground, ways), ground.folder / "map.osm.pbf")
    sites = ground.sites(A=(0, 0), B=(2000, 0))
    with pytest.raises(InputError, match="has no roads"):
        read_map(path, sites)
    network = read_map(path, sites, classes=["track"], speeds={"track": 12}, where={"surface": "gravel"})
    assert solve(network).total_cost == pytest.approx(5, abs=1e-3)
