"""Why a site goes short, from where more goods could still come."""

import numpy as np

from .compiler import Array, kernel
from .flow import ROOT, Flow, Links, along
from .formulation import Formulation
from .inputs import Restrictions
from .numbers import infinity, nonzero

OUT, CUT_OFF, FULL, NO_SUPPLY, CHEAPER = (
    "out",
    "cut off",
    "behind full routes",
    "short of supply",
    "cheaper to leave short",
)


def shortfall_causes(problem: Formulation, restrictions: Restrictions, flow: Flow, places: list[int]) -> list[str]:
    task, inputs, sinks = problem.task, problem.inputs, problem.nodes.sink[places]
    is_open = np.ones(len(flow.amount), bool)
    is_open[problem.links_cut_by(restrictions.outages)] = False

    def reached(seeds: Array, unlimited: int, may_divert: bool, is_usual: bool = False) -> Array:
        is_reached, queue = np.zeros(task.links.nodes, bool), np.empty(task.links.nodes, np.int64)
        queue[: len(seeds)] = seeds
        state = (problem.open_flow, np.ones_like(is_open)) if is_usual else (flow, is_open)
        _spread(task.links, *state, unlimited, may_divert, queue, len(seeds), is_reached)
        return is_reached[sinks]

    senders = problem.nodes.place[task.sources]
    is_working = ~np.isin(senders, restrictions.outages)
    suppliers = task.sources[is_working & (inputs.supply > inputs.demand)[senders]]
    verdicts = {OUT: np.isin(places, restrictions.outages)}
    if problem.is_limited:
        spare = task.sources[nonzero(flow.amount[task.real : task.real + len(task.sources)])]
        verdicts[CHEAPER] = reached(spare, 0, True)
    # Routes are not to blame where those of an ordinary day lead only from sites that have nothing to give.
    stocked = problem.nodes.leave[inputs.supply > 0]
    has_no_giver = reached(stocked, task.real, False, True) & ~reached(suppliers, task.real, False, True)
    verdicts[CUT_OFF] = ~reached(suppliers, task.real, False) & ~has_no_giver & bool(len(stocked))
    if problem.is_limited:
        verdicts[FULL] = reached(spare, problem.moving, True)
    return np.select(list(verdicts.values()), list(verdicts), NO_SUPPLY).tolist()


@kernel
def _spread(
    links: Links,
    flow: Flow,
    is_open: Array,
    unlimited: int,
    may_divert: bool,
    queue: Array,
    count: int,
    is_reached: Array,
) -> None:
    """Along legs with room. The first `unlimited` links always have some. To divert is to go against a flow."""
    for node in queue[:count]:
        is_reached[node] = True
    done = 0
    while done < count:
        for entry in range(links.start[queue[done]], links.start[queue[done] + 1]):
            leg, node = links.leg[entry], links.neighbour[entry]
            link, amount = leg >> 1, along(flow, leg)
            is_allowed = (
                is_open[link] and flow.price[link] != infinity(flow.price) and (links.two_way[link] or not leg & 1)
            )
            has_room = (is_allowed and (link < unlimited or amount < flow.capacity[link])) or (
                may_divert and amount < 0
            )
            if has_room and node != ROOT and not is_reached[node]:
                is_reached[node], queue[count] = True, node
                count += 1
        done += 1
