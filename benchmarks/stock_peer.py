"""The stock plan and days of cover on roads as general LPs, for HiGHS. Each solve starts from the one before."""

from collections.abc import Iterator

import highspy
import numpy as np
from scipy import sparse

from twophase_core import Network
from twophase_core.engine.base.compiler import Array


def highs_for(matrix: sparse.sparray, lower: Array, upper: Array, most: Array) -> highspy.Highs:
    solver, rows = highspy.Highs(), sparse.csr_array(matrix)
    solver.silent()
    solver.addVars(len(most), np.zeros(len(most)), most)
    solver.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    return solver


class _Day:
    """Rows for what leaves each site, what reaches it, and each place's junction."""

    def __init__(self, network: Network) -> None:
        arrays, sites, self.goods = network.arrays, network.sites, network.goods[0]
        back, site = np.flatnonzero(arrays.two_way), np.arange(sites)
        self.route = np.concatenate([np.arange(len(arrays.cost)), back])
        tail, head = (
            np.append(arrays.origin, arrays.destination[back]),
            np.append(arrays.destination, arrays.origin[back]),
        )
        eye = sparse.identity(2 * sites + len(network.places), format="csc")
        self.leaving, self.reaching, junction = eye[:, site], eye[:, sites + site], eye[:, 2 * sites + site]
        roads = (
            eye[:, np.where(arrays.through[head], 2 * sites, sites) + head]
            - eye[:, np.where(arrays.through[tail], 2 * sites, 0) + tail]
        )
        self.moves = sparse.hstack(
            [roads, junction - self.leaving, self.reaching - junction, self.reaching - self.leaving]
        )
        sends, passes = (self.goods.supply > 0) | (self.goods.demand == 0), arrays.through[:sites]
        may_leave = arrays.through[tail] | np.pad(sends, (0, len(network.places) - sites))[tail]
        self.most = np.where(np.concatenate([may_leave, sends & passes, passes, np.ones(sites)]), np.inf, 0)
        self.cost = np.pad(arrays.cost[self.route], (0, 3 * sites))


def five_levels(network: Network, closed: list[Array]) -> Iterator[float]:
    day, days = _Day(network), len(closed)
    goods, none, nothing = day.goods, np.zeros(len(day.cost)), np.zeros(network.sites)
    assert goods.stock is not None
    own = sparse.hstack(
        [day.moves, day.leaving, -day.reaching, -day.reaching, -day.reaching]
    )  # supply, use, two nights
    onward = sparse.hstack([0 * own.tocsc()[:, : -2 * network.sites], day.leaving, day.leaving])
    matrix = sparse.kron(sparse.identity(days), own) + sparse.kron(sparse.eye(days, k=-1), onward)
    limits = goods.supply, goods.demand, goods.safety_stock, goods.storage - goods.safety_stock
    most = [
        np.concatenate([np.where(np.pad(np.isin(day.route, each), (0, 3 * network.sites)), 0, day.most), *limits])
        for each in closed
    ]
    balance = np.pad(-goods.stock, (0, matrix.shape[0] - network.sites))
    solver = highs_for(matrix, balance, balance, np.concatenate(most))
    used, safe, held = (
        np.concatenate([none, *(nothing + each for each in marks)])
        for marks in ((0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 1, 1))
    )
    cost, left = (
        np.concatenate([day.cost, nothing, nothing, goods.holding_cost, goods.holding_cost]),
        np.arange(days, 0, -1),
    )
    levels = [
        (-np.tile(used, days), days * goods.demand.sum()),
        (-np.kron(left, used), left.sum() * goods.demand.sum()),
        (-np.tile(safe, days), days * goods.safety_stock.sum()),
        (np.tile(cost, days), 0),
        (np.tile(held, days), 0),
    ]
    for objective, constant in levels:
        solver.changeColsCost(len(objective), np.arange(len(objective)), objective)
        solver.run()
        least, counted = solver.getObjectiveValue(), np.flatnonzero(objective)
        solver.addRow(-np.inf, least + 1e-11 * abs(least), len(counted), counted, objective[counted])
        yield least + constant


def cover_of_each(network: Network, closed: Array) -> Iterator[float]:
    """With each other route closed alone."""
    day, sites = _Day(network), network.sites
    assert day.goods.stock is not None
    matrix = sparse.hstack([day.moves, day.leaving @ sparse.csc_array(day.goods.stock[:, None])])
    lower = np.pad(np.concatenate([-day.goods.supply, day.goods.demand]), (0, len(network.places)))
    most = np.append(np.where(np.pad(np.isin(day.route, closed), (0, 3 * sites)), 0, day.most), np.inf)
    solver = highs_for(matrix, lower, np.where(np.arange(len(lower)) < sites, np.inf, lower), most)
    solver.changeColCost(len(most) - 1, 1)
    for route in np.setdiff1d(day.route, closed).tolist():
        own = np.flatnonzero(day.route == route)
        solver.changeColsBounds(len(own), own, np.zeros(len(own)), np.zeros(len(own)))
        solver.run()
        is_feasible, share = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal, solver.getObjectiveValue()
        yield 0 if not is_feasible else 1 / share if share > 1e-9 else np.inf
        solver.changeColsBounds(len(own), own, np.zeros(len(own)), most[own])
