"""Stored results keep opening. Each folder in `formats` was written by that format's release."""

import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
import sqlalchemy as sa

from tests.conftest import on, on_servers
from tests.store.test_crashes import KILL
from tests.store.test_results import canonical
from tests.study import connect, execute, finish, query
from twophase_core.store.schema.sql_tables import VERSION
from twophase_core.store.schema.views import VIEWS
from twophase_core.tables import FORMAT_VERSION, LATER_TABLES, TABLES

SAMPLES = sorted(Path(__file__).with_name("formats").iterdir())
VERSION_TABLE = VERSION.name
RELEASED = [table for table in TABLES if table not in LATER_TABLES]
TABLE_NAMES = [f"twophase_{table.name}" for table in RELEASED]
NAMES = [*TABLE_NAMES, *(view.name for view in VIEWS[:6])]


@pytest.fixture(params=SAMPLES, ids=lambda sample: sample.name)
def released(request, study, database):
    """A study as a release left it. The servers get that release's own tables and views, and SQLite's rows."""
    sample, url = request.param, sa.make_url(database)
    shutil.copytree(sample / "parquet", study.results)
    file = url.database if url.get_backend_name() == "sqlite" else study.folder / "sample.db"
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript((sample / "sqlite.sql").read_text())
    if url.get_backend_name() != "sqlite":
        execute(database, *(sample / f"{url.get_backend_name()}.sql").read_text().splitlines())
        with connect(f"sqlite:///{file}") as source, connect(database) as target:
            if url.get_backend_name() == "postgresql":
                target.exec_driver_sql("set time zone 'UTC'")
            for name in (VERSION_TABLE, *TABLE_NAMES):
                rows = source.execute(sa.Table(name, sa.MetaData(), autoload_with=source).select()).mappings()
                target.execute(sa.Table(name, sa.MetaData(), autoload_with=target).insert(), list(map(dict, rows)))
    return study.set(study="sample", outputs={"url": database})


def the_old_day(study, like=None):
    frames = {name: study.sql(f"select * from {name} where plan_date = '2026-03-02'") for name in NAMES}
    return {name: frame[list(like[name])] if like else frame for name, frame in frames.items()}


def assert_upgraded(study, before):
    study.run("2026-03-01")
    for name, rows in the_old_day(study, like=before).items():
        assert name == "twophase_shipment_changes" or canonical(rows) == canonical(before[name]) != []
    inspector = sa.inspect(sa.create_engine(study.url, poolclass=sa.NullPool))
    assert all(inspector.get_pk_constraint(name)["constrained_columns"] for name in TABLE_NAMES)
    assert study.sql(f"select * from {VERSION_TABLE}").version_num.tolist() == [str(FORMAT_VERSION)]


def test_every_released_format_opens(released):
    assert released.command("report").code == 0 and "Ready to run" in released.command("check").out
    assert_upgraded(released, the_old_day(released))
    released.run("2026-03-03")
    costs = released.sql("select total_cost from twophase_daily order by plan_date").total_cost.tolist()
    assert costs == [8440, 9520, 8440]
    for table in TABLES:
        folder, stored = released.results / table.name, len(released.sql(f"select * from twophase_{table.name}"))
        assert len(released.parquet(table.name)) == stored
        assert len(pyarrow.dataset.dataset(folder, partitioning="hive").to_table()) == stored
        assert len(duckdb.sql(f"select * from '{folder}/**/*.parquet'").df()) == stored


@on("sqlite")
def test_an_old_day_can_be_exported(released):
    for name in ("old.csv", "old.xlsx"):
        assert "Wrote 6 shipments" in released.command("export", "--output", released.folder / name).out


@on_servers
def test_the_upgrade_adds_comments_and_keeps_the_users(released, database):
    is_mysql = database.startswith("mysql")
    execute(
        database, "alter table twophase_runs comment 'mine'" if is_mysql else "comment on table twophase_runs is 'mine'"
    )
    released.run()
    inspector = sa.inspect(sa.create_engine(database, poolclass=sa.NullPool))
    assert inspector.get_table_comment("twophase_runs")["text"] == "mine"
    assert all(column["comment"] for table in TABLES for column in inspector.get_columns(f"twophase_{table.name}"))


@on("sqlite")
def test_old_parquet_files_gain_the_new_columns(released):
    before = {table: released.parquet(table.name) for table in RELEASED}
    released.run("2026-03-03")
    for table, old in before.items():
        rows = released.parquet(table.name)
        assert set(table.schema.names) <= set(rows)
        assert rows[rows.plan_date == "2026-03-02"][list(old)].to_csv() == old.to_csv()


def test_what_users_built_survives_the_upgrade(released, database):
    execute(
        database,
        "create view mine as select route_id from twophase_critical_routes where is_latest = 1",
        "create view loads as select sum(quantity) as total from twophase_shipments where plan_date = '2026-03-02'",
        "alter table twophase_shipments add column remark text",
        "update twophase_shipments set remark = 'seen'",
        "create index my_index on twophase_shipments (quantity)",
    )
    before = [query(database, f"select * from {view}").values.tolist() for view in ("mine", "loads")]
    assert_upgraded(released, the_old_day(released))
    after = [query(database, f"select * from {view}").values.tolist() for view in ("mine", "loads")]
    assert list(map(sorted, after)) == list(map(sorted, before))
    indexes = sa.inspect(sa.create_engine(database, poolclass=sa.NullPool)).get_indexes("twophase_shipments")
    assert [index["name"] for index in indexes] == ["my_index"]


@on("sqlite")
def test_triggers_survive_the_upgrade(released, database):
    execute(
        database,
        "create trigger a after insert on TWOPHASE_SHIPMENTS begin select 1; end",
        "create trigger b instead of delete on twophase_daily begin select 1; end",
    )
    released.run()
    assert sorted(query(database, "select name from sqlite_master where type = 'trigger'").name) == ["a", "b"]


@on("mysql")
def test_a_views_security_survives_the_upgrade(released, database):
    execute(database, "alter sql security invoker view twophase_daily as select 1 as one")
    released.run()
    assert "INVOKER" in query(database, "show create view twophase_daily").iloc[0, 1]


@on_servers
def test_grants_survive_the_upgrade(released, as_admin, guest):
    account, url = guest
    as_admin("".join(f"grant select on {name} to {account};" for name in NAMES))
    released.run("2026-03-03")
    assert all(len(query(url, f"select * from {name}")) for name in NAMES)


@on_servers
@pytest.mark.parametrize("released", SAMPLES[:1], indirect=True, ids=["v1"])
def test_a_primary_key_that_the_user_added_stays(released, database):
    execute(database, "alter table twophase_shipments add column id serial, add primary key (id)")
    assert_upgraded(released, the_old_day(released))


@pytest.mark.parametrize(
    "moment", [("migrate", "add_primary_key", 4), pytest.param(("migrate", "_replace_view", 3), marks=pytest.mark.slow)]
)
def test_an_upgrade_that_is_killed_loses_nothing(released, moment):
    before, prelude = (
        the_old_day(released),
        "from twophase_core.store.upgrades import database as migrate\n" + KILL.format(*moment),
    )
    assert finish(released.process("run", "--no-prefect", prelude=prelude)).code == -signal.SIGKILL
    assert {name: canonical(rows) for name, rows in the_old_day(released, like=before).items()} == {
        name: canonical(rows) for name, rows in before.items()
    }
    assert_upgraded(released, before)


@on("postgresql")
def test_a_database_that_publishes_all_its_tables(released, as_admin):
    as_admin("create publication everything for all tables")
    assert_upgraded(released, the_old_day(released))
    assert released.run().total_cost == 8440


def test_every_table_is_created_with_its_primary_key(study, database):
    """MySQL's sql_require_primary_key refuses a table that would get one only later."""
    created = []

    def note(connection, cursor, statement, *arguments):
        created.extend([statement] * statement.lstrip().startswith("CREATE TABLE"))

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    try:
        study.set(outputs={"url": database}).run()
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", note)
    assert len(created) == len(TABLES) + 1 and all("PRIMARY KEY" in statement for statement in created)


def test_a_newer_database_is_refused(study, database):
    study.set(outputs={"url": database}).run()
    execute(database, f"update {VERSION_TABLE} set version_num = '99'")
    before = study.rows(), study.sql("select * from twophase_scenarios").to_csv()
    finished = study.closures("A,S1-P1,2026-03-02").command("run", "--no-prefect")
    assert finished.code == 1 and "format version '99'" in finished.err
    assert (study.rows(), study.sql("select * from twophase_scenarios").to_csv()) == before


@pytest.mark.parametrize(("table", "day"), [("shipments", "2026-03-02"), ("runs", "2026-03-03")])
def test_a_newer_folder_is_refused(study, table, day):
    study.run()
    (file,) = (study.results / table).rglob("*.parquet")
    assert pq.read_metadata(file).metadata[b"twophase_format_version"] == str(FORMAT_VERSION).encode()
    pq.write_table(pq.ParquetFile(file).read().replace_schema_metadata({"twophase_format_version": "99"}), file)
    before = file.read_bytes(), study.sql("select * from twophase_runs").to_csv()
    for finished in (study.command("run", "--no-prefect", day=day), study.command("report")):
        assert finished.code == 1 and "format version '99'" in finished.err
    assert (file.read_bytes(), study.sql("select * from twophase_runs").to_csv()) == before


def test_a_run_reads_no_more_footers_as_history_grows(study, monkeypatch):
    study.run()
    read_metadata, footers = pq.read_metadata, []
    monkeypatch.setattr(pq, "read_metadata", lambda file: footers.append(file) or read_metadata(file))
    study.run("2026-03-03")
    with_one_day = len(footers)
    for day in range(1, 29):
        days = study.results / "runs/study=test"
        shutil.copytree(days / "plan_date=2026-03-02", days / f"plan_date=2026-02-{day:02}")
    footers.clear()
    study.run("2026-03-04")
    assert 0 < len(footers) == with_one_day
