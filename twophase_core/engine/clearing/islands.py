"""A day's network with costs left aside: each part within which goods move freely is one node.

What remains are the closed routes, the open ones that are one-way or may fill up, and the supplies and demands.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, integer, kernel
from ..base.grouping import NONE
from ..base.numbers import to_floats, to_ints
from ..phase2.flow import Links
from ..plans.solution import Solution

SUPPLY, DEMAND = 0, 1  # the nodes at which all goods start and end
_MOST_GOODS, _MOST_EFFORT = 2.0**52, 1e9


class Islands(NamedTuple):
    links: Links  # a route's lie together
    capacity: Array  # by link, as are the next two
    worth: Array  # of a unit delivered; 0 unless it leads to DEMAND
    route: Array  # its position among the closed routes; NONE if it is open
    effort: Array  # by closed route, as a whole number above 0
    first_link: Array  # by closed route

    @classmethod
    def build(cls, links: Links, capacity: Array, worth: Array, route: Array, effort: Array) -> "Islands":
        first_link, closed = np.zeros(len(effort), np.int64), np.flatnonzero(route != NONE)
        routes, firsts = np.unique(route[closed], return_index=True)
        first_link[routes] = closed[firsts]
        return cls(links, capacity, worth, route, effort, first_link)

    @classmethod
    def of(cls, today: Solution, reopened: Solution, effort: Array) -> "Islands":
        """`effort` is by closed route. With prices, a site asks only for what it gets once all are reopened."""
        problem, task, real = today.problem, today.problem.task, today.problem.task.real
        balance = np.array(to_ints(task.balance.take(task.sites)), float)
        supply, demand = balance[: len(task.sources)], -balance[len(task.sources) :]
        worth = to_floats(problem.price[problem.first_priced :]) if problem.is_priced else np.ones(len(demand))
        if problem.is_priced:
            demand -= to_floats(reopened.flow.amount[problem.first_priced :])
        capacity, route = np.minimum(to_floats(today.terms.capacity[:real]), total := demand.sum()), np.full(real, NONE)
        route[: problem.moving] = np.where(today.closed, today.closed.cumsum() - 1, NONE)[
            problem.link_leg[: problem.moving] >> 1
        ]
        two_way, is_free = task.links.two_way[:real], (capacity == total) & (route == NONE)
        island = 2 + _strong_parts(task.links, np.column_stack([is_free, is_free & two_way]).ravel())
        tail, head = island[task.links.leaves[: 2 * real].reshape(-1, 2).T]
        kept = np.flatnonzero((tail != head) & (capacity > 0))
        givers, giver = np.unique(island[task.sources], return_inverse=True)
        takers, taker = np.unique(np.column_stack([island[task.sinks], worth]), axis=0, return_inverse=True)
        scale, ends = min(1.0, _MOST_GOODS / max(total, 1)), (0, len(givers) + len(takers))
        capacities = (
            np.ceil(scale * capacity[kept]),
            np.ceil(scale * np.bincount(giver, supply).clip(max=total)),
            np.floor(scale * np.bincount(taker.ravel(), demand)),
        )
        links = Links.build(
            int(island.max()) + 1,
            np.concatenate([tail[kept], np.full(len(givers), SUPPLY), takers[:, 0].astype(np.int64)]),
            np.concatenate([head[kept], givers, np.full(len(takers), DEMAND)]),
            np.pad(two_way[kept], ends),
        )
        return cls.build(
            links,
            np.concatenate(capacities).astype(np.int64),
            np.pad(takers[:, 1], (len(kept) + len(givers), 0)),
            np.pad(route[kept], ends, constant_values=NONE),
            1 + np.rint(effort * (_MOST_EFFORT / (effort.max() or 1))).astype(np.int64),
        )

    def only(self, routes: Array) -> "Islands":
        """Without the other closed routes."""
        kept = np.flatnonzero((self.route == NONE) | np.isin(self.route, routes))
        leaves = self.links.leaves
        links = Links.build(self.links.nodes, leaves[2 * kept], leaves[2 * kept + 1], self.links.two_way[kept])
        return self.build(links, self.capacity[kept], self.worth[kept], self.route[kept], self.effort)


def _strong_parts(links: Links, is_usable: Array) -> Array:
    """By node: the number of its part, in which each can reach every other by the usable legs."""
    part, (stack, finished) = np.full(links.nodes, NONE), np.empty((2, links.nodes), np.int64)
    is_usable = np.pad(is_usable, (0, len(links.leg) - len(is_usable)))
    _order_by_finish(links, is_usable, np.full(links.nodes, NONE), stack, finished)
    _gather_backwards(links, is_usable, finished, stack, part)
    return part


@kernel
def _order_by_finish(links: Links, is_usable: Array, next_entry: Array, stack: Array, finished: Array) -> None:
    """The first of Kosaraju's two searches."""
    done = 0
    for first in range(len(next_entry)):
        depth = 0
        if next_entry[first] == NONE:
            stack[0], next_entry[first], depth = first, links.start[first], 1
        while depth:
            node = stack[depth - 1]
            entry = next_entry[node]
            if entry == links.start[node + 1]:
                finished[done], done, depth = node, done + 1, depth - 1
                continue
            next_entry[node], other = entry + 1, integer(links.neighbour[entry])
            if is_usable[links.leg[entry]] and next_entry[other] == NONE:
                stack[depth], next_entry[other], depth = other, links.start[other], depth + 1


@kernel
def _gather_backwards(links: Links, is_usable: Array, finished: Array, stack: Array, part: Array) -> None:
    parts = 0
    for at in range(len(finished) - 1, -1, -1):
        depth = 0
        if part[finished[at]] == NONE:
            stack[0], part[finished[at]], depth, parts = finished[at], parts, 1, parts + 1
        while depth:
            node, depth = stack[depth - 1], depth - 1
            for entry in range(integer(links.start[node]), integer(links.start[node + 1])):
                other = integer(links.neighbour[entry])
                if is_usable[links.leg[entry] ^ 1] and part[other] == NONE:
                    stack[depth], part[other], depth = other, parts - 1, depth + 1
