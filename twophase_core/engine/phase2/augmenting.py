"""Sending goods round a cycle of the forest, and cutting off what hangs from the legs that run out of room."""

import numpy as np

from ..base.compiler import inlined, integer
from ..base.grouping import NONE
from ..base.numbers import Number
from .flow import Flow, Links, charge, is_free, rise, room, send
from .flow_forest import attach, detach, make_top
from .potential_update import Bench, drop_props, key_of, leave, offer


@inlined
def round_amount(links: Links, bench: Bench, wanted: int, edge: int) -> Number:
    """As much as fits on the wanted leg, the two trees' paths and the edge between them."""
    flow, way = bench.flow, bench.side.status[0].way
    amount = least_room(flow, integer(links.leaves[edge ^ 1]), way, min(room(flow, wanted), room(flow, edge ^ way)))
    return least_room(flow, integer(links.leaves[edge]), way ^ 1, amount)


@inlined
def send_round(links: Links, bench: Bench, edge: int, amount: Number, radius: Number, gain: Number) -> None:
    """Along all of that round but the wanted leg."""
    flow, log, side = bench
    way, inner, outer = side.status[0].way, integer(links.leaves[edge]), integer(links.leaves[edge ^ 1])
    send(links, flow, log, edge ^ way, amount)
    for node, against in ((outer, way), (inner, way ^ 1)):
        send_up(links, bench, node, against, amount, radius, gain)
    drop_props(links, flow, log, side)
    if side.holds[inner]:
        offer(side, key_of(links, flow, way, edge), edge, gain)
    elif is_free(flow, edge >> 1):
        make_top(links, flow.tree, log, inner)
        attach(links, flow.tree, log, edge)


@inlined
def send_on(links: Links, flow: Flow, wanted: int, amount: Number, radius: Number) -> bool:
    """The wanted leg's own share of a round. Returns whether that fills it."""
    charge(flow, amount, radius - rise(links, flow, wanted))
    is_full = amount == room(flow, wanted)
    flow.amount[wanted >> 1] += -amount if wanted & 1 else amount
    return is_full


@inlined
def least_room(flow: Flow, node: int, against: int, amount: Number) -> Number:
    while flow.tree[np.uint64(node)].parent != NONE:
        amount = min(amount, room(flow, flow.tree[np.uint64(node)].leg ^ against))
        node = integer(flow.tree[np.uint64(node)].parent)
    return amount


@inlined
def send_up(links: Links, bench: Bench, node: int, against: int, amount: Number, radius: Number, gain: Number) -> None:
    """Between a node and its top. What hangs from a leg that has no more room is cut off."""
    flow, log, side = bench
    way = side.status[0].way
    while flow.tree[np.uint64(node)].parent != NONE:
        parent, leg = integer(flow.tree[np.uint64(node)].parent), flow.tree[np.uint64(node)].leg
        side.status[0].effort += 1
        if send(links, flow, log, leg ^ against, amount):
            detach(flow.tree, log, node)
            for left in side.queues[0, : leave(links, bench, node, radius) if side.holds[node] else 0]:
                for entry in range(np.uint64(links.start[left]), np.uint64(links.start[left + 1])):
                    if side.holds[links.neighbour[entry]]:
                        offer(side, key_of(links, flow, way, links.leg[entry] ^ 1), links.leg[entry] ^ 1, gain)
        node = parent
