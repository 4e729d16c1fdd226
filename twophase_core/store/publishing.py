"""Changing a study's day in both stores, so that a crash at any moment loses nothing.

1. The new Parquet files, if any, are written into a draft folder of their own.
2. One SQL transaction changes the day, and a manifest joins the draft. The commit is the moment of publication.
3. The files are renamed into place, or the day's are deleted, and the draft is removed.

Steps 2 and 3 hold the folder's lock. Whoever takes that lock first settles the drafts of dead runs:
one whose change is in SQL gets its step 3, and any other is removed.
"""

import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock, Timeout

from ..errors import TwophaseError
from ..stopping import check
from ..tables import TABLES, Table
from .durable import sync_folder
from .manifests import Action, Manifest
from .parquet.folder import Folder
from .sql.days import WRITER_SECONDS, RunKey, SqlStore, scenario_count

ALIVE, SHEETS = "alive.lock", "sheets.staged"
_NOTICE_SECONDS = 10

log = logging.getLogger("twophase")


class Store:
    def __init__(self, root: Path, sql: SqlStore) -> None:
        self.folder, self.sql = Folder(root), sql
        self.workspace = root / ".twophase"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """While this is held the folder agrees with SQL, and no other run changes it."""
        self.workspace.mkdir(parents=True, exist_ok=True)
        with held(self.workspace / "publish.lock", WRITER_SECONDS, f"another run to finish with {self.folder.root}"):
            for path in self.workspace.iterdir():
                if path.is_dir() and not _is_alive(path):
                    self._settle(path)
            for unfinished in self.folder.unfinished_reports():
                unfinished.unlink()
                _remove_if_empty(unfinished.parent)
            yield

    def commit(self, draft: Path, key: RunKey, action: Action, change: Callable[[sa.Connection], None]) -> None:
        """Steps 2 and 3. The caller holds the lock."""

        def transaction(connection: sa.Connection) -> Manifest:
            change(connection)
            check()
            manifest = Manifest(key, action, scenario_count(connection, key), (draft / SHEETS).exists())
            manifest.write(draft)
            self._make_room(draft, key)
            return manifest

        try:
            manifest = self.sql.write(transaction)
        except (TwophaseError, OSError):
            # A connection lost during the commit leaves the outcome open; only the database knows.
            with suppress(TwophaseError):
                if self._settle(draft, retry=False):
                    return
            raise
        self._finish(draft, manifest, is_committed=True)

    def _settle(self, draft: Path, retry: bool = True) -> bool:
        """Finish or remove a draft that its run has let go of. Returns whether it was committed."""
        if (manifest := Manifest.read(draft)) is None:
            shutil.rmtree(draft, ignore_errors=True)
            return False
        # As a writer, so as to wait for a commit that is still under way.
        is_committed = manifest.is_committed(self.sql.write(lambda sql: scenario_count(sql, manifest.key), retry))
        self._finish(draft, manifest, is_committed)
        return is_committed

    def _finish(self, draft: Path, manifest: Manifest, is_committed: bool) -> None:
        _, study, day = manifest.key
        targets = {table: self.folder.file(table, study, day) for table in TABLES}
        if is_committed and manifest.action != "thin":
            with suppress(OSError):
                for shown in self.folder.shown(study, day):  # they tell of the results that are going
                    shown.unlink(missing_ok=True)
                shown.parent.rmdir()
            self._finish_sheets(draft, manifest)
        _remove_if_empty(self.folder.sheets(study, day).parent)
        # `runs` comes last and goes first, so a reader that finds a run there finds all of its tables.
        for table in reversed(TABLES) if manifest.action == "drop" else TABLES:
            staged, target = staged_file(draft, table), targets[table]
            if is_committed and staged.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                staged.replace(target)
                sync_folder(target.parent)
            elif is_committed and manifest.action == "drop":
                target.unlink(missing_ok=True)
            _remove_if_empty(target.parent)
        shutil.rmtree(draft, ignore_errors=True)

    def _finish_sheets(self, draft: Path, manifest: Manifest) -> None:
        """Those of the results that are going must not stay."""
        target = self.folder.sheets(manifest.key.study, manifest.key.plan_date)
        if (draft / SHEETS).exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            (draft / SHEETS).replace(target)
            sync_folder(target.parent)
        elif not manifest.has_sheets and target.exists():
            target.unlink()

    def _make_room(self, draft: Path, key: RunKey) -> None:
        """Whatever could stop step 3 has to stop the run before the commit."""
        files = [(staged_file(draft, table), self.folder.file(table, key.study, key.plan_date)) for table in TABLES]
        for staged, file in (*files, (draft / SHEETS, sheets := self.folder.sheets(key.study, key.plan_date))):
            target = file.parent
            if staged.exists():
                target.mkdir(parents=True, exist_ok=True)
            if target.exists() and (not os.access(target, os.W_OK) or target.stat().st_dev != draft.stat().st_dev):
                raise TwophaseError(f"{target} is read-only, or on another disk than outputs.folder. Move it back.")
        if os.name == "nt" and sheets.exists():
            sheets.open("r+b").close()  # Excel keeps others from replacing a workbook that it has open


def staged_file(draft: Path, table: Table) -> Path:
    return draft / f"{table.name}.staged"


def discard_if_no_manifest(draft: Path) -> None:
    """A draft with a manifest may have been committed, so it stays for the next holder of the lock to settle."""
    if Manifest.read(draft) is None:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def held(path: Path, seconds: float, awaited: str) -> Iterator[FileLock]:
    """A file's lock, after a wait that is neither endless nor silent."""
    lock, started, noticed = FileLock(path, thread_local=False), time.monotonic(), False
    while not lock.is_locked:
        check()
        waited = time.monotonic() - started
        if waited > seconds:
            raise TwophaseError(
                f"Gave up waiting for {awaited} after {seconds:g} s. End the process that holds {path}."
            )
        if waited > _NOTICE_SECONDS and not noticed:
            noticed = True
            log.warning(f"Waiting for {awaited}.")
        with suppress(Timeout):
            lock.acquire(timeout=0.2)
    try:
        yield lock
    finally:
        lock.release()


def _is_alive(draft: Path) -> bool:
    try:
        with FileLock(draft / ALIVE, blocking=False):
            return False
    except Timeout:
        return True
    except FileNotFoundError:  # its run has just removed it
        return False


def _remove_if_empty(folder: Path) -> None:
    """And its parent, if that leaves it empty too."""
    for each in (folder, folder.parent) if "plan_date=" in folder.name else (folder,):
        with suppress(OSError):
            each.rmdir()
