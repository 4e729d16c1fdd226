"""Each service's own ways of paging and failing, and the feeds that are not quite WZDx or Open511."""

import json
import re
import time
from email.utils import formatdate

import pytest

from tests.inputs.feeds.test_feeds import arcgis, from_file, from_url, open511, wzdx
from tests.maps.extracts import LORRY
from tests.maps.ground import collection, feature

NO_TRUCKS = {"type": "no-trucks"}


def limit(kind, value, unit):
    return {"restrictions": [{"type": kind, "value": value, "unit": unit}]}


def lanes(*restrictions):
    driven = [{"type": "general", "status": "open", "restrictions": each} for each in restrictions]
    return {"lanes": [*driven, {"type": "shoulder", "status": "open"}]}


@pytest.mark.parametrize(
    ("fields", "vehicle", "is_closed"),
    [
        (limit("gross-weight-limit", 28, "tons"), LORRY, True),
        (limit("gross-weight-limit", 29, "tons"), LORRY, False),
        (limit("reduced-width", 8, "feet"), LORRY, True),
        (limit("reduced-height", 400, "centimeters"), LORRY, False),
        ({"restrictions": [NO_TRUCKS]}, {"weight_t": 3.5}, False),
        ({"restrictions": [{"type": "local-access-only"}]}, {}, True),
        (lanes([NO_TRUCKS], [NO_TRUCKS]), LORRY, True),
        (lanes([NO_TRUCKS], []), LORRY, False),
        (limit("gross-weight-limit", 3, "tons") | {"event_status": "cancelled"}, LORRY, False),
    ],
    ids=str,
)
def test_wzdxs_restrictions(town, ground, fields, vehicle, is_closed):
    from_file(town, wzdx(ground, vehicle_impact="all-lanes-open", **fields)).set(vehicle=vehicle)
    assert (bool(town.closed()), town.command("solve").err) == (is_closed, "")


def test_a_limit_for_which_the_vehicle_has_no_figure(town, ground):
    from_file(town, wzdx(ground, vehicle_impact="all-lanes-open", **limit("gross-weight-limit", 3, "tons")))
    assert not town.closed() and "weight limit of 2.72 t, and vehicle.weight_t is not set" in town.command("solve").err


@pytest.mark.parametrize("options", [{}, {"columns": {"starts_at": "startDate", "ends_at": "endDate"}}])
@pytest.mark.parametrize("impact", ["all-lanes-closed", "all-lanes-open"])
def test_cwz_in_camel_case(town, ground, options, impact):
    text = re.sub("_([a-z])", lambda match: match[1].upper(), wzdx(ground, vehicle_impact=impact))
    assert len(from_file(town, text, **options).closed()) == impact.endswith("closed")


@pytest.mark.parametrize(
    ("road", "closed"),
    [
        ({"state": "CLOSED", "impacted_systems": ["SIDEWALK"]}, 0),
        ({"state": "CLOSED", "impacted_systems": ["SIDEWALK", "ROAD"]}, 1),
        ({"state": "ALL_LANES_OPEN", "restrictions": [{"restriction_type": "HEIGHT", "value": 3.5}]}, 1),
    ],
)
def test_what_open511_closes(town, ground, road, closed):
    from_file(town, json.dumps({"events": [open511(ground, roads=[road])]})).set(vehicle=LORRY)
    assert (len(town.closed()), town.command("solve").err) == (closed, "")


def events(ground, count=1):
    return [
        {"ID": n, "period": {"start": 1772323200}, "at": [dict(zip("xy", ground.at(100 + n, 0), strict=True))]}
        for n in range(1, count + 1)
    ]


COLUMNS = {"closure_id": "ID", "starts_at": "period.start", "lon": "at.0.x", "lat": "at.0.y"}


def test_a_plain_list_with_fields_inside_objects(town, ground):
    assert len(from_file(town, json.dumps(events(ground)), columns=COLUMNS).closed()) == 1
    text = json.dumps({"result": {"items": events(ground)}})
    assert 'records = "result.items"' in from_file(town, text, columns=COLUMNS).command("check").err
    assert len(from_file(town, text, columns=COLUMNS, records="result.items").closed()) == 1
    text = collection(feature(ground.point(500, 0), period={"start": "2026-03-01"}))
    assert len(from_file(town, text, columns={"starts_at": "period.start"}).closed()) == 1


def test_a_saved_page_that_links_to_the_next(town, ground):
    text = collection(feature(ground.point(500, 0), starts_at="2026-03-01"), links=[{"rel": "next", "href": "?p=2"}])
    assert (
        "one page of several" in from_file(town, text).command("run", "--no-prefect").err and not town.results.exists()
    )


@pytest.mark.parametrize("form", ["json", "csv"])
def test_socratas_pages(town, ground, site, form):
    rows = [
        {"closure_id": f"E{n}", "starts_at": "2026-03-01", "lon": ground.at(500, 0)[0], "lat": 47.0} for n in range(7)
    ]

    def answer(path, query):
        page = (rows if query.get("$order") == ":id" else rows[::-1])[int(query.get("$offset", 0)) :][:3]
        return 200, page if form == "json" else "".join(
            ",".join(map(str, each)) + "\n" for each in [rows[0], *(row.values() for row in page)]
        )

    site.answer = answer
    town.set(inputs={"closures": {"url": f"{site.url}/resource/ab12-cd34.{form}"}})
    assert len(town.read().closures.events) == 7 and all("order=" in path for path, _ in site.requests)


def test_an_empty_page_from_arcgis_and_an_error_inside_a_reply(town, ground, site):
    faults = iter([{"error": {"code": 503, "message": "busy"}}])

    def answer(path, query):
        offset = int(query.get("resultOffset", 0))
        return 200, {"features": [], "exceededTransferLimit": True} if offset == 2 else next(
            faults, arcgis(ground, offset)
        )

    site.answer = answer
    assert sorted(from_url(town, site.url).read().closures.events) == ["1", "2", "5"]


@pytest.mark.parametrize("keeps_changing", [False, True])
def test_a_list_that_changes_between_pages_is_read_again(town, ground, site, keeps_changing):
    listed = [open511(ground, number) for number in range(4)]

    def answer(path, query):
        offset = int(query.get("offset", 0))
        if offset == 2 and (keeps_changing or len(listed) == 4):
            listed.insert(0, open511(ground, len(listed)))
        more = {"next_url": f"/feed?offset={offset + 2}" if offset + 2 < len(listed) else None}
        return 200, {"events": listed[offset : offset + 2], "pagination": more}

    site.answer = answer
    finished = from_url(town, site.url).command("check")
    assert "pages overlap" in finished.err if keeps_changing else ("by 5 events" in finished.out and not finished.err)


@pytest.mark.parametrize("wait", [lambda: "120", lambda: formatdate(time.time() + 121, usegmt=True)])
def test_retry_after(town, ground, site, monkeypatch, wait):
    answers, pauses = (
        iter([(429, "", {"Retry-After": wait()}), (200, wzdx(ground, vehicle_impact="all-lanes-closed"))]),
        [],
    )
    site.answer = lambda path, query: next(answers)
    monkeypatch.setattr("twophase_core.inputs.feeds.fetching.pause", pauses.append)
    assert len(from_url(town, site.url).closed()) == 1 and pauses == [0, pytest.approx(110, abs=15)]


def test_the_password_goes_with_a_link_to_the_same_host(town, ground, site):
    def answer(path, query):
        return 200, {
            "events": [open511(ground, len(query))],
            "pagination": {"next_url": None if query else f"{site.url}/?p=2"},
        }

    site.answer = answer
    town.set(inputs={"closures": {"url": site.url.replace("//", "//me:hunter2@")}})
    assert len(town.read().closures.events) == 2
    assert [headers["Authorization"] for _, headers in site.requests] == ["Basic bWU6aHVudGVyMg=="] * 2


@pytest.mark.parametrize("name", ["authority", "postcode", "keyword", "pass", "designation"])
def test_a_filter_in_an_address_is_no_secret(town, ground, site, name):
    site.answer = lambda path, query: (
        200,
        "closure_id,lon,lat,starts_at\nSomerset 1,{},{},2026-03-02\n".format(*ground.at(500, 0)),
    )
    assert list(town.set(inputs={"closures": {"url": f"{site.url}/?{name}=Somerset"}}).read().closures.events) == [
        "Somerset 1"
    ]
