"""All pairs for several products, timed inside one process with the kernels loaded."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from twophase_core import Network, sweep

from .measure import timed
from .stock_peer import highs_for
from .tables import heading, row, verdict

_SAMPLE, _UNMET = 3_000, 1e4


def compare(study: Path) -> None:
    sites, routes, products = (pd.read_csv(study / f"{name}.csv") for name in ("sites", "routes", "products"))
    heading(f"All pairs, {len(products)} products", "twophase", "Against", "Its time", "Ratio", "Floor")
    plain = routes.drop(columns="capacity")
    named = {"product": "product", "products": products}
    together = Network.from_frames(sites, plain, **named)
    ours, found = timed(lambda: sweep(together, 2).scenarios, 5)
    apart = [Network.from_frames(_alone(sites, name), plain) for name in products["product"]]
    theirs, each = timed(lambda: [sweep(network, 2).scenarios for network in apart], 3)
    np.testing.assert_allclose(found.total_cost, products["size"] @ np.array([own.total_cost for own in each]), 1e-9)
    row("Without capacities", f"{ours:.2f} s", "a sweep for each", f"{theirs:.1f} s", *verdict(theirs / ours, 2))

    limited = Network.from_frames(sites, routes, capacity="capacity", **named)
    ours, found = timed(lambda: sweep(limited, 2).scenarios)
    solve, spent = _warm_highs(limited), 0.0
    for start in np.linspace(
        0, len(found) - 100, _SAMPLE // 100, dtype=int
    ):  # runs of neighbours, as a loop meets them
        for scenario in found[start : start + 100].itertuples():
            closed = np.flatnonzero(limited.route_mask(scenario.name.split(" + "), "sample"))
            started = time.perf_counter()
            objective = solve(closed)
            spent += time.perf_counter() - started
            np.testing.assert_allclose(objective - _UNMET * scenario.unmet, scenario.total_cost, 1e-6)
    theirs = spent * len(found) / _SAMPLE
    row("With shared capacities", f"{ours:.1f} s", "HiGHS, warm", f"{theirs:.0f} s", *verdict(theirs / ours, 5))


def _alone(sites: pd.DataFrame, product: str) -> pd.DataFrame:
    own = sites[sites["product"] == product].set_index("site")[["supply", "demand"]]
    return own.reindex(sites.site.unique(), fill_value=0)


def _warm_highs(network: Network) -> Callable[[np.ndarray], float]:
    """For lanes that lead from depots to other sites. Unmet demand has a price that outweighs any cost."""
    arrays, sites = network.arrays, len(network.places)
    assert arrays.capacity is not None
    supply, demand = np.array([each.in_sizes(sites)[:2] for each in network.goods]).swapaxes(0, 1)
    product, lane = np.nonzero((supply[:, arrays.origin] > 0) & (demand[:, arrays.destination] > 0))
    eye, needing = sparse.identity(2 * supply.size + len(arrays.cost), format="csc"), np.flatnonzero(demand)
    first = supply.size + product * sites
    moves = eye[:, product * sites + arrays.origin[lane]] + eye[:, first + arrays.destination[lane]]
    matrix = sparse.hstack([moves + eye[:, 2 * supply.size + lane], eye[:, supply.size + needing]])
    lower = np.concatenate([np.zeros(supply.size), demand.ravel(), np.zeros(len(arrays.cost))])
    upper = np.concatenate([supply.ravel(), demand.ravel(), arrays.capacity])
    solver, before = highs_for(matrix, lower, upper, np.full(matrix.shape[1], np.inf)), np.zeros(0, np.int64)
    solver.changeColsCost(
        matrix.shape[1], np.arange(matrix.shape[1]), np.append(arrays.cost[lane], [_UNMET] * len(needing))
    )

    def solve(closed: np.ndarray) -> float:
        nonlocal before
        cost, is_open = arrays.cost.copy(), ~np.isin(np.arange(len(arrays.cost)), closed)
        graph = sparse.csr_array((cost[is_open], (arrays.origin[is_open], arrays.destination[is_open])), (sites, sites))
        cost[closed] = dijkstra(graph, False, arrays.origin[closed])[np.arange(len(closed)), arrays.destination[closed]]
        changed, before = np.flatnonzero(np.isin(lane, np.append(before, closed))), closed
        solver.changeColsCost(len(changed), changed, cost[lane[changed]])
        solver.run()
        return solver.getObjectiveValue()

    return solve
