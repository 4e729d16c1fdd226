"""An optimal flow without limits as movements, as close to an earlier plan as ties allow.

A leg is tight if its price is just the rise in potential along it. The optimal plans are exactly those that use
only tight legs, so the choice among them is a flow problem on those legs alone.
"""

import numpy as np

from ..base.compiler import Array, inlined, kernel
from ..base.grouping import NONE
from ..base.numbers import filled, from_ints, infinity, joined, nonzero, numbers, to_ints
from ..phase2.first_optimum import Task
from ..phase2.flow import ROOT, Flow, Links, along, rise
from ..phase2.guided_search import Way, find_way
from ..phase2.potential_update import Bench
from ..phase2.repair import plant_forest, reprice_all
from .decomposition import Key, Movement, Movements, Part, add, split_flow, take_along


def any_optimum(task: Task, flow: Flow) -> Movements:
    legs = carrying_legs(flow)
    return split_flow(Part.of(task.links, legs, legs[:0]), amounts_along(flow, legs))


def carrying_legs(flow: Flow) -> Array:
    used = nonzero(flow.amount)
    legs = np.column_stack([2 * used, 2 * used + 1]).ravel()
    return legs[nonzero(amounts_along(flow, legs))]


def closest_optimum(task: Task, flow: Flow, earlier: Movements) -> Movements:
    """Of all the plans that tie with `flow`, one that keeps as much of `earlier` as any."""
    legs, starts = end_to_end(earlier)
    holds = np.empty(len(earlier), bool)
    _check_paths(task.links, flow, legs, starts, holds)
    if holds.all():
        return earlier
    part, keepable = _tight_part(task, flow), dict(earlier)
    _find_other_paths(part, flow.price, keepable, [ends for ends, held in zip(earlier, holds, strict=True) if not held])
    if len(keepable) == len(earlier):
        return keepable
    amount = amounts_along(flow, part.legs)
    kept = _keep_most(part, amount, {ends: movement for ends, movement in keepable.items() if ends[1] != ROOT})
    for ends, movement in split_flow(part, amount).items():
        add(kept, ends, movement)
    return kept


def end_to_end(movements: Movements) -> tuple[Array, Array]:
    """All the legs, and where each movement's begin."""
    paths = [np.zeros(0, np.int64), *(movement.legs for movement in movements.values())]
    return np.concatenate(paths), np.cumsum(list(map(len, paths)))


def amounts_along(flow: Flow, legs: Array) -> Array:
    amounts = numbers(flow.amount, len(legs))
    _read_amounts(flow, legs, amounts)
    return amounts


@kernel
def _read_amounts(flow: Flow, legs: Array, amounts: Array) -> None:
    for position, leg in enumerate(legs):
        if along(flow, leg) > 0:
            amounts[position] = along(flow, leg)


@inlined
def is_tight(links: Links, flow: Flow, leg: int) -> bool:
    is_allowed = (links.two_way[leg >> 1] or not leg & 1) and flow.capacity[leg >> 1] != 0
    return is_allowed and flow.price[leg >> 1] == rise(links, flow, leg)


@kernel
def _check_paths(links: Links, flow: Flow, legs: Array, starts: Array, holds: Array) -> None:
    for path in range(len(holds)):
        holds[path] = True
        for leg in legs[starts[path] : starts[path + 1]]:
            holds[path] &= is_tight(links, flow, leg)


def _tight_part(task: Task, flow: Flow) -> Part:
    links, sites = task.links, task.sites
    queue, found = np.empty(links.nodes, np.int64), np.empty(len(links.leg), np.int64)
    queue[: len(sites)] = sites
    count = _list_tight(links, flow, queue, len(sites), np.zeros(links.nodes, bool), found)
    return Part.of(links, np.sort(found[:count]), sites)


@kernel
def _list_tight(links: Links, flow: Flow, queue: Array, queued: int, seen: Array, found: Array) -> int:
    """The tight legs that lead to the root or to the sites in `queue`. Returns how many there are."""
    queue[queued], done, count = ROOT, 0, 0
    queued += 1
    for node in queue[:queued]:
        seen[node] = True
    while done < queued:
        for entry in range(links.start[queue[done]], links.start[queue[done] + 1]):
            if is_tight(links, flow, links.leg[entry] ^ 1):
                found[count], neighbour = links.leg[entry] ^ 1, links.neighbour[entry]
                count += 1
                if not seen[neighbour]:
                    seen[neighbour], queue[queued] = True, neighbour
                    queued += 1
        done += 1
    return count


def _find_other_paths(part: Part, like: Array, movements: Movements, lost: list[Key]) -> None:
    """Give each lost movement a tight path, or drop it."""
    links, count = part.links(), len(part.legs)
    empty = Flow.of(
        links, numbers(like, count), numbers(like, count), filled(like, 1, count), numbers(like, links.nodes)
    )
    way = Way.allocate(links, like)
    for ends in lost:
        start, end = np.searchsorted(part.nodes, ends).tolist()
        length = find_way(links, empty, way, start, end, from_ints(like, [1]))
        if length == NONE:
            del movements[ends]
        else:
            movements[ends] = movements[ends]._replace(legs=part.legs[way.legs[:length] >> 1])


def _keep_most(part: Part, amount: Array, wanted: Movements) -> Movements:
    """How much of each wanted movement an optimal plan can keep. That is taken out of `amount`.

    The tight legs cost nothing, and each movement gets a link of its own, as wide as its quantity, that earns 1.
    Most of them are filled at once from the flow along their path; the others are repaired like any change in price.
    """
    like, legs, own = amount, len(amount), np.arange(len(wanted))
    quantity, taken = from_ints(like, (movement.quantity for movement in wanted.values())), numbers(like, len(wanted))
    paths, starts = end_to_end(wanted)
    _fill_from_paths(amount, np.searchsorted(part.legs, paths), starts, quantity, taken)
    tail, head = np.searchsorted(part.nodes, np.array(list(wanted), np.int64).reshape(-1, 2).T)
    ends = np.concatenate([part.tail, tail]), np.concatenate([part.head, head])
    links = Links.build(len(part.nodes), *ends, np.zeros(legs + len(wanted), bool))
    price = joined(numbers(like, legs), from_ints(like, [0, -1]).take(np.asarray(taken == quantity).astype(np.int64)))
    capacity = joined(filled(like, infinity(like), legs), quantity)
    flow = Flow.of(links, joined(amount, taken), price, capacity, numbers(like, links.nodes))
    plant_forest(links, flow)
    reprice_all(links, Bench.around(links, flow), legs + own, filled(like, -1, len(wanted)))
    amount[:] = flow.amount[:legs]
    kept = zip(wanted.items(), to_ints(flow.amount[legs:]), strict=True)
    return {ends: was if now == was.quantity else Movement(now, was.legs) for (ends, was), now in kept if now}


@kernel
def _fill_from_paths(amount: Array, links: Array, starts: Array, quantity: Array, taken: Array) -> None:
    for path in range(len(quantity)):
        taken[path] = take_along(amount, links[starts[path] : starts[path + 1]], quantity[path])
