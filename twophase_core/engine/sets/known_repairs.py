"""Repairs that add up without a solve.

Closing a road alone changes the flow on some links, and the rise in potential along some. On top of other closures
those same changes give an optimum too, if each link that both have changed can bear the sum: its flow fits, and neither
way along it costs less than the rise. Most roads of a large map lie far apart, and have no such link at all.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import group_by
from ..base.numbers import Number, farthest, infinity, numbers, totals
from ..phase2.flow import Flow, Links, rise
from ..problem.closing import State, close, restore, save
from ..problem.kernel_model import Model, exact_outcome

_MOST_CHANGES = 1_500_000


class Repairs(NamedTuple):
    """Of single closures. Their changes lie link by link."""

    number: Array  # by route: its repair, from 1; 0 if none is known
    unmet: Array  # by repair: what it adds, as are the next two
    cost: Array
    shortage: Array
    start: Array  # by link
    repair: Array  # by change, as are the rest
    link: Array
    amount: Array
    rise: Array

    @classmethod
    def allocate(cls, model: Model, repairs: int, changes: int) -> "Repairs":
        like, routes = model.open_price, len(model.first_link) - 1 if repairs else 0
        sums = numbers(like, repairs + 1), totals(repairs + 1), totals(repairs + 1)
        start, repair, link = (np.zeros(size, np.int32) for size in (0, changes, changes))
        return cls(
            np.zeros(routes, np.int32), *sums, start, repair, link, numbers(like, changes), numbers(like, changes)
        )

    @classmethod
    def of(cls, model: Model, state: State, usual: Flow, routes: Array, halted: Array) -> "Repairs":
        """Of as many of these routes as there is room for."""
        found = cls.allocate(model, len(routes), min(_MOST_CHANGES, len(routes) * len(usual.amount)))
        count = _record(model, state, usual, routes, halted, Clashes.allocate(found, usual, True), found)
        start, order = group_by(found.link[:count], len(usual.amount))
        changes = {name: getattr(found, name).take(order) for name in ("repair", "amount", "rise")}
        return found._replace(start=start, link=found.link[:0].copy(), **changes)


class Clashes(NamedTuple):
    """One thread's. A mark counts only if it equals the present stamp."""

    of_repair: Array
    of_link: Array
    changed: Array  # links

    @classmethod
    def allocate(cls, repairs: Repairs, usual: Flow, is_needed: bool) -> "Clashes":
        links = len(usual.amount) * is_needed
        return cls(np.zeros(len(repairs.unmet), np.int32), np.zeros(links, np.int32), np.empty(links, np.int32))


@helper
def _list_changed(model: Model, state: State, usual: Flow, clashes: Clashes, stamp: int) -> int:
    """The links that differ from the usual flow's in their amount, their price or their rise."""
    links, flow, log, count = model.links, state.bench.flow, state.bench.log, integer(0)
    for link in log.link[: log.counts[0].links]:
        count = _list_if_changed(links, flow, usual, clashes, stamp, integer(link), count)
    for node in log.node[: log.counts[0].nodes]:
        for entry in range(integer(links.start[node]), integer(links.start[integer(node) + 1])):
            count = _list_if_changed(links, flow, usual, clashes, stamp, integer(links.leg[entry] >> 1), count)
    return count


@inlined
def _list_if_changed(links: Links, flow: Flow, usual: Flow, clashes: Clashes, stamp: int, link: int, count: int) -> int:
    is_same = flow.amount[link] == usual.amount[link] and flow.price[link] == usual.price[link]
    if clashes.of_link[link] == stamp or (is_same and rise(links, flow, 2 * link) == rise(links, usual, 2 * link)):
        return count
    clashes.of_link[link], clashes.changed[count] = stamp, link
    return count + 1


@kernel
def _record(
    model: Model, state: State, usual: Flow, routes: Array, halted: Array, clashes: Clashes, found: Repairs
) -> int:
    flow, count, before = state.bench.flow, 0, exact_outcome(usual, model.first_priced)
    save(state, integer(0))
    for at, route in enumerate(routes):
        close(model, state, route)
        changed, is_modest = _list_changed(model, state, usual, clashes, at + 1), True
        if count + changed > len(found.link) or halted[0]:
            break
        for position in range(changed):
            link = integer(clashes.changed[position])
            more = rise(model.links, flow, 2 * link) - rise(model.links, usual, 2 * link)
            found.repair[count + position], found.link[count + position] = at + 1, link
            found.amount[count + position], found.rise[count + position] = flow.amount[link] - usual.amount[link], more
            is_modest &= more <= farthest(flow.price) and -more <= farthest(flow.price)  # or a sum could overflow
        if is_modest:
            unmet, cost, shortage = exact_outcome(flow, model.first_priced)
            found.unmet[at + 1], found.cost[at + 1] = unmet - before[0], cost - before[1]
            found.shortage[at + 1], found.number[route], count = shortage - before[2], at + 1, count + changed
        restore(model, state, integer(0))
    restore(model, state, integer(0))
    return count


@helper
def mark_clashes(model: Model, state: State, usual: Flow, repairs: Repairs, clashes: Clashes, stamp: int) -> None:
    """The repairs that do not hold on top of the present closures."""
    links, flow = model.links, state.bench.flow
    for link in clashes.changed[: _list_changed(model, state, usual, clashes, stamp)]:
        amount, price, most, now = flow.amount[link], flow.price[link], flow.capacity[link], rise(links, flow, 2 * link)
        own = repairs.number[model.link_leg[link] >> 1] if model.link_leg[link] >= 0 else 0
        for change in range(integer(repairs.start[link]), integer(repairs.start[link + 1])):
            repair, carried = repairs.repair[change], amount + repairs.amount[change]
            if repair == own or price == infinity(flow.price):
                holds = carried == 0
            else:
                holds = _bears(carried, price, most, links.two_way[link], now + repairs.rise[change])
                alone = _size(usual.amount[link] + repairs.amount[change]) - _size(usual.amount[link])
                holds &= _size(carried) - _size(amount) == alone  # flows that cancel cost less than their sum
            if not holds:
                clashes.of_repair[repair] = stamp


@inlined
def _size(amount: Number) -> Number:
    return -amount if amount < 0 else amount


@inlined
def _bears(amount: Number, price: Number, most: Number, is_two_way: bool, gap: Number) -> bool:
    ahead = amount == most or gap <= (-price if amount < 0 else price)
    if not is_two_way:
        return amount >= 0 and amount <= most and ahead and (amount == 0 or gap >= price)
    back = -amount == most or -gap <= (-price if amount > 0 else price)
    return amount <= most and -amount <= most and ahead and back
