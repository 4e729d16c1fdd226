"""The routes as a graph of places, for Phase I.

A leg is a route taken in one direction: leg 2r runs along route r, and leg 2r + 1 against it.
"""

from typing import NamedTuple

import numpy as np

from .compiler import Array
from .wide import WideArray


class Graph(NamedTuple):
    leg_tail: Array
    leg_head: Array
    through: Array
    symmetric: bool  # every route is two-way, so a path may be searched from either end
    in_start: Array  # the usable legs, called edges, lie sorted by head
    edge_tail: Array
    edge_head: Array
    edge_route: Array
    edge_cost: WideArray
    out_start: Array
    out_edge: Array

    @classmethod
    def build(cls, origin: Array, destination: Array, two_way: Array, cost: WideArray, through: Array) -> "Graph":
        tail = np.column_stack([origin, destination]).ravel()
        head = np.column_stack([destination, origin]).ravel()
        legs = np.flatnonzero(usable_legs(origin, destination, two_way))
        legs = legs[np.argsort(head[legs], kind="stable")]
        out_edge = np.argsort(tail[legs], kind="stable")
        places = np.arange(len(through) + 1)
        return cls(
            leg_tail=tail,
            leg_head=head,
            through=through.copy(),
            symmetric=bool(two_way.all()),
            in_start=np.searchsorted(head[legs], places),
            edge_tail=tail[legs],
            edge_head=head[legs],
            edge_route=legs // 2,
            edge_cost=cost.pick(legs // 2),
            out_start=np.searchsorted(tail[legs][out_edge], places),
            out_edge=out_edge,
        )


def usable_legs(origin: Array, destination: Array, two_way: Array) -> Array:
    """Which legs lead somewhere, and in a direction that is allowed."""
    leads_away = origin != destination
    return np.column_stack([leads_away, leads_away & two_way]).ravel()
