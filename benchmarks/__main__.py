"""Prints the figures of docs/performance.md, as Markdown tables."""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .measure import Run, read_network, run_command, time_peers, time_resolves
from .networks import write_grid, write_history, write_lanes
from .peers import PEERS

_SAMPLE = 150


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _heading(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _milliseconds(seconds: Iterable[float]) -> list[str]:
    return [f"{1000 * each:.3g} ms" for each in seconds]


def _verdict(ratio: float, target: int) -> tuple[str, str]:
    return f"**{ratio:,.0f}×**", f"{target}×" + ("" if ratio >= target else ", missed")


def _sweep(name: str, study: Path, max_k: int, target: int) -> Run:
    run, network = run_command(study, max_k, sample_size=_SAMPLE), read_network(study)
    sets = [np.flatnonzero(network.route_mask(ids.split(" + "), "sample")).tolist() for ids in run.sample.name]
    timings = time_peers(network, sets, run.sample[["unmet", "total_cost"]].to_numpy())
    loops = [timing.loop_seconds for timing in timings.values()]
    ours = f"{run.scenarios:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"
    _row(
        f"{name}, k = {max_k}",
        *ours,
        *_milliseconds(loops),
        *_verdict(min(loops) * run.scenarios / run.seconds, target),
    )
    return run


def _resolve(name: str, study: Path, target: int) -> None:
    network = read_network(study)
    seconds, sets, answers = time_resolves(network, _SAMPLE)
    solves = [timing.solver_seconds for timing in time_peers(network, sets, answers).values()]
    _row(name, f"{1e6 * seconds:.3g} µs", *_milliseconds(solves), *_verdict(min(solves) / seconds, target))


def _alone(name: str, run: Run, note: str) -> None:
    _row(name, f"{run.scenarios:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", note)


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--small", type=Path, help="a study folder in place of the generated 30 × 100 lanes")
    parser.add_argument("--large", type=Path, help="a study folder in place of the generated 100 × 1000 lanes")
    parser.add_argument("--roads", type=Path, default="../shared/cases/chicago", help="the Chicago study's folder")
    folders = parser.parse_args()
    small = folders.small or write_lanes(scratch / "small", 30, 100)
    large = folders.large or write_lanes(scratch / "large", 100, 1000)
    studies = [("30 × 100 lanes", small, 2, 400, 40), ("100 × 1000 lanes", large, 1, 250, 40)]
    if folders.roads.is_dir():
        studies.append(("Chicago", folders.roads, 2, 150, 15))
    else:
        print(f"Chicago is skipped: there is no folder {folders.roads}.")
    run_command(small, 1, worst_k=2, repeats=1)  # compiles the kernels

    _heading("Whole sweep", "Scenarios", "twophase", "Peak", *(f"{peer} loop" for peer in PEERS), "Ratio", "Target")
    pairs, *_ = [_sweep(name, study, max_k, target) for name, study, max_k, target, _ in studies]
    _heading("One re-solve", "twophase", *PEERS, "Ratio", "Target")
    for name, study, _, _, target in studies:
        _resolve(name, study, target)

    _heading("Also", "Scenarios", "twophase", "Peak", "")
    worst = run_command(small, 1, worst_k=3)
    proof = "proven" if worst.worst.proven.all() else "unproven"
    _alone(
        "30 × 100 lanes, worst_k = 3",
        worst,
        f"{proof}; {worst.seconds / pairs.seconds:.1f}× the pairs' time (target: 3×)",
    )
    tenfold = run_command(write_lanes(scratch / "tenfold", 53, 179), 2, repeats=1)
    growth = (
        f"{tenfold.seconds / pairs.seconds:.1f}× the time and {tenfold.megabytes / pairs.megabytes:.2f}× the memory"
    )
    _alone("53 × 179 lanes, k = 2", tenfold, f"{tenfold.scenarios / pairs.scenarios:.0f}× the scenarios in {growth}")
    _alone(
        "Grid of 50,880 roads, k = 1", run_command(write_grid(scratch / "grid", 160, 400), 1, repeats=1), "400 sites"
    )
    for rows in (100_000, 1_000_000):
        _alone(f"{rows:,} closure rows", run_command(write_history(scratch / str(rows), rows), 1, repeats=1), "in CSV")
    print(f"\nAll peers agree with twophase to 1e-9, on up to {_SAMPLE} random scenarios in each row.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
