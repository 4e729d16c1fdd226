"""Costs over days, and their spread, as shapes for the page's SVG."""

import math
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 960, 250, 110, 910, 14, 216
_DATE_LABELS = 7


class Trend(NamedTuple):
    width: int
    height: int
    left: int
    right: int
    days: list[Any]
    ticks: list[tuple[float, float]]  # each cost with its height
    dates: list[Any]


def draw_trend(history: pd.DataFrame, day: date, from_zero: bool = False) -> Trend:
    costs = history[["total_cost", "baseline_cost"]].to_numpy()
    ticks = round_ticks(0 if from_zero else np.nanmin(costs), np.nanmax(costs) * (1.05 if from_zero else 1))
    ordinals = history.day.map(date.toordinal).to_numpy()

    def height(cost: Any) -> Any:
        return np.interp(cost, (ticks[0], ticks[-1]), (_BOTTOM, _TOP)).round(1)

    x = np.interp(ordinals, (ordinals[0] - 0.5, ordinals[-1] + 0.5), (_LEFT, _RIGHT)).round(1)
    points = history.assign(x=x, y=height(costs[:, 0]), baseline_y=height(costs[:, 1]), is_shown=history.day == day)
    days, dates = list(points.itertuples()), list[Any]()
    for point in days:
        if not dates or point.x - dates[-1].x >= (_RIGHT - _LEFT) / (_DATE_LABELS + 2):
            dates.append(point)
    return Trend(_WIDTH, _HEIGHT, _LEFT, _RIGHT, days, [(tick, height(tick)) for tick in ticks], dates)


class Spread(NamedTuple):
    width: int
    height: int
    today: float
    rows: list[Any]
    ticks: list[tuple[float, float]]  # each cost with its place


def draw_spread(risk: pd.DataFrame, today: float) -> Spread:
    costs = np.append(risk[["mean_cost", "p50_cost", "p95_cost"]].to_numpy(float), today)
    ticks = round_ticks(costs.min(), costs.max())

    def across(cost: Any) -> Any:
        return np.interp(cost, (ticks[0], ticks[-1]), (_LEFT, _RIGHT)).round(1)

    places = {f"{name}_x": across(risk[f"{name}_cost"].to_numpy(float)) for name in ("mean", "p50", "p95")}
    rows = risk.assign(y=44 + 36 * np.arange(len(risk)), **places)
    return Spread(_WIDTH, 60 + 36 * len(risk), across(today), list(rows.itertuples()), [(t, across(t)) for t in ticks])


def round_ticks(low: float, high: float) -> list[float]:
    """A few round values that enclose the range."""
    rough = max(high - low, high / 1000, 1e-9) / 4
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    return [step * count for count in range(math.floor(low / step), math.floor(high / step) + 2)]
