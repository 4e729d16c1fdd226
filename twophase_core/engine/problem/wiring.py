"""Places as nodes, and routes as links.

Goods leave a place by one node and arrive at it by another, unless it is a road junction that they may pass through;
then the two are the same node, and its supply and demand are netted. A site whose supply or demand must be told apart
from what passes has further nodes for them, each joined to the place by a link that can be narrowed or cut.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, kernel
from ..base.grouping import NONE
from ..base.inputs import Inputs
from ..phase1.graph import usable_legs
from ..phase2.flow import ROOT, Links

_PRUNED_FROM = 5_000  # places


class Nodes(NamedTuple):
    """By place; NONE without one."""

    leave: Array
    arrive: Array
    source: Array  # where its supply starts
    sink: Array  # where its demand ends
    place: Array  # by node

    @classmethod
    def of(cls, inputs: Inputs, apart: Array) -> "Nodes":
        """The sites `apart` get nodes of their own for their supply and their demand."""
        shared, sends, needs = inputs.through & inputs.roads, inputs.supply > 0, inputs.demand > 0
        # At a price, a site's own stock may be worth more to another.
        is_apart = shared & sends & needs & (inputs.shortage_cost is not None)
        is_apart[apart] = True
        # Supplies of their own come first, so that a flow is split with each site serving itself first.
        groups = [
            np.flatnonzero(mask) for mask in (is_apart & sends, shared | sends, ~shared & needs, is_apart & needs)
        ]
        source, leave, arrive, sink = numbers = np.full((4, len(shared)), NONE, np.int32)
        first = 1
        for by_place, places in zip(numbers, groups, strict=True):
            by_place[places], first = first + np.arange(len(places)), first + len(places)
        arrive = np.where(shared, leave, arrive)
        ends = np.where(source == NONE, leave, source), np.where(sink == NONE, arrive, sink)
        return cls(leave, arrive, *ends, np.concatenate([[NONE], *groups]).astype(np.int32))


def wire(inputs: Inputs, nodes: Nodes, sources: Array, sinks: Array) -> tuple[Links, Array]:
    """The links, and each one's leg or NONE: first the legs that goods move on, then those within a site, and last
    one to the root for each source and one from it for each sink.
    """
    leave, arrive = nodes.leave, nodes.arrive
    tail = np.column_stack([leave[inputs.origin], leave[inputs.destination]])
    head = np.column_stack([arrive[inputs.destination], arrive[inputs.origin]])
    moves = usable_legs(inputs.origin, inputs.destination, inputs.two_way).reshape(-1, 2)
    moves &= (tail != NONE) & (head != NONE)
    if inputs.roads and len(leave) > _PRUNED_FROM:
        moves &= _lead_somewhere(inputs, moves[:, 0] | moves[:, 1])[:, None]
    both_ways = moves[:, 1] & (tail[:, 0] == head[:, 1]) & (head[:, 0] == tail[:, 1])
    moves[:, 1] &= ~both_ways
    legs = np.flatnonzero(moves)

    own = (inputs.supply > 0) & (inputs.demand > 0) & (leave != arrive)
    stocked, served = nodes.source != leave, nodes.sink != arrive
    tails = [tail.take(legs), leave[own], nodes.source[stocked], arrive[served], sources, np.full(len(sinks), ROOT)]
    heads = [head.take(legs), arrive[own], leave[stocked], nodes.sink[served], np.full(len(sources), ROOT), sinks]
    others = (0, sum(map(len, tails[1:])))
    links = Links.build(
        len(nodes.place), np.concatenate(tails), np.concatenate(heads), np.pad(both_ways[legs >> 1], others)
    )
    return links, np.pad(legs.astype(np.int32), others, constant_values=NONE)


def _lead_somewhere(inputs: Inputs, is_kept: Array) -> Array:
    """Without the dead ends that hold no site. No goods enter those, but every repair nearby would search them."""
    routes, places = np.flatnonzero(is_kept), len(inputs.through)
    ends = np.column_stack([inputs.origin, inputs.destination]).astype(np.int32)
    degree, last = np.zeros((2, places), np.int64)
    degree[inputs.supply + inputs.demand > 0] = 2
    _peel(ends, routes, degree, last, is_kept)
    return is_kept


@kernel
def _peel(ends: Array, routes: Array, degree: Array, last: Array, is_kept: Array) -> None:
    """`last` is the exclusive or of a place's routes, so it names the one that is left."""
    for route in routes:
        for side in range(2):
            degree[ends[route, side]] += 1
            last[ends[route, side]] ^= route
    for first in range(len(degree)):
        place = first
        while degree[place] == 1:
            route, degree[place] = last[place], 0
            place, is_kept[route] = ends[route, 0] + ends[route, 1] - place, False
            degree[place] -= 1
            last[place] ^= route
