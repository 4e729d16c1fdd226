"""A line through some points, as shapes for the page's SVG."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .trend import round_ticks

_LEFT, _TOP, _MARGIN, _FOOT = 90, 18, 40, 44


class Curve(NamedTuple):
    width: int
    height: int
    left: int
    right: int
    bottom: int
    points: list[tuple[float, float]]
    x_ticks: list[tuple[float, float]]  # each value with its place
    y_ticks: list[tuple[float, float]]


def draw_curve(x: Sequence[float], y: Sequence[float], width: int = 960, height: int = 260) -> Curve:
    """Both axes take in 0."""
    right, bottom = width - _MARGIN, height - _FOOT

    def placed(values: Sequence[float], ends: tuple[int, int]) -> tuple[list[float], list[tuple[float, float]]]:
        low, high = min(0, *values), max(0, *values)
        ticks = round_ticks(low, high if high > low else 1)
        places = np.interp([*values, *ticks], (ticks[0], ticks[-1]), ends).round(1).tolist()
        return places[: len(values)], list(zip(ticks, places[len(values) :], strict=True))

    (across, x_ticks), (up, y_ticks) = placed(x, (_LEFT, right)), placed(y, (bottom, _TOP))
    return Curve(width, height, _LEFT, right, bottom, list(zip(across, up, strict=True)), x_ticks, y_ticks)
