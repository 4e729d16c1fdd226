"""Brings a database to the current format, or refuses one that is ahead of it.

MySQL cannot roll DDL back, so no step counts on the version: each looks at what is there, and adds what is missing.
That makes a crash at any point harmless. Nothing that users may have built on is dropped.
"""

import logging
from typing import Any

import sqlalchemy as sa

from ...database.watch import patiently
from ...tables import FORMAT_VERSION, TABLES, Table
from ..schema.sql_tables import VERSION, is_numbered, sql_table
from ..schema.versions import check_format
from ..schema.views import VIEWS
from .nulls import allow_nulls
from .primary_keys import add_primary_key

log = logging.getLogger("twophase")


def stored_format(connection: sa.Connection, where: object) -> int | None:
    """None if no run has finished creating the tables."""
    if not sa.inspect(connection).has_table(VERSION.name):
        return None
    if (version := connection.scalar(sa.select(VERSION))) is None:
        return None
    check_format(version, where)
    return int(version)


def migrate(connection: sa.Connection, where: object) -> None:
    """The caller holds the writers' lock, and commits."""
    version = stored_format(connection, where)
    is_behind = version != FORMAT_VERSION or _lacks_anything(connection)
    if is_behind:
        if version:
            log.info(f"Upgrading {where} to format {FORMAT_VERSION}. This may rewrite its tables, once.")
        _build_tables(connection)
    present = sa.inspect(connection).get_view_names()
    for view in VIEWS:
        if view.name not in present:
            connection.exec_driver_sql(f"CREATE VIEW {view.name} AS {view.select(connection.dialect.name)}")
        elif is_behind:
            _replace_view(connection, view.name, view.select(connection.dialect.name))
    if is_behind:
        VERSION.create(connection, checkfirst=True)
        statement = sa.update(VERSION) if version else sa.insert(VERSION)
        connection.execute(statement.values(version_num=str(FORMAT_VERSION)))


def _build_tables(connection: sa.Connection) -> None:
    for table in TABLES:
        if not sa.inspect(connection).has_table(sql_table(table).name):
            sql_table(table).create(connection)
            continue
        with patiently():
            for column in _missing_columns(connection, table):
                definition = sa.schema.CreateColumn(column).compile(connection)
                connection.exec_driver_sql(f"ALTER TABLE {column.table.name} ADD COLUMN {definition}")
            if is_numbered(table):
                add_primary_key(connection, sql_table(table))
            allow_nulls(connection, sql_table(table))
            if connection.dialect.supports_comments:
                _add_comments(connection, sql_table(table))


def _add_comments(connection: sa.Connection, ours: sa.Table) -> None:
    """Those that users have written stay. MySQL restates a column to comment on it, so it is taken as it is found."""
    found = sa.Table(ours.name, sa.MetaData(), autoload_with=connection, resolve_fks=False)
    if not found.comment:
        found.comment = ours.comment
        connection.execute(sa.schema.SetTableComment(found))
    for column in (each for each in found.columns if each.name in ours.columns and not each.comment):
        column.comment = ours.columns[column.name].comment
        connection.execute(sa.schema.SetColumnComment(column))


def _lacks_anything(connection: sa.Connection) -> bool:
    present = sa.inspect(connection).get_table_names()
    return any(sql_table(table).name not in present or _missing_columns(connection, table) for table in TABLES)


def _missing_columns(connection: sa.Connection, table: Table) -> list[sa.Column[Any]]:
    """Columns are only ever added as ones that may be null."""
    present = {column["name"].lower() for column in sa.inspect(connection).get_columns(sql_table(table).name)}
    return [column for column in sql_table(table).columns if column.nullable and column.name not in present]


def _replace_view(connection: sa.Connection, name: str, select: str) -> None:
    """In place, so that its grants stay, and the views that use it. SQLite has no grants, and finds views by name."""
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        own = "SELECT sql FROM sqlite_master WHERE type = 'trigger' AND lower(tbl_name) = ?"
        for statement in (f"DROP VIEW {name}", f"CREATE VIEW {name} AS {select}", *run(own, (name,)).scalars()):
            run(statement)
    elif connection.dialect.name == "postgresql":
        options = run(f"SELECT array_to_string(reloptions, ', ') FROM pg_class WHERE oid = '{name}'::regclass").scalar()
        run(f"CREATE OR REPLACE VIEW {name} {f'WITH ({options})' if options else ''} AS {select}")
    else:
        own = "SELECT security_type FROM information_schema.views WHERE table_schema = DATABASE() AND table_name = %s"
        run(f"CREATE OR REPLACE SQL SECURITY {run(own, (name,)).scalar()} VIEW {name} AS {select}")
