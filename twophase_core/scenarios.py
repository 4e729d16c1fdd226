"""Solved scenarios as rows of the result tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .engine.compiler import Array
from .engine.sweeper import Sweeper
from .engine.worst import find_worst
from .plan import Plan
from .set_names import JOINER
from .tables import SCENARIO_ROUTES, SCENARIOS, SHIPMENTS, SHORTFALLS, Batch

_PLANS_IN_BATCH = 64
_STATUSES = pa.array(["optimal", "shortfall"])


class Scenario(NamedTuple):
    kind: str
    name: str
    routes: Sequence[int]  # its own
    plan: Plan
    reference: Plan  # what its deltas are against
    allowed: int | None = None  # for `worst`
    proven: bool | None = None


def worst_scenarios(today: Plan, sweeper: Sweeper, size: int, seconds: float, workers: int) -> Iterator[Scenario]:
    for allowed, finding in enumerate(find_worst(sweeper, size, seconds, workers), start=1):
        routes = list(finding.routes)
        name = JOINER.join(today.network.route_ids[route] for route in routes)
        yield Scenario("worst", name, routes, today.closing(routes), today, allowed, finding.proven)


def scenario_batches(scenarios: Iterable[Scenario], first_id: int) -> Iterator[Batch]:
    """The rows of these scenarios, with their plans. Only one solved plan is held at a time."""
    rows = (_rows(scenario_id, scenario) for scenario_id, scenario in enumerate(scenarios, first_id))
    while chunk := list(islice(rows, _PLANS_IN_BATCH)):
        summaries, *details = zip(*chunk, strict=True)
        yield Batch(SCENARIOS, pa.concat_tables(summaries).combine_chunks())
        for table, lists in zip((SCENARIO_ROUTES, SHIPMENTS, SHORTFALLS), details, strict=True):
            yield Batch(table, table.from_rows(row for listed in lists for row in listed))


def _rows(scenario_id: int, scenario: Scenario) -> tuple[pa.Table, list[Any], list[Any], list[Any]]:
    plan = scenario.plan
    summary = SCENARIOS.from_columns(
        scenario_id=[scenario_id],
        kind=[scenario.kind],
        name=[scenario.name],
        k=[scenario.allowed or len(scenario.routes)],
        proven=pa.array([scenario.proven], pa.bool_()),
        **outcome_columns(scenario.reference, np.array([plan.solution.unmet]), np.array([plan.solution.cost])),
    )
    # A reopened route has no M* of its own; the one it has today is what reopening it does away with.
    priced = scenario.reference if scenario.kind == "reopen" else plan
    return (
        summary.cast(SCENARIOS.schema),
        [(scenario_id, *route_row(priced, route)) for route in scenario.routes],
        [(scenario_id, *row) for row in plan.shipment_rows()],
        [(scenario_id, *row) for row in plan.shortfall_rows()],
    )


def route_row(plan: Plan, route: int) -> tuple[Any, ...]:
    """A closed route, as `scenario_routes` lists it after the scenario's id."""
    network = plan.network
    origin, destination = (network.places[place] for place in network.ends(route))
    return (
        network.route_ids[route],
        origin,
        destination,
        float(network.arrays.cost[route]),
        *plan.way_round(route),
    )


def outcome_columns(reference: Plan, unmet: Array, cost: Array) -> dict[str, Any]:
    """The columns of `scenarios` that follow from totals in the engine's units."""
    base, problem = reference.solution, reference.solution.problem
    change = cost - base.cost
    percent = 100 * change / base.cost if base.cost else np.where(change == 0, 0.0, np.nan)
    return {
        "status": pa.DictionaryArray.from_arrays((unmet > 0).astype(np.int8), _STATUSES, safe=False),
        "total_cost": problem.total_unit.decode(cost),
        "delta_cost": problem.total_unit.decode(change),
        "delta_pct": pa.array(percent, from_pandas=not base.cost),
        "unmet": problem.quantity_unit.decode(unmet),
        "delta_unmet": problem.quantity_unit.decode(unmet - base.unmet),
    }
