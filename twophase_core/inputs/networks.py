"""The sheets of sites and routes as a network: a table, a table with geometry, or a map."""

from dataclasses import replace

from ..errors import InputError, Problems
from ..model.driving.vehicle import Vehicle
from ..model.network import Network
from ..model.road_labels import read_labels
from ..model.rows.products import Catalogue
from ..model.rows.sites import read_sites
from ..model.rows.validation import check_filled, validate, without_totals
from ..settings.reading import Reading
from ..settings.sections import NetworkSettings
from ..text.cells import read_degrees
from ..text.layouts import PRODUCTS, ROUTES, header_key
from ..text.sheet import Sheet
from .kept_maps import KeptMap
from .sources import Sheets


def build_network(rules: Reading, sheets: Sheets, problems: Problems) -> Network:
    """Raises only if there is no network to check the other inputs against."""
    network, layouts, routes = rules.network, rules.inputs.site_sources, sheets.found.get(ROUTES)
    kept = sheets.slot and sheets.slot.kept
    is_map = bool(kept) or sheets.roads is not None or (routes is not None and "origin" not in routes.cells)
    sites = [sheets.found.get(layout, Sheet.empty(layout)) for layout in layouts]
    if not set(layouts) <= set(sheets.found) or not (is_map or routes is not None):
        sites = [_located(sheet, is_map or sheet.is_layer, problems) for sheet in sites]
        if routes is None or is_map:  # for the faults of those that are there
            read_sites(sites, lambda name: False, problems)
        else:
            validate(sites, routes, False, network.two_way, problems)
        raise InputError(*problems.errors)
    for layout in (*layouts, *[ROUTES] * (routes is not None)):
        check_filled(sheets.found[layout], layout.name, problems)
    catalogue = Catalogue(network.shortage_cost, sheets.found.get(PRODUCTS))
    if routes is not None and not is_map:
        sites = [_located(sheet, sheet.is_layer, problems) for sheet in sites]
        return _table_network(network, rules.vehicle, sites, catalogue, routes, problems)
    if network.kind != "roads" and "kind" in network.model_fields_set:
        problems.errors.append('inputs.routes is a map, which has roads and no lanes. Set network.kind = "roads".')
    return _map_network(rules, sheets, sites, catalogue, problems)


def _map_network(
    rules: Reading, sheets: Sheets, rows: list[Sheet], catalogue: Catalogue, problems: Problems
) -> Network:
    from .geo.networks import map_network, map_sites

    sites, slot, routes = map_sites(rows, catalogue, problems), sheets.slot, sheets.found.get(ROUTES)
    if slot and slot.kept:
        problems.warnings += slot.kept.warnings
        return slot.kept.network(sites)
    roads, warned = routes if sheets.roads is None else sheets.roads, len(problems.warnings)
    assert roads is not None
    network = map_network(sites, roads, rules.map, rules.network.two_way, rules.vehicle, problems)
    if slot and not problems.errors:
        of_the_file = [] if routes is None else routes.warnings
        slot.keep(KeptMap.of(network, sheets.has_map_costs, of_the_file, problems.warnings[warned:]))
    return network


def _located(sheet: Sheet, wants_geometry: bool, problems: Problems) -> Sheet:
    """A table of sites may have had a geometry column all along, which counts only where it is needed."""
    if not (wants_geometry if "geometry" in sheet.cells else sheet.crs):
        return sheet if wants_geometry else _without_unsound_positions(sheet, problems)
    from .geo.networks import with_positions

    return with_positions(sheet, problems)


def _without_unsound_positions(sheet: Sheet, problems: Problems) -> Sheet:
    """Without a map they serve only to draw the sites. So one that was found under another name stops no run."""
    own = {name for name in ("lat", "lon") if name in sheet.named or header_key(sheet.headings.get(name, name)) == name}
    trial = Problems()
    for name in sorted({"lat", "lon"} - own):
        read_degrees(sheet, name, 90 if name == "lat" else 360, trial)
    if not trial.errors:
        return sheet
    problems.warnings.append(f"{trial.errors[0]} The sites' positions are left out.")
    return replace(sheet, cells={name: cells for name, cells in sheet.cells.items() if name not in ("lat", "lon")})


def _table_network(
    rules: NetworkSettings,
    vehicle: Vehicle,
    sites: list[Sheet],
    catalogue: Catalogue,
    routes: Sheet,
    problems: Problems,
) -> Network:
    network = Network.from_sheets(sites, routes, rules.kind, rules.two_way, problems, catalogue, vehicle)
    if {"name", "ref"} & set(routes.cells):
        network.labels = read_labels(without_totals(routes))
    if "geometry" in routes.cells:
        from .geo.networks import table_shapes

        network.shapes = table_shapes(without_totals(routes), network, problems)
    return network
