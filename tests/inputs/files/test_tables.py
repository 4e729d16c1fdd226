"""Files as Windows and spreadsheets save them: the clean file's result, or a message that settles it."""

import io
import json
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from tests.study import command, limit_closures
from twophase_core import InputError

CLEAN = "site,supply,demand,through\nZürich,1250.5,,true\n007,0,1000,false\nNA,0,2.25,true\n"
EUROPEAN = "site;supply;demand;through\nZürich;1.250,5;;yes\n007;0;1.000;no\nNA;0;2,25;yes\n"
EXPECTED = (["Zürich", "007", "NA"], [1250.5, 0, 0], [0, 1000, 2.25], [True, False, True])


def sites_of(study, content, name="sites.csv", **options):
    study.write("routes.csv", "origin,destination,cost\nZürich,007,1\nZürich,NA,2\n").write(name, content)
    network = study.set(inputs={"sites": {"file": name, **options}}).read().network
    arrays = network.arrays
    return network.places.spellings, arrays.supply.tolist(), arrays.demand.tolist(), arrays.through.tolist()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ", ").rstrip(),
        CLEAN.replace("site,supply,demand", " Site ,SUPPLY,De mand"),
        CLEAN.replace("1250.5", '"1,250.5"').replace("1000", '"1,000"'),
        CLEAN.replace("Zürich", '"Zürich" ').replace("e\n", "e,\n"),
        CLEAN.replace("true", "1").replace("false", "0"),
        CLEAN.replace("\n", ",,\n\n,,,\n"),
        "Stock; as of Monday, 2 March\n\n" + CLEAN,
        "Dépôts\n".encode("cp1252") + CLEAN.encode(),
        EUROPEAN,
        "sep=;\n" + EUROPEAN.replace("1.250", "1\u00a0250").replace("1.000", "1'000"),
    ],
)
def test_untidy_csv(study, content):
    assert sites_of(study, content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "as_point", "as_comma"),
    [('site,supply,demand\nZürich,"1,250",0\n', 1250, 1.25), ("site;supply;demand\nZürich;1.250;0\n", 1.25, 1250)],
)
def test_an_ambiguous_number_asks_for_the_decimal_mark(study, content, as_point, as_comma):
    with pytest.raises(InputError, match=r"row 2, column supply: '1.250' could be .*`decimal"):
        sites_of(study, content)
    assert [sites_of(study, content, decimal=mark)[1][0] for mark in ".,"] == [as_point, as_comma]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("site,supply,demand\nZürich,12,5,0\n", "row 2.*more cells than the header"),
        ("site,suply,demand\n", r"no column 'supply'.*columns = \{ supply = \"suply\" \}"),
        ("site,supply,Supply,demand\n", "'supply' appears 2 times"),
        ("site,supply,demand\nZürich,1,250,\nNA,,5\n", "row 2.*more cells than the header"),
        ('site,supply,demand,note\nZürich,1,0,"big\nNA,0,1,\n007,0,1,"x"\n', "row 2: a quote"),
        ('site,supply,demand,note\nZürich,1,0,"\nNA,0,1,"\n', "row 2: a quote"),
        ("site,supply,demand\n", "no rows"),
        ("site,supply,demand\nZürich,1.2.3,0\n", "'1.2.3' is not a number"),
        ("site,supply,demand\nZürich,nan,0\n", "'nan' is not a number"),
        ("site,supply,demand,through\nZürich,1,0,maybe\n", "'maybe' is not a yes or a no"),
        ("site,supply,demand,lat\nZürich,1,0,91\n", "-90 to 90"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_refusals(study, content, message):
    with pytest.raises(InputError, match=message):
        sites_of(study, content)


ROWS = [
    ["Site", "Supply", "Demand", "Through"],
    ["Zürich", 1250.5, None, True],
    ["007", 0, "1000", "no"],
    ["NA", 0, 2.25, 1],
]


def test_a_workbook(study):
    untidy = [
        ["Stock", datetime(2026, 3, 2)],
        [],
        *([None, *row] for row in ROWS[:2]),
        [],
        *([None, *row] for row in ROWS[2:]),
    ]
    assert sites_of(study, workbook(Notes=[["Read me"]], Data=untidy), "s.xlsx") == EXPECTED
    with pytest.raises(InputError, match=r"'Old', 'New' all fit.*`sheet`"):
        sites_of(study, workbook(Old=ROWS[:2], New=ROWS), "s.xlsx")
    assert sites_of(study, workbook(Old=ROWS[:2], New=ROWS), "s.xlsx", sheet="new") == EXPECTED


@pytest.mark.parametrize("cell", ["#N/A", "=B9*2"])
def test_a_formula_without_a_value_is_not_zero(study, cell):
    with pytest.raises(InputError, match=r"row 2, column Supply.*not a number"):
        sites_of(study, workbook(Data=[ROWS[0], ["Zürich", cell, 0]]), "s.xlsx")


def test_parquet_with_renamed_columns(study):
    frame = pd.DataFrame(dict(zip(["depot", "supply", "demand", "through"], EXPECTED, strict=True)))
    assert sites_of(study, frame.to_parquet(), "s.parquet", columns={"site": "Depot"}) == EXPECTED


def test_past_the_size_limit(study, monkeypatch):
    limit_closures(monkeypatch, 10)
    for rows in (11, 2000):
        with pytest.raises(InputError, match=r"more than 10 (rows|lines), the limit"):
            study.closures(*["A,S1-P1,2026-03-01"] * rows).read()


TABLE_4 = [["", "P1", "P2", "P3", "P4", "Supply"], ["S1", "M", 14, 12, 17, 250], ["S2", 11, 10, 6, 10, 350]]
TABLE_4 += [["S3", 12, 8, 15, 7, 400], ["Demand", 180, 320, 120, 380]]


def as_csv(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        as_csv([row[0], (row[5:] or [""])[0], *row[1:5], "checked"] for row in TABLE_4),
        as_csv(TABLE_4),
        "Table 4\n\n" + as_csv(TABLE_4, ";").replace(";M", "; m "),
        workbook(T=[[None, *r] for r in TABLE_4]),
    ],
    ids=["supply first", "csv", "untidy", "xlsx"],
)
def test_a_matrix(study, content):
    answer = json.loads(command("solve", study.write("m", content).folder / "m", "--json").out)
    assert (answer["total_cost"], answer["m_star"], answer["routes"][0]["cost"]) == (9520, {"S1-P1": 29}, None)


def test_a_blank_in_a_matrix_is_no_lane(study):
    path = study.write("m.csv", ",A,B,Supply\nX,2,,10\nY,3,4,10\nDemand,8,12,\n").folder / "m.csv"
    answer = json.loads(command("solve", path, "--json").out)
    assert (answer["total_cost"], answer["shortfalls"]) == (56, [{"site": "B", "unmet": 2, "cause": "short of supply"}])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (TABLE_4[:-1], "Demand row"),
        ([row[:-1] for row in TABLE_4], "no Supply column"),
        ([*TABLE_4[:2], ["S2", 11, "x", 6, 10, 350], TABLE_4[-1]], "row 3, column P2: 'x' is not a number"),
    ],
)
def test_a_bad_matrix(study, rows, message):
    finished = command("solve", study.write("m.csv", as_csv(rows)).folder / "m.csv")
    assert finished.code == 2 and message in finished.err
