"""What a GeoParquet file says of its geometry."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import needing_maps

_NATIVE = ("point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")


def crs_of(schema: pa.Schema, column: str) -> str | None:
    crs = _about(schema, column).get("crs")
    return json.dumps(crs) if isinstance(crs, dict) else crs


def as_wkb(schema: pa.Schema, name: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column in one of the native encodings, which are lists of coordinates. Any other stays as it is."""
    if (encoding := str(_about(schema, name).get("encoding")).lower()) not in _NATIVE:
        return column
    with needing_maps():
        import shapely
    values, offsets = column.combine_chunks(), list[Any]()
    while pa.types.is_list(values.type) or pa.types.is_large_list(values.type):
        lengths = np.asarray(values.value_lengths().fill_null(0))
        values, offsets = values.flatten(), [np.append(0, np.cumsum(lengths)), *offsets]
    if pa.types.is_struct(values.type):
        axes = dict(zip((field.name for field in values.type), values.flatten(), strict=True))
        points = np.column_stack([axes[axis].to_numpy(zero_copy_only=False) for axis in "xyz" if axis in axes])
    else:
        points = values.values.to_numpy(zero_copy_only=False).reshape(len(values), -1)[:, :3]
    geometries = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, tuple(offsets) or None)
    return pa.chunked_array([pa.array(shapely.to_wkb(geometries), pa.binary(), mask=np.asarray(column.is_null()))])


def _about(schema: pa.Schema, column: str) -> dict[str, Any]:
    try:
        return dict(json.loads(schema.metadata[b"geo"])["columns"][column])
    except (TypeError, KeyError, ValueError):
        return {}
