"""The most damaging of a stream of outcomes, in bounded memory."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
import pandas as pd

from ..engine.base.compiler import Array
from ..engine.sets.sweeper import Outcomes


class Ranking:
    """Keeps `limit` outcomes: by most unmet demand unless that is priced, then highest cost, then earliest scenario."""

    def __init__(self, limit: int, is_priced: bool = False) -> None:
        self._limit, self._is_priced = limit, is_priced
        self._held: list[Outcomes] = []
        self._bar = (-np.inf, -np.inf, 0) if limit else (np.inf, np.inf, 0)

    def offer(self, outcomes: Outcomes) -> Array:
        """Returns which of these outcomes may end among the most damaging."""
        unmet, cost, rank = self._bar
        dearer = (outcomes.cost > cost) | ((outcomes.cost == cost) & (outcomes.rank < rank))
        admitted = (self._unmet(outcomes) > unmet) | ((self._unmet(outcomes) == unmet) & dearer)
        if admitted.sum() > self._limit:
            rows = np.flatnonzero(admitted)
            admitted[rows] = self._leaders([outcomes.take(rows)])[0]
        if admitted.any():
            self._held.append(select(outcomes, admitted))
        if sum(len(held.rank) for held in self._held) > 2 * self._limit:
            self._trim()
        return admitted

    def best(self) -> list[Outcomes]:
        """One block for each size of set, in the order of their scenarios."""
        self._trim()
        return merge(self._held)

    def _unmet(self, outcomes: Outcomes) -> Array:
        return np.zeros(len(outcomes.unmet)) if self._is_priced else outcomes.unmet

    def _trim(self) -> None:
        if sum(len(held.rank) for held in self._held) > self._limit:
            self._held = list(map(select, self._held, self._leaders(self._held)))

    def _leaders(self, blocks: list[Outcomes]) -> list[Array]:
        """Mark the `limit` most damaging in each block, and raise the bar to the last of them."""
        unmet = np.concatenate(list(map(self._unmet, blocks)))
        cost = np.concatenate([block.cost for block in blocks])
        rank = np.concatenate([block.rank for block in blocks])
        # Selection, key by key, in place of a sort: only the rows that tie with the last leader go on.
        leads, tied, bar = np.zeros(len(rank), bool), np.arange(len(rank)), []
        for key in (unmet, cost, -rank):
            values, wanted = key[tied], self._limit - np.count_nonzero(leads)
            bar.append(np.partition(values, -wanted)[-wanted])
            leads[tied[values > bar[-1]]] = True
            tied = tied[values == bar[-1]]
        leads[tied], self._bar = True, (bar[0], bar[1], -bar[2])
        return np.split(leads, np.cumsum([len(block.rank) for block in blocks])[:-1])


def select(outcomes: Outcomes, mask: Array) -> Outcomes:
    return outcomes.take(np.flatnonzero(mask))


def merge(blocks: Iterable[Outcomes]) -> list[Outcomes]:
    """Blocks that came in order of size, joined into one for each size and sorted by rank."""
    by_size = groupby(blocks, key=lambda block: block.routes.shape[1])
    joined = (Outcomes(*map(np.concatenate, zip(*group, strict=True))) for _, group in by_size)
    return [block.take(np.argsort(block.rank)) for block in joined if len(block.rank)]


def damage_columns(scenarios: pd.DataFrame) -> list[str]:
    """What rows of `scenarios` are ranked by."""
    return ["total_cost"] if scenarios.shortage_cost.notna().any() else ["unmet", "total_cost"]


def most_damaging(scenarios: pd.DataFrame, count: int) -> pd.DataFrame:
    columns = damage_columns(scenarios)
    order = [False] * len(columns) + [True]
    leaders = scenarios[columns].reset_index(drop=True).nlargest(count, columns).index
    return scenarios.iloc[leaders].sort_values([*columns, "scenario_id"], ascending=order)


def gravest_limits(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of `vehicle_limits`: those that keep it from a site, and then the dearest detours."""
    ranked = rows.assign(is_detour=rows.effect == "detour", weight=rows.quantity * rows.extra_unit_cost.fillna(1))
    return ranked.sort_values(["is_detour", "weight"], ascending=[True, False], kind="stable")
