"""`twophase solve`: one scenario, explained."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from twophase_core import Plan, solve
from twophase_core.inputs.matrix import read_matrix
from twophase_core.inputs.settings import Settings, Source
from twophase_core.model.changes import shipment_changes
from twophase_core.studies.scenarios import route_row
from twophase_core.tables import SCENARIO_ROUTES
from twophase_core.text.figures import counted, figure, signed

from ..services import terminal
from ..stages.planning import Request, plan_day, read_inputs, select_closures

_WHOLE_PLAN = 40


class WhatIf(NamedTuple):
    plan: Plan
    reference: Plan | None  # what to compare it with
    reference_name: str
    unpriced: Sequence[str] = ()  # lanes whose own cost is not known


def from_settings(settings: Settings, day: date, close: list[str]) -> WhatIf:
    request = Request.begin(settings, day)
    inputs = read_inputs(request)
    plans = plan_day(request, inputs, select_closures(request, inputs))
    if close:
        return WhatIf(plans.today.closing(inputs.network.route_mask(close, "--close")), plans.today, "today's plan")
    return WhatIf(plans.today, plans.baseline if plans.today.closed_routes else None, "the baseline")


def from_matrix(path: Path, source: Source, policy: Any, close: list[str]) -> WhatIf:
    network, marked, warnings = read_matrix(path, source)
    terminal.warn(warnings)
    given = solve(network, marked, policy)
    return WhatIf(
        given.closing(network.route_mask(close, "--close")), given if close else None, "the sheet's plan", marked
    )


def explain(what_if: WhatIf) -> None:
    plan, reference = what_if.plan, what_if.reference
    against = ""
    if reference:
        change = signed(plan.total_cost - reference.total_cost)
        against = f" ({change} on {what_if.reference_name}, {figure(reference.total_cost)})"
    terminal.say(f"Cost {figure(plan.total_cost)}{against}, unmet {figure(plan.unmet)}", "bold")
    closed = [_closed_cells(route, plan.network.kind) for route in _closed_routes(what_if)]
    terminal.show_table("Closed routes", ["Route", "#Cost", "#M*", "Detour"], closed)
    if reference:
        changes = shipment_changes(reference.shipments, plan.shipments)
        rows = [[r.source, r.destination, figure(r.quantity_before), *_shipment_cells(r)] for r in changes.itertuples()]
        terminal.show_table("Shipments that moved", ["From", "To", "#Was", "#Now", "#Unit cost", "Path"], rows)
        if not rows:
            terminal.say()
            terminal.say("No shipment moves.")
    if reference is None or len(plan.shipments) <= _WHOLE_PLAN:
        rows = [[row.source, row.destination, *_shipment_cells(row)] for row in plan.shipments.itertuples()]
        title = f"The plan: {counted(len(rows), 'shipment')}"
        terminal.show_table(title, ["From", "To", "#Quantity", "#Unit cost", "Path"], rows)
    short = [[row.site, figure(row.unmet)] for row in plan.shortfalls.itertuples()]
    terminal.show_table("Who goes short", ["Site", "#Unmet"], short)


def as_json(what_if: WhatIf) -> str:
    plan, reference = what_if.plan, what_if.reference or what_if.plan
    answer = {
        "status": plan.status,
        "total_cost": plan.total_cost,
        "delta_cost": plan.total_cost - reference.total_cost,
        "unmet": plan.unmet,
        "delta_unmet": plan.unmet - reference.unmet,
        "m_star": plan.m_star,
        "routes": _closed_routes(what_if),
        "shipments": _records(plan.shipments),
        "changes": _records(shipment_changes(reference.shipments, plan.shipments)),
        "shortfalls": _records(plan.shortfalls),
    }
    return json.dumps(answer, indent=2, allow_nan=False)


def _closed_routes(what_if: WhatIf) -> list[dict[str, Any]]:
    names, plan = SCENARIO_ROUTES.schema.names[1:], what_if.plan
    routes = [dict(zip(names, route_row(plan, route), strict=True)) for route in plan.closed_routes]
    return [route | {"cost": None} if route["route_id"] in what_if.unpriced else route for route in routes]


def _closed_cells(route: dict[str, Any], kind: str) -> list[str]:
    cost, m_star = route["cost"], route["m_star"]
    undercuts = kind == "lanes" and None not in (cost, m_star) and m_star < cost
    detour = (route["detour"] or "no way round") + (" (undercuts the lane)" if undercuts else "")
    return [route["route_id"], figure(cost, "M"), figure(m_star), detour]


def _shipment_cells(row: Any) -> list[str]:
    path = row.path + (" (detour)" if row.is_detour else "") if row.quantity else ""
    return [figure(row.quantity), figure(row.unit_cost, ""), path]


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
