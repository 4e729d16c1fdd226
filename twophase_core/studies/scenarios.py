"""Solved scenarios as rows of the result tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..engine.base.compiler import Array
from ..engine.sets.shared import worst_search
from ..engine.sets.sweeper import Sweeper
from ..model.plan import Plan
from ..progress import advance
from ..stopping import on_stop
from ..tables import SCENARIO_ROUTES, SCENARIOS, Batch, Table
from .set_names import JOINER

_BYTES_IN_BATCH, _BYTES_IN_SCENARIO = 16_000_000, 1_000
_STATUSES = pa.array(["optimal", "shortfall"])


class Scenario(NamedTuple):
    kind: str
    name: str
    routes: Sequence[int]  # its own
    plan: Plan
    reference: Plan  # what its deltas are against
    allowed: int | None = None  # for `worst` and `protect`
    proven: bool | None = None
    label: str = ""  # if its name is not in words
    keeps_plan: bool = True

    @property
    def in_words(self) -> str:
        is_a_set = self.kind in ("worst", "protect")
        return JOINER.join(self.plan.network.labels_of(self.routes)) if is_a_set else self.label or self.name


def worst_scenarios(today: Plan, sweeper: Sweeper, size: int, seconds: float, workers: int) -> Iterator[Scenario]:
    search = worst_search(sweeper, advance)
    with on_stop(search.halt):
        findings = list(search.findings(size, seconds, workers))
    for allowed, finding in enumerate(findings, start=1):
        routes = list(finding.routes)
        name = JOINER.join(today.network.route_ids[route] for route in routes)
        yield Scenario("worst", name, routes, today.closing(routes), today, allowed, finding.proven)


def scenario_batches(scenarios: Iterable[Scenario], first_id: int) -> Iterator[Batch]:
    """The rows of these scenarios, with their plans. Only one solved plan is held at a time."""
    block = _Block()
    for scenario_id, scenario in enumerate(scenarios, first_id):
        if block.reference not in (None, scenario.reference) or block.size > _BYTES_IN_BATCH:
            yield from block.batches()
            block = _Block()
        block.add(scenario_id, scenario)
    if block.reference:
        yield from block.batches()


class _Block:
    """Scenarios with one reference. Many reopen nothing, and share its plan, whose rows are built only once."""

    def __init__(self) -> None:
        self.reference: Plan | None = None
        self.size = 0
        self._summaries: list[tuple[Any, ...]] = []
        self._routes: list[tuple[Any, ...]] = []
        self._planned: list[int] = []
        self._plans: dict[Table, list[pa.Table]] = defaultdict(list)

    def add(self, scenario_id: int, scenario: Scenario) -> None:
        plan, self.reference, k = scenario.plan, scenario.reference, scenario.allowed or len(scenario.routes)
        totals = _in_units_of(scenario.reference, plan)
        self._summaries.append(
            (scenario_id, scenario.kind, scenario.name, k, scenario.proven, scenario.in_words, *totals)
        )
        labelled = zip(scenario.routes, plan.network.labels_of(scenario.routes), strict=True)
        self._routes += [
            (scenario_id, *route_row(_priced_in(scenario, route), route), label) for route, label in labelled
        ]
        self.size += _BYTES_IN_SCENARIO
        self._planned += [scenario_id] * scenario.keeps_plan
        for table, rows in plan.tables.items() if scenario.keeps_plan else ():
            self._plans[table].append(rows)
            self.size += rows.get_total_buffer_size()

    def batches(self) -> Iterator[Batch]:
        assert self.reference
        ids, kind, name, k, proven, label, *totals = map(list, zip(*self._summaries, strict=True))
        outcomes = outcome_columns(self.reference, *map(np.array, totals))
        outcomes |= {"proven": pa.array(proven, pa.bool_()), "label": label}
        yield Batch(SCENARIOS, SCENARIOS.from_columns(scenario_id=ids, kind=kind, name=name, k=k, **outcomes))
        yield Batch(SCENARIO_ROUTES, SCENARIO_ROUTES.from_rows(self._routes))
        for table, plans in self._plans.items():
            yield Batch(table, with_ids(plans, self._planned))


def _in_units_of(reference: Plan, plan: Plan) -> tuple[float, float, float]:
    """A day with a forecast of its own has its own units too."""
    ours, own, found = reference.solution.problem, plan.solution.problem, plan.solution
    if ours is own:
        return found.unmet, found.cost, found.shortage
    return (
        ours.quantity_unit.converted(found.unmet, own.quantity_unit),
        ours.total_unit.converted(found.cost, own.total_unit),
        ours.total_unit.converted(found.shortage, own.total_unit),
    )


def _priced_in(scenario: Scenario, route: int) -> Plan:
    """A route that is reopened or protected has no M* of its own. It gets the one that this does away with."""
    return scenario.reference.closing([route]) if scenario.kind in ("reopen", "protect") else scenario.plan


def with_ids(plans: list[pa.Table], scenario_ids: list[int]) -> pa.Table:
    """The rows of several plans as one table, each with its scenario's id."""
    ids = np.repeat(np.array(scenario_ids, np.int64), list(map(len, plans)))
    return pa.concat_tables(plans).combine_chunks().add_column(0, "scenario_id", pa.array(ids))


def route_row(plan: Plan, route: int) -> tuple[Any, ...]:
    """A closed route, as `scenario_routes` lists it after the scenario's id."""
    network = plan.network
    origin, destination = (network.places[place] for place in network.ends(route))
    return (network.route_ids[route], origin, destination, float(network.arrays.cost[route]), *plan.way_round(route))


def outcome_columns(reference: Plan, unmet: Array, cost: Array, shortage: Array) -> dict[str, Any]:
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
        "shortage_cost": problem.total_unit.decode(shortage)
        if problem.is_priced
        else pa.nulls(len(cost), pa.float64()),
    }
