"""One scenario, solved from another, with its detours and shipments."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .closing import price_closed_legs, reprice_arcs
from .compiler import Array
from .model import Formulation
from .movements import Movement, Movements, closest_optimum, split_flow
from .paths import find_path
from .simplex import Basis, totals
from .tree import NONE, ROOT
from .wide import WideArray


class Path(NamedTuple):
    cost: float  # in cost units
    routes: tuple[int, ...]


_NOWHERE = Path(0.0, ())


class Shipment(NamedTuple):
    source: int
    destination: int
    quantity: int  # in quantity units
    path: Path
    is_detour: bool


class Solution:
    """The optimum with some routes closed. Where plans or detours tie, it stays with its parent's."""

    def __init__(self, problem: Formulation, closed: Array, basis: Basis, parent: "Solution | None") -> None:
        self.problem, self.closed, self.basis, self._parent = problem, closed, basis, parent
        self.unmet, self.cost = totals(problem.model.arcs, basis)
        self._paths: dict[tuple[int, int], Path | None] = {}

    @classmethod
    def all_open(cls, problem: Formulation) -> "Solution":
        return cls(problem, np.zeros(len(problem.inputs.cost), bool), problem.open_basis, None)

    def with_closed(self, closed: Array) -> "Solution":
        """The optimum with exactly these routes closed."""
        model, basis = self.problem.model, self.basis.copy()
        reopened = model.leg_arc[self._moving_legs(self.closed & ~closed)]
        reprice_arcs(model, basis, reopened, self.problem.arc_cost.pick(reopened))
        legs = self._moving_legs(closed)
        prices = WideArray.zeros(len(legs))
        price_closed_legs(model, self.problem.search, closed, legs, prices)
        reprice_arcs(model, basis, model.leg_arc[legs], prices)
        return Solution(self.problem, closed, basis, self)

    def _moving_legs(self, mask: Array) -> Array:
        legs = (2 * np.flatnonzero(mask)[:, None] + (0, 1)).ravel()
        return legs[self.problem.model.leg_arc[legs] != NONE]

    def cheapest_path(self, origin: int, target: int) -> Path | None:
        if (origin, target) not in self._paths:
            model, search = self.problem.model, self.problem.search
            cost, length = find_path(model.graph, model.guides, search, self.closed, origin, target)
            path = None if np.isnan(cost) else Path(cost, tuple(search.path[:length].tolist()))
            earlier = self._parent.cheapest_path(origin, target) if path and self._parent else None
            if earlier and earlier.cost == cost and not self.closed[list(earlier.routes)].any():
                path = earlier
            self._paths[origin, target] = path
        return self._paths[origin, target]

    @cached_property
    def _movements(self) -> Movements:
        arcs = self.problem.model.arcs
        if self._parent is None:
            return split_flow(arcs, self.basis.flows())
        return closest_optimum(arcs, self.basis, self.problem.balance, self._parent._movements)

    @cached_property
    def shortfalls(self) -> dict[int, int]:
        """Unmet demand by place, in quantity units."""
        short = ((end, movement) for (start, end), movement in self._movements.items() if start == ROOT)
        return dict(sorted((int(self.problem.node_place[end]), movement.quantity) for end, movement in short))

    @cached_property
    def shipments(self) -> list[Shipment]:
        served = self.problem.served_on_site.items()
        on_site = [Shipment(place, place, quantity, _NOWHERE, False) for place, quantity in served]
        return sorted([*on_site, *self._shipped.values()])

    @cached_property
    def _shipped(self) -> dict[tuple[int, int], Shipment]:
        return {ends: self._ship(ends, movement) for ends, movement in self._movements.items() if ROOT not in ends}

    def _ship(self, ends: tuple[int, int], movement: Movement) -> Shipment:
        problem, parent = self.problem, self._parent
        if parent and parent._movements.get(ends) == movement:
            # Roads that carry goods are open. A lane costs what it did if it was open then and is now.
            leg = problem.model.arc_leg[movement.arcs[0]]
            if problem.inputs.roads or leg == NONE or not (self.closed[leg // 2] or parent.closed[leg // 2]):
                return parent._shipped[ends]
        source, destination = int(problem.node_place[ends[0]]), int(problem.node_place[ends[1]])
        if source == destination:  # even where the flow took a round trip over free roads
            return Shipment(source, source, movement.quantity, _NOWHERE, False)
        arcs = np.array(movement.arcs)
        routes = tuple((problem.model.arc_leg[arcs] // 2).tolist())
        path = Path(float(sum(problem.arc_cost.pick(arcs).ints())), routes)
        is_detour = False
        if problem.inputs.roads and parent:
            direct = self._all_open.cheapest_path(source, destination)
            is_detour = direct is not None and path.cost > direct.cost
        elif not problem.inputs.roads and self.closed[routes[0]]:
            is_detour = problem.model.by_detour
            detour = self.cheapest_path(source, destination) if is_detour else None
            path = detour or Path(float(problem.model.fixed_price.ints()[0]), routes)
        return Shipment(source, destination, movement.quantity, path, is_detour)

    @property
    def _all_open(self) -> "Solution":
        return self._parent._all_open if self._parent else self
