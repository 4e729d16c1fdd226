"""Distances on the WGS 84 ellipsoid."""

import math
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from ...engine.base.compiler import Array
from ...engine.base.threads import helpers
from ...model.shapes import DECIMALS

_WGS84 = Geod(ellps="WGS84")
_WORTH_SHARING = 50_000  # distances, between threads


def metres_between(lon: Array, lat: Array, other_lon: Array, other_lat: Array) -> Array:
    if len(lon) == 1:  # pyproj would take the arrays for numbers
        return np.array([_WGS84.inv(lon[0], lat[0], other_lon[0], other_lat[0])[2]])
    if len(lon) < _WORTH_SHARING:
        return _WGS84.inv(lon, lat, other_lon, other_lat)[2]
    with helpers(2) as pool:
        parts = pool.map(_WGS84.inv, *(np.array_split(each, 8) for each in (lon, lat, other_lon, other_lat)))
        return np.concatenate([metres for _, _, metres in parts])


def position_keys(lon: Array, lat: Array) -> Array:
    """One number for all the positions that agree to a centimetre, on either side of the 180th meridian."""
    scale = 10**DECIMALS
    east, north = (np.rint(degrees * scale).astype(np.int64) for degrees in (lon, lat))
    return (east + 180 * scale) % (360 * scale) << 31 | (north + 90 * scale)


class Plane(NamedTuple):
    """Metres east and north of one position. They are true near it, and a line that a GIS draws straight stays so."""

    origin: Array  # longitude and latitude
    scale: Array  # the metres in a degree of each

    @classmethod
    def at(cls, lon: float, lat: float) -> "Plane":
        curving = 1 - _WGS84.es * math.sin(math.radians(lat)) ** 2
        across = math.radians(_WGS84.a) / math.sqrt(curving)
        scale = across * max(math.cos(math.radians(lat)), 1e-6), across * (1 - _WGS84.es) / curving
        return cls(np.array([lon, lat]), np.array(scale))

    @classmethod
    def amid(cls, degrees: Array) -> "Plane":
        return cls.at(*(degrees.min(axis=0) + degrees.max(axis=0)) / 2)

    def metres(self, degrees: Array) -> Array:
        return (degrees - self.origin) * self.scale


def norms(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def spoken(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
