"""Another session reloads the closures while a run reads. S1-P1 is closed before and after, so the plan costs 9520."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conftest import on, on_servers
from tests.inputs.sql.test_queries import after_reading_sites, in_tables
from tests.services import wait_for
from tests.study import connect, execute, limit_closures, query
from twophase_core.inputs.sql import snapshots

ROW = "values ('S1-P1', '2026-03-01', null)"
RELOADS = {
    "truncate": ["truncate closures", f"insert into closures {ROW}"],
    "swap": [
        "create table fresh (like closures)",
        f"insert into fresh {ROW}",
        "drop table closures cascade",
        "alter table fresh rename to closures",
        "create view events as select * from closures",
    ],
    "swap for a waiting table": [
        f"insert into spare {ROW}",
        "alter table closures rename to old",
        "alter table spare rename to closures",
        "create or replace view events as select * from closures",
    ],
}
SOURCES = {
    "table": {"table": "closures"},
    "view": {"table": "events"},
    "query": {"query": "select * from closures where starts_at <= :plan_date -- the day's"},
    "join": {"query": "select * from closures, (select 1 as a) x, (select 2 as a) y where starts_at < :plan_date"},
    "function": {"query": "select * from all_closures()"},
}


@pytest.fixture
def closed(study, database):
    in_tables(study, database)
    execute(database, f"insert into closures {ROW}", "create view events as select * from closures")
    return study


@on("postgresql")
@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("reload", RELOADS)
def test_a_reload_that_commits_while_the_run_waits(closed, database, reload, source):
    execute(
        database,
        "create table spare (like closures)",
        "create function all_closures() returns table (route_id text, starts_at date) language plpgsql stable as "
        "'begin return query select c.route_id, c.starts_at from closures c; end'",
    )
    closed.set(inputs={"closures": SOURCES[source]}, retry={"attempts": 1})
    waiting = "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"
    with connect(database) as loader, ThreadPoolExecutor(1) as pool:
        for statement in ("begin", *RELOADS[reload]):
            loader.exec_driver_sql(statement)
        run = pool.submit(closed.run)
        wait_for(lambda: run.done() or len(query(database, waiting)))
        loader.exec_driver_sql("commit")
        assert run.result().total_cost == 9520


@on("postgresql")
def test_a_reload_between_two_reads(closed, database, monkeypatch):
    after_reading_sites(monkeypatch, lambda _: execute(database, "begin", *RELOADS["truncate"], "commit"))
    assert closed.set(inputs={"closures": SOURCES["query"]}).run().total_cost == 9520


@on("mysql")
@pytest.mark.parametrize("source", ["table", "query", "join"])
def test_a_swap_on_mysql_waits_for_the_run(closed, database, monkeypatch, source):
    execute(database, "create table spare like closures")
    swap = f"insert into spare {ROW}", "rename table closures to old, spare to closures"
    waiting = "select 1 from information_schema.processlist where db = database() and state like 'Waiting for%'"
    with ThreadPoolExecutor(1) as pool:

        def start_swap(_):
            swapping = pool.submit(execute, database, *swap)
            wait_for(lambda: swapping.done() or len(query(database, waiting)))

        after_reading_sites(monkeypatch, start_swap)
        assert closed.set(inputs={"closures": SOURCES[source]}).run().total_cost == 9520


@on("mysql")
def test_a_table_replaced_under_the_snapshot_is_a_passing_fault(closed, database, monkeypatch):
    monkeypatch.setattr(snapshots.Snapshot, "_attempt", lambda *_: True)  # as for a query that cannot be probed
    after_reading_sites(monkeypatch, lambda _: execute(database, *RELOADS["truncate"]))
    finished = closed.command("run", "--no-prefect")
    assert "1412" in finished.err and "cost 9520" in finished.out


def test_a_source_that_went_quiet(closed, database):
    def warnings(day):
        return closed.command("run", "--no-prefect", day=day).err

    closed.set(outputs={"url": database}).run("2026-03-02")
    execute(database, "delete from closures")
    assert "no rows at all" in closed.command("check", day="2026-03-03").err
    assert "no rows at all" in warnings("2026-03-03") and warnings("2026-03-04") == ""
    assert "no rows at all" in warnings("2026-03-02")
    assert closed.sql("select warning_count from twophase_runs order by plan_date").warning_count.tolist() == [1, 1, 0]

    execute(database, "insert into closures values ('S1-P1', '2026-03-05', '2026-03-05')")
    closed.run("2026-03-05")
    execute(database, "delete from closures")
    assert warnings("2026-03-06") == ""


@on_servers
def test_a_query_stops_at_the_size_limit(closed, database, monkeypatch):
    """Fetching all of it would take days."""
    limit_closures(monkeypatch, 60_000)
    endless = "select 'S1-P1' as route_id, '2026-03-01' as starts_at from " + ", ".join(
        f"routes r{n}" for n in range(11)
    )
    closed.set(inputs={"closures": {"query": endless}}, schedule={"timeout_minutes": 2})
    finished = closed.command("run", "--no-prefect")
    assert finished.code == 2 and finished.err.startswith("Error: the query for closures: more than 60,000 rows")
