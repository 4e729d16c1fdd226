"""Whole processes on large maps, and the first run of all; beside another commit's, if one is named."""

import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .maps import write_map
from .measure import Process, run_python, run_twophase
from .networks import with_capacities, write_lanes
from .tables import heading, row, spent, verdict

_EVENTS, _NEXT_DAY = 5_000, "--date=2000-01-02"


class _Sides:
    def __init__(self, scratch: Path, commit: str | None) -> None:
        self._scratch = scratch
        self.ours = {"TWOPHASE_COMPUTE__CACHE_MB": "", "XDG_CACHE_HOME": str(scratch / "cache")}
        self.theirs = commit and self.ours | {"PYTHONPATH": str(_checked_out(commit, scratch / "commit"))}

    def run(self, study: Path, *arguments: str, is_ours: bool = True) -> Process:
        results = self._scratch / f"{study.name} results {is_ours}"
        return run_twophase(study, *arguments, results=str(results), **(self.ours if is_ours else self.theirs or {}))

    def compare(self, name: str, floor: float, study: Path, *arguments: str) -> Process:
        ours = self.run(study, *arguments)
        if not self.theirs:
            row(name, *spent(ours), "", "", "")
            return ours
        theirs = self.run(study, *arguments, is_ours=False)
        row(
            name,
            *spent(ours),
            "the commit: " + ", ".join(spent(theirs)),
            *verdict(theirs.seconds / ours.seconds, floor),
        )
        return ours


def _checked_out(commit: str, folder: Path) -> Path:
    folder.mkdir()
    subprocess.run(["tar", "x", "-C", folder], input=subprocess.check_output(["git", "archive", commit]), check=True)
    (folder / "twophase_flows").symlink_to("flows")
    return folder


def compare(scratch: Path, cases: Path, million: Path, commit: str | None) -> None:
    sides, paper = _Sides(scratch, commit), write_lanes(scratch / "paper", 3, 4)
    heading("Whole processes", "Time", "Peak", "Against", "Ratio", "Target")
    first, later = (
        run_twophase(paper, "run", "--no-prefect", results=str(paper), NUMBA_CACHE_DIR=str(scratch / "none"))
        for _ in range(2)
    )
    row("The first run of 12 lanes", *spent(first), "a later one", *verdict(first.seconds / later.seconds, 4, True))
    if commit:  # so that it has its kernels too
        sides.run(write_map(scratch / "warm map", 80, 8), "run", "--no-prefect", is_ours=False)
    tight = with_capacities(million, scratch / "tight")
    if commit:
        sides.run(
            with_capacities(cases / "chicago", scratch / "warm limits"),
            "sweep",
            "--no-prefect",
            "--max-k=2",
            is_ours=False,
        )
    sides.compare("`solve` on a million roads with tight capacities", 3, tight, "solve", "--json")
    if (cases / "malta").is_dir():
        sides.compare("Malta's pairs", 3, cases / "malta", "sweep", "--no-prefect", "--max-k=2", "--date=2026-03-02")

    state = write_map(scratch / "state", 708, _EVENTS + _EVENTS // 20)
    for name, floor, day in _nights(state):
        sides.compare(name, floor, state, "run", "--no-prefect", *day)
    busiest = pd.read_parquet(scratch / "state results True/routes").nlargest(1, "flow").route_id.iloc[0]
    turns = [
        (run_python("-m", "benchmarks.script", million), sides.run(state, "solve", "--close", busiest))
        for _ in range(3)
    ]
    script, ours = (sorted(runs)[1] for runs in zip(*turns, strict=True))
    row(
        "`solve --close` on that map",
        *spent(ours),
        "the script's one plan",
        *verdict(ours.seconds / script.seconds, 2, True),
    )
    for results in scratch.glob("state results *"):
        shutil.rmtree(results)


def _nights(study: Path) -> Iterator[tuple[str, float, list[str]]]:
    """Each once its closures are in place."""
    layer = json.loads((path := study / "closures.geojson").read_text())
    events = np.array(layer["features"])
    path.write_text(json.dumps(layer | {"features": events[:_EVENTS].tolist()}))
    yield f"A night on a map of a million roads, with {_EVENTS:,} events", 2.5, []
    path.write_text(json.dumps(layer | {"features": events[-_EVENTS:].tolist()}))
    yield "The next night, with a twentieth of them changed", 4, [_NEXT_DAY]
