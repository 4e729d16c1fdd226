"""The stages in order. A runner decides whether they are Prefect tasks or plain calls."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, TypeVar

from twophase_core.engine.base.threads import worker_count
from twophase_core.errors import TwophaseError
from twophase_core.settings.study import Settings
from twophase_core.stopping import Stopped, check, supervised
from twophase_core.store.draft import Draft, open_draft
from twophase_core.store.publishing import Store
from twophase_core.store.sql.days import RunKey

from .services import terminal
from .services.cores import using_cores
from .services.stores import Retention, open_copy, open_store
from .stages import comparing, news, outlook, planning, results, scenarios, stock
from .stages.results import Published, Run
from .stages.scenarios import Evaluate
from .summary import Summary

Value = TypeVar("Value")

log = logging.getLogger("twophase")


class Runner:
    """Runs the stages in this process, without Prefect."""

    def stage(self, name: str, function: Callable[..., Value], *values: Any) -> Value:
        check()
        with terminal.progress(name):
            return function(*values)

    def shard(self, evaluate: Evaluate, origin: object, shard: Any) -> Any:
        return evaluate(shard)

    def forget_all_but(self, value: object) -> None:
        """The other values will feed no further stage, and on a large network they are most of the memory."""


def run_pipeline(settings: Settings, day: date, runner: Runner, is_nightly: bool) -> Summary:
    """Only the nightly flow writes a report, and tells of what it finds."""
    minutes = settings.schedule.timeout_minutes or math.inf
    overdue = (
        f"The run was stopped at its time limit, schedule.timeout_minutes = {minutes:g}. A day that was not yet "
        "published keeps its earlier results."
    )
    with using_cores(settings.compute.workers):
        return supervised(lambda: _run(settings, Run.begin(settings, day, is_nightly), runner), 60 * minutes, overdue)


def _run(settings: Settings, run: Run, runner: Runner) -> Summary:
    stage, store = runner.stage, open_store(settings)
    copy = open_copy(settings, store)  # before the work, so that a wrong address costs nothing
    published = _plan_and_publish(settings, run, store, runner)
    runner.forget_all_but(published)

    report = copied = None
    with _only_a_warning("the report failed", "`twophase report` tries again."):
        report = stage("write report", results.write_report, published) if run.is_nightly else None
    with store.locked():
        summary = Summary(published.read(), repr(store.sql), report)
    if copy:
        copied = stage("copy results", results.copy_results, copy, published, report)
        summary.add_place("Copy", copied.destination)
    if settings.outputs.keep_days or settings.outputs.keep_sweep_days:
        with _only_a_warning("old ones were not dropped", "`twophase prune` tries again."):
            stage(
                "drop old results",
                results.drop_old_results,
                Retention.on(run.key.plan_date, settings, copy),
                published,
                copied,
            )
    return summary


def _plan_and_publish(settings: Settings, run: Run, store: Store, runner: Runner) -> Published:
    stage, compute, workers = runner.stage, settings.compute, worker_count(settings.compute.workers)
    inputs = stage("read inputs", planning.read_inputs, settings.reading, settings.span(run.key.plan_date))
    selection = stage("select closures", planning.select_closures, inputs)
    has_stock, stock_rules = inputs.network.has_stock, stock.rules_of(settings.network, settings.outlook, inputs)
    plans = stage("plan baseline and today", planning.plan_day, settings.network, inputs, selection, not has_stock)
    scope = planning.size_sweep(settings.sweep, plans)
    with _draft(store, run.key) as draft:
        comparison = stage("compare with the day before", comparing.compare, run.key, store, inputs)
        stocked = (
            stage("plan the stock", stock.plan_stock, draft, stock_rules, inputs, selection, plans)
            if has_stock
            else None
        )
        day = inputs, selection, comparison, plans
        drafted = stage(
            "plan reopenings and what-ifs", scenarios.plan_what_ifs, settings.outputs, draft, *day, scope, stocked
        )
        if inputs.network.has_limits:
            drafted = stage("find what the vehicle changes", scenarios.find_limits, settings.network, plans, drafted)
        if steps := outlook.clearing_steps(settings.outlook, plans):
            drafted = stage("find what to clear first", outlook.order_clearing, steps, selection, plans, drafted)
        if len(recurring := settings.reading.recurring) > 1:
            drafted = stage("add up the yearly loss", outlook.expect_annual_losses, recurring, inputs, plans, drafted)
        if settings.sweep.outages:
            drafted = stage("take each depot out", scenarios.take_depots_out, plans, drafted)
        if settings.outlook.days:
            drafted = stage(
                "plan the coming days", outlook.look_ahead, settings.network, inputs, selection, plans, drafted
            )
        if outlook.has_risk(settings.outlook, inputs):
            known = settings.outlook, compute, inputs, selection, plans, drafted
            drafted = stage("estimate likely losses", outlook.estimate_losses, *known, runner.shard)
        if settings.sweep.worst_k or scope.sets:
            sweeper = searcher = stage("price the candidates", scenarios.price_candidates, workers, plans, scope)
        if settings.sweep.worst_k:
            if len(scope.for_worst) != len(scope.candidates):
                searcher = stage("price every road", scenarios.price_every_road, workers, plans, scope)
            drafted = stage(
                "find the worst sets", scenarios.find_worst, settings.sweep, workers, plans, searcher, drafted
            )
        if settings.outlook.protect:
            limits = settings.outlook.protect, settings.sweep, workers
            drafted = stage("find what to protect", outlook.find_protection, *limits, plans, searcher, drafted)
        if has_stock:
            drafted = stage(
                "count the days of cover", stock.count_cover, stock_rules, inputs, selection, plans, scope, drafted
            )
        if scope.sets:
            drafted = stage(
                "sweep", scenarios.sweep, settings.outputs, compute, plans, scope, sweeper, drafted, runner.shard
            )
        described = stage("describe the day", results.describe, run, *day, stocked, drafted)
        if run.is_nightly and settings.outputs.dispatch:
            described = stage("write dispatch sheets", results.write_sheets, described)
        post = None
        if run.is_nightly and settings.alerts.urls:
            post = stage("gather the news", news.gather_news, settings.alerts, run.key, comparison, described)
        published = stage("publish", results.publish, run, described, post)
    if post:
        with _only_a_warning("the alerts are not settled", "The next run sends those that are owed."):
            stage("send alerts", news.send_news, settings.alerts, published)
    return published


@contextmanager
def _draft(store: Store, key: RunKey) -> Iterator[Draft]:
    try:
        with open_draft(store, key) as draft:
            yield draft
    except OSError as error:
        raise TwophaseError(
            f"The results cannot be written to {store.folder.root}: {error}. Check the free space and the rights."
        ) from None


@contextmanager
def _only_a_warning(what: str, remedy: str) -> Iterator[None]:
    """The results are published by now, and this is no reason to call the run a failure."""
    try:
        yield
    except Stopped:
        raise
    except Exception as error:
        log.warning(f"The results are stored, but {what}: {str(error).rstrip('.')}. {remedy}")
