"""A day's rows while its run is under way: Parquet files, and what is to go into SQL."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pyarrow as pa
import sqlalchemy as sa
from filelock import FileLock

from ..engine.base.threads import helpers
from ..stopping import check
from ..tables import TABLES, Batch, Table
from .parquet.backgrounds import Background, drop_unused_backgrounds
from .parquet.folder import TableWriter
from .publishing import ALIVE, Store, discard_if_no_manifest, staged_file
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

    def publish(self, background: Background | None, also: Callable[[sa.Connection], None] | None = None) -> None:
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
            has_new_map = background and background.keep_in(store.folder)
            self._alive.release()
            store.commit(self._path, key, "publish", change)
            if has_new_map:
                drop_unused_backgrounds(store.folder)

    def close(self) -> None:
        with suppress(OSError, pa.ArrowException):
            self._files.close()
        self._alive.release()
