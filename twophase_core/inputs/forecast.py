"""A day's own supplies and demands, in place of the usual ones."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ..engine.base.inputs import Goods
from ..errors import Problems, quoted
from ..model.network import Network
from ..settings.reading import Span
from ..text.cells import read_given
from ..text.dates.columns import read_times
from ..text.sheet import Sheet

_EARLIEST, _LATEST = -2e9, 7e9  # seconds


def read_forecast(
    sheet: Sheet, network: Network, span: Span, zone: ZoneInfo, day_first: bool | None, problems: Problems
) -> dict[date, tuple[Goods, ...]]:
    """The goods of the plan date and the coming days, where they are not the usual. Every row is checked."""
    problems.errors += sheet.faults
    supply, demand = read_given(sheet, ["supply", "demand"], problems)
    sites, days = sheet.parsed("site", network.find_site), _days(sheet, zone, day_first, problems)
    first_rows, found = dict[tuple[int, date], int](), dict[date, tuple[Goods, ...]]()
    for row, (site, day) in enumerate(zip(sites, days, strict=True)):
        if site is None:
            problems.errors.append(
                f"{sheet.place(row, 'site')}: {network.unknown_site(sheet.text_array('site')[row].as_py())}"
            )
        elif day and (first := first_rows.setdefault((site, day), row)) != row:
            problems.errors.append(
                f"{sheet.place(row, 'date')}: {quoted(network.places[site])} has {day} in {sheet.row(first)} too. Give "
                "each site one row for a date, with both its supply and its demand."
            )
        elif day and span.plan_date <= day <= span.last_date:
            if day not in found:
                found[day] = tuple(
                    each._replace(supply=each.supply.copy(), demand=each.demand.copy()) for each in network.goods
                )
            (goods,) = found[day]
            for usual, given in ((goods.supply, supply[row]), (goods.demand, demand[row])):
                usual[site] = usual[site] if np.isnan(given) else given
            if demand[row] > 0 and goods.price is not None and np.isnan(goods.price[site]):
                problems.errors.append(
                    f"{sheet.place(row, 'demand')}: {quoted(network.places[site])} has demand here, but no price for "
                    "going short. Give it one among the sites, or set network.shortage_cost."
                )
    return found


def _days(sheet: Sheet, zone: ZoneInfo, day_first: bool | None, problems: Problems) -> list[date | None]:
    ((seconds, _),) = read_times(sheet, ["date"], zone, day_first, problems)
    # Many programs write a bare date as midnight in UTC, which further west would be the day before.
    known = {
        moment: datetime.fromtimestamp(moment, UTC).astimezone(zone if moment % 86_400 else UTC).date()
        for moment in np.unique(seconds[(seconds > _EARLIEST) & (seconds < _LATEST)]).tolist()
    }
    days = [known.get(moment) for moment in seconds.tolist()]
    for row in (row for row, day in enumerate(days) if day is None):
        written = sheet.text_array("date")[row].as_py()
        problems.errors.append(f"{sheet.place(row, 'date')}: {quoted(written)} is not a date. Write it as 2026-03-02.")
    return days
