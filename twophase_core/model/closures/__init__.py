"""Closure rows, and which of them count on a day."""
