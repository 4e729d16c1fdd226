"""The `twophase` command. Each command imports what it needs, so that --help is quick and Prefect stays out."""

import atexit
import gc
import io
import os
import signal
import sys
from contextlib import ExitStack
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twophase_core.errors import InputError, plain_words
from twophase_core.stopping import is_work_left_behind, supervised

from ..services import terminal
from ..services.prefect_home import give_prefect_a_home

if TYPE_CHECKING:
    from twophase_core.settings.study import Settings

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2200:
        raise typer.BadParameter(
            f"{text!r} is not a day of the calendar, in the years 1900 to 2200. Write it as 2026-03-02."
        )
    return day


def _day_option(name: str, purpose: str) -> object:
    return typer.Option(name, parser=_parse_day, metavar="YYYY-MM-DD", help=purpose)


Config = Annotated[Path, typer.Option(metavar="FILE", help="The settings file.")]
Day = Annotated[date | None, _day_option("--date", "The plan date. Default: today, in the study's time zone.")]
Study = Annotated[str | None, typer.Option(metavar="NAME", help="The study, in place of the one in the settings.")]
NoPrefect = Annotated[bool, typer.Option("--no-prefect", help="Run the same steps in this process alone.")]
Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder to write to.")]
DEFAULT_CONFIG = Path("twophase.toml")


def _print_version(asked: bool) -> None:
    if asked:
        print(version("twophase"))
        raise typer.Exit


@app.callback()
def _twophase(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Replan transport around closed routes, and find out which closures would hurt."""


@app.command()
def demo(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="Default: twophase-demo, twophase-map-demo or twophase-stock-demo."),
    ] = None,
    config: Config = DEFAULT_CONFIG,
    day: Day = None,
    no_prefect: NoPrefect = False,
    on_map: Annotated[bool, typer.Option("--map", help="Run an invented river town through a flood instead.")] = False,
    stock: Annotated[
        bool, typer.Option("--stock", help="Run that town with stock, two days before the flood.")
    ] = False,
) -> None:
    """Run four days on the paper's network, and print its Table 8."""
    from .runs import day_runner
    from .samples import write_demo, write_map_demo

    config = (folder or Path(f"twophase{'-stock' if stock else '-map' * on_map}-demo")) / config
    day = day or datetime.now(UTC).date()
    days = write_map_demo(config, day, stock) if on_map or stock else write_demo(config, day)
    summaries = []
    with day_runner(config, _settings(config), not no_prefect) as run_day:
        for each in days:
            summaries.append(run_day(each))
            terminal.say(repr(summaries[-1]))
    if not stock:
        terminal.say()
        terminal.say(f"On {days[-1]}, in the flood:" if on_map else f"On {days[0]}, with every route open:")
    summaries[-1 if on_map else 0].show_tables()
    summaries[-1].show_places()


@app.command()
def init(folder: Folder = Path(), config: Config = DEFAULT_CONFIG) -> None:
    """Write commented settings and sample inputs."""
    from .samples import write_starter

    for path in write_starter(folder / config):
        terminal.say(f"Wrote {path}")
    terminal.say("Put your own data in these. Then, in that folder: twophase check, and twophase run.")


@app.command()
def check(config: Config = DEFAULT_CONFIG, day: Day = None, study: Study = None) -> None:
    """List every problem in the settings and inputs, and size the sweep."""
    from ..services.cores import using_cores
    from .check import check_study

    settings = _settings(config, study=study)
    with using_cores(settings.compute.workers):
        errors = supervised(lambda: check_study(settings, day or settings.today))
    if errors:
        terminal.complain(errors)
        raise typer.Exit(2)


@app.command()
def run(
    config: Config = DEFAULT_CONFIG,
    day: Day = None,
    until: Annotated[date | None, _day_option("--until", "Backfill every day from --date to this one.")] = None,
    study: Study = None,
    no_prefect: NoPrefect = False,
) -> None:
    """Run the nightly flow: plan, sweep, store and report."""
    from ..services.alerts import failure_alerted
    from .runs import backfill, day_runner, days_from, show_run

    with ExitStack() as running:
        with failure_alerted(config, study, day):  # once it has begun, a run tells of its own failure
            settings = _settings(config, study=study)
            day = day or settings.today
            days = days_from(day, until or day)
            run_day = running.enter_context(day_runner(config, settings, not no_prefect))
        if until:
            backfill(run_day, days)
        else:
            show_run(run_day(day))


@app.command()
def sweep(
    config: Config = DEFAULT_CONFIG,
    day: Day = None,
    max_k: Annotated[str | None, typer.Option(metavar="K", help="Close every set of up to K routes; or 'all'.")] = None,
    worst_k: Annotated[int | None, typer.Option(metavar="K", min=0, help="Find the worst sets of up to K.")] = None,
    study: Annotated[str | None, typer.Option(metavar="NAME", help="Store as this, not as <study>-sweep.")] = None,
    no_prefect: NoPrefect = False,
) -> None:
    """Run the sensitivity flow. The nightly results stay as they are."""
    from twophase_core.settings.loading import load_sweep_settings

    from .runs import day_runner, show_run

    settings = load_sweep_settings(config, study, max_k, worst_k)
    with day_runner(config, settings, not no_prefect, is_sweep=True) as run_day:
        show_run(run_day(day or settings.today))


@app.command()
def solve(
    matrix: Annotated[
        Path | None, typer.Argument(help="A sheet like the paper's Table 4, in place of settings.")
    ] = None,
    close: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A route's id or label. Repeat for more.")
    ] = None,
    outage: Annotated[
        list[str] | None, typer.Option(metavar="SITE", help="A site that is out. Repeat for more.")
    ] = None,
    policy: Annotated[str | None, typer.Option(metavar="P", help="For closed lanes: detour, ban or big-m.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    config: Config = DEFAULT_CONFIG,
    day: Day = None,
    study: Study = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="MATRIX's encoding, such as cp1252.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="MATRIX's decimal mark: . or ,")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="MATRIX's sheet, in a workbook.")] = None,
    cells: Annotated[str | None, typer.Option("--range", metavar="B3:G8", help="MATRIX's cells in its sheet.")] = None,
) -> None:
    """Explain one what-if on top of the day's closures. Nothing is stored."""
    from twophase_core.settings.loading import file_source

    from ..services.cores import using_cores
    from . import what_if

    if matrix:
        source = file_source(matrix, encoding=encoding, decimal=decimal, sheet=sheet, range=cells)
        answer = supervised(lambda: what_if.from_matrix(matrix, source, policy or "detour", close or [], outage or []))
    else:
        settings = _settings(config, **{"study": study, "network.policy": policy})
        with using_cores(settings.compute.workers):
            answer = supervised(
                lambda: what_if.from_settings(settings, day or settings.today, close or [], outage or [], not as_json)
            )
    if as_json:
        print(what_if.as_json(answer))
    else:
        what_if.explain(answer)


@app.command()
def serve(config: Config = DEFAULT_CONFIG, study: Study = None) -> None:
    """Run the nightly flow on its schedule, until stopped."""
    settings = _settings(config, study=study)
    from ..schedule import serve_nightly

    serve_nightly(config, settings)


@app.command()
def report(
    config: Config = DEFAULT_CONFIG,
    day: Day = None,
    study: Study = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: beside the results.")] = None,
) -> None:
    """Write the HTML report of a stored day."""
    from .stored import rewrite_report

    settings = _settings(config, study=study)
    terminal.say(f"Report: {rewrite_report(settings, day or settings.today, output)}")


@app.command()
def export(
    output: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .xlsx, .csv, .gpx, .geojson or .gpkg.")],
    source: Annotated[str | None, typer.Option(metavar="DEPOT", help="Only this depot's shipments.")] = None,
    product: Annotated[str | None, typer.Option(metavar="NAME", help="Only this product's.")] = None,
    config: Config = DEFAULT_CONFIG,
    day: Day = None,
    study: Study = None,
) -> None:
    """Write a stored day's shipments as sheets, a table or tracks."""
    from .stored import export_day

    settings = _settings(config, study=study)
    export_day(settings, day or settings.today, output, source, product)


@app.command()
def dashboard(
    output: Annotated[Path, typer.Option(metavar="FILE", help="The zip file to write.")],
    config: Config = DEFAULT_CONFIG,
    study: Study = None,
) -> None:
    """Write a dashboard for Apache Superset to import."""
    from .stored import write_dashboard

    write_dashboard(_settings(config, study=study), output)


@app.command()
def prune(
    config: Config = DEFAULT_CONFIG,
    day: Annotated[date | None, _day_option("--date", "The day to count back from. Default: today.")] = None,
    study: Study = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would go.")] = False,
) -> None:
    """Drop old results, as keep_days and keep_sweep_days say."""
    from . import stored

    settings = _settings(config, study=study)
    supervised(lambda: stored.prune(settings, day or settings.today, dry_run))


@app.command("compile")
def compile_() -> None:
    """Compile the whole solver now, for an image or a deployment. It takes some minutes."""
    from twophase_core.settings.loading import ignore_environment

    from .rehearsal import compile_kernels

    ignore_environment()
    supervised(compile_kernels)


def _settings(config: Path, **overrides: object) -> "Settings":
    from twophase_core.settings.loading import load_settings

    return load_settings(config, overrides)


def main() -> None:
    """Exits with 0 on success, 2 for bad input or settings, and 1 for any other failure."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no failure
    # A run makes many objects and few cycles. Looking for them less often, and not at exit, saves a second.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that clean-up runs
    terminal.show_logs()
    give_prefect_a_home()
    try:
        app(prog_name="twophase")
    except SystemExit as stop:
        if stop.code in (128 + signal.SIGINT, 128 + signal.SIGTERM):
            terminal.tell(["Stopped. A day that was not yet published keeps its earlier results."])
        _exit(int(stop.code or 0))
    except Exception as error:
        if not (message := plain_words(error)):
            raise
        terminal.complain(message.split("\n"))
        _exit(2 if isinstance(error, InputError) else 1)


def _exit(code: int) -> None:
    if code and is_work_left_behind():  # Python would wait for its threads
        terminal.release()
        os._exit(code)
    sys.exit(code)
