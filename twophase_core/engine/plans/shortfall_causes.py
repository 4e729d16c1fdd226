"""Why a site goes short, from where more goods could still come."""

from typing import NamedTuple

import numpy as np

from ..base.compiler import Array, inlined, integer, kernel
from ..base.grouping import NONE
from ..base.inputs import Restrictions
from ..base.numbers import infinity, nonzero
from ..phase2.flow import ROOT, Flow, Links, along
from ..problem.formulation import Formulation

OUT, CUT_OFF, FULL, NO_SUPPLY, CHEAPER = (
    "out",
    "cut off",
    "behind full routes",
    "short of supply",
    "cheaper to leave short",
)


_REACHED, _UNREACHED = -1, -2  # a node's mark; a positive one is the last search that met it


def shortfall_causes(problem: Formulation, restrictions: Restrictions, flow: Flow, places: list[int]) -> list[str]:
    task, sinks, outages = problem.task, problem.nodes.sink[places], problem.in_every_layer(restrictions.outages)
    is_open = np.ones(len(flow.amount), bool)
    is_open[problem.links_cut_by(restrictions.outages)] = False
    today = _Passage(flow, is_open, task.real, False)
    usual = _Passage(problem.open_flow, np.ones_like(is_open), task.real, False)

    def reached(seeds: Array, passage: _Passage, among: Array | slice = slice(None)) -> Array:
        mark = np.zeros(task.links.nodes, np.int32)
        if len(seeds):
            mark[seeds] = _REACHED
            _search_back(task.links, passage, sinks[among], mark, *np.empty((2, len(mark)), np.int32))
        return mark[sinks] == _REACHED

    stocked = problem.stocked
    gives = (problem.supply[stocked] > problem.demand[stocked]) & ~np.isin(stocked, outages)
    suppliers = problem.nodes.source[stocked[gives]]
    verdicts = {OUT: np.isin(places, outages)}
    if problem.is_limited:
        spare = task.sources[nonzero(flow.amount[task.real : task.real + len(task.sources)])]
        verdicts[CHEAPER] = reached(spare, today._replace(unlimited=0, may_divert=True))
    # Routes are not to blame where those of an ordinary day lead only from sites that have nothing to give.
    is_apart = ~reached(suppliers, today) & np.isin(problem.layer_of(sinks), stocked // problem.stops)
    has_others = is_apart & reached(problem.nodes.leave[stocked[~gives]], usual, is_apart)
    verdicts[CUT_OFF] = is_apart & (~has_others | reached(suppliers, usual, has_others))
    if problem.is_limited:
        verdicts[FULL] = reached(spare, today._replace(unlimited=problem.moving, may_divert=True))
    return np.select(list(verdicts.values()), list(verdicts), NO_SUPPLY).tolist()


class _Passage(NamedTuple):
    """Which legs could take more."""

    flow: Flow
    is_open: Array
    unlimited: int  # so many links, from the first, always have room
    may_divert: bool  # go against a flow


@inlined
def _has_room(links: Links, passage: _Passage, leg: int) -> bool:
    flow, link, amount = passage.flow, leg >> 1, along(passage.flow, leg)
    if passage.may_divert and amount < 0:
        return True
    is_open = passage.is_open[link] and flow.price[link] != infinity(flow.price)
    return (
        is_open and (links.two_way[link] or not leg & 1) and (link < passage.unlimited or amount < flow.capacity[link])
    )


@kernel
def _search_back(links: Links, passage: _Passage, sinks: Array, mark: Array, queue: Array, onward: Array) -> None:
    """From each sink to the nearest node that is reached. So a site in a dead end costs no search of the network."""
    for search, sink in enumerate(sinks):
        if mark[sink] < 0:
            continue
        queue[0], onward[sink], mark[sink], done, count, met = sink, NONE, search + 1, 0, 1, NONE
        while done < count and met == NONE:
            node, done = integer(queue[done]), done + 1
            for entry in range(links.start[node], links.start[node + 1]):
                other = links.neighbour[entry]
                is_new = other != ROOT and mark[other] != search + 1 and mark[other] != _UNREACHED
                if is_new and _has_room(links, passage, integer(links.leg[entry] ^ 1)):
                    if mark[other] == _REACHED:
                        met = node
                    else:
                        queue[count], onward[other], mark[other] = other, node, search + 1
                        count += 1
        for each in queue[: count if met == NONE else 0]:
            mark[each] = _UNREACHED
        while met != NONE:
            mark[met], met = _REACHED, integer(onward[met])
