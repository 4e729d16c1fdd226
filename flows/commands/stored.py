"""The commands that work on stored results."""

from datetime import date
from pathlib import Path

from twophase_core.errors import InputError
from twophase_core.inputs.settings import Settings
from twophase_core.report.page import write_report
from twophase_core.store.stored_day import StoredDay, check_stored

from ..stages.results import open_store


def rewrite_report(settings: Settings, day: date, output: Path | None) -> Path:
    if output and output.is_dir():
        raise InputError(f"--output is the folder {output}. Name a file, such as {output / 'report.html'}.")
    store = open_store(settings)
    if not store.folder.root.is_dir():
        check_stored(store.folder, settings.study, day)
    path = output or store.folder.report(settings.study, day)
    with store.locked():
        check_stored(store.folder, settings.study, day)
        write_report(StoredDay(store.folder, settings.study, day), path)
    return path
