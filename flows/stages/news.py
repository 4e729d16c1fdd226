"""What there is to tell of a day, as an alert."""

from collections.abc import Iterator
from functools import partial

from twophase_core.errors import abridged
from twophase_core.inputs.reading import Selection
from twophase_core.model.plan import Plan
from twophase_core.settings.sections import AlertSettings
from twophase_core.store.publishing import Store
from twophase_core.store.sql import outbox
from twophase_core.store.sql.days import RunKey
from twophase_core.store.sql.earlier import Earlier
from twophase_core.text.figures import counted, figure, shortened

from ..services import alerts, terminal
from .comparing import Comparison
from .planning import Plans
from .results import Post, Published

_SITES_NAMED = 10


def gather_news(
    rules: AlertSettings, key: RunKey, store: Store, selection: Selection, comparison: Comparison, plans: Plans
) -> Post:
    """One message for all that there is to tell, and none on an ordinary day."""
    rejections = selection.closures.rejections
    found = {
        "a new shortfall": list(_new_shortfall(plans.today, comparison.earlier)),
        "a rise in cost": list(_cost_rise(plans.today, comparison.earlier, rules.cost_rise_pct)),
        counted(len(rejections), "rejected closure"): abridged([f"Closure rejected: {each}" for each in rejections]),
        "no closures at all": list(comparison.warnings),
    }
    outbox.prepare(store.sql)
    news = {topic: list(map(terminal.plain, lines)) for topic, lines in found.items()}
    return partial(outbox.post, key=key, news=news, addresses=len(rules.urls or ()))


def send_news(rules: AlertSettings, published: Published) -> None:
    """This run's, after any that earlier runs could not send."""
    owed, letters = outbox.owed(published.store.sql, published.key.study), {}
    for each in owed:
        late = [] if each.run_id == published.key.run_id else ["This alert could not be sent when it was new."]
        letters[alerts.Letter(each.address, each.title, (*each.lines, *late))] = each
    sent = alerts.deliver(rules, list(letters), "warning", " The next run sends it again.")
    outbox.mark_sent(published.store.sql, [letters[letter] for letter in sent])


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
