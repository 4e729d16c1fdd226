"""Tables and queries as sheets, all from one read-only snapshot."""

import csv
import re
from collections.abc import Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ...database.connection import Database
from ...database.faults import PassingFault, is_passing
from ...database.watch import heard
from ...errors import InputError
from ...settings.reading import Span
from ...settings.sources import Source
from ...text.layouts import Layout
from ...text.names import Names
from ...text.sheet import Sheet
from ..matrices.board import Board
from ..matrices.rate_grid import rates_on
from ..picking import Picker
from .snapshots import snapshot_of

_ROWS_IN_FETCH, _FIRST_ROWS = 50_000, 50
_READINGS = 3
_LONG_AGO = date(1900, 1, 1)


def read_database(
    database: Database, sources: dict[Layout, Source], span: Span, zone: ZoneInfo
) -> dict[Layout, Sheet | InputError]:
    """Each source's sheet, or what is wrong with it."""
    return database.run(lambda connection: _Reader(database, connection, sources, span, zone).read(), read_only=True)


class _Reader:
    def __init__(
        self, database: Database, connection: sa.Connection, sources: dict[Layout, Source], span: Span, zone: ZoneInfo
    ) -> None:
        self._database, self._connection, self._sources = database, connection, sources
        self._span = span
        self._snapshot = snapshot_of(database, connection, span.plan_date, zone)
        self._clauses = {
            layout: _table(source.table) if source.table else _query(source.query or "", span)
            for layout, source in sources.items()
        }

    def read(self) -> dict[Layout, Sheet | InputError]:
        for _ in range(_READINGS):
            self._snapshot.begin(self._clauses.values())
            sheets = {layout: self._read(source, layout) for layout, source in self._sources.items()}
            if self._snapshot.end():
                return sheets
        raise PassingFault(f"inputs.url ({self._database}): its tables keep being replaced while they are read.")

    def _read(self, source: Source, layout: Layout) -> Sheet | InputError:
        label = f"table {source.table}" if source.table else f"the query for {layout.setting.removeprefix('inputs.')}"
        try:
            return self._fetch(source, layout, label)
        except InputError as error:
            self._begin_again()
            return error
        except sa.exc.SQLAlchemyError as error:
            if is_passing(self._database.backend, error):
                raise
            cause = self._database.explain(error)
        self._begin_again()
        return InputError(f"{label} cannot be read from {self._database}: {cause}. {self._fix(source, layout)}")

    def _begin_again(self) -> None:
        """The run is lost, but the other sources may have faults to report."""
        self._connection.rollback()
        self._snapshot.begin(())

    def _fetch(self, source: Source, layout: Layout, label: str) -> Sheet:
        statement: Any = self._clauses[layout]
        if source.query and layout.name == "closures":
            _check_span(set(statement.compile().params), self._span, label)
        if source.table:
            bounded = sa.select(sa.literal(1).label("one")).select_from(statement).limit(layout.max_rows + 1)
            counted = sa.select(sa.func.count()).select_from(bounded.subquery())
            layout.check_size(self._connection.execute(counted).scalar_one(), label)
            statement = sa.select(sa.literal_column("*")).select_from(statement)
        result = self._connection.execute(statement, execution_options={"stream_results": True})
        try:
            if source.layout == "matrix":
                return _fetch_grid(result, source, layout, label)
            return self._fetch_rows(result, source, layout, label)
        except InputError:
            self._snapshot.abandon(result)
            raise

    def _has_earlier_rows(self, source: Source, layout: Layout, rows_seen: int) -> bool:
        """Whether :first_date hides some. Quiet days at the start of the history are then on record too."""
        has_history = layout.name == "closures" and self._span.first_date < self._span.plan_date
        if not (has_history and source.query and "first_date" in self._clauses[layout].compile().params):
            return False
        widened = _query(source.query, self._span._replace(first_date=_LONG_AGO))
        with self._connection.execute(widened, execution_options={"stream_results": True}) as result:
            while rows_seen >= 0 and (rows := _next_rows(result)):
                rows_seen -= len(rows)
        return rows_seen < 0

    def _fetch_rows(self, result: sa.CursorResult[Any], source: Source, layout: Layout, label: str) -> Sheet:
        header = list(result.keys())
        description = result.cursor.description if result.cursor else [(name, None) for name in header]
        rows = _next_rows(result)
        picker = Picker(label, header, rows[:_FIRST_ROWS], source, layout)

        def column(at: int) -> list[Any]:
            return self._snapshot.cells([row[at] for row in rows], description[at])

        while rows:
            picker.add(range(picker.rows_seen + 1, picker.rows_seen + len(rows) + 1), column)
            rows = _next_rows(result)
        sheet = picker.sheet()
        sheet.has_earlier_rows = self._has_earlier_rows(source, layout, picker.rows_seen)
        return sheet

    def _fix(self, source: Source, layout: Layout) -> str:
        check = f"Check {layout.setting}, and the account's rights."
        if not source.table:
            return check
        table, inspector = _table(source.table), sa.inspect(self._connection)
        if table.schema and table.schema not in inspector.get_schema_names():
            return Names(inspector.get_schema_names()).hint(table.schema, check)
        known = inspector.get_table_names(table.schema) + inspector.get_view_names(table.schema)
        return check if table.name in known else Names(known).hint(table.name, check)


def _fetch_grid(result: sa.CursorResult[Any], source: Source, layout: Layout, label: str) -> Sheet:
    rows: list[Sequence[Any]] = [list(result.keys())]
    while more := _next_rows(result):
        rows += more
        layout.check_size((len(rows) - 1) * (len(rows[0]) - 1), label)
    return rates_on(Board(label, rows, source, first_row=0))


def _next_rows(result: sa.CursorResult[Any]) -> Sequence[Any]:
    rows = result.fetchmany(_ROWS_IN_FETCH)
    heard()
    return rows


def _table(name: str) -> sa.TableClause:
    """`table` or `schema.table`. Double quotes protect a dot in either."""
    *schema, table = next(csv.reader([" ".join(name.splitlines())], delimiter="."))
    return sa.table(table, schema=".".join(schema) or None)


def _query(sql: str, span: Span) -> sa.TextClause:
    """The span's three dates are the only parameters; any other colon is the user's own."""
    names = {f":{name}": day for name, day in span._asdict().items()}
    pieces = re.split(
        rf"('[^']*'|--[^\n]*|/\*.*?\*/|(?<![:\w])(?:{'|'.join(names)})\b)", sql.strip().rstrip(";"), flags=re.DOTALL
    )
    # It ends with a new line, so that a comment at its end cannot swallow what may be put round it.
    statement = sa.text("".join(f"{p} " if p in names else p.replace(":", r"\:") for p in pieces) + "\n")
    return statement.bindparams(
        *(sa.bindparam(name[1:], day, sa.Date) for name, day in names.items() if name in pieces)
    )


def _check_span(used: set[str], span: Span, label: str) -> None:
    lacking = [
        name for name in ("first_date", "last_date") if getattr(span, name) != span.plan_date and name not in used
    ]
    if "plan_date" in used and lacking:
        raise InputError(
            f"{label} filters on :plan_date, which would hide the other days that the run needs. Use "
            f":{' and :'.join(lacking)} in its place, as in: "
            "date(starts_at) <= :last_date and (ends_at is null or ends_at >= :first_date)."
        )
