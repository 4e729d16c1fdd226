"""Views for dashboards, in SQL that SQLite, PostgreSQL, MariaDB and MySQL all accept."""

from typing import NamedTuple

from ..tables import BASELINE_ID, TODAY_ID


class View(NamedTuple):
    name: str
    meaning: str
    columns: dict[str, str]  # each name with its expression
    source: str

    @property
    def sql(self) -> str:
        columns = ", ".join(f"{expression} AS {name}" for name, expression in self.columns.items())
        return f"CREATE VIEW {self.name} AS SELECT {columns} FROM {self.source}"


def _of(alias: str, names: str) -> dict[str, str]:
    return {name: f"{alias}.{name}" for name in names.split()}


def _same_day(first: str, second: str) -> str:
    return f"{first}.study = {second}.study AND {first}.plan_date = {second}.plan_date"


_DAY = _of("s", "study plan_date")
_LATEST = "s.plan_date = (SELECT MAX(l.plan_date) FROM twophase_runs l WHERE l.study = s.study)"
_IS_LATEST = {"is_latest": f"CASE WHEN {_LATEST} THEN 1 ELSE 0 END"}
_RANK = "RANK() OVER (PARTITION BY s.study, s.plan_date ORDER BY {})"

_SINGLE_ROUTES = f"""twophase_scenarios s
    JOIN twophase_scenario_routes r ON {_same_day("r", "s")} AND r.scenario_id = s.scenario_id
    WHERE s.kind = 'sweep' AND s.k = 1"""

_DAILY_COLUMNS = {
    **_of("s", "study plan_date run_id"),
    "closed_routes": "s.k",
    **_of("s", "total_cost"),
    "baseline_cost": "b.total_cost",
    **_of("s", "delta_cost delta_pct unmet"),
    "baseline_unmet": "b.unmet",
    **_of("s", "delta_unmet"),
    **_of("r", "warning_count finished_at"),
}
_DAILY = f"""twophase_runs r
    JOIN twophase_scenarios s ON {_same_day("s", "r")} AND s.scenario_id = {TODAY_ID}
    JOIN twophase_scenarios b ON {_same_day("b", "r")} AND b.scenario_id = {BASELINE_ID}"""

_DAY_PAIRS = """(SELECT study, plan_date, LAG(plan_date) OVER (PARTITION BY study ORDER BY plan_date) AS previous_date
    FROM twophase_runs)"""
_CHANGES = f"""(
    SELECT d.study, d.plan_date, d.previous_date, m.source, m.destination,
        SUM(CASE WHEN m.plan_date = d.plan_date THEN m.quantity ELSE 0 END) AS quantity,
        SUM(CASE WHEN m.plan_date = d.plan_date THEN 0 ELSE m.quantity END) AS previous_quantity,
        MAX(CASE WHEN m.plan_date = d.plan_date THEN m.path END) AS path,
        MAX(CASE WHEN m.plan_date <> d.plan_date THEN m.path END) AS previous_path
    FROM {_DAY_PAIRS} d
    JOIN twophase_shipments m
        ON m.study = d.study AND m.plan_date IN (d.plan_date, d.previous_date) AND m.scenario_id = {TODAY_ID}
    WHERE d.previous_date IS NOT NULL
    GROUP BY d.study, d.plan_date, d.previous_date, m.source, m.destination
    ) s WHERE s.quantity <> s.previous_quantity OR s.path <> s.previous_path"""

VIEWS = (
    View(
        "twophase_table8",
        "The paper's Table 8: each route closed alone on top of the day's closures, with its M\\* and Z.",
        {**_DAY, "prohibited_route": "r.route_id", "modified_penalty": "r.m_star", "optimal_value": "s.total_cost"},
        _SINGLE_ROUTES,
    ),
    View("twophase_daily", "Each day's cost and unmet demand, against the baseline.", _DAILY_COLUMNS, _DAILY),
    View("twophase_latest", "The same, for the latest day of each study.", _DAILY_COLUMNS, f"{_DAILY} WHERE {_LATEST}"),
    View(
        "twophase_critical_routes",
        "Table 8 ranked by damage: the most unmet demand first, then the highest cost.",
        {
            **_DAY,
            **_IS_LATEST,
            "damage_rank": _RANK.format("s.unmet DESC, s.total_cost DESC"),
            **_of("r", "route_id origin destination cost m_star"),
            **_of("s", "total_cost delta_cost delta_pct unmet delta_unmet"),
        },
        _SINGLE_ROUTES,
    ),
    View(
        "twophase_reopen",
        "Closure events, ranked by what reopening saves: unmet demand first, then cost.",
        {
            **_DAY,
            **_IS_LATEST,
            "saving_rank": _RANK.format("s.unmet, s.total_cost"),
            "closure_id": "s.name",
            "reason": "c.reason",
            "routes_reopened": "s.k",
            "cost_saved": "0 - s.delta_cost",
            "unmet_saved": "0 - s.delta_unmet",
        },
        f"""twophase_scenarios s JOIN (
            SELECT study, plan_date, closure_id, MIN(reason) AS reason FROM twophase_closures
            WHERE outcome = 'applied' GROUP BY study, plan_date, closure_id
        ) c ON {_same_day("c", "s")} AND c.closure_id = s.name WHERE s.kind = 'reopen'""",
    ),
    View(
        "twophase_shipment_changes",
        "Shipments whose quantity or path differs from the previous stored day's.",
        {
            **_DAY,
            **_IS_LATEST,
            **_of("s", "previous_date source destination quantity previous_quantity"),
            "delta_quantity": "s.quantity - s.previous_quantity",
            **_of("s", "path previous_path"),
        },
        _CHANGES,
    ),
)
