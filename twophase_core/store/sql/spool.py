"""Rows for SQL, waiting on disk until the transaction, so that memory does not grow with them."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from ...tables import Table

_ROWS_IN_STEP = 20_000


class Spool:
    def __init__(self, path: Path, table: Table) -> None:
        self._path, self._schema, self.count = path, table.schema, 0
        self._file = pa.OSFile(str(path), "wb")
        self._writer = pa.ipc.new_stream(self._file, table.schema)

    def write(self, rows: pa.Table) -> None:
        self._writer.write_table(rows.cast(self._schema), max_chunksize=_ROWS_IN_STEP)
        self.count += len(rows)

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self._writer.close()

    def __iter__(self) -> Iterator[pa.Table]:
        """From the start each time, since a transaction may be tried again."""
        with pa.OSFile(str(self._path)) as file:
            for batch in pa.ipc.open_stream(file):
                yield pa.table(batch)
