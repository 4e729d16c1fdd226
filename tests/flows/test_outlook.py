"""The coming days, likely losses and protection, in the nightly flow."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

from tests.flows.test_real_networks import real_study
from tests.limited_oracle import limited_case
from tests.study import execute
from twophase_flows.stages.planning import plan_day, read_inputs, select_closures

TODAY = date(2026, 3, 2)


def eventful(study, kind, seed):
    """Closures, partial ones and outages, with updates and cancellations, from 12 days ago to 6 ahead."""
    limited, chance = limited_case(seed, kind), random.Random(seed)
    sites, routes = limited.frames()
    study.write("sites.csv", sites.to_csv(index=False)).write("routes.csv", routes.assign(p=0.1).to_csv(index=False))
    rows = []
    for number in range(24):
        start = TODAY + timedelta(chance.randint(-12, 6) if number else -12)
        route, site = f"R{chance.randrange(14)}", f"N{chance.randrange(7)}"
        what = chance.choice([f"{route},,,"] * 5 + [f"{route},,0.5,", f"{route},,,2", f",{site},,", f",{site},0.5,"])
        status = chance.choice([""] * 9 + ["cancelled"])
        rows.append(
            f"E{number % 20},{what},{start},{start + timedelta(chance.randint(0, 4))},{status},2026-01-{number + 1:02}"
        )
    study.closures(*rows, header="closure_id,route_id,site,remaining,cost_factor,starts_at,ends_at,status,updated_at")
    columns = {
        "sites": {"shortage_cost": "penalty"} if limited.price else {},
        "routes": {"capacity": "limit", "probability": "p"},
        "closures": {name: name for name in ("site", "remaining", "cost_factor")},
    }
    return study.set(
        network={"kind": kind},
        inputs={name: {"file": f"{name}.csv", "columns": named} for name, named in columns.items()},
    )


def alone(study, day):
    settings = study.settings()
    inputs = read_inputs(settings.reading, settings.span(day))
    return plan_day(settings.network, inputs, select_closures(inputs)).today


@pytest.mark.parametrize("kind", ["lanes", "roads"])
@pytest.mark.parametrize("seed", range(4))
def test_each_day_agrees_with_running_it_alone(study, kind, seed):
    eventful(study, kind, seed)
    past, coming = ([alone(study, TODAY + timedelta(day)) for day in days] for days in (range(-12, 0), range(1, 8)))
    study.set(outlook={"days": 7, "history_days": 30, "samples": 50}).run()
    ahead = study.parquet("scenarios").query("kind == 'ahead'")
    assert ahead["name"].tolist() == [f"2026-03-{day:02}" for day in range(3, 10)]
    expected = np.array([(plan.total_cost, plan.unmet, len(plan.closed_routes)) for plan in coming])
    assert ahead[["total_cost", "unmet", "k"]].to_numpy() == pytest.approx(expected)

    cost, unmet = np.array([(plan.total_cost, plan.unmet) for plan in past]).T
    row = study.parquet("risk").set_index("basis").loc["history"]
    figures = row[["samples", "mean_cost", "p50_cost", "p95_cost", "mean_unmet", "shortfall_chance"]].tolist()
    assert figures == pytest.approx([12, cost.mean(), np.sort(cost)[5], cost.max(), unmet.mean(), (unmet > 0).mean()])
    assert np.isnan(row.mean_cost_error)
    routes = study.parquet("route_risk").query("basis == 'history'")
    assert set(routes.route_id) == {route for plan in past for route in plan.m_star}
    for route in routes.itertuples():
        spared = [
            plan.under(plan.solution.closed & (np.arange(14) != int(route.route_id[1:])), plan.restrictions)
            for plan in past
        ]
        means = np.mean([(plan.total_cost, plan.unmet) for plan in spared], axis=0)
        assert [route.avoidable_cost, route.avoidable_unmet] == pytest.approx(
            [cost.mean(), unmet.mean()] - means, abs=1e-9
        )
        assert route.chance == pytest.approx(np.mean([route.route_id in plan.m_star for plan in past]))


def test_the_rows_do_not_depend_on_the_workers(study):
    eventful(study, "roads", 1).set(outlook={"history_days": 9, "protect": 2}, sweep={"worst_k": 2})
    rows = []
    for workers in (1, 5):
        study.set(compute={"workers": workers}).run()
        rows.append(study.rows())
    assert rows[0] == rows[1]


def test_the_input_hash_covers_the_other_days(study):
    def digest(*rows):
        study.closures(*rows, header="closure_id,route_id,starts_at,ends_at,status").set(outlook={"days": 3}).run()
        return study.parquet("runs").input_hash[0]

    first, second = "a,S1-P1,2026-03-03,2026-03-03,", "b,S3-P4,2026-03-04,2026-03-04,"
    assert digest(first, second) == digest(second, first) != digest(first, second + "cancelled")


def test_the_views(study, database):
    study.closures("old,S3-P4,2026-02-26,2026-02-26", "now,S1-P1,2026-03-02,2026-03-03", "typo,S9,2026-03-04")
    study.set(outputs={"url": database}, outlook={"days": 2, "history_days": 365, "protect": 1}, sweep={"worst_k": 1})
    assert "In the coming days: Closure rejected" in study.command("run", "--no-prefect").err

    def rows(columns, view):
        return study.sql(f"select {columns} from twophase_{view} order by 1").values.tolist()

    assert rows("total_cost", "latest") == [[9520]]
    assert rows("ahead_date, closed_routes, delta_cost", "coming_days") == [
        ["2026-03-03", 1, 0],
        ["2026-03-04", 0, -1080],
    ]
    assert rows("samples, mean_cost, p95_cost, today_cost", "likely_losses") == [[4, 8440 + 1430 / 4, 9870, 9520]]
    assert rows("saving_rank, route_id, chance, avoidable_cost", "avoidable_losses") == [[1, "S3-P4", 0.25, 1430 / 4]]
    second = study.sql("select total_cost from twophase_critical_routes where damage_rank = 2").total_cost[0]
    assert rows("budget, protected_routes, total_cost", "protection") == [[1, "S3-P4", second]]


def test_a_query_gets_the_span_and_may_not_hide_it(study, database):
    execute(
        database,
        "create table c (route_id text, starts_at date, ends_at date)",
        "insert into c values ('S1-P1', '2026-03-04', null)",
    )
    query = "select * from c where date(starts_at) <= {} and (ends_at is null or ends_at >= {})"
    study.set(inputs={"url": database, "closures": {"query": query.format(":plan_date", ":plan_date")}}).run()
    refused = study.set(outlook={"days": 2}).command("check")
    assert refused.code == 2 and "would hide the other days" in refused.err and study.command("solve").code == 0
    study.set(inputs={"closures": {"query": query.format(":last_date", ":first_date")}}).run()
    assert study.parquet("scenarios").query("kind == 'ahead'").total_cost.tolist() == [8440, 9520]


@pytest.mark.parametrize(("oldest", "samples"), [("2024-01-01", 100), ("2026-02-20", 10)])
def test_a_query_that_hides_old_rows_keeps_the_quiet_days(study, database, oldest, samples):
    execute(
        database,
        "create table c (route_id text, starts_at date, ends_at date)",
        f"insert into c values ('S2-P1', '{oldest}', '{oldest}'), ('S1-P1', '2026-02-28', '2026-03-01')",
    )
    closures = {"query": "select * from c where ends_at >= :first_date"}
    study.set(inputs={"url": database, "closures": closures}, outlook={"history_days": 100}).run()
    assert study.parquet("risk")[["samples", "mean_cost"]].values.tolist() == [[samples, 8440 + 2 * 1080 / samples]]


def test_a_share_of_nothing_is_said_of_other_days_and_what_ifs(study):
    study.closures("S1-P1,0.5,2026-03-04", header="route_id,left,starts_at").write("if.csv", "route_id,left\nS2-P2,0.5")
    closures, what_if = ({"file": name, "columns": {"remaining": "left"}} for name in ("closures.csv", "if.csv"))
    study.set(inputs={"closures": closures}, scenarios={"if": what_if}, outlook={"days": 2})
    said = " ".join(study.command("run", "--no-prefect").err.split())
    assert "coming days: A share is left of 'S1-P1'" in said and "scenarios.if: A share is left of 'S2-P2'" in said


def test_what_the_outlook_lacks_is_said(study):
    assert "no closure is on record" in study.set(outlook={"history_days": 9}).command("run", "--no-prefect").err
    assert "Outlook:  up to 9 days of history\n" in study.command("check").out
    assert "Set sweep.worst_k" in study.set(outlook={"protect": 1}).command("check").err


def test_shelby(cases, tmp_path):
    (study := real_study(cases, "shelby", tmp_path)).run()
    (row,) = study.parquet("risk").itertuples()
    assert abs(row.mean_cost - 7.97e6) < 3 * np.hypot(0.21e6, row.mean_cost_error)
    assert abs(row.shortfall_chance - 0.53) < 3 * np.sqrt(0.25 / 4_000 + 0.25 / row.samples)
