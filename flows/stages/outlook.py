"""The stages that look past today: the coming days, what to clear and to protect, and likely losses."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime

from twophase_core.engine.sets.shared import sampler_of
from twophase_core.engine.sets.sweeper import Sweeper
from twophase_core.errors import abridged
from twophase_core.inputs.reading import Inputs, Selection
from twophase_core.model.closures.day import DayClosures
from twophase_core.model.network import Network
from twophase_core.model.restrictions import idle_shares
from twophase_core.settings.sections import ComputeSettings, NetworkSettings, OutlookSettings, SweepSettings
from twophase_core.settings.sources import Recurring
from twophase_core.stopping import check
from twophase_core.studies.annual_losses import Loss, annual_batch
from twophase_core.studies.clearing import STEPS, clearing_batches
from twophase_core.studies.day import coming_batches
from twophase_core.studies.protect import protect_scenarios
from twophase_core.studies.risk import Basis, by_history, by_probability, risk_batches
from twophase_core.studies.stock import PlanDay
from twophase_core.text.figures import counted

from .planning import Plans
from .scenarios import Drafted, RunShard, evaluating


def coming_days(inputs: Inputs) -> list[PlanDay]:
    return [
        PlanDay(day, inputs.goods[day], inputs.closures_on(day), inputs.is_known(day))
        for day in inputs.span.coming_days
    ]


def look_ahead(rules: NetworkSettings, inputs: Inputs, selection: Selection, plans: Plans, drafted: Drafted) -> Drafted:
    coming = coming_days(inputs)
    drafted.draft.add(coming_batches(plans.today, coming, (rules.policy, rules.big_m), drafted.scenarios))
    news = _news(inputs.network, selection.closures, (day.closures for day in coming))
    return drafted.after(abridged([f"In the coming days: {each}" for each in news]))


def _news(network: Network, today: DayClosures, others: Iterable[DayClosures]) -> list[str]:
    """The faults and doubts of other days that today does not have too."""

    def troubles(closures: DayClosures) -> list[str]:
        idle = idle_shares(network, closures.restrictions_but_for()) if closures.restrictions else ()
        return [*(f"Closure rejected: {fault}" for fault in closures.rejections), *closures.doubts, *idle]

    known = set(troubles(today))
    return list(dict.fromkeys(each for closures in others for each in troubles(closures) if each not in known))


def find_protection(
    budget: int, rules: SweepSettings, workers: int, plans: Plans, sweeper: Sweeper, drafted: Drafted
) -> Drafted:
    limits = budget, rules.worst_k, rules.worst_time_limit, workers
    return drafted.with_search(list(protect_scenarios(plans.today, sweeper, *limits)), "the routes to protect")


def has_risk(rules: OutlookSettings, inputs: Inputs) -> bool:
    return bool(rules.history_days or (rules.samples and inputs.network.arrays.probability is not None))


def estimate_losses(
    rules: OutlookSettings,
    compute: ComputeSettings,
    inputs: Inputs,
    selection: Selection,
    plans: Plans,
    drafted: Drafted,
    run_shard: RunShard,
) -> Drafted:
    bases, warnings = list[Basis](), list[str]()
    if past := list(_past_days(inputs)):
        bases.append(by_history(past))
        if news := _news(inputs.network, selection.closures, past):
            warnings.append(
                f"The history has {counted(len(news), 'closure')} rejected or in doubt. The first: {news[0]}"
            )
    elif rules.history_days:
        warnings.append(
            "outlook.history_days is set, but no closure is on record before today, so there is no history."
        )
    if rules.samples and inputs.network.arrays.probability is not None:
        bases.append(by_probability(plans.today, rules.samples, rules.seed))
    sampler = sampler_of(plans.today.solution)
    with evaluating(compute, sampler, plans, run_shard) as (evaluate, workers):
        for basis in bases:
            drafted.draft.add(risk_batches(plans.today, basis, sampler, evaluate, workers))
    return drafted.after(warnings)


def _past_days(inputs: Inputs) -> Iterator[DayClosures]:
    """From the first closure on record. Before it, no closures would mean no records."""
    began = min([inputs.span.plan_date, *(min(source.by_day, default=date.min) for source in inputs.floods)])
    if inputs.log and (earliest := inputs.log.earliest) != math.inf:
        began = min(began, datetime.fromtimestamp(min(max(earliest, -2e9), 7e9), UTC).astimezone(inputs.zone).date())
    for day in (day for day in inputs.span.past_days if day >= began and inputs.is_known(day)):
        check()
        yield replace(inputs.closures_on(day), records=[], other_days=[], shapes={})


def clearing_steps(rules: OutlookSettings, plans: Plans) -> int:
    """How many the day's order may have."""
    if rules.clearing_steps is None:
        is_wanted = plans.today.network.kind == "roads" and plans.today.unmet > plans.baseline.unmet
        return STEPS * (is_wanted and bool(plans.today.closed_routes))
    return rules.clearing_steps


def order_clearing(steps: int, selection: Selection, plans: Plans, drafted: Drafted) -> Drafted:
    if plans.today.network.kind != "roads":
        return drafted.after(["outlook.clearing_steps is for roads, and this network has lanes. Leave it out."])
    drafted.draft.add(clearing_batches(plans.today, selection.closures, steps))
    return drafted.after()


def expect_annual_losses(recurring: Mapping[str, Recurring], inputs: Inputs, plans: Plans, drafted: Drafted) -> Drafted:
    losses, today = [], plans.today
    for name, each in recurring.items():
        plan = today.closing(*inputs.named[name])
        changes = plan.total_cost - today.total_cost, plan.unmet - today.unmet
        losses.append(Loss(name, each.return_period or 1, each.days, *(each.days * change for change in changes)))
    drafted.draft.add([annual_batch(losses)])
    return drafted.after()
