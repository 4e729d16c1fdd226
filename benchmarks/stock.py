"""Stock plans and days of cover, timed inside one process with the kernels loaded."""

import math
import sys
from copy import copy
from pathlib import Path

import numpy as np
import pandas as pd

from twophase_core import Network, plan_stock, solve
from twophase_core.engine.base.compiler import Array
from twophase_core.engine.stock.days import Day
from twophase_core.engine.stock.horizon import Rules
from twophase_core.studies.cover import Covers
from twophase_core.text.layouts import STOCK_COLUMNS

from .measure import run_python, timed
from .stock_peer import cover_of_each, five_levels
from .tables import heading, row, verdict


def with_stock(study: Path) -> Network:
    """A day's demand in hand, half a day's to keep, and room for three."""
    sites, routes = (pd.read_csv(study / name) for name in ("sites.csv", "routes.csv"))
    own = {"stock": sites.demand, "safety_stock": sites.demand // 2, "storage": 3 * sites.demand, "holding_cost": 0.2}
    return Network.from_frames(sites.assign(**own), routes, "roads", **{name: name for name in STOCK_COLUMNS})  # type: ignore[arg-type]


def closures(network: Network, days: int) -> list[Array]:
    """Each week four begin, of one to five days: two of roads in use, and two that cut a site off."""
    rng, arrays, closed = np.random.default_rng(0), network.arrays, [np.zeros(0, np.int64)] * days
    used = np.flatnonzero(solve(network).route_flows())
    for event in range(4 * days // 7):
        first, site = 7 * (event // 4) + int(rng.integers(4)), rng.integers(network.sites)
        routes = (
            rng.choice(used, 1) if event % 2 else np.flatnonzero((arrays.origin == site) | (arrays.destination == site))
        )
        for day in range(first, min(first + int(rng.integers(1, 6)), days)):
            closed[day] = np.union1d(closed[day], routes)
    return closed


def _ids(network: Network, closed: list[Array]) -> list[list[str]]:
    return [network.route_ids.take(each).to_pylist() for each in closed]


def compare(chicago: Path, million: Path) -> None:
    heading("Stock", "twophase", "Against", "Its time", "Ratio", "Target")
    if chicago.is_dir():
        _on_chicago(with_stock(chicago))
    process = run_python("-m", "benchmarks.stock", million)
    ours, afresh, in_a_row = map(float, process.printed.split())
    name, seconds = f"7 days on a million roads, in {process.megabytes:,.0f} MB", f"{ours:.1f} s"
    row(name, seconds, "seven `solve`s, each afresh", f"{afresh:.1f} s", *verdict(ours / afresh, 2, True))
    row("The same", seconds, "seven that share one baseline", f"{in_a_row:.1f} s", *verdict(ours / in_a_row, 2, True))


def _on_chicago(network: Network) -> None:
    week, weeks = closures(network, 7), closures(network, 70)
    ours, plan = timed(lambda: plan_stock(network, _ids(network, week)), 5)
    theirs, levels = timed(lambda: list(five_levels(network, week)))
    days = plan.days
    found = (
        days.unmet.sum(),
        days.unmet @ range(7, 0, -1),
        days.below_safety.sum(),
        sum(days.transport_cost + days.holding_cost),
    )
    np.testing.assert_allclose([*found, days.held.sum()], levels, 1e-5, 0.01)
    row("7 days on Chicago", f"{ours:.3f} s", "HiGHS, level by level", f"{theirs:.1f} s", *verdict(theirs / ours, 5))
    longer, _ = timed(lambda: plan_stock(network, _ids(network, weeks)), 3)
    row("70 days on Chicago", f"{longer:.2f} s", "7 days", f"{ours:.3f} s", *verdict(longer / ours, 25, True))
    today = Day(np.isin(np.arange(len(network.route_ids)), week[0]))

    def each_closed() -> list[float]:
        covers, routes = Covers(network, today, Rules(math.inf, False)), np.flatnonzero(~today.closed)
        others = covers.each_closed(routes)
        return [others.get(at, covers.today).days for at in range(len(routes))]

    (ours, cover), (theirs, expected) = timed(each_closed, 3), timed(lambda: list(cover_of_each(network, week[0])))
    np.testing.assert_allclose(cover, expected, 1e-6)
    row(
        "Cover for each closure of Chicago",
        f"{ours:.3f} s",
        "HiGHS, warm",
        f"{theirs:.1f} s",
        *verdict(theirs / ours, 10),
    )


def _on_a_large_network(study: Path) -> None:
    network = with_stock(study)
    days = _ids(network, closures(network, 7))
    plan_stock(network, days[:1])
    ours, _ = timed(lambda: plan_stock(network, days))

    afresh, _ = timed(lambda: [solve(copy(network), closed).total_cost for closed in days])  # a copy has no baseline
    shared = copy(network)
    print(ours, afresh, timed(lambda: [solve(shared, closed).total_cost for closed in days])[0])


if __name__ == "__main__":
    _on_a_large_network(Path(sys.argv[1]))
