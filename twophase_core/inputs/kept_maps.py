"""A map's network from an earlier run with the same file, the same positions of the sites and the same settings."""

import hashlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from ..cache.shelf import Entry
from ..engine.base.compiler import Array
from ..engine.base.inputs import Arcs, Inputs
from ..model.driving.passages import Driving, KeptAway, Note, Passage, Passages
from ..model.network import Network
from ..model.road_labels import Label, RoadLabels
from ..model.route_labels import MapLabels
from ..model.rows.sites import Sites
from ..model.rows.validation import Parts
from ..model.shapes import Crossings, Shapes, SideWays
from ..settings.reading import Reading
from ..text.names import Names

_WORTH_KEEPING = 200_000  # bytes
_BESIDE_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")


class KeptMap(NamedTuple):
    """All but its goods, which may change every day."""

    places: pa.Array
    route_ids: pa.Array
    arrays: Inputs
    driving: Any  # a `Driving`, with its passages as a list and its usual arcs made
    notes: tuple[Note, ...]
    labels: RoadLabels | None
    shapes: Shapes | None
    is_road: Array
    side_ways: SideWays | None
    crossings: Crossings | None
    route_labels: Any
    has_costs: bool  # in a column of its own
    file_warnings: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, network: Network, has_costs: bool, file_warnings: list[str], warnings: list[str]) -> "KeptMap":
        none, driving = network.lat[:0], network.driving
        usual = driving.usual_arcs() if driving and network.has_limits else None
        return cls(
            network.places.array,
            network.route_ids.array,
            network.arrays._replace(supply=none, demand=none, shortage_cost=None, products=()),
            driving and (driving.passages.all(), driving.limit, driving.unread, usual, driving.kept_away),
            network.notes,
            network.labels,
            network.shapes,
            network.is_road,
            network.side_ways,
            network.crossings,
            network.route_labels,
            has_costs,
            file_warnings,
            warnings,
        )

    def network(self, sites: Sites) -> Network:
        driving = None
        if self.driving:
            (listed, limit, unread, usual, kept_away), passages = self.driving, Passages()
            for passage in listed:
                passages.number(passage)
            driving = Driving(passages, limit, unread, partial(_as_it_is, usual), kept_away)
        names = map(Names.of_distinct, (self.places, self.route_ids))
        parts = Parts(
            next(names),
            next(names),
            self.arrays.trading(sites.goods),
            sites.lat,
            sites.lon,
            sites.goods,
            driving,
            self.notes,
        )
        network = Network(parts, self.labels, self.shapes, self.is_road)
        network.side_ways, network.crossings, network.route_labels = self.side_ways, self.crossings, self.route_labels
        return network


def _as_it_is(arcs: Arcs | None) -> Arcs | None:
    return arcs


_CLASSES = KeptMap, Arcs, Inputs, KeptAway, Note, Passage, Label, RoadLabels, MapLabels, Crossings, Shapes, SideWays


class MapSlot(NamedTuple):
    """Where a map is kept, or is to be."""

    entry: Entry
    path: Path
    content: list[str]
    kept: KeptMap | None

    @classmethod
    def of(cls, rules: Reading, path: Path, sites: Sites, with_side_ways: bool) -> "MapSlot | None":
        assert rules.shelf
        if not (content := _content(path)):
            return None
        given = (rules.inputs.routes, rules.map)
        settings = [(each.model_dump_json(), sorted(each.model_fields_set)) for each in given]
        rows = [sheet.place(position) for sheet, position in sites.written]
        shaping = settings, rules.network.two_way, rules.vehicle, with_side_ways
        entry = rules.shelf.entry("map", content, shaping, sites.names.spellings, sites.lat, sites.lon, rows)
        return cls(entry, path, content, entry.load(*_CLASSES))

    def keep(self, found: KeptMap) -> None:
        if _content(self.path) == self.content:  # or it was replaced while it was read
            self.entry.keep(found)


def is_worth_keeping(path: Path) -> bool:
    try:
        return sum(each.stat().st_size for each in _files(path)) >= _WORTH_KEEPING
    except OSError:
        return False


def _files(path: Path) -> Sequence[Path]:
    """All that GDAL may read for it."""
    if path.is_dir():
        return sorted(each for each in path.rglob("*") if each.is_file())
    name, stem = path.name.lower(), path.stem.lower()
    others = {f"{name}-wal", f"{name}-journal", *(stem + each for each in _BESIDE_A_SHAPEFILE if name.endswith(".shp"))}
    return [path, *sorted(each for each in path.parent.iterdir() if each.name.lower() in others)]


def _content(path: Path) -> list[str]:
    """Empty if it cannot be read."""
    found = []
    try:
        for each in _files(path):
            with each.open("rb") as file:
                found += [each.name, hashlib.file_digest(file, "sha256").hexdigest()]
    except OSError:
        return []
    return found
