"""Days of cover: how long all demand could be met if a scenario lasted."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ..engine.base.compiler import Array
from ..engine.base.inputs import Restrictions
from ..engine.stock.cover import Cover
from ..engine.stock.covers import ProductCovers
from ..engine.stock.days import Day
from ..engine.stock.horizon import Rules
from ..model.closures.day import DayClosures
from ..model.network import BIG_M, Network, Policy
from ..model.restrictions import read_restrictions
from ..stopping import check
from ..tables import COVER, TODAY_ID, Batch
from .set_names import JOINER
from .stock import check_has_stock

_NAMED = 50


class Trouble(NamedTuple):
    """A scenario on top of today's."""

    scenario_id: int
    kind: str
    label: str
    routes: Sequence[int]
    restrictions: Restrictions


def days_of_cover(
    network: Network,
    closed: Iterable[str] = (),
    outages: Iterable[str] = (),
    *,
    share_stock: bool = False,
    policy: Policy = "detour",
    remaining: Mapping[str, float] | None = None,
) -> float:
    """How many days all demand could be met with these routes closed and these sites out; infinite for ever."""
    check_has_stock(network)
    mask, (also_closed, restrictions) = (
        network.route_mask(closed, "closed"),
        read_restrictions(network, outages, remaining, None),
    )
    mask[also_closed] = True
    return Covers(
        network, Day(mask, restrictions), Rules(network.closed_price(policy, BIG_M), bool(share_stock))
    ).today.days


class Covers:
    def __init__(self, network: Network, today: Day, rules: Rules) -> None:
        self._network, self._day, self._search = (
            network,
            today,
            ProductCovers(network.arrays, network.goods, today, rules),
        )
        self.today = self._search.today

    def under(self, routes: Sequence[int], restrictions: Restrictions) -> Cover:
        closed = self._day.closed.copy()
        closed[list(routes)] = True
        return self._search.under(Day(closed, restrictions))

    def each_closed(self, routes: Array) -> dict[int, Cover]:
        return self._search.each_closed(routes, check)

    def batches(self, troubles: Iterable[Trouble], swept: Array, first_swept: int, end: date | None) -> Iterator[Batch]:
        rows = [(TODAY_ID, *self._cells(self.today), "today", "today", end)]
        for each in troubles:
            check()
            rows.append(
                (
                    each.scenario_id,
                    *self._cells(self.under(each.routes, each.restrictions)),
                    each.kind,
                    each.label,
                    None,
                )
            )
        yield Batch(COVER, COVER.from_rows(rows))
        others, which = self.each_closed(swept), np.zeros(len(swept), np.int32)
        which[list(others)] = 1 + np.arange(len(others))
        days, sites = zip(*map(self._cells, (self.today, *others.values())), strict=True)
        for first in range(0, len(swept), 50_000):
            own = np.arange(first, min(first + 50_000, len(swept)))
            singles = COVER.from_columns(
                scenario_id=first_swept + own,
                days=pa.array(days, pa.float64()).take(which[own]),
                limited_by=pa.array(sites, pa.string()).take(which[own]),
                kind=pa.repeat("sweep", len(own)),
                label=self._network.route_labels.take(swept[own]),
                closures_end=pa.nulls(len(own), pa.date32()),
            )
            yield Batch(COVER, singles)

    def _cells(self, cover: Cover) -> tuple[float | None, str | None]:
        if math.isinf(cover.days):
            return None, None
        more = [f"{len(cover.sites) - _NAMED:,} more"] * (len(cover.sites) > _NAMED)
        return cover.days, JOINER.join([*(self._network.places[site] for site in cover.sites[:_NAMED]), *more])


def closures_end(closures: DayClosures, zone: ZoneInfo) -> date | None:
    """A grid does not say when its flood ends."""
    ends = {
        None if each.depth_m is not None else each.ends_at for each in closures.records if each.outcome == "applied"
    }
    return None if None in ends or not ends else max(filter(None, ends)).astimezone(zone).date()
