"""The loss to expect in a year, from what-ifs that have return periods."""

import json
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..tables import ANNUAL_LOSSES, Batch


class Loss(NamedTuple):
    name: str
    return_period: float
    days: float
    cost: float  # over all those days
    unmet: float


def annual_batch(losses: Iterable[Loss]) -> Batch:
    """Trapezoids over the yearly chance. The rarest holds for all that are rarer, and the commoner do no harm."""
    curve = sorted(losses, key=lambda loss: -loss.return_period)
    chance = [0, *(1 / loss.return_period for loss in curve)]
    heights = zip(*((loss.cost, loss.unmet) for loss in (curve[0], *curve)), strict=True)
    cost, unmet = (float(np.trapezoid(each, chance)) for each in heights)
    points = json.dumps([loss._asdict() for loss in curve], ensure_ascii=False)
    return Batch(ANNUAL_LOSSES, ANNUAL_LOSSES.from_rows([(cost, unmet, points)]))
