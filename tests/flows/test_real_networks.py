"""Real networks, against values computed with Dijkstra and `linprog`."""

import shutil
import tomllib

import pandas as pd
import pyarrow.dataset
import pytest
import sqlalchemy as sa

from tests.study import Study, finish


def real_study(cases, name, tmp_path):
    study = Study(tmp_path / name)
    for file in (cases / name).glob("*"):
        shutil.copyfile(file, study.folder / file.name)
    return study.set(**tomllib.loads((cases / name / "twophase.toml").read_text()))


def assert_expected(study):
    """The first day is open and swept to pairs; the last expected row is what the second day closes."""
    expected = pd.read_csv(study.folder / "expected.csv", dtype={"closed": str, "m_star": str}, keep_default_na=False)
    sets = [frozenset(names.split(" + ")) - {""} for names in expected.closed]
    names = [" + ".join(order) for ids in sets for order in (sorted(ids), sorted(ids, reverse=True))]
    field = pyarrow.dataset.field
    scenarios, routes = (
        pyarrow.dataset.dataset(study.results / t, partitioning="hive") for t in ("scenarios", "scenario_routes")
    )
    found = scenarios.to_table(
        filter=(field("kind") == "today") | (field("name").isin(names) & (field("plan_date") == "2026-03-01"))
    )
    own = routes.to_table(filter=field("scenario_id").isin(found["scenario_id"])).to_pandas()
    m_stars = {
        key: dict(zip(rows.route_id, rows.m_star, strict=True))
        for key, rows in own.groupby(["plan_date", "scenario_id"])
    }
    stored = {}
    for row in found.to_pandas().itertuples():
        m_star = m_stars.get((row.plan_date, row.scenario_id), {})
        stored[frozenset(m_star)] = row, m_star
    for ids, wanted in zip(sets, expected.itertuples(), strict=True):
        row, m_star = stored[ids]
        assert (row.total_cost, row.unmet) == pytest.approx((wanted.total_cost, wanted.unmet), rel=1e-9), ids
        values = [float(text.replace("none", "nan")) for text in wanted.m_star.split(" + ") if text]
        assert [m_star[name] for name in wanted.closed.split(" + ") if name] == pytest.approx(
            values, rel=1e-9, nan_ok=True
        )


@pytest.mark.xdist_group("prefect")
def test_madagascar_from_a_database_through_prefect(cases, tmp_path, server):
    study, url = real_study(cases, "madagascar", tmp_path), f"sqlite:///{tmp_path}/ops.db"
    for name in ("sites", "routes", "closures"):
        pd.read_csv(study.folder / f"{name}.csv").to_sql(name, sa.create_engine(url), index=False)
        study.set(inputs={"url": url, name: {"table": name}})
    study.set(sweep={"max_k": 2})
    assert finish(study.process("run", "--until", "2026-03-02", day="2026-03-01", env=server.env)).code == 0
    assert study.sql("select max(scenario_count) as n from twophase_runs").n[0] == 193_131 + 2
    assert_expected(study)


@pytest.mark.parametrize("name", ["anaheim", "chicago"])
def test_road_networks(cases, tmp_path, name):
    study = real_study(cases, name, tmp_path)
    assert study.command("run", "--no-prefect").code == 0
    assert study.set(sweep={"max_k": 2}).command("run", "--no-prefect", day="2026-03-01").code == 0
    assert_expected(study)


def test_536_closed_roads_are_an_ordinary_run(cases, tmp_path):
    study = real_study(cases, "chicago", tmp_path)
    routes = pd.read_csv(study.folder / "routes.csv").sample(536, random_state=0)
    ids = [f"{row.origin}-{row.destination}" for row in routes.itertuples()]
    summary = study.closures(*(f"E{number},{route},2026-03-02" for number, route in enumerate(ids))).run(report=True)
    assert summary.report.stat().st_size < 10e6
    reopened = study.sql("select * from twophase_reopen order by saving_rank")
    assert len(reopened) == 536 and reopened.unmet_saved[0] > 0

    # The best repair, against a run in which that road was never closed.
    del ids[int(reopened.closure_id[0][1:])]
    without = study.closures(*(f"E,{route},2026-03-02" for route in ids)).run()
    assert (without.unmet, without.total_cost) == pytest.approx(
        (summary.unmet - reopened.unmet_saved[0], summary.total_cost - reopened.cost_saved[0]), rel=1e-12
    )
