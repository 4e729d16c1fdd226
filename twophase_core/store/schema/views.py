"""Views for dashboards, in SQL that SQLite, PostgreSQL, MariaDB and MySQL all accept.

A query for one day must not read the others. So each view starts from the small table of runs, and groups and ranks
by `study`, `plan_date` and `is_latest`: a database moves a filter inside only if it is on such columns.
"""

from typing import NamedTuple

from ...tables import (
    BASELINE_ID,
    CLEARING,
    COVER,
    EVENTS,
    MAP_FEATURES,
    RISK,
    ROUTE_RISK,
    STOCK_LEVELS,
    STRETCHES,
    TODAY_ID,
    UNKNOWN,
    Table,
)


class View(NamedTuple):
    name: str
    meaning: str
    columns: dict[str, str]  # each name with its expression
    source: str

    def select(self, dialect: str) -> str:
        columns = ", ".join(f"{expression} AS {name}" for name, expression in self.columns.items())
        return f"SELECT {columns} FROM {self.source}".replace("THEN JOIN", _ORDERED_JOIN.get(dialect, "STRAIGHT_JOIN"))


# THEN JOIN stands for a join that takes its tables in the order written, where the database can be told so.
_ORDERED_JOIN = {"sqlite": "CROSS JOIN", "postgresql": "JOIN"}


def _of(alias: str, names: str) -> dict[str, str]:
    return {name: f"{alias}.{name}" for name in names.split()}


def _on_day(alias: str) -> str:
    return f"{alias}.study = d.study AND {alias}.plan_date = d.plan_date"


_LAST_DAYS = "(SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study)"
# DISTINCT keeps MariaDB from merging this into a view, where it would lose sight of the filter on is_latest.
_DAYS = f"""(SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM {_LAST_DAYS} l THEN JOIN twophase_runs r ON r.study = l.study)"""
_DAY, _KEY = _of("d", "study plan_date is_latest"), "d.study, d.plan_date, d.is_latest"
_TWICE = "THEN JOIN (SELECT 0 AS pass UNION ALL SELECT 1) w ON 1 = 1"
_RANK = f"RANK() OVER (PARTITION BY {_KEY} ORDER BY {{}})"
_OUTCOME = _of("s", "total_cost delta_cost delta_pct unmet delta_unmet shortage_cost")


def _unpriced(alias: str) -> str:
    """Unmet demand ranks first, unless it has a price."""
    return f"CASE WHEN {alias}.shortage_cost IS NULL THEN {alias}.unmet ELSE 0 END"


def _of_kind(kind: str) -> str:
    return f"{_DAYS} d THEN JOIN twophase_scenarios s ON {_on_day('s')} WHERE s.kind = '{kind}'"


_ROUTE_LABEL = {"label": "COALESCE(r.label, r.route_id)"}  # a day of an earlier format has none
_DAMAGE_RANK = _RANK.format(f"{_unpriced('s')} DESC, s.total_cost DESC")
_SINGLE_ROUTES = f"""d THEN JOIN twophase_scenarios s ON {_on_day("s")}
    THEN JOIN twophase_scenario_routes r ON {_on_day("r")} AND r.scenario_id = s.scenario_id
    WHERE s.kind = 'sweep' AND s.k = 1"""

_DAILY_COLUMNS = {
    **_of("d", "study plan_date"),
    "run_id": "s.run_id",
    "closed_routes": "s.k",
    **_of("s", "total_cost"),
    "baseline_cost": "b.total_cost",
    **_of("s", "delta_cost delta_pct unmet"),
    "baseline_unmet": "b.unmet",
    **_of("s", "delta_unmet"),
    **_of("d", "warning_count finished_at"),
    "shortage_cost": "s.shortage_cost",
    **_of("d", "quantity_unit cost_unit"),
}
_TOTALS = f"""THEN JOIN twophase_scenarios s ON {_on_day("s")} AND s.scenario_id = {TODAY_ID}
    THEN JOIN twophase_scenarios b ON {_on_day("b")} AND b.scenario_id = {BASELINE_ID}"""

# An event's scenario and its reason meet in a group, not in a join: no index leads from a name to either.
_EVENTS = f"""(
    SELECT {_KEY}, COALESCE(s.name, c.closure_id) AS closure_id, MIN(c.reason) AS reason, MAX(s.k) AS k,
        MAX(s.label) AS label,
        MAX(s.total_cost) AS total_cost, MAX(s.delta_cost) AS delta_cost,
        MAX(s.unmet) AS unmet, MAX(s.delta_unmet) AS delta_unmet, MAX(s.shortage_cost) AS shortage_cost
    FROM {_DAYS} d {_TWICE}
    LEFT JOIN twophase_scenarios s ON w.pass = 0 AND {_on_day("s")} AND s.kind = 'reopen'
    LEFT JOIN twophase_closures c ON w.pass = 1 AND {_on_day("c")} AND c.outcome = 'applied'
    GROUP BY {_KEY}, COALESCE(s.name, c.closure_id))"""

_PREVIOUS = "(SELECT MAX(p.plan_date) FROM twophase_runs p WHERE p.study = d.study AND p.plan_date < d.plan_date)"
_PATHS = f"""(
    SELECT {_KEY}, MAX(p.plan_date) AS previous_date, m.source, m.destination, m.product, m.path,
        SUM(1 - w.pass) AS paths, SUM((1 - w.pass) * m.quantity) AS quantity,
        SUM(w.pass) AS previous_paths, SUM(w.pass * m.quantity) AS previous_quantity
    FROM {_DAYS} d
    THEN JOIN twophase_runs p ON p.study = d.study AND p.plan_date = {_PREVIOUS}
    {_TWICE}
    THEN JOIN twophase_shipments m ON m.study = d.study AND m.scenario_id = {TODAY_ID}
        AND m.plan_date = CASE WHEN w.pass = 1 THEN p.plan_date ELSE d.plan_date END
    GROUP BY {_KEY}, m.source, m.destination, m.product, m.path, m.unit_cost)"""
# Two sites with one path on each day have one row, even if the path has changed. With several, each path has its own.
# Parallel routes make paths that read alike, and only those are told apart by their price.
# The two windows share a partition, or SQLite would read every day.
_PAIR = f"PARTITION BY {_KEY}, d.source, d.destination, d.product"
_OF_PAIR, _OF_PATH = f"OVER ({_PAIR})", f"OVER ({_PAIR} ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW)"
_PREVIOUS_PATH = "CASE WHEN d.previous_paths > 0 THEN d.path END"


def _of_row(function: str, value: str) -> str:
    """An aggregate over the paths that make one row."""
    is_parallel, is_split = (
        f"SUM(d.paths) {over} > 1 OR SUM(d.previous_paths) {over} > 1" for over in (_OF_PATH, _OF_PAIR)
    )
    whole = f"{function}({value})"
    return f"CASE WHEN {is_parallel} THEN {value} WHEN {is_split} THEN {whole} {_OF_PATH} ELSE {whole} {_OF_PAIR} END"


_CHANGES = f"""(
    SELECT {_KEY}, d.previous_date, d.source, d.destination, d.product, d.quantity,
        {_of_row("SUM", "d.previous_quantity")} AS previous_quantity,
        CASE WHEN d.paths > 0 THEN d.path END AS path,
        {_of_row("MAX", _PREVIOUS_PATH)} AS previous_path,
        CASE WHEN d.paths = {_of_row("SUM", "d.paths")} THEN 1 ELSE 0 END AS has_a_row
    FROM {_PATHS} d)"""


def _of_table(name: str, meaning: str, table: Table) -> View:
    columns = _DAY | _of("t", " ".join(table.schema.names))
    return View(f"twophase_{name}", meaning, columns, f"{_DAYS} d THEN JOIN twophase_{table.name} t ON {_on_day('t')}")


VIEWS = (
    View(
        "twophase_table8",
        "The paper's Table 8: each route closed alone on top of the day's closures, with its M\\* and Z.",
        {
            **_of("d", "study plan_date"),
            "prohibited_route": "r.route_id",
            "modified_penalty": "r.m_star",
            "optimal_value": "s.total_cost",
            "is_latest": "d.is_latest",
            **_ROUTE_LABEL,
        },
        f"{_DAYS} {_SINGLE_ROUTES}",
    ),
    View(
        "twophase_daily",
        "Each day's cost and unmet demand, against the baseline.",
        _DAILY_COLUMNS | {"is_latest": "CASE WHEN d.plan_date = l.plan_date THEN 1 ELSE 0 END"},
        f"{_LAST_DAYS} l THEN JOIN twophase_runs d ON d.study = l.study {_TOTALS}",
    ),
    View(
        "twophase_latest",
        "The same, for the latest day of each study.",
        _DAILY_COLUMNS,
        f"{_LAST_DAYS} l THEN JOIN twophase_runs d ON {_on_day('l')} {_TOTALS}",
    ),
    View(
        "twophase_critical_routes",
        "Table 8 ranked by damage: the most unmet demand and then the highest cost, or with prices the highest cost.",
        {
            **_DAY,
            "damage_rank": _DAMAGE_RANK,
            **_of("r", "route_id origin destination cost m_star"),
            **_OUTCOME,
            **_ROUTE_LABEL,
        },
        f"{_DAYS} {_SINGLE_ROUTES}",
    ),
    View(
        "twophase_reopen",
        "Closure events, ranked by what reopening saves, in the same order of damage.",
        {
            **_DAY,
            "saving_rank": _RANK.format(f"{_unpriced('d')}, d.total_cost"),
            **_of("d", "closure_id reason"),
            "routes_reopened": "d.k",
            "cost_saved": "0 - d.delta_cost",
            "unmet_saved": "0 - d.delta_unmet",
            "label": "COALESCE(d.label, d.closure_id)",
        },
        f"{_EVENTS} d WHERE d.k IS NOT NULL",
    ),
    View(
        "twophase_shipment_changes",
        "Shipments whose quantity or path differs from the previous stored day's; for several paths, a row each.",
        {
            **_DAY,
            **_of("d", "previous_date source destination quantity previous_quantity"),
            "delta_quantity": "d.quantity - d.previous_quantity",
            **_of("d", "path previous_path product"),
        },
        f"{_CHANGES} d WHERE d.has_a_row = 1 AND (d.quantity <> d.previous_quantity OR d.path <> d.previous_path)",
    ),
    View(
        "twophase_outages",
        "Each depot out alone, ranked by damage.",
        {**_DAY, "damage_rank": _DAMAGE_RANK, "site": "s.name", **_OUTCOME},
        _of_kind("outage"),
    ),
    View(
        "twophase_coming_days",
        "Each of the coming days, against today. `ahead_date` is text, as YYYY-MM-DD.",
        {
            **_DAY,
            "ahead_date": "s.name",
            "closed_routes": f"CASE WHEN s.status <> '{UNKNOWN}' THEN s.k END",
            **_OUTCOME,
            "status": "s.status",
        },
        _of_kind("ahead"),
    ),
    View(
        "twophase_likely_losses",
        "The spread of costs on each basis, beside today's.",
        {**_DAY, **_of("r", " ".join(RISK.schema.names)), "today_cost": "s.total_cost", "today_unmet": "s.unmet"},
        f"""{_DAYS} d THEN JOIN twophase_risk r ON {_on_day("r")}
        THEN JOIN twophase_scenarios s ON {_on_day("s")} AND s.scenario_id = {TODAY_ID}""",
    ),
    View(
        "twophase_avoidable_losses",
        "Routes, ranked on each basis by what keeping them open would save.",
        {
            **_DAY,
            "saving_rank": f"""RANK() OVER (PARTITION BY {_KEY}, r.basis ORDER BY
                CASE WHEN s.shortage_cost IS NULL THEN r.avoidable_unmet ELSE 0 END DESC, r.avoidable_cost DESC)""",
            **_of("r", " ".join(ROUTE_RISK.schema.names)),
            **_ROUTE_LABEL,
        },
        f"""{_DAYS} d THEN JOIN twophase_scenarios s ON {_on_day("s")} AND s.scenario_id = {TODAY_ID}
        THEN JOIN twophase_route_risk r ON {_on_day("r")}""",
    ),
    View(
        "twophase_protection",
        "For each budget, the routes to protect, and the worst set that then remains.",
        {
            **_DAY,
            "budget": "s.k",
            "protected_routes": "s.name",
            **_OUTCOME,
            "proven": "s.proven",
            "label": "COALESCE(s.label, s.name)",
        },
        _of_kind("protect"),
    ),
    _of_table("critical_stretches", "Table 8 by stretch, as in the report, ranked by damage.", STRETCHES),
    View(
        "twophase_short_sites",
        "Each site that goes short today, and why.",
        {**_DAY, **_of("f", "site unmet cause"), **_of("s", "demand lat lon"), "product": "f.product"},
        f"""{_DAYS} d THEN JOIN twophase_shortfalls f ON {_on_day("f")} AND f.scenario_id = {TODAY_ID}
        LEFT JOIN twophase_sites s ON {_on_day("s")} AND s.site = f.site
            AND COALESCE(s.product, '') = COALESCE(f.product, '')""",
    ),
    View(
        "twophase_product_totals",
        "Each product's cost and unmet demand on each day, against the baseline.",
        {
            **_DAY,
            **_of("t", "product total_cost"),
            "delta_cost": "t.total_cost - b.total_cost",
            "unmet": "t.unmet",
            "delta_unmet": "t.unmet - b.unmet",
            "size": "t.size",
        },
        f"""{_DAYS} d THEN JOIN twophase_scenario_products t ON {_on_day("t")} AND t.scenario_id = {TODAY_ID}
        THEN JOIN twophase_scenario_products b ON {_on_day("b")} AND b.scenario_id = {BASELINE_ID}
            AND b.product = t.product""",
    ),
    _of_table("events", "Each closure event, the rejected and the ignored too.", EVENTS),
    _of_table("map", "The features of the day's GeoJSON file, for a dashboard's map.", MAP_FEATURES),
    _of_table("clearing_order", "What to clear first, step by step.", CLEARING),
    View(
        "twophase_stockouts",
        "Each site that runs out in the stock plan, from which day, and by how much in all.",
        {
            **_DAY,
            "site": "t.site",
            "first_date": "MIN(t.date)",
            "last_date": "MAX(t.date)",
            "days_short": "COUNT(*)",
            "unmet": "SUM(t.unmet)",
            "product": "t.product",
        },
        f"{_DAYS} d THEN JOIN twophase_stock_levels t ON {_on_day('t')} "
        f"WHERE t.unmet > 0 GROUP BY {_KEY}, t.site, t.product",
    ),
    _of_table("stock_plan", "Each site on each day of the stock plan.", STOCK_LEVELS),
    View(
        "twophase_days_of_cover",
        "Scenarios ranked by their days of cover, the shortest first.",
        {
            **_DAY,
            "cover_rank": _RANK.format("CASE WHEN t.days IS NULL THEN 1 ELSE 0 END, t.days"),
            **_of("t", " ".join(COVER.schema.names)),
            "name": "s.name",
        },
        f"""{_DAYS} d THEN JOIN twophase_cover t ON {_on_day("t")}
        THEN JOIN twophase_scenarios s ON {_on_day("s")} AND s.scenario_id = t.scenario_id""",
    ),
)
