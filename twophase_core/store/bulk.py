"""Arrow rows into a SQL table, by the quickest way that its database has."""

import io
from datetime import date
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import sqlalchemy as sa

_ROWS_IN_STEP = 20_000


def insert_rows(connection: sa.Connection, table: str, constants: dict[str, str | date], rows: pa.Table) -> None:
    """Insert `rows`, each with the same `constants` in front."""
    for position, (name, value) in enumerate(constants.items()):
        rows = rows.add_column(position, name, pa.repeat(str(value), len(rows)))
    names = ", ".join(map(connection.dialect.identifier_preparer.quote, rows.column_names))
    steps = (rows.slice(start, _ROWS_IN_STEP) for start in range(0, len(rows), _ROWS_IN_STEP))
    if connection.dialect.driver == "psycopg":
        cursor: Any = connection.connection.cursor()
        with cursor, cursor.copy(f"COPY {table} ({names}) FROM STDIN (FORMAT csv)") as copy:
            for step in steps:
                copy.write(_as_csv(step))
        return
    slots = ", ".join(["?" if connection.dialect.paramstyle == "qmark" else "%s"] * rows.num_columns)
    for step in steps:
        columns = [_as_python(column, connection.dialect.name) for column in step.columns]
        connection.exec_driver_sql(f"INSERT INTO {table} ({names}) VALUES ({slots})", list(zip(*columns, strict=True)))


def _as_csv(rows: pa.Table) -> str:
    """Arrow quotes text and leaves nulls bare, as COPY expects, and gives each double all its digits."""
    buffer = io.BytesIO()
    pyarrow.csv.write_csv(rows, buffer, pyarrow.csv.WriteOptions(include_header=False))
    return buffer.getvalue().decode()


def _as_python(column: pa.ChunkedArray, dialect: str) -> list[Any]:
    if pa.types.is_timestamp(column.type) and dialect != "postgresql":
        column = pc.strftime(column, "%Y-%m-%d %H:%M:%S")  # in UTC; the seconds come with their fraction
    if column.null_count == len(column):
        return [None] * len(column)
    return column.to_pylist() if column.null_count else column.to_numpy().tolist()
