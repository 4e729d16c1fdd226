"""What a layer's columns say of its roads. The short cut is 3 km, and the ring road 6."""

import json
import struct
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

from tests.inputs.geo.test_map_files import table_of
from tests.maps.extracts import LORRY, RING, both_ways
from tests.maps.ground import collection, feature
from twophase_core import InputError, Network, read_map, solve, sweep


def layer(ground, short_cut, others=None, start=(0, 0), **more):
    roads = [
        ground.road("", *(RING[node] for node in nodes), **others or {}) for nodes in ([1, 2], [4, 5], [2, 6, 7, 4])
    ]
    roads.append(ground.road("Short Cut", start, RING[3], RING[4], **(others or {}) | short_cut))
    (path := ground.folder / "roads.geojson").write_text(collection(*roads, **more))
    return path


OSM = {"highway": "primary"}


@pytest.mark.parametrize(
    ("short_cut", "others", "km"),
    [
        ({"other_tags": '"lanes"=>"1","oneway"=>"yes"'}, OSM, (3, 6)),
        ({"other_tags": '"oneway"=>"-1"'}, OSM, (6, 3)),
        ({"other_tags": '"maxweight"=>"7.5"'}, OSM, (6, 6)),
        ({"tags": {"access": "agricultural"}}, OSM, (6, 6)),
        ({"junction": "roundabout"}, OSM, (3, 6)),
        ({"junction": "roundabout", "oneway": "no"}, OSM, (3, 3)),
        ({"highway": "motorway"}, OSM | {"oneway": None}, (3, 6)),
        ({"oneway": "reversible"}, OSM, (6, 6)),
        ({"hgv": "no"}, OSM, (6, 6)),
        ({"access": "Public"}, {}, (3, 3)),
        ({"cost": 0.5, "reverse_cost": -1}, {"cost": 1, "reverse_cost": 1}, (2.5, 3)),
        ({"cost": -1, "reverse_cost": 0.5}, {"cost": 1, "reverse_cost": 1}, (3, 2.5)),
        ({"cost": 0.25, "reverse_cost": 0.75}, {"cost": 1}, (2.25, 2.75)),
    ],
    ids=str,
)
def test_a_roads_columns(ground, logged, short_cut, others, km):
    assert (both_ways(ground, layer(ground, short_cut, others), vehicle=LORRY), logged) == (km, [])


def test_arcgis_n_is_shut_unless_the_codes_say_otherwise(ground, logged):
    path = layer(ground, {"oneway": "N"}, {"oneway": None})
    path.write_text(
        collection(*json.loads(path.read_text())["features"], ground.road("Spur", (0, 0), (0, -99), oneway="FT"))
    )
    sites = ground.sites(A=RING[1], B=RING[5])
    assert round(solve(read_map(path, sites, "km")).total_cost) == 6 and "oneway_codes" in logged.pop()
    assert round(solve(read_map(path, sites, "km", oneway_codes={"N": "both"})).total_cost) == 3 and not logged


@pytest.mark.parametrize(("code", "others", "km"), [("H", "B", (3, 6)), ("Sens inverse", "Double sens", (6, 3))])
def test_the_codes_that_an_error_offers(ground, code, others, km):
    path, columns = layer(ground, {"way": code}, {"way": others}), {"oneway": "way"}
    with pytest.raises(InputError) as refusal:
        both_ways(ground, path, columns=columns)
    codes = json.loads(str(refusal.value).partition("oneway_codes = ")[2].partition("`")[0].replace(" =", ":"))
    assert both_ways(ground, path, columns=columns, oneway_codes=codes) == km


def test_limits_count_only_when_named(ground, logged):
    path = layer(ground, {"WeightLimit": "7,5"}, {"WeightLimit": 0})
    assert both_ways(ground, path) == (3, 3) and not logged
    assert both_ways(ground, path, vehicle=LORRY) == (3, 3) and 'max_weight_t = "WeightLimit"' in logged[0]
    assert both_ways(ground, path, vehicle=LORRY, columns={"max_weight_t": "WeightLimit"}) == (6, 6)


@pytest.mark.parametrize("kind", ["roads", "lanes"])
def test_limits_in_a_table(kind):
    sites = pd.DataFrame({"site": ["A", "B"], "supply": [5, 0], "demand": [0, 5]})
    routes = pd.DataFrame(
        {"origin": "A", "destination": "B", "cost": [1, 2, 4], "high": [3.5, 3.8, None], "most": [9, 2, 9]}
    )
    network = Network.from_frames(sites, routes, kind, capacity="most", max_height_m="high", vehicle=LORRY)
    assert solve(network).total_cost == 2 * 2 + 3 * 4 and solve(network, ["A-B#2"]).m_star == {"A-B#2": 4}
    assert sweep(network).routes.route_id.tolist() == ["A-B#2", "A-B#3"]


def test_a_pgrouting_table(study):
    study.write("sites.csv", "site,supply,demand\nA,1,0\nB,0,1").set(network={"kind": "roads"})
    study.write("routes.csv", "origin,destination,cost,reverse_cost\nB,A,1,-1\nA,B,-1,2\nB,A,-1,5\nA,B,7,8")
    finished = study.command("solve")
    assert finished.out.startswith("Cost 5,") and "cost of its own in 1 row" in finished.err


@pytest.mark.parametrize(
    ("start", "options", "km", "warnings"),
    [((0.05, 0), {}, 3, 0), ((0.2, 400), {}, 3.08 + 0.4, 0), ((0.05, 0), {"gap_m": 0}, 6, 0), ((3, 0), {}, 6, 0)],
)
def test_a_line_that_just_misses_another(ground, logged, start, options, km, warnings):
    assert both_ways(ground, layer(ground, {}, start=start), **options)[0] == pytest.approx(km, abs=0.01)
    assert len(logged) == warnings


def test_two_ends_a_metre_apart_draw_a_warning(ground, logged):
    roads = [ground.road("A", (0, 0), (6000, 0)), ground.road("B", (6001, 0), (12_000, 0))]
    sites = ground.sites(A=(0, 0), B=(12_000, 0))
    assert solve(ground.network(roads, sites)).unmet == 1 and "map.gap_m = 2" in logged.pop()
    assert solve(ground.network(roads, sites, gap_m=2)).unmet == 0 and not logged


def overpass(ground, upper, lower, heights=None):
    """A lane crosses under a motorway at 0, 0, and a link joins the two further east."""

    def line(name, *spots, z=(0, 0), **columns):
        points = [[*ground.at(*spot), *[height] * bool(heights)] for spot, height in zip(spots, z, strict=False)]
        return feature(shapely.LineString(points), name=name, **columns)

    return [
        line("Depot Road", (-1500, 0), (-1000, 0)),
        line("I-91", (-1000, 0), (0, 0), z=(0, heights), **upper[0]),
        line("I-91", (0, 0), (3000, 0), z=(heights, 0), **upper[1]),
        line("Lane", (0, -1000), (0, 0), **lower),
        line("Lane", (0, 0), (0, 1000), **lower),
        line("Link", (3000, 0), (3000, 1000), (0, 1000), z=(0, 0, 0)),
    ]


@pytest.mark.parametrize(
    ("upper", "lower", "heights"),
    [
        (({"F_ZLEV": 0, "T_ZLEV": 1}, {"F_ZLEV": 1, "T_ZLEV": 0}), {"F_ZLEV": 0, "T_ZLEV": 0}, None),
        (({"layer": 1},) * 2, {}, None),
        (({},) * 2, {"level": -1}, None),
        (({},) * 2, {}, 6),
    ],
)
def test_an_overpass_is_no_junction(ground, upper, lower, heights):
    network = ground.network(overpass(ground, upper, lower, heights), ground.sites(A=(-1500, 0), B=(0, 1000)))
    assert solve(network).total_cost == pytest.approx(8.5, abs=0.01)


@pytest.mark.parametrize(("setting", "km", "warnings"), [("warn", 2.5, 1), ("joined", 2.5, 0), ("apart", 8.5, 0)])
def test_a_turn_off_a_motorway_on_a_map_without_levels(town, ground, setting, km, warnings):
    town.write("roads.geojson", collection(*overpass(ground, ({},) * 2, {}))).set(map={"motorway_crossings": setting})
    finished = town.write("sites.csv", ground.sites(A=(-1500, 0), B=(0, 1000)).to_csv(index=False)).command("solve")
    assert finished.out.startswith(f"Cost {km} unit-km,") and finished.err.count("map.motorway_crossings") == warnings


def test_two_lines_of_one_shape(ground, logged):
    ends, sites = (
        [(0, 0), (500, 50), (1000, 0)],
        ground.sites(A=(0, 0), B=(1000, 0)).assign(supply=[200, 0], demand=[0, 150]),
    )
    dear = ground.road("Hill Road", *ends, cost=9, capacity=100, oneway="yes")
    back = ground.road("Hill Road", *ends[::-1], cost=2, capacity=200, oneway="yes")
    plan = solve(ground.network([dear, back], sites, capacity="capacity"))
    assert (plan.total_cost, plan.unmet, logged) == (900, 50, [])
    copies = [ground.road("A", *ends, cost=2, capacity=100), ground.road("B", *ends, cost=9, capacity=200)]
    plan = solve(ground.network(copies, sites, capacity="capacity"))
    assert (plan.total_cost, plan.unmet) == (200, 50) and "the dearer has more capacity" in logged[0]


@pytest.mark.parametrize(
    "more",
    [{"exceededTransferLimit": True}, {"numberMatched": 5}, {"links": [{"rel": "next", "href": "?page=2"}]}],
    ids=str,
)
def test_one_page_of_a_map_is_refused(ground, more):
    with pytest.raises(InputError, match="only one page"):
        both_ways(ground, layer(ground, {}, **more))
    assert both_ways(ground, layer(ground, {}, numberMatched=4)) == (3, 3)


def km_on(ground, path, **options):
    return round(solve(read_map(path, ground.sites(A=(0, 0), B=(2000, 0)), "km", **options)).total_cost, 2)


@pytest.mark.parametrize("name", ["roads.gdb", "roads.gdb.zip", "roads.kml", "roads.kmz"])
def test_geodatabases_and_kml(ground, name):
    path = ground.folder / ("roads.gdb" if "gdb" in name else "roads.kml")
    driver = "OpenFileGDB" if "gdb" in name else "KML"
    pyogrio.write_arrow(
        table_of(ground), path, driver=driver, geometry_name="geometry", geometry_type="LineString", crs="EPSG:4326"
    )
    if name != path.name:
        with zipfile.ZipFile(ground.folder / name, "w") as archive:
            for file in path.iterdir() if path.is_dir() else [path]:
                archive.write(file, file.relative_to(ground.folder))
    assert km_on(ground, ground.folder / name) == 2


def test_closures_in_kml_folders(town, ground):
    def folder(name, spot, inner=""):
        point = "<Point><coordinates>{},{},0</coordinates></Point>".format(*ground.at(*spot))
        return f"<Folder><name>{name}</name><Placemark><name>{name}</name>{inner}{point}</Placemark></Folder>"

    def write(*parts):
        return town.write(
            "now.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'
        )

    span = "<TimeSpan><begin>2026-02-01</begin><end>2026-02-10</end></TimeSpan>"
    write(folder("Flood", (500, 0)), folder("Works", (500, 1000), span))
    town.set(inputs={"closures": {"file": "now.kml", "always": True}})
    assert (len(town.closed()), len(town.closed("2026-02-05"))) == (1, 2)
    assert "NetworkLink" in write("<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>").command("check").err


@pytest.mark.parametrize("encoding", ["linestring", "multilinestring"])
def test_geoparquet_in_its_native_encoding(ground, encoding):
    lines = [
        [{"x": x, "y": y} for x, y in line.coords]
        for line in shapely.from_wkb(table_of(ground)["geometry"].to_pylist())
    ]
    table = pa.table({"geometry": lines if encoding == "linestring" else [[line] for line in lines]})
    about = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": {"encoding": encoding}}}
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(about)}), path := ground.folder / "roads.parquet")
    assert km_on(ground, path) == 2


def csv_of(ground, *cells):
    pd.DataFrame({"geometry": cells}).to_csv(path := ground.folder / "roads.csv", index=False)
    return path


def test_curves_in_wkb(ground):
    to_utm = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform

    def part(kind, *spots):
        return struct.pack(
            f"<BII{2 * len(spots)}d", 1, kind, len(spots), *(xy for spot in spots for xy in to_utm(*ground.at(*spot)))
        )

    compound = struct.pack("<BII", 1, 9, 2) + part(2, (0, 0), (1000, 0)) + part(8, (1000, 0), (1500, 500), (2000, 0))
    assert km_on(ground, csv_of(ground, (struct.pack("<BII", 1, 11, 1) + compound).hex()), crs="EPSG:32632") == 2.57


def test_an_srid_of_esris_and_spaces_that_do_not_break(ground):
    moved = shapely.from_wkb(table_of(ground, "ESRI:102013")["geometry"].to_pylist())
    assert km_on(ground, csv_of(ground, *(f"SRID=102013;{line.wkt}".replace(" ", "\u00a0") for line in moved))) == 2


@pytest.mark.parametrize("depth", [40, 30_000])
@pytest.mark.parametrize(
    "nested",
    [
        lambda depth: "GEOMETRYCOLLECTION(" * depth + "POINT(11 47)" + ")" * depth,
        lambda depth: (struct.pack("<BII", 1, 7, 1) * depth + shapely.Point(11, 47).wkb).hex(),
        lambda depth: (struct.pack(">BII", 0, 4, 1) * depth + shapely.Point(11, 47).wkb).hex(),
        lambda depth: '{"type":"GeometryCollection","geometries":[' * depth + "]}" * depth,
    ],
    ids=["wkt", "wkb", "wkb points", "geojson"],
)
def test_a_geometry_nested_too_deep(ground, nested, depth):
    pq.write_table(pa.table({"geometry": [nested(depth)]}), path := ground.folder / "roads.parquet")
    with pytest.raises(InputError, match="row 1, column geometry: its parts are nested more than 32 deep"):
        km_on(ground, path)


@pytest.mark.parametrize(
    ("header", "depot"),
    [
        ("Latitude,Longitude", "47.0,11.0"),
        ("lat,lon", "47 N,11.0°E"),
        ("lat,lng", "N 47°0.0',E 11°00'00''"),
        ("Position", '"47.0, 11.0"'),
        ("geometry", "11°00′00″E 47°00′00″N"),
    ],
)
def test_positions_as_people_write_them(town, header, depot):
    shop = "47.0,11.026296" if "," in header else '"47.0, 11.026296"'
    town.write("sites.csv", f"site,supply,demand,{header}\nDepot,1,0,{depot}\nShop,0,1,{shop}\n")
    assert town.run().total_cost == pytest.approx(2, abs=0.001)


def test_degrees_beside_a_projected_geometry(town, ground):
    lon, lat = ground.at(500, 0)
    point = shapely.Point(pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(lon, lat))
    table = pa.table({"starts_at": ["2026-03-01"], "lat": [lat], "lon": [lon], "geometry": [point.wkb]})
    pyogrio.write_arrow(table, town.folder / "c.fgb", geometry_name="geometry", geometry_type="Point", crs="EPSG:32632")
    assert len(town.set(inputs={"closures": {"file": "c.fgb", "columns": {"lat": "lat", "lon": "lon"}}}).closed()) == 1


def test_a_word_for_no_limit(study):
    study.write("routes.csv", "origin,destination,cost,capacity\nS1,P1,1,unlimited\n")
    study.set(inputs={"routes": {"file": "routes.csv", "columns": {"capacity": "capacity"}}})
    assert "For no limit, leave the cell blank" in study.command("check").err
