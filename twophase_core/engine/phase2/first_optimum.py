"""The optimum with nothing closed.

A large road network is solved as the paper does it: shortest paths between the sites, then a small transportation
problem. Its prices, spread along the roads, are optimal potentials for the whole network.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, kernel
from ..base.dijkstra import Reach
from ..base.grouping import NONE
from ..base.numbers import filled, from_ints, infinity, joined, nonzero, numbers, unmet_price
from ..base.threads import helpers, worker_count
from . import simplex
from .flow import IN, OUT, ROOT, Flow, Links, add_paths
from .guided_search import Way, find_way
from .idle_potentials import centre_potentials, negated, reach_of
from .repair import plant_forest

_SMALL = 5_000  # nodes
_NODES_PER_SITE = 16  # with more sites than this leaves, the problem between them is no smaller
_OWN_TREES = 32  # up to this many sources, or sinks, get a tree each


class Task(NamedTuple):
    """The links end with one to the root for each source, and then one from the root for each sink."""

    links: Links
    price: Array
    balance: Array  # by node
    sources: Array
    sinks: Array

    @property
    def real(self) -> int:
        return len(self.price) - len(self.sources) - len(self.sinks)

    @property
    def sites(self) -> Array:
        return np.concatenate([self.sources, self.sinks])

    @property
    def sign(self) -> Array:
        sign = np.zeros(self.links.nodes, np.int8)
        sign[self.sources], sign[self.sinks] = 1, -1
        return sign

    def flow(self, amount: Array, potential: Array) -> Flow:
        return Flow.of(self.links, amount, self.price, filled(amount, infinity(amount), len(amount)), potential)

    def no_flow(self, potential: Array) -> Flow:
        return self.flow(numbers(self.price, len(self.price)), potential)


def first_optimum(task: Task, on_roads: bool) -> Flow:
    is_large = on_roads and task.links.nodes > max(_SMALL, _NODES_PER_SITE * len(task.sites))
    flow = _between_sites(task) if is_large else _by_simplex(task)
    if on_roads:
        centre_potentials(task.links, flow)
    plant_forest(task.links, flow)
    return flow


def _by_simplex(task: Task) -> Flow:
    links, real = task.links, task.real
    legs = np.flatnonzero(np.column_stack([np.ones(real, bool), links.two_way[:real]]))
    optimum = simplex.solve(
        links.leaves[legs], links.leaves[legs ^ 1], task.price.take(legs >> 1), task.balance, task.sign
    )
    amount = joined(numbers(task.price, real), optimum.with_root.take(task.sites))
    add_paths(amount, legs, np.arange(len(legs) + 1), optimum.amount)
    return task.flow(amount, optimum.potential)


class _Pairs(NamedTuple):
    """Sources and sinks, by position, with the least cost between them."""

    source: Array
    sink: Array
    cost: Array


def _between_sites(task: Task) -> Flow:
    links, sources, like = task.links, task.sources, task.price
    idle = task.no_flow(numbers(like, links.nodes))
    has_all_pairs = min(len(sources), len(task.sinks)) <= _OWN_TREES
    pairs = _all_pairs(task, idle) if has_all_pairs else _Pairs(sources[:0], sources[:0], like[:0])
    sites = np.concatenate([[ROOT], task.sites])
    balance, sign = task.balance.take(sites), task.sign[sites]
    while True:
        optimum = simplex.solve(1 + pairs.source, 1 + len(sources) + pairs.sink, pairs.cost, balance, sign)
        at_source, at_sink = optimum.potential[1 : 1 + len(sources)], optimum.potential[1 + len(sources) :]
        with helpers(1) as pool:
            back = None if has_all_pairs else pool.submit(_cheaper_pairs, task, idle, IN, at_sink, at_source)
            reach, cheaper = _cheaper_pairs(task, idle, OUT, at_source, at_sink)
        if back is None or not len(cheaper.cost):
            break
        pairs = _Pairs._make(map(joined, pairs, cheaper, back.result()[1]))

    potential, used = reach.distance, nonzero(optimum.amount)
    potential[ROOT : ROOT + 1] = numbers(like, 1)
    amount, ends = (
        joined(numbers(like, task.real), optimum.with_root[1:]),
        (sources[pairs.source], task.sinks[pairs.sink]),
    )
    guided, way, tight = idle._replace(potential=potential), Way.allocate(links, like), from_ints(like, [1])
    for pair in used.tolist():
        legs = way.legs[: find_way(links, guided, way, int(ends[0][pair]), int(ends[1][pair]), tight)]
        add_paths(amount, legs, np.array([0, len(legs)]), optimum.amount[pair : pair + 1])
    return task.flow(amount, potential)


def _facing(way: int, first: Array, second: Array) -> tuple[Array, Array]:
    """Sources and sinks as the seeds of a search and the others, or the reverse."""
    return (first, second) if way == OUT else (second, first)


def _all_pairs(task: Task, idle: Flow) -> _Pairs:
    way = OUT if len(task.sources) <= len(task.sinks) else IN
    seeds, others = _facing(way, task.sources, task.sinks)

    def from_seed(at: int) -> tuple[Array, Array, Array]:
        reach = reach_of(task.links, idle, way, seeds[at : at + 1], numbers(idle.price, 1), unmet_price(idle.price))
        reached = np.flatnonzero(reach.label[others] != NONE)
        return np.full(len(reached), at), reached, reach.distance.take(others[reached])

    with helpers(worker_count()) as pool:
        found = [(seeds[:0], seeds[:0], idle.price[:0]), *pool.map(from_seed, range(len(seeds)))]
    seed, other, cost = map(joined, *found) if len(found) > 1 else found[0]
    return _Pairs(*_facing(way, seed, other), cost)


def _cheaper_pairs(task: Task, idle: Flow, way: int, at_seed: Array, at_other: Array) -> tuple[Reach, _Pairs]:
    """At these prices: the best source for each sink, or the reverse, wherever it beats the pairs known so far."""
    seeds, others = _facing(way, task.sources, task.sinks)
    if way == IN:
        at_seed, at_other = negated(at_seed), negated(at_other)
    reach = reach_of(task.links, idle, way, seeds, at_seed, unmet_price(at_seed))
    seed, cost = reach.label[others].astype(np.int64), reach.distance.take(others)
    is_cheaper = np.zeros(len(others), bool)
    _compare(seed, at_seed, at_other, cost, is_cheaper)
    other = np.flatnonzero(is_cheaper)
    return reach, _Pairs(*_facing(way, seed[other], other), cost.take(other))


@kernel
def _compare(seed: Array, at_seed: Array, at_other: Array, distance: Array, is_cheaper: Array) -> None:
    """Takes the seeds' prices out of the distances, too."""
    for other in range(len(seed)):
        if distance[other] < at_other[other]:
            is_cheaper[other] = True
            distance[other] -= at_seed[seed[other]]
