"""Closures that hold at some hours, or for some vehicles; and the columns that would tell. 2026-03-02 is a Monday."""

import pytest

from tests.maps.extracts import LORRY

HEADER = "route_id,starts_at,ends_at,when,days"
REPEATING = {"closures": {"file": "closures.csv", "columns": {"hours": "when", "weekdays": "days"}}}


def closed_days(study):
    return [day for day in range(1, 9) if study.closed(f"2026-03-0{day}")]


@pytest.mark.parametrize(
    ("row", "working_hours", "days"),
    [
        ("2026-03-02 21:00,2026-03-03 05:00,,", None, [2, 3]),
        ("2026-03-02 21:00,2026-03-03 05:00,,", "06:00-20:00", []),
        ("2026-03-02 20:00,2026-03-03 06:00,,", "06:00-20:00", []),
        ("2026-03-02 19:59,2026-03-03 06:01,,", "06:00-20:00", [2, 3]),
        ("2026-03-03 01:00,2026-03-03 02:00,,", "22:00-04:00", [2]),
        ("2026-03-02,2026-03-03,,", "06:00-20:00", [2, 3]),
        ("2026-03-01,,21:00-05:00,", "06:00-20:00", []),
        ('2026-03-01,,,"Sat,Sun"', None, [1, 7, 8]),
        ("2026-03-01,2026-03-04,,Mon-Fri", None, [2, 3, 4]),
        ("2026-03-01,,21:00-05:00,Fri", None, [6, 7]),
        ("2026-03-01,,21:00-24:00,Fri", None, [6]),
        ("2026-03-01,,9pm to 7am,Fri-Mon", "06:00-20:00", [1, 2, 3, 7, 8]),
        ("2026-03-01,,01:00-03:00,Tuesday", "22:00-04:00", [2]),
    ],
)
def test_the_days_on_which_a_closure_counts(study, row, working_hours, days):
    study.closures(f"S1-P1,{row}", header=HEADER).set(inputs=REPEATING, timezone="Europe/Vienna")
    assert closed_days(study.set(closures={"working_hours": working_hours} if working_hours else {})) == days


def test_one_that_is_passed_over_is_stored_with_the_reason_and_the_outlook_follows(study):
    study.closures('S1-P1,2026-03-01,,,"Sat,Sun"', header=HEADER).set(inputs=REPEATING, outlook={"days": 6}).run()
    (row,) = study.parquet("closures").itertuples()
    assert (row.outcome, row.message) == ("ignored", "It holds only Sat,Sun, and so not on this day.")
    assert study.parquet("scenarios").query("kind == 'ahead'").total_cost.tolist() == [8440] * 4 + [9520] * 2


def test_bad_hours_are_named(study):
    finished = study.closures("S1-P1,2026-03-01,,nights,", header=HEADER).set(inputs=REPEATING).command("solve")
    assert "row 2, column when: 'nights' cannot be read. Give a start and an end" in finished.err
    finished = study.set(closures={"working_hours": "6-25"}).command("solve")
    assert finished.code == 2 and "closures.working_hours is '6-25'" in finished.err


@pytest.mark.parametrize(
    ("limit", "vehicle", "cost", "words"),
    [
        ("7.5", LORRY, 9520, ""),
        ("26", LORRY, 8440, ""),
        ("", LORRY, 9520, ""),
        ("7.5", {"height_m": 4}, 8440, "vehicle.weight_t is not set"),
        ("light", LORRY, 8440, "'light' is no limit"),
    ],
)
def test_a_closure_with_a_limit(study, limit, vehicle, cost, words):
    study.closures(f"S1-P1,2026-03-01,{limit}", header="route_id,starts_at,t").set(vehicle=vehicle)
    finished = study.set(inputs={"closures": {"file": "closures.csv", "columns": {"max_weight_t": "t"}}}).command(
        "solve"
    )
    assert finished.out.startswith(f"Cost {cost}") and words in finished.err and bool(words) == bool(finished.err)


@pytest.mark.parametrize(
    ("heading", "value", "fix"),
    [
        ("days", "Sat;Sun", 'weekdays = "days"'),
        ("Zeit", "21:00-05:00", 'hours = "Zeit"'),
        ("State", "Reopened", 'status = "State"'),
        ("is_active", "false", "`where`"),
        ("ClosureType", "Lane closure", "`where`"),
    ],
)
def test_a_column_that_tells_and_is_not_used(study, heading, value, fix):
    study.closures(f"S1-P1,2026-03-01,{value}", f"S1-P2,2026-03-01,{value}", header=f"route_id,starts_at,{heading}")
    (warning,) = study.command("solve").err.splitlines()
    assert f"'{heading}' is ignored" in warning and fix in warning
    assert (
        not study.set(inputs={"closures": {"file": "closures.csv", "ignore_columns": [heading]}}).command("solve").err
    )


@pytest.mark.parametrize(("setting", "closed"), [("ignore_status", 0), ("closed_status", 2)])
def test_a_status_that_sounds_over(study, setting, closed):
    study.closures(
        "A,S1-P1,2026-03-01,,,Reopened", "B,S1-P2,2026-03-01,,,Reopened", "C,S2-P2,2026-01-01,2026-01-02,,Done"
    )
    (warning,) = study.command("solve").err.splitlines()
    assert "2 closures in doubt" in warning and "'Reopened'" in warning
    study.set(closures={setting: ["reopened"]})
    assert (len(study.closed()), study.command("solve").err) == (closed, "")


@pytest.mark.parametrize("times", ["1772236800000,1772409600000", "2026-02-28T00:00:00Z,2026-03-02T00:00:00Z"])
def test_days_stored_as_midnight_utc(study, times):
    study.closures(f"S1-P1,{times}", header="route_id,starts_at,ends_at")
    assert not study.set(timezone="Europe/Vienna").command("solve").err
    assert "whole_days" in study.set(timezone="America/Chicago").command("solve").err
    study.set(inputs={"closures": {"file": "closures.csv", "whole_days": True}})
    assert (closed_days(study), study.closed("2026-02-27"), study.command("solve").err) == ([1, 2], [], "")


@pytest.mark.parametrize(("decimal", "factor"), [(".", 1000), (",", 1), (None, None)])
def test_a_factor_with_a_comma(study, decimal, factor):
    source = {"file": "closures.csv", "columns": {"cost_factor": "f"}} | ({"decimal": decimal} if decimal else {})
    study.closures('S1-P1,2026-03-01,"1,000"', header="route_id,starts_at,f").set(inputs={"closures": source})
    (record,) = study.read().closures.records
    assert (record.cost_factor, record.outcome) == (factor, "applied" if factor else "rejected")


def test_a_list_of_what_is_closed_now(study):
    assert "`always = true`" in study.closures("S1-P1", header="route_id").command("check").err
    assert study.set(inputs={"closures": {"file": "closures.csv", "always": True}}).run().total_cost == 9520


def test_one_of_two_sources_goes_empty(study, database):
    study.write("own.csv", "route_id,starts_at\nS2-P2,2026-03-01\n").closures("A,S1-P1,2026-03-01")
    study.set(inputs={"closures": [{"file": "own.csv"}, {"file": "closures.csv"}]}, outputs={"url": database})
    assert not study.command("run", "--no-prefect", day="2026-03-01").err
    assert "inputs.closures.2 has no rows at all" in study.closures().command("run", "--no-prefect").err


def test_a_source_that_lies_wholly_off_the_map(town, ground):
    header, near = "lon,lat,starts_at,ends_at", "{},{},2026-01-01,2026-01-02".format(*ground.at(500, 0))
    assert not town.closures("12.5,48.1,2026-03-01,", near, header=header).command("solve").err
    assert "wholly off the map" in town.closures("12.5,48.1,2026-03-01,", header=header).command("solve").err
    assert not town.set(inputs={"closures": {"file": "closures.csv", "may_lie_off_map": True}}).command("solve").err
