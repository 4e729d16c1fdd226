"""One scenario: `least_costs` for Phase I, `solve` for both phases, and the plan that results."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.base.compiler import Array
from ..engine.base.inputs import Leeway, Restrictions
from ..engine.base.units import tidied
from ..engine.phase1.floyd import floyd_matrix
from ..engine.plans.solution import Load, Shipment, Solution
from ..errors import InputError
from ..tables import SCENARIO_PRODUCTS, SHIPMENTS, SHORTFALLS, Table
from .network import BIG_M, Network, Policy
from .restrictions import read_restrictions

_MATRIX_PLACES = 5_000


class Plan:
    """The plan that delivers as much as it can and then costs as little as it can; or with prices, the cheapest."""

    def __init__(self, network: Network, solution: Solution, parent: "Plan | None" = None) -> None:
        self.network, self.solution, self._parent = network, solution, parent
        self.total_cost: float = solution.problem.total_unit.decode(solution.cost)
        self.unmet: float = solution.problem.quantity_unit.decode(solution.unmet)
        self._detours: dict[int, str] = {}
        self.status = "shortfall" if self.unmet else "optimal"

    def __repr__(self) -> str:
        closed = int(self.solution.closed.sum())
        return f"<Plan: cost {self.total_cost:,.12g}, unmet {self.unmet:,.12g}, closed routes {closed:,}>"

    @property
    def damage(self) -> tuple[float, float]:
        """What plans are ranked by."""
        return 0.0 if self.solution.problem.is_priced else self.unmet, self.total_cost

    @property
    def shortage_cost(self) -> float | None:
        """The part of `total_cost` that is for going short; None without prices."""
        problem = self.solution.problem
        return problem.total_unit.decode(self.solution.shortage) if problem.is_priced else None

    @cached_property
    def m_star(self) -> dict[str, float | None]:
        """Each closed route's M*, from origin to destination; None where there is no way round."""
        return {self.network.route_ids[route]: self.way_round(route)[0] for route in self.closed_routes}

    @cached_property
    def detours(self) -> dict[str, str | None]:
        """The places on each closed route's way round."""
        return {self.network.route_ids[route]: self.way_round(route)[1] for route in self.closed_routes}

    @cached_property
    def shipments(self) -> pd.DataFrame:
        return self.network.frame(self.tables[SHIPMENTS])

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        return self.network.frame(self.tables[SHORTFALLS])

    @cached_property
    def products(self) -> pd.DataFrame:
        """Each product's `total_cost`, and its `unmet` in its own units. Empty if the network names none."""
        return self.tables.get(SCENARIO_PRODUCTS, SCENARIO_PRODUCTS.from_rows([]).remove_column(0)).to_pandas()

    @cached_property
    def tables(self) -> dict[Table, pa.Table]:
        """The plan's rows in the result tables, without the scenario's id."""
        parent, own = self._parent, self.solution
        if parent and own.shipments is parent.solution.shipments and own.causes == parent.solution.causes:
            return parent.tables
        products, sites, unmet = self._shortfalls()
        short = {"site": self.network.places.take(sites), "product": self.network.product_names(products)}
        tables = {
            SHIPMENTS: self._shipment_rows,
            SHORTFALLS: _without_id(SHORTFALLS, unmet=unmet, cause=self.solution.causes, **short),
        }
        return tables | ({SCENARIO_PRODUCTS: self._product_rows(self.loads)} if self.network.arrays.products else {})

    @cached_property
    def _shipment_rows(self) -> pa.Table:
        """Most of its paths are its parent's, and are not spelled again."""
        parent, shipments = self._parent, self.solution.shipments
        if parent and shipments is parent.solution.shipments:
            return parent._shipment_rows
        parent = parent if parent and "_shipment_rows" in vars(parent) else None
        known = parent._path_numbers if parent else {}
        numbers = np.array([known.get(id(each.path), -1) for each in shipments], np.int64)
        paths = self.network.spell([shipments[at].path for at in np.flatnonzero(numbers < 0).tolist()])
        if parent:
            numbers[numbers < 0] = len(parent._shipment_rows) + np.arange(len(paths))
            paths = pa.concat_arrays([parent._shipment_rows["path"].combine_chunks(), paths]).take(numbers)
        return shipment_rows(self.network, self.loads, paths)

    @cached_property
    def _path_numbers(self) -> dict[int, int]:
        return {id(each.path): at for at, each in enumerate(self.solution.shipments)}

    @property
    def closed_routes(self) -> list[int]:
        return np.flatnonzero(self.solution.closed).tolist()

    @property
    def restrictions(self) -> Restrictions:
        return self.solution.terms.restrictions

    def closing(self, routes: Any, more: Restrictions = Restrictions()) -> "Plan":
        """The plan with these routes (numbers or a mask) closed as well, and these further restrictions."""
        if not any(more) and self.solution.closed[routes].all():
            return self
        closed = self.solution.closed.copy()
        closed[routes] = True
        return self.under(closed, Restrictions.together([self.restrictions, more]) if any(more) else self.restrictions)

    def under(self, closed: Array, restrictions: Restrictions) -> "Plan":
        """This very plan if nothing changes, so that it is not solved and spelled out again."""
        if restrictions == self.restrictions and np.array_equal(closed, self.solution.closed):
            return self
        return Plan(self.network, self.solution.with_closed(closed, restrictions), self)

    def way_round(self, route: int) -> tuple[float | None, str | None]:
        if (path := self.solution.cheapest_path(*self.network.ends(route))) is None:
            return None, None
        if route not in self._detours:
            self._detours[route] = self.network.spell([path])[0].as_py()
        return self.solution.problem.cost_unit.decode(path.cost), self._detours[route]

    def route_flows(self) -> Array:
        """The quantity on each route, detours included."""
        return self.solution.problem.quantity_unit.decode(flows_of(self.network, self.solution.shipments))

    def route_capacities(self) -> Array:
        """Today's; NaN for no limit."""
        given = self.network.arrays.capacity
        capacity = (
            np.full(len(self.solution.closed), np.nan) if given is None else np.where(np.isinf(given), np.nan, given)
        )
        for route, share in self.restrictions.capacity_shares:
            capacity[route] = float(f"{capacity[route] * share:.15g}")
        return capacity

    @property
    def loads(self) -> list[Load]:
        problem = self.solution.problem
        amount, price, total = (each.decode for each in (problem.quantity_unit, problem.cost_unit, problem.total_unit))
        loads = [
            Load(amount(quantity), price(path.cost), total(quantity * path.cost), path, is_detour, product)
            for quantity, path, is_detour, product in self.solution.shipments
        ]
        return list(map(self._in_own_units, loads)) if self.network.arrays.products else loads

    def _in_own_units(self, load: Load) -> Load:
        goods, weight = self.network.goods[load.product], self.solution.problem.weights[load.product]
        figures = load.quantity / goods.size, load.unit_cost * goods.size * goods.cost_factor, load.cost * weight
        quantity, unit_cost, cost = (float(f"{each:.15g}") for each in figures)
        return load._replace(quantity=quantity, unit_cost=unit_cost, cost=cost)

    def _shortfalls(self) -> tuple[Array, Array, Array]:
        """Their products, their sites, and what those lack."""
        problem, short = self.solution.problem, self.solution.shortfalls
        products, sites = np.divmod(np.array(list(short), np.int64), problem.stops)
        unmet = problem.quantity_unit.decode(np.array(list(short.values()), float))
        return products, sites, tidied(unmet / self.network.sizes[products]) if self.network.arrays.products else unmet

    def _product_rows(self, loads: Sequence[Load]) -> pa.Table:
        goods, (products, sites, unmet) = self.network.goods, self._shortfalls()
        cost = np.bincount(
            np.array([load.product for load in loads], int), [load.cost for load in loads], len(goods)
        ).astype(float)
        if self.solution.problem.is_priced:
            cost += np.bincount(products, unmet * np.array([each.price for each in goods])[products, sites], len(goods))
        totals = {"total_cost": tidied(cost), "unmet": tidied(np.bincount(products, unmet, len(goods)).astype(float))}
        return _without_id(SCENARIO_PRODUCTS, product=self.network.products.array, size=self.network.sizes, **totals)


def solve(
    network: Network,
    closed: Iterable[str] = (),
    policy: Policy = "detour",
    big_m: float = BIG_M,
    *,
    outages: Iterable[str] = (),
    remaining: Mapping[str, float] | None = None,
    cost_factor: Mapping[str, float] | None = None,
) -> Plan:
    """The best plan with the `closed` routes and the sites in `outages` out. Where plans tie, it stays with the open
    network's.

    `remaining` is the share left of a route's capacity or a site's supply; `cost_factor` multiplies a cost.
    """
    mask = network.route_mask(closed, "closed")
    also_closed, restrictions = read_restrictions(network, outages, remaining, cost_factor)
    mask[also_closed] = True
    return Plan(network, network.baseline(policy, big_m, Leeway.of([restrictions]))).under(mask, restrictions)


def least_costs(network: Network, closed: Iterable[str] = ()) -> pd.DataFrame:
    """Floyd's matrix: the least cost from each place (row) to each other; infinite where there is no way."""
    names = network.places.spellings
    if len(names) > _MATRIX_PLACES:
        raise InputError(
            f"The network has {len(names):,} places, and a matrix of all pairs is limited to {_MATRIX_PLACES:,}. "
            "`solve(network, closed).m_star` gives each closed route's M* without one."
        )
    mask = network.route_mask(closed, "closed")
    problem = network.baseline("detour", BIG_M).problem
    return pd.DataFrame(
        problem.cost_unit.decode(floyd_matrix(problem.graph, mask)[: len(names), : len(names)]), names, names
    )


def flows_of(network: Network, shipments: Sequence[Load | Shipment]) -> Array:
    """By route, in sizes: in the engine's unit for shipments, and in the user's for loads."""
    routes = np.concatenate([np.zeros(0, np.int64), *(each.path.routes for each in shipments)])
    sizes = network.sizes.tolist() if shipments and isinstance(shipments[0], Load) else [1.0] * len(network.goods)
    quantities = np.repeat(
        [each.quantity * sizes[each.product] for each in shipments], [len(each.path.routes) for each in shipments]
    )
    return np.bincount(routes, quantities, len(network.route_ids))


def shipment_rows(network: Network, loads: Sequence[Load], spelled: pa.Array | None = None) -> pa.Table:
    """Those of `shipments`, without the scenario's id."""
    quantity, unit_cost, cost, paths, is_detour, products = list(zip(*loads, strict=True)) or [()] * len(Load._fields)
    return _without_id(
        SHIPMENTS,
        source=network.places.take([path.places[0] for path in paths]),
        destination=network.places.take([path.places[-1] for path in paths]),
        quantity=quantity,
        unit_cost=unit_cost,
        cost=cost,
        is_detour=is_detour,
        path=network.spell(paths) if spelled is None else spelled,
        product=network.product_names(products),
    )


def _without_id(table: Table, **columns: Any) -> pa.Table:
    return pa.table(columns, schema=table.schema.remove(0))
