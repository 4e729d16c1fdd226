"""The roads of an OpenStreetMap extract."""

import re
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....engine.base.compiler import Array
from ....engine.base.grouping import owners, starts_of
from ....errors import InputError, needing_maps
from ....maps.building.segments import Lines
from ....model.road_labels import Label
from ....settings.sections import MapSettings
from ....settings.sources import Source
from ....stopping import check
from ....text.decoding import LARGEST_FILE
from ....text.layouts import ROUTES
from ...picking import Filter
from ..speeds import read_speed, speed_of_class

with needing_maps():
    import osmium

_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
_TAGS = {"name": "name", "ref": "ref", "speed": "maxspeed", "bridge": "bridge", "oneway": "oneway"}
_YES, _NO, _AGAINST = ("yes", "true", "1"), ("no", "false", "0", "reversible", "alternating"), ("-1", "reverse")
_WKB_HEADER = 18  # hex digits


class _Way(NamedTuple):
    label: int
    forward: bool
    back: bool
    speed: float
    is_bridge: bool
    is_ferry: bool
    is_service: bool


def read_osm(path: Path, source: Source, rules: MapSettings) -> Lines:
    if unknown := set(source.columns) - set(_TAGS):
        raise InputError(f"{path.name}: OpenStreetMap has no {min(unknown)}. `columns` may rename {', '.join(_TAGS)}.")
    try:
        if path.stat().st_size > (limit := LARGEST_FILE * (4 if path.suffix.lower() == ".osm" else 1)):
            raise InputError(f"{path.name} is larger than {limit // 10**6:,} MB, the limit. Take a smaller extract.")
        reader, deleted = _Reader(source, rules), _deleted_ways(path)
        ways: Any = osmium.FileProcessor(_file(path), osmium.osm.NODE | osmium.osm.WAY).with_locations()
        for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(
            osmium.filter.KeyFilter("highway", "route")
        ):
            if way.visible and way.id not in deleted:
                reader.add(way)
        return reader.lines(path)
    except (OSError, RuntimeError, osmium.InvalidLocationError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path} cannot be read as OpenStreetMap: {cause}. Check the path, or download it again."
        ) from None


def _deleted_ways(path: Path) -> set[int]:
    """An editor marks them in a file that it saves, and osmium does not read the mark."""
    if path.suffix.lower() != ".osm":
        return set()
    with path.open("rb") as file:
        marked = (
            tag for line in file if b"delete" in line for tag in re.findall(rb"<way [^>]*action=.delete[^>]*", line)
        )
        return {int(number) for tag in marked for number in re.findall(rb" id=.(-?\d+)", tag)}


def _file(path: Path) -> Any:
    """With its format, which osmium would take from a name in lower case only."""
    name = path.name.lower()
    return osmium.io.File(str(path.absolute()), "pbf" if name.endswith(".pbf") else name[name.rindex(".osm") + 1 :])


class _Reader:
    def __init__(self, source: Source, rules: MapSettings) -> None:
        self._classes = {f"{name}{link}" for name in rules.classes for link in ("", "_link")}
        self._speeds, self._tags = rules.speeds, _TAGS | source.columns
        self._filters = {tag: Filter(0, tag, wanted) for tag, wanted in source.where.items()}
        self._factory, self._labels = osmium.geom.WKBFactory(), {Label(): 0}
        self._ways: list[_Way] = []
        self._ids, self._counts, self._positions = array("q"), array("q"), bytearray()

    def add(self, way: Any) -> None:
        tags = way.tags
        road_class = "ferry" if tags.get("route") == "ferry" else tags.get("highway")
        if road_class not in self._classes and road_class not in ("ferry", "service"):
            return
        tags = dict(tags)
        if not _takes_cars(tags, road_class) or len(way.nodes) < 2:
            return
        if not all(each.accepts([tags.get(tag)])[0] for tag, each in self._filters.items()):
            return
        self._ways.append(self._way(tags, road_class))
        self._ids.extend([node.ref for node in way.nodes])
        self._counts.append(len(way.nodes))
        try:
            self._positions += bytes.fromhex(self._factory.create_linestring(way.nodes, osmium.geom.ALL)[_WKB_HEADER:])
        except (osmium.InvalidLocationError, RuntimeError):
            self._positions += np.full(2 * len(way.nodes), np.nan).tobytes()
        if not len(self._ways) % 10_000:
            check()
            ROUTES.check_size(len(self._ways), "The map")

    def _way(self, tags: Mapping[str, str], road_class: str) -> _Way:
        name, ref, speed, bridge, oneway = (tags.get(self._tags[key], "").strip() for key in _TAGS)
        is_implied = road_class == "motorway" or tags.get("junction") in ("roundabout", "circular")
        is_oneway = oneway in _YES or (is_implied and oneway not in _NO + _AGAINST)
        limit = read_speed(speed) or np.nan
        return _Way(
            self._labels.setdefault(Label.of(name, ref), len(self._labels)),
            oneway not in _AGAINST,
            not is_oneway,
            limit if limit >= 1 else speed_of_class(road_class, self._speeds),
            bridge not in ("", "no"),
            road_class == "ferry",
            road_class == "service" and road_class not in self._classes,
        )

    def lines(self, path: Path) -> Lines:
        columns = np.array(self._ways, float).reshape(-1, len(_Way._fields)).T
        label, forward, back, speed, is_bridge, is_ferry, is_service = columns
        ids, line = np.array(self._ids), owners(starts_of(np.array(self._counts)))
        kept = ~_idle_service(ids, line, is_ferry > 0, is_service > 0)[line]
        ids, line, points = ids[kept], line[kept], np.frombuffer(self._positions).reshape(-1, 2)[kept]
        _locate_the_rest(path, ids, points)
        known = ~np.isnan(points[:, 0])  # an extract may cut a way off at its edge
        goes_on = np.append((line[:-1] == line[1:]) & known[1:], False)[: len(line)]
        vertices = points[known, 0], points[known, 1], ids[known], line[known], goes_on[known]
        cost = np.full(len(label), np.nan)
        by_line = label.astype(np.int32), forward > 0, back > 0, speed, cost, is_bridge > 0, is_ferry > 0
        return Lines(path.name, list(self._labels), *vertices, *by_line)


def _takes_cars(tags: Mapping[str, str], road_class: str) -> bool:
    """A ferry has to say so."""
    access = next((tags[key] for key in _ACCESS if key in tags), None)
    if access in ("no", "private") or tags.get("area") == "yes":
        return False
    says_so = any(tags.get(key, "no") not in ("no", "private") for key in (*_ACCESS[:-1], "hgv"))
    return road_class != "ferry" or says_so or tags.get("ferry") in MapSettings().classes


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
    nodes: Any = osmium.FileProcessor(_file(path), osmium.osm.NODE)
    if min(wanted) > 0:
        nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
    found = {node.id: (node.lon, node.lat) for node in nodes if node.id in wanted and node.location.valid()}
    points[missing] = [found.get(each, (np.nan, np.nan)) for each in ids[missing].tolist()]
