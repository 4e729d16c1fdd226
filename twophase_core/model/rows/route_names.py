"""The places at the routes' ends, and the routes' ids."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...text.columns import blank, containing, numbered, raw_bytes, replaced
from ...text.names import Names, name_key, name_keys
from ...text.sheet import Sheet

ENDS = ("origin", "destination")


def name_places(sites: Names, sheet: Sheet, problems: Problems) -> tuple[Names, Array, Array]:
    """The sites and then the junctions, with each route's origin and destination among them."""
    ends = [sheet.text_array(end) for end in ENDS]
    for end, texts in zip(ENDS, ends, strict=True):
        for position in np.flatnonzero(blank(texts)).tolist():
            problems.errors.append(f"{sheet.place(position, end)}: the cell is empty. Name the place.")
    places, numbers = Names.numbering(pa.concat_arrays([sites.array, *ends]))
    origin, destination = numbers[len(sites) :].astype(np.int64).reshape(2, -1)
    return places, origin, destination


def name_routes(sheet: Sheet, places: Names, origin: Array, destination: Array, problems: Problems) -> Names:
    given = sheet.text_array("route_id")
    is_unnamed = blank(given)
    ids = given
    if is_unnamed.any():
        by_ends = pc.binary_join_element_wise(places.take(origin), places.take(destination), "-")
        ids = pc.if_else(is_unnamed, by_ends, given)
    if (
        is_unnamed.all()
        and b"-" not in raw_bytes(name_keys(places.array))
        and _are_distinct(origin * len(places) + destination)
    ):
        return Names.of_distinct(ids)
    # An id that is given has the first claim to its name, whatever its row.
    order, keys = np.argsort(is_unnamed, kind="stable"), name_keys(ids)
    numbers, firsts = numbered(keys.take(order))
    holder = np.empty_like(order)
    holder[order] = order[firsts[numbers]]
    repeats = np.flatnonzero(holder != np.arange(len(holder)))
    names = ids.take(repeats).to_pylist()
    for position, name in zip(repeats.tolist(), names, strict=True):
        if not is_unnamed[position]:
            problems.errors.append(
                f"{sheet.place(position, 'route_id')}: {quoted(name)} repeats {sheet.row(holder[position])}. "
                "Give each route its own id."
            )
    return Names.of_distinct(replaced(ids, repeats, with_numbers(names, keys)))


def _are_distinct(values: Array) -> bool:
    return bool(np.diff(np.sort(values)).all())


def with_numbers(repeats: list[str], keys: pa.Array) -> list[str]:
    """Each with the first of #2, #3 and so on that is free."""
    taken, counts, names = {keys[at].as_py() for at in containing(keys, "#")}, Counter[str](), []
    for stem in repeats:
        counts[stem] += 1
        while name_key(name := f"{stem}#{counts[stem] + 1}") in taken:
            counts[stem] += 1
        taken.add(name_key(name))
        names.append(name)
    return names
