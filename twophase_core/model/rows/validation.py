"""Sheets of sites and routes to a network's arrays, with one small function for each rule."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ...engine.base.compiler import Array
from ...engine.base.inputs import Arcs, Goods, Inputs
from ...errors import Problems, quoted
from ...text.cells import read_amounts
from ...text.columns import blank
from ...text.figures import counted
from ...text.names import Names, name_key, name_keys
from ...text.sheet import Sheet
from ...text.totals import adds_up, says_total
from ..driving.passages import Driving, Note, Passages
from ..driving.vehicle import Vehicle
from .directions import Directions, read_directions
from .limits import read_route_limits
from .products import Catalogue
from .reverse_costs import read_both_costs
from .route_names import ENDS, name_places, name_routes
from .sites import Sites, read_sites
from .vehicle_limits import read_passages

_LIKELY_TYPO = 80


class Parts(NamedTuple):
    places: Names  # the sites, then the junctions
    route_ids: Names
    arrays: Inputs
    lat: Array  # for the sites only
    lon: Array
    goods: tuple[Goods, ...]
    driving: Driving | None = None
    notes: tuple[Note, ...] = ()


def validate(
    site_sheets: Sequence[Sheet],
    routes: Sheet,
    roads: bool,
    two_way: bool | None,
    problems: Problems,
    catalogue: Catalogue = Catalogue(),
    vehicle: Vehicle = Vehicle(),
) -> Parts:
    """Read every sheet to the end. After an error the names are still good for checking other inputs."""
    routes = without_totals(routes)
    sites = read_sites(site_sheets, partial(_has_route, routes), problems, catalogue)
    problems.errors += routes.faults
    places, origin, destination = name_places(sites.names, routes, problems)
    if "reverse_cost" in routes.cells:
        cost, directions = _by_both_costs(routes, places, origin, destination, two_way, problems)
    else:
        (cost,) = read_amounts(routes, ["cost"], None, problems)
        directions = read_directions(routes, places, origin, destination, cost, two_way, problems)
    route_ids = name_routes(routes, places, origin, destination, problems)
    _warn_of_loose_ends(sites, routes, places, np.concatenate([origin, destination]), roads, problems)
    ends = np.where(directions.against, destination, origin), np.where(directions.against, origin, destination)
    arrays = arrays_of(sites, len(places) - len(sites.names), roads, *ends, cost, directions.two_way)
    arrays = arrays._replace(**read_route_limits(routes, problems))  # type: ignore[arg-type]
    parts = Parts(places, route_ids, arrays, sites.lat, sites.lon, sites.goods)
    return _for_vehicle(parts, routes, directions.is_shut, vehicle, problems)


def _by_both_costs(
    sheet: Sheet, places: Names, origin: Array, destination: Array, two_way: bool | None, problems: Problems
) -> tuple[Array, Directions]:
    both = read_both_costs(sheet, None, problems)
    said = read_directions(sheet, places, origin, destination, both.cost[:, 0], two_way is not False, problems)
    ahead, back = both.has_way[:, 0] & ~said.against, both.has_way[:, 1] & (said.two_way | said.against)
    if len(rows := np.flatnonzero(ahead & back & ~np.isclose(both.cost[:, 0], both.cost[:, 1], 1e-9, 0))):
        problems.warnings.append(
            f"{sheet.place(int(rows[0]), 'reverse_cost')}: the way back has a cost of its own in "
            f"{counted(len(rows), 'row')}, but a route has one cost, so `cost` holds both ways. Give each direction a "
            f'one-way row, or add `ignore_columns = ["{sheet.headings.get("reverse_cost", "reverse_cost")}"]`.'
        )
    against = back & ~ahead
    return np.where(against, both.cost[:, 1], both.cost[:, 0]), Directions(
        ahead & back, against, said.is_shut | ~(ahead | back)
    )


def _for_vehicle(parts: Parts, sheet: Sheet, is_shut: Array, vehicle: Vehicle, problems: Problems) -> Parts:
    """A route that is shut to it keeps its id, and carries nothing."""
    passages, notes = Passages(), list[Note]()
    numbers = read_passages(sheet, vehicle, passages, notes, problems)
    if len(passages) == 1 and not is_shut.any():
        return parts._replace(notes=tuple(notes))
    limit, unread = (passages.marking(name)[numbers] for name in ("limit", "unread"))
    usual = partial(_arcs_among, parts.arrays, ~is_shut)
    return parts._replace(
        arrays=parts.arrays._replace(arcs=_arcs_among(parts.arrays, ~is_shut & (limit == 0))),
        driving=Driving(passages, np.column_stack([limit, limit]), unread, usual),
        notes=tuple(notes),
    )


def _arcs_among(arrays: Inputs, is_open: Array) -> Arcs | None:
    return None if is_open.all() else Arcs.plain(arrays, is_open, is_open & arrays.two_way)


def arrays_of(sites: Sites, junctions: int, roads: bool, *routes: Array) -> Inputs:
    through, (origin, destination, cost, two_way) = np.pad(sites.through, (0, junctions), constant_values=True), routes
    return Inputs(roads, cost[:0], cost[:0], through, origin, destination, cost, two_way).trading(sites.goods)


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
