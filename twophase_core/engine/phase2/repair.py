"""Phase II from an earlier optimum: one link's price changes, and its flow moves along the cheapest ways round.

Without that link, its two ends lie in different trees of the forest. The smaller one becomes the *side*, whose
potentials move together by a growing *radius*. The first leg across its edge to lose all its reduced cost either
leads to the other tree, and closes a cheapest way round; or it leads to idle roads or a third tree, which join the
side. It is Dijkstra's search, carried on from one way round to the next: where a leg runs dry, only what hung from
it leaves the side. So the work depends on what has to move, and not on the size of the network.

Closing a road is a price of infinity.
"""

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.numbers import Number, farthest, infinity, unmet_price, zero
from .augmenting import least_room, round_amount, send_on, send_round, send_up
from .flow import (
    IN,
    OUT,
    ROOT,
    Flow,
    Links,
    Log,
    charge,
    is_free,
    load,
    mark,
    note_link,
    refresh,
    rise,
    room,
    set_steps,
    shift,
    step_of,
    undo,
)
from .flow_forest import attach, detach, is_smaller, make_top, plant, top_of
from .potential_update import Bench, abandon, drop_props, join, leave, list_props, next_edge


def plant_forest(links: Links, flow: Flow) -> None:
    plant(links, flow, Log.allocate(flow, 0), np.empty(links.nodes, np.int32))


@helper
def reprice(links: Links, bench: Bench, link: int, price: Number) -> None:
    """Give a link a new price, and restore the optimum. A way that would merely tie is not taken."""
    flow, log, side = bench
    tail, head = integer(links.leaves[2 * link]), integer(links.leaves[2 * link + 1])
    note_link(flow, log, link)
    charge(flow, -load(flow, link), flow.price[link])
    flow.price[link] = price
    set_steps(links, flow, link, infinity(flow.price), infinity(flow.price))  # no way round may use the link itself
    for end in (tail, head):
        if flow.tree[end].leg >> 1 == link:
            detach(flow.tree, log, end)
    wanted = _wanted_leg(links, flow, link)
    while wanted != NONE:
        near, far = _choose_side(links, bench, wanted)
        while near != NONE and _grow(links, bench, wanted, near, far):
            near, far = integer(far), integer(near)
            side.status[0].way = OUT if side.status[0].way == IN else IN
        drop_props(links, flow, log, side)
        wanted = _wanted_leg(links, flow, link)
    _keep_in_range(flow, log)
    charge(flow, load(flow, link), price)
    refresh(links, flow, link)
    if is_free(flow, link) and top_of(flow.tree, tail) != top_of(flow.tree, head):
        make_top(links, flow.tree, log, tail)
        attach(links, flow.tree, log, 2 * link)


@inlined
def _wanted_leg(links: Links, flow: Flow, link: int) -> int:
    for leg in (2 * link, 2 * link + 1):
        if step_of(links, flow, leg) < rise(links, flow, leg):
            return leg
    return NONE


@helper
def _choose_side(links: Links, bench: Bench, wanted: int) -> tuple[int, int]:
    """The ends of a leg, each made the top of its tree, the smaller first.

    NONE if both lie in one tree. Goods have then been sent round that, as far as they fit.
    """
    flow, log, side = bench
    near, far, none = integer(links.leaves[wanted ^ 1]), integer(links.leaves[wanted]), zero(flow.price)
    make_top(links, flow.tree, log, far)
    side.status[0].way = OUT
    if top_of(flow.tree, near) == far:
        amount = least_room(flow, near, integer(OUT), room(flow, wanted))
        send_on(links, flow, wanted, amount, none)
        send_up(links, bench, near, integer(OUT), amount, none, none)
        return NONE, NONE
    make_top(links, flow.tree, log, near)
    if is_smaller(flow.tree, near, far, side.queues):
        return near, far
    side.status[0].way = IN
    return far, near


@inlined
def _grow(links: Links, bench: Bench, wanted: int, near: int, far: int) -> bool:
    """Send goods along the wanted leg and back round, while that pays. Returns whether the far end should take over.

    It should when the side meets a tree larger than the far end's. That tree is then propped up from `near`.
    """
    flow, log, side = bench
    status, tree, radius = side.status[0], flow.tree, zero(flow.price)
    gain = min(rise(links, flow, wanted) - step_of(links, flow, wanted), farthest(flow.price))
    status.listed = status.heaped = status.taken = 0
    joining, large = near, NONE
    while large == NONE and (joining != NONE or status.listed <= len(links.leg)):  # a full heap starts afresh
        if joining != NONE:
            join(links, bench, joining, radius, gain)
        joining, (key, edge) = NONE, next_edge(links, flow, side)
        if edge == NONE:
            radius = gain
            break
        radius, outer = key, integer(links.leaves[edge ^ 1])
        top = top_of(tree, outer)
        if top == far:
            amount = round_amount(links, bench, wanted, edge)
            is_full = send_on(links, flow, wanted, amount, radius)
            if is_full and status.totals_only:
                abandon(log, side)
                return False
            send_round(links, bench, edge, amount, radius, gain)
            if is_full:
                break
        else:
            is_large = tree[top].child != NONE and not status.propped and is_smaller(tree, far, top, side.queues)
            if top != outer:
                make_top(links, tree, log, outer)
            large, joining = (edge, NONE) if is_large else (NONE, outer)
            if not is_large:
                attach(links, tree, log, edge ^ 1)
    props = 0 if large == NONE else list_props(links, flow, side, large)
    leave(links, bench, near, radius)
    for leg in side.props[:props]:
        attach(links, tree, log, leg)
    status.propped = max(status.propped, props)
    return large != NONE


@inlined
def _keep_in_range(flow: Flow, log: Log) -> None:
    """Nodes in use stay within the unmet price of the root. If that has moved far, bring the idle ones along."""
    unmet, at_root = unmet_price(flow.price), flow.potential[ROOT]
    if at_root >> 2 > unmet or -at_root >> 2 > unmet:
        for node in range(len(flow.potential)):
            within = -min(-min(flow.potential[node] - at_root, unmet + unmet), unmet)
            shift(flow, log, node, within - flow.potential[node])


@kernel
def reprice_all(links: Links, bench: Bench, changed: Array, prices: Array) -> int:
    """Returns the effort. The idle links go first, so that no flow is moved onto one that is about to close."""
    flow, before = bench.flow, bench.side.status[0].effort
    for is_first_round in (True, False):
        for position, link in enumerate(changed):
            if prices[position] != flow.price[link] and (flow.amount[link] == 0 or not is_first_round):
                reprice(links, bench, link, prices[position])
    return bench.side.status[0].effort - before


@kernel
def begin_trial(bench: Bench) -> None:
    mark(bench.flow, bench.log, 0)


@kernel
def end_trial(links: Links, bench: Bench) -> None:
    undo(links, bench.flow, bench.log, 0)


def keep_trial(bench: Bench) -> None:
    """Ends it, with its changes made for good."""
    bench.log.counts[["links", "nodes", "branches"]] = 0


@kernel
def has_moved(bench: Bench) -> bool:
    """Whether any flow has, in this trial."""
    log, moved = bench.log, False
    for at in range(log.counts[0].links):
        moved |= bench.flow.amount[log.link[at]] != log.amount[at]
    return moved
