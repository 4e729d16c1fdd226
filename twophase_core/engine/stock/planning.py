"""One product's best plan over the days."""

from collections.abc import Callable

import numpy as np

from ..base.compiler import Array
from ..base.numbers import from_int64, to_ints, width
from ..phase2.bounded_simplex import Basis
from .expansion import LOAD, SAFE, TRANSPORT, Expansion
from .horizon import Horizon
from .paths import PathSearch
from .reading import StockFlow, read_flow

_SMALL, _STOPS_PER_TERMINAL = 5_000, 16
_WINDOW_DAYS = 8


def plan_days(horizon: Horizon, check: Callable[[], None]) -> StockFlow:
    """On a large road network, an edge gets arcs of its own only once some plan has overfilled its route."""
    graph, paths = horizon.graph, list[Array]()
    is_watched = np.zeros(len(horizon.inputs.cost), bool)
    while True:
        terminals = horizon.sites + is_watched.sum()
        is_large = horizon.inputs.roads and len(graph.through) > max(_SMALL, _STOPS_PER_TERMINAL * terminals)
        is_free = ~is_watched[graph.edge_route] & is_large
        expansion = Expansion(horizon, np.flatnonzero(~is_free))
        if is_large and len(expansion.stages()) > 1:  # a search needs all the levels in one number
            is_free, expansion = is_free & False, Expansion(horizon, np.arange(len(is_free)))
        paths = [path for path in paths if is_free[path].all()]
        flow = read_flow(expansion, _optimum(expansion, is_free, paths, check), paths)
        if not (is_free.any() and (overfilled := _overfilled(horizon, flow))):
            return flow
        is_watched[overfilled] = True


def _optimum(expansion: Expansion, is_free: Array, paths: list[Array], check: Callable[[], None]) -> Array:
    """Of the plans that tie on every level, one that moves goods least. It never sends them both ways on a route."""
    basis = Basis(expansion.surplus, *expansion.arcs[:3], expansion.arcs.kind == SAFE, width(True))
    if is_free.any():
        PathSearch(expansion, is_free, paths).optimise(basis, check)
    else:  # most of the work is within the days, and is far quicker while they are apart
        basis.improve(expansion.costs(expansion.arcs, expansion.stages()[0]), check, expansion.by_days(1, False))
    windows = [] if is_free.any() else expansion.by_days(_WINDOW_DAYS, True)
    for stage in expansion.stages(last=TRANSPORT) + expansion.stages(first=TRANSPORT):
        basis.optimise(cost := expansion.costs(expansion.arcs, stage), check, windows)
        basis.settle(cost)
    basis.optimise(from_int64(width(True), (expansion.arcs.kind >= LOAD).astype(np.int64)), check)
    return basis.amount


def _overfilled(horizon: Horizon, flow: StockFlow) -> list[int]:
    found = set()
    for capacity, carried in zip(horizon.capacity, flow.carried, strict=True):
        loads = dict[int, int]()
        for routes, quantity in carried if len(capacity) else ():
            for route in routes.tolist():
                loads[route] = loads.get(route, 0) + quantity
        limits = zip(loads.items(), to_ints(capacity.take(list(loads))), strict=True) if loads else ()
        found |= {route for (route, load), most in limits if load > most}
    return sorted(found)
