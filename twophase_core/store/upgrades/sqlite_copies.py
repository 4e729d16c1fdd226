"""SQLite changes a column or a key only by copying the table."""

from collections.abc import Callable

import sqlalchemy as sa

_COPY = "twophase_upgrading"


def copy_table(connection: sa.Connection, name: str, changed: Callable[[str], str], numbered: str = "") -> None:
    """Its own definition is the pattern, so users' columns, indexes and triggers come along.

    `changed` edits the list of columns. A new one that is called `numbered` gets the rows' numbers.
    """
    run = connection.exec_driver_sql
    parts = run("SELECT type, sql FROM sqlite_master WHERE lower(tbl_name) = ? AND sql NOT NULL", (name,)).all()
    (definition,) = (sql for kind, sql in parts if kind == "table")
    columns, _, options = definition.partition("(")[2].rpartition(")")
    run(f"CREATE TABLE {_COPY} ({changed(columns)}){options}")
    stored = ", ".join('"{}"'.format(row.name.replace('"', '""')) for row in run(f"PRAGMA table_info({name})"))
    into, values = (f"{stored}, {numbered}", f"{stored}, rowid") if numbered else (stored, stored)
    run(f"INSERT INTO {_COPY} ({into}) SELECT {values} FROM {name}")
    run(f"DROP TABLE {name}")
    run("PRAGMA legacy_alter_table = ON")  # or the views that miss the table just now would stop the renaming
    run(f"ALTER TABLE {_COPY} RENAME TO {name}")
    for kind, sql in parts:
        if kind != "table":
            run(sql)
