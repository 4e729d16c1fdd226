"""Stock as a planner meets it: inputs, sheets, the alert, the views, the report and Python."""

import math
import shutil
from contextlib import closing
from datetime import date

import pandas as pd
import pytest

from tests.services import Listener
from tests.stock_oracle import STOCK_COLUMNS
from tests.study import DAY, command
from twophase_core import InputError, Network, days_of_cover, plan_stock

SITES = (
    "site,supply,demand,stock,safety_stock,storage,holding_cost\nDepot,40,0,,,,\nShop,0,10,5,,25,0.5\nFarm,0,4,8,2,,\n"
)


@pytest.fixture
def shop(study):
    """Its road closes tomorrow for three days, and it has room for two and a half."""
    study.write("sites.csv", SITES).write("routes.csv", "origin,destination,cost\nDepot,Shop,2\nDepot,Farm,1\n")
    study.set(inputs={"sites": {"file": "sites.csv", "columns": STOCK_COLUMNS}}, network={"kind": "roads"})
    return study.closures("F,Depot-Shop,2026-03-03,2026-03-05,flood").set(
        outlook={"days": 4}, units={"quantity": "pallets"}
    )


def test_goods_go_ahead_of_a_closure(shop, database):
    with closing(Listener()) as hook:
        summary = shop.set(outputs={"url": database}, alerts={"urls": [f"json://127.0.0.1:{hook.port}"]}).run(
            report=True
        )
    assert hook.posts[0]["title"].endswith("a stock-out") and hook.posts[0]["message"].splitlines()[:2] == [
        "Runs out: Shop on Thu 2026-03-05, by 5 pallets.",
        "Send early today: 20 pallets to Shop.",
    ]
    out = shop.sql("select * from twophase_stockouts where is_latest = 1")
    assert out[["site", "first_date", "days_short", "unmet"]].astype(str).values.tolist() == [
        ["Shop", "2026-03-05", "1", "5.0"]
    ]
    assert shop.parquet("dispatches")[["destination", "quantity"]].values.tolist() == [["Shop", 30]]
    assert shop.parquet("stock_shipments").query("early > 0").ahead_of.tolist() == ["Depot-Shop"]
    ranked = shop.sql("select * from twophase_days_of_cover order by cover_rank")
    assert ranked[["label", "days", "limited_by"]].astype(object).fillna("").values.tolist() == [
        ["Depot-Shop", 0.5, "Shop"],
        ["Depot-Farm", 2, "Farm"],
        ["today", "", ""],
    ]
    assert (summary.total_cost, summary.unmet) == (24, 0) and "with stock, unmet 5 pallets in 5 days" in repr(summary)
    page = summary.report.read_text()
    assert (
        page.index("Depot-Shop, from Tue 03-03") < page.index("Who runs out all the same") < page.index('class="cards"')
    )
    assert "3 days must be covered: " in shop.run("2026-03-03", report=True).report.read_text()


def test_a_forecast_needs_no_stock(study):
    rows = "site,date,demand,supply\nP1,2026-03-02,170,\nP1,3/3/2026,0.25,\nS1,2026-03-03T00:00Z,,0\nP1,2020-01-01,1,\n"
    study.write("f.csv", rows).set(inputs={"forecast": {"file": "f.csv"}}, outlook={"days": 2}, timezone="America/Lima")
    study.run()
    found = study.parquet("scenarios").query("kind != 'sweep'")
    assert found.unmet.tolist() == [0, 0, 70.25, 0] and found.total_cost.iloc[[0, 1, 3]].tolist() == [8350, 8350, 8440]
    assert found.delta_cost.iloc[3] == 90 and study.parquet("stock_days").empty and study.parquet("cover").empty
    assert study.write("f.csv", "site,date,demand\n").run().total_cost == 8440


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("sites.csv", SITES.replace("10,5,", "10,-5,"), "sites.csv, row 3, column stock: '-5' is out of range"),
        ("sites.csv", SITES.replace("25", "lots"), "row 3, column storage: 'lots' is not a number"),
        (
            "f.csv",
            "site,date,demand\nShopp,2020-03-02,1\n",
            "f.csv, row 2, column site: there is no site 'Shopp'. Did you mean 'Shop'?",
        ),
        (
            "f.csv",
            "site,date,demand\nShop,2026-03-02,1\nshop,2026-03-02 09:00,2\n",
            "row 3, column date: 'Shop' has 2026-03-02 in row 2 too",
        ),
        ("f.csv", "site,date,demand\nShop,soon,1\n", "row 2, column date: 'soon' is not a date"),
        ("f.csv", "site,date,demand\nShop,2026-03-02,-1\n", "row 2, column demand: '-1' is out of range"),
        ("f.csv", "site,date\nShop,2026-03-02\n", "there is no column 'demand'"),
    ],
)
def test_bad_rows(shop, file, text, words):
    shop.write("f.csv", "site,date,demand\n").set(inputs={"forecast": {"file": "f.csv"}})
    finished = shop.write(file, text).command("run", "--no-prefect")
    assert finished.code == 2 and words in finished.err


def test_warnings(shop):
    assert (
        "the storage is raised to the stock" in shop.write("sites.csv", SITES.replace("25", "3")).command("check").err
    )
    (warning,) = shop.set(inputs={"sites": {"file": "sites.csv"}}).command("check").err.splitlines()
    assert "'stock' counts only if it is named" in warning


def test_python():
    sites = pd.DataFrame(
        {"site": list("DFS"), "supply": [1e12, 0, 0], "demand": [0, 0, 1 / 3], "held": [0, 1, 0], "rent": [0, 0, 1e12]}
    )
    routes = pd.DataFrame({"origin": ["D", "F"], "destination": ["F", "S"], "cost": [1e-9, 1e12]})
    network = Network.from_frames(sites, routes, stock="held", holding_cost="rent")
    plan = plan_stock(network, [[], ["D-F"], ["D-F"], [], []], start=date(2026, 1, 1))
    assert plan.days.unmet.tolist() == [0] * 5 and plan.levels.query("site == 'S'").closing.sum() == 0
    assert plan.shipments.query("source == 'D'").quantity.sum() == pytest.approx(2 / 3)
    assert days_of_cover(network) == 3 and days_of_cover(network, outages=["F"]) == 0
    assert days_of_cover(Network.from_frames(sites, routes, "roads", stock="held")) == math.inf
    with pytest.raises(InputError, match="for each day"):
        plan_stock(network, ["D-F"])
    with pytest.raises(InputError, match="no stock"):
        days_of_cover(Network.from_frames(sites, routes))


def test_the_demo_sends_goods_ahead_of_the_flood(tmp_path):
    finished = command("demo", tmp_path, "--stock", "--no-prefect", "--date", DAY)
    assert (finished.code, finished.err) == (0, "") and "What to send early" in finished.out
    early = pd.read_parquet(tmp_path / "results/stock_shipments").query("early > 0 and destination == 'Boat Club'")
    assert early.ahead_of.notna().iloc[0]
    assert (
        command("export", "--config", tmp_path / "twophase.toml", "--date", DAY, "--output", tmp_path / "a.gpx").code
        == 0
    )


def test_anaheims_week(study, cases):
    shutil.copytree(cases / "anaheim-week", study.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    study.folder.chmod(0o755)
    study.run()
    days, cover = study.parquet("stock_days"), study.parquet("cover").set_index("label").days
    found = (
        days.unmet.sum(),
        days.unmet @ range(7, 0, -1),
        days.below_safety.sum(),
        (days.transport_cost + days.holding_cost).sum(),
    )
    assert [*found, days.held.sum()] == pytest.approx([6171, 12_342, 7437, 1_133_024.98, 118_684], abs=0.01)
    assert cover[["today", "34", "397-20", "118-5"]].tolist() == pytest.approx(
        [math.nan, 135.2, 1, 0.49976], 1e-4, nan_ok=True
    )
    assert study.parquet("scenarios").query("kind in ('today', 'ahead')").unmet.sum() == 29_091
