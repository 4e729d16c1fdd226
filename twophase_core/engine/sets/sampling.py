"""The cost of many sets of closures of any size, and of each set less each one of its closed routes."""

from typing import Any, NamedTuple

import numpy as np

from ..base.compiler import Array, integer, kernel
from ..base.inputs import Restrictions
from ..phase1.cheapest_path import Search
from ..phase2.flow import mark, undo
from ..phase2.potential_update import Bench
from ..plans.solution import Solution
from ..problem.closing import follow_closures
from ..problem.kernel_model import Model, outcome
from ..problem.terms import Terms


class Samples(NamedTuple):
    """A shard of sets, all on top of the same closed routes and restrictions."""

    first: int  # its first set's number
    always: Array  # the routes that are closed in every one
    restrictions: Restrictions
    routes: Array  # the sets end to end
    start: Array  # by set, and one more
    weight: Array  # by set: how often it was drawn

    @property
    def title(self) -> str:
        return f"samples from {self.first}"


class Losses(NamedTuple):
    """In the model's units."""

    unmet: Array  # by set
    cost: Array
    avoidable: Array  # for `always` and then `routes`: the unmet demand and the cost that it adds, times the weights


class Sampler:
    """All that a worker needs to evaluate any shard of samples. It travels as arrays."""

    def __init__(self, terms: Terms) -> None:
        self._terms, self.halted = terms.usual, np.zeros(1, bool)
        self._last: Solution | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": None}

    def halt(self) -> None:
        self.halted[0] = True

    def evaluate(self, samples: Samples) -> Losses:
        problem, closed = self._terms.problem, np.zeros(len(self._terms.route_cost), bool)
        closed[samples.always] = True
        base = self._last
        if base is None or base.terms.restrictions != samples.restrictions or not np.array_equal(base.closed, closed):
            base = self._last = Solution.all_open(self._terms).with_closed(closed.copy(), samples.restrictions)
        sets = len(samples.weight)
        losses = Losses(np.zeros(sets), np.zeros(sets), np.zeros((len(samples.always) + len(samples.routes), 2)))
        own = np.concatenate([samples.always, np.zeros(np.diff(samples.start).max(), np.int64)])
        bench = Bench.around(problem.task.links, base.flow.copy(), levels=2)
        sets_of = samples.routes, samples.start, samples.weight
        _solve(base.terms.model, bench, problem.search, closed, own, len(samples.always), *sets_of, self.halted, losses)
        return losses


@kernel
def _solve(
    model: Model,
    bench: Bench,
    search: Search,
    closed: Array,
    own: Array,
    always: int,
    routes: Array,
    start: Array,
    weight: Array,
    halted: Array,
    losses: Losses,
) -> None:
    """`own` begins with the routes that are always closed, and has room for those of any set."""
    flow, log = bench.flow, bench.log
    mark(flow, log, 0)
    for row in range(len(weight)):
        count = always + start[row + 1] - start[row]
        for at in range(always, count):
            own[at] = routes[start[row] + at - always]
            closed[own[at]] = True
        follow_closures(model, bench, search, closed, own[integer(0) if model.by_detour else always : count])
        unmet, cost, _ = outcome(flow, model.first_priced)
        losses.unmet[row], losses.cost[row] = unmet, cost
        mark(flow, log, 1)
        for at in range(0 if halted[0] else count):
            closed[own[at]] = False
            # With a lane open again, the detours of all the others may be cheaper.
            follow_closures(model, bench, search, closed, own[:count] if model.by_detour else own[at : at + 1])
            unmet_if_open, cost_if_open, _ = outcome(flow, model.first_priced)
            slot = at if at < always else at + start[row]
            losses.avoidable[slot, 0] += weight[row] * (unmet - unmet_if_open)
            losses.avoidable[slot, 1] += weight[row] * (cost - cost_if_open)
            closed[own[at]] = True
            undo(model.links, flow, log, 1)
        for at in range(always, count):
            closed[own[at]] = False
        undo(model.links, flow, log, 0)
