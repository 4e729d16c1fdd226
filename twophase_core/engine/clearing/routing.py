"""Goods on their way between the islands. A closed route costs its effort once, however much it carries."""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer
from ..base.grouping import NONE
from ..base.heap import pop, push
from .islands import DEMAND, SUPPLY, Islands

ANY_EFFORT, NOISES = 2**60, 4_093
_WHOLE = ("effort", "used", "logged", "trial", "search", "work", "noise_from", "noise")
_TALLY = np.dtype([*((name, np.int64) for name in _WHOLE), ("worth", float)])


class Routing(NamedTuple):
    tally: Array  # one item. `noise` is by how many 1024ths an effort may seem greater than it is.
    amount: Array  # by link
    surplus: Array  # by node
    carrying: Array  # by route: how many of its links carry goods
    used: Array  # the routes that carry any
    position: Array  # by route, among those
    logged_in: Array  # by link: the last trial that changed it
    logged_link: Array
    logged_amount: Array
    seen_in: Array  # by node: the last search that reached it
    distance: Array
    onward: Array  # by node: its leg towards the search's start
    keys: Array
    queued: Array
    noises: Array

    @classmethod
    def idle(cls, islands: Islands) -> "Routing":
        links, nodes, routes = len(islands.route), islands.links.nodes, len(islands.effort)
        sizes = (links, nodes, *[routes] * 3, *[links] * 3, *[nodes] * 3, *[2 * links + 1] * 2)
        noises = np.random.default_rng(0).integers(0, 1024, NOISES)
        routing = cls(np.zeros(1, _TALLY), *(np.zeros(size, np.int64) for size in sizes), noises)  # type: ignore[call-arg]
        routing.surplus[[SUPPLY, DEMAND]] = ANY_EFFORT, -ANY_EFFORT
        return routing


@helper
def carry(islands: Islands, routing: Routing, link: int, amount: int) -> None:
    tally, was, route = routing.tally[0], routing.amount[link], islands.route[link]
    if routing.logged_in[link] != tally.trial:
        routing.logged_in[link] = tally.trial
        routing.logged_link[tally.logged], routing.logged_amount[tally.logged] = link, was
        tally.logged += 1
    routing.amount[link] = amount
    routing.surplus[islands.links.leaves[2 * link]] -= amount - was
    routing.surplus[islands.links.leaves[2 * link + 1]] += amount - was
    tally.worth += islands.worth[link] * (amount - was)
    if route == NONE or (was == 0) == (amount == 0):
        return
    routing.carrying[route] += 1 if amount else -1
    if amount and routing.carrying[route] == 1:
        routing.used[tally.used], routing.position[route] = route, tally.used
        tally.used, tally.effort = tally.used + 1, tally.effort + islands.effort[route]
    elif routing.carrying[route] == 0:
        tally.used, tally.effort = tally.used - 1, tally.effort - islands.effort[route]
        last = routing.used[tally.used]
        routing.used[routing.position[route]], routing.position[last] = last, routing.position[route]


@inlined
def begin(routing: Routing) -> None:
    routing.tally[0].trial += 1
    routing.tally[0].logged = 0


@inlined
def take_back(islands: Islands, routing: Routing) -> None:
    for at in range(routing.tally[0].logged):
        carry(islands, routing, routing.logged_link[at], routing.logged_amount[at])


@inlined
def room(islands: Islands, routing: Routing, leg: int) -> int:
    link = leg >> 1
    if leg & 1:
        return routing.amount[link] + (islands.capacity[link] if islands.links.two_way[link] else 0)
    return islands.capacity[link] - routing.amount[link]


@helper
def supply(islands: Islands, routing: Routing, start: int, last_leg: int, most_effort: int) -> bool:
    """Bring goods to a node by the way of least effort, which ends in `last_leg` unless that is NONE."""
    leaves, source = islands.links.leaves, _nearest_surplus(islands, routing, start, last_leg, most_effort)
    if source == NONE:
        return False
    amount, node = min(routing.surplus[source], -routing.surplus[start]), source
    while node != start:
        amount, node = (
            min(amount, room(islands, routing, routing.onward[node])),
            integer(leaves[routing.onward[node] ^ 1]),
        )
    while source != start:
        leg = routing.onward[source]
        carry(islands, routing, leg >> 1, routing.amount[leg >> 1] + (-amount if leg & 1 else amount))
        source = integer(leaves[leg ^ 1])
    return True


@inlined
def _nearest_surplus(islands: Islands, routing: Routing, start: int, last_leg: int, most_effort: int) -> int:
    links, tally = islands.links, routing.tally[0]
    tally.search += 1
    routing.seen_in[start], routing.distance[start] = tally.search, 0
    size = push(routing.keys, routing.queued, integer(0), integer(0), start)
    while size:
        key, node = routing.keys[0], routing.queued[0]
        size = pop(routing.keys, routing.queued, size)
        if routing.surplus[node] > 0:
            return node
        if key > routing.distance[node]:
            continue
        tally.work += integer(links.start[node + 1]) - integer(links.start[node])
        for entry in range(integer(links.start[node]), integer(links.start[node + 1])):
            leg, other = integer(links.leg[entry] ^ 1), integer(links.neighbour[entry])
            distance, route = key, islands.route[leg >> 1]
            if room(islands, routing, leg) == 0 or (node == start and last_leg != NONE and leg != last_leg):
                continue
            if route != NONE and routing.carrying[route] == 0:
                noise = routing.noises[(route + tally.noise_from) % NOISES] * tally.noise >> 10
                distance += islands.effort[route] + (islands.effort[route] * noise >> 10)
            if distance <= most_effort and (
                routing.seen_in[other] != tally.search or distance < routing.distance[other]
            ):
                routing.seen_in[other], routing.distance[other], routing.onward[other] = tally.search, distance, leg
                if distance == key and routing.surplus[other] > 0:
                    return other
                size = push(routing.keys, routing.queued, size, distance, other)
    return NONE


@inlined
def deliver_all(islands: Islands, routing: Routing, most_effort: int) -> None:
    while supply(islands, routing, integer(DEMAND), integer(NONE), most_effort):
        pass
