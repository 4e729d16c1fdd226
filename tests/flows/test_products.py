"""Products as a planner meets them: inputs, the stores, the views, the sheets, the alert and the terminal."""

import json
import shutil
import zipfile
from contextlib import closing

import openpyxl
import pandas as pd
import pytest

from tests.services import Listener
from tests.study import command
from twophase_core import Network, solve

SITES = """site,item,supply,demand,lat,lon
Depot,Tents,10,0,50,8
Depot,=Rice,900,0,,
Camp,tents,0,4,50.1,8
Camp,=Rice,0,500,50.1,8
Town,=Rice,0,300,50,8.1
"""
PRODUCTS = "product,size,cost_factor\n=Rice,0.001,\nTents,0.05,2\nSoap,1,1\n"
ROUTES = "origin,destination,cost,capacity\nDepot,Camp,10,\nDepot,Town,5,\nTown,Camp,20,0.6\n"


@pytest.fixture
def relief(study):
    """When its road closes, the camp's 0.7 t have to cross a bridge that takes 0.6."""
    study.write("sites.csv", SITES).write("products.csv", PRODUCTS).write("routes.csv", ROUTES)
    sites, routes = {"product": "item"}, {"capacity": "capacity"}
    study.set(
        inputs={name: {"file": f"{name}.csv", "columns": own} for name, own in (("sites", sites), ("routes", routes))}
    )
    study.set(inputs={"products": {"file": "products.csv"}}, network={"kind": "roads"}, units={"quantity": "t"})
    return study.closures("F,Depot-Camp,2026-03-03,,flood")


def test_two_days(relief, database):
    with closing(Listener()) as hook:
        relief.set(outputs={"url": database}, alerts={"urls": [f"json://127.0.0.1:{hook.port}"]})
        first, second = (relief.run(day, report=True) for day in ("2026-03-02", "2026-03-03"))
    assert [first.total_cost, first.unmet, second.total_cost, second.unmet] == pytest.approx([10.5, 0, 19, 0.1])
    (alert,) = hook.posts
    assert (
        "Unmet demand is 0.1 t, against 0 t on 2026-03-02. Short: Camp by 2 Tents (behind full routes)"
        in alert["message"]
    )

    def latest(view, columns):
        return relief.sql(f"select {columns} from twophase_{view} where is_latest = 1 order by 1").values.tolist()

    assert sorted(latest("product_totals", "product, total_cost, delta_cost, unmet")) == [
        ["=Rice", 14, 7.5, 0],
        ["Tents", 5, 1, 2],
    ]
    assert latest("short_sites", "site, product, unmet, demand") == [["Camp", "Tents", 2, 4]]
    assert latest("shipment_changes", "quantity, previous_quantity, product") == [[2, 4, "Tents"], [500, 500, "=Rice"]]
    assert relief.parquet("routes").query("plan_date == '2026-03-03'").flow.tolist() == pytest.approx([0, 0.9, 0.6])
    sheet = openpyxl.load_workbook(next(relief.results.rglob("2026-03-03.xlsx")))["Depot"]
    rows = list(sheet.values)
    assert rows[1][0].endswith("Send 0.9 t to 2 sites.") and sheet["B5"].data_type == "s"
    assert [(*row[:3], row[-1]) for row in rows[4:6]] == [
        ("Camp", "=Rice", 500, "Other roads"),
        ("Camp", "Tents", 2, "-2 (was 4), Other roads"),
    ]
    assert second.report.read_text().count('data-product="Tents"') == 4


def test_commands(relief, tmp_path):
    assert "Products: =Rice and Tents" in relief.command("check").out
    answer = json.loads(relief.command("solve", "--close", "Depot-Camp", "--json").out)
    assert answer["shortfalls"] == [{"site": "Camp", "unmet": 2, "cause": "behind full routes", "product": "Tents"}]
    assert "Each product" in relief.command("solve", "--close", "Depot-Camp").out
    assert "Each product" in relief.command("run", "--no-prefect").out
    assert relief.command("export", "--output", tmp_path / "a.csv", "--product", "tents").code == 0
    assert pd.read_csv(tmp_path / "a.csv")[["quantity", "product"]].values.tolist() == [[4, "Tents"]]
    assert "Did you mean 'Tents'?" in relief.command("export", "--output", tmp_path / "a.csv", "--product", "tent").err
    command("dashboard", "--config", relief.config, "--output", tmp_path / "a.zip")
    dashboard = json.loads(zipfile.ZipFile(tmp_path / "a.zip").read("twophase/dashboards/twophase.yaml"))
    assert [each["name"] for each in dashboard["metadata"]["native_filter_configuration"]] == [
        "Study",
        "Date",
        "Product",
    ]


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        (
            "sites.csv",
            SITES.replace("tents", "Tent"),
            "row 4, column item: 'Tent' is not in products.csv. Did you mean 'Tents'?",
        ),
        ("sites.csv", SITES.replace("tents", ""), "row 4, column item: the cell is empty"),
        (
            "sites.csv",
            SITES.replace("500,50.1", "500,50.2"),
            "row 5, column lat: 'Camp' has 50.2 here, and 50.1 in an earlier row",
        ),
        (
            "sites.csv",
            SITES + "Town,=rice,1,1,,\n",
            "row 7, column site: 'Town' repeats row 6. Give each site one row for each",
        ),
        (
            "sites.csv",
            "site,item,supply,demand,through\nDepot,Tents,1,0,no\nDepot,Soap,1,0,yes\n",
            "row 3, column through",
        ),
        ("products.csv", PRODUCTS.replace("0.05", "0"), "products.csv, row 3, column size: '0' is out of range"),
        ("products.csv", PRODUCTS.replace(",2", ",0"), "row 3, column cost_factor: '0' is out of range"),
        ("products.csv", PRODUCTS + "tents,1,1\n", "row 5, column product: 'tents' repeats row 3"),
        (
            "products.csv",
            "product,shortage_cost\n=Rice,1\nTents,\n",
            "sites.csv, row 4: 'Camp' has demand but no price",
        ),
        ("products.csv", "product\n", "'Tents' is not in products.csv"),
        (
            "f.csv",
            "site,date,item,demand\nTown,2026-03-02,Tents,1\n",
            "row 2, column item: 'Town' has no row for 'Tents'",
        ),
        (
            "f.csv",
            "site,date,item,demand\nTown,2026-03-02,Soap,1\n",
            "row 2, column item: no site has the product 'Soap'",
        ),
    ],
)
def test_bad_rows(relief, file, text, words):
    relief.write("f.csv", "site,date,item,demand\n").set(
        inputs={"forecast": {"file": "f.csv", "columns": {"product": "item"}}}
    )
    finished = relief.write(file, text).command("run", "--no-prefect")
    assert finished.code == 2 and words in finished.err


def test_a_repeated_site_offers_products(relief):
    assert (
        'columns = { product = "item" }'
        in relief.unset("inputs", "products").set(inputs={"sites": {"file": "sites.csv"}}).command("check").err
    )


def test_one_named_product_counts_in_sizes():
    sites = pd.DataFrame({"site": ["A", "B"], "item": "Oil", "supply": [9, 0], "demand": [0, 7]})
    routes = pd.DataFrame({"origin": ["A"], "destination": ["B"], "cost": [2], "limit": [15]})
    products = pd.DataFrame({"item": ["Oil"], "size": [3], "cost_factor": [1.5], "shortage_cost": [10]})
    plan = solve(Network.from_frames(sites, routes, capacity="limit", product="item", products=products))
    assert plan.shipments[["quantity", "unit_cost", "cost"]].values.tolist() == [[5, 9, 45]]
    assert (plan.unmet, plan.total_cost, plan.shortfalls.unmet[0]) == pytest.approx((6, 65, 2), rel=1e-13)
    assert "product" not in solve(Network.from_frames(sites, routes)).shipments


@pytest.mark.parametrize("prefix", ["", "limited_"])
def test_madagascars_items(study, cases, prefix):
    shutil.copytree(cases / "madagascar-items", study.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    sites, routes, products, expected = (
        pd.read_csv(study.folder / f"{name}.csv") for name in ("sites", "routes", "products", "expected")
    )
    network = Network.from_frames(
        sites, routes, capacity="capacity" if prefix else None, product="product", products=products
    )
    for row in expected.fillna({"closed": ""}).to_dict("records"):
        plan = solve(network, filter(None, row["closed"].split(" + ")))
        assert (plan.total_cost, plan.unmet) == pytest.approx(
            (row[f"{prefix}total_cost"], row[f"{prefix}unmet"]), abs=1e-4
        )
