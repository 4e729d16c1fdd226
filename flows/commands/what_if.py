"""`twophase solve`: one scenario, explained."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twophase_core import Plan, solve
from twophase_core.engine.base.inputs import Restrictions
from twophase_core.inputs.matrices.paper_table import read_matrix
from twophase_core.model.changes import shipment_changes
from twophase_core.model.network import BIG_M
from twophase_core.settings.reading import Span
from twophase_core.settings.sources import Source
from twophase_core.settings.study import Settings
from twophase_core.studies.events import Event, events_of
from twophase_core.studies.scenarios import route_row
from twophase_core.tables import SCENARIO_ROUTES
from twophase_core.text.figures import counted, figure, shortened, signed
from twophase_core.text.units import Units

from ..services import terminal
from ..stages.planning import plan_day, read_inputs, select_closures
from .depots import Loss, depot_losses, is_quick
from .route_names import routes_named

_WHOLE_PLAN, _DEPOTS, _EVENTS = 40, 5, 40


class Answer(NamedTuple):
    plan: Plan
    reference: Plan | None  # what to compare it with
    reference_name: str
    losses: list[Loss]
    units: Units = Units()
    events: Sequence[Event] = ()  # the day's, on a map
    own: Sequence[int] = ()  # the routes that the what-if closes
    unpriced: Sequence[str] = ()  # lanes whose own cost is not known


def from_settings(settings: Settings, day: date, close: list[str], outages: list[str], with_depots: bool) -> Answer:
    """With `with_depots`, each is tried out if that is quick; with sweep.outages, in any case."""
    inputs, rules = read_inputs(settings.reading, Span.only(day)), settings.network
    selection, network = select_closures(inputs), inputs.network
    closed, out = routes_named(close, network, settings, day), network.site_numbers(outages, "--outage")
    leeway = inputs.leeway._replace(may_be_out=tuple(sorted({*inputs.leeway.may_be_out, *out})))
    plans = plan_day(rules, replace(inputs, leeway=leeway), selection)
    plan = plans.today.closing(closed, Restrictions(out))
    is_wanted = settings.sweep.outages or ((with_depots or plan.solution.problem.is_limited) and is_quick(plan))
    losses = depot_losses(plan, rules.policy, rules.big_m) if is_wanted else []
    events = events_of(network, selection.closures, plans.baseline.route_flows()) if network.is_map else ()
    told = losses, inputs.units, [event for event in events if event.closed_routes], np.flatnonzero(closed).tolist()
    if close or outages:
        return Answer(plan, plans.today, "today's plan", *told)
    return Answer(plan, None if plan is plans.baseline else plans.baseline, "the baseline", *told)


def from_matrix(path: Path, source: Source, policy: Any, close: list[str], outages: list[str]) -> Answer:
    network, marked, warnings = read_matrix(path, source)
    terminal.warn(warnings)
    given, out = solve(network, marked, policy), Restrictions(network.site_numbers(outages, "--outage"))
    plan = given.closing(network.route_mask(close, "--close"), out)
    losses = depot_losses(plan, policy, BIG_M) if is_quick(plan) else []
    return Answer(plan, given if close or outages else None, "the sheet's plan", losses, unpriced=marked)


def explain(answer: Answer) -> None:
    plan, reference = answer.plan, answer.reference

    def show(title: str, headings: list[str], rows: list[list[str]], goods: Any = ()) -> None:
        headings, rows = terminal.by_product(goods, headings, rows)
        terminal.show_table(title, list(map(answer.units.heading, headings)), rows)

    _say_totals(answer)
    short = [[row.site, figure(row.unmet), row.cause] for row in plan.shortfalls.itertuples()]
    show("Who goes short", ["Site", "#Unmet|q", "Why"], short, plan.shortfalls)
    show(*terminal.product_table(plan.products))
    events = sorted(answer.events, key=lambda event: -event.baseline_flow)
    rows = [
        [each.label, shortened(each.reason or "", 60), f"{each.closed_routes:,}", figure(each.length_km)]
        for each in events[:_EVENTS]
    ]
    title = (
        f"Closed today; of {len(events):,} events, those that usually carry most"
        if len(events) > _EVENTS
        else "Closed today"
    )
    show(title, ["Where", "Reason", "#Pieces", "#Length (km)"], rows)
    listed = plan.closed_routes if len(plan.closed_routes) <= _WHOLE_PLAN // 4 or not events else answer.own
    rows = [_closed_cells(route, plan.network.kind) for route in _closed_routes(answer, listed)]
    show("Closed routes", ["Route", "#Cost|c", "#M*|c", "Detour"], rows)
    show("Partial closures and outages", ["Route or site", "Today"], _restricted(plan))
    if reference:
        changes = shipment_changes(reference.shipments, plan.shipments)
        rows = [[r.source, r.destination, figure(r.quantity_before), *_shipment_cells(r)] for r in changes.itertuples()]
        show("Shipments that moved", ["From", "To", "#Was|q", "#Now|q", "#Unit cost|c", "Path"], rows, changes)
        if not rows:
            terminal.say()
            terminal.say("No shipment moves.")
    if reference is None or len(plan.shipments) <= _WHOLE_PLAN:
        rows = [[row.source, row.destination, *_shipment_cells(row)] for row in plan.shipments.itertuples()]
        show(
            f"The plan: {counted(len(rows), 'shipment')}",
            ["From", "To", "#Quantity|q", "#Unit cost|c", "Path"],
            rows,
            plan.shipments,
        )
    show(
        "Routes that are full",
        ["Route", "#Capacity|q"],
        [[each["label"], figure(each["capacity"])] for each in _full_routes(plan)],
    )
    rows = [
        [each.site, figure(each.total_cost), signed(each.delta_cost), figure(each.unmet)]
        for each in answer.losses[:_DEPOTS]
    ]
    show("Which depot it would hurt most to lose", ["Depot", "#Z|z", "#Change|z", "#Unmet|q"], rows)


def _say_totals(answer: Answer) -> None:
    plan, reference, amount, against = answer.plan, answer.reference, answer.units.of, ""
    if reference:
        change = signed(plan.total_cost - reference.total_cost)
        against = f" ({change} on {answer.reference_name}, {figure(reference.total_cost)})"
    if plan.unmet:
        seems_cheaper = reference and plan.unmet > reference.unmet and plan.total_cost < reference.total_cost
        lost = amount("quantity", plan.unmet) + " of the demand" * (not answer.units.quantity)
        terminal.say(
            f"{lost} cannot be delivered{', so the lower cost is no saving' if seems_cheaper else ''}.", "bold red"
        )
    priced = f", at a cost of {amount('total', plan.shortage_cost)}" if plan.shortage_cost else ""
    terminal.say(
        f"Cost {amount('total', plan.total_cost)}{against}, unmet {amount('quantity', plan.unmet)}{priced}", "bold"
    )


def _restricted(plan: Plan) -> list[list[str]]:
    sites, labels, limits = plan.network.places, plan.network.labels_of, plan.restrictions
    return [
        *([sites[site], "out"] for site in limits.outages),
        *([sites[site], f"{figure(100 * share)}% of its supply"] for site, share in limits.supply_shares),
        *([*labels([route]), f"{figure(100 * share)}% of its capacity"] for route, share in limits.capacity_shares),
        *([*labels([route]), f"{figure(factor)} times its cost"] for route, factor in limits.cost_factors),
    ]


def _full_routes(plan: Plan) -> list[dict[str, Any]]:
    capacity = plan.route_capacities()
    return [
        {
            "route_id": plan.network.route_ids[route],
            "capacity": capacity[route],
            "label": plan.network.labels_of([route])[0],
        }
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
        "routes": _closed_routes(answer, plan.closed_routes),
        "shipments": _records(plan.shipments),
        "changes": _records(shipment_changes(reference.shipments, plan.shipments)),
        "shortfalls": _records(plan.shortfalls),
        "shortage_cost": plan.shortage_cost,
        "full_routes": _full_routes(plan),
        "quantity_unit": answer.units.quantity or None,
        "cost_unit": answer.units.cost or None,
        "outages": [loss._asdict() for loss in answer.losses],
    }
    fields |= {"products": _records(plan.products)} if plan.network.products else {}
    return json.dumps(fields, indent=2, allow_nan=False)


def _closed_routes(answer: Answer, among: Sequence[int]) -> list[dict[str, Any]]:
    names, plan = SCENARIO_ROUTES.schema.names[1:], answer.plan
    labelled = zip(among, plan.network.labels_of(among), strict=True)
    routes = [dict(zip(names, (*route_row(plan, route), label), strict=True)) for route, label in labelled]
    return [route | {"cost": None} if route["route_id"] in answer.unpriced else route for route in routes]


def _closed_cells(route: dict[str, Any], kind: str) -> list[str]:
    cost, m_star = route["cost"], route["m_star"]
    undercuts = kind == "lanes" and None not in (cost, m_star) and m_star < cost
    detour = (route["detour"] or "no way round") + (" (undercuts the lane)" if undercuts else "")
    return [route["label"], figure(cost, "M"), figure(m_star), detour]


def _shipment_cells(row: Any) -> list[str]:
    path = row.path + (" (detour)" if row.is_detour else "") if isinstance(row.path, str) else ""
    return [figure(row.quantity), figure(row.unit_cost, ""), path]


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
