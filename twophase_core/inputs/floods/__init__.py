"""Grids of water depth, as closures and as what-ifs."""
