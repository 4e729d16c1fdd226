"""A day's scenarios outside the sweep, and the tables that describe its inputs."""

import hashlib
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from ..engine.compiler import Array
from ..model.closures import DayClosures
from ..model.network import Network
from ..model.plan import Plan
from ..progress import advance
from ..stopping import check
from ..tables import CLOSURES, ROUTES, SITES, Batch
from .scenarios import Scenario


def day_scenarios(baseline: Plan, today: Plan, closures: DayClosures, named: Mapping[str, Array]) -> Iterator[Scenario]:
    yield Scenario("baseline", "baseline", [], baseline, baseline)
    yield Scenario("today", "today", closures.routes, today, baseline)
    for done, (event, routes) in enumerate(closures.reopened_by_event(), 1):
        yield Scenario("reopen", event, routes, today.reopening(routes), today)
        check()
        advance(done, len(closures.events))
    for name, mask in named.items():
        routes = np.flatnonzero(mask & ~today.solution.closed).tolist()
        yield Scenario("named", name, routes, today.closing(routes), today)


def input_batches(today: Plan, closures: DayClosures) -> Iterator[Batch]:
    network, arrays = today.network, today.network.arrays
    yield Batch(CLOSURES, CLOSURES.from_rows(closures.records))

    places, sites = network.places.array, len(network.lat)
    lat, lon = (pa.array(degrees, from_pandas=True) for degrees in (network.lat, network.lon))
    amounts = {"supply": arrays.supply[:sites], "demand": arrays.demand[:sites]}
    yield Batch(SITES, SITES.from_columns(site=places[:sites], lat=lat, lon=lon, **amounts))

    flow = today.route_flows()
    routes = ROUTES.from_columns(
        route_id=network.route_ids.array,
        origin=places.take(arrays.origin),
        destination=places.take(arrays.destination),
        cost=arrays.cost,
        closed=today.solution.closed,
        flow=flow,
    )
    yield Batch(ROUTES, routes.filter(arrays.roads | today.solution.closed | (flow > 0)))


def input_hash(network: Network, closures: DayClosures, settings: str) -> str:
    """Equal for two runs exactly when they are asked the same question."""
    digest = hashlib.sha256()
    for part in (network.places.spellings, network.route_ids.spellings, closures.events, settings):
        digest.update(ascii(part).encode())
    for array in network.arrays:
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()
