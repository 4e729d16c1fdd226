"""A second copy of each published day. Receipts say what has arrived, so whatever lacks one is copied next time."""

import hashlib
import json
import logging
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import takewhile
from pathlib import Path

import pyarrow as pa

from ...errors import InputError, TwophaseError
from ...stopping import check
from ...tables import RUNS, SITES, TABLES
from ..durable import write_durably
from ..parquet.backgrounds import map_id_in
from ..publishing import Store
from ..sql.earlier import days_before
from .destinations import Bucket, LocalFolder

_LOOK_BACK = 60  # stored days

log = logging.getLogger("twophase")


class Copy:
    def __init__(self, store: Store, destination: LocalFolder | Bucket) -> None:
        if isinstance(destination, LocalFolder) and destination.root.resolve().is_relative_to(
            store.folder.root.resolve()
        ):
            raise InputError("outputs.copy_to lies in outputs.folder. Name another place.")
        self._store, self.destination = store, destination
        self._path = store.workspace / f"copied-{hashlib.sha256(repr(destination).encode()).hexdigest()[:16]}.json"

    def catch_up(self, study: str, day: date) -> None:
        """Copies this day, and then what is owed for any study that has been copied here."""
        with self._store.locked():
            receipts = self._receipts()
            write_durably(self._path, json.dumps({study: {}} | receipts))
        owed = [(each, other) for each in {study, *receipts} for other in self.owed(each)]
        try:
            for each, other in sorted(owed, key=lambda item: (item != (study, day), item)):
                self._copy(each, other)
            self._warn_of_lost_days(study, day)
        except (OSError, ValueError, pa.ArrowException) as error:
            raise TwophaseError(
                f"The results are stored, but the copy to {self.destination} failed: "
                f"{self.destination.explain(error).rstrip('.')}. Check outputs.copy_to; the next run catches up."
            ) from None

    def owed(self, study: str) -> list[date]:
        receipts = self._receipts().get(study, {})
        return [day for day in self._store.folder.days(study) if receipts.get(str(day)) != self._editions(study, day)]

    def _copy(self, study: str, day: date) -> None:
        with self._store.locked():
            receipts, editions = self._receipts(), self._editions(study, day)
            for file in self._files(study, day, receipts[study].get(str(day), [None])[0] != editions[0]):
                check()
                self.destination.put(file, self._name(file))
            stored = set(map(str, self._store.folder.days(study)))
            receipts[study] = {key: value for key, value in receipts[study].items() if key in stored}
            receipts[study][str(day)] = editions
            write_durably(self._path, json.dumps(receipts))

    def _files(self, study: str, day: date, with_tables: bool) -> Iterator[Path]:
        """`runs` is the last of the tables, so a reader that finds a run there finds the rest."""
        folder = self._store.folder
        own = [folder.sheets(study, day), *(folder.file(table, study, day) for table in TABLES)]
        files = [*own * with_tables, *folder.shown(study, day)]
        if with_tables and (digest := map_id_in(folder.file(RUNS, study, day))):
            files.insert(0, folder.background(digest))
        return (file for file in files if file.exists())

    def _editions(self, study: str, day: date) -> list[int | None]:
        """When the tables and the report were written. Thinning leaves a day's sites, and so its copy, alone."""
        files = self._store.folder.file(SITES, study, day), self._store.folder.report(study, day)
        return [file.stat().st_mtime_ns if file.exists() else None for file in files]

    def _warn_of_lost_days(self, study: str, day: date) -> None:
        """Those since the last that arrived. SQL lacks some of their rows, so only a new run can make them."""

        def is_lost(earlier: date) -> bool:
            file = self._store.folder.file(RUNS, study, earlier)
            return not (file.exists() or self.destination.holds(self._name(file)))

        with suppress(OSError):  # the account may be allowed to write and not to look
            if lost := sorted(takewhile(is_lost, days_before(self._store.sql, study, day, _LOOK_BACK))):
                log.warning(
                    f"In SQL, but neither in this folder nor in {self.destination}: {', '.join(map(str, lost))}. "
                    "Run those days again to have them copied."
                )

    def _name(self, file: Path) -> str:
        return file.relative_to(self._store.folder.root).as_posix()

    def _receipts(self) -> dict[str, dict[str, list[int | None]]]:
        try:
            return json.loads(self._path.read_text())
        except (FileNotFoundError, ValueError):
            return {}
