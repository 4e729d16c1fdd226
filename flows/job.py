"""One study on one day. Each method is a stage; `pipeline` puts them in order."""

import logging
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from datetime import UTC, date, datetime
from functools import cached_property
from importlib.metadata import version

from twophase_core.engine.enumeration import Shard, count_sets, cut_shards
from twophase_core.engine.sweeper import Outcomes, Sweeper
from twophase_core.errors import abridged
from twophase_core.inputs.reading import Reading
from twophase_core.inputs.settings import ComputeSettings, Settings
from twophase_core.model.plan import solve
from twophase_core.store.publishing import Draft
from twophase_core.store.sql import RunKey
from twophase_core.studies.day import day_scenarios, input_batches, input_hash
from twophase_core.studies.parallel import worker_count
from twophase_core.studies.scenarios import scenario_batches, worst_scenarios
from twophase_core.studies.sweep import checked_size, choose_candidates, sweeper_for
from twophase_core.studies.sweep_rows import SweepRows
from twophase_core.tables import RUNS, SCENARIOS, Batch
from twophase_core.text.figures import counted

from .services import terminal

RunShards = Callable[[Sweeper, Iterable[Shard], ComputeSettings], Generator[Outcomes, None, None]]

log = logging.getLogger("twophase")


class Job:
    def __init__(self, settings: Settings, day: date) -> None:
        self.settings, self.key = settings, RunKey(str(uuid.uuid4()), settings.study, day)
        self.reading = Reading(settings, day)
        self._started_at = datetime.now(UTC)

    def read_inputs(self) -> None:
        self.reading.read_inputs()

    def select_closures(self) -> None:
        self.reading.select_closures()
        self.reading.problems.raise_errors()
        for warning in abridged(self.reading.problems.warnings):
            log.warning(warning)

    def plan(self) -> None:
        network, rules = self.reading.network, self.settings.network
        self.baseline = solve(network, policy=rules.policy, big_m=rules.big_m)
        self.today = self.baseline.closing(self.reading.closures.routes)

    def size_sweep(self) -> None:
        rules = self.settings.sweep
        self.candidates = choose_candidates(self.today, rules.candidates)
        self._max_size = checked_size(len(self.candidates), rules.max_k, rules.max_scenarios)
        self.sweep_size = count_sets(len(self.candidates), self._max_size)

    def plan_what_ifs(self, draft: Draft) -> None:
        closures = self.reading.closures
        draft.add(input_batches(self.today, closures))
        draft.add(scenario_batches(day_scenarios(self.baseline, self.today, closures, self.reading.named), 0))

    def find_worst(self, draft: Draft) -> None:
        rules, workers = self.settings.sweep, worker_count(self.settings.compute.workers)
        found = list(worst_scenarios(self.today, self._sweeper, rules.worst_k, rules.worst_time_limit, workers))
        if unproven := [scenario.allowed for scenario in found if not scenario.proven]:
            self.reading.problems.warnings.append(
                f"The search for the worst sets ran out of time, so from k = {unproven[0]} they are unproven. "
                "Raise sweep.worst_time_limit, or narrow the candidates."
            )
            log.warning(self.reading.problems.warnings[-1])
        draft.add(scenario_batches(found, draft.parquet_counts[SCENARIOS]))

    def sweep(self, draft: Draft, run_shards: RunShards) -> None:
        outputs, shards = self.settings.outputs, cut_shards(len(self.candidates), self._max_size)
        rows = SweepRows(self.today, first_id=draft.parquet_counts[SCENARIOS])
        with (
            terminal.progress(f"sweep {counted(self.sweep_size, 'closure set')}", self.sweep_size) as advance,
            closing(run_shards(self._sweeper, shards, self.settings.compute)) as outcomes,
        ):
            draft.add(rows.batches(_tracked(outcomes, advance), outputs.keep_plans, outputs.sql_max_scenarios))

    def publish(self, draft: Draft) -> None:
        settings, reading = self.settings, self.reading
        shaping = settings.model_dump_json(
            include={"network": True, "sweep": True, "scenarios": True, "outputs": {"keep_plans", "sql_max_scenarios"}}
        )
        run = {
            "started_at": self._started_at,
            "finished_at": datetime.now(UTC),
            "status": "succeeded",
            "network_kind": settings.network.kind,
            "policy": settings.network.policy,
            "input_hash": input_hash(reading.network, reading.closures, shaping),
            "version": version("twophase"),
            "scenario_count": draft.parquet_counts[SCENARIOS],
            "sql_scenario_count": draft.sql_count(SCENARIOS),
            "warning_count": len(reading.problems.warnings),
        }
        draft.add([Batch(RUNS, RUNS.from_columns(**{name: [value] for name, value in run.items()}))])
        draft.publish()

    @cached_property
    def _sweeper(self) -> Sweeper:
        return sweeper_for(self.today, self.candidates)


def _tracked(shards: Iterable[Outcomes], advance: Callable[[int], None]) -> Iterator[Outcomes]:
    for outcomes in shards:
        yield outcomes
        advance(len(outcomes.rank))
