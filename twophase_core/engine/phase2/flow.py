"""A flow on a network of links, with the potentials that prove it optimal, and a log to take changes back.

A leg is a link taken in one direction: leg 2l runs along link l, and leg 2l + 1 against it. A step is what one more
unit costs on a leg: the price, or minus the price if it cancels flow, or infinity if there is no room. A flow is
optimal exactly when no step, plus the potential where it starts, is below the potential where it ends.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base.compiler import Array, helper, inlined, kernel
from ..base.grouping import group_by
from ..base.numbers import Number, infinity, numbers, totals, unmet_price
from ..base.wide_integers import product

ROOT = 0
OUT, IN = 0, 1

# A node's place in the forest. `leg` leads to its parent, and `next` and `previous` are its siblings.
_BRANCH = np.dtype(
    [*((name, np.int32) for name in ("node", "parent", "leg", "child", "next", "previous")), ("epoch", np.int64)]
)
_COUNTS = np.dtype([("links", np.int64), ("nodes", np.int64), ("branches", np.int64), ("epoch", np.int64)])


class Links(NamedTuple):
    """Each leg has an entry in the list of the node that it leaves."""

    leaves: Array  # by leg; leg ^ 1 leaves the node that it reaches
    two_way: Array  # by link
    entry: Array  # by leg
    start: Array  # by node: its first entry
    leg: Array  # by entry
    neighbour: Array  # by entry

    @classmethod
    def build(cls, nodes: int, tail: Array, head: Array, two_way: Array) -> "Links":
        leaves = np.empty(2 * len(tail), np.int32)
        leaves[0::2], leaves[1::2] = tail, head
        start, leg = group_by(leaves, nodes)
        entry = np.empty_like(leg)
        entry[leg] = np.arange(len(leg), dtype=np.int32)
        return cls(leaves, two_way, entry, start.view(np.uint32), leg, leaves.take(leg ^ 1).view(np.uint32))

    @property
    def nodes(self) -> int:
        return len(self.start) - 1


class Flow(NamedTuple):
    amount: Array  # by link; negative against it
    price: Array
    capacity: Array
    potential: Array  # by node
    tree: Array  # by node; see `flow_forest`
    step: Array  # by OUT or IN, and entry: for the entry's leg, and for the leg back
    unmet: Array  # one item: the amount on the links that have the unmet price
    cost: Array  # one item: what the others cost

    @classmethod
    def of(cls, links: Links, amount: Array, price: Array, capacity: Array, potential: Array) -> "Flow":
        """The forest is left bare."""
        tree = np.full(links.nodes * _BRANCH.itemsize, 255, np.uint8).view(_BRANCH)
        tree["node"], tree["epoch"] = np.arange(links.nodes), 0
        flow = cls(
            amount, price, capacity, potential, tree, numbers(price, 2, len(links.leg)), numbers(price, 1), totals(1)
        )
        _take_stock(links, flow)
        return flow

    def copy(self) -> "Flow":
        flow = Flow(*(array if array is self.capacity else array.copy() for array in self))
        flow.tree["epoch"] = 0
        return flow


class Log(NamedTuple):
    """What links and nodes were before they changed: each once in an epoch, which lasts from a mark or an undo."""

    counts: Array  # one item
    link_epoch: Array
    node_epoch: Array
    link: Array
    amount: Array
    price: Array
    node: Array
    potential: Array
    branch: Array
    marked: Array  # by level, as are the next two
    unmet: Array
    cost: Array

    @classmethod
    def allocate(cls, flow: Flow, levels: int) -> "Log":
        """Until the first mark, changes are for good."""
        links, nodes, like = len(flow.amount), len(flow.potential), flow.amount
        return cls(
            np.zeros(1, _COUNTS),
            np.zeros(links, np.int64),
            np.zeros(nodes, np.int64),
            np.empty(levels * links, np.int32),
            numbers(like, levels * links),
            numbers(like, levels * links),
            np.empty(levels * nodes, np.uint32),
            numbers(like, levels * nodes),
            np.empty(levels * nodes, _BRANCH),
            np.zeros(levels, _COUNTS),
            numbers(like, levels),
            totals(levels),
        )


@inlined
def along(flow: Flow, leg: int) -> Number:
    """The amount in a leg's direction."""
    return -flow.amount[leg >> 1] if leg & 1 else flow.amount[leg >> 1]


@inlined
def load(flow: Flow, link: int) -> Number:
    return -flow.amount[link] if flow.amount[link] < 0 else flow.amount[link]


@inlined
def is_free(flow: Flow, link: int) -> bool:
    return flow.amount[link] != 0 and load(flow, link) < flow.capacity[link]


@inlined
def rise(links: Links, flow: Flow, leg: int) -> Number:
    """The step below which the flow would want a leg."""
    return flow.potential[links.leaves[leg ^ 1]] - flow.potential[links.leaves[leg]]


@inlined
def step_of(links: Links, flow: Flow, leg: int) -> Number:
    link, amount = leg >> 1, along(flow, leg)
    if amount < 0:
        return -flow.price[link]
    is_open = amount < flow.capacity[link] and (links.two_way[link] or not leg & 1)
    return flow.price[link] if is_open else infinity(flow.price)


@inlined
def room(flow: Flow, leg: int) -> Number:
    """How much more a leg takes at its present step."""
    amount = along(flow, leg)
    return -amount if amount < 0 else flow.capacity[leg >> 1] - amount


@inlined
def set_steps(links: Links, flow: Flow, link: int, ahead: Number, back: Number) -> None:
    there, here = np.uint64(links.entry[2 * link]), np.uint64(links.entry[2 * link + 1])
    flow.step[OUT, there], flow.step[IN, there] = ahead, back
    flow.step[OUT, here], flow.step[IN, here] = back, ahead


@inlined
def refresh(links: Links, flow: Flow, link: int) -> None:
    set_steps(links, flow, link, step_of(links, flow, 2 * link), step_of(links, flow, 2 * link + 1))


@inlined
def charge(flow: Flow, amount: Number, price: Number) -> None:
    """Add to the totals. The price may be that of a path, which passes the root once at most."""
    unmet = unmet_price(flow.price)
    if price > unmet >> 1:
        flow.unmet[0] += amount
        price -= unmet
    elif -price > unmet >> 1:
        flow.unmet[0] -= amount
        price += unmet
    flow.cost[0] += product(amount, price)


@kernel
def _take_stock(links: Links, flow: Flow) -> None:
    for link in range(len(flow.amount)):
        refresh(links, flow, link)
        if flow.amount[link] != 0:
            charge(flow, load(flow, link), flow.price[link])


@kernel
def add_paths(amount: Array, legs: Array, starts: Array, quantity: Array) -> None:
    """To amounts by link. The paths' legs lie end to end."""
    for path in range(len(quantity)):
        for leg in legs[starts[path] : starts[path + 1]]:
            amount[leg >> 1] += -quantity[path] if leg & 1 else quantity[path]


@inlined
def note_link(flow: Flow, log: Log, link: int) -> None:
    counts = log.counts[0]
    if log.link_epoch[link] != counts.epoch:
        log.link_epoch[link], log.link[counts.links] = counts.epoch, link
        log.amount[counts.links], log.price[counts.links] = flow.amount[link], flow.price[link]
        counts.links += 1


@inlined
def shift(flow: Flow, log: Log, node: int, change: Number) -> None:
    counts = log.counts[0]
    if log.node_epoch[node] != counts.epoch:
        at = np.uint64(counts.nodes)
        log.node_epoch[node], log.node[at], log.potential[at] = counts.epoch, node, flow.potential[node]
        counts.nodes += 1
    flow.potential[node] += change


@inlined
def note_branch(tree: Array, log: Log, node: int) -> Any:
    """A node's place in the forest, ready to be changed."""
    counts, branch = log.counts[0], tree[np.uint64(node)]
    if branch.epoch != counts.epoch:
        log.branch[np.uint64(counts.branches)], branch.epoch = branch, counts.epoch
        counts.branches += 1
    return branch


@inlined
def send(links: Links, flow: Flow, log: Log, leg: int, amount: Number) -> bool:
    """Returns whether that takes up the leg's room."""
    link, is_full = leg >> 1, room(flow, leg) == amount
    was_free = is_free(flow, link)
    note_link(flow, log, link)
    flow.amount[link] += -amount if leg & 1 else amount
    if is_full or not was_free:
        refresh(links, flow, link)
    return is_full


@inlined
def mark(flow: Flow, log: Log, level: int) -> None:
    log.counts[0].epoch += 1
    log.marked[level], log.unmet[level], log.cost[level] = log.counts[0], flow.unmet[0], flow.cost[0]


@helper
def undo(links: Links, flow: Flow, log: Log, level: int) -> None:
    """Back to a mark, which stays."""
    counts, marked = log.counts[0], log.marked[level]
    for at in range(counts.links - 1, marked.links - 1, -1):
        link = log.link[at]
        flow.amount[link], flow.price[link] = log.amount[at], log.price[at]
        refresh(links, flow, link)
    for at in range(counts.nodes - 1, marked.nodes - 1, -1):
        flow.potential[log.node[np.uint64(at)]] = log.potential[np.uint64(at)]
    for at in range(counts.branches - 1, marked.branches - 1, -1):
        flow.tree[log.branch[at].node] = log.branch[at]
    counts.links, counts.nodes, counts.branches = marked.links, marked.nodes, marked.branches
    counts.epoch += 1
    flow.unmet[0], flow.cost[0] = log.unmet[level], log.cost[level]
