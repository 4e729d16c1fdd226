"""What the page shows of a stored day: one table or chart for each name in the templates."""

import json
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..model.changes import shipment_changes
from ..model.closures.log import UNSURE
from ..store.parquet.stored_day import StoredDay
from ..studies.ranking import gravest_limits, most_damaging
from ..tables import (
    BASELINE_ID,
    CLOSURES,
    EVENTS,
    RISK,
    ROUTE_RISK,
    SCENARIO_PRODUCTS,
    SCENARIO_ROUTES,
    SHIPMENTS,
    STRETCHES,
    TODAY_ID,
    VEHICLE_LIMITS,
)
from .floods import flood_content
from .geojson import events_by_route
from .pointers import closing, closing_sets, passing
from .roads import Roads
from .sets import NotableSets, notable_sets
from .stock import stock_content
from .stretches import MOST_ROWS, stretch_rows
from .trend import Trend, draw_spread, draw_trend

# With text cut to size as well, this keeps the tables to a few megabytes.
_ROWS = 1_000


def page_content(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    frame = {
        "study": stored.study,
        "day": stored.day,
        "run": stored.run,
        "roads": roads,
        "units": stored.units,
        "is_map": stored.is_map,
        "has_lanes": roads.has_lanes,
        "is_priced": stored.is_priced,
        "baseline": stored.of_kind("baseline").iloc[0],
        "today": stored.of_kind("today").iloc[0],
        "trend": draw_trend(stored.history(), stored.day),
        "row_limit": _ROWS,
        "table8_limit": MOST_ROWS,
    }
    return (
        frame
        | _closures(stored, roads)
        | _plan(stored, roads)
        | _what_ifs(stored, roads)
        | _outlook(stored, roads)
        | flood_content(stored, roads)
        | stock_content(stored, roads)
    )


def _closures(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    closures, closed, reopen = stored.table(CLOSURES), stored.table(SCENARIO_ROUTES, TODAY_ID), stored.reopenings()
    applied = closures[closures.outcome == "applied"].fillna({"reason": ""})
    if roads.has_shapes:  # a flood closes hundreds of streets that no plan takes
        usual = roads.frame.baseline_flow.to_numpy()[roads.numbers(closed.route_id)]
        closed = closed.iloc[np.argsort(-usual, kind="stable")]
    held = applied.dropna(subset="route_id").groupby("closure_id").route_id.unique()
    events = stored.table(EVENTS)
    in_force = events[events.outcome == "applied"].sort_values(["baseline_flow", "length_km"], ascending=False)
    return {
        "events": closing(roads, in_force, (list(held.get(event, [])) for event in in_force.closure_id)),
        "where": dict(zip(events.closure_id, events.label, strict=True)) if stored.is_map else {},
        "closed": passing(roads, _each_route(roads, closed), "detour"),
        "partial": _partial(applied, roads),
        "events_by_route": events_by_route(applied),
        "reasons": {row.closure_id: row.reason for row in applied.itertuples() if row.reason},
        "rejected": closures[closures.outcome == "rejected"],
        "remarks": _each_route(roads, applied.dropna(subset="message").drop_duplicates(["closure_id", "message"])),
        "unsure": _each_route(roads, _unsure(closures, roads)),
        "reopen": closing(roads, reopen, (list(held.get(event, [])) for event in reopen["name"])),
    }


def _plan(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    shipments, full = stored.table(SHIPMENTS, TODAY_ID), roads.routes[roads.routes.is_full.eq(True)]
    usual, today = (stored.table(SCENARIO_PRODUCTS, each) for each in (BASELINE_ID, TODAY_ID))
    return {
        "shortfalls": stored.shortfalls().merge(roads.sites.reset_index(names="place")[["site", "place"]], on="site"),
        "products": today.merge(usual, on="product", suffixes=("", "_usually")),
        "changes": passing(roads, shipment_changes(stored.table(SHIPMENTS, BASELINE_ID), shipments), "path"),
        "shipments": passing(roads, shipments, "path"),
        "limits": _limits(stored.table(VEHICLE_LIMITS), roads),
        "full": _each_route(roads, full.sort_values("capacity", ascending=False, kind="stable")),
    }


def _limits(rows: pd.DataFrame, roads: Roads) -> pd.DataFrame:
    rows = gravest_limits(rows)
    numbers = roads.numbers(rows.route_id.fillna("").tolist()).tolist()
    return rows.assign(members=pd.Series([[number] * (number >= 0) for number in numbers], rows.index, object))


def _what_ifs(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    table8, sets, outages = stored.table8, notable_sets(stored), stored.of_kind("outage")
    undercuts = table8[(table8.m_star < table8.cost) & roads.has_lanes].sort_values(["delta_cost", "scenario_id"])
    if (stretches := stored.table(STRETCHES)).empty:  # as on a day of an earlier format
        stretches = stretch_rows(stored, roads).to_pandas()
    stretches = closing(roads, stretches, map(json.loads, stretches.route_ids))
    depots = roads.sites.reset_index(names="place")[["site", "place", "supply"]]
    return {
        "critical": stretches[stretches.only_way_to.isna()],
        "only_ways": stretches.dropna(subset="only_way_to"),
        "swept": len(table8),
        "undercuts": _each_route(roads, undercuts),
        "worst": _scenarios(stored, roads, "worst"),
        "named": _scenarios(stored, roads, "named"),
        "sets": sets and NotableSets(*(closing_sets(roads, rows) for rows in sets)),
        "outages": most_damaging(outages, len(outages)).merge(depots, left_on="name", right_on="site"),
    }


def _outlook(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    risk, avoidable = stored.table(RISK), stored.table(ROUTE_RISK).query("avoidable_cost != 0 or avoidable_unmet != 0")
    return {
        "coming": _scenarios(stored, roads, "ahead"),
        "week": _week(stored),
        "risk": risk,
        "spread": draw_spread(risk, stored.of_kind("today").total_cost.iloc[0]),
        "route_risk": _each_route(roads, avoidable.groupby("basis").head(_ROWS // 2)),
        "protect": _scenarios(stored, roads, "protect"),
    }


def _each_route(roads: Roads, rows: pd.DataFrame) -> pd.DataFrame:
    return closing(roads, rows, ([route] for route in rows.route_id))


def _scenarios(stored: StoredDay, roads: Roads, kind: str) -> pd.DataFrame:
    return closing(roads, rows := stored.of_kind(kind), map(stored.routes_of, rows.scenario_id))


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
    return closures[
        (closures.message.fillna("").str.endswith(UNSURE)) & closures.route_id.isin(in_use)
    ].drop_duplicates("closure_id")
