"""The Parquet folder: where a day's files lie, and how they are written and read.

A table's day is one file with a fixed name, so that one rename replaces it and no reader meets half of it.
"""

import os
import re
from collections.abc import Iterator
from concurrent.futures import Future
from datetime import date
from heapq import nlargest
from pathlib import Path
from unicodedata import normalize
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.base.threads import helpers
from ...errors import TwophaseError
from ...tables import FORMAT_VERSION, RUNS, TABLES, Table
from ..schema.versions import check_format

_FILE_NAME = "part-0.parquet"
_VERSION_KEY = b"twophase_format_version"
_UNSAFE = r'[%/\\:*?"<>|=\[\]#]|\.$'  # could lead out of the folder, or confuse a file system or a glob
_ROWS_IN_GROUP, _BYTES_IN_GROUP = 100_000, 64_000_000
_REPEATING = {"run_id", "kind", "status", "route_id", "origin", "destination"}
# These are all different, or come in long runs that compress faster than they hash.
_PLAIN = {
    "scenario_id",
    "name",
    "geojson",
    "route_ids",
    "total_cost",
    "delta_cost",
    "delta_pct",
    "unmet",
    "delta_unmet",
}
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def file(self, table: Table, study: str, day: date) -> Path:
        return self.root / table.name / self._study_folder(study) / f"plan_date={day}" / _FILE_NAME

    def report(self, study: str, day: date) -> Path:
        return self.root / "reports" / self._study_folder(study) / f"{day}.html"

    def sheets(self, study: str, day: date) -> Path:
        return self.root / "dispatch" / self._study_folder(study) / f"{day}.xlsx"

    def shown(self, study: str, day: date) -> list[Path]:
        """The report, and the GeoJSON beside it."""
        return [self.report(study, day), self.report(study, day).with_suffix(".geojson")]

    def background(self, digest: str) -> Path:
        return self.root / "maps" / f"map-{_escaped(digest)}.arrow"

    def all_files(self, table: Table) -> Iterator[Path]:
        return (self.root / table.name).glob(f"study=*/plan_date=*/{_FILE_NAME}")

    def _study_folder(self, study: str) -> str:
        """Many disks take North and north for one name, so the later of two such studies has letters encoded."""
        names = [path.name for path in (self.root / RUNS.name).glob("study=*")]
        for name in names:
            if unquote(name) == f"study={study}":
                return name
        taken = set(map(_folded, names))
        spellings = (f"study={_escaped(study[:cut], '.')}{_escaped(study[cut:])}" for cut in range(len(study) + 1))
        return next(name for name in spellings if _folded(name) not in taken)

    def unfinished_reports(self) -> Iterator[Path]:
        return self.root.glob("reports/*/.*.part")

    def days(self, study: str) -> list[date]:
        files = (self.root / RUNS.name / self._study_folder(study)).glob(f"plan_date=????-??-??/{_FILE_NAME}")
        return sorted(date.fromisoformat(file.parent.name.partition("=")[2]) for file in files)

    def check_formats(self, study: str, day: date) -> None:
        """Refuse a folder that a newer version has written to.

        No version writes after a newer one, so the run written last speaks for all the others. The day's own
        files are read too, since a copy of the folder may not have kept the times.
        """
        own = [file for table in TABLES for file in self.file(table, study, day).parent.glob("*.parquet")]
        last = nlargest(1, self.all_files(RUNS), key=_written_at)
        for file in {*own, *last}:
            try:
                metadata = pq.read_metadata(file).metadata or {}
            except (pa.ArrowInvalid, OSError):
                continue  # a damaged file must not stop the run that would replace it
            check_format(metadata.get(_VERSION_KEY, b"1").decode(errors="replace"), file)

    def batches(
        self, table: Table, study: str, day: date, columns: list[str] | None = None, last_id: int | None = None
    ) -> Iterator[pa.Table]:
        """A day's rows, a row group at a time. Groups that start after the scenario `last_id` are skipped."""
        path = self.file(table, study, day)
        try:
            with pq.ParquetFile(path) as file:
                for group in range(file.num_row_groups):
                    ids = file.metadata.row_group(group).column(1).statistics
                    if last_id is None or ids is None or ids.min <= last_id:
                        rows = file.read_row_group(group, columns or table.schema.names)
                        yield rows if columns else table.completed(rows)
        except (OSError, pa.ArrowInvalid) as error:
            raise TwophaseError(f"{path} cannot be read: {error}. Run that day again.") from None


def _written_at(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except OSError:  # removed since it was listed
        return 0


def _escaped(text: str, letters: str = _UNSAFE) -> str:
    return re.sub(letters, lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), text)


def _folded(name: str) -> str:
    return normalize("NFD", name).casefold()


class TableWriter:
    """Streams one table to one file. Encoding runs on a thread of its own, one row group behind."""

    def __init__(self, path: Path, table: Table, run_id: str) -> None:
        self._path, self._run_id = path, pa.array([run_id])
        fields = [pa.field("run_id", pa.string(), nullable=False), *table.schema]
        self._schema = pa.schema(f.with_type(_DICTIONARY) if f.name in _REPEATING else f for f in fields)
        names = self._schema.names
        self._writer = pq.ParquetWriter(
            path,
            self._schema,
            compression="zstd",
            use_dictionary=[name for name in names if name not in _PLAIN],
            column_encoding={"scenario_id": "DELTA_BINARY_PACKED"} if "scenario_id" in names else None,
            write_statistics=[name for name in names if name in ("scenario_id", "k")],
            write_batch_size=16_384,
            store_schema=False,  # or readers would get our dictionaries back as categoricals
        )
        self._writer.add_key_value_metadata({_VERSION_KEY: str(FORMAT_VERSION)})
        self._waiting: list[pa.Table] = []
        self._waiting_bytes = 0
        self._thread = helpers(1)
        self._writing: Future[None] = self._thread.submit(lambda: None)

    def write(self, rows: pa.Table) -> None:
        if len(rows) >= _ROWS_IN_GROUP and self._waiting:
            self._flush()  # the small rows that come first are the ones most often read
        self._waiting.append(rows)
        self._waiting_bytes += rows.get_total_buffer_size()
        if sum(map(len, self._waiting)) >= _ROWS_IN_GROUP or self._waiting_bytes >= _BYTES_IN_GROUP:
            self._flush()

    def finish(self) -> None:
        self._flush()
        self._writing.result()
        self.close()
        with self._path.open("r+b") as file:
            os.fsync(file.fileno())

    def close(self) -> None:
        self._thread.shutdown()
        try:
            self._writer.close()
        finally:
            self._writer.is_open = False  # after a failure, or its finaliser would fail again, loudly

    def _flush(self) -> None:
        self._writing.result()
        self._writing, self._waiting = self._thread.submit(self._encode, self._waiting), []
        self._waiting_bytes = 0

    def _encode(self, parts: list[pa.Table]) -> None:
        if parts := [self._conform(rows) for rows in parts if len(rows)]:
            self._writer.write_table(pa.concat_tables(parts))

    def _conform(self, rows: pa.Table) -> pa.Table:
        run_ids = pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int32), self._run_id, safe=False)
        return rows.add_column(0, "run_id", run_ids).cast(self._schema)
