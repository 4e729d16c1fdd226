"""The result tables as SQL has them: the declared columns, and a primary key, which replication needs."""

from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import mysql

from ... import tables
from ...tables import RUNS, SCENARIOS, Table

ROW_NUMBER = "row_no"
ROW = tables.Column(ROW_NUMBER, tables.WHOLE, "In SQL only: it completes the primary key.")
_OF_THE_RUN: dict[str, Any] = {"run_id": sa.String(36), "study": sa.String(128), "plan_date": sa.Date()}

_TYPES: dict[Any, sa.types.TypeEngine[Any]] = {
    tables.TEXT: sa.Text().with_variant(mysql.LONGTEXT(), "mysql", "mariadb"),
    tables.WHOLE: sa.BigInteger(),
    tables.NUMBER: sa.Double(),
    tables.FLAG: sa.Boolean(),
    tables.DAY: sa.Date(),
    tables.MOMENT: sa.DateTime(timezone=True).with_variant(mysql.DATETIME(fsp=6), "mysql", "mariadb"),
}
# A binary collation, so that the studies "North" and "north" are two.
_MYSQL_OPTIONS: dict[str, Any] = {
    f"{dialect}_{option}": value
    for dialect in ("mysql", "mariadb")
    for option, value in (("engine", "InnoDB"), ("charset", "utf8mb4"), ("collate", "utf8mb4_bin"))
}

VERSION = sa.Table(
    "twophase_alembic_version",  # where every release looks for it
    sa.MetaData(),
    sa.Column("version_num", sa.String(32), primary_key=True),
)
ALERTS = sa.Table(
    "twophase_alerts",  # only where a study sends any
    sa.MetaData(),
    sa.Column("run_id", sa.String(36), primary_key=True),
    sa.Column("address", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("study", sa.String(128), nullable=False),
    sa.Column("plan_date", sa.Date, nullable=False),
    sa.Column("title", _TYPES[tables.TEXT], nullable=False),
    sa.Column("body", _TYPES[tables.TEXT], nullable=False),
    sa.Column("created_at", _TYPES[tables.MOMENT], nullable=False),
    sa.Column("is_sent", sa.Boolean, nullable=False),
    **_MYSQL_OPTIONS,
)


def plain(meaning: str) -> str:
    """Without Markdown's escapes."""
    return meaning.replace("\\", "")


def is_numbered(table: Table) -> bool:
    """The other tables have no natural key, or one of text too long for MySQL to index."""
    return table not in (RUNS, SCENARIOS)


@cache
def sql_table(table: Table) -> sa.Table:
    row_number = [ROW_NUMBER] * is_numbered(table)
    key = ["study", "plan_date", *["scenario_id"] * ("scenario_id" in table.schema.names), *row_number]
    return sa.Table(
        f"twophase_{table.name}",
        sa.MetaData(),
        *(
            sa.Column(
                each.name,
                _OF_THE_RUN.get(each.name, _TYPES.get(each.type)),
                nullable=each.nullable,
                comment=plain(each.meaning),
            )
            for each in (*tables.RUN_COLUMNS, *table.columns, *[ROW] * len(row_number))
        ),
        sa.PrimaryKeyConstraint(*key),
        comment=plain(table.meaning),
        sqlite_with_rowid=table not in (SCENARIOS, tables.SCENARIO_ROUTES),  # many short rows: one tree is quicker
        **_MYSQL_OPTIONS,
    )
