"""The report, in headless Chromium."""

import shutil
from itertools import combinations

import pytest
import shapely
from playwright.sync_api import sync_playwright

from tests.flows.test_real_networks import real_study
from tests.maps.extracts import LORRY, on_the_ring
from tests.oracle import random_case
from tests.study import command

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a report offline. It must raise no error, fetch nothing and fit the window."""
    page, trouble = browser.new_page(offline=True, viewport={"width": 1100, "height": 800}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))

    def visit(path, width=1100):
        page.set_viewport_size({"width": width, "height": 800})
        assert path.stat().st_size < 10e6
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield visit
    page.close()
    assert trouble == []


def rows(page, table):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"#{table} tbody tr", script)


def labels(page):
    """The map's labels by their text, with their middles. None may lie on another."""
    page.evaluate("new Promise(requestAnimationFrame)")
    found = page.eval_on_selector_all(
        "#map text", "all => all.map(each => [each.textContent, each.getBoundingClientRect()])"
    )
    boxes = [shapely.box(box["left"], box["top"], box["right"], box["bottom"]) for _, box in found]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    return {text: (box.centroid.x, box.centroid.y) for (text, _), box in zip(found, boxes, strict=True)}


@pytest.fixture(scope="module")
def river_town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    finished = command("demo", "--map", folder, "--no-prefect", "--date=2026-03-04")
    assert (finished.code, finished.err) == (0, "")
    return folder / "results/reports/study=river town/2026-03-04.html"


def test_limits_and_the_outlook(river_town, visit):
    page = visit(river_town)
    assert rows(page, "full")[0][0].startswith("Mill Bridge") and rows(page, "outages")[0][0] == "Rail Depot"
    assert page.locator("#week rect").count() == 8 and page.locator("#spread circle").count() == 2
    assert page.locator("#map circle.protected").count() == 2 and len(rows(page, "protections")) == 2
    assert (
        page.locator("#map text.number").count()
        == len(rows(page, "clearing"))
        == page.locator("#won-back circle").count()
        > 0
    )
    page.evaluate("document.querySelectorAll('tbody tr').forEach((row) => row.click())")


@pytest.mark.parametrize("width", [1100, 390])
def test_the_river_town(river_town, visit, width):
    page = visit(river_town, width)
    assert page.locator(".cards ~ figure").first.get_attribute("id") == "map" and "Boat Club" in labels(page)
    dot = page.locator("#map circle.short")
    page.mouse.click(*(before := middle(dot)))
    assert page.locator(".panel").inner_text().endswith("Boat Club\ndemand 60 pallets, unmet 60 pallets")
    page.mouse.down()
    page.mouse.move(before[0] + 30, before[1] - 20)
    page.mouse.up()
    labels(page)
    assert middle(dot) == pytest.approx((before[0] + 30, before[1] - 20), abs=1)
    sites = page.locator("#map circle").count()
    page.mouse.wheel(0, -600)
    page.wait_for_function(f"() => document.querySelectorAll('#map circle').length < {sites}")

    first = rows(page, "table8")[0]
    page.locator("#table8 tbody tr").first.click()
    assert first[0] == "High Bridge at High Street"
    assert f"Way round, in violet: {first[2]}" in page.locator(".panel").inner_text()
    assert any(row[0].endswith("5 pieces") for row in rows(page, "table8"))


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_click_on_a_road_gives_its_figures(town, visit):
    page = visit(town.run(report=True).report)
    depot, shop = middle(page.locator("#map rect")), middle(page.locator("#map circle"))
    page.mouse.click((depot[0] + shop[0]) / 2, depot[1] - (shop[0] - depot[0]) / 100)
    said = page.locator(".panel").inner_text()
    assert all(words in said for words in ("Main Street", "Carries 1", "cost +2", "Way round, in violet: 4"))


def test_a_doubtful_match_shows_though_nothing_is_closed(town, ground, visit):
    lon, lat = ground.at(500, 0)
    town.closures(f"A,{lat},{lon},2026-03-02,Elm St,2", header="closure_id,lat,lon,starts_at,road,slower")
    town.set(inputs={"closures": {"file": "closures.csv", "columns": {"cost_factor": "slower"}}})
    assert "It names 'Elm St'" in rows(visit(town.run(report=True).report), "remarks")[0][-1]


def test_a_map_that_is_too_large_keeps_its_ways_round(river_town, tmp_path, visit, monkeypatch):
    monkeypatch.setattr("twophase_core.report.map_data._MOST_ROADS", 400)
    command(
        "report",
        "--config",
        river_town.parents[3] / "twophase.toml",
        "--date=2026-03-04",
        "--output",
        tmp_path / "r.html",
    )
    page = visit(tmp_path / "r.html")
    page.locator("#table8 tbody tr").first.click()
    assert page.locator(".partial").is_visible() and "Way round, in violet: 17.7" in page.locator(".panel").inner_text()


def test_the_papers_day(study, visit):
    study.closures("river,S1-P1,2026-03-02,,flood", "typo,S1-P11,2026-03-02").set(sweep={"max_k": 2, "worst_k": 2})
    study.run("2026-03-01")
    page = visit(study.run(report=True).report)
    assert page.locator("h2").all_inner_texts()[:4] == [
        "What is closed today",
        "What to ship differently",
        "What to reopen first",
        "The most critical routes",
    ]
    assert page.locator(".cards b").all_inner_texts() == ["1", "9,520", "+1,080", "0"]
    assert rows(page, "closed") == [["S1-P1", "river (flood)", "9", "29", "S1 > P3 > S2 > P1"]]
    assert "Did you mean 'S1-P1'?" in rows(page, "rejected")[0][3]
    assert ["S2", "P1", "0", "180", "+180", "11", "S2 > P1"] in rows(page, "changes")
    assert rows(page, "events") == [["river", "flood", "1", "1,080", "0"]]
    assert rows(page, "worst")[1][1:] == [*rows(page, "sets")[0], "proven"]
    assert (page.locator("#map svg .closed").count(), page.locator("#trend circle").count()) == (1, 2)

    assert rows(page, "table8")[0][0] == "S3-P4"
    for descending in (True, False):
        page.locator("#table8 th", has_text="Own cost").click()
        costs = [int(row[3]) for row in rows(page, "table8")]
        assert costs == sorted(costs, reverse=descending)


def test_pairs_that_hurt_more_together(study, visit):
    page = visit(study.set(sweep={"max_k": 3}).run(report=True).report)
    assert rows(page, "pairs")[:2] == [
        ["S2-P4 + S3-P4", "+1,430", "+5,700", "0", "0"],
        ["S3-P2 + S3-P4", "+1,610", "+5,620", "0", "0"],
    ]


def test_names_and_reasons_stay_text(study, visit):
    name = "</svg></script><img src=x onerror=alert(1)>{{7*7}}&amp;"
    study.write("sites.csv", f"site,supply,demand\n{name},2,0\nB,0,3\n").set(study="<img src=y>")
    study.write("routes.csv", f"route_id,origin,destination,cost\n{name},{name},B,9\nR,{name},B,5\nQ,{name},B,7\n")
    page = visit(study.closures(f"{name},{name},2026-03-02,,{name}").run(report=True).report)
    assert page.locator("img").count() == 0 and page.locator("script").count() == 1
    assert rows(page, "events")[0][:2] == [name, name]
    assert rows(page, "closed")[0][-1] == f"undercuts the lane {name} > B"
    assert rows(page, "idle-undercuts")[0][0] == "Q"
    page.locator("#closed tbody tr").click()
    assert page.locator(".panel b").inner_text() == name and page.locator("img").count() == 0
    assert rows(page, "shortfalls") == [["B", "3", "1", "short of supply"]]


@pytest.mark.parametrize("name", ["madagascar", "chicago"])
def test_real_networks(cases, tmp_path, visit, name):
    page = visit(real_study(cases, name, tmp_path).run(report=True).report)
    assert page.locator("#map svg .closed").count() >= 3 and len(labels(page)) > 20
    if name == "chicago":
        assert rows(page, "only-ways")[0][:2] == ["17", "563-17"] and rows(page, "table8")[0][0] == "529-531"
    else:
        assert len(rows(page, "table8")) == 617
        changes = [row[-1] for row in rows(page, "undercuts")]
        assert "0" not in changes and len(changes) + len(rows(page, "idle-undercuts")) == 456


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_any_network_can_be_drawn(study, visit, kind):
    for seed in range(8):
        case = random_case(seed, kind, places=2 + 3 * seed, routes=1 + 2 * seed)
        sites = case.frames()[0]
        if seed % 2:
            sites.loc[:2, "lat"], sites.loc[:2, "lon"] = 10.0, 179.0 + sites.index[:3]
        study.use(case).write("sites.csv", sites.to_csv()).closures("A,R0,2026-03-02").set(sweep={"max_k": 2})
        page = visit(study.run(report=True).report)
        assert labels(page) and "NaN" not in page.locator("#map").inner_html()
        page.evaluate("document.querySelectorAll('tbody tr').forEach((row) => row.click())")


def test_the_report_is_written_again_from_the_store(study, tmp_path):
    first = study.run(report=True).report
    for name in ("sites.csv", "routes.csv", "closures.csv"):
        (study.folder / name).unlink()
    assert study.command("report", "--output", tmp_path / "again.html").code == 0
    assert (tmp_path / "again.html").read_text() == first.read_text()
    missing = study.command("report", day="2026-05-05")
    assert missing.code == 2 and "2026-03-02" in missing.err


def test_a_damaged_day_spoils_only_its_own_report(study):
    study.run("2026-03-01")
    next((study.results / "scenarios").rglob("*.parquet")).write_text("damaged")
    assert study.run(report=True).report.exists()
    assert "Run that day again" in study.command("report", day="2026-03-01").err


def test_a_failing_report_does_not_lose_the_results(study):
    study.results.mkdir()
    (study.results / "reports").write_text("in the way")
    finished = study.command("run", "--no-prefect")
    assert finished.code == 0 and "the report failed" in finished.err
    assert len(study.parquet("scenarios")) == len(study.sql("select * from twophase_scenarios")) == 14


def test_the_vehicles_detour_is_shown_and_drawn_as_it_may_drive(study, ground, visit):
    turns = [({"restriction": "no_right_turn"}, 3, 4, 4)]
    on_the_ring(study, ground, {"maxweight": "7.5"}, turns=turns).set(vehicle=LORRY)
    page = visit(study.run(report=True).report)
    assert rows(page, "limits")[0][:5] == ["Short Cut at Ring", "weight limit of 7.5 t", "detour", "West", "East"]
    way = "cheapestWay(network.sites[0], network.sites[1], () => true).cost"
    assert page.evaluate(way) == pytest.approx(6, abs=0.01)
    on_the_ring(study, ground, turns=[({"restriction": "no_straight_on"}, 1, 2, 4)])
    page = visit(study.run(report=True).report)
    assert page.evaluate(way) == pytest.approx(6, abs=0.01) and not page.query_selector("#vehicle")
