"""`twophase solve`: one scenario, explained."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from twophase_core import Plan, solve
from twophase_core.engine.base.inputs import Restrictions
from twophase_core.inputs.matrices.paper_table import read_matrix
from twophase_core.model.changes import shipment_changes
from twophase_core.model.network import BIG_M
from twophase_core.settings.reading import Span
from twophase_core.settings.sources import Source
from twophase_core.settings.study import Settings
from twophase_core.studies.scenarios import route_row
from twophase_core.tables import SCENARIO_ROUTES
from twophase_core.text.figures import counted, figure, signed

from ..services import terminal
from ..stages.planning import plan_day, read_inputs, select_closures
from .depots import Loss, depot_losses, is_quick

_WHOLE_PLAN, _DEPOTS = 40, 5


class Answer(NamedTuple):
    plan: Plan
    reference: Plan | None  # what to compare it with
    reference_name: str
    losses: list[Loss]
    unpriced: Sequence[str] = ()  # lanes whose own cost is not known


def from_settings(settings: Settings, day: date, close: list[str], outages: list[str], with_depots: bool) -> Answer:
    """With `with_depots`, each is tried out if that is quick; with sweep.outages, in any case."""
    inputs, rules = read_inputs(settings.reading, Span.only(day)), settings.network
    selection, network = select_closures(inputs), inputs.network
    closed, out = network.route_mask(close, "--close"), network.site_numbers(outages, "--outage")
    leeway = inputs.leeway._replace(may_be_out=tuple(sorted({*inputs.leeway.may_be_out, *out})))
    plans = plan_day(rules, replace(inputs, leeway=leeway), selection)
    plan = plans.today.closing(closed, Restrictions(out))
    is_wanted = settings.sweep.outages or ((with_depots or plan.solution.problem.is_limited) and is_quick(plan))
    losses = depot_losses(plan, rules.policy, rules.big_m) if is_wanted else []
    if close or outages:
        return Answer(plan, plans.today, "today's plan", losses)
    return Answer(plan, None if plan is plans.baseline else plans.baseline, "the baseline", losses)


def from_matrix(path: Path, source: Source, policy: Any, close: list[str], outages: list[str]) -> Answer:
    network, marked, warnings = read_matrix(path, source)
    terminal.warn(warnings)
    given, out = solve(network, marked, policy), Restrictions(network.site_numbers(outages, "--outage"))
    plan = given.closing(network.route_mask(close, "--close"), out)
    losses = depot_losses(plan, policy, BIG_M) if is_quick(plan) else []
    return Answer(plan, given if close or outages else None, "the sheet's plan", losses, marked)


def explain(answer: Answer) -> None:
    plan, reference = answer.plan, answer.reference
    against = ""
    if reference:
        change = signed(plan.total_cost - reference.total_cost)
        against = f" ({change} on {answer.reference_name}, {figure(reference.total_cost)})"
    priced = f", at a cost of {figure(plan.shortage_cost)}" if plan.shortage_cost else ""
    terminal.say(f"Cost {figure(plan.total_cost)}{against}, unmet {figure(plan.unmet)}{priced}", "bold")
    closed = [_closed_cells(route, plan.network.kind) for route in _closed_routes(answer)]
    terminal.show_table("Closed routes", ["Route", "#Cost", "#M*", "Detour"], closed)
    terminal.show_table("Partial closures and outages", ["Route or site", "Today"], _restricted(plan))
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
    full = [[route["route_id"], figure(route["capacity"])] for route in _full_routes(plan)]
    terminal.show_table("Routes that are full", ["Route", "#Capacity"], full)
    short = [[row.site, figure(row.unmet), row.cause] for row in plan.shortfalls.itertuples()]
    terminal.show_table("Who goes short", ["Site", "#Unmet", "Why"], short)
    losses = [
        [loss.site, figure(loss.total_cost), signed(loss.delta_cost), figure(loss.unmet)]
        for loss in answer.losses[:_DEPOTS]
    ]
    terminal.show_table("Which depot it would hurt most to lose", ["Depot", "#Z", "#Change", "#Unmet"], losses)


def _restricted(plan: Plan) -> list[list[str]]:
    sites, routes, limits = plan.network.places, plan.network.route_ids, plan.restrictions
    return [
        *([sites[site], "out"] for site in limits.outages),
        *([sites[site], f"{figure(100 * share)}% of its supply"] for site, share in limits.supply_shares),
        *([routes[route], f"{figure(100 * share)}% of its capacity"] for route, share in limits.capacity_shares),
        *([routes[route], f"{figure(factor)} times its cost"] for route, factor in limits.cost_factors),
    ]


def _full_routes(plan: Plan) -> list[dict[str, Any]]:
    capacity = plan.route_capacities()
    return [
        {"route_id": plan.network.route_ids[route], "capacity": capacity[route]}
        for route in plan.solution.full_routes.tolist()
    ]


def as_json(answer: Answer) -> str:
    plan, reference = answer.plan, answer.reference or answer.plan
    fields = {
        "status": plan.status,
        "total_cost": plan.total_cost,
        "delta_cost": plan.total_cost - reference.total_cost,
        "unmet": plan.unmet,
        "delta_unmet": plan.unmet - reference.unmet,
        "m_star": plan.m_star,
        "routes": _closed_routes(answer),
        "shipments": _records(plan.shipments),
        "changes": _records(shipment_changes(reference.shipments, plan.shipments)),
        "shortfalls": _records(plan.shortfalls),
        "shortage_cost": plan.shortage_cost,
        "full_routes": _full_routes(plan),
        "outages": [loss._asdict() for loss in answer.losses],
    }
    return json.dumps(fields, indent=2, allow_nan=False)


def _closed_routes(answer: Answer) -> list[dict[str, Any]]:
    names, plan = SCENARIO_ROUTES.schema.names[1:], answer.plan
    routes = [dict(zip(names, route_row(plan, route), strict=True)) for route in plan.closed_routes]
    return [route | {"cost": None} if route["route_id"] in answer.unpriced else route for route in routes]


def _closed_cells(route: dict[str, Any], kind: str) -> list[str]:
    cost, m_star = route["cost"], route["m_star"]
    undercuts = kind == "lanes" and None not in (cost, m_star) and m_star < cost
    detour = (route["detour"] or "no way round") + (" (undercuts the lane)" if undercuts else "")
    return [route["route_id"], figure(cost, "M"), figure(m_star), detour]


def _shipment_cells(row: Any) -> list[str]:
    path = row.path + (" (detour)" if row.is_detour else "") if isinstance(row.path, str) else ""
    return [figure(row.quantity), figure(row.unit_cost, ""), path]


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
