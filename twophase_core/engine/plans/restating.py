"""A plan of one formulation as a plan of another, which has further nodes for some sites.

Which of several tied optima is found first depends on the nodes. Room for a site's outage must not move a shipment.
"""

from itertools import pairwise

import numpy as np

from ..base.numbers import to_ints
from ..phase2.flow import ROOT
from ..problem.formulation import Formulation
from .decomposition import Movement, Movements, add, ends_key, path_key


def restated(movements: Movements, plain: Formulation, wide: Formulation) -> Movements | None:
    """None if a finer unit has rounded some quantity otherwise. The links that are routes are the same in both."""
    nodes, task, key = wide.nodes, wide.task, path_key if wide.is_limited else ends_key
    leg_between = {
        tuple(ends): 2 * link
        for link, ends in enumerate(task.links.leaves[2 * wide.moving :].reshape(-1, 2).tolist(), wide.moving)
    }

    def within_site(*stops: int) -> list[int]:
        return [leg_between[step] for step in pairwise(map(int, stops)) if step[0] != step[1]]

    place = plain.nodes.place
    shipped: list[tuple[int, int, int, list[int]]] = [
        (int(place[ends[0]]), int(place[ends[1]]), quantity, legs[legs < 2 * plain.moving].tolist())
        for ends, (quantity, legs) in movements.items()
        if ROOT not in ends[:2]
    ]
    shipped += [(site, site, own, []) for site, own in plain.served_on_site.items() if site not in wide.served_on_site]
    scale, found = 10 ** (wide.quantity_unit.places - plain.quantity_unit.places), Movements()
    left = dict(zip(task.sites.tolist(), map(abs, to_ints(task.balance.take(task.sites))), strict=True))
    for source, destination, quantity, on_routes in shipped:
        start, end, quantity = int(nodes.source[source]), int(nodes.sink[destination]), quantity * scale
        leave, arrive = nodes.leave[source], nodes.arrive[destination]
        between = on_routes or within_site(leave, arrive)
        legs = np.array(within_site(start, leave) + between + within_site(arrive, end), np.int64)
        add(found, key(start, end, legs), Movement(quantity, legs))
        left[start], left[end] = left.get(start, 0) - quantity, left.get(end, 0) - quantity
    if min(left.values(), default=0) < 0:
        return None
    for ends in [*((node, ROOT) for node in task.sources.tolist()), *((ROOT, node) for node in task.sinks.tolist())]:
        if quantity := left[max(ends)]:
            found[ends] = Movement(quantity, np.array([leg_between[ends]]))
    return found
