"""Which depot it would hurt most to lose, for `twophase solve`."""

from typing import NamedTuple

from twophase_core.engine.base.inputs import Leeway, Restrictions
from twophase_core.model.network import Policy
from twophase_core.model.plan import Plan
from twophase_core.studies.day import outage_scenarios

_QUICK = 3_000_000  # depots times routes


class Loss(NamedTuple):
    site: str
    total_cost: float
    delta_cost: float
    unmet: float
    delta_unmet: float


def is_quick(plan: Plan) -> bool:
    return len(plan.network.depots) * len(plan.network.route_ids) <= _QUICK


def depot_losses(plan: Plan, policy: Policy, big_m: float) -> list[Loss]:
    """The most damaging first."""
    network = plan.network
    leeway = Leeway.of([plan.restrictions, Restrictions(network.depots)])
    start = Plan(network, network.baseline(policy, big_m, leeway)).under(plan.solution.closed, plan.restrictions)
    plans = ((each.name, each.plan.total_cost, each.plan.unmet) for each in outage_scenarios(start))
    losses = [Loss(site, cost, cost - plan.total_cost, unmet, unmet - plan.unmet) for site, cost, unmet in plans]
    return sorted(losses, key=lambda loss: (-loss.unmet * (plan.shortage_cost is None), -loss.total_cost))
