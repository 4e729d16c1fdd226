"""The SQL store. A study's day changes in one transaction, and one writer works at a time."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

from ...database.connection import Database
from ...database.faults import PassingFault
from ...database.watch import heard, patiently
from ...errors import InputError
from ...stopping import check
from ...tables import RUNS, TABLES, Table
from ..schema.sql_tables import ROW_NUMBER, is_numbered, sql_table
from ..upgrades.database import migrate, stored_format
from .bulk import insert_rows

Result = TypeVar("Result")

WRITER_SECONDS = 600  # how long a run waits for another to finish writing
_POSTGRESQL_LOCK = int.from_bytes(b"twophase")


class RunKey(NamedTuple):
    run_id: str
    study: str
    plan_date: date


class SqlStore:
    def __init__(self, database: Database, schema: str | None) -> None:
        if database.backend not in ("sqlite", "postgresql", "mysql"):
            raise InputError(f"outputs.url ({database}): results go to SQLite, PostgreSQL, MariaDB or MySQL. Name one.")
        if database.backend == "sqlite" and schema not in (None, "main"):
            raise InputError("outputs.schema is set, but SQLite has no schemas. Leave it out, or name another file.")
        if database.backend == "mysql" and not (database.name or schema):
            raise InputError("outputs.url names no database. Write it as mysql+pymysql://user@host/name.")
        self.database, self.schema = database, schema

    def __repr__(self) -> str:
        return f"{self.database}, schema {self.schema}" if self.schema else repr(self.database)

    def prepare(self) -> None:
        """Create or upgrade the tables, so that a store that cannot be written is found before the work."""
        if self.database.file:
            with suppress(OSError):  # connecting then fails, and names the setting
                self.database.file.parent.mkdir(parents=True, exist_ok=True)
        self.write(lambda connection: None)

    def read(self, work: Callable[[sa.Connection], Result], retry: bool = True) -> Result | None:
        """None if nothing is stored. It creates nothing, and takes any format up to the current one."""

        def transaction(connection: sa.Connection) -> Result | None:
            self.database.limit_lock_waits(connection)
            return work(connection) if self.enter(connection) and stored_format(connection, self) else None

        if self.database.file and not self.database.file.is_file():
            return None
        # A read-only connection to SQLite would leave the files of its log behind.
        return self.database.run(transaction, read_only=not self.database.file, retry=retry)

    def write(self, work: Callable[[sa.Connection], Result], retry: bool = True) -> Result:
        def transaction(connection: sa.Connection) -> Result:
            self.database.limit_lock_waits(connection, WRITER_SECONDS)
            with patiently():
                self._lock(connection)
            self.database.limit_lock_waits(connection)
            if not self.enter(connection):
                self._create_schema(connection)
            migrate(connection, self)
            result = work(connection)
            connection.commit()
            return result

        return self.database.run(transaction, retry=retry)

    def enter(self, connection: sa.Connection) -> bool:
        """Make the results' schema the only one in which names are looked up. False if there is no such schema."""
        if self.database.backend == "postgresql":
            wanted = sa.literal(self.schema) if self.schema else sa.func.current_schema()
            connection.execute(sa.select(sa.func.set_config("search_path", sa.func.quote_ident(wanted), True)))
            return not self.schema or connection.scalar(sa.select(sa.func.current_schema())) is not None
        if self.database.backend == "mysql" and self.schema:
            if self.schema not in sa.inspect(connection).get_schema_names():
                return False
            connection.exec_driver_sql(f"USE {connection.dialect.identifier_preparer.quote_identifier(self.schema)}")
            connection.dialect.default_schema_name = self.schema
        return True

    def _create_schema(self, connection: sa.Connection) -> None:
        connection.execute(sa.schema.CreateSchema(sa.quoted_name(self.schema or "", quote=True)))
        self.enter(connection)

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
            run(f"SELECT pg_advisory_xact_lock({_POSTGRESQL_LOCK})")
        else:
            name = f"twophase.{self.schema or self.database.name}"[:64]
            if not connection.scalar(sa.select(sa.func.get_lock(name, WRITER_SECONDS))):
                raise PassingFault(f"outputs.url ({self}): another run is still writing. Wait for it to end.")


def is_day(table: sa.Table, key: RunKey) -> sa.ColumnElement[bool]:
    return (table.c.study == key.study) & (table.c.plan_date == key.plan_date)


def scenario_count(connection: sa.Connection, key: RunKey) -> int | None:
    """None unless this very run is stored."""
    runs = sql_table(RUNS)
    return connection.scalar(sa.select(runs.c.scenario_count).where(is_day(runs, key), runs.c.run_id == key.run_id))


def delete_day(connection: sa.Connection, key: RunKey) -> None:
    for table in map(sql_table, TABLES):
        connection.execute(sa.delete(table).where(is_day(table, key)))


def replace_day(connection: sa.Connection, key: RunKey, rows: Mapping[Table, Iterable[pa.Table]]) -> None:
    delete_day(connection, key)
    constants = {name: str(value) for name, value in key._asdict().items()}
    for table in TABLES:
        count = 0
        for step in rows[table]:
            check()
            if is_numbered(table):
                step = step.append_column(ROW_NUMBER, pa.array(np.arange(count, count + len(step)) + 1))
            insert_rows(connection, sql_table(table).name, constants, step)
            count += len(step)
            heard()
