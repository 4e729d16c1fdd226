"""Phase II from an earlier optimum: one link's price changes, and its flow moves along the cheapest ways round.

Without that link, its two ends lie in different trees of the forest. The smaller one becomes the *side*, whose
potentials move together by a growing *radius*. The first leg across its edge to lose all its reduced cost either
leads to the other tree, and closes a cheapest way round; or it leads to idle roads or a third tree, which join the
side. It is Dijkstra's search, carried on from one way round to the next: where a leg runs dry, only what hung from
it leaves the side. So the work depends on what has to move, and not on the size of the network.

The radius is added to a member's potential only when it leaves. Closing a road is a price of infinity.
"""

from typing import NamedTuple

import numpy as np

from .compiler import Array, helper, inlined, integer, kernel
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
    send,
    set_steps,
    shift,
    step_of,
    undo,
)
from .forest import attach, detach, is_smaller, list_members, make_top, plant, top_of
from .grouping import NONE
from .heap import pop, push
from .numbers import Number, farthest, infinity, numbers, unmet_price, zero

_SCANS = 12
_STATUS = np.dtype([(name, np.int64) for name in ("way", "listed", "heaped", "taken", "propped", "effort")])


class Side(NamedTuple):
    status: Array  # one item. `way` is OUT if goods leave the side, and IN if they enter it.
    holds: Array  # by node
    queues: Array
    props: Array
    edge_key: Array  # a heap of the legs that leave the side, by the radius at which they will be of use
    edge_leg: Array


class Bench(NamedTuple):
    """A flow that one thread may change."""

    flow: Flow
    log: Log
    side: Side

    @classmethod
    def around(cls, links: Links, flow: Flow, levels: int = 0) -> "Bench":
        heap = numbers(flow.price, 3 * len(links.leg) + 2), np.empty(3 * len(links.leg) + 2, np.int32)
        queues, props = np.empty((2, links.nodes + 1), np.uint32), np.empty(links.nodes + 1, np.int32)
        side = Side(np.zeros(1, _STATUS), np.zeros(links.nodes, bool), queues, props, *heap)
        return cls(flow, Log.allocate(flow, levels), side)


def plant_forest(links: Links, flow: Flow) -> None:
    plant(links, flow, Log.allocate(flow, 0), np.empty(links.nodes, np.int32))


@helper
def reprice(links: Links, bench: Bench, link: int, price: Number) -> None:
    """Give a link a new price, and restore the optimum. A way that would merely tie is not taken."""
    flow, log, _ = bench
    tail, head = integer(links.leaves[2 * link]), integer(links.leaves[2 * link + 1])
    note_link(flow, log, link)
    charge(flow, -load(flow, link), flow.price[link])
    flow.price[link] = price
    set_steps(links, flow, link, infinity(flow.price), infinity(flow.price))  # no way round may use the link itself
    for end in (tail, head):
        if flow.tree[end].leg >> 1 == link:
            detach(flow.tree, log, end)
    leg = _wanted_leg(links, flow, link)
    while leg != NONE:
        _reroute(links, bench, leg)
        leg = _wanted_leg(links, flow, link)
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


@inlined
def _reroute(links: Links, bench: Bench, wanted: int) -> None:
    """Send goods along a leg, and back from its end to its start, while that pays."""
    flow, log, side = bench
    status, tree = side.status[0], flow.tree
    near, far = integer(links.leaves[wanted ^ 1]), integer(links.leaves[wanted])
    make_top(links, tree, log, far)
    status.way, status.propped = OUT, 0
    if top_of(tree, near) == far:
        _send_within_tree(links, bench, wanted, near)
        return
    make_top(links, tree, log, near)
    if not is_smaller(tree, near, far, side.queues):
        near, far, status.way = far, near, IN
    while _grow(links, bench, wanted, near, far):
        near, far, status.way = far, near, status.way ^ 1
    _drop_props(links, flow, log, side)
    _keep_in_range(flow, log)


@inlined
def _grow(links: Links, bench: Bench, wanted: int, near: int, far: int) -> bool:
    """Move the side that hangs from `near`. Returns whether the other end should take over."""
    flow, log, side = bench
    status, tree, radius = side.status[0], flow.tree, zero(flow.price)
    gain = min(rise(links, flow, wanted) - step_of(links, flow, wanted), farthest(flow.price))
    status.listed = status.heaped = status.taken = 0
    joining, large = near, NONE
    while large == NONE and (joining != NONE or status.listed <= len(links.leg)):  # a full heap starts afresh
        if joining != NONE:
            _join(links, bench, joining, radius, gain)
        joining, (key, edge) = NONE, _next_edge(links, flow, side)
        if edge == NONE:
            radius = gain
            break
        radius, outer = key, integer(links.leaves[edge ^ 1])
        top = top_of(tree, outer)
        if top == far:
            if _send_round(links, bench, wanted, edge, radius, gain):
                break
        else:
            is_large = tree[top].child != NONE and not status.propped and is_smaller(tree, far, top, side.queues)
            if top != outer:
                make_top(links, tree, log, outer)
            large, joining = (edge, NONE) if is_large else (NONE, outer)
            if not is_large:
                attach(links, tree, log, edge ^ 1)
    props = 0 if large == NONE else _list_props(links, flow, side, large)
    _leave(links, bench, near, radius)
    for leg in side.props[:props]:
        attach(links, tree, log, leg)
    status.propped = max(status.propped, props)
    return large != NONE


@inlined
def _next_edge(links: Links, flow: Flow, side: Side) -> tuple[Number, int]:
    """The heap also holds legs that no longer cross the side's edge, or whose key has changed."""
    status = side.status[0]
    while status.listed:
        key, leg = _take_least(side)
        crosses = not side.holds[links.leaves[leg ^ 1]] and side.holds[links.leaves[leg]]
        if crosses and key == _key(links, flow, status.way, leg):
            return key, leg
    return zero(flow.price), NONE


@inlined
def _list_props(links: Links, flow: Flow, side: Side, edge: int) -> int:
    """The legs without flow by which a large tree hangs from the side's top, while the other end looks for it."""
    side.props[0], count, node = edge ^ 1, 1, links.leaves[edge]
    while flow.tree[node].parent != NONE:
        side.props[count] = flow.tree[node].leg
        count += not is_free(flow, flow.tree[node].leg >> 1)
        node = flow.tree[node].parent
    return count


@inlined
def _drop_props(links: Links, flow: Flow, log: Log, side: Side) -> None:
    for leg in side.props[: side.status[0].propped]:
        if flow.tree[links.leaves[leg]].leg == leg and not is_free(flow, leg >> 1):
            detach(flow.tree, log, links.leaves[leg])
    side.status[0].propped = 0


@inlined
def _key(links: Links, flow: Flow, way: int, leg: int) -> Number:
    step = flow.step[way, links.entry[leg]]
    return step + rise(links, flow, leg) if way == IN else step - rise(links, flow, leg)


@inlined
def _offer(side: Side, key: Number, leg: int, gain: Number) -> None:
    if key < gain:
        side.edge_key[side.status[0].listed], side.edge_leg[side.status[0].listed] = key, leg
        side.status[0].listed += 1


@inlined
def _take_least(side: Side) -> tuple[Number, int]:
    """Most repairs take only a few edges, and for those a scan is quicker than building a heap."""
    status, keys, legs = side.status[0], side.edge_key, side.edge_leg
    status.taken += 1
    if status.taken <= _SCANS:
        least, key = 0, keys[0]
        for at in range(1, status.listed):
            if keys[at] < key:
                least, key = at, keys[at]
        leg, status.listed = integer(legs[least]), status.listed - 1
        keys[least], legs[least] = keys[status.listed], legs[status.listed]
        return key, leg
    for at in range(status.heaped, status.listed):
        push(keys, legs, at, keys[at], legs[at])
    key, leg = keys[0], integer(legs[0])
    status.listed = status.heaped = pop(keys, legs, status.listed)
    return key, leg


@inlined
def _join(links: Links, bench: Bench, top: int, radius: Number, gain: Number) -> None:
    """A node, with all that hangs from it, joins the side."""
    flow, log, side = bench
    way, joined = np.uint64(side.status[0].way), side.queues[0, : list_members(flow.tree, top, side.queues[0])]
    for node in joined:
        side.holds[node] = True
        shift(flow, log, node, -radius if way == IN else radius)
    listed, effort, step = np.uint64(side.status[0].listed), np.uint64(0), flow.step[way]
    for node in joined:
        own, first, last = flow.potential[node], links.start[node], links.start[node + np.uint32(1)]
        effort += last - first
        for entry in range(np.uint64(first), np.uint64(last)):
            other = links.neighbour[entry]
            key = step[entry] + (flow.potential[other] - own if way == IN else own - flow.potential[other])
            side.edge_key[listed], side.edge_leg[listed] = key, links.leg[entry]
            listed += np.uint64((key < gain) & (not side.holds[other]))  # a branch here would be mispredicted
    side.status[0].listed = listed
    side.status[0].effort += integer(effort)


@inlined
def _leave(links: Links, bench: Bench, top: int, radius: Number) -> int:
    """A tree leaves the side, and falls apart where it has no flow. Returns how many nodes that lists in the queue."""
    flow, log, side = bench
    change, left = radius if side.status[0].way == IN else -radius, list_members(flow.tree, top, side.queues[0])
    for node in side.queues[0, :left]:
        side.holds[node] = False
        flow.potential[node] += change
        if node != top and not is_free(flow, np.uint32(flow.tree[node].leg >> 1)):
            detach(flow.tree, log, node)
    return left


@inlined
def _send_on(links: Links, flow: Flow, wanted: int, amount: Number, radius: Number) -> bool:
    """The wanted leg's own share of a round. Returns whether that fills it."""
    charge(flow, amount, radius - rise(links, flow, wanted))
    is_full = amount == room(flow, wanted)
    flow.amount[wanted >> 1] += -amount if wanted & 1 else amount
    return is_full


@inlined
def _send_within_tree(links: Links, bench: Bench, wanted: int, node: int) -> None:
    amount, none = _least_room(bench.flow, node, OUT, room(bench.flow, wanted)), zero(bench.flow.price)
    _send_on(links, bench.flow, wanted, amount, none)
    _send_up(links, bench, node, integer(OUT), amount, none, none)


@inlined
def _send_round(links: Links, bench: Bench, wanted: int, edge: int, radius: Number, gain: Number) -> bool:
    """As much as fits round the two trees' paths and the edge between them. Returns whether `wanted` is full."""
    flow, log, side = bench
    way, inner, outer = side.status[0].way, integer(links.leaves[edge]), integer(links.leaves[edge ^ 1])
    amount = min(room(flow, wanted), room(flow, edge ^ way))
    amount = _least_room(flow, inner, way ^ 1, _least_room(flow, outer, way, amount))
    send(links, flow, log, edge ^ way, amount)
    for node, against in ((outer, way), (inner, way ^ 1)):
        _send_up(links, bench, node, against, amount, radius, gain)
    _drop_props(links, flow, log, side)
    if side.holds[inner]:
        _offer(side, _key(links, flow, way, edge), edge, gain)
    elif is_free(flow, edge >> 1):
        make_top(links, flow.tree, log, inner)
        attach(links, flow.tree, log, edge)
    return _send_on(links, flow, wanted, amount, radius)


@inlined
def _least_room(flow: Flow, node: int, against: int, amount: Number) -> Number:
    while flow.tree[np.uint64(node)].parent != NONE:
        amount = min(amount, room(flow, flow.tree[np.uint64(node)].leg ^ against))
        node = integer(flow.tree[np.uint64(node)].parent)
    return amount


@inlined
def _send_up(links: Links, bench: Bench, node: int, against: int, amount: Number, radius: Number, gain: Number) -> None:
    """Between a node and its top. What hangs from a leg that has no more room is cut off."""
    flow, log, side = bench
    way = side.status[0].way
    while flow.tree[np.uint64(node)].parent != NONE:
        parent, leg = integer(flow.tree[np.uint64(node)].parent), flow.tree[np.uint64(node)].leg
        side.status[0].effort += 1
        if send(links, flow, log, leg ^ against, amount):
            detach(flow.tree, log, node)
            for left in side.queues[0, : _leave(links, bench, node, radius) if side.holds[node] else 0]:
                for entry in range(np.uint64(links.start[left]), np.uint64(links.start[left + 1])):
                    if side.holds[links.neighbour[entry]]:
                        _offer(side, _key(links, flow, way, links.leg[entry] ^ 1), links.leg[entry] ^ 1, gain)
        node = parent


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
