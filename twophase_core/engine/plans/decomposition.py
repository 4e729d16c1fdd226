"""A flow as movements of goods, each from where it starts to where it ends."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..base.compiler import Array, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.numbers import Number, nonzero, numbers, to_ints
from ..phase2.flow import ROOT, Links


class Movement(NamedTuple):
    quantity: int
    legs: Array


Key: TypeAlias = tuple[Any, ...]
"""A movement's first and last node; and its legs too, where two nodes may be joined by several."""

Movements: TypeAlias = dict[Key, Movement]
"""Unmet demand comes from the root, and spare supply goes to it."""


class Part(NamedTuple):
    """Some legs of a network as a network of their own, in which each is a one-way link. The root stays the root."""

    legs: Array  # by link of the part, rising
    nodes: Array  # by node of the part, rising
    tail: Array
    head: Array

    @classmethod
    def of(cls, links: Links, legs: Array, other_nodes: Array) -> "Part":
        ends = np.concatenate([links.leaves[legs], links.leaves[legs ^ 1], other_nodes, [ROOT]])
        nodes, numbered = np.unique(ends, return_inverse=True)
        return cls(legs, nodes, numbered[: len(legs)], numbered[len(legs) : 2 * len(legs)])

    def links(self) -> Links:
        return Links.build(len(self.nodes), self.tail, self.head, np.zeros(len(self.legs), bool))


def ends_key(start: int, end: int, legs: Array) -> Key:
    return start, end


def path_key(start: int, end: int, legs: Array) -> Key:
    return start, end, legs.tobytes()


def add(movements: Movements, ends: Key, movement: Movement) -> None:
    if known := movements.get(ends):
        movement = known._replace(quantity=known.quantity + movement.quantity)
    movements[ends] = movement


def split_flow(part: Part, amount: Array, key: Callable[[int, int, Array], Key] = ends_key) -> Movements:
    """`amount` is by link of the part, and is used up."""
    links, movements = part.links(), Movements()
    surplus, quantity = numbers(amount, links.nodes), numbers(amount, 1)
    find_surplus(links, amount, surplus)
    walk = _Walk(links.start[1:].astype(np.int64), np.empty(links.nodes + 1, np.int64), np.full(links.nodes, NONE))
    for start in nonzero(surplus).tolist():
        while length := _take_path(links, amount, surplus, walk, start, quantity):
            path = walk.path[:length]
            ends = key(int(part.nodes[start]), int(part.nodes[part.head[path[-1]]]), part.legs[path])
            add(movements, ends, Movement(to_ints(quantity)[0], part.legs[path]))
    return movements


class _Walk(NamedTuple):
    unspent: Array  # by node: its entries from this one on have no flow left
    path: Array  # of links
    position: Array  # by node: how long the path was on leaving it, if it is on the path


@kernel
def find_surplus(links: Links, amount: Array, surplus: Array) -> None:
    for link in range(len(amount)):
        surplus[links.leaves[2 * link]] += amount[link]
        if links.leaves[2 * link + 1] != ROOT:
            surplus[links.leaves[2 * link + 1]] -= amount[link]


@kernel
def _take_path(links: Links, amount: Array, surplus: Array, walk: _Walk, start: int, quantity: Array) -> int:
    """Follow the flow to the first node that needs it, and take out what that path carries. Returns its length."""
    if surplus[start] <= 0:
        return 0
    node, length = start, 0
    while length == 0 or (node != ROOT and surplus[node] >= 0):
        walk.position[node], walk.path[length] = length, _next_link(links, amount, walk, node)
        node = integer(links.leaves[2 * walk.path[length] + 1])
        length += 1
        if node != ROOT and walk.position[node] != NONE:  # a round trip over free roads, which moves nothing
            first = walk.position[node]
            _take_out(links, amount, walk, first, length, amount[walk.path[first]])
            length = first
    most = surplus[start] if node == ROOT else min(surplus[start], -surplus[node])
    quantity[0] = _take_out(links, amount, walk, 0, length, most)
    surplus[start] -= quantity[0]
    if node != ROOT:
        surplus[node] += quantity[0]
    return length


@inlined
def _next_link(links: Links, amount: Array, walk: _Walk, node: int) -> int:
    leg = links.leg[walk.unspent[node] - 1]
    while leg & 1 or amount[leg >> 1] == 0:
        walk.unspent[node] -= 1
        leg = links.leg[walk.unspent[node] - 1]
    return leg >> 1


@inlined
def take_along(amount: Array, links: Array, most: Number) -> Number:
    """As much as every link of a path holds, up to `most`."""
    for link in links:
        most = min(most, amount[link])
    for link in links:
        amount[link] -= most
    return most


@inlined
def _take_out(links: Links, amount: Array, walk: _Walk, first: int, last: int, most: Number) -> Number:
    for link in walk.path[first:last]:
        walk.position[links.leaves[2 * link]] = NONE
    return take_along(amount, walk.path[first:last], most)
