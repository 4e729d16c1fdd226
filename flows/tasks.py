"""The pipeline under Prefect: a task for each stage and each shard, logs in the UI, and an artifact."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import partial
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from slugify import slugify

from twophase_core.engine.enumeration import Shard
from twophase_core.engine.sweeper import Outcomes, Sweeper
from twophase_core.errors import TwophaseError
from twophase_core.inputs.settings import ComputeSettings, Settings
from twophase_core.studies.parallel import in_order, worker_count

from .pipeline import Runner, run_pipeline
from .services.cluster import cluster_threads, dask_client
from .summary import Summary

log = logging.getLogger("twophase")


@task(cache_policy=NO_CACHE, persist_result=False)
def _stage(work: Callable[[], Any]) -> Any:
    return work()


@task(
    name="sweep shard",
    task_run_name="sets of {shard.size}, from {shard.start}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def _sweep_shard(sweeper: Sweeper, shard: Shard) -> list[Outcomes]:
    # In a list for the reader to empty: Prefect may hold on to a task's result until the flow ends.
    return [sweeper.evaluate(shard)]


class PrefectRunner(Runner):
    def stage(self, name: str, work: Callable[[], Any]) -> Any:
        return super().stage(name, partial(_stage.with_options(name=name, task_run_name=name), work))

    def shards(
        self, sweeper: Sweeper, shards: Iterable[Shard], compute: ComputeSettings
    ) -> Generator[Outcomes, None, None]:
        with ExitStack() as stack:
            workers = worker_count(compute.workers)
            runner: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
            if compute.dask_address:
                workers = cluster_threads(stack.enter_context(dask_client(compute.dask_address)))
                from prefect_dask import DaskTaskRunner

                runner = DaskTaskRunner(address=compute.dask_address)
            stack.enter_context(runner)

            def submit(shard: Shard) -> Any:
                return runner.submit(_sweep_shard, {"sweeper": sweeper, "shard": shard})

            for result in in_order(submit, shards, workers):
                yield result.pop()


def run_as_flow(settings: Settings, plan_date: date | None, with_report: bool) -> Summary:
    """The body of both flows. Without a date it plans the day that the run was scheduled for."""
    day = plan_date or flow_run.scheduled_start_time.astimezone(settings.zone).date()
    with _logs_in_prefect():
        summary = run_pipeline(settings, day, PrefectRunner(), with_report)
        get_run_logger().info(f"{summary}. Report: {summary.report}" if summary.report else f"{summary}.")
        try:
            key = slugify(f"twophase {settings.study}")
            create_markdown_artifact(summary.markdown(), key, f"The plan for {day}")
        except Exception as error:
            log.warning(f"The results are stored, but Prefect did not take the artifact ({type(error).__name__}).")
    return summary


@contextmanager
def _logs_in_prefect() -> Iterator[None]:
    handler = APILogHandler()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], TwophaseError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine", "prefect.flow_engine"):
    logging.getLogger(_name).addFilter(_without_traceback)
