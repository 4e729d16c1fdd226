"""One scenario, solved from another, with its detours and shipments."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.compiler import Array
from ..base.inputs import Inputs, Restrictions
from ..base.numbers import joined, nonzero, numbers, to_ints
from ..base.pool import Pool
from ..phase1.cheapest_path import find_path
from ..phase2.flow import ROOT, Flow
from ..phase2.idle_potentials import centre_potentials
from ..phase2.new_limits import adjusted
from ..phase2.potential_update import Bench
from ..phase2.repair import begin_trial, end_trial, has_moved, reprice_all
from ..problem.closing import price_closed_links
from ..problem.kernel_model import outcome
from ..problem.terms import Terms
from .decomposition import Key, Movement, Movements
from .restating import restated
from .shortfall_causes import shortfall_causes
from .stable_flows import amounts_of, closest_within_limits
from .stable_paths import any_optimum, closest_optimum


class Path(NamedTuple):
    cost: float  # in cost units
    routes: Array
    places: Array

    @classmethod
    def along(cls, inputs: Inputs, cost: float, start: int, routes: Array) -> "Path":
        both_ends = np.concatenate([[start], inputs.origin[routes] ^ inputs.destination[routes]])
        return cls(cost, routes, np.bitwise_xor.accumulate(both_ends))  # one end of a route cancels to the other


class Load(NamedTuple):
    """A shipment in the user's units."""

    quantity: float
    unit_cost: float
    cost: float
    path: Path
    is_detour: bool
    product: int = 0


class Shipment(NamedTuple):
    quantity: int  # in quantity units, of sizes
    path: Path
    is_detour: bool
    product: int

    @classmethod
    def on_site(cls, product: int, place: int, quantity: int) -> "Shipment":
        return cls(quantity, Path(0.0, np.zeros(0, np.int64), np.array([place])), False, product)


class Solution:
    """The optimum with some closures and restrictions. Where plans or detours tie, it stays with its parent's.

    It is worked out on its parent's bench and then undone, so it costs what it changes. It gets a flow of its own
    only when something is to be solved from it.
    """

    def __init__(self, terms: Terms, closed: Array, parent: "Solution | None") -> None:
        problem = terms.problem
        self.problem, self.closed, self.terms, self._parent = problem, closed, terms, parent
        self._paths: dict[tuple[int, int], Path | None] = {}
        self._benches = Pool[Bench]()
        self._usual: Movements | None = None
        self._kept = None if parent else problem.open_flow
        self._is_unmoved = False  # it only reopens roads that its parent's plan has no use for
        if parent and terms is not parent.terms:
            price, (changed, prices) = terms.price.copy(), self._priced(np.zeros(0, np.int64), np.flatnonzero(closed))
            price[changed] = prices
            self._kept = adjusted(problem.task.links, parent.flow, price, terms.capacity)
        with self._solved() as flow:
            self.unmet, self.cost, _ = outcome(flow, problem.first_priced)

    @classmethod
    def all_open(cls, terms: Terms, plain: "Solution | None" = None) -> "Solution":
        """`plain` is the same optimum without leeway, whose shipments it keeps."""
        solution = cls(terms, np.zeros(len(terms.route_cost), bool), None)
        solution._usual = restated(plain._movements, plain.problem, terms.problem) if plain else None
        return solution

    def with_closed(self, closed: Array, restrictions: Restrictions) -> "Solution":
        """The optimum with exactly these routes closed and these restrictions, which the leeway has to cover."""
        return type(self)(self.terms.under(restrictions), closed, self)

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
        with self._parent._benches.lent(self._parent._new_bench) as bench:
            begin_trial(bench)
            if reprice_all(links, bench, *self._changes) > len(links.leg):
                self._kept = bench.flow.copy()  # which is then cheaper than doing it again
            self._is_unmoved = self._only_reopens and not has_moved(bench)
            yield bench.flow
            end_trial(links, bench)

    def _new_bench(self) -> Bench:
        return Bench.around(self.problem.task.links, self.flow.copy(), levels=1)

    @cached_property
    def _differing(self) -> Array:
        assert self._parent
        return np.flatnonzero(self.closed != self._parent.closed)

    @cached_property
    def _only_reopens(self) -> bool:
        return self.problem.inputs.roads and not (self.problem.is_shared or self.closed[self._differing].any())

    @cached_property
    def _changes(self) -> tuple[Array, Array]:
        """The links whose price may differ from the parent's, and their prices."""
        is_closed = self.closed[self._differing]
        closed = np.flatnonzero(self.closed) if self.problem.by_detour else self._differing[is_closed]
        return self._priced(self._differing[~is_closed], closed)

    def _priced(self, open_routes: Array, closed_routes: Array) -> tuple[Array, Array]:
        problem, model = self.problem, self.terms.model
        reopened, closed = problem.links_of(open_routes), problem.links_of(closed_routes)
        prices = numbers(problem.route_cost, len(closed))
        if len(closed):
            price_closed_links(model, problem.search, self.closed, closed, prices)
        return np.concatenate([reopened, closed]), joined(self.terms.price.take(reopened), prices)

    def cheapest_path(self, origin: int, target: int) -> Path | None:
        if (origin, target) not in self._paths:
            model, search = self.terms.model, self.problem.search
            cost, length = find_path(model.graph, model.guides, search, self.closed, origin, target)
            path = None if np.isnan(cost) else self._path(cost, origin, search.path[:length].astype(np.int64))
            earlier = self._parent.cheapest_path(origin, target) if path and self._parent else None
            if earlier and earlier.cost == cost and self._still_holds(earlier):
                path = earlier
            self._paths[origin, target] = path
        return self._paths[origin, target]

    def _still_holds(self, path: Path) -> bool:
        """Whether a path of the parent's is open, and costs what it did."""
        is_open = not self.closed[path.routes].any() and set(self.terms.blocked).isdisjoint(path.places[1:-1].tolist())
        return bool(is_open) and float(sum(to_ints(self.terms.route_cost.take(path.routes)))) == path.cost

    def _path(self, cost: float, start: int, routes: Array) -> Path:
        return Path.along(self.problem.inputs, cost, start, routes)

    @cached_property
    def _movements(self) -> Movements:
        if self._parent and self._is_unmoved:
            return self._parent._movements
        with self._planned() as flow:
            return self._closest(flow)

    def _planned(self) -> AbstractContextManager[Flow]:
        """The flow that its plan is read from."""
        return self._solved()

    def _told(self) -> Movements:
        return self._movements

    def _closest(self, flow: Flow) -> Movements:
        earlier, task = self._parent._movements if self._parent else self._usual, self.problem.task
        if self.problem.is_limited:
            return closest_within_limits(self.problem, flow, earlier or {})
        return any_optimum(task, flow) if earlier is None else closest_optimum(task, flow, earlier)

    @cached_property
    def shortfalls(self) -> dict[int, int]:
        """Unmet demand in quantity units, by place in the layers."""
        if self._parent and self._is_unmoved:
            return self._parent.shortfalls
        short = ((key[1], movement) for key, movement in self._told().items() if key[0] == ROOT)
        return dict(sorted((int(self.problem.nodes.place[end]), movement.quantity) for end, movement in short))

    @cached_property
    def shortage(self) -> float:
        """The part of the cost that is for its shortfalls. Plans that tie may leave other sites short."""
        if not (self.problem.is_priced and self.unmet):
            return 0.0
        planned = self.problem.open_flow._replace(amount=self._amounts)
        return outcome(planned, self.problem.first_priced)[2]

    @cached_property
    def causes(self) -> list[str]:
        """Of the shortfalls, in their order."""
        if not self.shortfalls:
            return []
        with self._planned() as flow:
            planned = flow._replace(amount=self._amounts) if self.problem.is_limited else flow
            return shortfall_causes(self.problem, self.terms.restrictions, planned, list(self.shortfalls))

    @cached_property
    def full_routes(self) -> Array:
        """Those that carry something, and all that they can."""
        used = nonzero(self._amounts[: self.problem.moving]) if self.problem.is_limited else np.zeros(0, np.int64)
        pairs = (
            zip(to_ints(self._amounts.take(used)), to_ints(self.terms.capacity.take(used)), strict=True)
            if len(used)
            else ()
        )
        return np.unique(
            self.problem.link_leg[used[np.array([abs(amount) == most for amount, most in pairs], bool)]] >> 1
        )

    @cached_property
    def _amounts(self) -> Array:
        return amounts_of(self._movements, self.terms.price)

    @cached_property
    def shipments(self) -> list[Shipment]:
        """By source, destination and product, and the cheapest path first."""
        if self._parent and self._is_unmoved:
            return self._parent.shipments
        on_site = (
            Shipment.on_site(*divmod(place, self.problem.stops), own)
            for place, own in self.problem.served_on_site.items()
        )
        shipments = [*on_site, *(self._shipped[key] for key in self._told() if ROOT not in key[:2])]
        return sorted(
            shipments, key=lambda each: (each.path.places[0], each.path.places[-1], each.product, each.path.cost)
        )

    @cached_property
    def _shipped(self) -> dict[Key, Shipment]:
        return {key: self._ship(key, movement) for key, movement in self._movements.items() if ROOT not in key[:2]}

    def _ship(self, key: Key, movement: Movement) -> Shipment:
        problem, parent, on_roads = self.problem, self._parent, self.problem.inputs.roads
        if parent and (earlier := parent._movements.get(key)) and earlier.legs is movement.legs:
            # Roads that carry goods are open. A lane costs what it did if it was open then and is now.
            lanes = [] if on_roads else self._routes_on(movement.legs).tolist()
            is_open = not any(self.closed[lane] or parent.closed[lane] for lane in lanes)
            if is_open and self.terms.restrictions.cost_factors == parent.terms.restrictions.cost_factors:
                return parent._shipped[key]._replace(quantity=movement.quantity)
        product, source = divmod(int(problem.nodes.place[key[0]]), problem.stops)
        destination = int(problem.node_stop[key[1]])
        if source == destination:  # even where the flow took a round trip over free roads
            return Shipment.on_site(product, source, movement.quantity)
        routes = self._routes_on(movement.legs)
        cost = sum(to_ints(self.terms.route_cost.take(routes)))
        if on_roads or not self.closed[routes[0]]:
            is_dearer = on_roads and self._is_dearer(key, cost)
            return Shipment(movement.quantity, self._path(float(cost), source, routes), is_dearer, product)
        detour = self.cheapest_path(source, destination) if problem.by_detour else None
        path = detour or self._path(float(to_ints(problem.fixed_price)[0]), source, routes)
        return Shipment(movement.quantity, path, problem.by_detour, product)

    def _routes_on(self, legs: Array) -> Array:
        links = legs >> 1
        return self.problem.link_leg[links[links < self.problem.moving]].astype(np.int64) >> 1

    def _is_dearer(self, key: Key, cost: int) -> bool:
        """Whether closures make a path on roads dearer. Where roads fill up, the usual plan has dear ones too."""
        baseline = self
        while baseline._parent:
            baseline = baseline._parent
        if baseline is self or not self.problem.is_limited:
            return baseline is not self and self.problem.has_cheaper_path(key[0], key[1], cost)
        if usual := baseline._shipped.get(key):
            return float(cost) > usual.path.cost
        cheapest = baseline.cheapest_path(*self.problem.node_stop[list(key[:2])].tolist())
        return cheapest is not None and float(cost) > cheapest.cost
