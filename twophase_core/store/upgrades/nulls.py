"""From format 2 to 3: letting columns be null that could not be."""

import re

import sqlalchemy as sa

from .sqlite_copies import copy_table


def _too_strict(connection: sa.Connection, ours: sa.Table) -> list[str]:
    required = (each["name"].lower() for each in sa.inspect(connection).get_columns(ours.name) if not each["nullable"])
    return [name for name in required if name in ours.columns and ours.columns[name].nullable]


def allow_nulls(connection: sa.Connection, ours: sa.Table) -> None:
    if not (names := _too_strict(connection, ours)):
        return
    if connection.dialect.name == "sqlite":
        required = re.compile(rf'(\b({"|".join(names)})"? \w+) NOT NULL', re.IGNORECASE)
        copy_table(connection, ours.name, lambda columns: required.sub(r"\1", columns))
        return
    if connection.dialect.name == "postgresql":
        changes = [f"ALTER COLUMN {name} DROP NOT NULL" for name in names]
    else:  # MySQL restates the column, so it is taken as it is found
        found = sa.Table(ours.name, sa.MetaData(), autoload_with=connection, resolve_fks=False).columns
        for name in names:
            found[name].nullable = True
        changes = [f"MODIFY {sa.schema.CreateColumn(found[name]).compile(connection)}" for name in names]
    connection.exec_driver_sql(f"ALTER TABLE {ours.name} {', '.join(changes)}")
