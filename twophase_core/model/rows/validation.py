"""Sheets of sites and routes to a network's arrays, with one small function for each rule."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ...engine.base.compiler import Array
from ...engine.base.inputs import Inputs
from ...errors import Problems, quoted
from ...text.cells import read_amounts
from ...text.columns import blank
from ...text.names import Names, name_key, name_keys
from ...text.sheet import Sheet
from ...text.totals import adds_up, says_total
from .directions import read_directions
from .limits import read_route_limits
from .route_names import ENDS, name_places, name_routes
from .sites import Sites, read_sites

_LIKELY_TYPO = 80


class Parts(NamedTuple):
    places: Names  # the sites, then the junctions
    route_ids: Names
    arrays: Inputs
    lat: Array  # for the sites only
    lon: Array


def validate(
    site_sheets: Sequence[Sheet],
    routes: Sheet,
    roads: bool,
    two_way: bool | None,
    problems: Problems,
    price: float | None = None,
) -> Parts:
    """Read every sheet to the end. After an error the names are still good for checking other inputs."""
    routes = without_totals(routes)
    sites = read_sites(site_sheets, partial(_has_route, routes), problems, price)
    problems.errors += routes.faults
    places, origin, destination = name_places(sites.names, routes, problems)
    (cost,) = read_amounts(routes, ["cost"], None, problems)
    directions = read_directions(routes, places, origin, destination, cost, two_way, problems)
    route_ids = name_routes(routes, places, origin, destination, problems)
    _warn_of_loose_ends(sites, routes, places, np.concatenate([origin, destination]), roads, problems)
    ends = np.where(directions.against, destination, origin), np.where(directions.against, origin, destination)
    arrays = arrays_of(sites, len(places) - len(sites.names), roads, *ends, cost, directions.two_way)
    arrays = arrays._replace(**read_route_limits(routes, problems))  # type: ignore[arg-type]
    return Parts(places, route_ids, arrays, sites.lat, sites.lon)


def arrays_of(sites: Sites, junctions: int, roads: bool, *routes: Array) -> Inputs:
    supply, demand = (np.pad(amounts, (0, junctions)) for amounts in (sites.supply, sites.demand))
    prices = None if sites.shortage_cost is None else np.pad(sites.shortage_cost, (0, junctions))
    through, (origin, destination, cost, two_way) = np.pad(sites.through, (0, junctions), constant_values=True), routes
    return Inputs(roads, supply, demand, through, origin, destination, cost, two_way, shortage_cost=prices)


def check_filled(sheet: Sheet, what: str, problems: Problems) -> None:
    if not len(sheet):  # a table caught while it is being reloaded, say
        problems.errors.append(f"{sheet.label}: there are no rows. A network needs {what}.")


def without_totals(sheet: Sheet) -> Sheet:
    """A row of totals has no two ends: it says Total, or it is the last row and adds up."""
    origins, destinations = map(sheet.text_array, ENDS)
    totals = set()
    for position in np.flatnonzero(
        blank(origins) | blank(destinations) | np.asarray(pc.equal(origins, destinations))
    ).tolist():
        labels = (sheet.text_array(name)[position].as_py() for name in (*ENDS, "route_id") if name in sheet.cells)
        label = next(filter(None, labels), "")
        if says_total(label) or (not label and position == len(sheet) - 1 and adds_up(sheet, position, ["cost"])):
            totals.add(position)
    return sheet.without(totals)


def _has_route(routes: Sheet, name: str) -> bool:
    return any(pc.index(name_keys(routes.text_array(end)), name_key(name)).as_py() >= 0 for end in ENDS)


def _warn_of_loose_ends(
    sites: Sites, routes: Sheet, places: Names, ends: Array, roads: bool, problems: Problems
) -> None:
    degree, site_names = np.bincount(ends, minlength=len(places)), sites.names
    for site in np.flatnonzero(degree[: len(site_names)] == 0).tolist():
        sheet, position = sites.written[site]
        problems.warnings.append(
            f"{sheet.place(position, 'site')}: no route touches {quoted(places[site])}. "
            "Check its spelling in both inputs, or add a route."
        )
    if roads:
        return
    # In a rate table, a junction that leads nowhere and is spelled almost like a site is a typo.
    for at in np.flatnonzero((degree[ends] == 1) & (ends >= len(site_names))).tolist():
        if meant := site_names.closest(places[ends[at]], _LIKELY_TYPO):
            column, position = divmod(at, len(routes))
            problems.warnings.append(
                f"{routes.place(position, ENDS[column])}: {quoted(places[ends[at]])} is "
                f"not a site, so it counts as a junction. Did you mean {quoted(meant)}?"
            )
