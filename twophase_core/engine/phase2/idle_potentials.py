"""Potentials for the nodes that no flow passes, from shortest-path trees over the whole network."""

import numpy as np

from ..base.compiler import Array, kernel
from ..base.dijkstra import Adjacency, Reach
from ..base.numbers import nonzero, to_ints, unmet_price
from ..base.threads import helpers
from .flow import IN, OUT, ROOT, Flow, Links


def reach_of(links: Links, flow: Flow, way: int, seeds: Array, offsets: Array, ceiling: int) -> Reach:
    """Least costs from the nearest seed, or to it. No path passes the root."""
    through = np.ones(links.nodes, bool)
    through[ROOT] = False
    return Reach.grow(Adjacency(links.start, links.neighbour, flow.step[way], through), seeds, offsets, ceiling, True)


def centre_potentials(links: Links, flow: Flow) -> None:
    """Give each idle node a potential between the highest and the lowest that it may have.

    At the highest, whole regions lie at no reduced cost from the flows, and a search away from them would cover
    those; at the lowest, the same holds for a search towards them. In between, both stay close to the flows.
    The second kind is the commoner, so the highest counts three times.
    """
    is_busy = np.zeros(links.nodes, bool)
    is_busy[links.leaves.reshape(-1, 2)[nonzero(flow.amount)]] = True
    busy = np.flatnonzero(is_busy[1:]) + 1
    potential = flow.potential.take(busy)
    in_use, margin = [0, *to_ints(potential)], unmet_price(potential)  # for nodes that no flow can reach, or leave
    with helpers(1) as pool:
        highest = pool.submit(reach_of, links, flow, OUT, busy, potential, max(in_use) + margin)
        below = reach_of(links, flow, IN, busy, negated(potential), margin - min(in_use))
    _blend(highest.result().distance, below.distance, flow.potential)


def negated(values: Array) -> Array:
    negatives = values.copy()
    _negate(negatives)
    return negatives


@kernel
def _negate(values: Array) -> None:
    for at in range(len(values)):
        values[at] = -values[at]


@kernel
def _blend(highest: Array, minus_lowest: Array, potential: Array) -> None:
    for node in range(1, len(potential)):
        potential[node] = (highest[node] + highest[node] + highest[node] - minus_lowest[node]) >> 2
