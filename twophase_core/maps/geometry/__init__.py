"""Distances on the ground, and what lies near a place."""
