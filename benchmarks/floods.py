"""The clearing order against the least effort that a MILP proves, and a national grid of depths."""

import shutil
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage, optimize, sparse
from scipy.sparse.csgraph import connected_components

from twophase_core import Network, clearing_order, solve
from twophase_core.engine.base.compiler import Array
from twophase_core.inputs.reading import build_inputs
from twophase_core.inputs.sources import read_sheets
from twophase_core.settings.loading import load_settings
from twophase_core.settings.reading import Span
from twophase_core.settings.sources import Source

from .maps import write_map
from .measure import run_python
from .tables import heading, row, spent, verdict

_MILP_SECONDS, _CELLS, _BLOCK = 60, 40_000, 512


def compare_efforts(cases: Path) -> None:
    heading("To win back all demand", "Closed", "Effort", "The least", "Ratio", "At most", "The order", "The MILP")
    for at, (name, network, closed, effort) in enumerate(_floods(cases)):
        ids = network.route_ids.take(closed).to_pylist()
        for _ in range(1 if at else 2):  # the first loads the kernels
            started = time.perf_counter()
            steps = clearing_order(network, ids, 100).steps
        ordered = time.perf_counter()
        ours, (least, is_proven) = steps.effort[steps.unmet_saved > 0].sum(), least_effort(network, closed, effort)
        assert steps.unmet.iloc[-1] == solve(network).unmet and ours > least * (1 - 1e-6)
        seconds = f"{ordered - started:.2f} s", f"{time.perf_counter() - ordered:.1f} s"
        bound = f"{least:.3f}" + " or more" * (not is_proven)
        row(name, f"{len(closed):,}", f"{ours:.3f}", bound, *verdict(ours / least, 1.15, True), *seconds)


def _floods(cases: Path) -> Iterator[tuple[str, Network, Array, Array]]:
    for depth in (0.5, 0.3) if (cases / "quelimane").is_dir() else ():
        settings, span = load_settings(cases / "quelimane/twophase.toml"), Span.only(date(2000, 1, 1))
        settings.inputs.closures, settings.map.flood_depth_m = Source(file=Path("depth.tif"), unit="m"), depth
        inputs = build_inputs(settings.reading, read_sheets(settings.reading, span), span)
        assert inputs.network.shapes
        closed = np.array(inputs.closures_on(span.plan_date).routes)
        yield f"Quelimane at {depth} m", inputs.network, closed, inputs.network.shapes.metres / 1000
    for seed in range(6):
        network, closed = seeded_flood(seed, 14 + 2 * seed, 12 + 2 * seed)
        assert network.arrays.effort is not None
        yield f"Seed {seed}", network, closed, network.arrays.effort


def seeded_flood(seed: int, side: int, shops: int) -> tuple[Network, Array]:
    """A square of streets, of which the lower-lying half is under water."""
    rng, junction = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    lines = np.concatenate([junction, junction.T])
    ends = np.column_stack([lines[:, :-1].ravel(), lines[:, 1:].ravel()])[rng.random(2 * side * (side - 1)) < 0.85]
    routes = pd.DataFrame(ends, columns=["origin", "destination"]).assign(
        cost=rng.uniform(0.05, 0.4, len(ends)).round(3)
    )
    demand = rng.integers(10, 100, shops)
    sites = {
        "site": rng.choice(np.unique(ends), shops + 4, replace=False),
        "supply": np.pad(np.full(4, int(0.3 * demand.sum())), (0, shops)),
        "demand": np.pad(demand, (4, 0)),
    }
    height = ndimage.gaussian_filter(rng.normal(size=(side, side)), 1.5).ravel()[ends].min(axis=1)
    network = Network.from_frames(pd.DataFrame(sites), routes.assign(km=routes.cost), "roads", effort="km")
    return network, np.flatnonzero(height < np.median(height))


def least_effort(network: Network, closed: Array, effort: Array) -> tuple[float, bool]:
    """HiGHS's lower bound, and whether it is attained.

    For a tight bound each closed route is reopened in one direction, and each island's demand is a flow of its own,
    and so is each island's supply.
    """
    supply, demand, tail, head, route = _islands(network, closed)
    (givers, takers), shut = map(np.flatnonzero, (supply, demand)), np.flatnonzero(route >= 0)
    eye, arcs = sparse.identity(len(supply), format="csc"), sparse.identity(len(tail), format="csr")
    pairs = np.indices((len(givers), len(takers))).reshape(2, -1)
    moved = eye[:, takers[pairs[1]]] - eye[:, givers[pairs[0]]]
    # The columns: the arcs of each such flow, as shares of it; what each giver sends each taker; the closed arcs.
    flows = [
        (side == at, amounts[each])
        for side, ends, amounts in ((pairs[0], givers, supply), (pairs[1], takers, demand))
        for at, each in enumerate(ends)
    ]
    every, sums = sparse.identity(len(flows)), np.array([own / whole for own, whole in flows])
    blocks = [
        [
            sparse.kron(every, eye[:, head] - eye[:, tail]),
            -sparse.vstack([moved @ sparse.diags(each) for each in sums]),
            None,
        ],
        [sparse.kron(every, arcs[shut]), None, -sparse.vstack([sparse.identity(len(shut))] * len(flows))],
        [None, sums, None],
        [None, -np.ones((1, sums.shape[1])), None],
    ]
    delivered = demand.sum() - solve(network).unmet
    upper = np.concatenate([np.zeros(len(flows) * (len(supply) + len(shut))), np.ones(len(flows)), [1e-6 - delivered]])
    lower, before = (
        np.where(np.arange(len(upper)) < len(flows) * len(supply), 0, -np.inf),
        (len(flows) * len(tail) + sums.shape[1], 0),
    )
    found = optimize.milp(
        np.pad(effort[route[shut]], before),
        integrality=np.pad(np.ones(len(shut)), before),
        bounds=optimize.Bounds(0, np.pad(np.ones(len(shut)), before, constant_values=np.inf)),
        constraints=optimize.LinearConstraint(sparse.bmat(blocks), lower, upper),
        options={"time_limit": _MILP_SECONDS, "mip_rel_gap": 0},
    )
    return found.mip_dual_bound, found.success


def _islands(network: Network, closed: Array) -> tuple[Array, Array, Array, Array, Array]:
    """What each has to spare and lacks; and the arcs between them, with their routes if those are closed."""
    arrays, places = network.arrays, len(network.places)
    back = np.flatnonzero(arrays.two_way)
    route = np.concatenate([np.arange(len(arrays.cost)), back])
    tail, head = np.append(arrays.origin, arrays.destination[back]), np.append(arrays.destination, arrays.origin[back])
    is_open = ~np.isin(route, closed)
    roads = sparse.coo_array((np.ones(is_open.sum()), (tail[is_open], head[is_open])), shape=(places, places))
    count, island = connected_components(roads, connection="strong")
    supply, demand = (np.bincount(island, amounts, count) for amounts in (arrays.supply, arrays.demand))
    between = island[tail] != island[head]
    arcs = island[tail[between]], island[head[between]], np.where(is_open, -1, route)[between]
    return (supply - demand).clip(0), (demand - supply).clip(0), *arcs


def time_a_national_grid(scratch: Path) -> None:
    """Whole processes that read the inputs and select the day's closures."""
    dry = write_map(scratch / "dry", 708, 0)
    settings = (dry / "twophase.toml").read_text().partition("closures")[0]
    (dry / "twophase.toml").write_text(settings)
    wet = shutil.copytree(dry, scratch / "wet")
    (wet / "twophase.toml").write_text(settings + 'closures = { file = "depth.tif", unit = "m" }\n')
    _write_grid(wet / "depth.tif")
    started = time.perf_counter()
    with rasterio.Env(GDAL_CACHEMAX=2**26), rasterio.open(wet / "depth.tif") as file:
        for _, window in file.block_windows(1):
            file.read(1, window=window)
    reading = time.perf_counter() - started
    without, with_it = (run_python("-m", "benchmarks.maps", study, "--count") for study in (dry, wet))
    more = with_it.seconds - without.seconds, with_it.megabytes - without.megabytes
    heading(f"A grid of {_CELLS:,} × {_CELLS:,} over a million roads", "Time", "Peak", "At most")
    row("Reading the map", *spent(without), "")
    row(f"With the grid, which closes {int(with_it.printed):,} of them", *spent(with_it), "")
    row(
        "The difference",
        f"**{more[0]:.1f} s**",
        f"**{more[1]:,.0f} MB**",
        "60 s, 1 GB" + ", missed" * (more[0] > 60 or more[1] > 1000),
    )
    row("Reading its blocks and no more, on one core", f"{reading:.1f} s", "", "")


def _write_grid(path: Path) -> None:
    """In UTM, with a meandering river's valley under water."""
    form = {"width": _CELLS, "height": _CELLS, "count": 1, "dtype": "float32", "crs": "EPSG:32632", "nodata": -9999}
    layout = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK, "compress": "deflate", "zlevel": 1}
    placed = rasterio.Affine(2.3, 0, 575_000, 0, -3.1, 5_105_000)
    with rasterio.open(path, "w", "GTiff", transform=placed, bigtiff="yes", **form, **layout) as file:
        for _, window in file.block_windows(1):
            down, across = (np.arange(*span, dtype=np.float32) for span in window.toranges())
            depth = 3 - np.abs(down[:, None] - _CELLS / 2 - 6_000 * np.sin(across / 3_000)) / 500
            file.write(np.where(depth > 0, depth.round(2), np.float32(-9999)), 1, window=window)
