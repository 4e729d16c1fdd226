"""The SQL store. A study's day is replaced in one transaction, and one writer works at a time."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple, TypeVar

import pyarrow as pa
import sqlalchemy as sa

from ..database.connection import Database
from ..database.faults import PassingFault
from ..errors import InputError
from ..tables import RUNS, TABLES, Table
from .bulk import insert_rows
from .migrate import migrate

Result = TypeVar("Result")

_LOCK_SECONDS = 600
_POSTGRESQL_LOCK = int.from_bytes(b"twophase")


class RunKey(NamedTuple):
    run_id: str
    study: str
    plan_date: date


class SqlStore:
    def __init__(self, database: Database) -> None:
        if database.backend not in ("sqlite", "postgresql", "mysql"):
            raise InputError(f"outputs.url ({database}): results go to SQLite, PostgreSQL, MariaDB or MySQL. Name one.")
        if database.backend == "mysql" and not database.name:
            raise InputError("outputs.url names no database. Write it as mysql+pymysql://user@host/name.")
        self.database = database

    def prepare(self) -> None:
        """Create or upgrade the tables, so that a store that cannot be written is found before the work."""
        if self.database.file:
            with suppress(OSError):  # connecting then fails, and names the setting
                self.database.file.parent.mkdir(parents=True, exist_ok=True)
        self._as_writer(lambda connection: None)

    def replace_day(self, key: RunKey, rows: Mapping[Table, Iterable[pa.Table]]) -> None:
        constants = {name: str(value) for name, value in key._asdict().items()}

        def replace(connection: sa.Connection) -> None:
            for table in TABLES:
                stored = _sql_table(table)
                connection.execute(sa.delete(stored).where(_is_day(stored, key)))
                for step in rows[table]:
                    insert_rows(connection, stored.name, constants, step)

        self._as_writer(replace)

    def holds(self, key: RunKey, retry: bool = True) -> bool:
        """Whether this run's transaction went through. The lock makes it wait for a commit still under way."""
        runs = _sql_table(RUNS)
        query = sa.select(runs.c.run_id).where(_is_day(runs, key))
        return self._as_writer(lambda connection: connection.scalar(query), retry) == key.run_id

    def _as_writer(self, work: Callable[[sa.Connection], Result], retry: bool = True) -> Result:
        def transaction(connection: sa.Connection) -> Result:
            self._lock(connection)
            migrate(connection, self.database)
            result = work(connection)
            connection.commit()
            return result

        return self.database.run(transaction, retry=retry)

    def _lock(self, connection: sa.Connection) -> None:
        """Each of these locks ends with its connection, so a dead run holds none."""
        run = connection.exec_driver_sql
        if self.database.backend == "sqlite":
            run("PRAGMA page_size = 16384")
            run("PRAGMA journal_mode = WAL")  # so that readers and the writer do not block each other
            run("PRAGMA synchronous = FULL")
            run("PRAGMA cache_size = -32000")
            run("BEGIN IMMEDIATE")
        elif self.database.backend == "postgresql":
            run("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            run(f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'")
            run(f"SELECT pg_advisory_xact_lock({_POSTGRESQL_LOCK})")
        elif not run(f"SELECT GET_LOCK(LEFT(CONCAT('twophase.', DATABASE()), 64), {_LOCK_SECONDS})").scalar():
            raise PassingFault(f"outputs.url ({self.database}): another run is still writing. Wait for it to end.")


def _sql_table(table: Table) -> sa.TableClause:
    return sa.table(f"twophase_{table.name}", sa.column("run_id"), sa.column("study"), sa.column("plan_date", sa.Date))


def _is_day(table: sa.TableClause, key: RunKey) -> sa.ColumnElement[bool]:
    return (table.c.study == key.study) & (table.c.plan_date == key.plan_date)
