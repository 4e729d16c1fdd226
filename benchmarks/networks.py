"""Synthetic studies, written as a settings file and two CSV files."""

from pathlib import Path

import numpy as np
import pandas as pd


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


def write_grid(folder: Path, side: int, site_count: int) -> Path:
    """A square grid of two-way roads, with sites at random junctions: half supply, half demand."""
    rng = np.random.default_rng(0)
    junction = np.arange(side * side).reshape(side, side)
    origin = np.concatenate([junction[:, :-1].ravel(), junction[:-1].ravel()])
    destination = np.concatenate([junction[:, 1:].ravel(), junction[1:].ravel()])
    amount, supplies = rng.integers(10, 200, site_count), np.arange(site_count) % 2
    sites = {
        "site": rng.choice(side * side, site_count, replace=False),
        "supply": amount * supplies,
        "demand": amount * (1 - supplies),
    }
    routes = {"origin": origin, "destination": destination, "cost": rng.uniform(1, 10, len(origin)).round(2)}
    return _write(folder, "roads", pd.DataFrame(sites), pd.DataFrame(routes))


def write_history(folder: Path, rows: int) -> Path:
    """Small lanes with a long history of closures, every time in it different."""
    write_lanes(folder, 3, 4)
    rng = np.random.default_rng(0)
    starts = pd.Timestamp("2010") + pd.to_timedelta(rng.integers(0, 10**8, rows), "s")
    closures = {"closure_id": np.arange(rows), "route_id": "S1-P1", "starts_at": starts}
    closures["ends_at"] = starts + pd.to_timedelta(rng.integers(0, 10**5, rows), "s")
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
