"""A day's scenarios outside the sweep, and the tables that describe its inputs."""

import hashlib
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from ..engine.compiler import Array
from ..model.closures import DayClosures
from ..model.network import Network
from ..model.plan import Plan
from ..tables import CLOSURES, ROUTES, SITES, Batch
from .scenarios import Scenario


def day_scenarios(baseline: Plan, today: Plan, closures: DayClosures, named: Mapping[str, Array]) -> Iterator[Scenario]:
    yield Scenario("baseline", "baseline", [], baseline, baseline)
    yield Scenario("today", "today", closures.routes, today, baseline)
    for event, routes in closures.reopened_by_event():
        yield Scenario("reopen", event, routes, today.reopening(routes), today)
    for name, mask in named.items():
        routes = np.flatnonzero(mask & ~today.solution.closed).tolist()
        yield Scenario("named", name, routes, today.closing(routes), today)


def input_batches(today: Plan, closures: DayClosures) -> Iterator[Batch]:
    network, arrays = today.network, today.network.arrays
    yield Batch(CLOSURES, CLOSURES.from_rows(closures.records))

    places, sites = pa.array(network.places.spellings, pa.string()), len(network.lat)
    lat, lon = (pa.array(degrees, from_pandas=True) for degrees in (network.lat, network.lon))
    amounts = {"supply": arrays.supply[:sites], "demand": arrays.demand[:sites]}
    yield Batch(SITES, SITES.from_columns(site=places[:sites], lat=lat, lon=lon, **amounts))

    flows, flow = today.route_flows(), np.zeros(len(arrays.cost))
    flow[list(flows)] = list(flows.values())
    routes = ROUTES.from_columns(
        route_id=pa.array(network.route_ids.spellings, pa.string()),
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
