"""What would stop a run from publishing, as far as can be seen without writing."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from ..errors import TwophaseError
from ..tables import FORMAT_VERSION, TABLES
from .publishing import Store
from .schema.sql_tables import sql_table
from .sql.days import SqlStore
from .upgrades.database import stored_format

_MYSQL_DENIED = {1044, 1142, 1143, 1227, 1290}


def obstacles(store: Store) -> Iterator[str]:
    database = store.sql.database
    yield from unwritable("outputs.folder", store.folder.root)
    if database.file:
        yield from unwritable("outputs.url", database.file.parent)
        if database.file.exists() and not os.access(database.file, os.W_OK):
            yield f"outputs.url: {database.file} is read-only. Make it writable, or name another."
    try:
        if database.file:
            store.sql.read(lambda connection: None, retry=False)
        elif lacking := database.run(partial(_lacking_rights, store.sql), read_only=True, retry=False):
            yield f"outputs.url ({store.sql}): the account may not {', or '.join(lacking)}. Grant that, or use another."
    except TwophaseError as error:
        yield str(error)


def unwritable(setting: str, folder: Path) -> Iterator[str]:
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        yield f"{setting}: {nearest} is not a folder that can be written to. Name another."


def _lacking_rights(sql: SqlStore, connection: sa.Connection) -> list[str]:
    sql.database.limit_lock_waits(connection)
    has_schema = sql.enter(connection)
    is_current = has_schema and stored_format(connection, sql) == FORMAT_VERSION
    names = (sql_table(table).name for table in TABLES)
    present = [name for name in names if has_schema and sa.inspect(connection).has_table(name)]
    ask = _ask_postgresql if sql.database.backend == "postgresql" else _ask_mysql
    rights = ask(connection, None if has_schema else sql.schema, is_current, present)
    return list(dict.fromkeys(right for right, is_held in rights if not is_held))


def _ask_postgresql(
    connection: sa.Connection, missing_schema: str | None, is_current: bool, tables: list[str]
) -> Iterator[tuple[str, bool]]:
    def holds(condition: str) -> bool:
        return bool(connection.exec_driver_sql(f"SELECT {condition}").scalar())

    yield "write to this server", holds("current_setting('transaction_read_only') = 'off'")
    if missing_schema:
        is_hidden = missing_schema in sa.inspect(connection).get_schema_names()
        yield (
            "create or use the schema",
            not is_hidden and holds("has_database_privilege(current_database(), 'CREATE')"),
        )
    elif not is_current:
        yield "create tables", holds("has_schema_privilege(current_schema(), 'CREATE')")
    for table in tables:
        for right in ("SELECT", "INSERT", "DELETE"):
            yield f"{right.lower()} in the result tables", holds(f"has_table_privilege('{table}', '{right}')")
        is_owner = f"pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = '{table}'::regclass"
        yield "upgrade the result tables, which only their owner can", is_current or holds(is_owner)


def _ask_mysql(
    connection: sa.Connection, missing_schema: str | None, is_current: bool, tables: list[str]
) -> Iterator[tuple[str, bool]]:
    def may(statement: str) -> bool:
        """Preparing a statement checks the rights to it, and runs nothing."""
        try:
            connection.execute(sa.text("PREPARE probe FROM :statement"), {"statement": statement})
        except sa.exc.DBAPIError as error:
            return not (error.orig and error.orig.args[0] in _MYSQL_DENIED)
        return True

    schema = f"`{missing_schema.replace('`', '``')}`." if missing_schema else ""
    if not is_current:
        yield "create tables", may(f"CREATE TABLE {schema}twophase_runs (a INT PRIMARY KEY)")
        yield "create views", may(f"CREATE {'OR REPLACE' if tables else ''} VIEW {schema}twophase_daily AS SELECT 1")
    for table in tables:
        yield "insert in the result tables", may(f"INSERT INTO {table} () VALUES ()")
        yield "delete in the result tables", may(f"DELETE FROM {table} WHERE study = ''")
