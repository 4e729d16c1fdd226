"""WKB that GEOS cannot be handed: curves, which become short straight lines, and parts nested too deep."""

import math
import struct
from typing import Any

import numpy as np
import shapely

from ...engine.base.compiler import Array

DEEPEST = 32
_POINT, _LINE, _POLYGON, _ARC, _COMPOUND, _CURVED_POLYGON, _CURVES, _SURFACES = 1, 2, 3, 8, 9, 10, 11, 12
_ARC_STEP = math.radians(2)
_LITTLE_PLAIN = {bytes([1, kind, 0, 0, 0]) for kind in (_POINT, _LINE, _POLYGON)}


class TooDeep(ValueError):
    pass


def without_curves(data: bytes) -> bytes:
    """Raises TooDeep. What is broken in another way is left for GEOS to refuse."""
    if data[:5] in _LITTLE_PLAIN:
        return data
    reader = _Reader(data)
    try:
        tree = reader.read(0)
        return (
            shapely.to_wkb(shapely.set_srid(_geometry(*tree), reader.srid), include_srid=True)
            if reader.is_curved
            else data
        )
    except TooDeep:
        raise
    except (struct.error, ValueError, TypeError, IndexError, shapely.errors.ShapelyError):
        return b"?"


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at, self.is_curved, self.srid = data, 0, False, 0

    def read(self, depth: int) -> tuple[int, Any]:
        """The type, and its points, its rings or its parts."""
        if depth > DEEPEST:
            raise TooDeep
        order, self._at = "<" if self._data[self._at] else ">", self._at + 1
        code = self._count(order)
        self.srid = self._count(order) if code & 0x20000000 else self.srid
        iso, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = bool(code >> 31 or iso in (1, 3)), bool(code >> 30 & 1 or iso in (2, 3))
        self.is_curved |= kind >= _ARC

        def points(count: int) -> Array:
            values = np.frombuffer(self._data, f"{order}f8", count * (2 + has_z + has_m), self._at)
            self._at += values.nbytes
            return values.reshape(count, 2 + has_z + has_m)[:, : 2 + has_z]

        if kind in (_POINT, _LINE, _ARC):
            return kind, points(1 if kind == _POINT else self._count(order))
        if kind == _POLYGON:
            return kind, [(_LINE, points(self._count(order))) for _ in range(self._count(order))]
        return kind, [self.read(depth + 1) for _ in range(self._count(order))]

    def _count(self, order: str) -> int:
        self._at += 4
        return struct.unpack_from(f"{order}I", self._data, self._at - 4)[0]


def _geometry(kind: int, content: Any) -> shapely.Geometry:
    if kind == _POINT:
        return shapely.Point(content[0])
    if kind in (_LINE, _ARC, _COMPOUND):
        return shapely.LineString(_vertices(kind, content))
    if kind in (_POLYGON, _CURVED_POLYGON):
        shell, *holes = (_vertices(*ring) for ring in content)
        return shapely.Polygon(shell, holes)
    parts = [_geometry(*part) for part in content]
    return {_CURVES: shapely.MultiLineString, _SURFACES: shapely.MultiPolygon}.get(kind, shapely.GeometryCollection)(
        parts
    )


def _vertices(kind: int, content: Any) -> Array:
    if kind == _COMPOUND:
        return np.concatenate([_vertices(*part) for part in content])
    if kind == _ARC:
        return np.concatenate([_arc(content[at : at + 3]) for at in range(0, len(content) - 2, 2)])
    return content


def _arc(points: Array) -> Array:
    """Through three points, of which the first and the last stay exactly as they are."""
    first, middle, last = points[:, 0] + 1j * points[:, 1]
    chord, half = last - first, middle - first
    bend = (half.conjugate() * chord).imag
    if not chord and half:  # a whole circle
        centre, sweep = first + half / 2, math.tau
    elif abs(bend) > 1e-9 * abs(chord) ** 2:
        centre = first + (abs(half) ** 2 * chord - abs(chord) ** 2 * half) / (2j * bend)
        sweep = np.angle((last - centre) / (first - centre)) % math.copysign(math.tau, bend)
    else:
        return points
    shares = np.linspace(0, 1, math.ceil(abs(sweep) / _ARC_STEP) + 1)
    vertices, along = (
        points[0] + shares[:, None] * (points[2] - points[0]),
        centre + (first - centre) * np.exp(1j * sweep * shares),
    )
    vertices[:, 0], vertices[:, 1] = along.real, along.imag
    vertices[[0, -1]] = points[[0, 2]]
    return vertices
