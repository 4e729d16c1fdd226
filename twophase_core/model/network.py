"""A validated network of sites and routes."""

import copy
import logging
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..engine.base.inputs import Goods, Leeway
from ..engine.plans.shared_solution import SharedSolution
from ..engine.plans.solution import Path, Solution
from ..engine.problem.formulation import Formulation
from ..engine.problem.terms import Terms
from ..errors import InputError, Problems, abridged, quoted
from ..text.cells import LARGEST
from ..text.layouts import LIMIT_COLUMNS, ROUTES, SITES, STOCK_COLUMNS
from ..text.names import Names, as_text, name_key, name_keys
from ..text.sheet import Sheet
from .driving.vehicle import Vehicle
from .road_labels import UNNAMED, RoadLabels
from .route_labels import MapLabeller, RouteLabels, TableLabels
from .rows.directions import pair_numbers
from .rows.limits import column_or_price
from .rows.products import Catalogue, products_sheet
from .rows.validation import Parts, check_filled, validate
from .shapes import Crossings, Shapes, SideWays

Kind: TypeAlias = Literal["lanes", "roads"]
Policy: TypeAlias = Literal["detour", "ban", "big-m"]
BIG_M = 1e10

log = logging.getLogger("twophase")


class Network:
    """Sites, and the routes between them, from `from_frames`, `from_matrix` or `read_map`. It never changes."""

    def __init__(
        self, parts: Parts, labels: RoadLabels | None = None, shapes: Shapes | None = None, is_road: Array | None = None
    ) -> None:
        """`is_road` is for a map, some of whose routes only join two sites at one spot."""
        self.places, self.route_ids, self.arrays, self.lat, self.lon, self.goods, self.driving, self.notes = parts
        self.kind: Kind = "roads" if self.arrays.roads else "lanes"
        self.labels, self.shapes, self.is_map = labels, shapes, self.arrays.is_map
        self.is_road = np.ones(len(self.route_ids), bool) if is_road is None else is_road
        self.side_ways: SideWays | None = None
        self.crossings: Crossings | None = None
        self._labels: dict[int, str] = {}
        self._baselines: dict[tuple[float | None, Leeway], Solution] = {}

    @classmethod
    def from_sheets(
        cls,
        sites: Sequence[Sheet],
        routes: Sheet,
        kind: Kind,
        two_way: bool | None,
        problems: Problems,
        catalogue: Catalogue = Catalogue(),
        vehicle: Vehicle = Vehicle(),
    ) -> "Network":
        _check_choice("kind", kind, Kind)
        return cls(validate(sites, routes, kind == "roads", two_way, problems, catalogue, vehicle))

    @classmethod
    def from_frames(
        cls,
        sites: pd.DataFrame,
        routes: pd.DataFrame,
        kind: Kind = "lanes",
        two_way: bool | None = None,
        *,
        capacity: str | None = None,
        shortage_cost: str | float | None = None,
        probability: str | None = None,
        vehicle: Mapping[str, float] | None = None,
        max_weight_t: str | None = None,
        max_height_m: str | None = None,
        max_width_m: str | None = None,
        max_length_m: str | None = None,
        effort: str | None = None,
        stock: str | None = None,
        safety_stock: str | None = None,
        storage: str | None = None,
        holding_cost: str | None = None,
        product: str | None = None,
        products: pd.DataFrame | None = None,
    ) -> "Network":
        """A network from `sites` (site, supply, demand) and `routes` (origin, destination, cost).

        `two_way` holds for the routes that have no value in a column of that name. The keywords name further
        columns, which count only then. `shortage_cost` may instead be one price for every site. `vehicle` has the
        keys of the section [vehicle]. With `product`, a site has a row for each product, and `products` may give
        their `size`, `cost_factor` and `shortage_cost`.
        """
        column, price = column_or_price(shortage_cost)
        kept = dict(zip(STOCK_COLUMNS, (stock, safety_stock, storage, holding_cost), strict=True))
        site_sheet = Sheet.from_frame(sites, SITES, shortage_cost=column, product=product, **kept)
        catalogue = Catalogue(price, products_sheet(products, product))
        limits = dict(zip(LIMIT_COLUMNS, (max_weight_t, max_height_m, max_width_m, max_length_m), strict=True))
        route_sheet = Sheet.from_frame(
            routes, ROUTES, capacity=capacity, probability=probability, effort=effort, **limits
        )
        problems = Problems(
            warnings=site_sheet.warnings + route_sheet.warnings + getattr(catalogue.products, "warnings", [])
        )
        check_filled(site_sheet, "sites", problems)
        check_filled(route_sheet, "routes", problems)
        network = cls.from_sheets([site_sheet], route_sheet, kind, two_way, problems, catalogue, Vehicle.of(vehicle))
        problems.raise_errors()
        for warning in abridged(problems.warnings):
            log.warning(warning)
        return network

    @classmethod
    def from_matrix(cls, costs: Any, supply: Iterable[float], demand: Iterable[float]) -> "Network":
        """Lanes from sources S1.. (the rows) to destinations P1.. (the columns). None, NaN or inf: no lane."""
        supply, demand, matrix = list(supply), list(demand), np.array(costs, dtype=object)
        if matrix.shape != (len(supply), len(demand)):
            raise InputError(
                f"costs has the shape {matrix.shape}. Give one row for each of the {len(supply)} supplies, "
                f"with one cost for each of the {len(demand)} demands."
            )
        sources = [f"S{row + 1}" for row in range(len(supply))]
        destinations = [f"P{column + 1}" for column in range(len(demand))]
        lanes = [
            (sources[row], destinations[column], cost)
            for (row, column), cost in np.ndenumerate(matrix)
            if as_text(cost) not in ("", "inf")
        ]
        sites: dict[str, list[Any]] = {
            "site": sources + destinations,
            "supply": supply + [0] * len(demand),
            "demand": [0] * len(supply) + demand,
        }
        routes = {name: [lane[at] for lane in lanes] for at, name in enumerate(ROUTES.required[0])}
        lane_names = [f"{source}-{destination}" for source, destination, _ in lanes]
        problems = Problems()
        site_sheet = Sheet("sites", sites, {}, sources + destinations)
        check_filled(site_sheet, "sites", problems)
        network = cls.from_sheets([site_sheet], Sheet("costs", routes, {}, lane_names), "lanes", True, problems)
        problems.raise_errors()
        return network

    def __repr__(self) -> str:
        return f"<Network of {len(self.places):,} places and {len(self.route_ids):,} {self.kind}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_baselines": {}}

    @property
    def sites(self) -> int:
        """How many of the places, from the first, are sites."""
        return len(self.lat)

    @property
    def depots(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.arrays.supply).tolist())

    @property
    def has_stock(self) -> bool:
        return self.goods[0].stock is not None

    @cached_property
    def products(self) -> Names:
        """Empty if it names none."""
        return Names(each.name for each in self.arrays.products)

    @cached_property
    def sizes(self) -> Array:
        return np.array([each.size for each in self.goods])

    @cached_property
    def holdings(self) -> tuple[Array, ...]:
        """The site and the product of each pair that has a row."""
        return np.nonzero(np.column_stack([each.is_held for each in self.goods]))

    def by_holding(self, figure: str) -> Array:
        return np.column_stack([getattr(each, figure) for each in self.goods])[self.holdings]

    def product_names(self, numbers: Sequence[int] | Array) -> pa.Array:
        return self.products.take(numbers) if self.arrays.products else pa.nulls(len(numbers), pa.string())

    def frame(self, rows: pa.Table) -> pd.DataFrame:
        """For Python, where a column of products would only be in the way if there are none."""
        is_idle = not self.arrays.products and "product" in rows.column_names
        return (rows.drop_columns("product") if is_idle else rows).to_pandas()

    def trading(self, goods: tuple[Goods, ...]) -> "Network":
        """With other supplies and demands; this very network if they are its own."""
        if goods is self.goods:
            return self
        other = copy.copy(self)
        other.goods, other.arrays = goods, self.arrays.trading(goods)
        return other

    def closed_price(self, policy: Policy, big_m: float) -> float | None:
        """What a closed route costs: infinite if it is gone, and None for its M*."""
        _check_choice("policy", policy, Policy)
        if not (isinstance(big_m, Real) and 0 <= big_m <= LARGEST):
            raise InputError(f"big_m is {quoted(big_m)}. Give a number from 0 to 1e12.")
        return math.inf if self.kind == "roads" else {"detour": None, "ban": math.inf, "big-m": float(big_m)}[policy]

    def baseline(self, policy: Policy, big_m: float, leeway: Leeway = Leeway()) -> Solution:
        """The optimum with nothing closed. It is kept, since every other scenario is solved from it."""
        key = self.closed_price(policy, big_m), leeway.needed_on(self.arrays)
        if (found := self._baselines.get(key)) is None:
            has_more_nodes = key[1].may_be_out or key[1].may_be_rationed
            usual = self.baseline(policy, big_m) if has_more_nodes else None
            kind = SharedSolution if self.arrays.shares_capacity else Solution
            found = kind.all_open(Terms(Formulation(self.arrays, *key)), usual)
            plain = {other: kept for other, kept in self._baselines.items() if other[1] == Leeway()}
            self._baselines = plain | {key: found}  # a loop over what-ifs must not keep one for each
        return found

    @cached_property
    def route_labels(self) -> RouteLabels:
        if self.is_map and self.labels and self.shapes:
            return MapLabeller(self._site_names.spellings, self.arrays, self.labels, self.shapes).labels
        return TableLabels(self.places, self.route_ids, self.arrays, self.labels)

    def labels_of(self, routes: Sequence[int] | Array) -> list[str]:
        """They are kept, since spelling one takes as long as spelling a hundred."""
        routes = np.asarray(routes, np.int64).tolist()
        if new := [route for route in routes if route not in self._labels]:
            self._labels.update(zip(new, self.route_labels.take(np.array(new)).to_pylist(), strict=True))
        return [self._labels[route] for route in routes]

    def labelled(self, text: str) -> list[int]:
        """The routes that have this label."""
        labels = name_keys(self.route_labels.take(np.arange(len(self.route_ids))))
        return np.flatnonzero(pc.equal(labels, name_key(text))).tolist()

    @property
    def has_limits(self) -> bool:
        """Whether the vehicle exceeds any."""
        return bool(self.driving and self.driving.limit.any())

    def without_limits(self) -> "Network":
        """As it would be for a vehicle that exceeds no limit, with the sites where they are."""
        assert self.driving
        usual = copy.copy(self)
        usual.arrays, usual.driving = self.arrays._replace(arcs=self.driving.usual_arcs()), None
        return usual

    def site_numbers(self, names: Iterable[str] | None, where: str) -> tuple[int, ...]:
        if isinstance(names, str) or not isinstance(names, Iterable):
            names = () if names is None else [names]
        found = {name: self.find_site(name) for name in map(as_text, names)}
        if errors := [f"{where}: {self.unknown_site(name)}" for name, site in found.items() if site is None]:
            raise InputError(*errors)
        return tuple(sorted({site for site in found.values() if site is not None}))

    def find_site(self, name: str) -> int | None:
        return self._site_names.find(name)

    def unknown_site(self, name: str) -> str:
        return f"there is no site {quoted(name)}. " + self._site_names.hint(name, "Use a name from the sites.")

    @cached_property
    def _site_names(self) -> Names:
        return Names.of_distinct(self.places.array[: self.sites])

    def route_mask(self, ids: Iterable[str] | None, where: str) -> Array:
        """Which routes these ids name."""
        mask, errors = np.zeros(len(self.route_ids), bool), []
        for name in map(as_text, [ids] if isinstance(ids, str) else () if ids is None else ids):
            if (route := self.find_route(name)) is None:
                errors.append(f"{where}: {self.unknown_route(name)}")
            else:
                mask[route] = True
        if errors:
            raise InputError(*errors)
        return mask

    def find_route(self, name: str) -> int | None:
        """By its id. In a default id, an end that is a number may be spelled in any of its ways."""
        if (route := self.route_ids.find(name)) is None and (parts := re.fullmatch(r"(.+?)-(.+?)(#\d+)?", name)):
            ends = [self.places.find(end) for end in (parts[1], parts[2])]
            spelled = "-".join(self.places[end] for end in ends if end is not None)
            return None if None in ends else self.route_ids.find(spelled + (parts[3] or ""))
        return route

    def unknown_route(self, name: str) -> str:
        example = f", such as {quoted(self.route_ids[0])}" if self.route_ids else ""
        return f"there is no route {quoted(name)}. " + self.route_ids.hint(name, f"Use a route's id{example}.")

    def routes_between(self, first: int, second: int) -> Sequence[int]:
        """The routes that join two places, either way."""
        pairs, routes = self._routes_by_ends
        pair = pair_numbers(self.places, first, second)
        return routes[np.searchsorted(pairs, pair) : np.searchsorted(pairs, pair + 1)].tolist()

    def ends(self, route: int) -> tuple[int, int]:
        return int(self.arrays.origin[route]), int(self.arrays.destination[route])

    def spell(self, paths: Sequence[Path]) -> pa.Array:
        """The places of each path, as `S1 > P3 > S2 > P1`; on a map, its roads."""
        if self.is_map:
            return pa.array(map(self._as_driven, paths), pa.string())
        places = [np.zeros(0, np.int64), *(path.places for path in paths)]
        starts = np.cumsum(list(map(len, places)), dtype=np.int32)
        return pc.binary_join(pa.ListArray.from_arrays(starts, self.places.take(np.concatenate(places))), " > ")

    def _as_driven(self, path: Path) -> str:
        assert self.labels and self.shapes
        first, last = ([self.places[place]] if place < self.sites else [] for place in path.places[[0, -1]].tolist())
        if not len(path.routes):
            return "".join(first)
        roads = self.labels.along(path.routes[self.is_road[path.routes]], self.shapes.metres)
        return " > ".join([*first, *(roads or [UNNAMED] * (not (first and last))), *last])

    @cached_property
    def _routes_by_ends(self) -> tuple[Array, Array]:
        pairs = pair_numbers(self.places, self.arrays.origin, self.arrays.destination)
        routes = np.argsort(pairs, kind="stable")
        return pairs[routes], routes


def _check_choice(name: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f"{name} is {quoted(value)}. Use one of: {', '.join(get_args(choices))}.")
