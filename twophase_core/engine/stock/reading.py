"""A flow over the days as each site's stock and each day's shipments."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array
from ..base.dijkstra import Adjacency, Reach
from ..base.numbers import nonzero, numbers, to_ints
from ..phase2.flow import ROOT
from ..plans.decomposition import Part, path_key, split_flow
from ..plans.solution import Load, Path
from .expansion import EDGE, LOAD, PATH, SAFE, SPARE, SUPPLY, USE, Expansion
from .horizon import Horizon


class Levels(NamedTuple):
    """By day and site."""

    opening: Array
    supplied: Array
    received: Array
    sent: Array
    used: Array
    unmet: Array
    closing: Array
    below_safety: Array


class StockFlow(NamedTuple):
    """In the user's units, but for `carried`."""

    levels: Levels
    loads: list[list[Load]]  # by day, as are the rest
    transport_cost: Array
    holding_cost: Array
    carried: list[list[tuple[Array, int]]]  # each load's routes whose capacity it takes, and its whole quantity


class _Trip(NamedTuple):
    day: int
    source: int
    destination: int
    cost: int
    quantity: int
    edges: Array


def read_flow(expansion: Expansion, amount: Array, paths: list[Array]) -> StockFlow:
    horizon, arcs, used = expansion.horizon, expansion.arcs, nonzero(amount)
    total_unit, trips = (
        horizon.cost_unit.times(horizon.quantity_unit),
        sorted(_trips(expansion, amount, paths), key=lambda trip: trip[:4]),
    )

    def by_site(*kinds: int) -> Array:
        found, own = np.zeros(horizon.supply.shape, object), used[np.isin(arcs.kind[used], kinds)]
        np.add.at(found, (arcs.day[own], arcs.item[own]), np.array(to_ints(amount.take(own)), object))
        return found

    (sent, received), transport = np.zeros((2, *horizon.supply.shape), object), np.zeros(len(horizon.days), object)
    loads: list[list[Load]] = [[] for _ in horizon.days]
    carried: list[list[tuple[Array, int]]] = [[] for _ in horizon.days]
    for (day, source, destination, cost, quantity, edges), is_dearer in zip(
        trips, _are_dearer(horizon, trips), strict=True
    ):
        sent[day, source] += quantity
        received[day, destination] += quantity
        transport[day] += quantity * cost
        routes, detour = horizon.graph.edge_route[edges].astype(np.int64), horizon.edges[day].detours.get(int(edges[0]))
        path = Path.along(horizon.inputs, float(cost), source, routes if detour is None else detour)
        figures = (
            horizon.quantity_unit.decode(quantity),
            horizon.cost_unit.decode(cost),
            total_unit.decode(quantity * cost),
        )
        loads[day].append(Load(*figures, path, is_dearer or detour is not None))
        carried[day].append((routes, quantity))
    closing, met = by_site(SAFE, SPARE), by_site(USE)
    opening, below = np.vstack([horizon.stock, closing[:-1]]), np.maximum(horizon.safety_stock - closing, 0)
    whole = Levels(opening, by_site(SUPPLY), received, sent, met, horizon.demand - met, closing, below)
    holding = closing.dot(np.array(to_ints(horizon.holding_cost), object))
    costs = (total_unit.decode(each.astype(float)) for each in (transport, holding))
    return StockFlow(
        Levels(*(horizon.quantity_unit.decode(each.astype(float)) for each in whole)),
        loads,
        next(costs),
        next(costs),
        carried,
    )


def _trips(expansion: Expansion, amount: Array, paths: list[Array]) -> Iterator[_Trip]:
    arcs, moving, sites = expansion.arcs, nonzero(amount), expansion.horizon.sites
    moving = moving[arcs.kind[moving] >= LOAD]
    nodes, numbered = np.unique(np.concatenate([arcs.tail[moving], arcs.head[moving], [ROOT]]), return_inverse=True)
    part = Part(moving, nodes, numbered[: len(moving)], numbered[len(moving) : -1])
    for (start, end, _), (quantity, own) in split_flow(part, amount.take(moving), path_key).items():
        (day, source), destination = (
            divmod(start - 1, expansion.wiring.nodes),
            (end - 1) % expansion.wiring.nodes - sites,
        )
        own = own[arcs.kind[own] >= EDGE]
        edges = arcs.item[own]
        if paths and len(own):
            steps = zip(edges.tolist(), arcs.kind[own].tolist(), strict=True)
            edges = np.concatenate([paths[item] if kind == PATH else [item] for item, kind in steps])
        if source != destination:
            yield _Trip(day, source, destination, sum(to_ints(arcs.cost.take(own))), quantity, edges)


def _are_dearer(horizon: Horizon, trips: list[_Trip]) -> list[bool]:
    """Whether a day's closures make each dearer than the cheapest way on open roads."""
    graph, by_source, found = horizon.graph, defaultdict(list), [False] * len(trips)
    is_hindered = [horizon.inputs.roads and (day.closed.any() or any(day.restrictions)) for day in horizon.days]
    for at in (at for at, trip in enumerate(trips) if is_hindered[trip.day]):
        by_source[trips[at].source].append(at)
    out = graph.out_edge if by_source else graph.out_edge[:0]
    roads = Adjacency(
        graph.out_start.view(np.uint32),
        graph.edge_head.take(out).view(np.uint32),
        graph.edge_cost.take(out),
        graph.through,
    )
    for source, own in by_source.items():
        reach = Reach.grow(
            roads, np.array([source]), numbers(graph.edge_cost, 1), max(trips[at].cost for at in own), False
        )
        for at, least in zip(own, to_ints(reach.distance.take([trips[at].destination for at in own])), strict=True):
            found[at] = least < trips[at].cost
    return found
