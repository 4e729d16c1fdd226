"""One thread's search for the most damaging set, by branching on the routes that a plan relies on.

If further closures touch no route that the current plan relies on, that plan keeps its cost, so they cannot do more
damage; they may do less, when a detour undercuts its lane. Every more damaging superset therefore holds one of those
routes. A route that has been branched on is left out of later branches, so no set is met twice.

Closing routes adds no more unmet demand than they carry: at worst, that is not shipped. With the heaviest routes
first, a level ends where those that are left cannot reach the most unmet demand found so far. With prices the
same holds for the cost, each unit counting at the dearest shortage.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.heap import pop, push
from ..base.numbers import Number, infinity, nonzero, numbers, zero
from ..base.wide_integers import product
from ..phase1.cheapest_path import cheapest_path
from ..phase2.flow import load
from ..problem.closing import State, appraise, close, detours_to_follow, follow_detour, restore, save
from ..problem.kernel_model import Model, damage, is_priced, links_of


class Stack(NamedTuple):
    routes: Array  # by level: those to branch on, the heaviest first
    loads: Array
    total: Array
    taken: Array
    carrying: Array  # the links in use before the search
    weight: Array  # scratch, by route; zero between uses
    heap_key: Array
    heap_route: Array

    @classmethod
    def allocate(cls, state: State, levels: int) -> "Stack":
        routes, like = len(state.closed), state.floor
        by_level = (
            np.empty((levels, routes), np.int64),
            numbers(like, levels, routes),
            np.zeros(levels, np.int64),
            np.zeros(levels, np.int64),
        )
        scratch = numbers(like, routes), numbers(like, routes + 1), np.empty(routes + 1, np.int64)
        return cls(*by_level, nonzero(state.bench.flow.amount), *scratch)


class Limits(NamedTuple):
    """Shared by all threads, each as one item."""

    bar: Array  # the most damage found, by its first figure. Threads may overwrite it, but any value is a true bound.
    halted: Array


@kernel
def list_relied(model: Model, state: State, stack: Stack, allowed: Array, level: int) -> None:
    """Fill a level with the allowed routes that the plan relies on, detours included."""
    flow, log, count = state.bench.flow, state.bench.log, integer(0)
    for position in range(len(stack.carrying) + log.counts[0].links):
        is_old = position < len(stack.carrying)
        link = stack.carrying[position] if is_old else log.link[position - len(stack.carrying)]
        route = model.link_leg[link] >> 1
        if route != NONE and allowed[route] and stack.weight[route] == 0:
            for own in links_of(model, route):
                count = _weigh(stack, level, count, route, load(flow, own))
    for position in range(detours_to_follow(model, state)):
        _, carried, _, length = follow_detour(model, state, position)
        for route in state.search.path[:length]:
            if allowed[route]:
                count = _weigh(stack, level, count, route, carried)
    _sort_by_weight(stack, level, count)
    stack.total[level], stack.taken[level] = count, 0


@inlined
def _weigh(stack: Stack, level: int, count: int, route: int, amount: Number) -> int:
    is_new = amount > 0 and stack.weight[route] == 0
    if is_new:
        stack.routes[level, count] = route
    stack.weight[route] += amount
    return count + is_new


@helper
def _sort_by_weight(stack: Stack, level: int, count: int) -> None:
    for size in range(count):
        route = stack.routes[level, size]
        push(stack.heap_key, stack.heap_route, size, -stack.weight[route], route)
        stack.weight[route] = zero(stack.weight)
    for at in range(count):
        stack.routes[level, at], stack.loads[level, at] = stack.heap_route[0], -stack.heap_key[0]
        pop(stack.heap_key, stack.heap_route, count - at)


@kernel
def most_damage(model: Model, state: State, stack: Stack, level: int, first: int, closures: int) -> float:
    """A bound for the sets that add `closures` routes, none of them before the `first` in this level."""
    flow, carried = state.bench.flow, zero(state.floor)
    for at in range(first, min(first + closures, stack.total[level])):
        carried += stack.loads[level, at]
    if is_priced(model):
        return float(flow.cost[0] + product(carried, model.dearest_shortage[0]))
    return float(flow.unmet[0] + carried)


@inlined
def _has_way_round(model: Model, state: State, route: int) -> bool:
    """Whether all that a road carries could go round it, given no limits. That is quicker to find than the cost."""
    state.closed[route], found = True, True
    for link in links_of(model, route):
        if found and state.bench.flow.amount[link] != 0:
            leg = 2 * link + (state.bench.flow.amount[link] < 0)
            tail, head = model.node_stop[model.links.leaves[leg]], model.node_stop[model.links.leaves[leg ^ 1]]
            cost, _ = cheapest_path(model.graph, model.guides, state.search, state.closed, tail, head)
            found = cost < infinity(state.floor)
    state.closed[route] = False
    return found


@kernel
def explore(
    model: Model, state: State, stack: Stack, limits: Limits, allowed: Array, chosen: Array, fixed: int, best: Array
) -> tuple[tuple[float, float], int, bool]:
    """Search the sets that begin with the `fixed` routes in `chosen`. The best goes to `best`."""
    flow, size = state.bench.flow, len(chosen)
    save(state, integer(0))
    for position in range(fixed):
        allowed[chosen[position]] = False
        close(model, state, chosen[position])
    most = damage(model, flow)
    best_length, level, entered = fixed, fixed, True
    while level >= fixed and not limits.halted[0]:
        if entered:
            save(state, level + 1)
            list_relied(model, state, stack, allowed, level)
            entered = False
        restore(model, state, level + 1)
        taken = stack.taken[level]
        if taken == stack.total[level] or most_damage(model, state, stack, level, taken, size - level) < limits.bar[0]:
            for position in range(taken):
                allowed[stack.routes[level, position]] = True
            level -= 1
            continue
        route = chosen[level] = stack.routes[level, taken]
        stack.taken[level], allowed[route] = taken + 1, False
        is_last = level + 1 == size
        if (
            is_last
            and model.on_roads
            and not model.is_limited
            and float(flow.unmet[0]) < limits.bar[0]
            and _has_way_round(model, state, route)
        ):
            continue
        if is_last:
            appraise(model, state, route)
        else:
            close(model, state, route)
        found = damage(model, flow)
        if found > most:
            most, best_length = found, level + 1
            limits.bar[0] = max(limits.bar[0], found[0])
            for position in range(best_length):
                best[position] = chosen[position]
        if not is_last:
            level, entered = level + 1, True
    restore(model, state, integer(0))
    return most, best_length, level < fixed
