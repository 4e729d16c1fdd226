"""What `--close` may name: a route's id, its label, or the label of a stretch in the stored results."""

import json
from contextlib import suppress
from datetime import date

from twophase_core.engine.base.compiler import Array
from twophase_core.errors import InputError, TwophaseError, quoted
from twophase_core.model.network import Network
from twophase_core.settings.study import Settings
from twophase_core.store.parquet.folder import Folder
from twophase_core.store.parquet.stored_day import StoredDay
from twophase_core.tables import STRETCHES
from twophase_core.text.figures import listed
from twophase_core.text.names import name_key


def routes_named(names: list[str], network: Network, settings: Settings, day: date) -> Array:
    return network.route_mask([each for name in names for each in _ids(name, network, settings, day)], "--close")


def _ids(name: str, network: Network, settings: Settings, day: date) -> list[str]:
    if network.find_route(name) is not None:
        return [name]
    ids = [network.route_ids[route] for route in network.labelled(name)]
    if len(ids) > 1:
        raise InputError(
            f"--close: {quoted(name)} is the label of {listed(list(map(quoted, ids)), 5)}. Give one of those ids."
        )
    return ids or _stretch(name, Folder(settings.path(settings.outputs.folder)), settings.study, day) or [name]


def _stretch(label: str, folder: Folder, study: str, day: date) -> list[str]:
    """Of that day, or else of the latest that is stored."""
    with suppress(TwophaseError, IndexError):
        days = folder.days(study)
        rows = StoredDay(folder, study, day if day in days else days[-1]).table(STRETCHES)
        return json.loads(rows.route_ids[rows.label.map(name_key) == name_key(label)].iloc[0])
    return []
