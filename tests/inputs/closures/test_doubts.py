"""Exports in which a closed road could pass for an open one."""

import json
from datetime import UTC, datetime

import pytest

from tests.study import finish


def warnings(study, day="2026-03-02"):
    return study.command("solve", day=day).err


@pytest.mark.parametrize(
    "placeholder",
    ["N/A", "n.a.", "NA", "-", "--", "?", "NULL", "None", "(blank)", "#N/A", "\\N", "TBD", "unknown", "0"],
)
def test_a_placeholder_is_no_id(study, placeholder):
    study.closures(
        f"{placeholder},S1-P1,2026-03-01,2026-06-30,bridge,,2026-02-20",
        f"{placeholder},S1-P1,2026-04-05,2026-04-05,fair,,2026-03-03",
    )
    assert study.read().closures.events == {"S1-P1 from 2026-03-01": [0]}


@pytest.mark.parametrize("name", ["0", "N1", "N", "X-7", "na-12"])
def test_an_id_that_only_resembles_a_placeholder(study, name):
    study.closures(f"{name},S1-P1,2026-03-01,,,,2026-02-20", f"{name},S1-P1,2026-03-01,2026-03-01,,,2026-02-21")
    assert (study.closed(), warnings(study)) == ([], "")


MARCH = "P,S1-P1,2026-03-01,2026-03-20,,,2026-02-01 09:00"


@pytest.mark.parametrize(
    ("later", "as_periods"),
    [
        ("2026-04-06,2026-04-06,,", ["S1-P1"]),
        ("2026-01-06,2026-01-07,,", ["S1-P1"]),
        ("2026-04-06,,,", ["S1-P1"]),
        ("2026-04-06,2026-04-06,,cancelled", ["S1-P1"]),
        ("2026-03-10,2026-03-10,,", ["S1-P1"]),
        ("2026-03-01,2026-03-01,,", []),
        ("2026-03-10,2026-03-25,,", []),
        ("2026-03-01,2026-03-20,,cancelled", []),
        (",,,cancelled", []),
    ],
)
def test_one_id_with_several_periods(study, later, as_periods):
    study.closures(MARCH, f"P,S1-P1,{later},2026-02-01 09:01")
    assert study.closed() == []
    assert ('closures.repeated_id = "periods"' in warnings(study)) == bool(as_periods)
    assert (study.set(closures={"repeated_id": "periods"}).closed(), warnings(study)) == (as_periods, "")


@pytest.mark.parametrize("zone", ["UTC", "America/Chicago", "Asia/Tokyo"])
def test_a_zero_date_is_no_end(study, zone):
    ends = ["1900-01-01 00:00:00", "1899-12-30", "1753-01-01", "0001-01-01T00:00:00Z", "1970-01-01", "0", "-1"]
    ends += ["1969-12-31 18:00", "01/01/1900", "1/0/1900", "00.00.0000", "00000000", "1904-01-01", "00:00:00"]
    ends += ["01JAN1960", "1901-01-01", "-2208988800000", "0000-00-00T00:00:00Z", "00010101", "1", "25569"]
    study.set(timezone=zone).closures(*(f"E{number},S1-P1,2026-03-01,{end}" for number, end in enumerate(ends)))
    for day in ("2026-03-02", "2027-06-01"):
        assert [(row.outcome, row.ends_at) for row in study.read(day).closures.records] == [("applied", None)] * 21


@pytest.mark.parametrize("times", ["2026-03-01,1999-09-09", "1900-01-01,1900-01-01"])
def test_a_row_that_may_never_have_ended_keeps_its_warning(study, times):
    assert "Closure rejected" in warnings(study.closures(f"A,S1-P1,{times}"), "2031-01-01")


def test_a_closure_that_really_ended_on_a_zero_date(study):
    assert study.closures("A,S1-P1,1999-12-01,2000-01-01").read().closures.records == []


@pytest.mark.parametrize("machine", ["UTC", "Asia/Shanghai", "America/Chicago"])
def test_a_zones_name_means_the_same_on_every_machine(study, machine):
    study.set(timezone="America/Chicago").closures('A,S1-P1,"Mar 2, 2026 6:00 AM CST","Mar 2, 2026 12:00 PM CST"')
    runs = [study.process("solve", "--json", day=day, env={"TZ": machine}) for day in ("2026-03-01", "2026-03-02")]
    assert [json.loads(finish(run).out)["total_cost"] for run in runs] == [8440, 9520]


@pytest.mark.parametrize(
    ("zone", "text", "in_utc"),
    [
        ("Asia/Shanghai", "Mar 2, 2026 9:00 AM CST", "01:00"),
        ("America/New_York", "2026-03-02 06:00 CST", "12:00"),
        ("America/Chicago", "Mon Mar 2 06:00:00 EST 2026", "11:00"),
        ("UTC", "3/2/2026 6:00 PM ET", "23:00"),
        ("UTC", "2 March 2026 06:00 CET", "05:00"),
        ("Europe/Zurich", "2026-03-02 06:00 Uhr", "05:00"),
        ("Europe/Zurich", "2026-03-02 um 6.30 Uhr MEZ", "05:30"),
        ("Europe/Paris", "2026-03-02 à 06h30", "05:30"),
        ("UTC", "02-MAR-26 06.00.00.000000 AM", "06:00"),
        ("UTC", "02-MAR-2026 06.15.00.000000000 PM -05:00", "23:15"),
        ("UTC", "02-MAR-26 06.00.00.000000 AM EUROPE/BERLIN", "05:00"),
        ("UTC", "02MAR2026:06:00:00", "06:00"),
        ("UTC", "2026-03-02 09:00:00-11:00", "20:00"),
        ("UTC", "2026-03-02 13:00-05:00", "18:00"),
        ("UTC", "2026-03-01T22:00-05:00", "03:00"),
        ("UTC", "Mon, 02 Mar 2026 06:00 -0800", "14:00"),
        ("America/Chicago", "2026-03-02 01:00-06:00", "07:00"),
    ],
)
def test_times_that_are_read(study, zone, text, in_utc):
    study.set(timezone=zone, closures={"day_first": False}).closures(f'A,S1-P1,"{text}"')
    (record,) = study.read("2026-03-05").closures.records
    assert record.starts_at == datetime.fromisoformat(f"2026-03-02 {in_utc}").replace(tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-02 13:00-14:00",
        "2026-03-02T13:00-14:00",
        "2026-03-02 09:00-11:00",
        "2026-03-02 22:00-05:00",
        "2026-03-02 0900-1100",
        "2026-03-02 22:00:00-05:00:00",
        "26.03.2026 22:00 -05:00",
        "March 2-4, 2026",
        "2-4 March 2026",
        "26.03.2026 6.00-9.00 Uhr",
        "26.03.2026 6-9 Uhr",
        "Mar 2, 2026 9:00-11:00",
        "Mar 2, 2026 9:00 - 11:00",
        "Mar 2, 2026 9am-11am",
        "Mar 2, 2026 6:00 AM CST",
    ],
)
def test_a_span_or_a_zone_in_doubt_is_rejected(study, text):
    assert f"'{text}' is not a date" in warnings(study.closures(f'A,S1-P1,"{text}"'))


@pytest.mark.parametrize(("zone", "name"), [("Asia/Riyadh", "AST"), ("Asia/Dhaka", "BST"), ("Australia/Sydney", "EST")])
def test_a_local_name_is_not_taken_for_a_foreign_zone(study, zone, name):
    assert "is not a date" in warnings(study.set(timezone=zone).closures(f"A,S1-P1,2 March 2026 20:00 {name}"))
