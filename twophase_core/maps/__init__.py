"""Geometry: lines to routes, and places to routes. It needs the extra `maps`, so it is imported only when used."""

from ..errors import needing_maps

with needing_maps():
    import pyproj  # noqa: F401
    import scipy  # noqa: F401
    import shapely  # noqa: F401
