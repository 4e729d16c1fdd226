"""Tables as other programs export them. By the High Street the plan costs 10, and by the Ring Road 50."""

import io
import json
from datetime import datetime

import pandas as pd
import pytest
import xlwt

from tests.study import execute
from twophase_core import InputError, Network

SITES = "site,supply,demand\nDepot,10,\nShop,,10\n"
ROUTES = "route_id,origin,destination,cost\nHigh St,Depot,Shop,1\nRing Rd,Depot,Shop,5\n"


@pytest.fixture
def study(study):
    return study.write("sites.csv", SITES).write("routes.csv", ROUTES).set(network={"kind": "roads"})


def solved(study):
    """The cost, and the warnings."""
    finished = study.command("solve", "--json")
    assert finished.code == 0, finished.err
    return json.loads(finished.out)["total_cost"], finished.err


def refusal(study):
    with pytest.raises(InputError) as refused:
        study.read()
    return str(refused.value)


@pytest.mark.parametrize(
    ("heading", "cells", "warned"),
    [
        ("Date de fin", ["2026-01-04", "2026-01-09"], True),
        ("bis", ["24.01.2026 18:00 Uhr", "offen"], True),
        ("Reopens", ["", "1767600000000"], True),
        ("Published End", ["2026-01-04", ""], True),
        ("fin", ["5 mars 2026", ""], True),
        ("Reported", ["2025-12-01", "2025-12-02"], False),
        ("object", ["31000", "12"], False),
    ],
)
def test_an_unused_column_of_ends(study, heading, cells, warned):
    study.closures(*(f"High St,2026-01-02,{cell}" for cell in cells), header=f"route_id,starts_at,{heading}")
    cost, warnings = solved(study)
    assert (cost, f"'{heading}', which holds dates, is ignored" in warnings) == (50, warned)


def test_an_unused_column_of_ends_in_a_database(study, database):
    execute(database, "create table c (route_id text, starts_at date, ends_at date, fin date)")
    execute(database, "insert into c values ('High St', '2026-01-02', null, '2026-01-04')")
    assert '`ends_at = "fin"`' in solved(study.set(inputs={"url": database, "closures": {"table": "c"}}))[1]


@pytest.mark.parametrize(
    ("heading", "street", "others", "cost"),
    [
        ("oneway", "Shop,Depot,1,True", "False", 80),
        ("One Way", "Shop,Depot,1,yes", "", 80),
        ("oneway", "Depot,Shop,1,-1", "no", 80),
        ("oneway", "Shop,Depot,1,-1", "no", 10),
        ("oneway", "Depot,Shop,1,T", "B", 80),
        ("oneway", "Depot,Shop,1,T", "F", 10),
        ("ONEWAY", "Depot,Shop,1,TF", "", 80),
        ("oneway", "Shop,Depot,1,0", "0", 10),
    ],
)
def test_a_oneway_column(study, heading, street, others, cost):
    rows = f"origin,destination,cost,{heading}\n{street}\nCorner,Depot,4,{others}\nCorner,Shop,4,{others}\n"
    assert solved(study.write("routes.csv", rows)) == (cost, "")


def test_a_two_way_street_with_a_row_for_each_direction(study):
    study.write("routes.csv", "origin,destination,cost,oneway\nDepot,Shop,1,no\nShop,Depot,1,no\nShop,Depot,5,no\n")
    assert [solved(study.closures(*rows))[0] for rows in ([], ["A,Depot-Shop,2026-03-01"])] == [10, 50]


def test_mirrored_rows_at_two_costs_ask_for_the_setting(study):
    study.write("routes.csv", "origin,destination,cost,oneway\nDepot,Shop,3,no\nShop,Depot,1,no\n")
    assert "two_way" in refusal(study) and solved(study.set(network={"two_way": False})) == (30, "")


def test_a_point_in_an_amount_of_euros_may_mark_thousands(study):
    assert "`decimal" in refusal(study.write("routes.csv", ROUTES.replace(",1\n", ",1.250 €\n")))


def test_directions_that_are_in_doubt(study, caplog):
    assert "also two_way" in refusal(study.write("routes.csv", "origin,destination,cost,oneway,two_way\nA,B,1,y,y\n"))
    assert "'reversible'" in refusal(study.write("routes.csv", "origin,destination,cost,oneway\nA,B,1,reversible\n"))
    for heading in ("is_oneway", "direction", "bidirectional"):
        study.write("routes.csv", f"origin,destination,cost,{heading}\nDepot,Shop,1,1\n")
        assert f"'{heading}' is ignored" in solved(study)[1]


@pytest.mark.parametrize("spelling", ["200000.0", "200000.000", "200000.000000", '"200000,00"', "2e+05", "2.0E+05"])
def test_whole_numbers_written_as_floats(study, spelling):
    study.write("routes.csv", f"origin,destination,cost\nDepot,{spelling},1\n200000,Shop,1\nDepot,Shop,9\n")
    assert solved(study) == (20, "")
    assert solved(study.closures("A,Depot-200000.0,2026-03-01")) == (90, "")


def test_numbers_that_are_different_names(study):
    study.write("routes.csv", "origin,destination,cost\nDepot,1.10,1\n1.1,2.000,1\n2,007,1\n7,Shop,1.23457E+11\n")
    assert len(study.read().network.places) == 8
    assert (
        solved(study.write("routes.csv", "origin,destination,cost\nDepot,km-1,1\nkm-1,km-1.0,5\nkm-1.0,Shop,1\n"))[0]
        == 70
    )
    assert "rounded" in solved(study.write("routes.csv", f"{ROUTES}X,Depot,1.23457E+11,1\n"))[1]


def test_python_refuses_an_empty_network():
    sites, routes = (pd.read_csv(io.StringIO(text)) for text in (SITES, ROUTES))
    for build in (
        lambda: Network.from_frames(sites[:0], routes),
        lambda: Network.from_frames(sites, routes[:0]),
        lambda: Network.from_matrix(pd.DataFrame(), [], []),
    ):
        with pytest.raises(InputError, match="there are no rows"):
            build()


def test_stock_in_one_table_and_needs_in_another(study):
    study.write("stock.csv", "ItemName,Depot,Total\nBlankets,Depot,10\nBlankets,Shop,2\n")
    stock = {"file": "stock.csv", "columns": {"site": "Depot", "supply": "Total"}}
    hint = refusal(study.set(inputs={"sites": stock}))
    assert "inputs.supply and inputs.demand" in hint and 'demand = "ItemName"' not in hint

    needs = {"file": "needs.csv", "columns": {"site": "Town"}}
    assert "either sites" in refusal(study.set(inputs={"supply": stock, "demand": needs}))
    study.write("needs.csv", "Town,Demand\nshop,12\n").unset("inputs", "sites")
    assert solved(study) == (10, "")
    assert "needs.csv, row 3, column Town: 'Shop' repeats row 2" in refusal(
        study.write("needs.csv", "Town,Demand\nShop,1\nShop,2\n")
    )


@pytest.mark.parametrize(
    ("high", "ring", "cost"),
    [
        ("$4.50", "$5.00", 45),
        ('"4,50 €"', '"1.250,00 €"', 45),
        ('" $1,250 "', "$2000", 12500),
        ("CHF 4.50", "CHF 5.-", 45),
        ("4.5 USD", "5", 45),
        (" $ -   ", "$5", 0),
    ],
)
def test_a_column_of_money(study, high, ring, cost):
    assert solved(study.write("routes.csv", ROUTES.replace(",1\n", f",{high}\n").replace(",5\n", f",{ring}\n"))) == (
        cost,
        "",
    )


@pytest.mark.parametrize(
    ("ring", "message"), [("€5", "another currency"), ("-$5", "not a number"), ("5k", "not a"), ("5 TON", "not a")]
)
def test_money_that_cannot_be_added_up(study, ring, message):
    assert message in refusal(study.write("routes.csv", ROUTES.replace(",1\n", ",$1\n").replace(",5\n", f",{ring}\n")))


@pytest.mark.parametrize(
    ("sites", "routes"),
    [("Total,10,10", "Total,,,6"), ("Grand Total:,10,10", ",TOTAL,,6"), (",10,10", ",,,6"), ("Summe,10,10", ",,Sum,")],
)
def test_rows_of_totals(study, sites, routes):
    study.write("sites.csv", SITES + sites).write("routes.csv", ROUTES + routes)
    assert solved(study) == (10, "") and study.read().network.places.spellings == ["Depot", "Shop"]


def test_a_site_called_total(study):
    assert "left out as a row of totals" in solved(study.write("sites.csv", f"{SITES}Total,5,5\n"))[1]
    study.write("sites.csv", SITES.replace("Shop", "Total")).write("routes.csv", ROUTES.replace("Shop", "Total"))
    assert solved(study) == (10, "")


def old_workbook(*rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, day = book.add_sheet("Data"), xlwt.easyxf(num_format_str="dd.mm.yyyy")
    for number, row in enumerate(rows):
        for at, cell in enumerate(row):
            if cell == "#N/A":
                sheet.row(number).set_cell_error(at, 0x2A)
            else:
                sheet.write(number, at, cell, *[day] * isinstance(cell, datetime))
    book.save(file)
    return file.getvalue()


def test_an_xls_file(study):
    study.write("c.xls", old_workbook(["route_id", "starts_at"], ["High St", datetime(2026, 3, 2)]))
    study.set(inputs={"closures": {"file": "c.xls"}})
    assert (study.closed("2026-03-01"), study.closed()) == ([], ["High St"])
    study.write("sites.csv", old_workbook(["site", "supply", "demand"], ["Depot", "#N/A", 0]))
    assert "'#N/A' is not a number" in refusal(study)
    assert "cannot be read as a workbook" in refusal(study.write("sites.csv", old_workbook(["site"])[:600]))


EVENTS = pd.DataFrame(
    {"route_id": ["High St", "Ring Rd"], "starts_at": "2026-03-01", "Type": ["Closure", "Delay"]}
    | {"lanes": [2, None], "full": [True, False]}
)


@pytest.mark.parametrize("source", ["c.csv", "c.xlsx", "c.parquet", "table", "query"])
@pytest.mark.parametrize(
    ("where", "closed"),
    [
        ({"type": " closure"}, ["High St"]),
        ({"type": ["Closure", "Delay"]}, ["High St", "Ring Rd"]),
        ({"type": ["Closure", "Delay"], "lanes": 2}, ["High St"]),
        ({"lanes": ""}, ["Ring Rd"]),
        ({"full": False}, ["Ring Rd"]),
    ],
)
def test_where(study, source, where, closed):
    url = f"sqlite:///{study.folder}/in.db"
    EVENTS.to_sql("c", url)
    for save, name in ((EVENTS.to_csv, "c.csv"), (EVENTS.to_excel, "c.xlsx"), (EVENTS.to_parquet, "c.parquet")):
        save(study.folder / name)
    origin = {"table": {"table": "c"}, "query": {"query": "select * from c"}}.get(source, {"file": source})
    assert study.set(inputs={"url": url, "closures": origin | {"where": where}}).closed() == closed


def test_a_where_that_misses(study):
    study.write("c.csv", EVENTS.to_csv())
    study.set(inputs={"closures": {"file": "c.csv", "where": {"type": "Closed"}}})
    assert "keeps no row: the column 'type' holds 'Closure', 'Delay'" in solved(study)[1]
    assert "Did you mean 'Type'?" in refusal(study.set(inputs={"closures": {"file": "c.csv", "where": {"typ": "x"}}}))
    assert "a list of values" in refusal(study.set(inputs={"closures": {"file": "c.csv", "where": {"type": []}}}))


def test_where_keeps_the_numbers_of_the_rows(study):
    study.write("routes.csv", "origin,destination,cost,mode\nA,B,x,rail\nDepot,Shop,y,road\n")
    study.set(inputs={"routes": {"file": "routes.csv", "where": {"mode": "road"}}})
    assert refusal(study) == "routes.csv, row 3, column cost: 'y' is not a number. Write a plain one, such as 12.5."
