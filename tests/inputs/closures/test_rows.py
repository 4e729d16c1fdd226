"""Closures as agencies publish them."""

import io
from datetime import UTC, datetime

import openpyxl
import pytest

from twophase_core import InputError


def outcomes(study, day="2026-03-02"):
    return sorted(record.outcome for record in study.read(day).closures.records)


def test_every_form_of_time_in_one_column(study):
    forms = {
        "2026-03-02 17:58:02": "2026-03-02T23:58:02",
        "2026-03-02T13:00:00Z": "2026-03-02T13:00:00",
        "2026-03-02T15:49:10.000+03:00": "2026-03-02T12:49:10",
        "03/26/2026 12:00:00 AM": "2026-03-26T05:00:00",
        "03/26/2026 06:00:00 AM +0000": "2026-03-26T06:00:00",
        "3/26/26, 6:03 PM": "2026-03-26T23:03:00",
        "03/04/2026 12:30 pm": "2026-03-04T18:30:00",
        "26.03.2026": "2026-03-26T05:00:00",
        "1772456400000": "2026-03-02T13:00:00",
        "1772456400": "2026-03-02T13:00:00",
        "46083.5": "2026-03-02T18:00:00",
        "20260302": "2026-03-02T06:00:00",
        "2026/3/2 7:05": "2026-03-02T13:05:00",
        "2-Mar-26": "2026-03-02T06:00:00",
        "Mon, 02 Mar 2026 13:00:00 GMT+0100": "2026-03-02T12:00:00",
    }
    study.set(timezone="America/Chicago").closures(*(f'{n:02},S1-P1,"{form}"' for n, form in enumerate(forms)))
    records = study.read("2026-04-01").closures.records
    assert [record.starts_at for record in records] == [datetime.fromisoformat(f"{t}Z") for t in forms.values()]


def test_an_excel_date_cell(study):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["route_id", "starts_at", "ends_at"])
    workbook.active.append(["S1-P1", datetime(2026, 3, 2, 9), datetime(2026, 3, 3)])
    workbook.save(file)
    study.write("c.xlsx", file.getvalue()).set(inputs={"closures": {"file": "c.xlsx"}})
    assert [study.closed(f"2026-03-0{day}") for day in (1, 2, 3, 4)] == [[], ["S1-P1"], ["S1-P1"], []]


def test_ambiguous_dates_ask_for_day_first(study):
    study.closures("A,S1-P1,01/02/2026,01/02/2026")
    with pytest.raises(InputError, match=r"row 2, column starts_at: '01/02/2026'.*day_first"):
        study.read()
    assert study.set(closures={"day_first": True}).closed("2026-02-01") == ["S1-P1"]
    assert study.set(closures={"day_first": False}).closed("2026-01-02") == ["S1-P1"]


@pytest.mark.parametrize(("other", "day"), [("25/12/2030", "2026-02-01"), ("12/25/2030", "2026-01-02")])
def test_one_unambiguous_date_settles_the_column(study, other, day):
    assert study.closures("A,S1-P1,01/02/2026,01/02/2026", f"B,S1-P2,{other}").closed(day) == ["S1-P1"]


def test_dates_that_contradict_each_other_settle_nothing(study):
    with pytest.raises(InputError, match="day_first"):
        study.closures("A,S1-P1,01/02/2026", "B,S1-P2,25/12/2030", "C,S1-P2,12/25/2030").read()


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("2026-06-11T01:00Z", "2026-06-11T04:00Z", [10]),
        ("2026-06-11 09:00", "2026-06-11 11:00", [11]),
        ("2026-06-10", "2026-06-11", [10, 11]),
        ("2026-06-10 23:59", "2026-06-11 00:00", [10, 11]),
        ("2026-06-11 09:00", "2026-06-11", [11]),
        ("2026-06-10 09:00", "2026-06-10 24:00", [10]),
        ("2026-06-12 00:00", "", [12]),
    ],
)
def test_the_days_that_a_closure_covers(study, start, end, days):
    study.set(timezone="America/Chicago").closures(f"A,S1-P1,{start},{end}")
    assert [day for day in (9, 10, 11, 12) if study.closed(f"2026-06-{day:02}")] == days


@pytest.mark.parametrize(
    "end", ["", " ", "N/A", "TBD", "0000-00-00 00:00:00.000", "2124-01-01", "9999-12-31", "12/31/9999 11:59:59 PM"]
)
def test_still_closed(study, end):
    study.set(timezone="America/Chicago").closures(f"A,S1-P1,2020-01-01,{end}")
    assert (study.run().total_cost, outcomes(study)) == (9520, ["applied"])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,S1-P1,2026-03-02,2026-03-01", "column ends_at: the end '2026-03-01' is before the start"),
        ("A,S1-P11,2026-03-02", "column route_id: there is no route 'S1-P11'. Did you mean 'S1-P1'?"),
        ("A,S1-P1,soon", "column starts_at: 'soon' is not a date"),
        ("A,S1-P1,2026-02-30", "'2026-02-30' is not a date"),
        ("A,S1-P1,March 2026", "'March 2026' is not a date"),
        ("A,S1-P1,2026-03-01,2026-03-02 10:00 XYZ", "is not a date"),
        ("A,S1-P1,2026-03-02 09:00-17:00", "is not a date"),
        ("A,S1-P1,26-03-01", "is not a date"),
        ("A,S1-P1,260301", "is not a date"),
        ("A,S1-P1,", "there is no start"),
        ("A,,2026-03-02", "no route is named"),
        ("A,S1-P1,2026-03-02,,flood,active,yesterday", "column updated_at"),
    ],
)
def test_a_bad_row_is_rejected_with_its_cause(study, row, cause):
    finished = study.closures(row, "B,S2-P3,2026-03-02").command("run", "--no-prefect")
    assert finished.code == 0 and cause in finished.err
    stored = study.sql("select outcome, message from twophase_closures order by closure_id")
    assert stored.outcome.tolist() == ["rejected", "applied"] and cause in stored.message[0]
    assert study.sql("select total_cost, warning_count from twophase_daily").values.tolist() == [[8980, 1]]
    assert study.set(closures={"on_bad_row": "fail"}).command("run", "--no-prefect").code == 2


def test_a_bad_row_of_another_day_is_only_for_check(study):
    study.set(closures={"on_bad_row": "fail"})
    study.closures("A,gone,2019-01-01,2019-02-01", "B,S1-P1,junk,2019-02-01", "C,S1-P1,2019-03-01,2019-02-01")
    assert outcomes(study) == []
    assert study.command("check").err.count("On other days") == 3


def test_an_update_log(study):
    rows = [
        "A,S1-P1,2026-03-01,,flood,Active,2026-03-01 08:00",
        "A,S1-P1,2026-03-01,2026-03-09,flood,Active,2026-03-01 09:00",
        "a,s1-p1,,,flood,Cancelled,2026-03-01 10:00",
    ]
    assert study.closures(*rows[:2]).closed() == ["S1-P1"]
    assert study.closed("2026-03-10") == []
    for ordered in (rows, rows[::-1]):
        assert study.closures(*ordered).closed() == []
        assert outcomes(study) == ["ignored"] * 3
    assert study.closures(*(row.rpartition(",")[0] for row in rows)).closed() == []


@pytest.mark.parametrize(
    ("second", "closed", "expected"),
    [
        ("A,S1-P1,2026-03-01,,,cancelled,2026-03-01", False, ["ignored", "ignored"]),
        ("A,S1-P1,2026-03-01,2026-03-01,,cancelled,2026-03-01", False, ["ignored", "ignored"]),
        ("A,S1-P1,2026-03-01,,,cancelled,", False, ["ignored", "ignored"]),
        ("A,S1-P1,2026-03-01,,,cancelled,2026-02-28", True, ["applied", "ignored"]),
        ("A,S1-P1,2026-03-09,2026-03-09,,cancelled,2026-03-01", True, ["applied", "ignored"]),
        ("A,S1-P11,2026-03-01,,,cancelled,2026-03-02", True, ["applied", "rejected"]),
        ("A,,,,,cancelled,2026-03-02", True, ["applied", "rejected"]),
        ("A,S1-P1,2026-03-01,,,cancelled,later", True, ["applied", "rejected"]),
        ("A,S1-P1,2026-03-01,next week,,active,2026-03-02", True, ["applied", "rejected"]),
        ("A,S1-P1,2026-03-01,next week,,active,2026-02-28", True, ["applied", "ignored"]),
        ("B,S1-P11,2026-03-01,,,cancelled,2026-03-02", True, ["applied", "ignored"]),
    ],
)
def test_a_second_row_in_either_order(study, second, closed, expected):
    rows = ["A,S1-P1,2026-03-01,,,active,2026-03-01", second]
    for ordered in (rows, rows[::-1]):
        assert (bool(study.closures(*ordered).closed()), outcomes(study)) == (closed, expected)


def test_one_event_with_several_periods(study):
    study.closures("A,S1-P1,2026-03-01,2026-03-01", "A,S1-P1,2026-03-03,2026-03-03")
    assert [len(study.closed(f"2026-03-0{day}")) for day in (1, 2, 3)] == [1, 0, 1]


def test_duplicates_and_order_change_nothing(study):
    header, rows = "origin,destination,starts_at,reason", ["S1,P1,2026-03-01,flood", "S1,P1,2026-03-01,works"]
    study.closures(*rows, header=header).run()
    once = study.rows()
    assert list(study.read().closures.events) == ["S1-P1 from 2026-03-01", "S1-P1 from 2026-03-01 #2"]
    study.closures(rows[1], rows[0], rows[0], "  p1 ,s1,2026-03-01T00:00Z,flood", header=header).run()
    assert study.rows() == once


def test_a_closure_by_its_ends_closes_every_route_between_them(study):
    study.write("routes.csv", "origin,destination,cost,two_way\nS1,P1,1,no\nP1,S1,2,no\nS1,P1,3,no\nS2,P1,4,no\n")
    study.closures("P1,S1,2026-03-01", header="origin,destination,starts_at")
    assert study.closed() == ["S1-P1", "P1-S1", "S1-P1#2"]


@pytest.mark.parametrize(("heading", "warnings"), [("End Date", 1), ("end_at", 1), ("staus", 1), ("created_at", 0)])
def test_a_column_that_nearly_has_an_optional_name(study, heading, warnings):
    study.closures("S1-P1,2025-01-01,2025-01-03", header=f"route_id,starts_at,{heading}")
    assert study.command("check").err.count(f"the column '{heading}' is ignored") == warnings


def test_a_line_break_inside_quotes(study):
    (record,) = study.closures('A,S1-P1,2026-03-02,,"deep\nwater, ""they"" say"').read().closures.records
    assert (record.reason, record.starts_at) == ('deep\nwater, "they" say', datetime(2026, 3, 2, tzinfo=UTC))


@pytest.mark.parametrize("content", [None, "", "<html>503</html>", 'route_id,starts_at\nS1-P1,"2026\nS1-P2,2026\n'])
def test_an_unreadable_source_is_never_no_closures(study, content):
    study.write("closures.csv", content) if content is not None else (study.folder / "closures.csv").unlink()
    finished = study.command("run", "--no-prefect")
    assert finished.code == 2 and "closures.csv" in finished.err
    assert not study.results.exists()
