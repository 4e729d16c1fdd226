"""What a layer says of its lines' levels: in columns, or as the Z of their vertices."""

import numpy as np

from ....engine.base.compiler import Array
from ....maps.building.levels import HEADROOM_METRES, by_levels
from ....maps.building.lines import Lines
from ....text.cells import read_coordinate
from ....text.sheet import Sheet
from .tagged import has_osm_ids


def with_levels(lines: Lines, sheet: Sheet, z: Array) -> Lines:
    """`z` is by vertex, and NaN where there is none."""
    if has_osm_ids(sheet):
        return lines._replace(levelled=np.zeros(0, np.int64))
    first, last, own = (_numbers(sheet, name) for name in ("from_level", "to_level", "level"))
    if first is not None and last is not None:
        level = np.where(first == last, first, np.nan)[lines.line]
        is_new = np.diff(lines.line, prepend=-1, append=-1) != 0
        level[is_new[:-1]], level[is_new[1:]] = first[lines.line[is_new[:-1]]], last[lines.line[is_new[1:]]]
        return by_levels(lines, level, 0.5, is_trusted=True)
    if own is not None:
        return by_levels(lines, own[lines.line], 0.5, is_trusted=False)
    if not np.isnan(z).all() and np.nanmax(z) > np.nanmin(z):
        return by_levels(lines, z, HEADROOM_METRES, is_trusted=False)
    return lines


def _numbers(sheet: Sheet, name: str) -> Array | None:
    """A blank is the ground. None if the column holds words, as a `layer` may, or one level only."""
    if name not in sheet.cells or None in (levels := sheet.parsed_cells(name, read_coordinate)):
        return None
    numbers = np.nan_to_num(np.array(levels, float))
    return numbers if numbers.any() or name != "level" else None
