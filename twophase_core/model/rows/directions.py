"""Which way each route may be taken: from its `two_way` or `oneway` cell, or else from the setting."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...text.cells import BLANK, read_flags
from ...text.names import Names
from ...text.sheet import Sheet

# OpenStreetMap's values, and ArcGIS's. Geofabrik's F, T and B count only beside a B: T and F may be true and false.
_ONEWAY = {"-1": "against", "-1.0": "against", "reverse": "against", "tf": "against", "ft": "yes"}
_ONEWAY |= dict.fromkeys(("one-way", "one way", "oneway", "x"), "yes")
_ONEWAY |= dict.fromkeys(("b", "both", "alternating", "two-way", "two way"), "no")
_GEOFABRIK = {"f": "yes", "t": "against"}


class Directions(NamedTuple):
    two_way: Array
    against: Array  # one-way, from the row's destination to its origin


def pair_numbers(places: Names, first: Array | int, second: Array | int) -> Array:
    """One number for two places, whichever of them comes first."""
    return np.minimum(first, second) * len(places) + np.maximum(first, second)


def read_directions(
    sheet: Sheet,
    places: Names,
    origin: Array,
    destination: Array,
    cost: Array,
    setting: bool | None,
    problems: Problems,
) -> Directions:
    flags, against = read_flags(sheet, "two_way", problems), np.zeros(len(sheet), bool)
    if "oneway" in sheet.cells:
        oneway, against = read_oneway(sheet, flags, problems)
        is_twin = _listed_each_way(origin, destination, cost, oneway == 0)
        # At two costs they may be one street or two, which is for the setting to say.
        in_doubt = _listed_each_way(origin, destination, np.zeros(len(cost)), (oneway == 0) & ~is_twin)
        flags = np.where((flags == BLANK) & (oneway != BLANK) & ~in_doubt, (oneway == 0) & ~is_twin, flags)
    if setting is None:
        _check_unspoken(sheet, places, origin, destination, flags == BLANK, problems)
    return Directions(np.where(flags == BLANK, setting is not False, flags == 1), against)


def read_oneway(sheet: Sheet, two_way: Array, problems: Problems) -> tuple[Array, Array]:
    """The column as flags, and which routes run against their row."""
    cells = sheet.cells["oneway"]
    texts = sheet.parsed("oneway", str.lower)
    used = set(texts) - {""}
    words = _ONEWAY | _GEOFABRIK if "b" in used else _ONEWAY
    against = np.array([words.get(text) == "against" for text in texts], bool)
    plain = ["yes" if back else words.get(text, cell) for text, cell, back in zip(texts, cells, against, strict=True)]
    if against.any() and used <= {"-1", "0", "-1.0", "0.0"}:
        problems.warnings.append(
            f"{sheet.place(int(against.argmax()), 'oneway')}: -1 is read as in OpenStreetMap: one-way, from the "
            "destination to the origin. If it means yes, as in Access, write 1."
        )
    oneway = read_flags(replace(sheet, cells={"oneway": plain}), "oneway", problems)
    for position in np.flatnonzero((oneway == 1) & (two_way == 1)).tolist():
        problems.errors.append(f"{sheet.place(position, 'oneway')}: the route is also two_way. Correct one of them.")
    return oneway, against


def _listed_each_way(origin: Array, destination: Array, cost: Array, among: Array) -> Array:
    """OSMnx gives a two-way street a row for each direction. Were both two-way, closing one would close nothing."""
    rows = np.flatnonzero(among & (origin != destination))
    cost = cost[rows].astype(np.float32)  # a length may be summed in either order
    there, back = (
        pd.MultiIndex.from_arrays([a[rows], b[rows], cost]) for a, b in ((origin, destination), (destination, origin))
    )
    twins = np.zeros(len(origin), bool)
    twins[rows] = there.isin(back)
    return twins


def _check_unspoken(
    sheet: Sheet, places: Names, origin: Array, destination: Array, unspoken: Array, problems: Problems
) -> None:
    pairs = pair_numbers(places, origin, destination)
    ordered = np.sort(2 * pairs + (origin > destination))
    mirrored = np.isin(pairs, ordered[1:][ordered[1:] ^ ordered[:-1] == 1] >> 1)
    for position in np.flatnonzero(unspoken & mirrored & (origin != destination))[:1].tolist():
        ends = quoted(places[origin[position]]), quoted(places[destination[position]])
        problems.errors.append(
            f"{sheet.place(position)}: {ends[0]} and {ends[1]} are joined in both directions, so the routes "
            "may be one-way. Set `two_way = false` (or true) under [network], or fill in a two_way column."
        )
