"""The stages of a study that keeps stock."""

from twophase_core.engine.stock.days import Day
from twophase_core.engine.stock.horizon import Rules
from twophase_core.inputs.reading import Inputs, Selection
from twophase_core.settings.sections import NetworkSettings, OutlookSettings
from twophase_core.store.draft import Draft
from twophase_core.studies.cover import Covers, closures_end
from twophase_core.studies.stock import PlanDay, solve_days, stock_batches

from .outlook import coming_days
from .planning import Plans, Scope, doubts_of_roads
from .scenarios import Drafted, Stocked


def rules_of(network: NetworkSettings, outlook: OutlookSettings, inputs: Inputs) -> Rules:
    return Rules(inputs.network.closed_price(network.policy, network.big_m), outlook.share_stock)


def plan_stock(draft: Draft, rules: Rules, inputs: Inputs, selection: Selection, plans: Plans) -> Stocked:
    network = inputs.network
    days = [PlanDay(inputs.span.plan_date, network.goods, selection.closures), *coming_days(inputs)]
    flows = solve_days(network, days, rules)
    draft.add(stock_batches(network, days, flows))
    loads = [load for flow in flows for load in flow.loads[0]]
    return Stocked(loads, doubts_of_roads(inputs, selection, plans.baseline, loads))


def count_cover(
    rules: Rules, inputs: Inputs, selection: Selection, plans: Plans, scope: Scope, drafted: Drafted
) -> Drafted:
    """Just before the sweep, whose single closures get the next ids."""
    covers = Covers(inputs.network, Day(plans.today.solution.closed, plans.today.restrictions), rules)
    swept, end = scope.candidates[: scope.sets], closures_end(selection.closures, inputs.zone)
    drafted.draft.add(covers.batches(drafted.troubles, swept, drafted.scenarios, end))
    return drafted.after()
