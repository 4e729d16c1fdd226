"""Bringing older stores to the current format."""
