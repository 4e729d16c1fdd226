"""Closures beside a second carriageway, a cycleway or a junction."""

import pytest

from tests.maps.extracts import ROAD, on_the_ring
from tests.maps.ground import collection, feature
from twophase_core import routes_at

CARRIAGEWAYS = {8: (50, -10), 9: (1950, -10), 10: (1950, 10), 11: (50, 10)}


def close(study, place, **columns):
    study.write("c.geojson", collection(feature(place, starts_at="2026-03-01", **columns)))
    finished = study.set(inputs={"closures": {"file": "c.geojson"}}).command("solve")
    return round(float(finished.out.split()[1].rstrip(","))), finished.err


@pytest.fixture
def dual(study, ground):
    tags = ROAD | {"name": "Main Street", "oneway": "yes"}
    sides = [([2, 8, 9, 4], tags), ([4, 10, 11, 2], tags)]
    return on_the_ring(study, ground, {"highway": "footway", "area": "yes"}, more=sides, spots=CARRIAGEWAYS)


@pytest.mark.parametrize("direction", ["All", "All directions", "EB/WB", "E, W", "Eastbound and Westbound", "both"])
def test_both_directions_close_both_carriageways(dual, ground, direction):
    for place in (ground.point(700, 8), ground.line((900, 9), (700, 9), (500, 9))):
        assert close(dual, place, direction=direction) == (6, "") and len(dual.closed()) == 2


@pytest.mark.parametrize(
    ("north", "direction", "km", "words"),
    [
        (8, "westbound", 3, ""),
        (8, "northbound", 3, "fits neither"),
        (-10, "WB", 3, "fits neither"),
        (8, "Lindau", 3, "none that is known"),
    ],
)
def test_a_direction_that_does_not_settle_the_side(dual, ground, north, direction, km, words):
    cost, warnings = close(dual, ground.point(700, north), direction=direction)
    assert cost == km and words in warnings and bool(words) == bool(warnings)


@pytest.mark.parametrize("kind", ["cycleway", "path", "track", "service"])
def test_a_place_on_a_way_that_the_map_leaves_out(study, ground, kind):
    side = [([8, 9], {"highway": kind, "name": "River Path"})]
    on_the_ring(study, ground, more=side, spots={8: (300, 12), 9: (1700, 12)})
    for place in (ground.point(700, 12), ground.line((400, 12), (900, 13), (1500, 12))):
        km, warning = close(study.set(map={"side_ways": "warn"}), place)
        assert km == 6 and "map.side_ways" in warning
        assert close(study, place, road="Short Cut") == (6, "") and close(study, place, road="River Path") == (3, "")
        assert close(study.set(map={"side_ways": "ignore"}), place) == (3, "")
    assert close(study.set(map={"side_ways": "warn"}), ground.point(700, 4)) == (6, "")


def test_a_short_line_at_a_junction_is_in_doubt(ground, logged):
    roads = [ground.road("Main Street", (-500, 0), (0, 0), (500, 0)), ground.road("Side Street", (0, 0), (0, 500))]
    network = ground.network(roads, ground.sites(A=(-500, 0), B=(500, 0)))
    assert routes_at(network, ground.line((100, 3), (108, 3))) and not logged
    assert routes_at(network, ground.line((2, 2), (7, 8))) and "under 12 m" in logged[0]
