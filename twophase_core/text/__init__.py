"""Cells, names and figures as people write them."""
