"""WZDx, Open511 and plain layers, from files and from a server on loopback."""

import json
import logging
from contextlib import closing

import pytest
import shapely

from tests.maps.ground import collection, feature
from tests.services import Site, free_port, silent_server

KEY = "s3cr3t-k3y"


def main_street(ground):
    return ground.line((300, 3), (500, 3), (900, 3))


def wzdx(ground, version=4, place=None, **fields):
    core = {
        "event_type": fields.pop("event_type", "work-zone"),
        "road_names": ["Main St"],
        "direction": "eastbound",
        "description": "Paving",
    }
    own = {"start_date": "2026-03-02T06:00:00Z", "end_date": "2026-03-02T18:00:00Z", **fields}
    event = feature(place or main_street(ground), **own, **({"core_details": core} if version == 4 else core))
    return collection(event | {"id": "W1"}, **{"feed_info" if version == 4 else "road_event_feed_info": {}})


def open511(ground, number=1, state="CLOSED", **fields):
    road = {"name": "Main St", "direction": "BOTH"} | ({"state": state} if state else {})
    event = {"id": f"town/{number}", "status": "ACTIVE", "headline": "Slide", "roads": [road]}
    schedule = {"intervals": ["2026-03-02T06:00/"]}
    return event | {"geography": shapely.geometry.mapping(main_street(ground)), "schedule": schedule} | fields


def from_file(town, text, **options):
    return town.write("feed.json", text).set(inputs={"closures": {"file": "feed.json", **options}})


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize(
    ("fields", "is_closed"),
    [
        ({"vehicle_impact": "all-lanes-closed"}, True),
        ({"vehicle_impact": "all-lanes-closed", "event_status": "planned"}, True),
        ({"vehicle_impact": "all-lanes-open", "restrictions": ["no-trucks"]}, True),
        ({"vehicle_impact": "all-lanes-open", "restrictions": [{"type": "no-trucks"}]}, True),
        ({"vehicle_impact": "some-lanes-closed-merge-left"}, False),
        ({"vehicle_impact": "all-lanes-closed", "event_type": "detour"}, False),
        ({"vehicle_impact": "all-lanes-closed", "event_status": "completed"}, False),
        (
            {
                "vehicle_impact": "all-lanes-closed",
                "end_date": "2026-03-01T18:00:00Z",
                "start_date": "2026-02-01T00:00:00Z",
            },
            False,
        ),
    ],
)
def test_wzdx(town, ground, version, fields, is_closed):
    closures = from_file(town, wzdx(ground, version, **fields)).read().closures
    assert (bool(closures.routes), closures.rejections, closures.unsure) == (is_closed, [], {})
    assert not is_closed or (closures.records[0].reason, closures.records[0].message[:23]) == (
        "Paving",
        "It closes one direction",
    )


def test_an_event_that_does_not_say_warns_only_on_todays_roads(town, ground):
    for text in (wzdx(ground, vehicle_impact="unknown"), json.dumps({"events": [open511(ground, state=None)]})):
        finished = from_file(town, text).command("run", "--no-prefect")
        assert "0 routes closed" in finished.out and "today's plan drives 1 through it" in finished.err
        assert town.parquet("runs").warning_count.tolist() == [1]
        assert 'id="unsure"' in next(town.results.glob("reports/*/*.html")).read_text()
    for spot in ((0, 500), (1000, 500)):
        assert (
            from_file(town, wzdx(ground, place=ground.point(*spot), vehicle_impact="unknown"))
            .command("run", "--no-prefect")
            .err
            == ""
        )


NIGHTS = {"start_date": "2026-03-02", "days": [1], "daily_start_time": "22:00", "daily_end_time": "05:00"}
WEEKDAYS = {"start_date": "2026-03-03", "end_date": "2026-03-09", "days": [1, 2, 3, 4, 5]}


@pytest.mark.parametrize(
    ("fields", "options", "days"),
    [
        ({"schedule": {"intervals": ["2026-03-02T21:00/2026-03-03T08:00", "2026-03-09T06:00/"]}}, {}, [2, 3, 9, 10]),
        ({"schedule": {"intervals": ["2026-03-02T03:00/2026-03-02T05:00"]}}, {}, [2]),
        ({"schedule": {"intervals": ["2026-03-02T03:00/2026-03-02T05:00"]}}, {"timezone": "UTC"}, [1]),
        ({"schedule": {"intervals": ["2026-03-02T03:00/2026-03-02T05:00"]}, "timezone": "UTC"}, {}, [1]),
        ({"schedule": {"recurring_schedules": [WEEKDAYS]}}, {}, [3, 4, 5, 6, 9]),
        (
            {"schedule": {"recurring_schedules": [WEEKDAYS], "exceptions": ["2026-03-04", "2026-03-07 09:00-13:00"]}},
            {},
            [3, 5, 6, 7, 9],
        ),
        ({"schedule": {"recurring_schedules": [NIGHTS]}}, {}, [2, 3, 9, 10]),
        ({"schedule": {"recurring_schedules": [NIGHTS | {"daily_end_time": "00:00"}]}}, {}, [2, 9]),
        ({"status": "ARCHIVED"}, {}, []),
        ({"state": "SOME_LANES_CLOSED"}, {}, []),
        ({"event_type": "INCIDENT"}, {"where": {"event_type": "CONSTRUCTION"}}, []),
    ],
)
def test_open511s_days(town, ground, fields, options, days):
    from_file(town.set(timezone="America/Vancouver"), json.dumps({"events": [open511(ground, **fields)]}), **options)
    assert [day for day in range(1, 11) if town.closed(f"2026-03-{day:02}")] == days


def test_a_schedule_that_cannot_be_read_is_rejected(town, ground):
    closures = (
        from_file(town, json.dumps({"events": [open511(ground, schedule={"intervals": ["soon/"]})]})).read().closures
    )
    assert "soon" in closures.rejections[0]


def from_url(town, url, **options):
    return town.set(inputs={"closures": {"url": f"{url}/feed?key={KEY}", "headers": {"X-Key": KEY}, **options}})


@pytest.mark.parametrize("style", ["link", "offset", "offset, then 404", "no paging"])
def test_open511s_pages(town, ground, site, style):
    events = [open511(ground, number) for number in range(5)]

    def answer(path, query):
        offset = 0 if style == "no paging" else int(query.get("offset", 0))
        page = events if style == "no paging" else events[offset : offset + 2]
        link = {"next_url": f"/feed?offset={offset + 2}"} if style == "link" and offset < 4 else {}
        status = 401 if query.get("key") != KEY else 404 if "404" in style and not page else 200
        return status, {"events": page, "pagination": {"offset": str(offset), **link}}

    site.answer = answer
    assert len(from_url(town, site.url).read().closures.events) == 5
    assert all(headers["X-Key"] == KEY for _, headers in site.requests)


def arcgis(ground, offset):
    features = [feature(ground.point(100 * n, 0), closure_id=n, starts_at=1772409600000) for n in range(1, 6)]
    return json.loads(collection(*features[offset : offset + 2], properties={"exceededTransferLimit": offset < 3}))


def test_arcgis_pages_and_csv(town, ground, site):
    site.answer = lambda path, query: (200, arcgis(ground, int(query.get("resultOffset", 0))))
    assert len(from_url(town, site.url).read().closures.events) == 5
    site.answer = lambda path, query: (200, "lon,lat,starts_at\n{},{},2026-03-02\n".format(*ground.at(500, 0)))
    assert len(town.closed()) == 1
    assert "only the first page" in from_file(town, json.dumps(arcgis(ground, 0))).command("check").err


def test_a_key_that_a_table_echoes_is_not_stored(town, site):
    site.answer = lambda path, query: (200, f"closure_id,lat,lon,starts_at\nQuota exceeded for {KEY}\n")
    assert from_url(town, site.url).read().closures.records[0].closure_id == "Quota exceeded for ***"
    refused = town.set(inputs={"closures": {"file": f"{site.url}?key={KEY}"}}).command("check")
    assert "Give it as `url`" in refused.err and KEY not in refused.err


def test_a_later_row_of_a_feed_cancels_the_earlier(town, ground):
    rows = [{"vehicle_impact": "all-lanes-closed"}, {"event_status": "cancelled"}]
    features = [
        json.loads(wzdx(ground, update_date=f"2026-03-01T0{hour}:00:00Z", **row))["features"][0]
        for hour, row in enumerate(rows)
    ]
    closures = from_file(town, collection(*features)).read().closures
    assert (closures.routes, closures.doubts) == ([], [])


def test_a_passing_fault_is_tried_again(town, ground, site):
    answers = iter(
        [(503, "busy"), (200, "{", {"Content-Length": 99}), (200, wzdx(ground, vehicle_impact="all-lanes-closed"))]
    )
    site.answer = lambda path, query: next(answers)
    assert len(from_url(town, site.url, format="wzdx").closed()) == 1


def test_keys_do_not_follow_a_redirect_to_another_server(town, ground, site):
    with closing(Site()) as other:
        site.answer = lambda path, query: (302, "", {"Location": f"{other.url}/moved"})
        other.answer = lambda path, query: (200, wzdx(ground, vehicle_impact="all-lanes-closed"))
        assert len(from_url(town, site.url).closed()) == 1 and KEY not in str([str(each) for each in other.requests[0]])


def assert_fails(town, words, caplog):
    caplog.set_level(logging.DEBUG, "httpx")
    finished = town.command("run", "--no-prefect")
    assert finished.code in (1, 2) and words in finished.err and not town.results.exists()
    assert KEY not in finished.out + finished.err + caplog.text + repr(town.settings())


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((500, "oops"), "500 Internal Server Error"),
        ((403, KEY), "403 Forbidden"),
        ((200, f"<html>Sign in, {KEY}</html>"), "a web page"),
        ((200, f"Unknown key {KEY}"), "there is no column"),
        ((200, ""), "JSON is broken"),
        ((200, {"error": {"message": KEY}}), "holds an error"),
        ((200, '{"type": "FeatureCollection", "features": [{"ty'), "JSON is broken"),
        ((200, '{"events": []}', {"Content-Length": 99}), "cut off"),
        ((200, {"events": [{"id": "1"}], "pagination": {"next_url": "/feed"}}), "repeats a page"),
        ((200, {"features": [], "exceededTransferLimit": True}), "sends none"),
        ((200, {"events": [], "errors": ["bad key"]}), "holds an error"),
        ((200, {"features": [], "numberMatched": 2}), "only 0 of the features"),
        ((200, {"features": [{"id": 1}]}, {"Link": '</feed>; rel="next"'}), "repeats a page"),
        ((200, " " * 2_000_000), "more than 1 MB"),
        ((302, "", {"Location": "/feed"}), "redirects more than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_feed_that_cannot_be_read_whole_fails_the_run(town, site, answer, words, caplog, monkeypatch):
    monkeypatch.setattr("twophase_core.inputs.feeds.fetching.LARGEST_REPLY", 1_000_000)
    site.answer = lambda path, query: answer
    assert_fails(from_url(town, site.url), words, caplog)


def test_a_lost_page_a_time_out_and_no_server(town, ground, site, caplog):
    site.answer = lambda path, query: (500, "") if "resultOffset" in query else (200, arcgis(ground, 0))
    assert_fails(from_url(town, site.url), "answered 500", caplog)
    with silent_server() as port:
        assert_fails(
            from_url(town.set(retry={"url_seconds": 0.1}), f"http://127.0.0.1:{port}"), "no answer for 0.1 s", caplog
        )
    assert_fails(from_url(town, f"http://127.0.0.1:{free_port()}"), "cannot be reached", caplog)


def test_an_address_from_the_environment(town, ground, site, monkeypatch):
    site.answer = lambda path, query: (200, wzdx(ground, vehicle_impact="all-lanes-closed"))
    monkeypatch.setenv("TWOPHASE_INPUTS__CLOSURES__2__URL", site.url)
    monkeypatch.setenv("TWOPHASE_INPUTS__CLOSURES__2__HEADERS__AUTHORIZATION", KEY)
    assert len(town.set(inputs={"closures": [{"file": "closures.csv"}, {"format": "wzdx"}]}).closed()) == 1
    assert site.requests[0][1]["Authorization"] == KEY
    monkeypatch.setenv("TWOPHASE_INPUTS__CLOSURES__2__URL", f"ftp://{KEY}")
    finished = town.command("check")
    assert "inputs.closures.2.url: Give an address" in finished.err and KEY not in finished.err
