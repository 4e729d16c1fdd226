"""Arrow rows into a SQL table, by the quickest way that its database has."""

import io
import math
from itertools import count, repeat
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import sqlalchemy as sa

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
        elif pa.types.is_date(field.type):
            rows = rows.set_column(position, field.name, rows[position].cast(pa.string()))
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
    """Binding is most of the cost. So a statement takes many rows, and a value that they all share only once."""
    shared, slots, varying = list[Any](constants), [f"?{number + 1}" for number in range(len(constants))], []
    for column in rows.columns:
        if _is_constant(column):
            shared.append(column[0].as_py())
            slots.append(f"?{len(shared)}")
        else:
            varying.append(_cells(column, math.nan))  # SQLite stores NaN as NULL, and binds it faster
            slots.append("?")
    cells, width = [None] * (len(varying) * len(rows)), len(varying)
    for position, column in enumerate(varying):
        cells[position::width] = column
    step = (_SQLITE_PARAMETERS - len(shared)) // max(width, 1)
    whole = len(rows) - len(rows) % step
    for size, starts in ((step, range(0, whole, step)), (len(rows) - whole, [whole])):
        if size and starts:
            numbers = count(len(shared) + 1)
            values = (", ".join(f"?{next(numbers)}" if slot == "?" else slot for slot in slots) for _ in range(size))
            groups = [(*shared, *cells[start * width : (start + size) * width]) for start in starts]
            connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({'), ('.join(values)})", groups)


def _is_constant(column: pa.ChunkedArray) -> bool:
    if column.null_count:
        return column.null_count == len(column)
    return column[0] == column[-1] and pc.all(pc.equal(column, column[0])).as_py()


def _insert_each(connection: sa.Connection, target: str, constants: list[str], rows: pa.Table) -> None:
    """The MySQL drivers join these into a few large statements themselves."""
    slots = ", ".join(["%s"] * (len(constants) + rows.num_columns))
    values = zip(*map(repeat, constants), *(_cells(column, None) for column in rows.columns), strict=False)
    connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({slots})", list(values))


def _cells(column: pa.ChunkedArray, null: Any) -> list[Any]:
    if pa.types.is_string(column.type):  # plans repeat their sites and paths, and each is made a string only once
        coded = column.combine_chunks().dictionary_encode("encode")
        cells = coded.dictionary.to_numpy(zero_copy_only=False)[coded.indices.to_numpy()]
    elif pa.types.is_boolean(column.type):  # sqlite3 would look for an adapter for every one
        cells = column.cast(pa.int8()).fill_null(0).to_numpy()
    else:
        cells = column.to_numpy()
    if column.null_count:
        cells = cells.astype(object)
        cells[column.is_null().to_numpy()] = null
    return cells.tolist()
