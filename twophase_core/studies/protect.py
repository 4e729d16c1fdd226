"""Where a repair budget should go."""

from collections.abc import Iterable, Iterator, Mapping

from ..engine.base.threads import limited_to, worker_count
from ..engine.sets.protection import ProtectionSearch
from ..engine.sets.sweeper import Sweeper
from ..errors import InputError
from ..model.network import BIG_M, Network, Policy
from ..model.plan import Plan, solve
from ..progress import advance
from ..stopping import on_stop
from ..tables import TODAY_ID
from .scenarios import Scenario, scenario_batches
from .set_names import JOINER
from .sweep import (
    DEFAULT_CANDIDATES,
    WORST_SECONDS,
    Candidates,
    SweepResult,
    check_counts,
    check_seconds,
    choose_candidates,
    result_of,
    sweeper_for,
)


def protect(
    network: Network,
    budget: int = 1,
    k: int = 1,
    closed: Iterable[str] = (),
    policy: Policy = "detour",
    *,
    candidates: Candidates = DEFAULT_CANDIDATES,
    big_m: float = BIG_M,
    time_limit: float = WORST_SECONDS,
    workers: int = 0,
    outages: Iterable[str] = (),
    remaining: Mapping[str, float] | None = None,
    cost_factor: Mapping[str, float] | None = None,
) -> SweepResult:
    """The at most 1, 2, ... `budget` candidates which, if they could not close, make the worst set of at most `k`
    others least damaging: one row for each budget, with the costs and the plan of the worst set that remains.
    """
    check_counts(budget=budget, k=k, workers=workers)
    check_seconds(time_limit)
    if not k:
        raise InputError("k is 0, so there is nothing to protect against. Give 1 or more.")
    with limited_to(workers):
        today = solve(network, closed, policy, big_m, outages=outages, remaining=remaining, cost_factor=cost_factor)
        sweeper = sweeper_for(today, choose_candidates(today, candidates), 1, worker_count())
        scenarios = protect_scenarios(today, sweeper, budget, k, time_limit, worker_count())
        return result_of(network, scenario_batches(scenarios, TODAY_ID + 1))


def protect_scenarios(
    today: Plan, sweeper: Sweeper, budget: int, size: int, seconds: float, workers: int
) -> Iterator[Scenario]:
    search = ProtectionSearch(sweeper, advance)
    with on_stop(search.halt):
        protections = list(search.protections(budget, size, seconds, workers))
    for allowed, each in enumerate(protections, start=1):
        name = JOINER.join(today.network.route_ids[route] for route in each.routes)
        yield Scenario(
            "protect", name, each.routes, today.closing(list(each.worst.routes)), today, allowed, each.proven
        )
