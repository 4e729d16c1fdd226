"""`twophase compile`: small studies that between them call every kernel, with every type that a run can give it."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import twophase_core as core
from twophase_core.engine.base import compiler, interpreter
from twophase_core.engine.base.kernel_cache import KernelCache
from twophase_core.errors import TwophaseError
from twophase_core.progress import advance
from twophase_core.settings.loading import load_settings
from twophase_core.stopping import check

from ..pipeline import Runner, run_pipeline
from ..services import terminal
from .samples import write_demo, write_map_demo

_DAY, _SMALL, _LARGE = date(2026, 3, 2), 4, 72  # the sides of two grids of roads
_FINE, _VAST = 1 + 2**-40, 10**9  # a cost with the first factor needs wide numbers, as do amounts with both


def compile_kernels() -> None:
    interpreter.allowance.seconds, log = 0, logging.getLogger("twophase")
    with tempfile.TemporaryDirectory() as folder, terminal.progress("compiling"):
        steps = list(_steps(Path(folder)))
        for done, step in enumerate(steps, 1):
            check()
            log.disabled = True  # these studies' warnings are nobody's
            try:
                step()
            finally:
                log.disabled = False
            advance(done, len(steps))
    caches = [each._cache for each in compiler.KERNELS if each.signatures]
    if not all(isinstance(each, KernelCache) and each.holds_any() for each in caches):
        raise TwophaseError("The kernels cannot be stored. Set NUMBA_CACHE_DIR to a folder that can be written to.")
    for each in caches:
        each.mark_complete()
    terminal.say(f"Compiled {len(caches)} kernels. No run of this version will have to, on this kind of processor.")


def _steps(folder: Path) -> Iterator[Callable[[], object]]:
    for costs, amounts in product((1, _FINE), repeat=2):
        yield partial(_on_a_small_network, costs, amounts)
        yield partial(_on_a_large_network, costs, amounts)
    yield partial(_demo, write_demo, folder / "paper")
    yield partial(_without_positions, folder / "roads")
    if all(map(find_spec, ("osmium", "pyogrio", "pyproj", "scipy", "shapely"))):
        yield partial(_demo, write_map_demo, folder / "town")
        yield _on_a_grid_of_depths


def _grid(side: int, costs: float, amounts: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    junction = np.arange(side * side).reshape(side, side)
    lines = np.concatenate([junction, junction.T])
    routes = pd.DataFrame({"origin": lines[:, :-1].ravel(), "destination": lines[:, 1:].ravel()})
    routes = routes.assign(
        route_id=[f"R{at}" for at in routes.index], cost=costs * (1 + routes.index % 3), limit=9, p=0.1
    )
    sites = pd.DataFrame({"site": junction[[0, 0, -1, -1], [0, -1, 0, -1]], "supply": [12, 12, 0, 0], "held": 1})
    factors = [amounts, 1 if amounts == 1 else _VAST, 0, 0]
    return sites.assign(supply=sites.supply * factors, demand=[0, 0, 9, 9]), routes


def _on_a_small_network(costs: float, amounts: float) -> None:
    sites, routes = _grid(_SMALL, costs, amounts)
    flooded, frames = routes.route_id[::2].tolist(), partial(core.Network.from_frames, stock="held", probability="p")
    several = pd.concat([sites.assign(item=name) for name in "AB"])
    factors = pd.DataFrame({"product": ["A", "B"], "cost_factor": [1, 2]})
    for network in (
        frames(sites, routes, "roads"),
        frames(sites, routes, "roads", capacity="limit", shortage_cost=20),
        frames(several, routes, "roads", capacity="limit", product="item", products=factors),
    ):
        core.sweep(network, 2, ["R0"], outages=[str(sites.site[0])], keep_plans=300)
        core.sweep(network, keep_plans=300)
        core.worst(network, 2)
        core.risk(network, 20)
        core.clearing_order(network, flooded)
        core.plan_stock(network, [[], flooded])
        core.least_costs(network)
        _each_cover(network)


def _each_cover(network: core.Network) -> None:
    from twophase_core.engine.stock.days import Day
    from twophase_core.engine.stock.horizon import Rules
    from twophase_core.studies.cover import Covers

    routes = np.arange(len(network.route_ids))
    Covers(network, Day(routes == 0), Rules(np.inf, False)).each_closed(routes[1:])


def _on_a_large_network(costs: float, amounts: float) -> None:
    network = core.Network.from_frames(*_grid(_LARGE, costs, amounts), "roads", stock="held", capacity="limit")
    core.solve(network, ["R0"]).shipments  # noqa: B018
    core.plan_stock(network, [[], ["R0"]])


def _demo(write: Callable[[Path, date], object], folder: Path) -> None:
    write(folder / "twophase.toml", _DAY)
    run_pipeline(load_settings(folder / "twophase.toml"), _DAY, Runner(), is_nightly=True)


def _without_positions(folder: Path) -> None:
    """Its report has to lay the roads out."""
    folder.mkdir()
    for name, frame in zip(("sites", "routes"), _grid(_SMALL, 1, 1), strict=True):
        frame.to_csv(folder / f"{name}.csv", index=False)
    settings = '[network]\nkind = "roads"\n[inputs]\nsites = { file = "sites.csv" }\nroutes = { file = "routes.csv" }\n'
    (folder / "twophase.toml").write_text(settings)
    run_pipeline(load_settings(folder / "twophase.toml"), _DAY, Runner(), is_nightly=True)


def _on_a_grid_of_depths() -> None:
    from twophase_core.maps.matching.cells import Overlay
    from twophase_core.model.shapes import Shapes

    ends, one = np.array([0, 0.001]), np.ones(1)
    overlay = Overlay(Shapes(ends, ends, np.array([0, 2]), one, one, one), lambda *spot: spot, (1, 1), (1, 1), 9)
    for kind in (np.float32, np.float64):
        overlay.greatest_in(0, np.ones((1, 1), kind), np.nan, 1)
