"""keep_days, keep_sweep_days and `twophase prune`."""

import shutil
import signal

import pytest

from tests.conftest import slow_on_servers
from tests.store.test_crashes import KILL
from tests.study import command, finish
from twophase_core.tables import TABLES

DAYS = [f"2026-03-0{day}" for day in range(1, 6)]
WHOLE, THIN = 2 + 2 + 12 + 66, 2 + 2 + 12


@pytest.fixture
def history(study, database):
    study.set(outputs={"url": database, "sql_max_scenarios": 30}, sweep={"max_k": 2, "worst_k": 2})
    for day in DAYS:
        study.run(day, report=True)
    return study


def counts(study):
    """Scenarios by day. No table in either store may have rows of others, and `runs` has to say the same."""
    runs = study.sql("select * from twophase_runs order by plan_date")
    assert study.days() == list(map(str, runs.plan_date)) and study.leftovers() == []
    assert study.parquet("runs").scenario_count.tolist() == runs.scenario_count.tolist()
    for read, count in (
        (study.parquet, "scenario_count"),
        (lambda t: study.sql(f"select * from twophase_{t}"), "sql_scenario_count"),
    ):
        scenarios = {(str(row.plan_date), row.scenario_id) for row in read("scenarios").itertuples()}
        assert [sum(day == each for each, _ in scenarios) for day in study.days()] == runs[count].tolist()
        for table in ("scenario_routes", "shipments"):
            assert {(str(row.plan_date), row.scenario_id) for row in read(table).itertuples()} <= scenarios
    return dict(zip(study.days(), runs.scenario_count, strict=True))


def test_a_run_applies_both(history):
    table8 = (
        history.sql(f"select * from twophase_table8 where plan_date = '{DAYS[2]}' order by 3").values[:, :5].tolist()
    )
    history.set(outputs={"keep_days": 4, "keep_sweep_days": 2}).run("2026-03-06")
    assert counts(history) == {DAYS[2]: THIN, DAYS[3]: THIN, DAYS[4]: WHOLE, "2026-03-06": WHOLE}
    assert sorted(path.stem for path in history.results.rglob("*.html")) == DAYS[2:]
    kept = history.sql(f"select * from twophase_table8 where plan_date = '{DAYS[2]}' order by 3")
    assert kept.values[:, :5].tolist() == table8 and history.command("report", day=DAYS[2]).code == 0


@slow_on_servers
def test_prune_shows_what_it_would_do_and_then_does_it(history):
    assert "Everything is kept" in history.command("prune").out
    history.set(study="other").run("2020-01-01")
    history.set(study="test", outputs={"keep_days": 3, "keep_sweep_days": 1})
    before = history.rows()
    # Today is long after, but the count starts at the latest stored day.
    shown = command("prune", "--dry-run", "--config", history.config).out.splitlines()
    assert [line[:20] for line in shown[:4]] == [
        f"{day}: the {'whol' if day < DAYS[2] else 'swee'}" for day in DAYS[:4]
    ]
    assert shown[4].startswith("Would drop 2 days") and history.rows() == before
    assert command("prune", "--config", history.config).out.splitlines()[:4] == shown[:4]
    assert counts(history) == {"2020-01-01": WHOLE, DAYS[2]: THIN, DAYS[3]: THIN, DAYS[4]: WHOLE}
    assert command("prune", "--config", history.config).out.startswith("Dropped 0 days")


def test_a_run_for_another_time_drops_nothing_recent(study):
    study.set(outputs={"keep_days": 2})
    today = str(study.settings().today)
    for day in (today, "2199-01-01", "2020-01-01"):
        study.run(day)
    assert study.days() == ["2020-01-01", today, "2199-01-01"]


@pytest.mark.parametrize("lost", ["folder", "database"])
def test_days_that_only_one_store_holds(study, lost):
    for day in DAYS[:3]:
        study.set(sweep={"max_k": 2}).run(day)
    shutil.rmtree(study.results) if lost == "folder" else (study.folder / "results.db").unlink()
    study.set(outputs={"keep_days": 3, "keep_sweep_days": 2}).run(DAYS[3])
    rows = study.sql("select * from twophase_scenarios") if lost == "folder" else study.parquet("scenarios")
    assert rows.astype(str).groupby("plan_date").size().to_dict() == {DAYS[1]: 14, DAYS[2]: 80, DAYS[3]: 80}


KILLINGS = [
    ("keep_days", ("sqlalchemy.Connection", "commit", 1), WHOLE),
    ("keep_days", ("publishing.Store", "_finish", 1), None),
    ("keep_days", ("publishing", "_remove_if_empty", 3), None),
    ("keep_sweep_days", ("sqlalchemy.Connection", "commit", 1), WHOLE),
    ("keep_sweep_days", ("pathlib.Path", "replace", 3), THIN),
]


@slow_on_servers
@pytest.mark.parametrize("killing", KILLINGS)
def test_kill_9(history, killing):
    setting, moment, expected = killing
    env = {f"TWOPHASE_OUTPUTS__{setting}": 4}
    killed = finish(history.process("prune", day=DAYS[4], prelude=KILL.format(*moment), env=env))
    assert killed.code == -signal.SIGKILL
    for table in TABLES:
        assert not history.parquet(table.name).duplicated().any()
    history.run(DAYS[4])
    assert counts(history).get(DAYS[0]) == expected
