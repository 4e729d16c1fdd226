"""Access, limits, barriers and turns, one tag at a time. The short cut is 3 km, and the ring road 6."""

import pytest

from tests.maps.extracts import LORRY, RING, ROAD, both_ways, extract, on_the_ring, ring
from twophase_core import InputError, read_map, solve

OPEN, SHUT = (3, 3), (6, 6)
LIFTED = {"maxweight": "7.5", "maxweight:conditional": "none @ (destination)"}


@pytest.mark.parametrize(
    ("tags", "lorry", "car"),
    [
        *(({"maxweight": text}, SHUT, OPEN) for text in ("7.5", "2.5 t", "7,5", "10 st", "8000 lbs", "25,000 kg")),
        *(({"maxweight": text}, OPEN, OPEN) for text in ("26", "29 st", "none", "default", "heavy")),
        *(({"maxheight": text}, SHUT, OPEN) for text in ("2.30 m", "12'5\"", "12' 5\"", "12 ft", "379 cm")),
        *(({"maxheight": text}, OPEN, OPEN) for text in ("3.8", "13'8\"", "12'6\"")),
        *(({"maxheight": text}, SHUT, OPEN) for text in ("3.5E+00", "３．５")),
        *(({key: "2"}, SHUT, OPEN) for key in ("maxweightrating:hgv", "maxwidth:physical", "maxlength")),
        ({"maxlength": "40'"}, OPEN, OPEN),
        ({"maxweight:forward": "12"}, (6, 3), OPEN),
        ({"maxweight:hgv:backward": "12"}, (3, 6), OPEN),
        *(({"access": text}, SHUT, SHUT) for text in ("agricultural", "forestry", "psv", "permit", "destination")),
        *(({"access": text}, OPEN, OPEN) for text in ("permissive", "discouraged", "unknown", "forestry;yes")),
        ({"hgv": "no"}, SHUT, OPEN),
        ({"hgv": "delivery"}, SHUT, OPEN),
        ({"motor_vehicle": "no", "hgv": "designated"}, OPEN, SHUT),
        ({"vehicle": "agricultural", "motorcar": "yes"}, OPEN, OPEN),
        ({"motor_vehicle:backward": "no"}, (3, 6), (3, 6)),
        ({"oneway": "reversible"}, SHUT, SHUT),
        ({"oneway:hgv": "yes"}, (3, 6), OPEN),
        (LIFTED, SHUT, OPEN),
    ],
    ids=str,
)
def test_a_roads_tags(ground, tags, lorry, car):
    path = ring(ground, tags)
    assert (both_ways(ground, path, vehicle=LORRY), both_ways(ground, path)) == (lorry, car)


@pytest.mark.parametrize(
    ("tags", "lorry", "unrestricted"),
    [
        *(({"barrier": kind}, OPEN, OPEN) for kind in ("gate", "toll_booth", "kerb", "no")),
        *(({"barrier": kind}, SHUT, OPEN) for kind in ("bollard", "block", "yes")),
        ({"barrier": "gate", "locked": "yes"}, SHUT, OPEN),
        ({"barrier": "gate", "access": "private"}, SHUT, OPEN),
        ({"barrier": "gate", "access": "destination"}, SHUT, OPEN),
        ({"barrier": "bollard", "locked": "yes", "hgv": "yes"}, OPEN, OPEN),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, SHUT, SHUT),
    ],
    ids=str,
)
def test_a_barrier(ground, tags, lorry, unrestricted):
    path = ring(ground, {}, tags)
    assert both_ways(ground, path, vehicle=LORRY) == lorry
    assert both_ways(ground, path, vehicle=LORRY, restrictions=False) == unrestricted


@pytest.mark.parametrize(
    ("tags", "lorry", "car"),
    [
        ({"restriction": "no_straight_on"}, 6, 6),
        ({"restriction": "no_straight_on", "except": "psv;hgv"}, 3, 6),
        ({"restriction": "no_straight_on", "except": "bicycle"}, 6, 6),
        ({"restriction:hgv": "no_straight_on"}, 6, 3),
        ({"type": "restriction:hgv", "restriction": "no_straight_on"}, 6, 3),
        ({"restriction:conditional": "no_straight_on @ (07:00-09:00)"}, 3, 3),
        ({"restriction": "no_right_turn_on_red"}, 3, 3),
    ],
    ids=str,
)
def test_whom_a_restriction_binds(ground, tags, lorry, car):
    path = ring(ground, {}, turns=[(tags, 1, 2, 4)])
    assert (both_ways(ground, path, vehicle=LORRY), both_ways(ground, path)) == ((lorry, 3), (car, 3))
    assert both_ways(ground, path, vehicle=LORRY, restrictions=False) == OPEN


def test_a_path_turns_back_at_a_dead_end_and_not_where_two_roads_meet(ground):
    spots, ban = {8: (0, -100), 9: (0, -400)}, [({"restriction": "no_straight_on"}, 1, 2, 4)]
    lanes = [([2, 8], ROAD | {"name": "Lane"}), ([8, 9], ROAD | {"name": "Yard"})]
    assert both_ways(ground, ring(ground, {}, turns=ban, more=lanes, spots=spots)) == (3.8, 3)
    lanes[1][1]["hgv"] = "no"
    assert both_ways(ground, ring(ground, {}, turns=ban, more=lanes, spots=spots), vehicle=LORRY) == (3.2, 3)


def test_a_site_on_a_via_way_breaks_no_restriction(ground):
    path = ring(ground, {}, turns=[({"restriction": "no_straight_on"}, 1, [4], 2)])
    plan = solve(read_map(path, ground.sites(West=RING[1], Between=(400, 0), East=RING[5]), "km"))
    assert plan.shipments.unit_cost.round(2).tolist() == [0.9, 6]


@pytest.mark.parametrize("tags", [{"access": "destination"}, LIFTED])
def test_a_road_for_access_only_serves_its_own_sites(ground, tags):
    plan = solve(
        read_map(ring(ground, tags), ground.sites(West=RING[1], Shop=RING[3], East=RING[5]), "km", vehicle=LORRY)
    )
    assert plan.shipments.unit_cost.round(2).tolist() == [1.5, 6]


def test_a_physical_limit_is_not_lifted(ground, logged):
    path = ring(ground, {"maxheight:physical": "3", "maxheight:conditional": "none @ destination"})
    plan = solve(read_map(path, ground.sites(West=RING[1], Shop=(700, 0)), "km", vehicle=LORRY))
    assert plan.total_cost == pytest.approx(0.5, abs=0.01)
    assert len(logged) == 1 and "height limit of 3 m" in logged[0] and "'Shop' 700 m" in logged[0]


@pytest.mark.parametrize(("reach", "unmet", "words"), [(2000, 0, "'Farm' 600 m"), (300, 1, "cannot be reached")])
def test_a_site_behind_a_weak_bridge(ground, logged, reach, unmet, words):
    lane = [([5, 8], ROAD | {"maxweight": "12", "bridge": "yes"}), ([8, 9], ROAD)]
    path = ring(ground, {}, more=lane, spots={8: (2600, 0), 9: (3100, 0)})
    network = read_map(path, ground.sites(West=RING[1], Farm=(3100, 0)), vehicle=LORRY, site_reach_m=reach)
    assert solve(network).unmet == unmet and "weight limit of 12 t" in logged[0] and words in logged[0]


def test_a_site_behind_the_gate_at_a_roads_end(ground):
    path = extract(ground, RING, [([1, 2, 3], ROAD)], {3: {"barrier": "gate", "access": "private"}})
    assert solve(read_map(path, ground.sites(A=RING[1], B=(1100, 0)), "km")).total_cost == pytest.approx(1.5, abs=0.01)


def test_ids_do_not_depend_on_the_vehicle(ground):
    def ids(*tags, **options):
        return read_map(ring(ground, *tags), ground.sites(A=RING[1], B=RING[5]), **options).route_ids.spellings

    assert ids({}) == ids({"maxweight": "3"}, {"barrier": "bollard"}, vehicle=LORRY) == ids({"access": "forestry"})


@pytest.mark.parametrize(
    ("short_cut", "vehicle", "minutes"),
    [
        ({"maxspeed": "DE:zone30"}, {}, 4),
        ({"maxspeed": "DE:zone:20"}, {}, 6 - 1.385),
        ({"maxspeed": "DE:urban"}, {}, 2.4),
        ({"zone:maxspeed": "DE:30"}, {}, 4),
        ({"maxspeed": "120", "maxspeed:hgv": "60"}, LORRY, 2),
        ({"route": "ferry", "motorcar": "yes", "duration": "00:03"}, {}, 3),
        ({"route": "ferry", "motorcar": "yes", "duration": "PT45M"}, {}, 4.615),
        ({"route": "shuttle_train"}, {}, 2.4),
    ],
    ids=str,
)
def test_speeds_and_crossing_times(ground, short_cut, vehicle, minutes):
    there, _ = both_ways(ground, ring(ground, short_cut), "minutes", vehicle=vehicle)
    assert there == pytest.approx(minutes + 60 / 65, abs=0.01)


def test_the_vehicles_top_speed(ground):
    assert both_ways(ground, ring(ground, {}), "minutes", vehicle={"max_speed_kmh": 30}) == (6, 6)


@pytest.mark.parametrize(
    "vehicle",
    [{"weight_t": -1}, {"weight_t": 26_000}, {"height_m": "tall"}, {"weight": 26}, {"width_m": True}],
    ids=str,
)
def test_a_bad_vehicle_is_named(study, ground, vehicle):
    (key,) = vehicle
    with pytest.raises(InputError, match=f"vehicle.{key} is"):
        read_map(ring(ground, {}), ground.sites(A=RING[1], B=RING[5]), vehicle=vehicle)
    finished = study.set(vehicle=vehicle).command("check")
    assert finished.code == 2 and f"vehicle.{key} is" in finished.err


def test_check_counts_what_it_cannot_use(study, ground):
    ban = {"restriction": "no_left_turn"}
    turns = [(ban, 1, 2, 3), (ban, 1, 2, 99), (ban, 1, 4, 2)]
    on_the_ring(study, ground, {"maxheight": "below_default", "hgv:conditional": "no @ (22:00-06:00)"}, turns=turns)
    finished = study.set(vehicle=LORRY).command("check")
    assert "1 restriction applied, 2 passed over" in finished.out and "1 conditional tag" in finished.out
    assert "1 limit cannot be read, such as 'maxheight=below_default' on way 4" in finished.out
    assert "takes 1 route with a limit that cannot be read" in finished.err


def test_the_limits_that_change_the_plan_are_stored(study, ground):
    on_the_ring(study, ground, {"maxweight": "7.5"}).set(vehicle=LORRY).run()
    (row,) = study.sql("select * from twophase_vehicle_limits").itertuples()
    assert (row.effect, row.sign, row.source, row.destination) == ("detour", "weight limit of 7.5 t", "West", "East")
    assert row.route_id.startswith("Short-Cut_") and row.extra_unit_cost == pytest.approx(3, abs=0.01)
    lon, lat = ground.at(1000, 1500)
    study.closures(f"A,{lat},{lon},2026-03-01", header="closure_id,lat,lon,starts_at").run()
    assert study.sql("select effect from twophase_vehicle_limits").effect.tolist() == ["no way"]


def test_a_closure_on_a_shut_road_spares_its_neighbour(study, ground):
    lon, lat = ground.at(1000, 28)
    for tags in ({"hgv": "no"}, {"access": "private"}):
        on_the_ring(study, ground, more=[([2, 8, 9, 4], ROAD | tags)], spots={8: (100, 30), 9: (1900, 30)})
        study.set(vehicle=LORRY).closures(f"A,{lat},{lon},2026-03-01", header="closure_id,lat,lon,starts_at")
        assert study.run().total_cost == pytest.approx(3, abs=0.01)


def test_a_download_that_overpass_cut_short(ground):
    path = extract(ground, RING, [([1, 2], ROAD)], ending="<remark> runtime error: Query timed out </remark>")
    with pytest.raises(InputError, match=r"not whole.*Query timed out"):
        read_map(path, ground.sites(A=RING[1], B=RING[2]))


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "oneway": "no"},
        {"highway": "primary_link"},
        {"tunnel": "yes"},
        {"bridge": "yes"},
        {"motorroad": "yes"},
    ],
    ids=str,
)
def test_no_gate_opens_onto(ground, tags):
    path, sites = (
        ring(ground, tags, more=[([2, 8, 9], ROAD)], spots={8: (0, -300), 9: (1000, -300)}),
        ground.sites(A=(1000, -20), B=RING[5]),
    )
    assert solve(read_map(path, sites, "km")).total_cost == pytest.approx(3.8, abs=0.01)
    assert solve(read_map(path, sites, "km", site_reach_m=100)).total_cost == pytest.approx(1.5, abs=0.01)
