"""From the settings to today's plan. These stages write nothing, so `check` and `solve` use them too."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from twophase_core.engine.base.compiler import Array
from twophase_core.engine.plans.solution import Load
from twophase_core.engine.sets.enumeration import count_sets
from twophase_core.errors import InputError, abridged
from twophase_core.inputs.floods.sources import coverage_warnings
from twophase_core.inputs.reading import Inputs, Selection, build_inputs, select_day
from twophase_core.inputs.sources import read_sheets
from twophase_core.model.plan import Plan, flows_of
from twophase_core.settings.reading import Reading, Span
from twophase_core.settings.sections import NetworkSettings, SweepSettings
from twophase_core.studies.day import unsure_warnings
from twophase_core.studies.sweep import DEFAULT_CANDIDATES, checked_size, choose_candidates
from twophase_core.studies.vehicle import driving_warnings

log = logging.getLogger("twophase")


@dataclass(frozen=True)
class Plans:
    baseline: Plan
    today: Plan
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Scope:
    """What the sweep covers."""

    candidates: Array
    max_size: int
    sets: int
    for_worst: Array  # the candidates of that search


def read_inputs(rules: Reading, span: Span) -> Inputs:
    return build_inputs(rules, read_sheets(rules, span), span)


def select_closures(inputs: Inputs) -> Selection:
    """Stops the run for the faults of any input, now that all of them are known."""
    selection = select_day(inputs)
    if selection.errors:
        raise InputError(*selection.errors)
    for warning in abridged(list(selection.warnings)):
        log.warning(warning)
    return selection


def plan_day(rules: NetworkSettings, inputs: Inputs, selection: Selection, is_driven: bool = True) -> Plans:
    """Where a stock plan is what is driven, the doubts of its roads are told with that."""
    baseline = Plan(inputs.network, inputs.network.baseline(rules.policy, rules.big_m, inputs.leeway))
    today = baseline.closing(selection.closures.routes, selection.closures.restrictions_but_for())
    warnings = doubts_of_roads(inputs, selection, baseline, today.loads) if is_driven else ()
    return Plans(baseline, today, warnings)


def doubts_of_roads(inputs: Inputs, selection: Selection, baseline: Plan, loads: Sequence[Load]) -> tuple[str, ...]:
    """Logs them too."""
    network, floods = inputs.network, inputs.floods + inputs.what_if_floods
    flow = flows_of(network, loads)
    warnings = [*unsure_warnings(network, flow, selection.closures), *driving_warnings(network, loads)]
    if floods:
        warnings += coverage_warnings(floods, network, flow + baseline.route_flows() > 0, inputs.span.plan_date)
    for warning in abridged(warnings):
        log.warning(warning)
    return tuple(warnings)


def size_sweep(rules: SweepSettings, plans: Plans) -> Scope:
    chosen = rules.candidates if "candidates" in rules.model_fields_set else DEFAULT_CANDIDATES
    candidates, for_worst = (choose_candidates(plans.today, chosen, for_sweep) for for_sweep in (True, False))
    max_size = checked_size(len(candidates), rules.max_k, rules.max_scenarios)
    return Scope(candidates, max_size, count_sets(len(candidates), max_size), for_worst)
