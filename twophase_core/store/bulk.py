"""Arrow rows into a SQL table, by the quickest way that its database has."""

import io
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import sqlalchemy as sa

from ..engine.compiler import Array

_SQLITE_PARAMETERS = 999  # the least that any build allows


def insert_rows(connection: sa.Connection, table: str, constants: dict[str, str], rows: pa.Table) -> None:
    """Insert `rows`, each with the same `constants` in front."""
    names = ", ".join(map(connection.dialect.identifier_preparer.quote, [*constants, *rows.column_names]))
    by_driver = {"psycopg": _copy, "pysqlite": _insert_in_groups}
    insert = by_driver.get(connection.dialect.driver, _insert_each)
    suffix = "Z" if connection.dialect.name == "postgresql" else ""  # SQLite and MySQL have no place for a zone
    insert(connection, f"{table} ({names})", list(constants.values()), _with_times_as_text(rows, suffix))


def _with_times_as_text(rows: pa.Table, suffix: str) -> pa.Table:
    """In UTC. Arrow would look for the system's time-zone data to format any time that has a zone."""
    for position, field in enumerate(rows.schema):
        if pa.types.is_timestamp(field.type):
            text = rows[position].cast(pa.timestamp("us")).cast(pa.string())
            rows = rows.set_column(position, field.name, pc.binary_join_element_wise(text, suffix, ""))
    return rows


def _copy(connection: sa.Connection, target: str, constants: list[str], rows: pa.Table) -> None:
    """Arrow's CSV quotes text and leaves nulls bare, as COPY expects, and gives each double all its digits."""
    for constant in reversed(constants):
        rows = rows.add_column(0, "constant", pa.repeat(constant, len(rows)))
    text = io.BytesIO()
    pyarrow.csv.write_csv(rows, text, pyarrow.csv.WriteOptions(include_header=False))
    cursor: Any = connection.connection.cursor()
    with cursor, cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy:
        copy.write(text.getvalue().decode())


def _insert_in_groups(connection: sa.Connection, target: str, constants: list[str], rows: pa.Table) -> None:
    """Many rows to a statement, with the constants bound once. SQLite stores NaN as NULL, and binds it faster."""
    cells = _cells(rows, null=np.nan)
    slots = ", ".join([*(f"?{number + 1}" for number in range(len(constants))), *"?" * rows.num_columns])
    for size, groups in _grouped(cells, (_SQLITE_PARAMETERS - len(constants)) // rows.num_columns):
        statement = f"INSERT INTO {target} VALUES {', '.join(repeat(f'({slots})', size))}"
        connection.exec_driver_sql(statement, [(*constants, *group) for group in groups.tolist()])


def _grouped(cells: Array, size: int) -> Iterator[tuple[int, Array]]:
    """The full groups, then the rest: each as its number of rows, and one line of cells for each group."""
    whole = len(cells) - len(cells) % size
    if whole:
        yield size, cells[:whole].reshape(whole // size, -1)
    if whole < len(cells):
        yield len(cells) - whole, cells[whole:].reshape(1, -1)


def _insert_each(connection: sa.Connection, target: str, constants: list[str], rows: pa.Table) -> None:
    """The MySQL drivers join these into a few large statements themselves."""
    slots = ", ".join(["%s"] * (len(constants) + rows.num_columns))
    values = [(*constants, *row) for row in _cells(rows, None).tolist()]
    connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({slots})", values)


def _cells(rows: pa.Table, null: Any) -> Array:
    cells = np.empty((len(rows), rows.num_columns), object)
    for position, column in enumerate(rows.columns):
        cells[:, position] = column.to_numpy()
        if column.null_count:
            cells[column.is_null().to_numpy(), position] = null
    return cells
