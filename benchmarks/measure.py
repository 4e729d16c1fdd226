"""Timing twophase, and timing its peers on a sample of the same scenarios."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyarrow.dataset

from twophase_core import InputError, Network, solve
from twophase_core.engine.base.compiler import Array
from twophase_core.engine.sets.enumeration import Shard
from twophase_core.inputs.reading import build_inputs
from twophase_core.inputs.sources import read_sheets
from twophase_core.settings.loading import load_settings
from twophase_core.studies.sweep import choose_candidates, sweeper_for

from .peers import PEERS, STEADY_SECONDS, Timing, run_peer

Result = TypeVar("Result")

_DAY, _ROUNDS = date(2000, 1, 1), 10
# Linux counts a parent's memory in its child's peak, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
printed = subprocess.run(sys.argv[1:], check=True, capture_output=True, text=True).stdout
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, printed)
"""


class Process(NamedTuple):
    seconds: float
    megabytes: float
    printed: str


class Run(NamedTuple):
    seconds: float
    megabytes: float
    scenarios: int  # in the sweep
    sample: pd.DataFrame  # of the stored scenarios, with their routes' ids
    worst: pd.DataFrame


def run_python(*arguments: object, results: str = "results", **more: str) -> Process:
    """`more` is for its environment."""
    environment = os.environ | {
        "TWOPHASE_OUTPUTS__URL": f"sqlite:///{results}/results.db",
        "TWOPHASE_OUTPUTS__FOLDER": results,
        "TWOPHASE_SWEEP__MAX_SCENARIOS": str(10**9),
        "PYTHONDONTWRITEBYTECODE": "",  # an installed package has its bytecode
        "TWOPHASE_COMPUTE__CACHE_MB": "0",
    }
    environment = {name: value for name, value in (environment | more).items() if value}
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    seconds, peak, printed = subprocess.check_output(command, env=environment, text=True).split(" ", 2)
    return Process(float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3), printed)


def run_twophase(study: Path, *arguments: str, results: str = "results", **more: str) -> Process:
    where = f"--date={_DAY}", f"--config={study / 'twophase.toml'}"
    return run_python("-P", "-m", "twophase_flows", arguments[0], *where, *arguments[1:], results=results, **more)


def run_sweep(study: Path, max_k: int, worst_k: int = 0, sample_size: int = 0, repeats: int = 3) -> Run:
    """The whole `twophase sweep --no-prefect` process, into empty stores: the median of some repeats."""
    runs: list[Run] = []
    while len(runs) < repeats:
        with tempfile.TemporaryDirectory() as folder:
            sizes = f"--max-k={max_k}", f"--worst-k={worst_k}"
            process = run_twophase(study, "sweep", "--no-prefect", *sizes, results=folder)
            runs.append(Run(process.seconds, process.megabytes, *_read_back(Path(folder), worst_k, sample_size)))
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def _read_back(folder: Path, worst_k: int, sample_size: int) -> tuple[int, pd.DataFrame, pd.DataFrame]:
    stored, scenario_id = pyarrow.dataset.dataset(folder / "scenarios"), pyarrow.dataset.field("scenario_id")
    first = 2 + worst_k
    count = stored.count_rows() - first
    chosen = first + np.random.default_rng(1).choice(count, sample_size, replace=False)
    sample = stored.to_table(filter=scenario_id.isin(chosen)).to_pandas()
    return count, sample, stored.to_table(filter=(scenario_id >= 2) & (scenario_id < first)).to_pandas()


def read_network(study: Path) -> Network:
    settings = load_settings(study / "twophase.toml")
    inputs = build_inputs(settings.reading, read_sheets(settings.reading, settings.span(_DAY)), settings.span(_DAY))
    if inputs.errors:
        raise InputError(*inputs.errors)
    return inputs.network


def time_resolves(network: Network, sample_size: int) -> tuple[float, list[list[int]], Array]:
    """Phase II for each route that carries flow, on one core: the mean time, and a sample with its answers."""
    plan = solve(network)
    used = choose_candidates(plan, "used")
    # Several rounds to a shard, so that setting one up counts for as little as it does in a sweep.
    sweeper, problem = sweeper_for(plan, np.tile(used, _ROUNDS), 1, 1), plan.solution.problem
    shard = Shard(1, 0, _ROUNDS * len(used))
    outcomes, solves, started = sweeper.evaluate(shard), 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < STEADY_SECONDS:
        solves += len(sweeper.evaluate(shard).cost)
    answers = np.column_stack([problem.quantity_unit.decode(outcomes.unmet), problem.total_unit.decode(outcomes.cost)])
    sample = np.random.default_rng(2).permutation(len(used))[:sample_size]
    return elapsed / solves, outcomes.routes[sample].tolist(), answers[sample]


def time_peers(
    network: Network, scenarios: list[list[int]], answers: Array, peers: Iterable[str] = PEERS
) -> dict[str, Timing]:
    """Raises if a peer disagrees. Each has its own process, as OR-Tools and HiGHS cannot share one."""
    timings = {}
    for name in peers:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            timings[name] = process.submit(run_peer, name, network.arrays, scenarios).result()
        np.testing.assert_allclose(timings[name].answers, answers, rtol=1e-9, err_msg=f"{name} disagrees")
    return timings


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """In this process: the median time, and what it returns."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds)), result
