"""Inputs from SQLite, PostgreSQL and MariaDB."""

import io
import socket
from decimal import Decimal

import duckdb
import pandas as pd
import pytest
import sqlalchemy as sa

from tests.conftest import on_servers
from tests.study import ROUTES, SITES, execute, query
from twophase_core import InputError
from twophase_core.inputs.sql import queries


@pytest.fixture
def study(study, database):
    return in_tables(study, database)


def in_tables(study, database):
    engine = sa.create_engine(database, poolclass=sa.NullPool)
    pd.read_csv(io.StringIO(SITES)).to_sql("sites", engine, index=False)
    pd.read_csv(io.StringIO(ROUTES)).to_sql("routes", engine, index=False, dtype={"cost": sa.Numeric(12, 4)})
    execute(database, "create table closures (route_id text, starts_at date, ends_at date)")
    return study.set(inputs={"url": database} | {name: {"table": name} for name in ("sites", "routes", "closures")})


def test_dates_and_numerics(study, database):
    execute(database, "insert into closures values ('S1-P1', '2026-03-02', '2026-03-02')")
    execute(database, f"update routes set cost = {Decimal('7.0001')} where cost = 7")
    assert [study.run(f"2026-03-0{day}").total_cost for day in (1, 2, 3)] == [8440.038, 9520.038, 8440.038]


@on_servers
def test_timestamps_with_and_without_a_zone(study, database):
    on_postgresql = database.startswith("postgresql")
    zoned, local = ("timestamptz", "timestamp") if on_postgresql else ("timestamp null", "datetime")
    in_utc = "set time zone 'UTC'" if on_postgresql else "set time_zone = '+00:00'"
    study.set(timezone="America/Chicago")
    for table, kind, day in (("zoned", zoned, 10), ("naive", local, 11)):
        create = f"create table {table} (route_id text, starts_at {kind}, ends_at {kind})"
        execute(
            database, create, in_utc, f"insert into {table} values ('S1-P1', '2026-06-11 01:00', '2026-06-11 04:00')"
        )
        study.set(inputs={"closures": {"table": table}})
        assert [each for each in (10, 11) if study.closed(f"2026-06-{each}")] == [day]


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_infinity_and_casts(study, database):
    execute(database, "insert into closures values ('S1-P1', '-infinity', 'infinity')")
    sql = "select * from closures where starts_at::date <= :plan_date::date"
    assert study.set(inputs={"closures": {"query": sql}}).closed() == ["S1-P1"]


def test_a_query_with_the_plan_date(study, database):
    execute(database, "insert into closures values ('S1-P1', '2026-03-02', null), ('S1-P2', '2026-03-01', null)")
    sql = "select route_id, starts_at, '100% :sure' as reason from closures where starts_at = :plan_date;"
    (record,) = study.set(inputs={"closures": {"query": sql}}).read().closures.records
    assert (record.route_id, record.reason) == ("S1-P1", "100% :sure")


def test_a_table_with_a_schema_and_an_awkward_name(study, database):
    name, url = "Дороги; drop table sites --", sa.make_url(database)
    schema = {"sqlite": "main", "postgresql": "ops"}.get(url.get_backend_name(), url.database)
    if schema == "ops":
        execute(database, "create schema ops")
    routes = pd.read_csv(io.StringIO(ROUTES)).rename(columns={"cost": "цена"})
    routes.to_sql(name, sa.create_engine(database, poolclass=sa.NullPool), schema=schema, index=False)
    study.set(inputs={"routes": {"table": f"{schema}.{name}", "columns": {"cost": "цена"}}})
    assert study.run().total_cost == 8440


@pytest.mark.parametrize("sql", ["delete from sites", "drop table sites", "commit; delete from sites"])
def test_inputs_are_only_read(study, database, sql):
    with pytest.raises(InputError, match="the query for closures"):
        study.set(inputs={"closures": {"query": sql}}).read()
    assert len(query(database, "select * from sites")) == 7


def test_every_missing_table_is_named_and_not_retried(study):
    study.set(inputs={"sites": {"table": "site"}, "closures": {"table": "closure"}})
    finished = study.command("run", "--no-prefect")
    assert finished.code == 2 and "Trying again" not in finished.err
    assert "Did you mean 'sites'?" in finished.err and "Did you mean 'closures'?" in finished.err


def after_reading_sites(monkeypatch, action):
    fetch, done = queries._Reader._fetch, []

    def interrupted(snapshot, *arguments):
        sheet = fetch(snapshot, *arguments)
        if not done:
            done.append(action(snapshot._connection))
        return sheet

    monkeypatch.setattr(queries._Reader, "_fetch", interrupted)


def test_the_inputs_come_from_one_snapshot(study, database, monkeypatch):
    if database.startswith("sqlite"):
        execute(database, "pragma journal_mode = wal")
    after_reading_sites(monkeypatch, lambda _: execute(database, "update routes set cost = 2 * cost"))
    assert [study.run().total_cost for _ in range(2)] == [8440, 16880]


def drop(database, connection):
    """Have the server end a connection of ours."""
    if database.startswith("postgresql"):
        execute(database, f"select pg_terminate_backend({connection.scalar(sa.text('select pg_backend_pid()'))}, 5000)")
    else:
        execute(database, f"kill {connection.scalar(sa.text('select connection_id()'))}")


@on_servers
def test_a_dropped_connection_is_retried(study, database, monkeypatch):
    after_reading_sites(monkeypatch, lambda connection: drop(database, connection))
    finished = study.command("run", "--no-prefect")
    assert finished.code == 0 and "cost 8440" in finished.out and finished.err.count("Trying again") == 1


@on_servers
@pytest.mark.parametrize("side", ["inputs", "outputs"])
def test_a_server_that_is_down_fails_after_backing_off(study, database, side):
    with socket.socket() as unserved:
        unserved.bind(("127.0.0.1", 0))
        url = sa.make_url(database).set(host="127.0.0.1", port=unserved.getsockname()[1], password="hunter2")
        finished = study.set(**{side: {"url": url.render_as_string(False)}}).command("run", "--no-prefect")
    assert finished.code == 1 and f"{side}.url" in finished.err
    assert "again in 0.01 s" in finished.err and "again in 0.02 s" in finished.err
    assert "hunter2" not in finished.err


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hun@ter2@localhost/x",
        "postgresql://me:hunter2@localhost:port/x",
        "nosuch://me:hunter2@localhost/x",
        "hunter2",
        "postgresql://me:hun@localhost?ter2=1@localhost/x",
    ],
)
def test_a_bad_url_is_refused_without_its_password(study, url):
    finished = study.set(inputs={"url": url}).command("check")
    assert finished.code == 2 and "inputs.url" in finished.err and "ter2" not in finished.err


@on_servers
def test_an_option_that_the_driver_does_not_know(study, database):
    finished = study.set(inputs={"url": f"{database}?colour=blue"}).command("check")
    assert finished.code != 0 and "colour" in finished.err


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_missing_sqlite_file_is_not_created(study):
    assert study.set(inputs={"url": "sqlite:///typo.db"}).command("check").code == 2
    assert not (study.folder / "typo.db").exists()


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_duckdb_file_lies_beside_the_settings_and_is_only_read(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study.set(inputs={"url": "duckdb:///ops.duckdb"} | {name: {"file": f"{name}.csv"} for name in ("sites", "routes")})
    assert study.command("check").code == 2 and not list(tmp_path.rglob("ops.duckdb"))
    with duckdb.connect(study.folder / "ops.duckdb") as ops:
        ops.execute("create table closures as select 'S1-P1' as route_id, date '2026-03-01' as starts_at")
    assert study.run().total_cost == 9520
    assert "read-only" in study.set(inputs={"closures": {"query": "delete from closures"}}).command("check").err
