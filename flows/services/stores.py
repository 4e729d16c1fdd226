"""The places for results that the settings name."""

from datetime import date
from pathlib import Path

from twophase_core.settings.sections import Settings
from twophase_core.store.copies.copy import Copy
from twophase_core.store.copies.destinations import LocalFolder, destination_at
from twophase_core.store.obstacles import obstacles, unwritable
from twophase_core.store.publishing import Store
from twophase_core.store.retention import Expiry, expired
from twophase_core.store.sql.days import SqlStore


def open_store(settings: Settings) -> Store:
    outputs = settings.outputs
    return Store(settings.path(outputs.folder), SqlStore(settings.database("outputs"), outputs.schema_name))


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


def find_expired(settings: Settings, store: Store, day: date) -> list[Expiry]:
    """A run for a day in the future makes nothing older, and a day that is owed to the copy stays."""
    outputs, copy, today = settings.outputs, open_copy(settings, store), min(day, settings.today)
    spared = set(copy.owed(settings.study)) if copy else set()
    return expired(store, settings.study, today, outputs.keep_days, outputs.keep_sweep_days, spared)
