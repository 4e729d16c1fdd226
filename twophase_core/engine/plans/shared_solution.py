"""A scenario in which products share capacities.

Where the layers overfill a route, HiGHS only says how its capacity is divided. The engine then solves each layer within
its part, so the plan adds up exactly, and is read as any other is.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ..base.compiler import Array
from ..base.numbers import from_ints, infinity, to_ints
from ..phase2.flow import Flow
from ..phase2.new_limits import adjusted
from ..problem.kernel_model import list_overfull
from ..problem.terms import Terms
from ..sharing.joint_flow import JointFlow, as_floats
from .decomposition import Movements
from .solution import Solution
from .stable_flows import amounts_of

_NOISE = 0.02  # of a grain
_TIE = 1e-10


class SharedSolution(Solution):
    """Its `flow` is still the layers' own, from which others are solved."""

    def __init__(self, terms: Terms, closed: Array, parent: Solution | None) -> None:
        super().__init__(terms, closed, parent)
        self._joint: Array | None = None  # by link: HiGHS's amounts
        self._dust = 4 * self.problem.layers * self.problem.grain
        with self._solved() as flow:
            self._price, fits = as_floats(flow.price), self._fits(flow)
        if not fits:
            joint = JointFlow(terms)
            (self.unmet, self.cost, _), self._joint = joint.solve(self._price, self.unmet), joint.amounts
            if parent and joint.is_alike(self.unmet, parent.unmet):
                self.unmet = parent.unmet
            if parent and math.isclose(self.cost, parent.cost, rel_tol=_TIE):
                self.cost = parent.cost

    def _fits(self, flow: Flow) -> bool:
        return not list_overfull(self.terms.model, flow, np.empty(len(self.closed), np.int64))

    @contextmanager
    def _planned(self) -> Iterator[Flow]:
        with self._solved() as flow:
            if self._parts is None:
                yield flow
            else:
                yield adjusted(self.problem.task.links, flow, flow.price, self._parts)

    @cached_property
    def _parts(self) -> Array | None:
        """By link: its part of its route's capacity. None if the layers' own plans fit as they are."""
        problem, grain = self.problem, self.problem.grain
        earlier = _sizes(self._parent._amounts) if self._parent else np.zeros(len(self._price), object)
        if self._joint is None:
            with self._solved() as flow:
                if self._fits(flow._replace(amount=amounts_of(self._closest(flow), flow.amount))):
                    return None
                needed = _sizes(flow.amount)
        else:  # upwards, so that no rounding makes a shortfall
            grains = np.ceil(self._joint / grain + (_NOISE if grain > 1 else -_NOISE)) * (self._joint > 0)
            needed = grains.astype(np.int64).astype(object) * grain
        needed = earlier if self._parent and self._still_is_best(earlier.astype(float)) else needed
        room, route = np.array(to_ints(self.terms.shared), object), problem.link_leg[: problem.moving] >> 1
        links = np.flatnonzero((room != infinity(self.terms.shared))[route])
        parts = _divided(room, route[links], needed[links], earlier[links])
        capacity = self.terms.capacity.copy()
        capacity[links] = from_ints(capacity, np.where(_sizes(capacity.take(links)) > 0, parts, 0).tolist())
        return capacity

    def _still_is_best(self, amounts: Array) -> bool:
        problem, used, dust = self.problem, np.flatnonzero(amounts), self._dust
        short, price = len(amounts) - len(problem.task.sinks), self._price.copy()
        price[short:] = price[short:] - 1 if problem.is_priced else 0
        return bool(
            (amounts <= as_floats(self.terms.capacity) + dust).all()
            and (self._by_route(amounts) <= as_floats(self.terms.shared) + dust).all()
            and abs(amounts[short:].sum() - self.unmet) <= dust
            and math.isclose(amounts[used] @ price[used], self.cost, rel_tol=_TIE)
        )

    def _by_route(self, amounts: Array) -> Array:
        moving = self.problem.moving
        return np.bincount(self.problem.link_leg[:moving] >> 1, amounts[:moving], len(self.closed))

    @cached_property
    def full_routes(self) -> Array:
        carried = self._by_route(_sizes(self._amounts).astype(float))
        return np.flatnonzero((carried > self._dust) & (carried >= as_floats(self.terms.shared) - self._dust))

    def _told(self) -> Movements:
        """Without the crumbs that rounding a third leaves."""
        if self._joint is None:
            return self._movements
        return {key: each for key, each in self._movements.items() if each.quantity > self._dust}


def _sizes(amounts: Array) -> Array:
    return np.abs(np.array(to_ints(amounts), object))


def _divided(room: Array, route: Array, needed: Array, earlier: Array) -> Array:
    """What is left of a route's room goes to those that had more before, and the rest to all alike."""

    def by_route(amounts: Array) -> Array:
        np.add.at(total := np.zeros(len(room), object), route, amounts)
        return total[route]

    wanted, spare = np.maximum(earlier - needed, 0), np.maximum(room[route] - by_route(needed), 0)
    parts = needed + wanted * np.minimum(spare, by_route(wanted)) // np.maximum(by_route(wanted), 1)
    return parts + np.maximum(room[route] - by_route(parts), 0) // by_route(np.ones(len(route), object))
