"""The stages in order. A runner decides whether they are Prefect tasks or plain calls."""

import logging
from collections.abc import Callable, Generator, Iterable
from datetime import date
from pathlib import Path
from typing import Any

from twophase_core.engine.enumeration import Shard
from twophase_core.engine.sweeper import Outcomes, Sweeper
from twophase_core.errors import InputError, TwophaseError
from twophase_core.inputs.settings import ComputeSettings, Settings
from twophase_core.store.publishing import Store
from twophase_core.store.stored_day import StoredDay, check_stored
from twophase_core.studies.parallel import in_order, on_threads, worker_count

from .job import Job
from .services import terminal
from .services.cluster import cluster_threads, dask_client
from .summary import Summary

log = logging.getLogger("twophase")


class Runner:
    """Runs the stages in this process, without Prefect."""

    def stage(self, name: str, work: Callable[[], Any]) -> Any:
        with terminal.progress(name):
            return work()

    def shards(
        self, sweeper: Sweeper, shards: Iterable[Shard], compute: ComputeSettings
    ) -> Generator[Outcomes, None, None]:
        if not compute.dask_address:
            yield from on_threads(sweeper, shards, worker_count(compute.workers))
            return
        with dask_client(compute.dask_address) as client:
            yield from in_order(
                lambda shard: client.submit(sweeper.evaluate, shard, pure=False), shards, cluster_threads(client)
            )


def run_pipeline(settings: Settings, day: date, runner: Runner, with_report: bool) -> Summary:
    job, store = Job(settings, day), open_store(settings)
    runner.stage("read inputs", job.read_inputs)
    runner.stage("select closures", job.select_closures)
    runner.stage("plan baseline and today", job.plan)
    job.size_sweep()
    try:
        with store.draft(job.key) as draft:
            runner.stage("plan reopenings and what-ifs", lambda: job.plan_what_ifs(draft))
            if settings.sweep.worst_k:
                runner.stage("find the worst sets", lambda: job.find_worst(draft))
            if job.sweep_size:
                # No task of its own: Prefect would send that task's inputs, settings and all, with every shard.
                job.sweep(draft, runner.shards)
            runner.stage("publish", lambda: job.publish(draft))
    except OSError as error:
        raise TwophaseError(
            f"The results cannot be written to {store.folder.root}: {error}. Check the free space and the rights."
        ) from None
    with store.locked():
        stored = StoredDay(store.folder, settings.study, day)
        report = _try_report(stored, runner) if with_report else None
        return Summary(stored, repr(store.sql.database), report)


def open_store(settings: Settings) -> Store:
    return Store(settings.path(settings.outputs.folder), settings.database("outputs"))


def rewrite_report(settings: Settings, day: date, output: Path | None) -> Path:
    if output and output.is_dir():
        raise InputError(f"--output is the folder {output}. Name a file, such as {output / 'report.html'}.")
    store = open_store(settings)
    if not store.folder.root.is_dir():
        check_stored(store.folder, settings.study, day)
    path = output or store.folder.report(settings.study, day)
    with store.locked():
        _write_report(StoredDay(store.folder, settings.study, day), path)
    return path


def _write_report(stored: StoredDay, path: Path) -> None:
    from twophase_core.report.page import write_report  # here, so that a sweep need not load it

    write_report(stored, path)


def _try_report(stored: StoredDay, runner: Runner) -> Path | None:
    """The results are published by now, and no fault in the page may turn the run into a failure."""
    path = stored.folder.report(stored.study, stored.day)
    try:
        runner.stage("write report", lambda: _write_report(stored, path))
    except Exception as error:
        log.warning(f"The results are stored, but the report failed: {error}. `twophase report` tries again.")
        return None
    return path
