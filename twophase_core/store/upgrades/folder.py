"""Gives older Parquet files the newer columns, as nulls.

Readers take a folder's columns from its first file. Left as they were, old files would hide the new columns from
pandas, and make DuckDB refuse the folder. Each file is replaced by one rename, so a crash loses nothing.
"""

import json
import logging
from contextlib import closing, suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ...stopping import check
from ...tables import TABLES, Table
from ..durable import write_durably
from ..parquet.folder import Folder, TableWriter

log = logging.getLogger("twophase")


def migrate_folder(folder: Folder, workspace: Path) -> None:
    """The caller holds the store's lock. A note of the columns spares later runs the look at every file."""
    note, columns = workspace / "columns.json", json.dumps({table.name: table.schema.names for table in TABLES})
    with suppress(FileNotFoundError):
        if note.read_text(errors="replace") == columns:
            return
    behind = [(table, file) for table in TABLES for file in folder.all_files(table) if _lacks_columns(file, table)]
    if behind:
        log.info(f"Adding the new columns to {len(behind):,} files in {folder.root}, once.")
    for table, file in behind:
        check()
        try:
            _rewrite(file, table, workspace / "migrating.part")
        except pa.ArrowInvalid as error:
            log.warning(f"{file} cannot be read ({error}), and was left as it is. Run that day again.")
    write_durably(note, columns)


def _lacks_columns(file: Path, table: Table) -> bool:
    """One with columns of the user's own is theirs to keep."""
    try:
        return set(pq.read_schema(file).names) < {"run_id", *table.schema.names}
    except (OSError, pa.ArrowInvalid):
        return False


def _rewrite(file: Path, table: Table, unfinished: Path) -> None:
    try:
        with pq.ParquetFile(file) as old:
            run_id = old.read_row_group(0, ["run_id"])[0][0].as_py() if old.metadata.num_rows else ""
            with closing(TableWriter(unfinished, table, run_id)) as writer:
                for group in range(old.num_row_groups):
                    writer.write(table.completed(old.read_row_group(group)).select(table.schema.names))
                writer.finish()
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)
