"""No wait for a database is endless or silent."""

import pytest
import sqlalchemy as sa
from filelock import FileLock

from tests.conftest import on_servers
from tests.inputs.sql.test_queries import in_tables
from tests.services import silent_server, wait_for
from tests.study import connect, query
from twophase_core.database import watch
from twophase_core.store import publishing

LOCKS = {"sqlite": ["begin exclusive"], "postgresql": ["begin", "lock table {}"], "mysql": ["lock tables {} write"]}


def lock(connection, table):
    for statement in LOCKS[connection.dialect.name]:
        connection.exec_driver_sql(statement.format(table))


@pytest.mark.parametrize("table", ["closures", "twophase_shipments"])
def test_a_table_that_stays_locked(study, database, monkeypatch, table):
    monkeypatch.setattr(watch, "_NOTICE_SECONDS", 0.3)
    if table == "closures":
        in_tables(study, database).run()
    else:
        study.set(outputs={"url": database}).run()
    with connect(database) as other:
        lock(other, table)
        finished = study.set(retry={"attempts": 2, "lock_seconds": 1}).command("run", "--no-prefect")
    assert finished.code == 1 and "Waiting for" in finished.err and finished.err.count("Trying again") == 1
    assert "not locked" in finished.err.splitlines()[-1] and study.leftovers() == []


@pytest.mark.parametrize("table", ["closures", "twophase_shipments"])
@on_servers
def test_the_time_limit_ends_a_wait(study, database, table):
    in_tables(study, database).set(outputs={"url": database}).run()
    before = study.rows(), study.sql("select run_id from twophase_runs").run_id[0]
    with connect(database) as other:
        lock(other, table)
        study.set(retry={"lock_seconds": 3600}, schedule={"timeout_minutes": 0.03})
        finished = study.command("run", "--no-prefect")
    assert finished.code == 1 and "timeout_minutes = 0.03" in finished.err and "Trying again" not in finished.err
    assert (study.rows(), study.sql("select run_id from twophase_runs").run_id[0]) == before
    assert study.leftovers() == []


@on_servers
def test_a_query_that_never_answers_is_cancelled(study, database):
    endless = "select max(r0.cost + r10.cost) as endless from " + ", ".join(f"routes r{n}" for n in range(11))
    in_tables(study, database).set(retry={"attempts": 1, "answer_seconds": 2})
    finished = study.set(inputs={"closures": {"query": endless}}).command("check")
    assert finished.code == 1 and "no answer for 2 s" in finished.err
    sessions = "pg_stat_activity where datname = current_database()"
    sessions = sessions if database.startswith("postgresql") else "information_schema.processlist where db = database()"
    wait_for(lambda: len(query(database, f"select 1 from {sessions}")) == 1, 20)


@on_servers
def test_a_server_that_never_greets(study, database):
    with silent_server() as port:
        url = sa.make_url(database).set(host="127.0.0.1", port=port).render_as_string(False)
        study.set(outputs={"url": url}, retry={"attempts": 1, "answer_seconds": 2})
        finished = study.command("run", "--no-prefect")
    assert finished.code == 1 and "outputs.url" in finished.err and "Traceback" not in finished.err


def test_a_folder_that_stays_locked(study, monkeypatch):
    study.run()
    monkeypatch.setattr(publishing, "WRITER_SECONDS", 1)
    monkeypatch.setattr(publishing, "_NOTICE_SECONDS", 0.3)
    with FileLock(study.results / ".twophase/publish.lock"):
        finished = study.command("run", "--no-prefect")
    assert finished.code == 1 and "Waiting for another run" in finished.err and "Gave up" in finished.err
