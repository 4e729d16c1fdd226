"""The ways of an extract as lines: those that are roads of the map, and the others beside them."""

import math
from array import array
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....engine.base.compiler import Array
from ....engine.base.grouping import owners, ranges, starts_of
from ....errors import InputError, needing_maps
from ....maps.building.lines import Lines
from ....model.driving.passages import OPEN, SHUT, Passage
from ....model.road_labels import Label
from ....model.shapes import SideWays
from ....settings.sections import MapSettings
from ....settings.sources import Source
from ....stopping import check
from ....text.layouts import ROUTES
from ...picking import Filter
from ..speeds import read_minutes
from .access import CAR_KEYS, Access, Tags
from .files import osm_file
from .restrictions import Member
from .tags import CARRIERS, kind_of, oneway_of, speed_of

with needing_maps():
    import osmium

_TAGS = {"name": "name", "ref": "ref", "speed": "maxspeed", "bridge": "bridge", "oneway": "oneway"}
_NO_WAYS = {
    "proposed",
    "construction",
    "abandoned",
    "razed",
    "platform",
    "corridor",
    "elevator",
    "rest_area",
    "services",
}
_WKB_HEADER = 18  # hex digits
_CAR_FERRIES = MapSettings().classes


class _Way(NamedTuple):
    label: int
    forward: bool
    back: bool
    speed: float
    is_bridge: bool
    is_ferry: bool
    kind: int
    cost: float
    ahead: int  # its passages
    behind: int
    is_service: bool
    is_open: bool


class Ways:
    def __init__(self, path: Path, source: Source, rules: MapSettings, access: Access, with_side_ways: bool) -> None:
        if unknown := set(source.columns) - set(_TAGS):
            raise InputError(
                f"{path.name}: OpenStreetMap has no {min(unknown)}. `columns` may rename {', '.join(_TAGS)}."
            )
        self._path, self._rules, self._access, self._tags = path, rules, access, _TAGS | source.columns
        self._classes = {f"{name}{link}" for name in rules.classes for link in ("", "_link")}
        self._filters = {tag: Filter(0, tag, wanted) for tag, wanted in source.where.items()}
        self._factory, self._labels, self._with_side_ways = osmium.geom.WKBFactory(), {Label(): 0}, with_side_ways
        self._ways: list[_Way] = []
        self._way_ids, self._ids, self._counts, self._positions = array("q"), array("q"), array("q"), bytearray()
        self._sides: list[tuple[str, str, bool, int]] = []
        self._side_positions = bytearray()

    def add(self, way: Any) -> None:
        tags = way.tags
        road_class = route if (route := tags.get("route")) in CARRIERS else tags.get("highway")
        if road_class is None or len(way.nodes) < 2:
            return
        if road_class in self._classes or road_class in (*CARRIERS, "service"):
            if (tags := dict(tags)).get("area") == "yes":
                return
            if road := self._way(way.id, tags, road_class):
                self._keep(way, road)
                return
        if self._with_side_ways and road_class not in _NO_WAYS and road_class not in CARRIERS:
            is_private = road_class in self._classes and not _takes_cars(tags)
            self._sides.append((road_class, tags.get(self._tags["name"], ""), is_private, len(way.nodes)))
            self._side_positions += self._course(way)

    def _keep(self, way: Any, road: _Way) -> None:
        self._ways.append(road)
        self._way_ids.append(way.id)
        self._ids.extend([node.ref for node in way.nodes])
        self._counts.append(len(way.nodes))
        self._positions += self._course(way)
        if not len(self._ways) % 10_000:
            check()
            ROUTES.check_size(len(self._ways), "The map")

    def _course(self, way: Any) -> bytes:
        try:
            return bytes.fromhex(self._factory.create_linestring(way.nodes, osmium.geom.ALL)[_WKB_HEADER:])
        except (osmium.InvalidLocationError, RuntimeError):
            return np.full(2 * len(way.nodes), np.nan).tobytes()

    def _way(self, way_id: int, tags: Tags, road_class: str) -> _Way | None:
        """A road that is shut is on the map, so that ids do not depend on the vehicle. A private one is not."""
        if road_class == "ferry" and not _says_it_takes_cars(tags):
            return None
        if not all(each.accepts([tags.get(tag)])[0] for tag, each in self._filters.items()):
            return None
        is_service, access = road_class == "service" and road_class not in self._classes, self._access
        passages = access.of(tags, "" if is_service else f"way {way_id}")
        if not _takes_cars(tags) and all(each.state == SHUT for each in passages):
            return None
        name, ref, limit, bridge, oneway = (tags.get(self._tags[key], "").strip() for key in _TAGS)
        if (oneway := oneway_of(oneway, road_class, tags)) == "reversible":  # its direction on the day is not known
            passages = (Passage(SHUT, SHUT),) * 2
        forward, back, is_ferry = oneway != "-1", oneway != "yes", road_class in CARRIERS
        is_open = (forward and passages[0].state == OPEN) or (back and passages[1].state == OPEN)
        return _Way(
            self._labels.setdefault(Label.of(name, ref), len(self._labels)),
            forward,
            back,
            speed_of(limit, road_class, tags, self._rules.speeds, access.vehicle),
            bridge not in ("", "no"),
            is_ferry,
            kind_of(road_class, tags),
            read_minutes(tags.get("duration", "")) if is_ferry and self._rules.cost == "minutes" else math.nan,
            access.passages.number(passages[0]),
            access.passages.number(passages[1]),
            is_service,
            is_open,
        )

    def members(self, way_ids: set[int]) -> dict[int, Member]:
        """Those of these ways that are roads of the map's classes."""
        start, found = starts_of(np.array(self._counts, np.int64)), {}
        for at in np.flatnonzero(np.isin(np.array(self._way_ids), list(way_ids))).tolist():
            if not ((way := self._ways[at]).is_service or way.is_ferry):
                found[self._way_ids[at]] = Member(self._ids[start[at] : start[at + 1]].tolist(), way.is_open)
        return found

    def lines(self) -> Lines:
        way = _Way(*np.array(self._ways, float).reshape(-1, len(_Way._fields)).T)
        ids, start = np.array(self._ids), starts_of(np.array(self._counts, np.int64))
        line, points = owners(start), np.frombuffer(self._positions).reshape(-1, 2)
        is_idle = _idle_service(ids, line, np.greater(way.is_ferry, 0), np.greater(way.is_service, 0))
        side_ways = (
            self._side_ways(points[is_idle[line]], np.diff(start)[is_idle], np.asarray(way.label, int)[is_idle])
            if self._with_side_ways
            else None
        )
        ids, line, points = (column[~is_idle[line]] for column in (ids, line, points))
        _locate_the_rest(self._path, ids, points)
        known = ~np.isnan(points[:, 0])  # an extract may cut a way off at its edge
        goes_on = np.append((line[:-1] == line[1:]) & known[1:], False)[: len(line)]
        return Lines(
            self._path.name,
            list(self._labels),
            self._access.passages,
            lon=points[known, 0],
            lat=points[known, 1],
            node_id=ids[known],
            line=line[known],
            goes_on=goes_on[known],
            label=np.asarray(way.label, np.int32),
            forward=np.greater(way.forward, 0),
            back=np.greater(way.back, 0),
            speed=np.asarray(way.speed),
            is_bridge=np.greater(way.is_bridge, 0),
            is_ferry=np.greater(way.is_ferry, 0),
            kind=np.asarray(way.kind, np.uint8),
            cost=np.column_stack([way.cost, way.cost]),
            passage=np.column_stack([way.ahead, way.behind]).astype(np.int32),
            levelled=np.zeros(0, np.int64),
            side_ways=side_ways,
        )

    def _side_ways(self, service_points: Array, service_counts: Array, service_labels: Array) -> SideWays | None:
        texts, services = (
            [label.text for label in self._labels],
            zip(service_labels.tolist(), service_counts.tolist(), strict=True),
        )
        sides = [*self._sides, *(("service", texts[label], False, count) for label, count in services)]
        if not sides:
            return None
        kinds, names, is_road, counts = (np.array(column, object) for column in zip(*sides, strict=True))
        points = np.concatenate([np.frombuffer(self._side_positions).reshape(-1, 2), service_points])
        start = starts_of(counts.astype(np.int64))
        if not len(whole := np.flatnonzero(~np.isnan(points[start[:-1], 0]))):
            return None
        vertices, start = ranges(start[whole], start[whole + 1])
        return SideWays.of(points[vertices], start, kinds[whole], names[whole], is_road[whole].astype(bool))


def _takes_cars(tags: Tags) -> bool:
    return next((tags[key] for key in CAR_KEYS if key in tags), None) not in ("no", "private")


def _says_it_takes_cars(tags: Tags) -> bool:
    says_so = any(tags.get(key, "no") not in ("no", "private") for key in (*CAR_KEYS[:-1], "hgv"))
    return says_so or tags.get("ferry") in _CAR_FERRIES


def _idle_service(ids: Array, line: Array, is_ferry: Array, is_service: Array) -> Array:
    """The service ways that no chain of service ways, between the roads, joins to a ferry."""
    if not (is_ferry.any() and is_service.any()):
        return is_service
    is_road = ~(is_ferry | is_service)[line]
    links = ~is_road & ~np.isin(ids, ids[is_road])
    nodes, node = np.unique(ids[links], return_inverse=True)
    size = len(is_ferry) + len(nodes)
    graph = coo_array((np.ones(len(node), bool), (line[links], len(is_ferry) + node)), shape=(size, size))
    group = connected_components(graph, directed=False)[1][: len(is_ferry)]
    return is_service & ~np.isin(group, group[is_ferry])


def _locate_the_rest(path: Path, ids: Array, points: Array) -> None:
    """In a second pass: for ways that lack a node, come before their nodes, or have an editor's negative ids."""
    if not len(missing := np.flatnonzero(np.isnan(points[:, 0]))):
        return
    wanted = set(ids[missing].tolist())
    nodes: Any = osmium.FileProcessor(osm_file(path), osmium.osm.NODE)
    if min(wanted) > 0:
        nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
    found = {node.id: (node.lon, node.lat) for node in nodes if node.id in wanted and node.location.valid()}
    points[missing] = [found.get(each, (np.nan, np.nan)) for each in ids[missing].tolist()]
