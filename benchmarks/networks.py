"""Synthetic studies, written as a settings file and two CSV files."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def write_lanes(folder: Path, sources: int, destinations: int) -> Path:
    """A full rate table between random points. Tariffs vary, so some detours undercut their lane."""
    rng = np.random.default_rng(0)
    depots, stores = rng.uniform(0, 1000, (sources, 2)), rng.uniform(0, 1000, (destinations, 2))
    distance = np.linalg.norm(depots[:, None] - stores[None], axis=2)
    cost = ((distance + 20) * rng.uniform(0.9, 1.3, distance.shape)).round(2)
    demand = rng.integers(10, 200, destinations)
    supply = rng.multinomial(demand.sum(), np.full(sources, 1 / sources))
    origins, targets = [f"S{n + 1}" for n in range(sources)], [f"P{n + 1}" for n in range(destinations)]
    sites = {
        "site": origins + targets,
        "supply": np.pad(supply, (0, destinations)),
        "demand": np.pad(demand, (sources, 0)),
    }
    routes = {"origin": np.repeat(origins, destinations), "destination": targets * sources, "cost": cost.ravel()}
    return _write(folder, "lanes", pd.DataFrame(sites), pd.DataFrame(routes))


def write_roads(folder: Path, side: int, depots: int, stores: int) -> Path:
    """A square of streets, a third of them missing, crossed by faster roads. A side of 850 makes a million roads."""
    rng, junction = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    lines = np.concatenate([junction, junction.T])
    speed = np.select([np.arange(side) % 64 == 0, np.arange(side) % 8 == 0], [3, 1.8], 1)
    speed = np.tile(speed, 2).repeat(side - 1)
    cost = (rng.uniform(0.5, 1.5, len(speed)) / speed).round(3)
    routes = pd.DataFrame({"origin": lines[:, :-1].ravel(), "destination": lines[:, 1:].ravel(), "cost": cost})
    routes = routes[(speed > 1) | (rng.random(len(speed)) < 0.65)].sort_values("origin")
    graph = coo_array((routes.cost, (routes.origin, routes.destination)), shape=(junction.size,) * 2)
    part = connected_components(graph, directed=False)[1]
    is_reached, demand = part == np.bincount(part).argmax(), rng.integers(10, 200, stores)
    sites = {
        "site": rng.choice(np.flatnonzero(is_reached), depots + stores, replace=False),
        "supply": np.pad(np.full(depots, int(1.15 * demand.sum() / depots)), (0, stores)),
        "demand": np.pad(demand, (depots, 0)),
    }
    return _write(folder, "roads", pd.DataFrame(sites), routes[is_reached[routes.origin]])


def with_closures(study: Path, folder: Path, route_ids: list[str]) -> Path:
    """A copy of a study in which each of these routes is closed by an event of its own."""
    shutil.copytree(study, folder)
    return _add_closures(folder, {"closure_id": route_ids, "route_id": route_ids, "starts_at": "1999-01-01"})


def with_a_year(study: Path, folder: Path, route_ids: list[str]) -> Path:
    """A copy of a study with 3,000 closures of up to 20 days in the year before 2000: some 90 routes on each day."""
    rng = np.random.default_rng(0)
    starts = pd.Timestamp("1998-12-10") + pd.to_timedelta(rng.integers(0, 366, 3_000), "D")
    ends = starts + pd.to_timedelta(rng.integers(0, 21, len(starts)), "D")
    closures = {"closure_id": np.arange(len(starts)), "route_id": rng.choice(route_ids, len(starts))}
    _write(folder, "roads", *(pd.read_csv(study / name) for name in ("sites.csv", "routes.csv")))
    _add_closures(folder, closures | {"starts_at": starts, "ends_at": ends})
    with (folder / "twophase.toml").open("a") as settings:
        settings.write("[outlook]\nhistory_days = 365\n")
    return folder


def with_capacities(study: Path, folder: Path) -> Path:
    """No road takes more than a third of what the largest depot has."""
    sites, routes = (pd.read_csv(study / name) for name in ("sites.csv", "routes.csv"))
    settings = _write(folder, "roads", sites, routes.assign(limit=sites.supply.max() // 3)) / "twophase.toml"
    settings.write_text(settings.read_text().replace('"routes.csv"', '"routes.csv", columns = { capacity = "limit" }'))
    return folder


def with_probability(study: Path, folder: Path, probability: float) -> Path:
    sites, routes = (pd.read_csv(study / name) for name in ("sites.csv", "routes.csv"))
    settings = _write(folder, "roads", sites, routes.assign(p=probability)) / "twophase.toml"
    settings.write_text(settings.read_text().replace('"routes.csv"', '"routes.csv", columns = { probability = "p" }'))
    return folder


def write_history(folder: Path, rows: int) -> Path:
    """Small lanes with a long history of closures, every time in it different."""
    write_lanes(folder, 3, 4)
    rng = np.random.default_rng(0)
    starts = pd.Timestamp("2010") + pd.to_timedelta(rng.integers(0, 10**8, rows), "s")
    closures = {"closure_id": np.arange(rows), "route_id": "S1-P1", "starts_at": starts}
    closures["ends_at"] = starts + pd.to_timedelta(rng.integers(0, 10**5, rows), "s")
    return _add_closures(folder, closures)


def _add_closures(folder: Path, closures: dict[str, Any]) -> Path:
    pd.DataFrame(closures).to_csv(folder / "closures.csv", index=False)
    with (folder / "twophase.toml").open("a") as settings:
        settings.write('closures = { file = "closures.csv" }\n')
    return folder


def _write(folder: Path, kind: str, sites: pd.DataFrame, routes: pd.DataFrame) -> Path:
    folder.mkdir(parents=True)
    sites.to_csv(folder / "sites.csv", index=False)
    routes.to_csv(folder / "routes.csv", index=False)
    (folder / "twophase.toml").write_text(
        f'[network]\nkind = "{kind}"\n[inputs]\nsites = {{ file = "sites.csv" }}\nroutes = {{ file = "routes.csv" }}\n'
    )
    return folder
