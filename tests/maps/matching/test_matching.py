"""Places with known answers, on each hard kind of road. Every case runs at four spots on earth."""

import math
import random

import pytest
import shapely

from tests.maps.ground import Ground, closed_names, square
from twophase_core import InputError, routes_at
from twophase_core.maps.matching.directions import Direction
from twophase_core.maps.matching.matcher import Matcher, Place
from twophase_core.maps.matching.road_names import is_called
from twophase_core.model.road_labels import Label


@pytest.fixture(params=[(11, 47), (180, -16.8), (-179.9995, 65), (15, 78)], ids=str)
def ground(request, tmp_path):
    return Ground(tmp_path, *request.param)


def drawn(ground, spots, seed, metres=5):
    """As another agency would draw it: moved, and a little shaky."""
    chance = random.Random(seed)
    turn = chance.uniform(0, math.tau)
    east, north = metres * math.cos(turn), metres * math.sin(turn)
    return ground.line(*((x + east + chance.uniform(-1, 1), y + north + chance.uniform(-1, 1)) for x, y in spots))


@pytest.fixture
def junctions(ground):
    main = [
        ground.road(f"Main {n}", (x, 0), (x + 100, 0), (x + 200, 0), ref="VT 16")
        for n, x in enumerate(range(-400, 400, 200))
    ]
    crossing = [ground.road(f"Cross {x}", (x, -300), (x, 0), (x, 300)) for x in (-200, 0, 200)]
    return ground.network([*main, *crossing], ground.sites(A=(-400, 0), B=(400, 0)))


def test_a_point_at_a_junction(ground, junctions, logged):
    point = ground.point(20, 35)
    assert closed_names(junctions, point) == ["Cross 0"]
    assert closed_names(junctions, point, "Route 16") == ["Main 2"] and logged == []
    assert closed_names(junctions, point, "Elm Street") == ["Cross 0"] and "names 'Elm Street'" in logged[0]
    assert len(routes_at(junctions, ground.point(0, 0))) == 1 and "about as near" in logged[1]
    assert len(routes_at(junctions, point, "VT-16; Cross 0")) == 1 and "names 'VT-16' too" in logged[2]
    assert closed_names(junctions, ground.line(*[(50, 2)] * 3)) == ["Main 2"]


def test_a_line_closes_no_cross_street_and_nothing_past_its_ends(ground, junctions, logged):
    for seed in range(12):
        line = drawn(ground, [(-200, 0), (-90, 0), (70, 0), (200, 0)], seed, 8)
        assert closed_names(junctions, line) == ["Main 1", "Main 2"]
        assert closed_names(junctions, drawn(ground, [(-200, 0), (0, 0), (0, 300)], seed)) == ["Cross 0", "Main 1"]
    assert closed_names(junctions, ground.line((30, 4), (45, 4))) == ["Main 2"]
    assert closed_names(junctions, ground.line((-100, 4), (0, 4), (60, 4))) == ["Main 1", "Main 2"]
    assert all("stays open" in doubt for doubt in logged)


def test_a_line_that_only_crosses_a_road_closes_nothing(ground, junctions, logged):
    assert routes_at(junctions, ground.line((-340, -200), (-340, 5), (-340, 200)), closure_reach_m=40) == []
    assert "follows no road" in logged[0]


def test_a_line_on_a_road_that_the_map_lacks_spares_the_one_beside_it(ground, junctions):
    beside = [(-380, 60), (-300, 60), (-220, 60)]
    assert closed_names(junctions, ground.line(*beside), "VT-16") == ["Main 0"]
    assert closed_names(junctions, ground.line(*beside), "US-40") == []
    assert closed_names(junctions, ground.line((-900, 900), (-400, 70), *beside)) == []


@pytest.fixture
def dual(ground):
    xs = range(-600, 601, 200)
    roads = [
        ground.road("Eastbound", *((x, -8) for x in xs), oneway="yes", ref="A 1"),
        ground.road("Westbound", *((-x, 8) for x in xs), oneway="yes", ref="A 1"),
        *(ground.road("Gap", (x, -8), (x, 8)) for x in (-600, -200, 200, 600)),
    ]
    return ground.network(roads, ground.sites(A=(-600, -8), B=(600, 8)))


def test_a_dual_carriageway(ground, dual):
    for seed in range(12):
        assert closed_names(dual, drawn(ground, [(-600, -8), (-100, -8), (200, -8)], seed, 7)) == ["Eastbound"] * 2
        assert closed_names(dual, drawn(ground, [(600, 8), (100, 8), (-200, 8)], seed, 7)) == ["Westbound"] * 2
        assert closed_names(dual, drawn(ground, [(-200, 8), (100, 8), (600, 8)], seed, 3)) == ["Westbound"] * 2
    assert closed_names(dual, ground.point(0, 3)) == ["Westbound"]
    ends = [ground.at(-500, -3), ground.at(100, -3)]
    assert closed_names(dual, shapely.MultiPoint(ends)) == ["Eastbound"] * 2


def test_a_direction_picks_the_carriageway(ground, dual):
    matcher = Matcher(dual, 100, 2000, False)

    def match(geometry, direction="", is_as_drawn=False):
        found = matcher.match(Place(geometry, "", Direction.read(direction, is_as_drawn)))
        return matcher.roads(found.routes), " ".join(found.doubts)

    nearer_west = [(-150, 3), (0, 3), (150, 3)]
    for place in (ground.point(0, 3), ground.line(*nearer_west), ground.line(*nearer_west[::-1])):
        assert match(place, "eastbound")[0] == "Eastbound"
    assert match(ground.line((150, -7), (0, -7), (-150, -7)), "EB", is_as_drawn=True) == ("Eastbound", "")
    assert "against the direction" in match(ground.line((150, 7), (0, 7), (-150, 7)), "EB", is_as_drawn=True)[1]
    assert "about as well" in match(ground.line((-150, 0), (0, 0), (150, 0)))[1]
    assert match(ground.point(0, 5), "both") in (("Westbound, Eastbound", ""), ("Eastbound, Westbound", ""))


def test_a_point_without_a_direction_tells_of_the_other_carriageway(ground):
    roads = [
        ground.road("Avenue", (0, 0), (20, -9), (980, -9), (1000, 0), oneway="yes"),
        ground.road("Avenue", (1000, 0), (980, 9), (20, 9), (0, 0), oneway="yes"),
        ground.road("Avenue", (1000, 0), (2000, 0)),
    ]
    matcher = Matcher(ground.network(roads, ground.sites(A=(0, 0), B=(2000, 0))), 100, 2000, False)
    (remark,) = matcher.match(Place(ground.point(500, 8))).remarks
    assert "the other stays open" in remark
    assert matcher.match(Place(ground.point(500, 8), "", Direction.read("westbound"))).remarks == ()
    assert matcher.match(Place(ground.point(1030, 1))).remarks == ()


def test_a_line_between_two_roads_is_in_doubt(ground, logged):
    roads = [
        ground.road("Upper", (0, 0), (9, 7), (500, 7), (509, 0)),
        ground.road("Lower", (0, 0), (9, -7), (500, -7), (509, 0)),
    ]
    network = ground.network(roads, ground.sites(A=(0, 0), B=(509, 0)))
    assert closed_names(network, ground.line((50, 0.5), (200, 0.5), (450, 0.5))) == ["Upper"]
    assert "Lower, follows it about as well" in logged[0]


def test_an_overpass(ground):
    roads = [
        ground.road("Under", (-500, 0), (500, 0)),
        ground.road("Over", (-500, -120), (500, 120), bridge="yes"),
        ground.road("Link", (-500, 0), (-500, -120)),
    ]
    network = ground.network(roads, ground.sites(A=(500, 0), B=(500, 120)))
    for seed in range(8):
        assert closed_names(network, drawn(ground, [(-200, 0), (0, 0), (200, 0)], seed)) == ["Under"]
        assert closed_names(network, drawn(ground, [(-200, -48), (0, 0), (200, 48)], seed)) == ["Over"]
    flood = ground.box(-50, -50, 50, 50)
    assert closed_names(network, flood) == ["Over", "Under"]
    assert closed_names(network, flood, bridges_stay_open=True) == ["Under"]


def test_a_roundabout(ground):
    def arc(first, last):
        return [
            (20 * math.cos(math.radians(angle % 360)), 20 * math.sin(math.radians(angle % 360)))
            for angle in range(first, last + 1, 15)
        ]

    names = ["NE", "NW", "SW", "SE"]
    roads = [ground.road(name, *arc(90 * n, 90 * n + 90), oneway="yes") for n, name in enumerate(names)]
    arms = {"East": (300, 0), "North": (0, 300), "West": (-300, 0), "South": (0, -300)}
    roads += [ground.road(name, arc(90 * n, 90 * n)[0], end) for n, (name, end) in enumerate(arms.items())]
    network = ground.network(roads, ground.sites(A=(-300, 0), B=(300, 0)))
    for seed in range(8):
        through = drawn(ground, [(-300, 0), *arc(180, 360), (300, 0)], seed)
        assert closed_names(network, through) == ["East", "SE", "SW", "West"]
        assert closed_names(network, drawn(ground, arc(0, 360), seed, 3)) == sorted(names)
    assert closed_names(network, ground.line((300, 0), (100, 0), (-300, 0))) == ["East", "NE", "NW", "West"]


def test_copies_of_a_line(ground):
    roads = [
        *square(ground),
        ground.road("US Hwy 5", (1000, 0), (0, 0)),
        ground.road("Redrawn", (0, 0), (0, 400), (0, 1000)),
    ]
    network = ground.network(roads, ground.sites(A=(0, 0), B=(2000, 0)))
    assert closed_names(network, ground.point(500, 9), "US-5") == ["Main Street / US Hwy 5"]
    assert closed_names(network, drawn(ground, [(0, 100), (0, 300), (0, 800)], 1)) == ["Redrawn", "West Lane"]


def test_a_site_in_mid_road(ground):
    network = ground.network(square(ground), ground.sites(A=(600, -30), B=(2000, 0)))
    before, after = (routes_at(network, ground.point(x, 5)) for x in (570, 630))
    assert len(before) == len(after) == 1 and before != after
    assert sorted(routes_at(network, drawn(ground, [(500, 0), (600, 0), (700, 0)], 1))) == sorted(before + after)
    assert routes_at(network, drawn(ground, [(100, 0), (300, 0), (600, 0)], 1)) == before


def test_two_points_close_the_road_between_them(ground):
    roads = [
        ground.road("Before", (-900, 0), (-500, 0)),
        ground.road("Bend", (-500, 0), (-400, 400), (0, 500), (400, 400), (500, 0)),
        ground.road("After", (500, 0), (900, 0)),
        ground.road("Crossed", (0, 500), (0, -300)),
    ]
    network = ground.network(roads, ground.sites(A=(-900, 0), B=(900, 0)))
    ends = [ground.at(-503, 4), ground.at(497, 4)]
    for place in (shapely.MultiPoint(ends), shapely.LineString(ends), shapely.LineString(ends[::-1])):
        assert closed_names(network, place) == ["Bend", "Bend"]


def test_two_points_keep_to_the_named_road(ground):
    roads = [
        ground.road("Hwy 7", (-700, 0), (-500, 0), (0, 500), (500, 0), (700, 0)),
        ground.road("Cut", (-500, 0), (500, 0)),
    ]
    network, place = ground.network(roads, ground.sites(A=(-700, 0), B=(700, 0))), ground.line((-500, 0), (500, 0))
    assert (closed_names(network, place), closed_names(network, place, "CO-7")) == (["Cut"], ["Hwy 7"])


def test_an_area_closes_what_it_touches(ground):
    network = ground.network(square(ground), ground.sites(A=(0, 0), B=(2000, 0)))
    assert closed_names(network, ground.box(-50, 500, 900, 1100)) == ["State Rte 16", "West Lane"]
    assert closed_names(network, ground.box(5, 5, 1990, 990)) == []
    bow_tie = shapely.Polygon([ground.at(*spot) for spot in ((-50, 400), (50, 600), (-50, 600), (50, 400))])
    assert closed_names(network, bow_tie) == ["West Lane"]


def test_the_forms_of_a_place(tmp_path):
    ground = Ground(tmp_path)
    network, point = ground.network(square(ground), ground.sites(A=(0, 0), B=(2000, 0))), ground.point(0, 500)
    for form in (point.wkt, point.wkb, point.wkb_hex, shapely.to_geojson(point), point.__geo_interface__):
        assert closed_names(network, form) == ["West Lane"]
    for bad in ("POINT (650000 5200000)", "nowhere", None, "CIRCULARSTRING (0 0, 1 1, 2 0)"):
        with pytest.raises(InputError):
            routes_at(network, bad)


@pytest.mark.parametrize(
    ("theirs", "ours", "is_same"),
    [
        *((name, "State Rte 16", True) for name in ("VT-16", "Route 16", "SR 16 NB", "vt16", "16", "Highway 016")),
        *((name, "State Rte 16", False) for name in ("US-16", "VT-16A", "VT-116", "Old Route 16", "16th Street")),
        ("Route 16", "Town Hwy 16", False),
        ("I-70 Westbound", "I- 70", True),
        ("Interstate 91", "I 91", True),
        ("US 6/US 50", "W US Hwy 50", True),
        ("CO-25", "Co Rd 25", False),
        ("A1", "A 1", True),
        ("A1", "B1", False),
        ("A1(M)", "A194(M)", False),
        ("SS12", "SP12", False),
        ("FM 16", "SH 16", False),
        ("I-70 (EB)", "US 6 (EB)", False),
        ("Main St, Newport", "School St, Newport", False),
        ("Main St (Route 5)", "US Hwy 5", True),
        ("Vermont Route 16", "State Rte 16", True),
        ("North Main Street", "N Main St", True),
        ("Rue Gerard-Morisset", "Rue Gérard Morisset", True),
        ("Hauptstr.", "Hauptstraße", True),
        ("Main Street", "Main Road", False),
    ],
)
def test_names_of_one_road(theirs, ours, is_same):
    assert is_called(Label((ours,)), theirs) == is_same
