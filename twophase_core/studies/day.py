"""A day's scenarios outside the sweep, and the tables that describe its inputs."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from ..engine.base.compiler import Array
from ..engine.base.inputs import Leeway, Restrictions
from ..errors import quoted
from ..model.closures.day import DayClosures
from ..model.closures.log import DOES_NOT_SAY, UNSURE, WhatIf
from ..model.network import Network, Policy
from ..model.plan import Plan
from ..progress import advance
from ..stopping import check
from ..tables import CLOSURES, ROUTES, SCENARIOS, SITES, UNKNOWN, Batch
from ..text.figures import counted, figure
from .scenarios import Scenario, scenario_batches
from .stock import PlanDay, day_of


def day_scenarios(
    baseline: Plan,
    today: Plan,
    closures: DayClosures,
    named: Mapping[str, WhatIf],
    labels: Mapping[str, str],
    kept_plans: int | Literal["all"],
) -> Iterator[Scenario]:
    """`kept_plans` is how many of the reopenings keep theirs."""
    yield Scenario("baseline", "baseline", [], baseline, baseline)
    yield Scenario("today", "today", closures.routes, today, baseline)
    kept = set(closures.events)
    if kept_plans != "all" and kept_plans < len(kept):
        damage = {event: plan.damage for event, _, plan in _reopenings(today, closures)} if kept_plans else {}
        kept = set(sorted(damage, key=damage.__getitem__)[:kept_plans])
    for event, routes, plan in _reopenings(today, closures):
        yield Scenario("reopen", event, routes, plan, today, label=labels[event], keeps_plan=event in kept)
    for name, what_if in named.items():
        routes = np.flatnonzero(what_if.closed & ~today.solution.closed).tolist()
        yield Scenario("named", name, routes, today.closing(routes, what_if.restrictions), today)


def _reopenings(today: Plan, closures: DayClosures) -> Iterator[tuple[str, list[int], Plan]]:
    for done, (event, routes) in enumerate(closures.reopened_by_event(), 1):
        closed = today.solution.closed.copy()
        closed[routes] = False
        left = closures.restrictions_but_for(event) if event in closures.restrictions else today.restrictions
        yield event, routes, today.under(closed, left)
        check()
        advance(done, len(closures.events))


def outage_scenarios(today: Plan) -> Iterator[Scenario]:
    depots = today.network.depots
    for done, site in enumerate(depots, 1):
        yield Scenario("outage", today.network.places[site], [], today.closing([], Restrictions((site,))), today)
        check()
        advance(done, len(depots))


def coming_batches(today: Plan, days: Sequence[PlanDay], rules: tuple[Policy, float], first_id: int) -> Iterator[Batch]:
    """A day whose closures are not known has no figures. One with a forecast of its own is solved afresh."""
    for scenario_id, (day, goods, closures, is_known) in enumerate(days, first_id):
        check()
        if not is_known:
            row = {"scenario_id": scenario_id, "kind": "ahead", "k": 0, "status": UNKNOWN}
            row |= {"name": str(day), "label": str(day)}
            yield Batch(SCENARIOS, pa.Table.from_pylist([row], SCENARIOS.schema))
            continue
        network, own, start = today.network.trading(goods), day_of(today.network, closures), today
        if network is not today.network:
            start = Plan(network, network.baseline(*rules, Leeway.of([own.restrictions])))
        scenario = Scenario("ahead", str(day), closures.routes, start.under(*own), today)
        yield from scenario_batches([scenario], scenario_id)


def input_batches(baseline: Plan, today: Plan, closures: DayClosures, also_kept: Array) -> Iterator[Batch]:
    network, arrays = today.network, today.network.arrays
    yield Batch(CLOSURES, CLOSURES.from_rows(closures.records))

    sites, products = network.holdings
    lat, lon = (pa.array(degrees[sites], from_pandas=True) for degrees in (network.lat, network.lon))
    columns = {name: network.by_holding(name) for name in ("supply", "demand")} | {"through": arrays.through[sites]}
    size = pa.array(network.sizes[products], mask=np.full(len(sites), not arrays.products))
    named = {"site": network.places.take(sites), "product": network.product_names(products)}
    yield Batch(SITES, SITES.from_columns(lat=lat, lon=lon, size=size, **named, **columns))

    flow, usual = today.route_flows(), baseline.route_flows()
    is_kept = (arrays.roads and not network.is_map) | today.solution.closed | (flow > 0)
    if network.is_map:
        is_kept |= usual > 0
        is_kept[[route for route, _ in today.restrictions.capacity_shares + today.restrictions.cost_factors]] = True
    is_kept[also_kept] = True
    kept = np.flatnonzero(is_kept)
    routes = ROUTES.from_columns(
        route_id=network.route_ids.take(kept),
        origin=network.places.take(arrays.origin[kept]),
        destination=network.places.take(arrays.destination[kept]),
        cost=arrays.cost[kept],
        closed=today.solution.closed[kept],
        flow=flow[kept],
        name=network.labels.texts(kept) if network.labels else pa.nulls(len(kept), pa.string()),
        geometry=network.shapes.wkt(kept) if network.shapes else pa.nulls(len(kept), pa.string()),
        two_way=arrays.two_way[kept],
        baseline_flow=usual[kept],
        capacity=pa.array(today.route_capacities()[kept], from_pandas=True),
        is_full=pa.nulls(len(kept), pa.bool_())
        if arrays.capacity is None
        else np.isin(kept, today.solution.full_routes),
        is_shut=~arrays.is_passable[kept],
        label=network.route_labels.take(kept),
        **dict(zip(("origin_label", "destination_label"), network.route_labels.ends(kept), strict=True)),
    )
    yield Batch(ROUTES, routes)


def unsure_warnings(network: Network, flow: Array, closures: DayClosures) -> Iterator[str]:
    """Of the events that may close a road, those that matter to this flow."""
    reasons = {record.closure_id: record.reason for record in closures.records}
    excuses = {
        each.closure_id: each.message or "" for each in closures.records if (each.message or "").endswith(UNSURE)
    }
    limiting = [
        event for event, routes in closures.unsure.items() if excuses[event] != DOES_NOT_SAY and flow[routes].any()
    ]
    if limiting:
        yield (
            f"Today's plan drives through {counted(len(limiting), 'closure')} with a limit for which [vehicle] has no "
            f"figure, such as {quoted(limiting[0])}. {excuses[limiting[0]]}"
        )
    for event, routes in closures.unsure.items():
        if excuses[event] == DOES_NOT_SAY and (most := flow[routes].max()):
            said = f" It says: {quoted(reasons[event])}." if reasons[event] else ""
            yield (
                f"Event {quoted(event)} does not say whether it closes its road, and today's plan drives "
                f"{figure(most)} through it, on {network.labels_of([routes[flow[routes].argmax()]])[0]}.{said} "
                "Ask the agency, and if it does, add it to your own closures."
            )


def input_hash(network: Network, closures: DayClosures, settings: str) -> str:
    """Equal for two runs exactly when they are asked the same question."""
    digest = hashlib.sha256()
    for part in (network.places.spellings, network.route_ids.spellings, closures.events, settings):
        digest.update(ascii(part).encode())
    for name, array in network.arrays._asdict().items():
        if array is not network.arrays._field_defaults.get(name, ...) and name != "products":
            for column in array if isinstance(array, tuple) else [array]:
                digest.update(np.asarray(column).tobytes())
    digest.update(ascii(closures.restrictions or "").strip("'").encode())
    return digest.hexdigest()
