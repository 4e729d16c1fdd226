"""What there is to tell of a day, as an alert."""

from collections.abc import Iterator

from twophase_core.errors import abridged
from twophase_core.inputs.reading import Selection
from twophase_core.model.plan import Plan
from twophase_core.settings.sections import AlertSettings
from twophase_core.store.sql.earlier import Earlier
from twophase_core.text.figures import counted, figure, shortened

from ..services import alerts
from .comparing import Comparison
from .planning import Plans
from .results import Published

_SITES_NAMED = 10


def send_news(
    rules: AlertSettings, selection: Selection, comparison: Comparison, plans: Plans, published: Published
) -> None:
    """One message for all that there is to tell, and none on an ordinary day."""
    key, rejections = published.key, selection.closures.rejections
    found = {
        "a new shortfall": list(_new_shortfall(plans.today, comparison.earlier)),
        "a rise in cost": list(_cost_rise(plans.today, comparison.earlier, rules.cost_rise_pct)),
        counted(len(rejections), "rejected closure"): abridged([f"Closure rejected: {each}" for each in rejections]),
        "no closures at all": list(comparison.warnings),
    }
    if news := {topic: lines for topic, lines in found.items() if lines}:
        title = f"twophase: {key.study}, {key.plan_date}: {', '.join(news)}"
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
