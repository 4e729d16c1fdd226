"""What the engine is asked: a network by numbers, and what restricts it on a day besides its closed routes."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple, TypeAlias

import numpy as np

from .compiler import Array
from .units import scaled

Numbered: TypeAlias = tuple[tuple[int, float], ...]
"""Routes or sites, rising, each with a value."""

_MOST_PLACES = 12


class Arcs(NamedTuple):
    """The ways in which the routes may be taken, where that is not simply each from end to end.

    A route has any number of arcs, which cost what it does and close with it. They join places, and after those
    further stops, each of which stands for a place together with what matters of the way there.
    """

    route: Array  # by arc, rising
    origin: Array
    destination: Array
    two_way: Array
    through: Array  # by stop, the places first

    @classmethod
    def plain(cls, inputs: "Inputs", forward: Array, back: Array) -> "Arcs":
        """One for each route that may be taken, in the directions given."""
        route = np.flatnonzero(forward | back)
        origin, destination, ahead = inputs.origin[route], inputs.destination[route], forward[route]
        ends = np.where(ahead, origin, destination), np.where(ahead, destination, origin)
        return cls(route, *ends, ahead & back[route], inputs.through)


class Goods(NamedTuple):
    """One product, in its own units. The arrays are by site."""

    supply: Array
    demand: Array
    price: Array | None  # of going short; NaN where a site has none
    stock: Array | None  # at dawn. None: the study keeps no stock, and the next three count for nothing.
    safety_stock: Array
    storage: Array  # infinite for no limit
    holding_cost: Array
    is_held: Array  # whether a site deals in it at all
    size: float = 1.0
    cost_factor: float = 1.0
    name: str = ""  # a study that names no product has one without a name

    def in_sizes(self, places: int) -> tuple[Array, Array, Array | None]:
        """Its supply, demand and price by place, for units that each count as 1."""
        junctions = (0, places - len(self.supply))
        supply, demand = (np.pad(scaled(each, self.size), junctions) for each in (self.supply, self.demand))
        if self.price is None:
            return supply, demand, None
        return supply, demand, np.pad(scaled(np.nan_to_num(self.price), 1, self.size) * (self.demand > 0), junctions)


class Inputs(NamedTuple):
    """Places and routes, by number."""

    roads: bool
    supply: Array
    demand: Array
    through: Array
    origin: Array
    destination: Array
    cost: Array
    two_way: Array
    capacity: Array | None = None  # by route; infinite for no limit
    shortage_cost: Array | None = None  # by place
    probability: Array | None = None  # by route
    is_map: bool = False  # its sites lie beside the road, so one that is out blocks nothing
    arcs: Arcs | None = None
    effort: Array | None = None  # by route: what it takes to reopen it
    products: tuple[Goods, ...] = ()  # if they are named. Supply and demand are then their sums, in sizes.

    def trading(self, goods: tuple[Goods, ...]) -> "Inputs":
        """With their supplies, demands and prices."""
        supply, demand, price = zip(*(each.in_sizes(len(self.through)) for each in goods), strict=True)
        return self._replace(
            supply=np.sum(supply, axis=0),
            demand=np.sum(demand, axis=0),
            shortage_cost=None if price[0] is None else np.max(price, axis=0),
            products=goods if goods[0].name else (),
        )

    @property
    def shares_capacity(self) -> bool:
        return len(self.products) > 1 and self.capacity is not None and bool(np.isfinite(self.capacity).any())

    def layered(self) -> "Inputs":
        """Unfolded once for each product. The places come product by product, and each arc's copies lie together."""
        flat, count = self.unfolded(), len(self.products)
        if count < 2:
            return flat
        supply, demand, price = zip(*(each.in_sizes(len(flat.through)) for each in self.products), strict=True)
        first = np.arange(count) * len(flat.through)
        return Inputs(
            self.roads,
            np.concatenate(supply),
            np.concatenate(demand),
            np.tile(flat.through, count),
            (flat.origin[:, None] + first).ravel(),
            (flat.destination[:, None] + first).ravel(),
            flat.cost.repeat(count),
            flat.two_way.repeat(count),
            shortage_cost=None if price[0] is None else np.concatenate(price),
        )

    def unfolded(self) -> "Inputs":
        """With its stops as places, and its arcs as routes."""
        if (arcs := self.arcs) is None:
            return self
        more = (0, len(arcs.through) - len(self.through))
        supply, demand = np.pad(self.supply, more), np.pad(self.demand, more)
        routes = arcs.origin, arcs.destination, self.cost[arcs.route], arcs.two_way
        prices = None if self.shortage_cost is None else np.pad(self.shortage_cost, more)
        return Inputs(self.roads, supply, demand, arcs.through, *routes, shortage_cost=prices, is_map=self.is_map)

    @property
    def is_passable(self) -> Array:
        """By route."""
        routes = len(self.cost)
        return np.ones(routes, bool) if self.arcs is None else np.bincount(self.arcs.route, minlength=routes) > 0


class Restrictions(NamedTuple):
    outages: tuple[int, ...] = ()
    supply_shares: Numbered = ()
    capacity_shares: Numbered = ()
    cost_factors: Numbered = ()

    @classmethod
    def together(cls, parts: Iterable["Restrictions"]) -> "Restrictions":
        """Where they overlap, the smallest share and the largest factor hold."""
        outages, supplies, capacities, factors = zip(cls(), *parts, strict=True)

        def strictest(columns: tuple[Numbered, ...], is_least: bool) -> Numbered:
            return tuple(sorted(dict(sorted((item for each in columns for item in each), reverse=is_least)).items()))

        out = tuple(sorted(set().union(*outages)))
        return cls(out, strictest(supplies, True), strictest(capacities, True), strictest(factors, False))


class Leeway(NamedTuple):
    """What a formulation has to allow for, so that these restrictions change only its prices and capacities."""

    may_be_out: tuple[int, ...] = ()
    may_be_rationed: tuple[int, ...] = ()
    share_places: int = 0
    factor_places: int = 0
    largest_factor: float = 1.0

    @classmethod
    def of(cls, restrictions: Iterable[Restrictions]) -> "Leeway":
        outages, supplies, capacities, factors = (
            {item for part in column for item in part} for column in zip(Restrictions(), *restrictions, strict=True)
        )
        return cls(
            tuple(sorted(outages)),
            tuple(sorted({site for site, _ in supplies})),
            decimal_places(share for _, share in supplies | capacities),
            decimal_places(factor for _, factor in factors),
            max((factor for _, factor in factors), default=1.0),
        )

    def needed_on(self, inputs: Inputs) -> "Leeway":
        """An outage needs nodes of its own only where a site's node is shared with what passes it."""
        supply, demand = inputs.supply, inputs.demand
        shared = (site for site in self.may_be_out if inputs.roads and inputs.through[site])
        return self._replace(
            may_be_out=tuple(site for site in shared if inputs.is_map or (supply[site] and demand[site]))
        )


def as_written(value: float) -> Decimal:
    return round(Decimal(repr(float(value))), _MOST_PLACES).normalize()


def decimal_places(values: Iterable[float]) -> int:
    return max([0, *(-int(as_written(value).as_tuple().exponent) for value in set(values))])
