"""Replacing a study's day in both stores, so that a crash at any moment loses nothing.

1. A run writes its Parquet files into a draft folder of its own, and then a manifest.
2. One SQL transaction replaces the day. Its commit is the moment of publication.
3. The files are renamed into place, and the draft is removed.

Steps 2 and 3 hold the folder's lock. Whoever takes that lock first settles the drafts of dead runs:
one whose run is in SQL gets its step 3, and any other is removed.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

import pyarrow as pa
from filelock import FileLock, Timeout

from ..database.connection import Database
from ..errors import TwophaseError
from ..tables import TABLES, Batch, Table
from .parquet import Folder, TableWriter
from .spool import Spool
from .sql import RunKey, SqlStore

_MANIFEST, _ALIVE = "manifest.json", "alive.lock"


class Store:
    def __init__(self, root: Path, database: Database) -> None:
        self.folder, self.sql = Folder(root), SqlStore(database)
        self._drafts = root / ".twophase"

    def obstacles(self) -> Iterator[str]:
        """What would stop a run from publishing, as far as can be seen without writing."""
        database = self.sql.database
        folders = {"outputs.folder": self.folder.root}
        if database.file:
            folders["outputs.url"] = database.file.parent
        for setting, folder in folders.items():
            nearest = next(path for path in (folder, *folder.parents) if path.exists())
            if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
                yield f"{setting}: {nearest} is not a folder that can be written to. Name another."
        if not database.file:
            try:
                database.run(lambda connection: None, read_only=True, retry=False)
            except TwophaseError as error:
                yield str(error)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """While this is held the folder agrees with SQL, and no other run changes it."""
        self._drafts.mkdir(parents=True, exist_ok=True)
        with FileLock(self._drafts / "publish.lock"):
            for path in self._drafts.iterdir():
                if path.is_dir() and not _is_alive(path):
                    self.settle(path)
            for unfinished in self.folder.unfinished_reports():
                unfinished.unlink()
                _remove_if_empty(unfinished.parent)
            yield

    @contextmanager
    def draft(self, key: RunKey) -> Iterator["Draft"]:
        """A place to gather a day's rows. Unless it is published, it leaves no trace."""
        self.folder.check_formats(key.study, key.plan_date)
        self.sql.prepare()
        path = self._drafts / key.run_id
        alive = FileLock(path / _ALIVE, thread_local=False)
        with self.locked():
            path.mkdir()
            alive.acquire()
        draft = Draft(self, key, path, alive)
        try:
            draft.open()
            yield draft
        finally:
            draft.close()
            if not (path / _MANIFEST).exists():
                shutil.rmtree(path, ignore_errors=True)

    def settle(self, path: Path, retry: bool = True) -> bool:
        """Finish or remove a draft that its run has let go of. Returns whether it was published."""
        key = _read_manifest(path)
        published = key is not None and self.sql.holds(key, retry)
        if key and published:
            self.move_into_place(path, key)
        elif key:
            for table in TABLES:
                _remove_if_empty(self.folder.file(table, key.study, key.plan_date).parent)
        shutil.rmtree(path, ignore_errors=True)
        return published

    def move_into_place(self, path: Path, key: RunKey) -> None:
        # `runs` comes last, so a reader that finds a run there finds all of its tables.
        for table in TABLES:
            staged, target = _staged_file(path, table), self.folder.file(table, key.study, key.plan_date)
            if staged.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                staged.replace(target)
                _sync_folder(target.parent)
        with suppress(OSError):
            self.folder.report(key.study, key.plan_date).unlink()  # it tells of the results just replaced


class Draft:
    def __init__(self, store: Store, key: RunKey, path: Path, alive: FileLock) -> None:
        self.store, self._key, self._path, self._alive = store, key, path, alive
        self._files = ExitStack()
        self._writers: dict[Table, TableWriter] = {}
        self._spools: dict[Table, Spool] = {}
        self.parquet_counts = dict.fromkeys(TABLES, 0)

    def open(self) -> None:
        for table in TABLES:
            self._writers[table] = TableWriter(_staged_file(self._path, table), table, self._key.run_id)
            self._files.callback(self._writers[table].close)
            self._spools[table] = Spool(self._path / f"{table.name}.spool", table)
            self._files.callback(self._spools[table].close)

    def sql_count(self, table: Table) -> int:
        return self._spools[table].count

    def add(self, batches: Iterable[Batch]) -> None:
        for table, rows, for_parquet, for_sql in batches:
            if for_parquet:
                self._writers[table].write(rows)
                self.parquet_counts[table] += len(rows)
            if for_sql and len(rows):
                self._spools[table].write(rows)

    def publish(self) -> None:
        store, key = self.store, self._key
        for table in TABLES:
            self._writers[table].finish()
            self._spools[table].close()
        with store.locked():
            store.folder.check_formats(key.study, key.plan_date)
            _write_manifest(self._path, key)
            self._alive.release()
            try:
                self._make_room()
                store.sql.replace_day(key, self._spools)
            except (TwophaseError, OSError):
                # A connection lost during the commit leaves the outcome open; only the database knows.
                with suppress(TwophaseError):
                    if store.settle(self._path, retry=False):
                        return
                raise
            store.move_into_place(self._path, key)
            shutil.rmtree(self._path, ignore_errors=True)

    def close(self) -> None:
        with suppress(OSError, pa.ArrowException):
            self._files.close()
        self._alive.release()

    def _make_room(self) -> None:
        """Whatever could stop the renames has to stop the run before the commit."""
        for table in TABLES:
            target = self.store.folder.file(table, self._key.study, self._key.plan_date).parent
            target.mkdir(parents=True, exist_ok=True)
            if not os.access(target, os.W_OK) or target.stat().st_dev != self._path.stat().st_dev:
                raise TwophaseError(f"{target} is read-only, or on another disk than outputs.folder. Move it back.")


def _staged_file(draft: Path, table: Table) -> Path:
    return draft / f"{table.name}.staged"


def _is_alive(draft: Path) -> bool:
    try:
        with FileLock(draft / _ALIVE, blocking=False):
            return False
    except Timeout:
        return True
    except FileNotFoundError:  # its run has just removed it
        return False


def _write_manifest(draft: Path, key: RunKey) -> None:
    unfinished = draft / f"{_MANIFEST}.part"
    with unfinished.open("w") as file:
        json.dump(key._asdict(), file, default=str)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(draft / _MANIFEST)
    _sync_folder(draft)
    _sync_folder(draft.parent)


def _read_manifest(draft: Path) -> RunKey | None:
    if not (draft / _MANIFEST).exists():
        return None
    fields = json.loads((draft / _MANIFEST).read_text())
    return RunKey(fields["run_id"], fields["study"], date.fromisoformat(fields["plan_date"]))


def _remove_if_empty(folder: Path) -> None:
    """And its parent, if that leaves it empty too."""
    with suppress(OSError):
        folder.rmdir()
        folder.parent.rmdir()


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
