"""Fills the page's template from a stored day."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..model.changes import shipment_changes
from ..store.stored_day import StoredDay, most_damaging
from ..tables import BASELINE_ID, CLOSURES, ROUTES, SCENARIO_ROUTES, SHIPMENTS, SHORTFALLS, SITES, TODAY_ID
from ..text.figures import counted, figure, shortened, signed
from .network_map import draw_network
from .sets import notable_sets
from .trend import draw_trend

# With text cut to size as well, these keep the page under 10 MB.
_ROWS, _TABLE8_ROWS = 1_000, 4_000


def write_report(stored: StoredDay, path: Path) -> None:
    page = _environment().get_template("report.html").render(_content(stored))
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.part")
    try:
        unfinished.write_text(page, encoding="utf-8")
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _content(stored: StoredDay) -> dict[str, Any]:
    closures, shipments = stored.table(CLOSURES), stored.table(SHIPMENTS, TODAY_ID)
    applied = closures[closures.outcome == "applied"].fillna({"reason": ""})
    sites, shortfalls, table8 = stored.table(SITES), stored.table(SHORTFALLS, TODAY_ID), stored.table8
    has_lanes = stored.run.network_kind == "lanes"
    return {
        "study": stored.study,
        "day": stored.day,
        "run": stored.run,
        "has_lanes": has_lanes,
        "baseline": stored.of_kind("baseline").iloc[0],
        "today": stored.of_kind("today").iloc[0],
        "closed": stored.table(SCENARIO_ROUTES, TODAY_ID),
        "events_by_route": _events_by_route(applied),
        "reasons": {row.closure_id: row.reason for row in applied.itertuples() if row.reason},
        "shortfalls": shortfalls.merge(sites, on="site").sort_values("unmet", ascending=False),
        "rejected": closures[closures.outcome == "rejected"],
        "changes": shipment_changes(stored.table(SHIPMENTS, BASELINE_ID), shipments),
        "shipments": shipments,
        "reopen": stored.reopenings(),
        "table8": most_damaging(table8, len(table8)),
        "undercuts": table8[(table8.m_star < table8.cost) & has_lanes].sort_values(["delta_cost", "scenario_id"]),
        "worst": stored.of_kind("worst"),
        "named": stored.of_kind("named"),
        "sets": notable_sets(stored),
        "map": draw_network(sites, stored.table(ROUTES), set(shortfalls.site), has_lanes),
        "trend": draw_trend(stored.history(), stored.day),
        "row_limit": _ROWS,
        "table8_limit": _TABLE8_ROWS,
    }


def _events_by_route(applied: pd.DataFrame) -> dict[str, str]:
    labels: dict[str, dict[str, None]] = defaultdict(dict)
    for row in applied.itertuples():
        labels[row.route_id][f"{row.closure_id} ({row.reason})" if row.reason else row.closure_id] = None
    return {route: ", ".join(events) for route, events in labels.items()}


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": partial(figure, grouped=True),
        "signed": partial(signed, grouped=True),
        "counted": counted,
        "text": _text,
    }
    return environment


def _text(value: object, limit: int = 120) -> str:
    return shortened(value, limit) if isinstance(value, str) else ""
