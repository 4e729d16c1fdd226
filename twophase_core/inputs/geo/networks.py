"""Networks that lie on the ground: a map, or a table of routes with their geometry.

The builders are imported only when they are needed, which for a map that is kept they are not.
"""

from collections.abc import Sequence
from dataclasses import replace

import shapely

from ...errors import Problems
from ...maps.building.lines import Lines
from ...model.driving.vehicle import Vehicle
from ...model.network import Network
from ...model.rows.products import Catalogue
from ...model.rows.sites import Sites, read_sites
from ...model.shapes import Shapes
from ...settings.sections import MapSettings
from ...text.sheet import Sheet
from .geometry import read_places


def map_sites(sheets: Sequence[Sheet], catalogue: Catalogue, problems: Problems) -> Sites:
    sheets = [with_positions(each, problems) if "geometry" in each.cells or each.crs else each for each in sheets]

    def has_position(name: str) -> bool:
        return any(
            (name, True) in zip(each.texts("site"), map(bool, each.texts("lat")), strict=True) for each in sheets
        )

    return read_sites(sheets, has_position, problems, catalogue)


def map_network(
    sites: Sites, roads: Sheet | Lines, rules: MapSettings, two_way: bool | None, vehicle: Vehicle, problems: Problems
) -> Network:
    from ...maps.building.network import Building, build_network
    from .roads.layer import lines_of

    lines = lines_of(roads, rules, two_way, vehicle, problems) if isinstance(roads, Sheet) else roads
    warns = "gap_m" not in rules.model_fields_set, rules.motorway_crossings == "warn"
    return build_network(
        lines, sites, Building(rules.cost == "minutes", rules.site_reach_m, rules.gap_m, *warns), problems
    )


def with_positions(sheet: Sheet, problems: Problems) -> Sheet:
    """Sites with `lat` and `lon` in degrees, from whatever they have. An area stands for a point within it."""
    found, faults = read_places(sheet, range(len(sheet)))
    problems.errors += faults.values()
    points = shapely.point_on_surface(found)
    lon, lat = shapely.get_x(points).tolist(), shapely.get_y(points).tolist()
    return replace(sheet, cells={**sheet.cells, "lat": lat, "lon": lon})


def table_shapes(sheet: Sheet, network: Network, problems: Problems) -> Shapes | None:
    from ...maps.building.tracing import shapes_of
    from .roads.shapes import read_bridges, read_lines

    lines = read_lines(sheet, "so no place can close them", problems)
    return None if shapely.is_missing(lines).all() else shapes_of(lines, read_bridges(sheet), network.arrays)
