"""Real faults in the middle of publishing. The old day costs 8440, and the new one 9520."""

import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from tests.conftest import on_each_database, on_servers, slow_on_servers
from tests.inputs.sql.test_queries import drop
from tests.oracle import random_case
from tests.study import DAY, Study, finish
from twophase_core.store.sql import days as sql
from twophase_core.tables import TABLES

OLD, NEW = 8440, 9520

KILL = """
import os, pathlib, signal, sqlalchemy
from twophase_core.store import publishing
from twophase_core.store.parquet import folder as parquet
from twophase_core.store.sql import days as sql
owner, name, calls_left = {}, {!r}, {}
original = getattr(owner, name)
def dying(*arguments, **options):
    global calls_left
    calls_left -= 1
    if not calls_left:
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments, **options)
setattr(owner, name, dying)
"""
MOMENTS = {
    "writing Parquet": (("parquet.TableWriter", "finish", 3), OLD),
    "inside the transaction": (("sql", "insert_rows", 3), OLD),
    "after the commit": (("publishing.Store", "_finish", 1), NEW),
    "between renames": (("pathlib.Path", "replace", 4), NEW),
    "writing the report": (("pathlib.Path", "replace", 3 + len(TABLES)), NEW),
}


@pytest.fixture
def stale(study, database):
    study.set(outputs={"url": database}).run()
    return study.closures("A,S1-P1,2026-03-02")


def run_ids(study):
    """The runs that each store shows for the day. Every table must read, with each row once."""
    in_sql, in_parquet = set(), set()
    for table in TABLES:
        in_sql |= set(study.sql(f"select run_id from twophase_{table.name} where plan_date = '{DAY}'").run_id)
        rows = study.parquet(table.name).query(f"plan_date == '{DAY}'")
        assert rows.run_id.nunique() <= 1 and not rows.duplicated().any()
        in_parquet |= set(rows.run_id)
    return in_sql, in_parquet


def assert_whole(study, cost):
    in_sql, in_parquet = run_ids(study)
    assert len(in_sql) == 1 and in_parquet == in_sql
    assert study.sql(f"select total_cost from twophase_daily where plan_date = '{DAY}'").total_cost.tolist() == [cost]
    assert study.leftovers() == []


@on_each_database("moment", MOMENTS, ["inside the transaction", "after the commit"])
def test_kill_9(stale, moment):
    where, cost = MOMENTS[moment]
    assert finish(stale.process("run", "--no-prefect", prelude=KILL.format(*where))).code == -signal.SIGKILL
    assert len(run_ids(stale)[0]) == 1
    assert stale.sql("select total_cost from twophase_daily").total_cost.tolist() == [cost]
    assert stale.leftovers() != []
    stale.set(study="another").run("2026-04-01")
    assert_whole(stale, cost)


def test_kill_9_while_the_tables_are_created(study, database):
    prelude = KILL.format("sqlalchemy.Table", "create", 3)
    killed = finish(study.set(outputs={"url": database}).process("run", "--no-prefect", prelude=prelude))
    assert killed.code == -signal.SIGKILL
    study.run()
    assert_whole(study, OLD)


@on_servers
@pytest.mark.parametrize(("drops", "code", "cost"), [(1, 0, NEW), (3, 1, OLD)])
def test_a_connection_dropped_inside_the_transaction(stale, database, monkeypatch, drops, code, cost):
    insert_rows, left = sql.insert_rows, list(range(drops))

    def dropping(connection, table, *arguments):
        if table == "twophase_shipments" and left:
            left.pop()
            drop(database, connection)
        insert_rows(connection, table, *arguments)

    monkeypatch.setattr(sql, "insert_rows", dropping)
    assert stale.command("run", "--no-prefect").code == code
    assert_whole(stale, cost)


@on_servers
def test_a_commit_whose_answer_is_lost(stale, database, monkeypatch):
    write, commit = sql.SqlStore.write, sa.Connection.commit

    def unanswered(connection):
        commit(connection)
        drop(database, connection)
        connection.exec_driver_sql("select 1")

    def write_unanswered(store, work, *arguments):
        with monkeypatch.context() as patch:
            if work.__name__ == "transaction":  # the one that publishes
                patch.setattr(sa.Connection, "commit", unanswered)
            return write(store, work, *arguments)

    monkeypatch.setattr(sql.SqlStore, "write", write_unanswered)
    assert stale.command("run", "--no-prefect").code == 0
    assert_whole(stale, NEW)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2000k", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield disk
    subprocess.run(["umount", disk], check=True)


@pytest.mark.parametrize("store", ["Parquet", "SQLite"])
def test_a_full_disk(study, small_disk, store):
    if store == "Parquet":
        study.results.symlink_to(small_disk)
    else:
        study.set(outputs={"url": f"sqlite:///{small_disk}/results.db"})
    study.run()
    failed = finish(study.use(random_case(2, "lanes", 30, 900)).set(sweep={"max_k": 2}).process("run", "--no-prefect"))
    assert failed.code == 1 and "free space" in failed.err and "Traceback" not in failed.err
    assert_whole(study, OLD)


@slow_on_servers
def test_runs_of_one_day_cannot_mix_and_readers_see_whole_days(stale, database, tmp_path):
    rival = Study(tmp_path / "rival").set(outputs={"url": database, "folder": str(stale.results)}, sweep={"max_k": 3})
    finished, seen = threading.Event(), set()
    whole = "select count(distinct run_id) as runs, count(*) as n from twophase_scenarios"

    def read():
        while not finished.wait(0.01):
            seen.add(tuple(stale.sql(whole).values[0]))
            seen.add((1, len(stale.parquet("scenarios"))))

    runs = [each.process("run", "--no-prefect") for each in (stale, rival, stale, rival)]
    with ThreadPoolExecutor(1) as pool:
        reader = pool.submit(read)
        codes = [finish(run).code for run in runs]
        finished.set()
        reader.result()
    assert codes == [0] * 4
    assert seen and seen <= {(1, 14), (1, 300)}
    assert_whole(stale, stale.sql("select total_cost from twophase_daily").total_cost[0])


def test_a_failed_run_leaves_the_last_good_results(stale):
    assert stale.write("routes.csv", "origin,destination,cost\nS1,P1,-1\n").command("run", "--no-prefect").code == 2
    assert_whole(stale, OLD)
