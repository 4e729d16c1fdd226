"""A layer's rows as a map's lines."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from ....engine.base.compiler import Array
from ....errors import InputError, Problems, quoted
from ....maps.building.levels import with_motorways_apart
from ....maps.building.lines import MOTORWAY, Lines
from ....model.driving.passages import SHUT, Note, Passage, Passages
from ....model.driving.vehicle import Vehicle
from ....model.road_labels import RoadLabels, read_labels, without_nulls
from ....model.rows.directions import read_oneway
from ....model.rows.limits import read_route_limits
from ....model.rows.reverse_costs import BothCosts, read_both_costs
from ....model.rows.vehicle_limits import read_passages
from ....settings.sections import MapSettings
from ....text.cells import BLANK, read_amounts, read_flags
from ....text.columns import blank
from ....text.figures import counted
from ....text.sheet import Sheet
from ..osm.access import Access, Tags
from ..osm.tags import CARRIERS, kind_of, speed_of
from ..speeds import read_minutes, speed_on
from .heights import with_levels
from .shapes import read_bridges, read_lines
from .tagged import class_by_tags, doubts_of_access, has_osm_ids, read_tags, unused_tags, with_tags

_NOT_FOR_CARS = {"footway", "path", "steps", "cycleway", "pedestrian", "bridleway", "construction", "proposed"}
_MAY_BE_NULL = [
    "class",
    "cost",
    "reverse_cost",
    "speed",
    "two_way",
    "oneway",
    "capacity",
    "probability",
    "level",
    "effort",
]
_CLASSES = dict.fromkeys(("interstate", "freeway", "autobahn", "autoroute", "autosnelweg", "autostrada"), "motorway")
_CLASSES |= dict.fromkeys(("ramp", "slip road", "slip_road", "bretelle"), "motorway_link")
_AN_INTERSTATE = re.compile(r"(i|interstate)[- ]{0,2}\d{1,3}( [nsew]b?)?", re.IGNORECASE)


def lines_of(sheet: Sheet, rules: MapSettings, two_way: bool | None, vehicle: Vehicle, problems: Problems) -> Lines:
    problems.errors += sheet.faults
    parts, row = shapely.get_parts(read_lines(sheet, "which the map leaves out", problems), return_index=True)
    points, part = shapely.get_coordinates(parts, include_z=bool(shapely.has_z(parts).any()), return_index=True)
    if not len(points):
        raise InputError(
            *problems.errors or [f"{sheet.label} has no lines, so it is no map of roads. Check the layer."]
        )
    tags, notes, passages = read_tags(sheet), list[Note](), Passages()
    sheet = with_tags(without_nulls(replace(sheet, ignored=sheet.ignored + unused_tags(sheet)), _MAY_BE_NULL), tags)
    _warn_of_what_is_unsaid(sheet, two_way, problems)
    labels, classes = read_labels(sheet), sheet.parsed("class", str.lower)
    is_ferry, costs = np.array([each in CARRIERS for each in classes], bool), _costs(sheet, rules, problems)
    for ferry in np.flatnonzero(is_ferry & np.isnan(costs.cost[:, 0]) & (rules.cost == "minutes")).tolist():
        costs.cost[ferry] = read_minutes(tags[ferry].get("duration", ""))
    is_allowed, is_shut = _directions(sheet, two_way, costs.has_way, problems)
    limits = read_passages(sheet, vehicle, passages, notes, problems)
    passage = _passages(sheet, tags, limits, access := Access(vehicle, rules.restrictions, passages))
    if is_shut.any():
        passage[is_shut] = passages.number(Passage(SHUT, SHUT))
    lines = Lines(
        sheet.label,
        labels.labels,
        passages,
        lon=points[:, 0],
        lat=points[:, 1],
        node_id=None,
        line=row[part],
        goes_on=np.append(part[:-1] == part[1:], False),
        label=labels.number,
        forward=is_allowed[:, 0],
        back=is_allowed[:, 1],
        speed=_speeds(sheet, classes, tags, rules, vehicle, problems),
        is_bridge=read_bridges(sheet),
        is_ferry=is_ferry,
        kind=_kinds(classes, tags, labels),
        cost=costs.cost,
        passage=passage,
        notes=(*notes, *access.notes()),
        **read_route_limits(sheet, problems),  # type: ignore[arg-type]
    )
    lines = with_levels(lines, sheet, points[:, 2] if points.shape[1] > 2 else np.array([np.nan]))
    return with_motorways_apart(lines) if rules.motorway_crossings == "apart" else lines


def _costs(sheet: Sheet, rules: MapSettings, problems: Problems) -> BothCosts:
    """NaN where a line goes by its length."""
    is_blank, everywhere = blank(sheet.text_array("cost")), np.ones((len(sheet), 2), bool)
    if is_blank.any() and not is_blank.all():
        problems.warnings.append(
            f"{sheet.place(int(is_blank.argmax()), 'cost')}: the cost is blank in "
            f"{counted(int(is_blank.sum()), 'row')}, which therefore cost their {rules.cost}. "
            "Fill them in if the others are in another unit."
        )
    if "reverse_cost" in sheet.cells:
        costs = read_both_costs(sheet, 0.0, problems)
    else:
        (cost,) = read_amounts(sheet, ["cost"], 0.0, problems) if "cost" in sheet.cells else (np.zeros(len(sheet)),)
        costs = BothCosts(np.column_stack([cost, cost]), everywhere)
    costs.cost[is_blank] = np.nan
    return costs


def _directions(sheet: Sheet, setting: bool | None, has_way: Array, problems: Problems) -> tuple[Array, Array]:
    """Those of each row's traffic; and the rows that have none, which are drawn as two-way and shut."""
    two_way, (against, is_shut) = read_flags(sheet, "two_way", problems), np.zeros((2, len(sheet)), bool)
    if "oneway" in sheet.cells:
        codes = (
            {"reversible": "closed", **sheet.oneway_codes}
            if "reversible" in sheet.texts("oneway")
            else sheet.oneway_codes
        )
        oneway, against, is_shut = read_oneway(replace(sheet, oneway_codes=codes), two_way, problems)
        two_way = np.where((two_way == BLANK) & (oneway != BLANK), 1 - oneway, two_way)
    back = against | np.where(two_way == BLANK, setting is not False, two_way == 1)
    is_allowed = np.column_stack([~against, back]) & has_way
    is_shut |= ~is_allowed.any(axis=1)
    return is_allowed | is_shut[:, None], is_shut


def _passages(sheet: Sheet, tags: Sequence[Tags], limits: Array, access: Access) -> Array:
    """For each direction, from the columns of limits and from the tags."""
    passage, by_columns = np.column_stack([limits, limits]), access.passages.all()

    @cache
    def number(limit: int, by_tags: Passage) -> int:
        return access.passages.number(Passage.strictest([by_columns[limit], by_tags]))

    for row in (row for row, each in enumerate(tags) if each):
        passage[row] = [number(limits[row], each) for each in access.of(tags[row], sheet.place(row))]
    return passage


def _speeds(
    sheet: Sheet, classes: list[str], tags: Sequence[Tags], rules: MapSettings, vehicle: Vehicle, problems: Problems
) -> Array:
    limits = sheet.parsed("speed", lambda text: None if speed_on(text, 1) is None else text)
    for row in (row for row, limit in enumerate(limits) if limit is None and rules.cost == "minutes"):
        problems.errors.append(
            f"{sheet.place(row, 'speed')}: {quoted(sheet.cells['speed'][row])} is not a speed. Give km/h, as 50, or "
            "write 30 mph."
        )
    plain = cache(lambda limit, road_class: speed_of(limit or "", road_class, {}, rules.speeds, vehicle))
    return np.array(
        [
            speed_of(limit or each.get("maxspeed", ""), road_class, each, rules.speeds, vehicle)
            if each
            else plain(limit, road_class)
            for limit, road_class, each in zip(limits, classes, tags, strict=True)
        ]
    )


def _kinds(classes: list[str], tags: Sequence[Tags], labels: RoadLabels) -> Array:
    """A layer without classes may still call a road I-91."""
    plain = {each: kind_of(class_by_tags(_CLASSES.get(each, each), {}), {}) for each in set(classes)}
    kinds = [
        kind_of(class_by_tags(_CLASSES.get(road_class, road_class), each), each) if each else plain[road_class]
        for road_class, each in zip(classes, tags, strict=True)
    ]
    if any(classes) or any("mtfcc" in each for each in tags):
        return np.array(kinds, np.uint8)
    named = [any(map(_AN_INTERSTATE.fullmatch, (*label.names, *label.numbers))) for label in labels.labels]
    return np.array(kinds, np.uint8) | np.array(named, np.uint8)[labels.number] * MOTORWAY


def _warn_of_what_is_unsaid(sheet: Sheet, two_way: bool | None, problems: Problems) -> None:
    problems.warnings += doubts_of_access(sheet)
    if paths := sorted(set(sheet.parsed("class", str.lower)) & _NOT_FOR_CARS):
        problems.warnings.append(
            f"{sheet.label}: lines of the class {', '.join(paths)} count as roads. To leave them out, list the classes "
            f'to keep, as in `where = {{ {sheet.headings.get("class", "highway")} = ["primary", "residential"] }}`.'
        )
    if has_osm_ids(sheet) and two_way is None and not {"oneway", "two_way", "reverse_cost"} & set(sheet.cells):
        problems.warnings.append(
            f"{sheet.label} comes from OpenStreetMap without the tag oneway, so every road is two-way. Export it with "
            "that tag, use the extract itself, or set network.two_way = true."
        )
