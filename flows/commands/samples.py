"""The files that `twophase init` and `twophase demo` write. The network is the paper's Table 2, or the river town."""

import json
import sqlite3
import zlib
from contextlib import closing
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

import pandas as pd

from twophase_core.errors import InputError
from twophase_core.settings.loading import ignore_environment
from twophase_core.text.layouts import STOCK_COLUMNS

from . import river_town

_SAMPLES = files("twophase_flows.config")
_STARTER_INPUTS = ("sites.csv", "routes.csv", "closures.csv")

_DEMO_SETTINGS = """\
# Written by `twophase demo`. `twophase init` writes settings with every option explained.
study = "demo"

[inputs]
url = "sqlite:///operations.db"
sites = { table = "sites" }
routes = { table = "routes" }
closures = { table = "closures" }

[sweep]
max_k = 2
worst_k = 3

[outlook]
days = 7
history_days = 30
protect = 2
"""
_MAP_SETTINGS = """\
# Written by `twophase demo --map`. The town is invented.
study = "river town"

[units]
quantity = "pallets"

[network]
kind = "roads"

[inputs]
sites = { file = "sites.csv", columns = { shortage_cost = "shortage_cost" } }
closures = { file = "closures.geojson", columns = { remaining = "remaining" } }

[inputs.routes]
file = "roads.geojson"

[inputs.routes.columns]
capacity = "capacity"
probability = "flood_chance"
max_weight_t = "max_weight_t"
max_height_m = "max_height_m"

[vehicle]
weight_t = 26
height_m = 3.8

[scenarios]
"100-year flood" = { file = "hazard.geojson" }

[sweep]
worst_k = 2
outages = true

[outlook]
days = 7
history_days = 365
protect = 2
"""
_STOCK_SETTINGS = _MAP_SETTINGS.replace("--map", "--stock").replace(
    '"shortage_cost" }',
    ", ".join(['"shortage_cost"', *(f'{name} = "{name}"' for name in STOCK_COLUMNS)]) + " }",
)
# By the checksum of the settings that an earlier release wrote.
_EARLIER_DEMOS = {0xDBB524B5: _DEMO_SETTINGS, 0x59542379: _MAP_SETTINGS}
# The paper's three examples, on the three days after an open one, between an earlier flood and works to come.
# Each has its id, route, first day, last day and reason.
_DEMO_CLOSURES = [
    ("spring flood", "S3-P4", -20, -15, "flood"),
    ("washout", "S1-P1", 1, 1, "flood"),
    ("resurfacing", "S1-P2", 2, 2, "construction"),
    ("bridge", "S2-P3", 2, 3, "construction"),
    ("river", "S1-P1", 3, None, "flood"),
    ("landslide", "S3-P2", 3, 5, "heavy rain"),
    ("landslide", "S3-P4", 3, 5, "heavy rain"),
    ("new culvert", "S2-P2", 8, 9, "construction"),
]


def write_starter(config: Path) -> list[Path]:
    samples = {config: "sqlite.toml"} | {config.parent / name: name for name in _STARTER_INPUTS}
    _refuse_existing(list(samples))
    config.parent.mkdir(parents=True, exist_ok=True)
    for path, sample in samples.items():
        path.write_bytes((_SAMPLES / sample).read_bytes())
    return list(samples)


def write_demo(config: Path, last_day: date) -> list[date]:
    """Returns the days to run. An earlier demo in the folder is built again."""
    database = config.parent / "operations.db"
    days = _begin_demo(config, _DEMO_SETTINGS, [database], last_day)
    closures = [
        (event, route, str(days[0] + timedelta(first)), last and str(days[0] + timedelta(last)), reason)
        for event, route, first, last, reason in _DEMO_CLOSURES
    ]
    tables = {name: pd.read_csv(str(_SAMPLES / f"{name}.csv")) for name in ("sites", "routes")}
    tables["closures"] = pd.DataFrame(closures, columns=["closure_id", "route_id", "starts_at", "ends_at", "reason"])
    with closing(sqlite3.connect(database)) as connection:
        for name, frame in tables.items():
            frame.to_sql(name, connection, index=False, if_exists="replace")
    return days


def write_map_demo(config: Path, last_day: date, has_stock: bool = False) -> list[date]:
    """With stock it runs one day, two days before the flood."""
    import twophase_core.maps  # noqa: F401 (so that nothing is written without the extra)

    roads, closures, hazard = (config.parent / f"{name}.geojson" for name in ("roads", "closures", "hazard"))
    days = _begin_demo(
        config,
        _STOCK_SETTINGS if has_stock else _MAP_SETTINGS,
        [roads, closures, hazard, sites := config.parent / "sites.csv"],
        last_day,
    )
    for path, layer in (
        (roads, river_town.roads()),
        (closures, river_town.closures([last_day + timedelta(2 * has_stock)])),
        (hazard, river_town.great_flood()),
    ):
        path.write_text(json.dumps(layer))
    rows = [river_town.with_stock(site) if has_stock else site for site in river_town.sites()]
    pd.DataFrame(rows).to_csv(sites, index=False)
    return days[-1:] if has_stock else days


def _begin_demo(config: Path, settings: str, inputs: list[Path], last_day: date) -> list[date]:
    ignore_environment()  # the demo must neither read nor write the user's own databases
    found = config.read_bytes() if config.is_file() else b""
    if found != settings.encode() and _EARLIER_DEMOS.get(zlib.crc32(found)) != settings:
        _refuse_existing([config, *inputs])
    config.parent.mkdir(parents=True, exist_ok=True)
    config.write_bytes(settings.encode())
    return [last_day - timedelta(back) for back in (3, 2, 1, 0)]


def _refuse_existing(paths: list[Path]) -> None:
    folders = {path.parent for path in paths}
    if existing := [path for path in paths if path.exists()] + [folder for folder in folders if folder.is_file()]:
        raise InputError(*(f"{path} already exists, and was left alone. Name another folder." for path in existing))
