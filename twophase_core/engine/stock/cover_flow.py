"""One day's flow, in which each site may draw a share of its stock: the least share with which all demand is met.

Each node that lacks goods looks for the nearest that has some. If there is none, the nodes that it has met are a set
that gets all that it can, and the share rises to what they lack over their stock.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..phase2.flow import Links

_STATE = np.dtype(
    [
        *((name, np.float64) for name in ("share", "lack", "stock", "dust")),
        *((name, np.int64) for name in ("search", "met", "last_set", "dry", "logged")),
    ]
)


class Rates(NamedTuple):
    links: Links  # each is one-way
    capacity: Array
    balance: Array  # by node: its supply less its demand
    stock: Array


class Drawing(NamedTuple):
    state: Array  # one item. `lack` and `stock` are those of the last set, and `dry` counts the sets without stock.
    amount: Array  # by link
    inflow: Array  # by node, less its outflow
    seen: Array  # by node: the last search that met it
    in_set: Array  # and the last that ended in a set; less than 0 if that had no stock
    onward: Array
    queue: Array
    logged_link: Array
    logged_amount: Array
    is_logged: Array

    @classmethod
    def idle(cls, rates: Rates) -> "Drawing":
        links, nodes = len(rates.capacity), len(rates.stock)
        scratch = np.zeros(links, np.int64), np.zeros(links), np.zeros(links, bool)
        drawing = cls(np.zeros(1, _STATE), np.zeros(links), np.zeros(nodes), *np.zeros((4, nodes), np.int64), *scratch)  # type: ignore[call-arg]
        drawing.state["dust"] = -1e-13 * rates.balance[rates.balance < 0].sum()
        return drawing

    def copy(self) -> "Drawing":
        return Drawing(*(array.copy() for array in self))


@inlined
def _spare(rates: Rates, drawing: Drawing, node: int) -> float:
    return rates.balance[node] + drawing.inflow[node] + drawing.state[0].share * rates.stock[node]


@inlined
def _room(rates: Rates, drawing: Drawing, leg: int) -> float:
    return drawing.amount[leg >> 1] if leg & 1 else rates.capacity[leg >> 1] - drawing.amount[leg >> 1]


@helper
def _carry(rates: Rates, drawing: Drawing, link: int, amount: float) -> None:
    state = drawing.state[0]
    if not drawing.is_logged[link]:
        drawing.logged_link[state.logged], drawing.logged_amount[state.logged] = link, drawing.amount[link]
        drawing.is_logged[link], state.logged = True, state.logged + 1
    drawing.inflow[rates.links.leaves[2 * link]] -= amount - drawing.amount[link]
    drawing.inflow[rates.links.leaves[2 * link + 1]] += amount - drawing.amount[link]
    drawing.amount[link] = amount


@helper
def _nearest_spare(rates: Rates, drawing: Drawing, start: int) -> int:
    """NONE if there is none. The queue then holds all the nodes that could pass it goods."""
    links, state = rates.links, drawing.state[0]
    state.search += 1
    drawing.queue[0], drawing.seen[start], state.met, done = start, state.search, 1, 0
    while done < state.met:
        node, done = drawing.queue[done], done + 1
        if _spare(rates, drawing, node) > state.dust:
            return node
        for entry in range(integer(links.start[node]), integer(links.start[node + 1])):
            other, leg = integer(links.neighbour[entry]), integer(links.leg[entry] ^ 1)
            if drawing.seen[other] != state.search and _room(rates, drawing, leg) > state.dust:
                drawing.seen[other], drawing.onward[other], drawing.queue[state.met] = state.search, leg, other
                state.met += 1
    return NONE


@helper
def _meet(rates: Rates, drawing: Drawing, start: int) -> None:
    leaves, state = rates.links.leaves, drawing.state[0]
    while -_spare(rates, drawing, start) > state.dust:
        source = _nearest_spare(rates, drawing, start)
        if source == NONE:
            if not _draw_more(rates, drawing):
                return
            continue
        amount, node = min(-_spare(rates, drawing, start), _spare(rates, drawing, source)), source
        while node != start:
            amount, node = (
                min(amount, _room(rates, drawing, drawing.onward[node])),
                integer(leaves[drawing.onward[node] ^ 1]),
            )
        while source != start:
            leg = drawing.onward[source]
            _carry(rates, drawing, leg >> 1, drawing.amount[leg >> 1] + (-amount if leg & 1 else amount))
            source = integer(leaves[leg ^ 1])


@inlined
def _draw_more(rates: Rates, drawing: Drawing) -> bool:
    """For the set in the queue. False if that is of no use."""
    links, state, lack, stock = rates.links, drawing.state[0], 0.0, 0.0
    for node in drawing.queue[: state.met]:
        lack, stock = lack - rates.balance[node], stock + rates.stock[node]
        for entry in range(integer(links.start[node]), integer(links.start[node + 1])):
            if links.leg[entry] & 1 and drawing.seen[links.neighbour[entry]] != state.search:
                lack -= rates.capacity[links.leg[entry] >> 1]
    if lack - state.share * stock <= state.dust:
        return False
    for node in drawing.queue[: state.met]:
        drawing.in_set[node] = -state.search if stock == 0 or drawing.in_set[node] < 0 else state.search
    if stock == 0:
        state.dry += 1
        return False
    state.share, state.lack, state.stock, state.last_set = lack / stock, lack, stock, state.search
    return True


@kernel
def meet_all(rates: Rates, drawing: Drawing) -> None:
    """From any flow, which may exceed these capacities."""
    for link in range(len(rates.capacity)):
        if drawing.amount[link] > rates.capacity[link]:
            _carry(rates, drawing, link, rates.capacity[link])
    for node in range(len(rates.stock)):
        if drawing.in_set[node] >= 0:
            _meet(rates, drawing, node)
    _forget(drawing)


@helper
def _forget(drawing: Drawing) -> None:
    for link in drawing.logged_link[: drawing.state[0].logged]:
        drawing.is_logged[link] = False
    drawing.state[0].logged = 0


@kernel
def mark_spent(rates: Rates, drawing: Drawing, is_spent: Array) -> None:
    """The nodes that no spare goods can reach."""
    links, count, done, dust = rates.links, 0, 0, drawing.state[0].dust
    for node in range(len(is_spent)):
        is_spent[node] = _spare(rates, drawing, node) <= dust
        if not is_spent[node]:
            drawing.queue[count], count = node, count + 1
    while done < count:
        node, done = drawing.queue[done], done + 1
        for entry in range(integer(links.start[node]), integer(links.start[node + 1])):
            if is_spent[links.neighbour[entry]] and _room(rates, drawing, integer(links.leg[entry])) > dust:
                is_spent[links.neighbour[entry]], drawing.queue[count], count = False, links.neighbour[entry], count + 1


class Cuts(NamedTuple):
    """Sets of links, end to end."""

    links: Array
    start: Array
    capacity: Array  # what each of these links has when it is not cut


@kernel
def next_that_matters(rates: Rates, drawing: Drawing, is_spent: Array, cuts: Cuts, first: int) -> int:
    """Makes each cut in turn, and stops at one that changes the share or who runs out. That one is left to `mend`."""
    state, leaves = drawing.state[0], rates.links.leaves
    for at in range(first, len(cuts.start) - 1):
        own, share, dry, matters = cuts.links[cuts.start[at] : cuts.start[at + 1]], state.share, state.dry, False
        for link in own:
            rates.capacity[link] = 0.0
            if drawing.amount[link] > 0:
                _carry(rates, drawing, link, 0.0)
        carrying = state.logged
        for link in drawing.logged_link[:carrying]:
            _meet(rates, drawing, integer(leaves[2 * link + 1]))
        for link in drawing.logged_link[: carrying if share > 0 else 0]:
            head = integer(leaves[2 * link + 1])
            matters |= not is_spent[head] and _nearest_spare(rates, drawing, head) == NONE
        if matters or state.share != share or state.dry != dry:
            return at
        mend(rates, drawing, cuts, at)
    return len(cuts.start) - 1


@kernel
def mend(rates: Rates, drawing: Drawing, cuts: Cuts, at: int) -> None:
    for position in range(cuts.start[at], cuts.start[at + 1]):
        rates.capacity[cuts.links[position]] = cuts.capacity[position]
    for position in range(drawing.state[0].logged):
        _carry(rates, drawing, drawing.logged_link[position], drawing.logged_amount[position])
    _forget(drawing)
