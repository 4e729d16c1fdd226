"""How the day differs from the one before, and who is told."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from twophase_core.errors import abridged
from twophase_core.inputs.reading import Inputs, Selection
from twophase_core.model.plan import Plan
from twophase_core.store.publishing import Store
from twophase_core.store.sql.earlier import Earlier, read_earlier
from twophase_core.text.figures import counted, figure, shortened

from ..services import alerts
from .planning import Plans, Request

_SITES_NAMED = 10

log = logging.getLogger("twophase")


@dataclass(frozen=True)
class Comparison:
    earlier: Earlier
    warnings: tuple[str, ...]


def compare(request: Request, store: Store, inputs: Inputs) -> Comparison:
    earlier = read_earlier(store.sql, request.key, request.settings.zone)
    warnings = tuple(quiet_source(inputs, earlier))
    for warning in warnings:
        log.warning(warning)
    return Comparison(earlier, warnings)


def quiet_source(inputs: Inputs, earlier: Earlier) -> Iterator[str]:
    if inputs.log and not inputs.log.ids and earlier.unended:
        yield (
            f"inputs.closures has no rows at all, though the last results have {counted(earlier.unended, 'closure')} "
            "that had not ended. Every route is planned as open. If that is a mistake, refill it and run the day again."
        )


def send_news(request: Request, selection: Selection, comparison: Comparison, plans: Plans, published: object) -> None:
    """One message for all that there is to tell, and none on an ordinary day. It follows `published`."""
    rules, rejections = request.settings.alerts, selection.closures.rejections
    found = {
        "a new shortfall": list(_new_shortfall(plans.today, comparison.earlier)),
        "a rise in cost": list(_cost_rise(plans.today, comparison.earlier, rules.cost_rise_pct)),
        counted(len(rejections), "rejected closure"): abridged([f"Closure rejected: {each}" for each in rejections]),
        "no closures at all": list(comparison.warnings),
    }
    if news := {topic: lines for topic, lines in found.items() if lines}:
        title = f"twophase: {request.key.study}, {request.day}: {', '.join(news)}"
        alerts.send(rules, title, [line for lines in news.values() for line in lines])


def _new_shortfall(today: Plan, earlier: Earlier) -> Iterator[str]:
    """A site that goes short and did not, or by more than it did."""
    rows = today.shortfalls.sort_values("unmet", ascending=False, kind="stable")
    worse = [row for row in rows.itertuples() if row.unmet > earlier.shortfalls.get(row.site, 0) * (1 + 1e-9)]
    if worse:
        named = ", ".join(f"{shortened(row.site, 80)} by {figure(row.unmet)}" for row in worse[:_SITES_NAMED])
        others = f", and {counted(len(worse) - _SITES_NAMED, 'other site')}" if len(worse) > _SITES_NAMED else ""
        before = f", against {figure(sum(earlier.shortfalls.values()))} on {earlier.day}" if earlier.day else ""
        yield f"Unmet demand is {figure(today.unmet)}{before}. Short: {named}{others}."


def _cost_rise(today: Plan, earlier: Earlier, percent: float | None) -> Iterator[str]:
    cost, before = today.total_cost, earlier.total_cost
    if earlier.day and percent is not None and 100 * (cost - before) > percent * before * (1 + 1e-9):
        share = f"{100 * (cost - before) / before:.1f}% " if before else ""
        yield f"The cost is {figure(cost)}, {share}above the {figure(before)} of {earlier.day}."
