"""One scenario, solved from another, with its detours and shipments."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .closing import price_closed_links
from .compiler import Array
from .flow import ROOT, Flow, outcome
from .grouping import NONE
from .model import Formulation
from .movements import any_optimum, closest_optimum
from .numbers import joined, numbers, to_ints
from .paths import find_path
from .repair import begin_trial, end_trial, reprice_all
from .side import Bench
from .splitting import Movement, Movements
from .spreading import centre_potentials


class Path(NamedTuple):
    cost: float  # in cost units
    routes: Array
    places: Array


class Shipment(NamedTuple):
    quantity: int  # in quantity units
    path: Path
    is_detour: bool

    @classmethod
    def on_site(cls, place: int, quantity: int) -> "Shipment":
        return cls(quantity, Path(0.0, np.zeros(0, np.int64), np.array([place])), False)


class Solution:
    """The optimum with some routes closed. Where plans or detours tie, it stays with its parent's.

    It is worked out on its parent's bench and then undone, so it costs what it changes. It gets a flow of its own
    only when something is to be solved from it.
    """

    def __init__(self, problem: Formulation, closed: Array, parent: "Solution | None") -> None:
        self.problem, self.closed, self._parent = problem, closed, parent
        self._paths: dict[tuple[int, int], Path | None] = {}
        self._benches: list[Bench] = []
        self._kept = None if parent else problem.open_flow
        with self._solved() as flow:
            self.unmet, self.cost = outcome(flow)

    @classmethod
    def all_open(cls, problem: Formulation) -> "Solution":
        return cls(problem, np.zeros(len(problem.inputs.cost), bool), None)

    def with_closed(self, closed: Array) -> "Solution":
        """The optimum with exactly these routes closed."""
        return Solution(self.problem, closed, self)

    @cached_property
    def flow(self) -> Flow:
        if self._parent is None:
            return self.problem.open_flow
        with self._solved() as flow:
            own = flow.copy()
        if self.problem.inputs.roads:
            centre_potentials(self.problem.task.links, own)
        return own

    @contextmanager
    def _solved(self) -> Iterator[Flow]:
        if self._kept:
            yield self._kept
            return
        assert self._parent
        links = self.problem.task.links
        with self._parent._bench() as bench:
            begin_trial(bench)
            if reprice_all(links, bench, *self._changes(self._parent.closed)) > len(links.leg):
                self._kept = bench.flow.copy()  # which is then cheaper than doing it again
            yield bench.flow
            end_trial(links, bench)

    @contextmanager
    def _bench(self) -> Iterator[Bench]:
        """One that an error leaves halfway does not come back."""
        try:
            bench = self._benches.pop()
        except IndexError:
            bench = Bench.around(self.problem.task.links, self.flow.copy(), levels=1)
        yield bench
        self._benches.append(bench)

    def _changes(self, was_closed: Array) -> tuple[Array, Array]:
        """The links whose price may differ from the parent's, and their prices."""
        problem, model = self.problem, self.problem.model
        reopened, closed = (self._links_of(mask) for mask in (was_closed & ~self.closed, self.closed))
        prices = numbers(problem.route_cost, len(closed))
        price_closed_links(model, problem.search, self.closed, closed, prices)
        return np.concatenate([reopened, closed]), joined(problem.task.price.take(reopened), prices)

    def _links_of(self, routes: Array) -> Array:
        links = self.problem.model.leg_link.reshape(-1, 2)[np.flatnonzero(routes)].ravel()
        return links[links != NONE].astype(np.int64)

    def cheapest_path(self, origin: int, target: int) -> Path | None:
        if (origin, target) not in self._paths:
            model, search = self.problem.model, self.problem.search
            cost, length = find_path(model.graph, model.guides, search, self.closed, origin, target)
            path = None if np.isnan(cost) else self._path(cost, origin, search.path[:length].astype(np.int64))
            earlier = self._parent.cheapest_path(origin, target) if path and self._parent else None
            if earlier and earlier.cost == cost and not self.closed[earlier.routes].any():
                path = earlier
            self._paths[origin, target] = path
        return self._paths[origin, target]

    def _path(self, cost: float, start: int, routes: Array) -> Path:
        inputs = self.problem.inputs
        both_ends = np.concatenate([[start], inputs.origin[routes] ^ inputs.destination[routes]])
        return Path(cost, routes, np.bitwise_xor.accumulate(both_ends))  # one end of a route cancels to the other

    @cached_property
    def _movements(self) -> Movements:
        earlier = self._parent._movements if self._parent else None
        with self._solved() as flow:
            task = self.problem.task
            return any_optimum(task, flow) if earlier is None else closest_optimum(task, flow, earlier)

    @cached_property
    def shortfalls(self) -> dict[int, int]:
        """Unmet demand by place, in quantity units."""
        short = ((end, movement) for (start, end), movement in self._movements.items() if start == ROOT)
        return dict(sorted((int(self.problem.node_place[end]), movement.quantity) for end, movement in short))

    @cached_property
    def shipments(self) -> list[Shipment]:
        """By source, and then by destination."""
        on_site = (Shipment.on_site(*served) for served in self.problem.served_on_site.items())
        return sorted([*on_site, *self._shipped.values()], key=lambda each: (each.path.places[0], each.path.places[-1]))

    @cached_property
    def _shipped(self) -> dict[tuple[int, int], Shipment]:
        return {ends: self._ship(ends, movement) for ends, movement in self._movements.items() if ROOT not in ends}

    def _ship(self, ends: tuple[int, int], movement: Movement) -> Shipment:
        problem, parent, on_roads = self.problem, self._parent, self.problem.inputs.roads
        if parent and (earlier := parent._movements.get(ends)) and earlier.legs is movement.legs:
            # Roads that carry goods are open. A lane costs what it did if it was open then and is now.
            route = NONE if on_roads else problem.link_leg[movement.legs[0] >> 1] >> 1
            if route == NONE or not (self.closed[route] or parent.closed[route]):
                return parent._shipped[ends]._replace(quantity=movement.quantity)
        source, destination = int(problem.node_place[ends[0]]), int(problem.node_place[ends[1]])
        if source == destination:  # even where the flow took a round trip over free roads
            return Shipment.on_site(source, movement.quantity)
        links = movement.legs >> 1
        routes, cost = problem.link_leg[links].astype(np.int64) >> 1, sum(to_ints(problem.task.price.take(links)))
        if on_roads or not self.closed[routes[0]]:
            is_detour = on_roads and parent is not None and problem.has_cheaper_path(*ends, cost)
            return Shipment(movement.quantity, self._path(float(cost), source, routes), is_detour)
        detour = self.cheapest_path(source, destination) if problem.by_detour else None
        path = detour or self._path(float(to_ints(problem.fixed_price)[0]), source, routes)
        return Shipment(movement.quantity, path, problem.by_detour)
