"""Networks that lie on the ground: a map, or a table of routes with their geometry."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...engine.base.compiler import Array
from ...errors import InputError, Problems, quoted
from ...maps.building.network import build_network
from ...maps.building.segments import Lines
from ...maps.building.tracing import shapes_of
from ...model.network import Network
from ...model.road_labels import read_labels, without_nulls
from ...model.rows.directions import read_oneway
from ...model.rows.limits import read_route_limits
from ...model.shapes import Shapes
from ...settings.sections import MapSettings, NetworkSettings
from ...text.cells import BLANK, read_amounts, read_flag, read_flags
from ...text.columns import blank
from ...text.figures import counted
from ...text.sheet import Sheet
from .geometry import read_places
from .speeds import read_speed, speed_of_class

_BRIDGES = {"bridge", "viaduct", "cantilever", "covered", "movable", "suspension", "trestle"}
_NOT_FOR_CARS = {"footway", "path", "steps", "cycleway", "pedestrian", "bridleway", "construction", "proposed"}
_LINE_TYPES = [shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING, shapely.GeometryType.MULTILINESTRING]


def map_network(
    sites: Sequence[Sheet], roads: Sheet | Lines, rules: MapSettings, network: NetworkSettings, problems: Problems
) -> Network:
    lines = roads if isinstance(roads, Lines) else _lines_of(roads, rules, network.two_way, problems)
    return build_network(lines, sites, network.shortage_cost, rules.cost == "minutes", rules.site_reach_m, problems)


def with_positions(sheet: Sheet, problems: Problems) -> Sheet:
    """Sites with `lat` and `lon` in degrees, from whatever they have. An area stands for a point within it."""
    found, faults = read_places(sheet, range(len(sheet)))
    problems.errors += faults.values()
    points = shapely.point_on_surface(found)
    lon, lat = shapely.get_x(points).tolist(), shapely.get_y(points).tolist()
    return replace(sheet, cells={**sheet.cells, "lat": lat, "lon": lon})


def table_shapes(sheet: Sheet, network: Network, problems: Problems) -> Shapes | None:
    lines = _read_lines(sheet, "so no place can close them", problems)
    return None if shapely.is_missing(lines).all() else shapes_of(lines, _bridges(sheet), network.arrays)


def _read_lines(sheet: Sheet, consequence: str, problems: Problems) -> Array:
    found, faults = read_places(sheet, range(len(sheet)))
    problems.errors += faults.values()
    for row in np.flatnonzero(shapely.get_type_id(found) == shapely.GeometryType.GEOMETRYCOLLECTION).tolist():
        parts = shapely.get_parts(shapely.get_parts(found[row]))
        parts = parts[np.isin(shapely.get_type_id(parts), _LINE_TYPES)]
        found[row] = shapely.multilinestrings(parts) if len(parts) else None
    found[~np.isin(shapely.get_type_id(found), _LINE_TYPES)] = None
    if rows := sorted(set(np.flatnonzero(shapely.is_missing(found)).tolist()) - set(faults)):
        problems.warnings.append(
            f"{sheet.label}: there is no line in {counted(len(rows), 'row')}, {consequence}. "
            f"The first is {sheet.row(rows[0])}."
        )
    return found


def _lines_of(sheet: Sheet, rules: MapSettings, two_way: bool | None, problems: Problems) -> Lines:
    problems.errors += sheet.faults
    parts, row = shapely.get_parts(_read_lines(sheet, "which the map leaves out", problems), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    if not len(points):
        raise InputError(
            *problems.errors or [f"{sheet.label} has no lines, so it is no map of roads. Check the layer."]
        )
    sheet = without_nulls(sheet, ["class", "cost", "speed", "two_way", "oneway", "capacity", "probability"])
    labels, is_ferry = read_labels(sheet), np.array(sheet.parsed("class", lambda text: text.lower() == "ferry"))
    _warn_of_paths(sheet, problems)
    cost = np.full(len(sheet), np.nan)
    if "cost" in sheet.cells:
        cost = _costs(sheet, rules, problems)
    vertices = points[:, 0], points[:, 1], None, row[part], np.append(part[:-1] == part[1:], False)
    forward, back = _directions(sheet, two_way, problems)
    by_line = labels.number, forward, back, _speeds(sheet, rules, problems), cost, _bridges(sheet), is_ferry
    return Lines(sheet.label, labels.labels, *vertices, *by_line, **read_route_limits(sheet, problems))


def _costs(sheet: Sheet, rules: MapSettings, problems: Problems) -> Array:
    (cost,), is_blank = read_amounts(sheet, ["cost"], 0.0, problems), blank(sheet.text_array("cost"))
    if is_blank.any() and not is_blank.all():
        problems.warnings.append(
            f"{sheet.place(int(is_blank.argmax()), 'cost')}: the cost is blank in "
            f"{counted(int(is_blank.sum()), 'row')}, which therefore cost their {rules.cost}. "
            "Fill them in if the others are in another unit."
        )
    return np.where(is_blank, np.nan, cost)


def _directions(sheet: Sheet, setting: bool | None, problems: Problems) -> tuple[Array, Array]:
    two_way, against = read_flags(sheet, "two_way", problems), np.zeros(len(sheet), bool)
    if "oneway" in sheet.cells:
        oneway, against = read_oneway(sheet, two_way, problems)
        two_way = np.where((two_way == BLANK) & (oneway != BLANK), 1 - oneway, two_way)
    return ~against, against | np.where(two_way == BLANK, setting is not False, two_way == 1)


def _speeds(sheet: Sheet, rules: MapSettings, problems: Problems) -> Array:
    limits = sheet.parsed("speed", read_speed)
    for row in (row for row, limit in enumerate(limits) if limit is None and rules.cost == "minutes"):
        problems.errors.append(
            f"{sheet.place(row, 'speed')}: {quoted(sheet.cells['speed'][row])} is not a speed. Give km/h, as 50, or "
            "write 30 mph."
        )
    limit, by_class = (
        np.array(limits, float),
        sheet.parsed("class", lambda text: speed_of_class(text.lower(), rules.speeds)),
    )
    return np.where(np.isnan(limit), by_class, limit)


def _bridges(sheet: Sheet) -> Array:
    """A road that may be no bridge floods like any other."""
    return np.array(sheet.parsed("bridge", lambda text: bool(read_flag(text)) or text.lower() in _BRIDGES), bool)


def _warn_of_paths(sheet: Sheet, problems: Problems) -> None:
    if paths := sorted(set(sheet.parsed("class", str.lower)) & _NOT_FOR_CARS):
        problems.warnings.append(
            f"{sheet.label}: lines of the class {', '.join(paths)} count as roads. To leave them out, list the classes "
            f'to keep, as in `where = {{ {sheet.headings["class"]} = ["primary", "residential"] }}`.'
        )
