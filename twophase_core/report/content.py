"""What the page shows of a stored day: one table or chart for each name in the templates."""

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..model.changes import shipment_changes
from ..model.closure_log import DOES_NOT_SAY
from ..store.stored_day import StoredDay
from ..studies.ranking import most_damaging
from ..tables import BASELINE_ID, CLOSURES, RISK, ROUTE_RISK, SCENARIO_ROUTES, SHIPMENTS, SHORTFALLS, TODAY_ID
from .pointers import closing, closing_sets, passing
from .roads import Roads
from .sets import NotableSets, notable_sets
from .stretches import critical_routes
from .trend import Trend, draw_spread, draw_trend

# With text cut to size as well, these keep the tables to a few megabytes.
_ROWS, _TABLE8_ROWS = 1_000, 4_000


def page_content(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    closures, shipments = stored.table(CLOSURES), stored.table(SHIPMENTS, TODAY_ID)
    applied = closures[closures.outcome == "applied"].fillna({"reason": ""})
    sites, outages, risk = roads.sites.reset_index(names="place"), stored.of_kind("outage"), stored.table(RISK)
    shortfalls = stored.table(SHORTFALLS, TODAY_ID).merge(sites, on="site")
    closed, table8 = stored.table(SCENARIO_ROUTES, TODAY_ID), stored.table8
    if roads.has_shapes:  # a flood closes hundreds of streets that no plan takes
        usual = roads.frame.baseline_flow.to_numpy()[roads.numbers(closed.route_id)]
        closed = closed.iloc[np.argsort(-usual, kind="stable")]
    undercuts = table8[(table8.m_star < table8.cost) & roads.has_lanes].sort_values(["delta_cost", "scenario_id"])
    held = applied.dropna(subset="route_id").groupby("closure_id").route_id.unique()
    reopen, sets = stored.reopenings(), notable_sets(stored)

    def each_route(rows: pd.DataFrame) -> pd.DataFrame:
        return closing(roads, rows, ([route] for route in rows.route_id))

    def own_routes(kind: str) -> pd.DataFrame:
        return closing(roads, rows := stored.of_kind(kind), map(stored.routes_of, rows.scenario_id))

    return {
        "study": stored.study,
        "day": stored.day,
        "run": stored.run,
        "roads": roads,
        "has_lanes": roads.has_lanes,
        "baseline": stored.of_kind("baseline").iloc[0],
        "today": stored.of_kind("today").iloc[0],
        "closed": passing(roads, each_route(closed), "detour"),
        "events_by_route": _events_by_route(applied),
        "reasons": {row.closure_id: row.reason for row in applied.itertuples() if row.reason},
        "shortfalls": shortfalls.sort_values("unmet", ascending=False),
        "rejected": closures[closures.outcome == "rejected"],
        "remarks": each_route(applied.dropna(subset="message").drop_duplicates(["closure_id", "message"])),
        "unsure": each_route(_unsure(closures, roads)),
        "changes": passing(roads, shipment_changes(stored.table(SHIPMENTS, BASELINE_ID), shipments), "path"),
        "shipments": passing(roads, shipments, "path"),
        "reopen": closing(roads, reopen, (list(held.get(event, [])) for event in reopen["name"])),
        "critical": critical_routes(table8, roads, _TABLE8_ROWS),
        "undercuts": each_route(undercuts),
        "worst": own_routes("worst"),
        "named": own_routes("named"),
        "sets": sets and NotableSets(*(closing_sets(roads, rows) for rows in sets)),
        "is_priced": stored.is_priced,
        "partial": _partial(applied, roads),
        "full": each_route(
            roads.routes[roads.routes.is_full.eq(True)].sort_values("capacity", ascending=False, kind="stable")
        ),
        "outages": most_damaging(outages, len(outages)).merge(
            sites[["site", "place", "supply"]], left_on="name", right_on="site"
        ),
        "coming": own_routes("ahead"),
        "week": _week(stored),
        "risk": risk,
        "spread": draw_spread(risk, stored.of_kind("today").total_cost.iloc[0]),
        "route_risk": each_route(
            stored.table(ROUTE_RISK)
            .query("avoidable_cost != 0 or avoidable_unmet != 0")
            .groupby("basis")
            .head(_ROWS // 2)
        ),
        "protect": own_routes("protect"),
        "trend": draw_trend(stored.history(), stored.day),
        "row_limit": _ROWS,
        "table8_limit": _TABLE8_ROWS,
    }


def _partial(applied: pd.DataFrame, roads: Roads) -> pd.DataFrame:
    is_narrowed = (applied.remaining > 0) | (applied.remaining.isna() & applied.cost_factor.notna())
    rows = applied[is_narrowed | applied.site.notna()]
    rows = rows.assign(remaining=rows.remaining.where(rows.site.isna(), rows.remaining.fillna(0)))
    via = [[place] if place >= 0 else [] for place in pd.Index(roads.sites.site).get_indexer(rows.site).tolist()]
    rows = rows.assign(via=pd.Series(via, rows.index, object))
    return closing(roads, rows, ([route] if isinstance(route, str) else [] for route in rows.route_id))


def _week(stored: StoredDay) -> Trend | None:
    if (coming := stored.of_kind("ahead")).empty:
        return None
    days = pd.concat([stored.of_kind("today"), coming])[["total_cost", "unmet"]]
    dates = [stored.day, *map(date.fromisoformat, coming["name"])]
    return draw_trend(
        days.assign(day=dates, baseline_cost=stored.of_kind("baseline").total_cost.iloc[0]), stored.day, from_zero=True
    )


def _unsure(closures: pd.DataFrame, roads: Roads) -> pd.DataFrame:
    """The events that do not say whether they close a road which today's plan takes."""
    in_use = roads.routes.route_id[roads.routes.flow > 0]
    return closures[(closures.message == DOES_NOT_SAY) & closures.route_id.isin(in_use)].drop_duplicates("closure_id")


def _events_by_route(applied: pd.DataFrame) -> dict[str, str]:
    labels: dict[str, dict[str, None]] = defaultdict(dict)
    for row in applied.itertuples():
        labels[row.route_id][f"{row.closure_id} ({row.reason})" if row.reason else row.closure_id] = None
    return {route: ", ".join(events) for route, events in labels.items()}
