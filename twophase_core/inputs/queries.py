"""Tables and queries as sheets, all from one read-only snapshot."""

import csv
import re
from datetime import date, datetime, time, timedelta, timezone
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ..database.connection import Database
from ..database.faults import is_passing
from ..errors import InputError
from ..text.layouts import Layout
from ..text.names import Names
from ..text.sheet import Sheet
from .board import Board
from .picking import Picker
from .rate_grid import rates_on
from .settings import Source

_ROWS_IN_FETCH = 50_000
_MYSQL_TIMESTAMP = 7
_MYSQL_MINUTES = -12 * 60, 13 * 60  # the offsets that it accepts


def read_database(
    database: Database, sources: dict[Layout, Source], day: date, zone: ZoneInfo
) -> dict[Layout, Sheet | InputError]:
    """Each source's sheet, or what is wrong with it."""

    def read_all(connection: sa.Connection) -> dict[Layout, Sheet | InputError]:
        snapshot = _Snapshot(database, connection, day, zone)
        return {layout: snapshot.read(source, layout) for layout, source in sources.items()}

    return database.run(read_all, read_only=True)


class _Snapshot:
    def __init__(self, database: Database, connection: sa.Connection, day: date, zone: ZoneInfo) -> None:
        self._database, self._connection, self._day, self._zone = database, connection, day, zone
        # MySQL knows zones by name only if its tables were loaded, so it gets the day's offset.
        offset = datetime.combine(day, time(12), zone).utcoffset() or timedelta()
        earliest, latest = _MYSQL_MINUTES
        self._offset = timezone(timedelta(minutes=min(max(offset // timedelta(minutes=1), earliest), latest)))
        self._begin()

    def _begin(self) -> None:
        connection, run = self._connection, self._connection.exec_driver_sql
        if self._database.backend == "sqlite":
            run("BEGIN")
        elif self._database.backend == "postgresql":
            run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            run("SET LOCAL DateStyle = ISO")
            run("SET LOCAL extra_float_digits = 3")
            connection.execute(sa.select(sa.func.set_config("TimeZone", self._zone.key, True)))
            if connection.dialect.driver == "psycopg":
                _load_times_as_text(connection.connection.driver_connection)
        elif self._database.backend == "mysql":
            run("SET time_zone = %s", (time(tzinfo=self._offset).isoformat()[-6:],))
            run("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            run("START TRANSACTION WITH CONSISTENT SNAPSHOT")

    def read(self, source: Source, layout: Layout) -> Sheet | InputError:
        label = f"table {source.table}" if source.table else f"the query for {layout.name}"
        try:
            return self._fetch(source, layout, label)
        except InputError as error:
            return error
        except sa.exc.SQLAlchemyError as error:
            if is_passing(self._database.backend, error):
                raise
            cause = self._database.explain(error)
        self._connection.rollback()
        self._begin()
        return InputError(f"{label} cannot be read from {self._database}: {cause}. {self._fix(source, layout)}")

    def _fetch(self, source: Source, layout: Layout, label: str) -> Sheet:
        statement: Any
        if source.table:
            table = _table(source.table)
            bounded = sa.select(sa.literal(1).label("one")).select_from(table).limit(layout.max_rows + 1)
            counted = sa.select(sa.func.count()).select_from(bounded.subquery())
            layout.check_size(self._connection.execute(counted).scalar_one(), label)
            statement = sa.select(sa.literal_column("*")).select_from(table)
        else:
            statement = _query(source.query or "", self._day)
        with self._connection.execute(statement, execution_options={"stream_results": True}) as result:
            header, description = list(result.keys()), result.cursor.description if result.cursor else None
            zoned = {at for at, column in enumerate(description or ()) if self._is_mysql_timestamp(column)}
            rows = result.fetchmany(_ROWS_IN_FETCH)
            if source.layout == "matrix":
                while len(rows) * len(header) <= layout.max_rows and (more := result.fetchmany(_ROWS_IN_FETCH)):
                    rows = [*rows, *more]
                layout.check_size(len(rows) * len(header), label)
                return rates_on(Board(label, [header, *rows], source, first_row=0))
            picker = Picker(label, header, rows[:50], source, layout)

            def column(at: int) -> list[Any]:
                cells = [row[at] for row in rows]
                if at in zoned:
                    return [c.replace(tzinfo=self._offset) if isinstance(c, datetime) else c for c in cells]
                return cells

            while rows:
                picker.add(range(picker.rows_seen + 1, picker.rows_seen + len(rows) + 1), column)
                rows = result.fetchmany(_ROWS_IN_FETCH)
        return picker.sheet()

    def _is_mysql_timestamp(self, description: Any) -> bool:
        return self._database.backend == "mysql" and description[1] == _MYSQL_TIMESTAMP

    def _fix(self, source: Source, layout: Layout) -> str:
        check = f"Check inputs.{layout.name}, and the account's rights."
        if not source.table:
            return check
        table, inspector = _table(source.table), sa.inspect(self._connection)
        if table.schema and table.schema not in inspector.get_schema_names():
            return Names(inspector.get_schema_names()).hint(table.schema, check)
        known = inspector.get_table_names(table.schema) + inspector.get_view_names(table.schema)
        return check if table.name in known else Names(known).hint(table.name, check)


def _table(name: str) -> sa.TableClause:
    """`table` or `schema.table`. Double quotes protect a dot in either."""
    *schema, table = next(csv.reader([" ".join(name.splitlines())], delimiter="."))
    return sa.table(table, schema=".".join(schema) or None)


def _query(sql: str, day: date) -> sa.TextClause:
    """`:plan_date` is the only parameter; any other colon is the user's own."""
    pieces = re.split(r"('[^']*'|--[^\n]*|/\*.*?\*/|(?<![:\w]):plan_date\b)", sql.strip().rstrip(";"), flags=re.DOTALL)
    statement = sa.text("".join(f"{p} " if p == ":plan_date" else p.replace(":", r"\:") for p in pieces))
    return statement.bindparams(sa.bindparam("plan_date", day, sa.Date)) if ":plan_date" in pieces else statement


def _load_times_as_text(driver_connection: Any) -> None:
    """psycopg refuses `infinity`, which is how PostgreSQL says "until further notice"."""
    from psycopg.types.string import TextLoader

    for kind in ("date", "timestamp", "timestamptz"):
        driver_connection.adapters.register_loader(kind, TextLoader)
