"""The lines in a sheet's geometry."""

import numpy as np
import shapely

from ....engine.base.compiler import Array
from ....errors import Problems
from ....text.cells import read_flag
from ....text.figures import counted
from ....text.sheet import Sheet
from ..geometry import read_places

_BRIDGES = {"bridge", "viaduct", "cantilever", "covered", "movable", "suspension", "trestle"}
_LINE_TYPES = [shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING, shapely.GeometryType.MULTILINESTRING]


def read_lines(sheet: Sheet, consequence: str, problems: Problems) -> Array:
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


def read_bridges(sheet: Sheet) -> Array:
    """A road that may be no bridge floods like any other."""
    return np.array(sheet.parsed("bridge", lambda text: bool(read_flag(text)) or text.lower() in _BRIDGES), bool)
