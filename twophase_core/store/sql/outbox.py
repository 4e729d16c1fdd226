"""Alerts, kept until they are sent. They enter with their day, in one transaction, so no crash loses one."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import chain
from typing import NamedTuple

import sqlalchemy as sa

from ..schema.sql_tables import ALERTS
from .days import RunKey, SqlStore, is_day

KEPT = timedelta(days=30)


class News(NamedTuple):
    topics: Mapping[str, Sequence[str]]  # the lines that are worth an alert
    background: Sequence[str]  # the lines that go with any alert

    def letter(self, study: str, day: date, told: Collection[str] = ()) -> tuple[str, str]:
        """Its title and its body, which are blank if there is nothing new."""
        fresh = {topic: [line for line in lines if line not in told] for topic, lines in self.topics.items()}
        if not (topics := [topic for topic, lines in fresh.items() if lines]):
            return "", ""
        return f"twophase: {study}, {day}: {', '.join(topics)}", "\n".join(chain(*fresh.values(), self.background))


class Owed(NamedTuple):
    address: int  # its position in alerts.urls
    run_id: str
    plan_date: date
    title: str
    lines: list[str]


def prepare(sql: SqlStore) -> None:
    """By itself, since MySQL commits whatever is under way when a table is created."""
    sql.write(lambda connection: ALERTS.create(connection, checkfirst=True))


def post(connection: sa.Connection, key: RunKey, news: News, addresses: int) -> None:
    """What a day's earlier runs have told is left out, and what they still owed is replaced."""
    now = datetime.now(UTC)
    is_stale = (ALERTS.c.study == key.study) & (ALERTS.c.created_at < now - KEPT)
    connection.execute(sa.delete(ALERTS).where(is_stale | (is_day(ALERTS, key) & ~ALERTS.c.is_sent)))
    sent = connection.execute(sa.select(ALERTS.c.address, ALERTS.c.body).where(is_day(ALERTS, key))).all()
    for address in range(1, addresses + 1):
        told = {line for each, body in sent if each == address for line in body.split("\n")}
        title, body = news.letter(key.study, key.plan_date, told)
        if title:
            row = {"address": address, "title": title, "body": body, "created_at": now, "is_sent": False}
            connection.execute(sa.insert(ALERTS).values(**key._asdict(), **row))


def owed(sql: SqlStore, study: str) -> list[Owed]:
    """The oldest first."""
    columns = (ALERTS.c[name] for name in (*Owed._fields[:-1], "body"))
    query = sa.select(*columns).where(ALERTS.c.study == study, ~ALERTS.c.is_sent).order_by(ALERTS.c.created_at)
    rows = sql.read(lambda connection: connection.execute(query).all()) or []
    return [Owed(*row[:-1], row.body.split("\n")) for row in rows]  # type: ignore[call-arg]


def mark_sent(sql: SqlStore, alerts: Sequence[Owed]) -> None:
    def update(connection: sa.Connection) -> None:
        for each in alerts:
            is_it = (ALERTS.c.run_id == each.run_id) & (ALERTS.c.address == each.address)
            connection.execute(sa.update(ALERTS).where(is_it).values(is_sent=True))

    if alerts:
        sql.write(update)
