"""The pipeline under Prefect: a task for each stage and each shard, logs in the UI, and an artifact."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import wraps
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import TerminationSignal
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run
from slugify import slugify

from twophase_core.errors import plain_words
from twophase_core.settings.study import Settings
from twophase_core.stopping import check

from .pipeline import Runner, Value, run_pipeline
from .services.server import silence_prefect
from .stages.scenarios import Evaluate
from .summary import Summary

log = logging.getLogger("twophase")


class _Sealed:
    """A value as Prefect sees it. Prefect links tasks by the identity of what one returns and another takes.

    It would also walk through every dataclass and list, settings and a million closures alike. It stops at this.
    """

    def __init__(self, value: Any) -> None:
        self.value = value


@task(
    name="sweep shard",
    task_run_name="{shard.title}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def _sweep_shard(evaluate: Evaluate, sweeper: _Sealed, shard: Any) -> _Sealed:
    """`sweeper` is here to link the shard to the task that it follows from."""
    return _Sealed(evaluate(shard))


class PrefectRunner(Runner):
    def __init__(self) -> None:
        self._results: dict[int, _Sealed] = {}

    def stage(self, name: str, function: Callable[..., Value], *values: Any) -> Value:
        run = super().stage

        @wraps(function)
        def unsealing(*sealed: _Sealed) -> _Sealed:
            return _Sealed(run(name, function, *(each.value for each in sealed)))

        as_task = task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(unsealing)
        result = as_task(*map(self._seal, values))
        self._results[id(result.value)] = result
        return result.value

    def shard(self, evaluate: Evaluate, origin: object, shard: Any) -> Any:
        check()
        result = _sweep_shard(evaluate, self._seal(origin), shard)
        outcomes, result.value = result.value, None  # Prefect may hold on to a result until the flow ends
        return outcomes

    def forget_all_but(self, value: object) -> None:
        for key in set(self._results) - {id(value)}:
            self._results.pop(key).value = None

    def _seal(self, value: object) -> _Sealed:
        return self._results.get(id(value)) or _Sealed(value)


def run_as_flow(settings: Settings, plan_date: date | None, is_nightly: bool) -> Summary:
    """The body of both flows. Without a date it plans the day that the run was scheduled for."""
    day = plan_date or flow_run.scheduled_start_time.astimezone(settings.zone).date()
    with _logs_in_prefect():
        summary = run_pipeline(settings, day, PrefectRunner(), is_nightly)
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
    log.setLevel(log.level or logging.INFO)
    try:
        yield
    except TerminationSignal:
        silence_prefect()  # whoever sent the signal says that the run has stopped
        raise
    finally:
        log.removeHandler(handler)


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and record.exc_info[1] and plain_words(record.exc_info[1]):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine", "prefect.flow_engine"):
    logging.getLogger(_name).addFilter(_without_traceback)
