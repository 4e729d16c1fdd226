"""The commands that work on stored results."""

from datetime import date
from pathlib import Path

from twophase_core.errors import InputError
from twophase_core.report.page import write_report
from twophase_core.settings.study import Settings
from twophase_core.store.parquet.stored_day import StoredDay, check_stored
from twophase_core.store.retention import expire
from twophase_core.text.figures import counted

from ..services import terminal
from ..services.stores import Retention, open_copy, open_store

_WHAT_GOES = {"drop": "the whole day, with its report", "thin": "the sweep's multi-route rows"}


def rewrite_report(settings: Settings, day: date, output: Path | None) -> Path:
    if output and output.is_dir():
        raise InputError(f"--output is the folder {output}. Name a file, such as {output / 'report.html'}.")
    store = open_store(settings)
    if not store.folder.root.is_dir():
        check_stored(store.folder, settings.study, day)
    path = output or store.folder.report(settings.study, day)
    with store.locked():
        check_stored(store.folder, settings.study, day)
        write_report(StoredDay(store.folder, settings.study, day), path, with_geojson=output is None)
    return path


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
