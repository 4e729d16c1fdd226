"""Format 1. A record of the past: it never changes, whatever becomes of `tables.py`."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import mysql

revision = "1"
down_revision = None

_TYPES: dict[str, sa.types.TypeEngine] = {
    "text": sa.Text().with_variant(mysql.LONGTEXT(), "mysql", "mariadb"),
    "whole": sa.BigInteger(),
    "number": sa.Double(),
    "flag": sa.Boolean(),
    "moment": sa.DateTime(timezone=True).with_variant(mysql.DATETIME(fsp=6), "mysql", "mariadb"),
}
# A binary collation, so that the studies "North" and "north" are two.
_MYSQL_OPTIONS: dict[str, Any] = {
    f"{dialect}_{option}": value
    for dialect in ("mysql", "mariadb")
    for option, value in (("engine", "InnoDB"), ("charset", "utf8mb4"), ("collate", "utf8mb4_bin"))
}
_ROUTE = "route_id:text origin:text destination:text cost:number"
# name:type, with ? where it may be null.
_TABLES = {
    "runs": "started_at:moment finished_at:moment status:text network_kind:text policy:text input_hash:text "
    "version:text scenario_count:whole sql_scenario_count:whole warning_count:whole",
    "scenarios": "scenario_id:whole kind:text name:text k:whole status:text total_cost:number delta_cost:number "
    "delta_pct:number? unmet:number delta_unmet:number proven:flag?",
    "scenario_routes": f"scenario_id:whole {_ROUTE} m_star:number? detour:text?",
    "shipments": "scenario_id:whole source:text destination:text quantity:number unit_cost:number cost:number "
    "is_detour:flag path:text",
    "shortfalls": "scenario_id:whole site:text unmet:number",
    "closures": "closure_id:text route_id:text? reason:text? starts_at:moment? ends_at:moment? outcome:text "
    "message:text?",
    "sites": "site:text supply:number demand:number lat:number? lon:number?",
    "routes": f"{_ROUTE} closed:flag flow:number",
}


def upgrade() -> None:
    for name, declared in _TABLES.items():
        columns = [column.split(":") for column in declared.split()]
        key = ["study", "plan_date", *(["scenario_id"] if "scenario_id" in declared else [])]
        table = sa.Table(
            f"twophase_{name}",
            sa.MetaData(),
            sa.Column("run_id", sa.String(36), nullable=False),
            sa.Column("study", sa.String(128), nullable=False),
            sa.Column("plan_date", sa.Date, nullable=False),
            *(sa.Column(column, _TYPES[kind.rstrip("?")], nullable="?" in kind) for column, kind in columns),
            sa.PrimaryKeyConstraint(*key) if name in ("runs", "scenarios") else sa.Index(f"ix_twophase_{name}", *key),
            **_MYSQL_OPTIONS,
        )
        # MySQL cannot roll DDL back, so every step has to bear repeating after a crash.
        table.create(op.get_bind(), checkfirst=True)
        for index in table.indexes:
            index.create(op.get_bind(), checkfirst=True)
