"""Prints the figures of docs/performance.md, as Markdown tables."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from twophase_core import solve
from twophase_core.studies.sweep import choose_candidates

from . import floods, nights, products, stock
from .driving import time_restrictions
from .maps import write_map
from .measure import Run, read_network, run_python, run_sweep, run_twophase, time_peers, time_resolves
from .networks import with_a_year, with_closures, with_probability, write_history, write_lanes, write_roads
from .peers import PEERS
from .tables import heading, milliseconds, row, spent, verdict

_SAMPLE, _CHECKED_ROADS, _PLACES = 150, 4, 5_000
_GENERATED = {"small": "30 × 100 lanes", "large": "100 × 1000 lanes", "million": "million roads", "eighth": "124,000"}


def _sweep(name: str, study: Path, max_k: int, target: int) -> Run:
    run, network = run_sweep(study, max_k, sample_size=_SAMPLE), read_network(study)
    sets = [np.flatnonzero(network.route_mask(ids.split(" + "), "sample")).tolist() for ids in run.sample.name]
    peers = list(PEERS) if network.arrays.capacity is None else ["LEMON"]
    timings = time_peers(network, sets, run.sample[["unmet", "total_cost"]].to_numpy(), peers)
    loops = [timing.loop_seconds for timing in timings.values()]
    ours = f"{run.scenarios:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"
    row(
        f"{name}, k = {max_k}",
        *ours,
        *milliseconds(loops),
        *[""] * (len(PEERS) - len(peers)),
        *verdict(min(loops) * run.scenarios / run.seconds, target),
    )
    return run


def _resolve(name: str, study: Path) -> None:
    network = read_network(study)
    seconds, sets, answers = time_resolves(network, _SAMPLE)
    solves = [timing.solver_seconds for timing in time_peers(network, sets, answers).values()]
    row(name, f"{1e6 * seconds:.3g} µs", *milliseconds(solves), f"**{min(solves) / seconds:.0f}×**")


def _large_roads(scratch: Path, million: Path, smaller: Path) -> None:
    turns = [
        (run_python("-m", "benchmarks.script", million), run_twophase(million, "solve", "--json")) for _ in range(3)
    ]
    script, ours = (sorted(runs)[1] for runs in zip(*turns, strict=True))
    np.testing.assert_allclose(json.loads(ours.printed)["total_cost"], float(script.printed), rtol=1e-9)
    heading("A million roads", "Time", "Peak", "Against", "Ratio", "At most")
    row("The script's one plan", *spent(script), "", "", "")
    row("`twophase solve`", *spent(ours), "the script", *verdict(ours.seconds / script.seconds, 2, True))

    network = read_network(million)
    whole, eighth = run_sweep(million, 1, sample_size=_CHECKED_ROADS * 100, repeats=1), run_sweep(smaller, 1)
    hurting = whole.sample[whole.sample.delta_cost > 0][:_CHECKED_ROADS]
    sets = [np.flatnonzero(network.route_mask(name, "sample")).tolist() for name in hurting.name]
    time_peers(network, sets, hurting[["unmet", "total_cost"]].to_numpy(), ["POT"])
    row("Every single closure", *spent(whole), "the script", *verdict(whole.seconds / script.seconds, 30, True))
    growth = verdict(whole.seconds / eighth.seconds, 16, True)
    row("The same", "", "", f"{eighth.seconds:.1f} s for {eighth.scenarios:,} roads", *growth)

    rng, used = np.random.default_rng(0), choose_candidates(solve(network), "used")
    closed = np.union1d(rng.choice(used, 250, replace=False), rng.choice(len(network.route_ids), 250, replace=False))
    flooded = with_closures(million, scratch / "flooded", network.route_ids.take(closed).to_pylist())
    day = run_twophase(flooded, "run", "--no-prefect")
    report = next(flooded.rglob("*.html")).stat().st_size / 1e6
    row(f"A night with {len(closed)} closure events, and its report of {report:.1f} MB", *spent(day), "", "", "")


def _outlook(scratch: Path, chicago: Path, pairs: Run) -> None:
    heading("Likely losses on Chicago", "Time", "Peak", "Against its pair sweep", "At most")
    route_ids = read_network(chicago).route_ids.spellings
    for name, study in (
        ("A year of history", with_a_year(chicago, scratch / "year", route_ids)),
        ("10,000 samples, at 0.001 for each road", with_probability(chicago, scratch / "likely", 0.001)),
    ):
        run = run_sweep(study, 1)
        row(name, *spent(run), *verdict(run.seconds / pairs.seconds, 1, True))


def _large_map(scratch: Path) -> None:
    process = run_python("-m", "benchmarks.maps", write_map(scratch / "map", 708, _PLACES))
    roads, right = map(int, process.printed.split())
    is_met = process.seconds < 60 and process.megabytes < 3_000
    heading("From file to matched network", "Time", "Peak", "Matched as drawn", "At most")
    row(
        f"{roads:,} roads, {_PLACES:,} closures",
        *spent(process),
        f"{right:,}",
        "60 s, 3 GB" + ", missed" * (not is_met),
    )


def _driving(cases: Path) -> None:
    heading("Reading an extract and sweeping it, for a lorry", "Restrictions off", "On", "Ratio", "At most")
    for name in (name for name in ("liechtenstein", "malta") if (cases / name).is_dir()):
        off, on = time_restrictions(cases / name)
        row(name.title(), f"{off:.2f} s", f"{on:.2f} s", f"**{on / off:.2f}×**", verdict(on / off, 1.3, True)[1])


def _also(scratch: Path, small: Path, pairs: dict[Path, Run], cases: Path) -> None:
    heading("Also", "Scenarios", "Time", "Peak", "")

    def add(name: str, run: Run, note: str = "") -> None:
        row(name, f"{run.scenarios:,}", *spent(run), note)

    for name, study, k in (
        ("Chicago", cases / "chicago", 3),
        ("Chicago", cases / "chicago", 5),
        ("30 × 100", small, 3),
    ):
        if study in pairs:
            run = run_sweep(study, 1, worst_k=k, repeats=1)
            proof = "proven" if run.worst.proven.all() else "unproven"
            add(f"{name}, worst_k = {k}", run, f"{proof}, in {run.seconds / pairs[study].seconds:.1f}× the pairs' time")
    run, base = run_sweep(write_lanes(scratch / "tenfold", 53, 179), 2, repeats=1), pairs[small]
    growth = f"{run.seconds / base.seconds:.1f}× the time and {run.megabytes / base.megabytes:.2f}× the memory"
    add("53 × 179 lanes, k = 2", run, f"{run.scenarios / base.scenarios:.0f}× the scenarios in {growth}")
    if (cases / "philadelphia").is_dir():
        add("Philadelphia, k = 1", run_sweep(cases / "philadelphia", 1, repeats=1), "330 sites")
    add("400 depots, k = 1", run_sweep(write_roads(scratch / "depots", 300, 400, 2000), 1, repeats=1), "2,000 stores")
    for rows in (100_000, 1_000_000):
        add(f"{rows:,} closure rows", run_sweep(write_history(scratch / str(rows), rows), 1, repeats=1), "in CSV")


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    for name, what in _GENERATED.items():
        parser.add_argument(f"--{name}", type=Path, help=f"a study folder in place of the generated {what}")
    parser.add_argument("--cases", type=Path, default="../shared/cases", help="the folder of chicago and philadelphia")
    parser.add_argument(
        "--only",
        choices=["sweeps", "roads", "maps", "driving", "floods", "stock", "products", "nights"],
        help="leave out the other tables",
    )
    parser.add_argument("--against", metavar="COMMIT", help="time this commit's nights too")
    given = parser.parse_args()
    small = given.small or write_lanes(scratch / "small", 30, 100)
    run_python("-m", "twophase_flows", "compile")

    if given.only in (None, "sweeps"):
        large = given.large or write_lanes(scratch / "large", 100, 1000)
        studies = [("30 × 100 lanes", small, 2, 300), ("100 × 1000 lanes", large, 1, 125)]
        if (given.cases / "chicago").is_dir():
            studies.append(("Chicago", given.cases / "chicago", 2, 300))
        else:
            print(f"Chicago and Philadelphia are skipped: they are not in {given.cases}.")
        heading("Whole sweep", "Scenarios", "twophase", "Peak", *(f"{peer} loop" for peer in PEERS), "Ratio", "Floor")
        sweeps = {study: _sweep(name, study, max_k, floor) for name, study, max_k, floor in studies}
        if (given.cases / "chicago-capacity").is_dir():
            _sweep("Chicago with capacities", given.cases / "chicago-capacity", 2, 100)
        if chicago := sweeps.get(given.cases / "chicago"):
            _outlook(scratch, given.cases / "chicago", chicago)
    if given.only in (None, "roads"):
        million = given.million or write_roads(scratch / "million", 850, 20, 500)
        _large_roads(scratch, million, given.eighth or write_roads(scratch / "eighth", 300, 20, 500))
    if given.only in (None, "maps"):
        _large_map(scratch)
    if given.only in (None, "driving"):
        _driving(given.cases)
    if given.only in (None, "floods"):
        floods.compare_efforts(given.cases)
        floods.time_a_national_grid(scratch)
    if given.only in (None, "stock"):
        stock.compare(given.cases / "chicago", given.million or write_roads(scratch / "stocked", 850, 20, 500))
    if given.only in (None, "products") and (given.cases / "madagascar-items").is_dir():
        products.compare(given.cases / "madagascar-items")
    if given.only in (None, "nights"):
        nights.compare(
            scratch, given.cases, given.million or write_roads(scratch / "plain", 850, 20, 500), given.against
        )
    if not given.only:
        heading("One re-solve", "twophase", *PEERS, "Ratio")
        for name, study, _, _ in studies:
            _resolve(name, study)
        _also(scratch, small, sweeps, given.cases)
    if given.only in (None, "sweeps", "roads"):
        print("\nAll peers agree with twophase to 1e-9, on the scenarios that they were given.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
