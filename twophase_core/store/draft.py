"""A day's rows while its run is under way: Parquet files, and what is to go into SQL."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import sqlalchemy as sa
from filelock import FileLock

from ..engine.base.threads import helpers
from ..stopping import check
from ..tables import TABLES, Batch, Table
from .parquet.backgrounds import Background, drop_unused_backgrounds
from .parquet.folder import Folder, TableWriter
from .parquet.stored_day import StoredDay
from .publishing import ALIVE, SHEETS, Store, discard_if_no_manifest, staged_file
from .sql.days import RunKey, replace_day
from .sql.spool import Spool
from .upgrades.folder import migrate_folder


@contextmanager
def open_draft(store: Store, key: RunKey) -> Iterator["Draft"]:
    """Unless it is published, it leaves no trace."""
    store.folder.check_formats(key.study, key.plan_date)
    store.sql.prepare()
    path = store.workspace / key.run_id
    alive = FileLock(path / ALIVE, thread_local=False)
    with store.locked():
        migrate_folder(store.folder, store.workspace)
        path.mkdir()
        alive.acquire()
    draft = Draft(store, key, path, alive)
    try:
        draft.open()
        yield draft
    finally:
        draft.close()
        discard_if_no_manifest(path)


class Draft:
    def __init__(self, store: Store, key: RunKey, path: Path, alive: FileLock) -> None:
        self.store, self._key, self._path, self._alive = store, key, path, alive
        self._files = ExitStack()
        self._writers: dict[Table, TableWriter] = {}
        self._spools: dict[Table, Spool] = {}
        self._background: Background | None = None
        self.parquet_counts = dict.fromkeys(TABLES, 0)

    def open(self) -> None:
        for table in TABLES:
            self._writers[table] = TableWriter(staged_file(self._path, table), table, self._key.run_id)
            self._files.callback(self._writers[table].close)
            self._spools[table] = Spool(self._path / f"{table.name}.spool", table)
            self._files.callback(self._spools[table].close)

    def sql_count(self, table: Table) -> int:
        return self._spools[table].count

    def add(self, batches: Iterable[Batch]) -> None:
        for table, rows, for_parquet, for_sql in batches:
            check()
            if for_parquet:
                self._writers[table].write(rows)
                self.parquet_counts[table] += len(rows)
            if for_sql and len(rows):
                self._spools[table].write(rows)

    def read(self, background: Background | None, but_for: Collection[Table]) -> StoredDay:
        """The day as it will be stored. Only the tables `but_for` can be added to after this, and not read."""
        with helpers(2) as pool:
            list(pool.map(TableWriter.finish, [self._writers.pop(table) for table in TABLES if table not in but_for]))
        self._background = background
        return _DraftedDay(self._path, self._key, background, self.store.folder)

    @contextmanager
    def sheets(self) -> Iterator[BinaryIO]:
        with (self._path / SHEETS).open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

    def publish(self, also: Callable[[sa.Connection], None] | None = None) -> None:
        """The Parquet files are finished while the rows go into SQL, and before those are committed.

        `also` changes SQL further, in the same transaction.
        """
        store, key = self.store, self._key
        for spool in self._spools.values():
            spool.close()
        with helpers(1) as pool, store.locked():
            files = [pool.submit(writer.finish) for writer in self._writers.values()]

            def change(connection: sa.Connection) -> None:
                replace_day(connection, key, self._spools)
                if also:
                    also(connection)
                for file in files:
                    file.result()

            store.folder.check_formats(key.study, key.plan_date)
            has_new_map = self._background and self._background.keep_in(store.folder)
            self._alive.release()
            store.commit(self._path, key, "publish", change)
            if has_new_map:
                drop_unused_backgrounds(store.folder)

    def close(self) -> None:
        with suppress(OSError, pa.ArrowException):
            self._files.close()
        self._alive.release()


class _Staged(Folder):
    def file(self, table: Table, study: str, day: date) -> Path:
        return staged_file(self.root, table)


class _DraftedDay(StoredDay):
    def __init__(self, draft: Path, key: RunKey, background: Background | None, results: Folder) -> None:
        super().__init__(_Staged(draft), key.study, key.plan_date)
        self._background, self._results = background, results

    def background(self) -> pa.Table | None:
        return self._background and self._background.read_or_made(self._results)
