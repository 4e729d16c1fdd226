"""The routes as a graph of places, for Phase I.

A leg is a route taken in one direction: leg 2r runs along route r, and leg 2r + 1 against it.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array
from ..base.grouping import group_by
from ..base.inputs import Inputs


class Graph(NamedTuple):
    leg_tail: Array
    leg_head: Array
    through: Array
    symmetric: bool  # every route is two-way, so a path may be searched from either end
    in_start: Array  # the usable legs, called edges, lie sorted by head
    edge_tail: Array
    edge_head: Array
    edge_route: Array
    edge_cost: Array
    out_start: Array
    out_edge: Array

    @classmethod
    def build(cls, origin: Array, destination: Array, two_way: Array, cost: Array, through: Array) -> "Graph":
        tail, head = _by_leg(origin, destination), _by_leg(destination, origin)
        legs = np.flatnonzero(usable_legs(origin, destination, two_way)).astype(np.int32)
        in_start, order = group_by(head.take(legs), len(through))
        legs = legs.take(order)
        out_start, out_edge = group_by(tail.take(legs), len(through))
        return cls(
            leg_tail=tail,
            leg_head=head,
            through=through.copy(),
            symmetric=bool(two_way.all()),
            in_start=in_start,
            edge_tail=tail.take(legs),
            edge_head=head.take(legs),
            edge_route=legs >> 1,
            edge_cost=cost.take(legs >> 1),
            out_start=out_start,
            out_edge=out_edge,
        )

    @classmethod
    def of(cls, inputs: Inputs, cost: Array) -> "Graph":
        """Where there are arcs, they are its edges. Its legs are still the routes' own."""
        if (arcs := inputs.arcs) is None:
            return cls.build(inputs.origin, inputs.destination, inputs.two_way, cost, inputs.through)
        graph = cls.build(arcs.origin, arcs.destination, arcs.two_way, cost.take(arcs.route), arcs.through)
        tail, head = _by_leg(inputs.origin, inputs.destination), _by_leg(inputs.destination, inputs.origin)
        return graph._replace(leg_tail=tail, leg_head=head, edge_route=arcs.route[graph.edge_route].astype(np.int32))


def _by_leg(along: Array, against: Array) -> Array:
    return np.column_stack([along, against]).astype(np.int32).ravel()


def usable_legs(origin: Array, destination: Array, two_way: Array) -> Array:
    """Which legs lead somewhere, and in a direction that is allowed."""
    leads_away = origin != destination
    return np.column_stack([leads_away, leads_away & two_way]).ravel()
