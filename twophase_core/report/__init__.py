"""Stored results to one self-contained HTML page."""
