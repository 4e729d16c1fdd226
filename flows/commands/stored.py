"""The commands that work on stored results."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from twophase_core.errors import InputError
from twophase_core.handover.export import ENDINGS, export
from twophase_core.handover.superset.bundle import superset_bundle
from twophase_core.handover.superset.charts import OPTIONAL_TABLES
from twophase_core.report.page import write_report
from twophase_core.settings.study import Settings
from twophase_core.store.parquet.stored_day import StoredDay, check_stored
from twophase_core.store.retention import expire
from twophase_core.text.figures import counted
from twophase_core.text.units import Units

from ..services import terminal
from ..services.stores import Retention, open_copy, open_store

_WHAT_GOES = {"drop": "the whole day, with its report and its sheets", "thin": "the sweep's multi-route rows"}


def rewrite_report(settings: Settings, day: date, output: Path | None) -> Path:
    _check_is_no_folder(output, "report.html")
    with _stored(settings, day) as stored:
        path = output or stored.folder.report(settings.study, day)
        write_report(stored, path, with_geojson=output is None)
    return path


def export_day(settings: Settings, day: date, output: Path, source: str | None, product: str | None) -> None:
    _check_is_no_folder(output, "dispatch.xlsx")
    if output.suffix.lower() not in ENDINGS:
        raise InputError(f"--output is {output.name}. Name a file that ends in one of {', '.join(ENDINGS)}.")
    with _stored(settings, day) as stored:
        terminal.say(f"Wrote {counted(export(stored, output, source, product), 'shipment')} of {day} to {output}")


def write_dashboard(settings: Settings, output: Path) -> None:
    """The latest stored day tells the units, and which charts the study has anything for."""
    _check_is_no_folder(output, "dashboard.zip")
    store, units, filled = open_store(settings), Units(**settings.units.model_dump()), None
    if days := store.folder.days(settings.study):
        with _stored(settings, days[-1]) as stored:
            units, filled = stored.units, {table for table in OPTIONAL_TABLES if len(stored.table(table))}
    bundle = superset_bundle(settings.study, store.sql.database.public_url, settings.outputs.schema_name, units, filled)
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_bytes(bundle)
    terminal.say(f"Wrote {output}. Import it in Superset, under Dashboards, and then give its database any password.")


def _check_is_no_folder(output: Path | None, example: str) -> None:
    if output and output.is_dir():
        raise InputError(f"--output is the folder {output}. Name a file, such as {output / example}.")


@contextmanager
def _stored(settings: Settings, day: date) -> Iterator[StoredDay]:
    store = open_store(settings)
    if not store.folder.root.is_dir():
        check_stored(store.folder, settings.study, day)
    with store.locked():
        check_stored(store.folder, settings.study, day)
        yield StoredDay(store.folder, settings.study, day)


def prune(settings: Settings, day: date, dry_run: bool) -> None:
    if not (settings.outputs.keep_days or settings.outputs.keep_sweep_days):
        terminal.say("Everything is kept. To let old results go, set outputs.keep_days or outputs.keep_sweep_days.")
        return
    store = open_store(settings)
    if not dry_run and store.workspace.is_dir():
        with store.locked():  # finishes whatever a crash has left
            pass
    expiries = Retention.on(day, settings, open_copy(settings, store)).expired(store)
    for expiry in expiries:
        if not dry_run:
            expire(store, expiry)
        terminal.say(f"{expiry.key.plan_date}: {_WHAT_GOES[expiry.action]}")
    dropped = sum(expiry.action == "drop" for expiry in expiries)
    terminal.say(
        f"{'Would drop' if dry_run else 'Dropped'} {counted(dropped, 'day')} of {settings.study}, and the multi-route "
        f"rows of {len(expiries) - dropped:,} more."
    )
