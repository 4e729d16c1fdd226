"""Outages, shares and cost factors, as Python's keywords give them."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..engine.base.inputs import Restrictions
from ..errors import Problems, quoted
from ..text.figures import counted
from ..text.names import as_text
from .network import Network
from .rows.limits import AS_A_FACTOR, AS_A_SHARE, read_factor, read_share

log = logging.getLogger("twophase")


def read_restrictions(
    network: Network,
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


def idle_shares(network: Network, restrictions: Restrictions) -> Iterator[str]:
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
            f"A share is left of {quoted(network.labels_of(routes[:1])[0])}{others}, but there is no capacity for "
            "it to be a share of, so it limits nothing. Give a capacity, or a cost_factor."
        )
    for site in (site for site, share in restrictions.supply_shares if share < 1 and not supply[site]):
        yield f"A share is left of the supply of {quoted(network.places[site])}, which has none, so it limits nothing."
