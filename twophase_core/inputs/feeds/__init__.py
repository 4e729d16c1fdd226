"""Closures from agencies: WZDx, Open511 and GeoJSON, in a file or at an address."""
