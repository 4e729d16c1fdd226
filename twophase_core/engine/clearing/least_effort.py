"""Few closed routes by which all can be delivered, and the order in which to reopen them.

The first choice joins the nearest site that is short, again and again. Then a few of its routes at a time are given
up, and their goods find other ways under efforts that are blurred a little. The work is counted, not timed, and the
chances are seeded, so the same network gives the same routes.
"""

from collections.abc import Iterator

import numpy as np

from ..base.compiler import Array, helper, inlined, integer, kernel
from ..base.grouping import NONE
from .islands import DEMAND, SUPPLY, Islands
from .routing import ANY_EFFORT, NOISES, Routing, begin, carry, deliver_all, room, supply, take_back

_TRIALS_FOR_A_ROUTE, _MOST_TRIALS, _MOST_GIVEN_UP, _ROUNDS = 1_000, 200_000, 48, 5
_SEARCH_WORK, _STEP_WORK = 40_000_000, 4_000_000  # links looked at


def groups_in_order(islands: Islands) -> Iterator[Array]:
    """Closed routes that deliver more when reopened together, the most for the effort first."""
    routing = Routing.idle(islands)
    _first_choice(islands, routing)
    used = int(routing.tally["used"][0])
    chances = np.random.default_rng(1).random((min(_TRIALS_FOR_A_ROUTE * used, _MOST_TRIALS), 6))
    best, ends = routing.used.copy(), np.empty(2 * len(islands.route), np.int64)
    islands = islands.only(best[: _improve(islands, routing, chances, ends, best)])
    routing = Routing.idle(islands)
    while _reopen_the_best(islands, routing):
        group = routing.used[: routing.tally["used"][0]].copy()
        routing.carrying[group] += 1  # they stay open, whatever they carry
        routing.tally["used"] = routing.tally["effort"] = 0
        yield group


@kernel
def _first_choice(islands: Islands, routing: Routing) -> None:
    deliver_all(islands, routing, integer(ANY_EFFORT))
    routing.surplus[SUPPLY] = routing.surplus[DEMAND] = 0


@kernel
def _improve(islands: Islands, routing: Routing, chances: Array, ends: Array, best: Array) -> int:
    """Returns how many routes the best choice has. Early in each round, a trial that is a little worse is kept too."""
    tally = routing.tally[0]
    least, count, tally.work = tally.effort, tally.used, 0
    for trial in range(len(chances)):
        done, before = max(trial / len(chances), tally.work / _SEARCH_WORK), tally.effort
        if done >= 1 or not tally.used:
            break
        allowed = before + int(3 * (1 - done * _ROUNDS % 1) ** 2 * chances[trial, 5] ** 2 * before / tally.used)
        begin(routing)
        if not _try_others(islands, routing, chances[trial], ends) or tally.effort > allowed:
            take_back(islands, routing)
        elif tally.effort < least:
            least, count = tally.effort, tally.used
            for at in range(count):
                best[at] = routing.used[at]
    return count


@helper
def _try_others(islands: Islands, routing: Routing, chances: Array, ends: Array) -> bool:
    links, tally = islands.links, routing.tally[0]
    before, wanted = tally.effort, tally.used - int(_MOST_GIVEN_UP ** chances[1])
    count, done = _give_up(islands, routing, routing.used[int(chances[0] * tally.used)], ends, integer(0)), 0
    while done < count and tally.used > wanted:
        first, entries = (
            integer(links.start[ends[done]]),
            integer(links.start[ends[done] + 1] - links.start[ends[done]]),
        )
        tally.work += entries
        for at in range(entries):
            link = links.leg[first + (at + int(chances[2] * entries)) % entries] >> 1
            if tally.used > wanted and routing.amount[link] != 0 and islands.route[link] != NONE:
                count = _give_up(islands, routing, islands.route[link], ends, count)
        done += 1
    most_effort = 3 * (before - tally.effort)
    tally.noise_from, tally.noise = int(chances[3] * NOISES), int(2048 * chances[4] ** 2)
    for at in range(count):
        node = ends[(at + tally.noise_from) % count]
        while routing.surplus[node] < 0:
            if not supply(islands, routing, node, integer(NONE), most_effort):
                return False
    return True


@inlined
def _give_up(islands: Islands, routing: Routing, route: int, ends: Array, count: int) -> int:
    """The ends of its links join `ends`, which then has so many."""
    link = islands.first_link[route]
    while link < len(islands.route) and islands.route[link] == route:
        if routing.amount[link] != 0:
            carry(islands, routing, link, integer(0))
            ends[count], ends[count + 1] = islands.links.leaves[2 * link], islands.links.leaves[2 * link + 1]
            count += 2
        link += 1
    return count


@kernel
def _reopen_the_best(islands: Islands, routing: Routing) -> bool:
    """Of the ways to each site that is short, the one that delivers most for its effort."""
    links, tally = islands.links, routing.tally[0]
    deliver_all(islands, routing, integer(0))
    best_leg, best_yield, tally.work = integer(NONE), 0.0, 0
    for entry in range(integer(links.start[DEMAND]), integer(links.start[DEMAND + 1])):
        leg, before = integer(links.leg[entry] ^ 1), tally.worth
        if room(islands, routing, leg) and tally.work < _STEP_WORK:
            begin(routing)
            if _reach(islands, routing, leg) and (tally.worth - before) / tally.effort > best_yield:
                best_leg, best_yield = leg, (tally.worth - before) / tally.effort
            take_back(islands, routing)
    begin(routing)
    return _reach(islands, routing, best_leg)


@helper
def _reach(islands: Islands, routing: Routing, last_leg: int) -> bool:
    is_reached = supply(islands, routing, integer(DEMAND), last_leg, integer(ANY_EFFORT))
    deliver_all(islands, routing, integer(0))
    return is_reached
