"""What a user would write without twophase: SciPy's Dijkstra and a solver, in a loop.

Each peer is built once and is then given only the costs that change. They handle what the benchmark's
networks need: costs in hundredths, whole quantities, and places that can all be passed through. Only LEMON's
takes capacities.
"""

import time
from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import dijkstra

from twophase_core.engine.base.compiler import Array
from twophase_core.engine.base.inputs import Inputs

Solver: TypeAlias = Callable[[Array], tuple[float, float]]
"""From each route's price (infinite if it is out) to the unmet demand and the cost."""

STEADY_SECONDS = 3  # a shorter timing catches the machine in one mood
_UNMET_PRICE = 1e5


class Timing(NamedTuple):
    answers: Array
    loop_seconds: float  # for one scenario
    solver_seconds: float  # the same, without Phase I for lanes


class _Distances:
    def __init__(self, network: Inputs) -> None:
        routes, places = np.arange(len(network.cost)), len(network.supply)
        tail, head, route = _edges(network, routes)
        self._graph = csr_array((route + 1.0, (tail, head)), shape=(places, places))
        self._route = self._graph.data.astype(int) - 1

    def between(self, prices: Array, origins: Array, targets: Array) -> Array:
        self._graph.data = prices[self._route]
        return dijkstra(self._graph, indices=origins)[:, targets]


def run_peer(name: str, network: Inputs, scenarios: list[list[int]]) -> Timing:
    solve, distances = PEERS[name](network), _Distances(network)
    solve(network.cost)
    answers, in_solver, started = [], 0.0, time.perf_counter()
    for closed in cycle(scenarios):
        prices = network.cost.copy()
        prices[closed] = np.inf
        m_star = distances.between(prices, network.origin[closed], network.destination[closed]).diagonal()
        if not network.roads:
            prices[closed] = m_star
        before = time.perf_counter()
        answers.append(solve(prices))
        in_solver += time.perf_counter() - before
        if len(answers) % len(scenarios) == 0 and time.perf_counter() - started > STEADY_SECONDS:
            break
    elapsed = time.perf_counter() - started
    return Timing(np.array(answers[: len(scenarios)]), elapsed / len(answers), in_solver / len(answers))


def _edges(network: Inputs, routes: Array) -> tuple[Array, Array, Array]:
    back = routes[network.two_way]
    tail = np.concatenate([network.origin, network.destination[back]])
    return tail, np.concatenate([network.destination, network.origin[back]]), np.concatenate([routes, back])


def _arcs(network: Inputs) -> tuple[Array, Array, Array]:
    """The edges on which goods move."""
    routes = np.arange(len(network.cost))
    return _edges(network, routes) if network.roads else (network.origin, network.destination, routes)


def _lemon(network: Inputs) -> Solver:
    """One graph, warm from solve to solve. An extra node takes spare supply and makes up unmet demand."""
    import pylmcf

    extra, (tail, head, route) = len(network.supply), _arcs(network)
    sources, sinks = np.flatnonzero(network.supply), np.flatnonzero(network.demand)
    tail = np.concatenate([tail, sources, np.full(len(sinks), extra)])
    head = np.concatenate([head, np.full(len(sources), extra), sinks])
    order, unmet_price = np.lexsort((head, tail)), int(100 * _UNMET_PRICE)
    balance, position = (network.supply - network.demand).astype(np.int64), np.argsort(order)
    graph = pylmcf.Graph(extra + 1, tail[order], head[order])
    graph.set_node_supply(np.append(balance, -balance.sum()))
    capacity = np.full(len(tail), network.supply.sum() + network.demand.sum())
    if network.capacity is not None:
        capacity[: len(route)] = network.capacity[route].clip(max=capacity[0])
    graph.set_edge_capacities(capacity[order].astype(np.int64))
    hundredths = np.concatenate(
        [np.rint(100 * network.cost[route]), np.zeros(len(sources)), np.full(len(sinks), unmet_price)]
    )
    costs, current, short = hundredths[order].astype(np.int64), network.cost[route], position[-len(sinks) :]
    is_by_route = len(route) == len(network.cost)

    def solve(prices: Array) -> tuple[float, float]:
        by_arc = prices if is_by_route else prices[route]
        for arc in np.flatnonzero(by_arc != current):
            current[arc] = by_arc[arc]
            costs[position[arc]] = min(np.rint(100 * by_arc[arc]), 3 * unmet_price)
        graph.set_edge_costs(costs)
        graph.solve()
        unmet = int(graph.result()[short].sum()) if network.roads else 0
        return unmet, (graph.total_cost() - unmet * unmet_price) / 100

    return solve


def _pot(network: Inputs) -> Solver:
    import ot

    sources, sinks = np.flatnonzero(network.supply), np.flatnonzero(network.demand)
    supply, demand, distances = network.supply[sources], network.demand[sinks], _Distances(network)
    cell = np.searchsorted(sources, network.origin) * len(sinks) + np.searchsorted(sinks, network.destination)
    lane_at = np.argsort(cell).reshape(len(sources), -1) if not network.roads else cell
    padded = np.append(supply, demand.sum()), np.append(demand, supply.sum())

    def solve(prices: Array) -> tuple[float, float]:
        if not network.roads:
            matrix = prices[lane_at]
            return 0.0, float(np.vdot(ot.emd(supply, demand, matrix, center_dual=False, check_marginals=False), matrix))
        matrix = np.pad(distances.between(prices, sources, sinks).clip(max=3 * _UNMET_PRICE), (0, 1))
        matrix[-1, :-1] = _UNMET_PRICE
        plan = ot.emd(*padded, matrix, center_dual=False, check_marginals=False)
        return plan[-1, :-1].sum(), (plan * matrix)[:-1].sum()

    return solve


def _or_tools(network: Inputs) -> Solver:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    tail, head, route = _arcs(network)
    balance, total = (network.supply - network.demand).astype(np.int64), int(network.demand.sum())

    def solve(prices: Array) -> tuple[float, float]:
        flow, cost = SimpleMinCostFlow(), prices[route]
        is_open = np.isfinite(cost)
        hundredths = np.rint(100 * np.where(is_open, cost, 0)).astype(np.int64)
        flow.add_arcs_with_capacity_and_unit_cost(tail, head, total * is_open, hundredths)
        flow.set_nodes_supplies(np.arange(len(balance)), balance)
        flow.solve_max_flow_with_min_cost() if network.roads else flow.solve()
        return total - flow.maximum_flow(), flow.optimal_cost() / 100

    return solve


def _highs(network: Inputs) -> Solver:
    import highspy

    tail, head, route = _arcs(network)
    sinks, arcs = np.flatnonzero(network.demand), np.arange(len(route))
    columns = len(arcs) + len(sinks)
    signs = np.repeat([1.0, -1.0, -1.0], [len(arcs), len(arcs), len(sinks)])
    matrix = csc_array((signs, (np.concatenate([tail, head, sinks]), np.concatenate([arcs, np.arange(columns)]))))
    highs, current = highspy.Highs(), network.cost[route]
    highs.setOptionValue("output_flag", False)
    highs.addRows(len(network.supply), -network.demand, network.supply - network.demand, 0, [], [], [])
    costs, bounds = np.append(current, np.full(len(sinks), _UNMET_PRICE)), (np.zeros(columns), np.full(columns, np.inf))
    highs.addCols(columns, costs, *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(prices: Array) -> tuple[float, float]:
        for arc in np.flatnonzero(prices[route] != current):
            current[arc] = price = prices[route[arc]]
            if network.roads:
                highs.changeColBounds(arc, 0, 0 if np.isinf(price) else np.inf)
            else:
                highs.changeColCost(arc, price)
        highs.run()
        objective = highs.getObjectiveValue()
        unmet = round(sum(highs.getSolution().col_value[len(arcs) :])) if network.roads else 0
        return unmet, objective - unmet * _UNMET_PRICE

    return solve


PEERS = {"LEMON": _lemon, "POT": _pot, "OR-Tools": _or_tools, "HiGHS": _highs}
