"""Runs from the command line: one day or a backfill, through Prefect or without it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

from twophase_core.errors import InputError, TwophaseError, plain_words
from twophase_core.settings.study import Settings

from ..pipeline import Runner, run_pipeline
from ..services import terminal
from ..services.alerts import failure_alerted
from ..summary import Summary


@contextmanager
def day_runner(
    config: Path, settings: Settings, use_prefect: bool, is_sweep: bool = False
) -> Iterator[Callable[[date], Summary]]:
    """Yields the function that runs one day, with a Prefect server behind it for as long as it is needed."""

    def run_here(day: date) -> Summary:
        with failure_alerted(config, settings.study, day):
            return run_pipeline(settings, day, Runner(), is_nightly=not is_sweep)

    if not use_prefect:
        yield run_here
        return
    from ..nightly import nightly
    from ..services.server import prefect_server, quiet_prefect
    from ..sweep import sweep

    def run(day: date) -> Summary:
        path, rules = str(config.absolute()), settings.sweep
        if is_sweep:
            return sweep(path, day, settings.study, rules.max_k, rules.worst_k)
        return nightly(path, day, settings.study)

    quiet_prefect()
    with prefect_server():
        yield run


def show_run(summary: Summary) -> None:
    terminal.say(repr(summary), "bold")
    summary.show_tables()
    summary.show_places()


def days_from(first: date, last: date) -> list[date]:
    if last < first:
        raise InputError(f"--until is {last}, before the first day, {first}. Give the first day with --date.")
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def backfill(run: Callable[[date], Summary], days: list[date]) -> None:
    """Goes on past a day that fails, and lists the failures at the end."""
    failures: dict[date, Exception] = {}
    summary = None
    for day in days:
        try:
            summary = run(day)
            terminal.say(repr(summary))
        except Exception as error:
            failures[day] = error
            terminal.complain(f"{day}: {line}" for line in (plain_words(error) or repr(error)).split("\n"))
    if summary:
        summary.show_places()
    if failures:
        failure = InputError if all(isinstance(error, InputError) for error in failures.values()) else TwophaseError
        raise failure(f"{len(failures)} of {len(days)} days failed: {', '.join(map(str, failures))}.")
