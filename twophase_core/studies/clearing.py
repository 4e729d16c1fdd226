"""What to clear first: today's closed routes in steps, with what each wins back."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine.base.compiler import Array
from ..engine.clearing.order import clearing_steps
from ..errors import InputError
from ..model.closures.day import DayClosures
from ..model.network import Network
from ..model.plan import Plan, solve
from ..stopping import check
from ..tables import CLEARING, CLEARING_ROUTES, Batch
from .events import label_of_routes, point_on
from .sweep import check_counts

STEPS = 25


@dataclass(frozen=True, repr=False, eq=False)
class ClearingOrder:
    """The tables `clearing` and `clearing_routes`, without the run's columns."""

    steps: pd.DataFrame
    routes: pd.DataFrame

    def __repr__(self) -> str:
        return self.steps[CLEARING.schema.names[:5]].to_string(index=False)


def clearing_order(network: Network, closed: Iterable[str], steps: int = STEPS) -> ClearingOrder:
    """The `closed` routes in groups to reopen: first for the unmet demand and then for the cost, the most for the
    effort first. The order is a heuristic's, and each step's figures are exact.
    """
    check_counts(steps=steps)
    if network.kind != "roads":
        raise InputError('A clearing order is for roads, and this network has lanes. Build it with kind="roads".')
    batches = clearing_batches(solve(network, closed), DayClosures(), int(steps))
    return ClearingOrder(*(batch.rows.to_pandas() for batch in batches))


def clearing_batches(today: Plan, closures: DayClosures, most: int) -> list[Batch]:
    network, problem, effort = today.network, today.solution.problem, _efforts(today.network)
    found, holders = clearing_steps(today.solution, effort, most, check), defaultdict(list)
    chosen = frozenset().union(*(step.routes for step in found))
    for event, held in closures.events.items():
        for route in chosen.intersection(held):
            holders[route].append(event)
    steps, members, total = [], [], 0.0
    unit, unmet, cost = (
        "km" if network.is_map and network.arrays.effort is None else None,
        today.solution.unmet,
        today.solution.cost,
    )
    for number, step in enumerate(found, 1):
        routes, total = sorted(step.routes), total + step.effort
        after = problem.total_unit.decode(step.cost), problem.quantity_unit.decode(step.unmet)
        saved = problem.total_unit.decode(cost - step.cost), problem.quantity_unit.decode(unmet - step.unmet)
        label, unmet, cost = label_of_routes(network, routes), step.unmet, step.cost
        steps.append((number, label, step.effort, *after, *saved, total, unit, len(routes), *point_on(network, routes)))
        for route, label in zip(routes, network.labels_of(routes), strict=True):
            events = next(iter(holders[route]), None), json.dumps(holders[route], ensure_ascii=False)
            members.append((number, network.route_ids[route], *events, label, effort[route]))
    return [Batch(CLEARING, CLEARING.from_rows(steps)), Batch(CLEARING_ROUTES, CLEARING_ROUTES.from_rows(members))]


def _efforts(network: Network) -> Array:
    if network.arrays.effort is not None:
        return np.nan_to_num(network.arrays.effort, nan=1.0)
    return network.shapes.metres / 1000 if network.is_map and network.shapes else np.ones(len(network.route_ids))
