"""Sheets of sites and routes to a network's arrays, with one small function for each rule."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..engine.compiler import Array
from ..engine.model import Inputs
from ..errors import Problems, quoted
from ..text.cells import read_amounts, read_degrees, read_flags
from ..text.names import Names
from ..text.sheet import Sheet

_LIKELY_TYPO = 80


class Parts(NamedTuple):
    places: Names  # the sites, then the junctions
    route_ids: Names
    arrays: Inputs
    lat: Array  # for the sites only
    lon: Array


def validate(sites: Sheet, routes: Sheet, roads: bool, two_way: bool | None, problems: Problems) -> Parts:
    """Read both sheets to the end. After an error the names are still good for checking other inputs."""
    for sheet in (sites, routes):
        problems.errors += [f"{sheet.place(position)}: {fault}" for position, fault in sheet.row_faults.items()]
    places, site_rows = _name_sites(sites, problems)
    supply, demand = (column[site_rows] for column in read_amounts(sites, ["supply", "demand"], 0.0, problems))
    through = np.array([flag is not False for flag in read_flags(sites, "through", problems)], bool)[site_rows]
    lat = read_degrees(sites, "lat", 90, problems)[site_rows]
    lon = read_degrees(sites, "lon", 360, problems)[site_rows]

    origin, destination = (_name_ends(routes, end, places, problems) for end in ("origin", "destination"))
    (cost,) = read_amounts(routes, ["cost"], None, problems)
    junctions = len(places) - len(site_rows)
    arrays = Inputs(
        roads=roads,
        supply=np.pad(supply, (0, junctions)),
        demand=np.pad(demand, (0, junctions)),
        through=np.pad(through, (0, junctions), constant_values=True),
        origin=origin,
        destination=destination,
        cost=cost,
        two_way=_directions(routes, places, origin, destination, two_way, problems),
    )
    route_ids = _name_routes(routes, places, origin, destination, problems)
    _warn_of_loose_ends(sites, site_rows, routes, places, arrays, problems)
    return Parts(places, route_ids, arrays, lat, lon)


def _name_sites(sheet: Sheet, problems: Problems) -> tuple[Names, list[int]]:
    """The sites, and the row of each."""
    places, rows = Names(), list[int]()
    for position, name in enumerate(sheet.texts("site")):
        if not name:
            problems.errors.append(f"{sheet.place(position, 'site')}: the cell is empty. Name the site.")
        elif (number := places.add(name)) == len(rows):
            rows.append(position)
        else:
            problems.errors.append(
                f"{sheet.place(position, 'site')}: {quoted(name)} repeats {sheet.row(rows[number])}. "
                "Give each site one row, with its totals."
            )
    return places, rows


def _name_ends(sheet: Sheet, end: str, places: Names, problems: Problems) -> Array:
    numbers = np.array(sheet.parsed(end, places.add), np.int64)
    if (blank := places.find("")) is not None:
        for position in np.flatnonzero(numbers == blank).tolist():
            problems.errors.append(f"{sheet.place(position, end)}: the cell is empty. Name the place.")
    return numbers


def _directions(
    sheet: Sheet, places: Names, origin: Array, destination: Array, setting: bool | None, problems: Problems
) -> Array:
    flags = read_flags(sheet, "two_way", problems)
    if setting is None:
        unspoken = np.array([flag is None for flag in flags], bool) & (origin != destination)
        mirrored = np.isin(destination * len(places) + origin, origin * len(places) + destination)
        for position in np.flatnonzero(unspoken & mirrored).tolist()[:1]:
            ends = quoted(places[origin[position]]), quoted(places[destination[position]])
            problems.errors.append(
                f"{sheet.place(position)}: {ends[0]} and {ends[1]} are joined in both directions, so the routes "
                "may be one-way. Set `two_way = false` (or true) under [network], or fill in a two_way column."
            )
    return np.array([setting is not False if flag is None else flag for flag in flags], bool)


def _name_routes(sheet: Sheet, places: Names, origin: Array, destination: Array, problems: Problems) -> Names:
    given, ids = sheet.texts("route_id"), Names()
    reserved = Names(name for name in given if name)
    repeats: Counter[str] = Counter()
    for position, (name, start, end) in enumerate(zip(given, origin.tolist(), destination.tolist(), strict=True)):
        if name and (first := ids.add(name)) != position:
            problems.errors.append(
                f"{sheet.place(position, 'route_id')}: {quoted(name)} repeats {sheet.row(first)}. "
                "Give each route its own id."
            )
        elif name:
            continue
        name = stem = name or f"{places[start]}-{places[end]}"
        while (reserved and reserved.find(name) is not None) or ids.add(name) != position:
            repeats[stem] += 1
            name = f"{stem}#{repeats[stem] + 1}"
    return ids


def _warn_of_loose_ends(
    sites: Sheet, site_rows: list[int], routes: Sheet, places: Names, arrays: Inputs, problems: Problems
) -> None:
    ends = np.concatenate([arrays.origin, arrays.destination])
    degree = np.bincount(ends, minlength=len(places))
    for site in np.flatnonzero(degree[: len(site_rows)] == 0).tolist():
        problems.warnings.append(
            f"{sites.place(site_rows[site], 'site')}: no route touches {quoted(places[site])}. "
            "Check its spelling in both inputs, or add a route."
        )
    if arrays.roads:
        return
    # In a rate table, a junction that leads nowhere and is spelled almost like a site is a typo.
    site_names = Names(places.spellings[: len(site_rows)])
    for at in np.flatnonzero((degree[ends] == 1) & (ends >= len(site_rows))).tolist():
        if meant := site_names.closest(places[ends[at]], _LIKELY_TYPO):
            column, position = divmod(at, len(routes))
            problems.warnings.append(
                f"{routes.place(position, ('origin', 'destination')[column])}: {quoted(places[ends[at]])} is "
                f"not a site, so it counts as a junction. Did you mean {quoted(meant)}?"
            )
