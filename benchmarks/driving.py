"""What barriers, turn restrictions and roads for access only cost in time, on a real extract."""

import logging
import statistics
import time
from pathlib import Path

from twophase_core import read_map, sweep

_LORRY = {"weight_t": 26, "height_m": 3.8, "width_m": 2.55, "length_m": 12}
_ROUNDS = 7


def time_restrictions(study: Path) -> tuple[float, float]:
    """To read it and sweep its single closures, with them off and on: medians of turns taken in one process."""
    logging.getLogger("twophase").setLevel(logging.ERROR)

    def seconds(restrictions: bool) -> float:
        started = time.perf_counter()
        sweep(read_map(next(study.glob("*.pbf")), study / "sites.csv", vehicle=_LORRY, restrictions=restrictions))
        return time.perf_counter() - started

    off, on = zip(*[(seconds(False), seconds(True)) for _ in range(_ROUNDS + 1)][1:], strict=True)
    return statistics.median(off), statistics.median(on)
