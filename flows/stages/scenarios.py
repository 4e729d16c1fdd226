"""The stages that solve scenarios and add their rows to the run's draft."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from typing import Any, TypeAlias

import numpy as np

from twophase_core.engine.base.threads import worker_count
from twophase_core.engine.plans.solution import Load
from twophase_core.engine.sets.sampling import Sampler
from twophase_core.engine.sets.sweeper import Sweeper
from twophase_core.inputs.reading import Inputs, Selection
from twophase_core.settings.sections import ComputeSettings, NetworkSettings, OutputSettings, SweepSettings
from twophase_core.store.draft import Draft
from twophase_core.studies.cover import Trouble
from twophase_core.studies.day import day_scenarios, input_batches, outage_scenarios
from twophase_core.studies.events import events_of
from twophase_core.studies.parallel import outcomes_of
from twophase_core.studies.scenarios import Scenario, scenario_batches, worst_scenarios
from twophase_core.studies.sweep import sweeper_for
from twophase_core.studies.sweep_rows import SweepRows
from twophase_core.studies.vehicle import limit_batch
from twophase_core.tables import EVENTS, SCENARIOS, Batch

from ..services.cluster import on_cluster
from .comparing import Comparison
from .planning import Plans, Scope

Evaluate: TypeAlias = Callable[[Any], Any]
"""From a shard of a sweep, or of samples, to its results."""

RunShard: TypeAlias = Callable[[Evaluate, object, Any], Any]
"""Evaluates a shard as the runner sees fit. The second argument is the value that the shard follows from."""

log = logging.getLogger("twophase")


@dataclass(frozen=True)
class Stocked:
    """The first day of a stock plan."""

    loads: Sequence[Load]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Drafted:
    """The draft so far. Each stage numbers its scenarios after those of the one that it is given."""

    draft: Draft
    scenarios: int
    warnings: tuple[str, ...]
    troubles: tuple[Trouble, ...] = ()  # the scenarios that have days of cover

    def after(self, warnings: Sequence[str] = ()) -> "Drafted":
        """Once a stage has added its rows."""
        for warning in warnings:
            log.warning(warning)
        return Drafted(self.draft, self.draft.parquet_counts[SCENARIOS], (*self.warnings, *warnings), self.troubles)

    def with_scenarios(self, scenarios: Iterable[Scenario]) -> "Drafted":
        troubles = list(self.troubles)

        def noted(number: int, each: Scenario) -> Scenario:
            if each.kind in ("named", "outage", "worst"):
                troubles.append(Trouble(number, each.kind, each.in_words, each.routes, each.plan.restrictions))
            return each

        self.draft.add(scenario_batches(starmap(noted, enumerate(scenarios, self.scenarios)), self.scenarios))
        return replace(self.after(), troubles=tuple(troubles))

    def with_search(self, found: list[Scenario], what: str) -> "Drafted":
        return self.with_scenarios(found).after(
            [
                f"The search for {what} ran out of time, so from k = {scenario.allowed} they are unproven. "
                "Raise sweep.worst_time_limit, or narrow the candidates."
                for scenario in found
                if not scenario.proven
            ][:1]
        )


def plan_what_ifs(
    outputs: OutputSettings,
    draft: Draft,
    inputs: Inputs,
    selection: Selection,
    comparison: Comparison,
    plans: Plans,
    scope: Scope,
    stocked: Stocked | None,
) -> Drafted:
    kept = [
        scope.candidates[: scope.sets * inputs.network.is_map],
        *(load.path.routes for load in (stocked.loads if stocked else ())),
    ]
    draft.add(input_batches(plans.baseline, plans.today, selection.closures, np.concatenate(kept)))
    events = list(events_of(inputs.network, selection.closures, plans.baseline.route_flows()))
    draft.add([Batch(EVENTS, EVENTS.from_rows(events))])
    labels = {event.closure_id: event.label for event in events}
    drafted = Drafted(draft, 0, selection.warnings + (stocked or plans).warnings + comparison.warnings)
    day = plans.baseline, plans.today, selection.closures
    return drafted.with_scenarios(day_scenarios(*day, inputs.named, labels, outputs.keep_reopen_plans))


def find_limits(rules: NetworkSettings, plans: Plans, drafted: Drafted) -> Drafted:
    drafted.draft.add([limit_batch(plans.today, rules.policy, rules.big_m)])
    return drafted.after()


def take_depots_out(plans: Plans, drafted: Drafted) -> Drafted:
    return drafted.with_scenarios(outage_scenarios(plans.today))


def price_candidates(workers: int, plans: Plans, scope: Scope) -> Sweeper:
    return sweeper_for(plans.today, scope.candidates, scope.max_size, workers)


def price_every_road(workers: int, plans: Plans, scope: Scope) -> Sweeper:
    """On a map the sweep takes the roads in use, and the searches take them all."""
    return sweeper_for(plans.today, scope.for_worst, 1, workers)


def find_worst(rules: SweepSettings, workers: int, plans: Plans, sweeper: Sweeper, drafted: Drafted) -> Drafted:
    found = worst_scenarios(plans.today, sweeper, rules.worst_k, rules.worst_time_limit, workers)
    return drafted.with_search(list(found), "the worst sets")


def sweep(
    outputs: OutputSettings,
    compute: ComputeSettings,
    plans: Plans,
    scope: Scope,
    sweeper: Sweeper,
    drafted: Drafted,
    run_shard: RunShard,
) -> Drafted:
    rows = SweepRows(plans.today, drafted.scenarios)
    with (
        evaluating(compute, sweeper, sweeper, run_shard) as (evaluate, workers),
        closing(outcomes_of(sweeper, evaluate, scope.max_size, workers)) as outcomes,
    ):
        drafted.draft.add(rows.batches(outcomes, outputs.keep_plans, outputs.sql_max_scenarios))
    return drafted.after()


@contextmanager
def evaluating(
    compute: ComputeSettings, worker: Sweeper | Sampler, origin: object, run_shard: RunShard
) -> Iterator[tuple[Evaluate, int]]:
    """The function that evaluates a shard, here or on the cluster, and how many it can take at once."""
    here = nullcontext((worker.evaluate, worker_count(compute.workers)))
    with on_cluster(compute.dask_address, worker) if compute.dask_address else here as (evaluate, workers):
        yield partial(run_shard, evaluate, origin), workers
