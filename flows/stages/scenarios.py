"""The stages that solve scenarios and add their rows to the run's draft."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from twophase_core.engine.enumeration import Shard
from twophase_core.engine.sweeper import Outcomes, Sweeper
from twophase_core.engine.threads import worker_count
from twophase_core.inputs.reading import Inputs, Selection
from twophase_core.store.draft import Draft
from twophase_core.studies.day import day_scenarios, input_batches
from twophase_core.studies.parallel import Evaluate, outcomes_of
from twophase_core.studies.scenarios import scenario_batches, worst_scenarios
from twophase_core.studies.sweep import sweeper_for
from twophase_core.studies.sweep_rows import SweepRows
from twophase_core.tables import SCENARIOS

from ..services.cluster import on_cluster
from .news import Comparison
from .planning import Plans, Request, Scope

RunShard: TypeAlias = Callable[[Evaluate, Sweeper, Shard], Outcomes]

log = logging.getLogger("twophase")


@dataclass(frozen=True)
class Drafted:
    """The draft so far. Each stage numbers its scenarios after those of the one that it is given."""

    draft: Draft
    scenarios: int
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, draft: Draft, warnings: tuple[str, ...]) -> "Drafted":
        return cls(draft, draft.parquet_counts[SCENARIOS], warnings)


def plan_what_ifs(
    draft: Draft, inputs: Inputs, selection: Selection, comparison: Comparison, plans: Plans, scope: Scope
) -> Drafted:
    draft.add(input_batches(plans.baseline, plans.today, selection.closures, scope.candidates[: scope.sets]))
    draft.add(scenario_batches(day_scenarios(plans.baseline, plans.today, selection.closures, inputs.named), 0))
    return Drafted.of(draft, selection.warnings + plans.warnings + comparison.warnings)


def price_candidates(request: Request, plans: Plans, scope: Scope) -> Sweeper:
    return sweeper_for(plans.today, scope.candidates, scope.max_size, worker_count(request.settings.compute.workers))


def find_worst(request: Request, plans: Plans, scope: Scope, sweeper: Sweeper, drafted: Drafted) -> Drafted:
    rules, workers = request.settings.sweep, worker_count(request.settings.compute.workers)
    if len(scope.for_worst) != len(scope.candidates):
        sweeper = sweeper_for(plans.today, scope.for_worst, 1, workers)
    found = list(worst_scenarios(plans.today, sweeper, rules.worst_k, rules.worst_time_limit, workers))
    warnings = drafted.warnings
    if unproven := [scenario.allowed for scenario in found if not scenario.proven]:
        warnings += (
            f"The search for the worst sets ran out of time, so from k = {unproven[0]} they are unproven. "
            "Raise sweep.worst_time_limit, or narrow the candidates.",
        )
        log.warning(warnings[-1])
    drafted.draft.add(scenario_batches(found, drafted.scenarios))
    return Drafted.of(drafted.draft, warnings)


def sweep(
    request: Request, plans: Plans, scope: Scope, sweeper: Sweeper, drafted: Drafted, run_shard: RunShard
) -> Drafted:
    outputs, compute = request.settings.outputs, request.settings.compute
    rows = SweepRows(plans.today, drafted.scenarios)
    with ExitStack() as stack:
        evaluate: Evaluate = sweeper.evaluate
        workers = worker_count(compute.workers)
        if compute.dask_address:
            evaluate, workers = stack.enter_context(on_cluster(compute.dask_address, sweeper))
        outcomes = stack.enter_context(
            closing(outcomes_of(sweeper, partial(run_shard, evaluate, sweeper), scope.max_size, workers))
        )
        drafted.draft.add(rows.batches(outcomes, outputs.keep_plans, outputs.sql_max_scenarios))
    return Drafted.of(drafted.draft, drafted.warnings)
