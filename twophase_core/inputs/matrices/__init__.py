"""Grids of rates, whose shape has to be found by looking."""
