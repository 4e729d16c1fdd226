"""The side of a repair: the nodes whose potentials move together, and the legs across its edge.

The radius is added to a member's potential only when it leaves. So an edge's key, the radius at which it has no
reduced cost left, stays as it is while the side grows.
"""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, inlined, integer
from ..base.grouping import NONE
from ..base.heap import pop, push
from ..base.numbers import Number, numbers, zero
from .flow import IN, Flow, Links, Log, is_free, rise, shift
from .flow_forest import detach, list_members

_SCANS = 12
_STATUS = np.dtype(
    [
        ("way", np.int64),  # OUT if goods leave the side, and IN if they enter it
        ("listed", np.int64),  # edges
        ("heaped", np.int64),  # those of them, from the first, that are in heap order
        ("taken", np.int64),
        ("propped", np.int64),
        ("totals_only", np.int64),  # the last round need not be sent; see `closing.appraise`
        ("first_logged", np.int64),
        ("effort", np.int64),  # entries and legs looked at, ever
    ]
)


class Side(NamedTuple):
    status: Array  # one item
    holds: Array  # by node
    queues: Array
    props: Array  # legs; see `list_props`
    edge_key: Array  # with `edge_leg`: the legs that leave the side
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


@inlined
def join(links: Links, bench: Bench, top: int, radius: Number, gain: Number) -> None:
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
def leave(links: Links, bench: Bench, top: int, radius: Number) -> int:
    """A tree leaves the side, and falls apart where it has no flow. Returns how many nodes that lists in the queue."""
    flow, log, side = bench
    change, left = radius if side.status[0].way == IN else -radius, list_members(flow.tree, top, side.queues[0])
    for node in side.queues[0, :left]:
        side.holds[node] = False
        flow.potential[node] += change
        if node != top and not is_free(flow, integer(flow.tree[node].leg >> 1)):
            detach(flow.tree, log, node)
    return left


@inlined
def abandon(log: Log, side: Side) -> None:
    """Empty the side without putting anything right. Its members are among the nodes logged since `first_logged`."""
    for node in log.node[side.status[0].first_logged : log.counts[0].nodes]:
        side.holds[node] = False


@inlined
def key_of(links: Links, flow: Flow, way: int, leg: int) -> Number:
    step = flow.step[way, links.entry[leg]]
    return step + rise(links, flow, leg) if way == IN else step - rise(links, flow, leg)


@inlined
def offer(side: Side, key: Number, leg: int, gain: Number) -> None:
    if key < gain:
        side.edge_key[side.status[0].listed], side.edge_leg[side.status[0].listed] = key, leg
        side.status[0].listed += 1


@inlined
def next_edge(links: Links, flow: Flow, side: Side) -> tuple[Number, int]:
    """The heap also holds legs that no longer cross the side's edge, or whose key has changed."""
    status = side.status[0]
    while status.listed:
        key, leg = _take_least(side)
        crosses = not side.holds[links.leaves[leg ^ 1]] and side.holds[links.leaves[leg]]
        if crosses and key == key_of(links, flow, status.way, leg):
            return key, leg
    return zero(flow.price), NONE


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
def list_props(links: Links, flow: Flow, side: Side, edge: int) -> int:
    """The legs without flow by which a large tree hangs from the side's top, while the other end looks for it."""
    side.props[0], count, node = edge ^ 1, 1, links.leaves[edge]
    while flow.tree[node].parent != NONE:
        side.props[count] = flow.tree[node].leg
        count += not is_free(flow, flow.tree[node].leg >> 1)
        node = flow.tree[node].parent
    return count


@inlined
def drop_props(links: Links, flow: Flow, log: Log, side: Side) -> None:
    for leg in side.props[: side.status[0].propped]:
        if flow.tree[links.leaves[leg]].leg == leg and not is_free(flow, leg >> 1):
            detach(flow.tree, log, links.leaves[leg])
    side.status[0].propped = 0
