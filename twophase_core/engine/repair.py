"""Phase II from an earlier optimum: one link's price changes, and its flow moves along the cheapest ways round.

Closing a road is a price of infinity. Each way found keeps the flow optimal on every other link, so the work
depends on what has to move, and not on the size of the network.
"""

from typing import NamedTuple

from .compiler import Array, helper, inlined, kernel
from .flow import Flow, Links, Log, charge, load, mark, note_link, refresh, rise, room, set_steps, step_of, undo
from .grouping import NONE
from .numbers import Number, farthest, infinity
from .rerouting import Way, find_way, tighten


class Bench(NamedTuple):
    """A flow that one thread may change."""

    flow: Flow
    log: Log
    way: Way

    @classmethod
    def around(cls, links: Links, flow: Flow, levels: int = 0) -> "Bench":
        return cls(flow, Log.allocate(flow, levels), Way.allocate(links, flow.price))


@helper
def reprice(links: Links, bench: Bench, link: int, price: Number) -> None:
    """Give a link a new price, and restore the optimum. A way that would merely tie is not taken."""
    flow, log, way = bench
    note_link(flow, log, link)
    charge(flow, -load(flow, link), flow.price[link])
    flow.price[link] = price
    set_steps(links, flow, link, infinity(flow.price), infinity(flow.price))  # no way round may use the link itself
    leg = _wanted_leg(links, flow, link)
    while leg != NONE:
        gain = min(rise(links, flow, leg) - step_of(links, flow, leg), farthest(flow.price))
        length, out_radius, in_radius = find_way(links, flow, way, links.leaves[leg ^ 1], links.leaves[leg], gain)
        tighten(flow, log, way, out_radius, in_radius)
        if length != NONE:
            amount = _send(links, flow, log, way.legs[:length], room(flow, leg))
            charge(flow, amount, -rise(links, flow, leg))
            flow.amount[link] += -amount if leg & 1 else amount
        leg = _wanted_leg(links, flow, link)
    charge(flow, load(flow, link), price)
    refresh(links, flow, link)


@inlined
def _wanted_leg(links: Links, flow: Flow, link: int) -> int:
    for leg in (2 * link, 2 * link + 1):
        if step_of(links, flow, leg) < rise(links, flow, leg):
            return leg
    return NONE


@inlined
def _send(links: Links, flow: Flow, log: Log, legs: Array, amount: Number) -> Number:
    """As much of the amount as fits. Returns how much that is."""
    for leg in legs:
        amount = min(amount, room(flow, leg))
    for leg in legs:
        note_link(flow, log, leg >> 1)
        flow.amount[leg >> 1] += -amount if leg & 1 else amount
        refresh(links, flow, leg >> 1)
    return amount


@kernel
def reprice_all(links: Links, bench: Bench, changed: Array, prices: Array) -> None:
    """The idle links go first, so that no flow is moved onto one that is about to close."""
    flow = bench.flow
    for is_first_round in (True, False):
        for position, link in enumerate(changed):
            if prices[position] != flow.price[link] and (flow.amount[link] == 0 or not is_first_round):
                reprice(links, bench, link, prices[position])


@kernel
def ship(links: Links, bench: Bench, starts: Array, ends: Array, amounts: Array) -> None:
    """Send amounts by the cheapest ways."""
    flow, log, way = bench
    for position in range(len(starts)):
        start, end, left = starts[position], ends[position], amounts[position]
        while left > 0:
            length, out_radius, in_radius = find_way(links, flow, way, start, end, farthest(flow.price))
            tighten(flow, log, way, out_radius, in_radius)
            amount = _send(links, flow, log, way.legs[:length], left)
            charge(flow, amount, flow.potential[end] - flow.potential[start])
            left -= amount


@kernel
def begin_trial(bench: Bench) -> None:
    mark(bench.flow, bench.log, 0)


@kernel
def end_trial(links: Links, bench: Bench) -> None:
    undo(links, bench.flow, bench.log, 0)
