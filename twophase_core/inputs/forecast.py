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
    products = _products(sheet, network, problems)
    problems.errors += sheet.faults
    supply, demand = read_given(sheet, ["supply", "demand"], problems)
    sites, days = sheet.parsed("site", network.find_site), _days(sheet, zone, day_first, problems)
    first_rows, found = dict[tuple[int, int, date], int](), dict[date, tuple[Goods, ...]]()
    for row, (site, product, day) in enumerate(zip(sites, products, days, strict=True)):
        if site is None:
            problems.errors.append(
                f"{sheet.place(row, 'site')}: {network.unknown_site(sheet.text_array('site')[row].as_py())}"
            )
        elif product is None:
            continue
        elif not network.goods[product].is_held[site]:
            problems.errors.append(
                f"{sheet.place(row, 'product')}: {quoted(network.places[site])} has no row for "
                f"{quoted(network.products[product])} among the sites. Give it one there, even if that is of zeros."
            )
        elif day and (first := first_rows.setdefault((site, product, day), row)) != row:
            problems.errors.append(
                f"{sheet.place(row, 'date')}: {quoted(network.places[site])} has {day} in {sheet.row(first)} too. Give "
                "each site one row for a date, with both its supply and its demand."
            )
        elif day and span.plan_date <= day <= span.last_date:
            if day not in found:
                found[day] = tuple(
                    each._replace(supply=each.supply.copy(), demand=each.demand.copy()) for each in network.goods
                )
            goods = found[day][product]
            for usual, given in ((goods.supply, supply[row]), (goods.demand, demand[row])):
                usual[site] = usual[site] if np.isnan(given) else given
            if demand[row] > 0 and goods.price is not None and np.isnan(goods.price[site]):
                problems.errors.append(
                    f"{sheet.place(row, 'demand')}: {quoted(network.places[site])} has demand here, but no price for "
                    "going short. Give it one among the sites, or set network.shortage_cost."
                )
    return found


def _products(sheet: Sheet, network: Network, problems: Problems) -> list[int | None]:
    if "product" not in sheet.cells:
        if len(network.goods) > 1 and len(sheet):
            problems.errors.append(
                f"{sheet.label} does not say which product each row is of, as the sites do. Name that column, as in "
                '`columns = { product = "item" }` in inputs.forecast.'
            )
        return [0 if len(network.goods) == 1 else None] * len(sheet)
    found = sheet.parsed("product", network.products.find)
    if problems.errors:  # a product may be missing only because the sites or the products are at fault
        return found
    for row in (row for row, product in enumerate(found) if product is None):
        name = sheet.text_array("product")[row].as_py()
        hint = network.products.hint(name, "Use a product of the sites.")
        problems.errors.append(f"{sheet.place(row, 'product')}: no site has the product {quoted(name)}. {hint}")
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
