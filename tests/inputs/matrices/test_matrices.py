"""Tables that have to be found in their sheet. Each holds the same problem, whose optimum costs 150."""

import json

import pytest

from tests.inputs.files.test_tables import workbook
from tests.study import command, execute
from twophase_core import InputError

TABLE = ",North,South,Supply\nMill,4,6,20\nDock,5,3,20\nDemand,15,25,\n"
RATES = ",North,South\nMill,4,6\nDock,5,3\n"
SOLVER = ",North,South,Shipped,,Supply\nMill,{},{},20,<=,20\nDock,{},{},20,<=,20\nReceived,15,25\n,=,=\nDemand,15,25\n"
SOLVED, UNSOLVED = SOLVER.format(15, 5, 0, 20), SOLVER.format(*[""] * 4)


def solve(study, content, *options):
    return command("solve", study.write("m", content).folder / "m", "--json", *options)


def as_workbook(text):
    return workbook(T=[[int(c) if c.isdigit() else c or None for c in line.split(",")] for line in text.splitlines()])


@pytest.mark.parametrize("save", [str, as_workbook])
@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("Demand", "Demand:"),
        TABLE.replace("Supply", "Capacity"),
        TABLE.replace("Supply", "Total supply (t)").replace("Demand", "Requirements"),
        ",,North,South,Supply\nSources,Mill,4,6,20\n,Dock,5,3,20\n,Demand,15,25,\n",
        ",,North,South,Supply\nSources,Mill,4,6,20\n,Dock,5,3,20\nDemand,,15,25,\n",
        ",Destinations,,Supply\n,North,South,\nMill,4,6,20\nDock,5,3,20\nDemand,15,25,40\n",
        "Supply,,North,South\n20,Mill,4,6\n20,Dock,5,3\n,Demand,15,25\n",
        "From,Supply,North,South\nMill,20,4,6\nDock,20,5,3\nDemand,,15,25\n",
        ",1,2,Supply\n3,4,6,20\n4,5,3,20\nDemand,15,25,\n",
        TABLE.replace("Dock", "Total").replace("North", "Stock"),
        TABLE.replace("Demand", "Total,9,9,40\nDemand"),
        f"Shipping model\n{TABLE}\nTotal cost,150\n",
        f"{TABLE}\nShipments\n{SOLVED}",
        f"{SOLVED}\n{TABLE}",
        f"Unit costs\n{RATES}\n{SOLVED}",
        f"Unit costs\n{RATES}\n{UNSOLVED}",
        ",North,South,Supply,,,North,South\nMill,4,6,20,,Mill,15,5\nDock,5,3,20,,Dock,0,20\nDemand,15,25\n",
    ],
)
def test_the_table_is_found(study, text, save):
    answer = json.loads(solve(study, save(text)).out)
    assert (answer["total_cost"], answer["unmet"]) == (150, 0)


@pytest.mark.parametrize("second", [TABLE.replace("4,6", "9,9"), RATES.replace("4,6", "9,9")])
def test_a_range_settles_a_doubt(study, second):
    assert "more than one table could hold the costs (see row 1 and row 6)" in solve(study, f"{TABLE}\n{second}").err
    assert json.loads(solve(study, f"{TABLE}\n{second}", "--range", "a1:$D$4").out)["total_cost"] == 150


@pytest.mark.parametrize("quantities", [SOLVED, UNSOLVED])
def test_quantities_are_not_taken_for_costs_that_have_other_names(study, quantities):
    assert "seems to hold quantities" in solve(study, f"{RATES.replace('North', 'to N')}\n{quantities}").err


def test_a_range_needs_no_labels(study):
    text = "x\n,,North,South,Har\n,Mill,4,6,20\n,Dock,5,3,20\n,Behov,15,25,\n,Sum,1,1\n"
    assert "--range" in solve(study, text).err and "--range is 'B2'" in solve(study, text, "--range=B2").err
    assert json.loads(solve(study, text, "--range=B2:E5").out)["total_cost"] == 150


@pytest.fixture
def grid(study):
    study.write("sites.csv", "site,supply,demand\nMill,20,\nDock,20,\nNorth,,15\nSouth,,25\n")
    return study.set(inputs={"routes": {"file": "rates", "layout": "matrix"}})


@pytest.mark.parametrize(
    "content",
    [
        RATES,
        TABLE,
        as_workbook(f"Rates for March\n\n{RATES}\nPrices exclude tax"),
        "From \\ To;North;South\nMill;4,00 €;6,00 €\nDock;-;3,00 €\nTotal;4;9\n",
        ",,To,\n,,North,South\nFrom,Mill,4,6\n,Dock,5,3\n",
        ",North,South\nNobody,-,$ -\nMill,4,6\nDock, $-   ,3\n",
        ",North,South,Mill,Dock\nNorth,-\nSouth,,-\nMill,4,6,-\nDock,5,3,,-\n",
        ",Mill,North,South\nMill,0,4,6\nDock,,5,3\nNorth,7,0,\n",
    ],
)
def test_routes_as_a_grid(grid, content):
    assert grid.write("rates", content).run().total_cost == 150
    assert grid.closures("A,Dock-South,2026-03-02").closed() == ["Dock-South"]


def test_a_grid_in_a_database(grid, database):
    execute(database, "create table rates (depot text, north float, south float)")
    execute(database, "insert into rates values ('Mill', 4, 6), ('Dock', null, 3)")
    assert grid.set(inputs={"url": database, "routes": {"table": "rates", "layout": "matrix"}}).run().total_cost == 150


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{RATES}\n{RATES}", r"row 5.*`range`"),
        (RATES.replace("5,3", "5,3,5"), "row 3.*more cells"),
        (RATES.replace("5,3", "5,three"), "row 3, column South: 'three' is not a number"),
        ("origin\nMill\n", "no grid"),
        (RATES[1:], "no grid"),
    ],
)
def test_a_bad_grid(grid, content, message):
    with pytest.raises(InputError, match=message):
        grid.write("rates", content).read()
