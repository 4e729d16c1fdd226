"""From one optimum to that under other capacities and prices, a link at a time."""

import numpy as np

from ..base.compiler import Array, kernel
from ..base.numbers import infinity
from .flow import Flow, Links, load
from .potential_update import Bench
from .repair import reprice, reprice_all


def adjusted(links: Links, flow: Flow, price: Array, capacity: Array) -> Flow:
    bench = Bench.around(links, flow.copy()._replace(capacity=flow.capacity.copy()))
    _limit(links, bench, capacity)
    reprice_all(links, bench, np.arange(len(price)), price)
    found = bench.flow
    return Flow.of(links, found.amount, found.price, capacity, found.potential)._replace(tree=found.tree)


@kernel
def _limit(links: Links, bench: Bench, capacity: Array) -> None:
    """It leaves the totals wrong. The limits that change nothing go first, so that no repair overfills those links."""
    flow = bench.flow
    for link in range(len(capacity)):
        if load(flow, link) < min(flow.capacity[link], capacity[link]):
            flow.capacity[link] = capacity[link]
    for link in range(len(capacity)):
        if flow.capacity[link] != capacity[link]:
            price = flow.price[link]
            if load(flow, link) > capacity[link]:  # what may stay is hidden, and the link is closed to the rest
                staying = -capacity[link] if flow.amount[link] < 0 else capacity[link]
                flow.amount[link] -= staying
                reprice(links, bench, link, infinity(flow.price))
                flow.amount[link] = staying
            flow.capacity[link], flow.price[link] = capacity[link], price
            reprice(links, bench, link, price)
