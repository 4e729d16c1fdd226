"""An OpenStreetMap extract, in one pass: its roads, its barriers and its turn restrictions."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError, needing_maps
from ....maps.building.lines import Lines
from ....model.driving.passages import Passage, Passages
from ....model.driving.vehicle import Vehicle
from ....settings.sections import MapSettings
from ....settings.sources import Source
from ....text.decoding import LARGEST_FILE
from .access import Access, Tags
from .files import deleted_in, osm_file
from .restrictions import Restrictions
from .ways import Ways

with needing_maps():
    import osmium
    from osmium.osm import NODE, RELATION, WAY

_TYPES = ["restriction", *(f"restriction:{mode}" for mode in ("hgv", "motorcar", "motor_vehicle", "vehicle"))]


def read_osm(path: Path, source: Source, rules: MapSettings, vehicle: Vehicle, with_side_ways: bool) -> Lines:
    access = Access(vehicle, rules.restrictions, Passages())
    ways, restrictions, barriers = (
        Ways(path, source, rules, access, with_side_ways),
        Restrictions(access),
        dict[int, Tags](),
    )
    try:
        if path.stat().st_size > (limit := LARGEST_FILE * (4 if path.suffix.lower() == ".osm" else 1)):
            raise InputError(f"{path.name} is larger than {limit // 10**6:,} MB, the limit. Take a smaller extract.")
        deleted = deleted_in(path)
        for item in _items(path, rules.restrictions):
            if not item.visible or (deleted and (item.type_str(), item.id) in deleted):
                continue
            if item.is_way():
                ways.add(item)
            elif item.is_node():
                barriers[item.id] = dict(item.tags)
            else:
                restrictions.add(item)
        lines = ways.lines()
    except (OSError, EOFError, zlib.error, RuntimeError, osmium.InvalidLocationError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path} cannot be read as OpenStreetMap: {cause}. Check the path, or download it again."
        ) from None
    passages = _on_the_roads(barriers, lines, access)
    turns = restrictions.turns(ways.members(restrictions.ways).get)
    return lines._replace(barriers=passages, turns=turns, notes=(*restrictions.notes(), *access.notes()))


def _items(path: Path, with_turns: bool) -> Any:
    items: Any = osmium.FileProcessor(osm_file(path), NODE | WAY | RELATION if with_turns else NODE | WAY)
    for only, kind in (
        (osmium.filter.KeyFilter("barrier"), NODE),
        (osmium.filter.KeyFilter("highway", "route"), WAY),
        (osmium.filter.TagFilter(*(("type", each) for each in _TYPES)), RELATION),
    ):
        items = items.with_filter(only.enable_for(kind))
    return items.with_locations()


def _on_the_roads(barriers: dict[int, Tags], lines: Lines, access: Access) -> dict[int, int]:
    """The passage of each that matters. Most barriers are in fences and on paths."""
    assert lines.node_id is not None
    found = np.unique(lines.node_id[np.isin(lines.node_id, list(barriers))]).tolist()
    passages = {node: Passage.strictest(access.of(barriers[node], f"node {node}", is_barrier=True)) for node in found}
    return {node: access.passages.number(passage) for node, passage in passages.items() if passage != Passage()}
