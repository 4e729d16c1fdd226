"""Which way each route may be taken: from its `two_way` or `oneway` cell, or else from the setting."""

import json
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...text.cells import BLANK, read_flag, read_flags
from ...text.figures import counted
from ...text.names import Names, as_text
from ...text.sheet import Sheet

# OpenStreetMap's values, and ArcGIS's. Geofabrik's F, T and B count only beside a B: T and F may be true and false.
_ONEWAY = {"-1": "against", "-1.0": "against", "reverse": "against", "tf": "against", "ft": "yes"}
_ONEWAY |= dict.fromkeys(("one-way", "one way", "oneway", "x"), "yes")
_ONEWAY |= dict.fromkeys(("b", "both", "alternating", "two-way", "two way"), "no")
_ONEWAY |= {"reversed": "against", "backward": "against", "forward": "yes", "unknown": ""}
_GEOFABRIK = {"f": "yes", "t": "against"}
_CODES = {"forward": "yes", "backward": "against", "both": "no", "closed": "closed"}
# Only ever offered: the Netherlands' NWB, and France's BD TOPO.
_GUESSES = {"h": "forward", "t": "backward", "b": "both", "o": "both", "g": "closed", "double sens": "both"}
_GUESSES |= {"sens direct": "forward", "sens inverse": "backward", "sans objet": "closed", "double": "both"}
_GUESSES |= {"direct": "forward", "inverse": "backward"}
_MOST_CODES = 12


class Directions(NamedTuple):
    two_way: Array
    against: Array  # one-way, from the row's destination to its origin
    is_shut: Array  # both ways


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
    flags, (against, is_shut) = read_flags(sheet, "two_way", problems), np.zeros((2, len(sheet)), bool)
    if "oneway" in sheet.cells:
        oneway, against, is_shut = read_oneway(sheet, flags, problems)
        is_twin = _listed_each_way(origin, destination, cost, oneway == 0)
        # At two costs they may be one street or two, which is for the setting to say.
        in_doubt = _listed_each_way(origin, destination, np.zeros(len(cost)), (oneway == 0) & ~is_twin)
        flags = np.where((flags == BLANK) & (oneway != BLANK) & ~in_doubt, (oneway == 0) & ~is_twin, flags)
    if setting is None:
        _check_unspoken(sheet, places, origin, destination, flags == BLANK, problems)
    return Directions(np.where(flags == BLANK, setting is not False, flags == 1), against, is_shut)


def read_oneway(sheet: Sheet, two_way: Array, problems: Problems) -> tuple[Array, Array, Array]:
    """The column as flags; which routes run against their row; and which may not be taken at all."""
    cells = sheet.cells["oneway"]
    texts = sheet.parsed("oneway", str.lower)
    used = set(texts) - {""}
    words = _words(sheet, texts, used, problems)
    against, is_shut = (np.array([words.get(text) == word for text in texts], bool) for word in ("against", "closed"))
    flags = {text: {"against": "yes", "closed": "no"}.get(word, word) for text, word in words.items()}
    plain = [flags.get(text, cell) for text, cell in zip(texts, cells, strict=True)]
    if against.any() and not sheet.oneway_codes and used <= {"-1", "0", "-1.0", "0.0"}:
        problems.warnings.append(
            f"{sheet.place(int(against.argmax()), 'oneway')}: -1 is read as in OpenStreetMap: one-way, from the "
            "destination to the origin. If it means yes, as in Access, write 1."
        )
    oneway = read_flags(replace(sheet, cells={"oneway": plain}), "oneway", problems)
    for position in np.flatnonzero((oneway == 1) & (two_way == 1)).tolist():
        problems.errors.append(f"{sheet.place(position, 'oneway')}: the route is also two_way. Correct one of them.")
    return oneway, against, is_shut


def _words(sheet: Sheet, texts: list[str], used: set[str], problems: Problems) -> dict[str, str]:
    """What each of the column's values means, but for plain flags."""
    own = {code.strip().lower(): _CODES[meaning] for code, meaning in sheet.oneway_codes.items()}
    words = _ONEWAY | _GEOFABRIK if "b" in used else dict(_ONEWAY)
    if "n" in used - set(own) and used & {"ft", "tf"}:
        words["n"] = "closed"
        problems.warnings.append(
            f"{sheet.place(texts.index('n'), 'oneway')}: among FT and TF, N is read as in ArcGIS: shut both ways. That "
            f'shuts {counted(texts.count("n"), "row")}. Confirm it with `oneway_codes = {{ N = "closed" }}` on this '
            'input, or give "both".'
        )
    words |= own
    cells = dict(zip(texts, sheet.cells["oneway"], strict=True))
    if unknown := [text for text in cells if text and text not in words and read_flag(cells[text]) is None]:
        offered = (text for text in cells if text in unknown or (text in _GUESSES and text not in own))
        table = ", ".join(
            f'{json.dumps(as_text(cells[text])[:40], ensure_ascii=False)} = "{_GUESSES.get(text, "?")}"'
            for text in islice(offered, _MOST_CODES)
        )
        problems.errors.append(
            f"{sheet.place(texts.index(unknown[0]), 'oneway')}: {quoted(cells[unknown[0]])} is not a yes or a no. "
            "Write true or false, or say on this input whether each code means forward, backward, both or closed, "
            f"as in `oneway_codes = {{ {table} }}`."
        )
    return words | dict.fromkeys(unknown, "")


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
