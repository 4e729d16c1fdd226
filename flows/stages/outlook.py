"""The stages that look past today: the coming days, what to protect, and likely losses."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from twophase_core.engine.base.threads import worker_count
from twophase_core.engine.sets.sampling import Sampler
from twophase_core.engine.sets.sweeper import Sweeper
from twophase_core.errors import abridged
from twophase_core.inputs.reading import Inputs, Selection, closures_on
from twophase_core.model.closures.day import DayClosures
from twophase_core.model.network import Network
from twophase_core.model.restrictions import idle_shares
from twophase_core.stopping import check
from twophase_core.studies.day import coming_scenarios
from twophase_core.studies.protect import protect_scenarios
from twophase_core.studies.risk import Basis, by_history, by_probability, risk_batches
from twophase_core.studies.scenarios import scenario_batches
from twophase_core.text.figures import counted

from .planning import Plans, Request
from .scenarios import Drafted, RunShard, evaluating


def look_ahead(request: Request, inputs: Inputs, selection: Selection, plans: Plans, drafted: Drafted) -> Drafted:
    days = (request.day + timedelta(ahead) for ahead in range(1, request.settings.outlook.days + 1))
    coming = {day: closures_on(request.settings, inputs, day) for day in days}
    drafted.draft.add(scenario_batches(coming_scenarios(plans.today, coming), drafted.scenarios))
    news = _news(inputs.network, selection.closures, coming.values())
    return drafted.after(abridged([f"In the coming days: {each}" for each in news]))


def _news(network: Network, today: DayClosures, others: Iterable[DayClosures]) -> list[str]:
    """The faults and doubts of other days that today does not have too."""

    def troubles(closures: DayClosures) -> list[str]:
        idle = idle_shares(network, closures.restrictions_but_for()) if closures.restrictions else ()
        return [*(f"Closure rejected: {fault}" for fault in closures.rejections), *closures.doubts, *idle]

    known = set(troubles(today))
    return list(dict.fromkeys(each for closures in others for each in troubles(closures) if each not in known))


def find_protection(request: Request, plans: Plans, sweeper: Sweeper, drafted: Drafted) -> Drafted:
    settings, rules = request.settings, request.settings.sweep
    limits = settings.outlook.protect, rules.worst_k, rules.worst_time_limit, worker_count(settings.compute.workers)
    return drafted.with_search(list(protect_scenarios(plans.today, sweeper, *limits)), "the routes to protect")


def has_risk(request: Request, inputs: Inputs) -> bool:
    rules = request.settings.outlook
    return bool(rules.history_days or (rules.samples and inputs.network.arrays.probability is not None))


def estimate_losses(
    request: Request, inputs: Inputs, selection: Selection, plans: Plans, drafted: Drafted, run_shard: RunShard
) -> Drafted:
    rules, bases, warnings = request.settings.outlook, list[Basis](), list[str]()
    if past := list(_past_days(request, inputs)):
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
    sampler = Sampler(plans.today.solution.terms)
    with evaluating(request, sampler, plans, run_shard) as (evaluate, workers):
        for basis in bases:
            drafted.draft.add(risk_batches(plans.today, basis, sampler, evaluate, workers))
    return drafted.after(warnings)


def _past_days(request: Request, inputs: Inputs) -> Iterator[DayClosures]:
    """From the first closure on record. Before it, no closures would mean no records."""
    settings, first = request.settings, request.settings.span(request.day).first_date
    earliest = inputs.log.earliest if inputs.log else math.inf
    if earliest == math.inf or not settings.outlook.history_days:
        return
    began = datetime.fromtimestamp(min(max(earliest, -2e9), 7e9), UTC).astimezone(settings.zone).date()
    for number in range(max(first, began).toordinal(), request.day.toordinal()):
        check()
        yield replace(closures_on(settings, inputs, date.fromordinal(number)), records=[], other_days=[])
