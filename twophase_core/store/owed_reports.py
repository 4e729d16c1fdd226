"""The days whose run may have been killed between its commit and its report."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path

from .publishing import Store
from .sql.days import RunKey


def owe_report(store: Store, key: RunKey) -> None:
    """Before the commit."""
    _note(store, key.run_id).write_text(json.dumps([key.study, str(key.plan_date)]))


def settle_report(store: Store, key: RunKey) -> None:
    _note(store, key.run_id).unlink(missing_ok=True)


def owed_reports(store: Store, study: str) -> Iterator[RunKey]:
    """Those of runs that have left their draft. The caller holds the store's lock."""
    for note in sorted(store.workspace.glob(_note(store, "*").name)):
        with suppress(OSError, ValueError, TypeError):  # it is being written, or was just settled
            own, day = json.loads(note.read_text())
            key = RunKey(note.name.partition(".")[0], own, date.fromisoformat(day))
            if own == study and not (store.workspace / key.run_id).exists():
                yield key


def _note(store: Store, run_id: str) -> Path:
    return store.workspace / f"{run_id}.report.json"
