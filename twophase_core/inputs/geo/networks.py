"""Networks that lie on the ground: a map, or a table of routes with their geometry."""

from collections.abc import Sequence
from dataclasses import replace

import shapely

from ...errors import Problems
from ...maps.building.lines import Lines
from ...maps.building.network import Building, build_network
from ...maps.building.tracing import shapes_of
from ...model.driving.vehicle import Vehicle
from ...model.network import Network
from ...model.rows.products import Catalogue
from ...model.shapes import Shapes
from ...settings.sections import MapSettings, NetworkSettings
from ...text.sheet import Sheet
from .geometry import read_places
from .roads.layer import lines_of
from .roads.shapes import read_bridges, read_lines


def map_network(
    sites: Sequence[Sheet],
    catalogue: Catalogue,
    roads: Sheet | Lines,
    rules: MapSettings,
    network: NetworkSettings,
    vehicle: Vehicle,
    problems: Problems,
) -> Network:
    lines = roads if isinstance(roads, Lines) else lines_of(roads, rules, network.two_way, vehicle, problems)
    warns = "gap_m" not in rules.model_fields_set, rules.motorway_crossings == "warn"
    building = Building(rules.cost == "minutes", rules.site_reach_m, rules.gap_m, *warns)
    return build_network(lines, sites, catalogue, building, problems)


def with_positions(sheet: Sheet, problems: Problems) -> Sheet:
    """Sites with `lat` and `lon` in degrees, from whatever they have. An area stands for a point within it."""
    found, faults = read_places(sheet, range(len(sheet)))
    problems.errors += faults.values()
    points = shapely.point_on_surface(found)
    lon, lat = shapely.get_x(points).tolist(), shapely.get_y(points).tolist()
    return replace(sheet, cells={**sheet.cells, "lat": lat, "lon": lon})


def table_shapes(sheet: Sheet, network: Network, problems: Problems) -> Shapes | None:
    lines = read_lines(sheet, "so no place can close them", problems)
    return None if shapely.is_missing(lines).all() else shapes_of(lines, read_bridges(sheet), network.arrays)
