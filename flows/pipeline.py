"""The stages in order. A runner decides whether they are Prefect tasks or plain calls."""

import logging
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from twophase_core.engine.enumeration import Shard
from twophase_core.engine.sweeper import Outcomes, Sweeper
from twophase_core.errors import TwophaseError
from twophase_core.inputs.settings import Settings
from twophase_core.studies.parallel import Evaluate

from .services import terminal
from .stages import planning, results, scenarios
from .stages.planning import Request
from .stages.results import Published
from .summary import Summary

Value = TypeVar("Value")

log = logging.getLogger("twophase")


class Runner:
    """Runs the stages in this process, without Prefect."""

    def stage(self, name: str, function: Callable[..., Value], *values: Any) -> Value:
        with terminal.progress(name):
            return function(*values)

    def shard(self, evaluate: Evaluate, sweeper: Sweeper, shard: Shard) -> Outcomes:
        return evaluate(shard)


def run_pipeline(settings: Settings, day: date, runner: Runner, with_report: bool) -> Summary:
    published = _plan_and_publish(Request.begin(settings, day), runner)
    report = _try_report(published, runner) if with_report else None
    with published.store.locked():
        return Summary(published.read(), repr(published.store.sql.database), report)


def _plan_and_publish(request: Request, runner: Runner) -> Published:
    stage, store, worst_k = runner.stage, results.open_store(request.settings), request.settings.sweep.worst_k
    inputs = stage("read inputs", planning.read_inputs, request)
    selection = stage("select closures", planning.select_closures, request, inputs)
    plans = stage("plan baseline and today", planning.plan_day, request, inputs, selection)
    scope = planning.size_sweep(request, plans)
    try:
        with store.draft(request.key) as draft:
            drafted = stage("plan reopenings and what-ifs", scenarios.plan_what_ifs, draft, inputs, selection, plans)
            if worst_k or scope.sets:
                sweeper = stage("price the candidates", scenarios.price_candidates, plans, scope)
            if worst_k:
                drafted = stage("find the worst sets", scenarios.find_worst, request, plans, sweeper, drafted)
            if scope.sets:
                drafted = stage("sweep", scenarios.sweep, request, plans, scope, sweeper, drafted, runner.shard)
            return stage("publish", results.publish, request, inputs, selection, drafted)
    except OSError as error:
        raise TwophaseError(
            f"The results cannot be written to {store.folder.root}: {error}. Check the free space and the rights."
        ) from None


def _try_report(published: Published, runner: Runner) -> Path | None:
    """The results are published by now, and no fault in the page may turn the run into a failure."""
    try:
        return runner.stage("write report", results.write_report, published)
    except Exception as error:
        log.warning(f"The results are stored, but the report failed: {error}. `twophase report` tries again.")
        return None
