"""Capacities, prices and restrictions, as users give them."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Restrictions
from ...errors import InputError, Problems, quoted
from ...text.cells import LARGEST, read_amounts, read_coordinate
from ...text.columns import Column
from ...text.figures import counted
from ...text.names import as_text
from ...text.sheet import Sheet

if TYPE_CHECKING:
    from ..network import Network

LARGEST_FACTOR = 1e6
AS_A_SHARE = "Give a share from 0 to 1, as 0.5 or 50%."
AS_A_FACTOR = "Give a multiple of the cost, from 1 to 1e6."

log = logging.getLogger("twophase")


def read_share(cell: object) -> float | None:
    """NaN if it is blank, and None if it is no share."""
    is_percent = isinstance(cell, str) and cell.strip().endswith("%")
    value = read_coordinate(as_text(cell)[:-1] or "%" if is_percent else cell)
    if value is not None and is_percent:
        value = float(f"{value / 100:.15g}")
    return None if value is None or value < 0 or value > 1 else value


def read_factor(cell: object) -> float | None:
    value = read_coordinate(cell)
    return None if value is None or value < 1 or value > LARGEST_FACTOR else value


def read_route_limits(sheet: Sheet, problems: Problems) -> dict[str, Array]:
    """The columns `capacity` and `probability`, if they count."""
    found = {}
    if (cells := sheet.cells.get("capacity")) is not None:
        if not isinstance(cells, Column) or cells.array.type == "double":
            cells = [None if cell == math.inf else cell for cell in cells]
        (found["capacity"],) = read_amounts(replace(sheet, cells={"capacity": cells}), ["capacity"], math.inf, problems)
    if "probability" in sheet.cells:
        chances = sheet.parsed_cells("probability", read_share)
        for row in (row for row, chance in enumerate(chances) if chance is None):
            cell = quoted(sheet.cells["probability"][row])
            problems.errors.append(f"{sheet.place(row, 'probability')}: {cell} is no probability. {AS_A_SHARE}")
        found["probability"] = np.nan_to_num(np.array(chances, float))
    return found


def read_restrictions(
    network: "Network",
    outages: Iterable[str] | None,
    remaining: Mapping[str, Any] | None,
    cost_factor: Mapping[str, Any] | None,
) -> tuple[list[int], Restrictions]:
    """From Python's keywords: the routes that a share of 0 closes, and the rest."""
    problems, closed, parts = Problems(), list[int](), list[Restrictions]()
    with problems.gathering():
        parts.append(Restrictions(network.site_numbers(outages, "outages")))
    for name, value in _items(remaining, "remaining", problems):
        route, site = network.find_route(name), network.find_site(name)
        if (share := read_share(value)) is None or math.isnan(share):
            problems.errors.append(f"remaining: {quoted(name)} has {quoted(value)}. {AS_A_SHARE}")
        elif route is not None:
            if site is not None and network.arrays.supply[site]:
                log.warning(f"remaining: {quoted(name)} is both a route and a depot, and is taken as the route.")
            closed += [route] * (share == 0)
            parts.append(Restrictions(capacity_shares=((route, share),) * (share > 0)))
        elif site is not None:
            parts.append(Restrictions(supply_shares=((site, share),)) if share else Restrictions((site,)))
        else:
            problems.errors.append(f"remaining: {network.unknown_route(name)}")
    for name, value in _items(cost_factor, "cost_factor", problems):
        if (factor := read_factor(value)) is None or math.isnan(factor):
            problems.errors.append(f"cost_factor: {quoted(name)} has {quoted(value)}. {AS_A_FACTOR}")
        elif (route := network.find_route(name)) is None:
            problems.errors.append(f"cost_factor: {network.unknown_route(name)}")
        else:
            parts.append(Restrictions(cost_factors=((route, factor),)))
    problems.raise_errors()
    restrictions = Restrictions.together(parts)
    for warning in idle_shares(network, restrictions):
        log.warning(warning)
    return closed, restrictions


def _items(values: Any, keyword: str, problems: Problems) -> list[tuple[str, Any]]:
    if values is not None and not hasattr(values, "items"):
        problems.errors.append(
            f'{keyword} is a {type(values).__name__}. Give a value for each id, as in {{"S1-P1": 1}}.'
        )
    return [(as_text(name), value) for name, value in values.items()] if hasattr(values, "items") else []


def idle_shares(network: "Network", restrictions: Restrictions) -> Iterator[str]:
    """Warnings of the shares that limit nothing."""
    capacity, supply = network.arrays.capacity, network.arrays.supply
    routes = [
        each
        for each, share in restrictions.capacity_shares
        if share < 1 and (capacity is None or np.isinf(capacity[each]))
    ]
    if routes:
        others = f" and {counted(len(routes) - 1, 'other route')}" if len(routes) > 1 else ""
        yield (
            f"A share is left of {quoted(network.route_ids[routes[0]])}{others}, but there is no capacity for it to be "
            "a share of, so it limits nothing. Give a capacity, or a cost_factor."
        )
    for site in (site for site, share in restrictions.supply_shares if share < 1 and not supply[site]):
        yield f"A share is left of the supply of {quoted(network.places[site])}, which has none, so it limits nothing."


def column_or_price(shortage_cost: object) -> tuple[str | None, float | None]:
    """Python's keyword is one or the other."""
    if shortage_cost is None or isinstance(shortage_cost, str):
        return shortage_cost, None
    if (price := read_coordinate(shortage_cost)) is None or not 0 <= price <= LARGEST:
        raise InputError(f"shortage_cost is {quoted(shortage_cost)}. Give a column's name, or a number from 0 to 1e12.")
    return None, price
