"""Phase I for each candidate, closed by itself on top of the day, and from that for whole sets.

A route keeps the M* that it has alone, unless the set cuts that detour.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, inlined, integer, kernel
from ..base.numbers import infinity, numbers
from ..phase1.cheapest_path import Search, as_float
from ..problem.closing import closed_cost, detour
from ..problem.kernel_model import Model, links_of, weighed

_WORDS = 32  # a power of two


class Alone(NamedTuple):
    floor: Array  # by link, as in `State`
    m_star: Array  # by route
    row: Array  # by route, in `signature`
    signature: Array  # by row and word: a Bloom filter of the routes on its detour

    @classmethod
    def allocate(cls, model: Model, candidates: Array, has_sets: bool) -> "Alone":
        routes, rows = len(model.first_link) - 1, len(candidates) if has_sets else 1
        row, words = np.zeros(routes, np.int32), _WORDS if model.on_roads else 2
        row[candidates[:rows]] = np.arange(len(candidates[:rows]))
        floor = numbers(model.fixed_price, len(model.link_leg))
        return cls(floor, np.zeros(routes), row, np.zeros((rows, words), np.uint64))


@inlined
def _signature(alone: Alone, route: int) -> tuple[np.uint64, np.uint64]:
    """A word, and some bits in it."""
    mixed = np.uint64(route + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = np.uint64(0)
    for shift in (58, 46, 34):
        bits |= np.uint64(1) << ((mixed >> np.uint64(shift)) & np.uint64(63))
    return (mixed >> np.uint64(26)) & np.uint64(alone.signature.shape[1] - 1), bits


@kernel
def price_alone(model: Model, search: Search, closed: Array, sealed: Array, routes: Array, alone: Alone) -> None:
    for route in routes:
        closed[route] = True
        price, length = (infinity(alone.floor), 0) if sealed[2 * route] else detour(model, search, closed, 2 * route)
        alone.m_star[route] = as_float(search, price)
        for position in range(length):
            word, bits = _signature(alone, search.path[position])
            alone.signature[alone.row[route], word] |= bits
        for link in links_of(model, route):
            is_known = model.by_detour and (model.graph.symmetric or not model.link_leg[link] & 1)
            cost = price if is_known else closed_cost(model, search, closed, integer(model.link_leg[link]))
            alone.floor[link] = weighed(model, link, cost)
        closed[route] = False


@kernel
def price_sets(model: Model, search: Search, closed: Array, alone: Alone, sets: Array, m_star: Array) -> None:
    rows, size = sets.shape
    for row in range(rows):
        for column in range(size):
            route, may_be_cut = sets[row, column], False
            for other in range(size):
                word, bits = _signature(alone, sets[row, other])
                may_be_cut |= other != column and alone.signature[alone.row[route], word] & bits == bits
            m_star[row, column] = alone.m_star[route]
            if may_be_cut:
                for other in range(size):
                    closed[sets[row, other]] = True
                m_star[row, column] = as_float(search, detour(model, search, closed, 2 * route)[0])
                for other in range(size):
                    closed[sets[row, other]] = False
