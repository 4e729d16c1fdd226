"""An optimal flow as movements where links can be full, keeping as much of an earlier flow on each route as ties allow.

Goods between two sites may then take several paths, so it is the routes' flows that are compared. The optimal flows
are those that differ from one of them only on tight legs, and the choice among them is a flow problem on those legs.
"""

import numpy as np

from ..base.compiler import Array, inlined, kernel
from ..base.grouping import NONE
from ..base.numbers import from_ints, infinity, nonzero, numbers, to_ints
from ..phase2.flow import ROOT, Flow, Links, add_paths, along, load, rise, step_of
from ..phase2.potential_update import Bench
from ..phase2.repair import plant_forest, reprice_all
from ..problem.formulation import Formulation
from .decomposition import Movement, Movements, Part, add, find_surplus, path_key, split_flow, take_along
from .stable_paths import amounts_along, carrying_legs, end_to_end, is_tight

# For a unit: kept on a route, kept as a shortfall, of no account, and crossing a free route that is two links.
_WORTH = (-8, -2, 0, 1)


def closest_within_limits(problem: Formulation, flow: Flow, earlier: Movements) -> Movements:
    links, like = problem.task.links, flow.amount
    legs, starts = end_to_end(earlier)
    quantity = from_ints(like, (movement.quantity for movement in earlier.values()))
    before = flow._replace(amount=amounts_of(earlier, like))
    is_free = np.zeros(2 * len(like), bool)
    if _is_optimal(links, before, is_free) and earlier:
        return earlier
    flow = flow._replace(amount=flow.amount.copy())
    _keep_most(problem, flow, before, np.flatnonzero(is_free))

    movements, real = Movements(), problem.task.real
    for link in (real + nonzero(flow.amount[real:])).tolist():
        ends, leg = tuple(links.leaves[2 * link : 2 * link + 2].tolist()), np.array([2 * link])
        movements[ends] = Movement(to_ints(flow.amount[link : link + 1])[0], leg)
    carrying = carrying_legs(flow)
    part = Part.of(links, carrying[carrying < 2 * real], carrying[:0])
    amount, surplus, taken = amounts_along(flow, part.legs), numbers(like, len(part.nodes)), numbers(like, len(earlier))
    find_surplus(part.links(), amount, surplus)
    position = np.where(np.isin(legs, part.legs), np.searchsorted(part.legs, legs), NONE)
    _take_paths(part.tail, part.head, amount, surplus, position, starts, quantity, taken)
    for (key, movement), kept in zip(earlier.items(), to_ints(taken), strict=True):
        if kept:
            movements[key] = movement._replace(quantity=kept)
    for key, movement in split_flow(part, amount, path_key).items():
        add(movements, key, movement)
    return movements


def amounts_of(movements: Movements, like: Array) -> Array:
    """By link, of which `like` has one item each."""
    amount = numbers(like, len(like))
    add_paths(amount, *end_to_end(movements), from_ints(like, (each.quantity for each in movements.values())))
    return amount


@kernel
def _is_optimal(links: Links, flow: Flow, is_free: Array) -> bool:
    """Whether these amounts fit these potentials. It also marks the tight legs."""
    fits = True
    for leg in range(len(is_free)):
        is_free[leg] = is_tight(links, flow, leg)
        fits &= load(flow, leg >> 1) <= flow.capacity[leg >> 1] and step_of(links, flow, leg) >= rise(links, flow, leg)
    return fits


def _keep_most(problem: Formulation, flow: Flow, before: Flow, legs: Array) -> None:
    """Each tight leg becomes two links: one as wide as its earlier flow, which earns, and one for the rest."""
    like, link = flow.amount, legs >> 1
    # The two directions of a route share its capacity. Only on a free one could an optimal flow take both.
    route = problem.link_leg[link] >> 1
    is_twin = (route != NONE) & _has_twin(problem, link, route)
    is_twin[nonzero(flow.price.take(link))] = False
    is_unmet = problem.task.links.leaves[legs] == ROOT
    kept = np.select([is_twin, route != NONE, is_unmet], [3, 0, 1], 2)
    price = from_ints(like, _WORTH).take(np.concatenate([kept, np.where(is_twin, 3, 2)]))
    part = Part.of(problem.task.links, legs, legs[:0])
    links = Links.build(len(part.nodes), np.tile(part.tail, 2), np.tile(part.head, 2), np.zeros(len(price), bool))
    amount, capacity, settled = (numbers(like, len(price)) for _ in range(3))
    _divide(flow, before, legs, price, amount, capacity, settled)
    ties = Flow.of(links, amount, settled, capacity, numbers(like, links.nodes))
    plant_forest(links, ties)
    reprice_all(links, Bench.around(links, ties), np.arange(len(price)), price)
    flow.amount[link] = numbers(like, len(link))
    add_paths(flow.amount, np.tile(legs, 2), np.arange(len(price) + 1), ties.amount)


def _has_twin(problem: Formulation, link: Array, route: Array) -> Array:
    if problem.layers == 1:
        return problem.first_link[route + 1] - problem.first_link[route] > 1
    own = route.astype(np.int64) * problem.layers + problem.layer_of(problem.task.links.leaves[2 * link])
    _, which, counts = np.unique(own, return_inverse=True, return_counts=True)
    return counts[which] > 1


@kernel
def _divide(
    flow: Flow, before: Flow, legs: Array, price: Array, amount: Array, capacity: Array, settled: Array
) -> None:
    """`settled` gets the prices at which these amounts are optimal already: those of the links that want no change."""
    for at, leg in enumerate(legs):
        rest, room = at + len(legs), flow.capacity[leg >> 1]
        if along(before, leg) > 0:
            capacity[at] = min(along(before, leg), room)
        capacity[rest] = room if room == infinity(price) else room - capacity[at]
        if along(flow, leg) > 0:
            amount[at] = min(along(flow, leg), capacity[at])
            amount[rest] = along(flow, leg) - amount[at]
    for link in range(len(price)):
        if amount[link] == 0 if price[link] > 0 else amount[link] == capacity[link]:
            settled[link] = price[link]


@kernel
def _take_paths(
    tail: Array, head: Array, amount: Array, surplus: Array, links: Array, starts: Array, quantity: Array, taken: Array
) -> None:
    """As much of each earlier path as the flow still holds. A link that is NONE carries nothing now."""
    for path in range(len(quantity)):
        own = links[starts[path] : starts[path + 1]]
        if _is_whole(own):
            most = min(quantity[path], min(surplus[tail[own[0]]], -surplus[head[own[-1]]]))
            if most > 0:
                taken[path] = take_along(amount, own, most)
                surplus[tail[own[0]]] -= taken[path]
                surplus[head[own[-1]]] += taken[path]


@inlined
def _is_whole(links: Array) -> bool:
    is_whole = True
    for link in links:
        is_whole &= link != NONE
    return is_whole
