"""The stock plan: what to send and to hold on each of the coming days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.base.inputs import Goods
from ..engine.plans.solution import Load
from ..engine.stock.days import Day
from ..engine.stock.horizon import Rules
from ..engine.stock.reading import Levels, StockFlow
from ..engine.stock.shared_plan import plan_products
from ..errors import InputError, quoted
from ..model.closures.day import DayClosures
from ..model.network import BIG_M, Network, Policy
from ..model.plan import shipment_rows
from ..stopping import check
from ..tables import STOCK_DAYS, STOCK_LEVELS, STOCK_SHIPMENTS, Batch
from .events import label_of_routes, routes_of


class PlanDay(NamedTuple):
    date: date
    goods: tuple[Goods, ...]
    closures: DayClosures
    is_known: bool = True


@dataclass(frozen=True, repr=False, eq=False)
class StockPlan:
    """The tables `stock_days`, `stock_levels` and `stock_shipments`, without the run's columns."""

    days: pd.DataFrame
    levels: pd.DataFrame
    shipments: pd.DataFrame

    def __repr__(self) -> str:
        return self.days[STOCK_DAYS.schema.names[:4]].to_string(index=False)


def plan_stock(
    network: Network,
    closed: Iterable[Iterable[str]],
    *,
    share_stock: bool = False,
    policy: Policy = "detour",
    big_m: float = BIG_M,
    start: date | None = None,
) -> StockPlan:
    """One plan for as many days as `closed` has lists of route ids. The first day is `start`, by default today."""
    check_has_stock(network)
    lists = [] if isinstance(closed, str) or not isinstance(closed, Iterable) else list(closed)
    if not lists or any(isinstance(ids, str) or not isinstance(ids, Iterable | None) for ids in lists):
        raise InputError(f'closed is {quoted(closed)}. Give a list of route ids for each day, as in [[], ["S1-P1"]].')
    if not isinstance(start, date | None):
        raise InputError(f"start is {quoted(start)}. Give a datetime.date.")
    days, first = [], date.fromordinal((start or date.today()).toordinal())
    for number, ids in enumerate(lists):
        routes = np.flatnonzero(network.route_mask(ids, f"closed, day {number + 1}")).tolist()
        days.append(
            PlanDay(first + timedelta(number), network.goods, DayClosures({str(each): [each] for each in routes}))
        )
    flows = solve_days(network, days, Rules(network.closed_price(policy, big_m), bool(share_stock)))
    return StockPlan(*(network.frame(batch.rows) for batch in stock_batches(network, days, flows)))


def check_has_stock(network: Network) -> None:
    if not network.has_stock:
        raise InputError('The sites have no stock. Name its column, as in from_frames(..., stock="on_hand").')


def day_of(network: Network, closures: DayClosures) -> Day:
    closed = np.zeros(len(network.route_ids), bool)
    closed[closures.routes] = True
    return Day(closed, closures.restrictions_but_for())


def solve_days(network: Network, days: Sequence[PlanDay], rules: Rules) -> list[StockFlow]:
    """One for each product."""
    closed = [day_of(network, day.closures) for day in days]
    flows = plan_products(network.arrays, list(zip(*(day.goods for day in days), strict=True)), closed, rules, check)
    for product, flow in enumerate(flows[1:], 1):
        flow.loads[:] = [[load._replace(product=product) for load in loads] for loads in flow.loads]
    return flows


def stock_batches(network: Network, days: Sequence[PlanDay], flows: Sequence[StockFlow]) -> Iterator[Batch]:
    dates, sizes = pa.array([day.date for day in days], pa.date32()), network.sizes
    levels = Levels(*np.stack([flow.levels for flow in flows], axis=-1))  # by day, site and product
    unmet, below, held = (each.sum(axis=1) @ sizes for each in (levels.unmet, levels.below_safety, levels.closing))
    totals = {
        name: np.sum([getattr(flow, name) for flow in flows], axis=0) for name in ("transport_cost", "holding_cost")
    }
    totals |= {
        "unmet": unmet,
        "below_safety": below,
        "held": held,
        "is_known": np.array([day.is_known for day in days]),
    }
    yield Batch(STOCK_DAYS, STOCK_DAYS.from_columns(date=dates, **totals))
    sites, products = network.holdings
    rows = STOCK_LEVELS.from_columns(
        date=dates.take(np.arange(len(days)).repeat(len(sites))),
        site=network.places.take(np.tile(sites, len(days))),
        safety_stock=np.tile(network.by_holding("safety_stock"), len(days)),
        product=network.product_names(np.tile(products, len(days))),
        **{name: values[:, sites, products].ravel() for name, values in levels._asdict().items()},
    )
    yield Batch(STOCK_LEVELS, rows)
    coming = _Coming(network, days)
    sent = [each for flow, goods in zip(flows, network.goods, strict=True) for each in _sent_early(flow, goods, coming)]
    number, loads, *early = list(zip(*sorted(sent, key=lambda each: each[0]), strict=True)) or [()] * 5
    columns = dict(zip(("early", "ahead_of", "ahead_of_date"), early, strict=True))
    shipped = shipment_rows(network, loads)
    columns |= dict(zip(shipped.column_names, shipped.columns, strict=True)) | {
        "date": dates.take(np.array(number, int))
    }
    yield Batch(STOCK_SHIPMENTS, pa.table(columns, schema=STOCK_SHIPMENTS.schema))


class _Coming:
    """The events that begin after the first day, by the routes and the sites that they affect."""

    def __init__(self, network: Network, days: Sequence[PlanDay]) -> None:
        self._network, self._days, self._labels = network, days, dict[tuple[int, str], str]()
        self._starts: Mapping[int, list[tuple[int, str]]] = defaultdict(list)  # a site counts as a negative number
        before = set[int]()
        for number, day in enumerate(days):
            affected = {subject: event for event in day.closures.events for subject in self._subjects(day, event)}
            for subject in affected.keys() - before if number else ():
                self._starts[subject].append((number, affected[subject]))
            before = set(affected)

    def first_after(self, number: int, load: Load) -> tuple[str | None, date | None]:
        subjects = self._starts.keys() & {*load.path.routes.tolist(), *(~load.path.places[[0, -1]]).tolist()}
        if not (
            found := min((each for key in subjects for each in self._starts[key] if each[0] > number), default=None)
        ):
            return None, None
        day, event = self._days[found[0]], found[1]
        if found not in self._labels:
            routes, sites = routes_of(event, day.closures), (~each for each in self._subjects(day, event) if each < 0)
            self._labels[found] = (
                label_of_routes(self._network, routes) if routes else self._network.places[next(sites)]
            )
        return self._labels[found], day.date

    @staticmethod
    def _subjects(day: PlanDay, event: str) -> list[int]:
        own = day.closures.restrictions.get(event)
        sites = [*own.outages, *(site for site, _ in own.supply_shares)] if own else []
        return [*routes_of(event, day.closures), *(~site for site in sites)]


def _sent_early(flow: StockFlow, goods: Goods, coming: _Coming) -> Iterator[tuple[Any, ...]]:
    """Each load after its day, with the columns `early`, `ahead_of` and `ahead_of_date`."""
    built_up = (flow.levels.closing - np.maximum(flow.levels.opening, goods.safety_stock)).round(9).clip(0)
    for number, loads in enumerate(flow.loads):
        for load in loads:
            if early := min(load.quantity, built_up[number, load.path.places[-1]]):
                built_up[number, load.path.places[-1]] = round(built_up[number, load.path.places[-1]] - early, 9)
            yield number, load, early, *(coming.first_after(number, load) if early else (None, None))
