"""One read-only snapshot of a database, which a reload of its tables cannot spoil.

TRUNCATE, and a swap by renaming, are not versioned. A snapshot from before their commit sees the new table, without
the rows that were loaded into it. So tables are locked first, and the snapshot is taken after.
"""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, timezone
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ...database.connection import Database
from ...database.faults import is_passing

_MYSQL_TIMESTAMP = 7
_MYSQL_MINUTES = -12 * 60, 13 * 60  # the offsets that it accepts
_LOCKED = """SELECT relation, relation::regclass::text FROM pg_locks
    WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384"""
# Any change to a relation's definition, name or storage makes a new version of one of these rows.
_VERSIONS = """SELECT c.oid, c.xmin::text, n.nspname, r.xmin::text FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace LEFT JOIN pg_rewrite r ON r.ev_class = c.oid
    WHERE c.oid::bigint = ANY(:relations)"""


def snapshot_of(database: Database, connection: sa.Connection, day: date, zone: ZoneInfo) -> "Snapshot":
    kinds = {"postgresql": _PostgreSQL, "mysql": _MySQL, "sqlite": _SQLite}
    return kinds.get(database.backend, Snapshot)(database, connection, day, zone)


class Snapshot:
    """As it is on a database of which nothing is known: the driver's own transaction."""

    def __init__(self, database: Database, connection: sa.Connection, day: date, zone: ZoneInfo) -> None:
        self._database, self._connection, self._day, self._zone = database, connection, day, zone

    def begin(self, sources: Iterable[sa.TableClause | sa.TextClause]) -> None:
        pass

    def end(self) -> bool:
        """Whether what was read can be trusted. If not, the next `begin` knows better."""
        self._connection.rollback()
        return True

    def cells(self, cells: list[Any], description: Any) -> list[Any]:
        """A column as it was fetched, with what the driver leaves out."""
        return cells

    def abandon(self, result: sa.CursorResult[Any]) -> None:
        """Give up on the rest of a result."""
        result.close()

    def _attempt(self, statement: sa.Executable) -> bool:
        """If this is refused, reading the source will say why."""
        try:
            with self._connection.begin_nested():
                self._connection.execute(statement)
        except sa.exc.DBAPIError as error:
            if is_passing(self._database.backend, error):
                raise
            return False
        return True

    def _name(self, table: sa.TableClause) -> str:
        return self._connection.dialect.identifier_preparer.format_table(table).replace("%%", "%")


class _SQLite(Snapshot):
    def begin(self, sources: Iterable[sa.TableClause | sa.TextClause]) -> None:
        self._connection.exec_driver_sql("BEGIN")


class _PostgreSQL(Snapshot):
    """Only running a query tells which tables it reads. If one of those has changed, all is read again."""

    _discovered: frozenset[str] = frozenset()

    def begin(self, sources: Iterable[sa.TableClause | sa.TextClause]) -> None:
        connection, run = self._connection, self._connection.exec_driver_sql
        run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        self._database.limit_lock_waits(connection)
        run("SET LOCAL DateStyle = ISO")
        run("SET LOCAL extra_float_digits = 3")
        named = {self._name(source) for source in sources if isinstance(source, sa.TableClause)}
        for name in sorted(named | self._discovered):
            self._attempt(sa.text("LOCK TABLE {} IN ACCESS SHARE MODE".format(name.replace(":", r"\:"))))
        self._safe = {relation for relation, _ in run(_LOCKED)}  # the first query takes the snapshot
        connection.execute(sa.select(sa.func.set_config("TimeZone", self._zone.key, True)))
        if connection.dialect.driver == "psycopg":
            _load_times_as_text(connection.connection.driver_connection)

    def end(self) -> bool:
        locked = self._connection.exec_driver_sql(_LOCKED)
        late = {relation: name for relation, name in locked if relation not in self._safe}
        self._discovered |= set(late.values())
        versions = []
        for _ in range(2):  # as the snapshot has them, and as they are now
            versions.append(set(self._connection.execute(sa.text(_VERSIONS), {"relations": list(late)})))
            self._connection.rollback()
        return versions[0] == versions[1]


class _MySQL(Snapshot):
    @property
    def _offset(self) -> timezone:
        """MySQL knows zones by name only if its tables were loaded, so it gets the day's offset."""
        offset = datetime.combine(self._day, time(12), self._zone).utcoffset() or timedelta()
        earliest, latest = _MYSQL_MINUTES
        return timezone(timedelta(minutes=min(max(offset // timedelta(minutes=1), earliest), latest)))

    def begin(self, sources: Iterable[sa.TableClause | sa.TextClause]) -> None:
        run = self._connection.exec_driver_sql
        self._database.limit_lock_waits(self._connection)
        run("SET time_zone = %s", (time(tzinfo=self._offset).isoformat()[-6:],))
        run("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        run("START TRANSACTION")  # its snapshot is taken at the first row read, and these read none
        unlocked = [source for source in sources if not self._attempt(_no_rows_of(source))]
        for query in (source for source in unlocked if isinstance(source, sa.TextClause)):
            # Not every query can be nested. Explaining one may read a row, so this comes last.
            explained = sa.text(f"EXPLAIN {query.text}")
            self._attempt(explained.bindparams(**query.compile().params))

    def cells(self, cells: list[Any], description: Any) -> list[Any]:
        if description[1] != _MYSQL_TIMESTAMP:
            return cells
        offset = self._offset
        return [cell.replace(tzinfo=offset) if isinstance(cell, datetime) else cell for cell in cells]

    def abandon(self, result: sa.CursorResult[Any]) -> None:
        """The protocol has no way to stop a result but to hang up; closing it would fetch all that remains."""
        if unread := getattr(result.cursor, "_result", None):
            unread.unbuffered_active = unread.has_next = False
        self._connection.invalidate()


def _no_rows_of(source: sa.TableClause | sa.TextClause) -> sa.Executable:
    rows = source if isinstance(source, sa.TableClause) else source.columns().subquery("q")
    return sa.select(sa.literal_column("1")).select_from(rows).where(sa.false())


def _load_times_as_text(driver_connection: Any) -> None:
    """psycopg refuses `infinity`, which is how PostgreSQL says "until further notice"."""
    from psycopg.types.string import TextLoader

    for kind in ("date", "timestamp", "timestamptz"):
        driver_connection.adapters.register_loader(kind, TextLoader)
