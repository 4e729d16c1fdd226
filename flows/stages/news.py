"""What there is to tell of a day, as an alert."""

from functools import partial

from twophase_core.handover.news import news_of
from twophase_core.settings.sections import AlertSettings
from twophase_core.store.sql import outbox
from twophase_core.store.sql.days import RunKey

from ..services import alerts
from .comparing import Comparison
from .results import Described, Post, Published


def gather_news(rules: AlertSettings, key: RunKey, comparison: Comparison, described: Described) -> Post:
    """One message for all that there is to tell, and none on an ordinary day."""
    store = described.draft.store
    report = (rules.report_url or "").replace("{date}", str(key.plan_date)) or store.folder.report(
        key.study, key.plan_date
    )
    news = news_of(described.day, comparison.earlier, rules.cost_rise_pct, comparison.warnings, str(report))
    outbox.prepare(store.sql)
    return partial(outbox.post, key=key, news=news, addresses=len(rules.urls or ()))


def send_news(rules: AlertSettings, published: Published) -> None:
    """This run's, after any that earlier runs could not send."""
    owed, letters = outbox.owed(published.store.sql, published.key.study), {}
    for each in owed:
        late = [] if each.run_id == published.key.run_id else ["This alert could not be sent when it was new."]
        letters[alerts.Letter(each.address, each.title, (*each.lines, *late))] = each
    sent = alerts.deliver(rules, list(letters), "warning", " The next run sends it again.")
    outbox.mark_sent(published.store.sql, [letters[letter] for letter in sent])
