"""Maps in Python: `read_map` for a network, and `routes_at` for the ids that a place closes."""

import logging
from collections.abc import Mapping
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from ..errors import InputError, Problems, abridged
from ..model.driving.vehicle import Vehicle
from ..model.network import Network
from ..model.rows.limits import column_or_price
from ..model.rows.products import products_sheet
from ..settings.loading import from_arguments
from ..settings.reading import Span
from ..settings.sections import MapSettings
from ..settings.study import Settings
from ..text.layouts import LIMIT_COLUMNS, PRODUCTS, ROUTES, SITES, STOCK_COLUMNS
from ..text.sheet import Sheet
from .networks import build_network
from .sources import read_sheets

if TYPE_CHECKING:
    from ..maps.matching.matcher import Matcher

_DEFAULTS = MapSettings()

log = logging.getLogger("twophase")


def read_map(
    path: str | PathLike[str],
    sites: pd.DataFrame | str | PathLike[str],
    cost: Literal["minutes", "km"] = "minutes",
    *,
    vehicle: Mapping[str, float] | None = None,
    restrictions: bool = True,
    **options: Any,
) -> Network:
    """The roads in a map's file, with `sites` (site, supply, demand, lat, lon) joined to them.

    `vehicle` has the keys of the section [vehicle]. The options are those of a source, such as `columns`,
    `where`, `crs` and `layer`, those under [map], and the keywords of `Network.from_frames`.
    """
    rules = {key: options.pop(key) for key in list(options) if key in MapSettings.model_fields}
    rules |= {"cost": cost, "restrictions": restrictions}
    column, price = column_or_price(options.pop("shortage_cost", None))
    named = {name: options.pop(name) for name in (*ROUTES.announced, *LIMIT_COLUMNS, "effort") if options.get(name)}
    options["columns"] = {**options.get("columns", {}), **named}
    of_sites = {name: theirs for name in (*STOCK_COLUMNS, "product") if (theirs := options.pop(name, None))}
    of_sites |= {"shortage_cost": column} if column else {}
    products = products_sheet(options.pop("products", None), of_sites.get("product"))
    is_file = isinstance(sites, str | PathLike)
    inputs = {
        "routes": {"file": Path(path), **options},
        "sites": {"file": sites if is_file else "a DataFrame", "columns": of_sites},
    }
    sections = {"map": rules, "network": {"shortage_cost": price}, "vehicle": Vehicle.of(vehicle)._asdict()}
    settings = from_arguments(Settings, {"inputs": inputs, "compute": {"cache_mb": 0}, **sections})
    given = {} if is_file else {SITES: Sheet.from_frame(sites, SITES, **of_sites)}
    given |= {} if products is None else {PRODUCTS: products}
    sheets = read_sheets(settings.reading, Span.only(settings.today), given, for_python=True)
    problems = Problems(list(sheets.errors), list(sheets.warnings))
    network = build_network(settings.reading, sheets, problems)
    problems.raise_errors()
    for warning in abridged(problems.warnings):
        log.warning(warning)
    return network


def routes_at(
    network: Network,
    geometry: Any,
    road: str | None = None,
    *,
    closure_reach_m: float = _DEFAULTS.closure_reach_m,
    bridges_stay_open: bool = False,
) -> list[str]:
    """The ids of the routes that a place closes. It is a Shapely geometry, WKT, WKB or GeoJSON, longitude first.

    A doubtful match is logged as a warning, and so is a place near the map that closes nothing.
    """
    from ..maps.matching.matcher import Place
    from .geo.geometry import read_geometry

    if network.shapes is None:
        raise InputError("This network has no geometry. Build one with `read_map`.")
    rules = from_arguments(MapSettings, {"closure_reach_m": closure_reach_m, "bridges_stay_open": bridges_stay_open})
    matcher = _matcher(network, rules.closure_reach_m, rules.bridges_stay_open)
    match = matcher.match(Place(read_geometry(geometry, "geometry"), str(road or "")))
    if match.verdict in ("missed", "side way"):
        log.warning(f"The place closes nothing: {match.remarks[0]}")
    for doubt in (*match.doubts, *match.cautions):
        log.warning(f"The place is matched to {matcher.roads(match.routes)}. {doubt}")
    return [network.route_ids[route] for route in match.routes]


@lru_cache(maxsize=1)
def _matcher(network: Network, reach: float, bridges_stay_open: bool) -> "Matcher":
    """Kept, since building its index takes far longer than a match."""
    from ..maps.matching.matcher import Matcher

    return Matcher(network, reach, _DEFAULTS.site_reach_m, bridges_stay_open)
