"""What the stored results say of the time before a run. They come from SQL, which outlasts a worker's disk."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ...studies.dispatch import Sent
from ...tables import CLOSURES, DISPATCH, RUNS, SCENARIOS, SHIPMENTS, SHORTFALLS, TODAY_ID
from ..schema.sql_tables import sql_table
from .days import RunKey, SqlStore, is_day


@dataclass(frozen=True)
class Earlier:
    day: date | None = None  # the last one stored before the run's own
    total_cost: float = 0.0
    unmet: float = 0.0
    shortfalls: Mapping[tuple[str, str | None], float] = field(default_factory=dict)  # by site and product
    shipments: Sequence[Sent] = ()
    # By source: the events of that day, or of an earlier run of the same day, that should still be in force.
    unended: Mapping[str | None, int] = field(default_factory=dict)


def read_earlier(sql: SqlStore, key: RunKey, zone: ZoneInfo) -> Earlier:
    runs, scenarios, shortfalls, closures = map(sql_table, (RUNS, SCENARIOS, SHORTFALLS, CLOSURES))
    midnight = datetime.combine(key.plan_date, time(), zone).astimezone(UTC)

    def read(connection: sa.Connection) -> Earlier:
        def selected(table: sa.Table, *names: str) -> sa.Select:
            """`check` reads a database that has not been upgraded yet."""
            present = {each["name"] for each in sa.inspect(connection).get_columns(table.name)}
            return sa.select(*(table.c[name] if name in present else sa.null() for name in names))

        is_before = (runs.c.study == key.study) & (runs.c.plan_date < key.plan_date)
        day = connection.scalar(sa.select(sa.func.max(runs.c.plan_date)).where(is_before))
        events = connection.execute(
            selected(closures, "source", "closure_id")
            .distinct()
            .where(
                closures.c.study == key.study,
                closures.c.plan_date.in_([key.plan_date, day]),
                closures.c.outcome == "applied",
                closures.c.ends_at.is_(None) | (closures.c.ends_at >= midnight),
            )
        )
        unended = Counter(source for source, _ in events)
        if day is None:
            return Earlier(unended=unended)

        def of_that_plan(table: sa.Table, *names: str) -> sa.CursorResult:
            is_plan = is_day(table, key._replace(plan_date=day)) & (table.c.scenario_id == TODAY_ID)
            return connection.execute(selected(table, *names).where(is_plan))

        short = {
            (site, product): float(unmet)
            for site, product, unmet in of_that_plan(shortfalls, "site", "product", "unmet")
        }
        (cost, unmet), sheets = of_that_plan(scenarios, "total_cost", "unmet").first() or (0, 0), sql_table(DISPATCH)
        sent: Sequence[Any] = []
        if sa.inspect(connection).has_table(sheets.name):
            is_sent = is_day(sheets, key._replace(plan_date=day)) & (sheets.c.quantity > 0)
            sent = connection.execute(selected(sheets, *Sent._fields).where(is_sent)).all()
        sent = sent or of_that_plan(sql_table(SHIPMENTS), *Sent._fields).all()
        return Earlier(day, float(cost), float(unmet), short, [Sent(*row) for row in sent], unended)

    return sql.read(read) or Earlier()


def days_before(sql: SqlStore, study: str, day: date, most: int) -> list[date]:
    """The latest first."""
    runs = sql_table(RUNS)
    query = sa.select(runs.c.plan_date).where(runs.c.study == study, runs.c.plan_date < day)
    return (
        sql.read(lambda connection: list(connection.scalars(query.order_by(runs.c.plan_date.desc()).limit(most)))) or []
    )


def started_since(sql: SqlStore, study: str, day: date, moment: datetime) -> bool:
    """Whether the stored results of a day come from a run that began at this moment or later."""
    runs = sql_table(RUNS)
    is_later = is_day(runs, RunKey("", study, day)) & (runs.c.started_at >= moment.astimezone(UTC))
    return bool(sql.read(lambda connection: connection.scalar(sa.select(runs.c.run_id).where(is_later))))
