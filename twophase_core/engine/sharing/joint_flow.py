"""One day's layers as one linear program, with a row for each capacity that they share.

Without prices, a row holds the unmet demand to its least, so that no weight has to outweigh the costs. That least is
tried at a lower bound first, and is only solved for where the bound cannot be met.
"""

from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.compiler import Array
from ..base.numbers import infinity, to_floats
from ..problem.formulation import Formulation
from ..problem.terms import Terms
from .highs import SCALE, TOLERANCE, Entries, Programme

_TIE = 1e-7  # what going short costs more than its price, so that a tie is delivered
_NOISE = 10  # grains

_warm_starts = WeakKeyDictionary[Formulation, Any]()


class Totals(NamedTuple):
    """In the engine's units."""

    unmet: float
    cost: float
    shortage: float


def as_floats(values: Array) -> Array:
    floats = to_floats(values)
    floats[floats >= infinity(values)] = np.inf
    return floats


class JointFlow:
    """It starts from the optimum with nothing closed, so a result depends only on what this one has solved before."""

    def __init__(self, terms: Terms, is_cold: bool = False) -> None:
        problem, task = terms.problem, terms.problem.task
        self._terms, self._problem, self._short = terms, problem, len(task.sinks)
        back, short = np.flatnonzero(task.links.two_way), np.arange(len(terms.price) - self._short, len(terms.price))
        self._legs = np.concatenate([2 * np.arange(task.real), 2 * back + 1, 2 * short])  # by column
        self._links, self._first_short = self._legs >> 1, len(self._legs) - self._short
        self._quantity = (problem.demand.sum() * 10.0**problem.quantity_unit.places or 1) / SCALE
        usual = to_floats(problem.price[: problem.moving])
        self._cost = float(np.median(usual[usual > 0])) if usual.any() else 1.0
        self._most = as_floats(terms.capacity)[self._links] / self._quantity
        self._most[self._most > SCALE] = np.inf
        self._cheapest = self._programme(None if is_cold else self._warm_start())

    def _warm_start(self) -> Any:
        if self._problem not in _warm_starts:
            first = JointFlow(self._terms.usual, is_cold=True)
            first.solve(as_floats(self._problem.price), 0)
            _warm_starts[self._problem] = first._cheapest.basis
        return _warm_starts[self._problem]

    def _programme(self, basis: Any) -> Programme:
        """Its rows are the nodes but the root, the shared capacities, and the unmet demand."""
        problem, links, column = self._problem, self._problem.task.links, np.arange(len(self._legs))
        room, route, nodes = as_floats(self._terms.shared), problem.link_leg[self._links] >> 1, links.nodes - 1
        limited = np.flatnonzero(np.isfinite(room))
        row_of = np.full(len(room) + 1, -1)
        row_of[limited] = nodes + np.arange(len(limited))
        entries = Entries.joining(
            (links.leaves[self._legs] - 1, column, 1),
            (links.leaves[self._legs ^ 1] - 1, column, -1),
            (row_of[route], column, 1),
            (np.array([nodes + len(limited)]), column[self._first_short :], 1),
        )
        programme, task = Programme(entries, nodes + len(limited) + 1, len(column), basis), problem.task
        programme.upper[task.sources - 1] = to_floats(task.balance.take(task.sources)) / self._quantity
        demand = to_floats(problem.capacity[len(problem.capacity) - self._short :]) / self._quantity
        programme.lower[task.sinks - 1] = programme.upper[task.sinks - 1] = -demand
        programme.lower[nodes:], programme.upper[nodes:] = -np.inf, np.append(room[limited] / self._quantity, np.inf)
        return programme

    @cached_property
    def _fullest(self) -> Programme:
        programme = self._programme(self._cheapest.basis)
        programme.cost[self._first_short :] = 1
        return programme

    def solve(self, price: Array, least_unmet: float) -> Totals:
        """`price` is by link, and infinite where one is closed."""
        programme, price, short = self._cheapest, price[self._links], slice(self._first_short, None)
        is_open, is_priced = np.isfinite(price), self._problem.is_priced
        price[short] = price[short] - 1 if is_priced else 0
        programme.cost[is_open], programme.most[:] = price[is_open] / self._cost, np.where(is_open, self._most, 0)
        if is_priced:
            programme.cost[short] += _TIE
            programme.insist()
            amount = programme.values * self._quantity
            return self.rounded(amount[short].sum(), amount[is_open] @ price[is_open], amount[short] @ price[short])
        programme.upper[-1] = least_unmet / self._quantity
        if not programme.solve():
            self._fullest.most[:] = programme.most
            self._fullest.insist()
            programme.upper[-1] = self._fullest.objective
            programme.insist()
        unmet, cost = programme.upper[-1] * self._quantity, programme.objective * self._quantity * self._cost
        found = self.rounded(unmet, cost, 0)
        return found._replace(unmet=least_unmet) if self.is_alike(found.unmet, least_unmet) else found

    def rounded(self, unmet: float, cost: float, shortage: float) -> Totals:
        """Without the last digits, which differ with the way that HiGHS took."""
        grain, least = self._problem.grain, TOLERANCE * self._cost * self._quantity
        costs = (float(f"{each:.11g}") if each > least else 0.0 for each in (cost, shortage))
        return Totals(float(round(unmet / grain) * grain), *costs)

    def is_alike(self, amount: float, other: float) -> bool:
        return abs(amount - other) <= _NOISE * self._problem.grain

    @property
    def amounts(self) -> Array:
        """By link, whichever way they go."""
        values = self._cheapest.values * np.where(self._legs & 1, -1, 1)
        amounts = np.abs(np.bincount(self._links, values, len(self._terms.price)))
        return np.where(amounts > TOLERANCE, amounts * self._quantity, 0)

    def wanted_below(self, price: Array) -> Array:
        """By link: the price at which the optimum would want more of it."""
        reduced = np.full(len(price), np.inf)
        np.minimum.at(reduced, self._links, self._cheapest.reduced_costs)
        with np.errstate(invalid="ignore"):
            return price - (reduced + TOLERANCE) * self._cost
