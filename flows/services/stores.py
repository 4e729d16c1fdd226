"""The places for results that the settings name."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from twophase_core.settings.study import Settings
from twophase_core.store.copies.copy import Copy
from twophase_core.store.copies.destinations import LocalFolder, destination_at
from twophase_core.store.obstacles import obstacles, unwritable
from twophase_core.store.publishing import Store
from twophase_core.store.retention import Expiry, expired
from twophase_core.store.sql.days import SqlStore


def open_store(settings: Settings) -> Store:
    outputs = settings.outputs
    return Store(settings.path(outputs.folder), SqlStore(settings.output_database, outputs.schema_name))


def open_copy(settings: Settings, store: Store) -> Copy | None:
    if not (address := settings.outputs.copy_to):
        return None
    return Copy(store, destination_at(address.get_secret_value(), settings.path(Path()), settings.patience))


def all_obstacles(settings: Settings) -> list[str]:
    store = open_store(settings)
    copy, found = open_copy(settings, store), list(obstacles(store))
    if copy and isinstance(copy.destination, LocalFolder):
        found += unwritable("outputs.copy_to", copy.destination.root)
    return found


class Retention(NamedTuple):
    study: str
    today: date
    keep_days: int | None
    keep_sweep_days: int | None
    copy: Copy | None

    @classmethod
    def on(cls, day: date, settings: Settings, copy: Copy | None) -> "Retention":
        """A run for a day in the future makes nothing older."""
        outputs = settings.outputs
        return cls(settings.study, min(day, settings.today), outputs.keep_days, outputs.keep_sweep_days, copy)

    def expired(self, store: Store) -> list[Expiry]:
        """A day that is owed to the copy stays."""
        spared = set(self.copy.owed(self.study)) if self.copy else set()
        return expired(store, self.study, self.today, self.keep_days, self.keep_sweep_days, spared)
