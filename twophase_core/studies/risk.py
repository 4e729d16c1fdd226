"""Likely losses: over past days, or over random samples of closures. Equal samples are solved once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.base.compiler import Array
from ..engine.base.grouping import starts_of
from ..engine.base.inputs import Restrictions
from ..engine.base.threads import limited_to, worker_count
from ..engine.sets.sampling import Losses, Sampler, Samples
from ..engine.sets.shared import sampler_of
from ..errors import InputError
from ..model.closures.day import DayClosures
from ..model.network import BIG_M, Network, Policy
from ..model.plan import Plan, solve
from ..progress import advance
from ..stopping import check, on_stop
from ..tables import RISK, ROUTE_RISK, Batch
from .parallel import on_threads
from .sweep import check_counts

SAMPLES, MOST_SAMPLES = 10_000, 10_000_000
_MOST_CLOSURES = 50_000_000  # in all the samples together
_SHARDS_WANTED, _SMALLEST_SHARD, _LARGEST_SHARD = 16, 32, 2_048  # the cut never depends on the workers

Tally: TypeAlias = Mapping[Restrictions, Counter[tuple[int, ...]]]
"""How often each set of closed routes comes up, under each set of restrictions."""


class Basis(NamedTuple):
    name: str
    always: Array  # the routes that every sample closes
    tally: Tally


@dataclass(frozen=True, repr=False, eq=False)
class RiskResult:
    """The tables `risk` and `route_risk`, without the run's columns."""

    summary: pd.DataFrame
    routes: pd.DataFrame

    def __repr__(self) -> str:
        return f"{self.summary.to_string(index=False)}\n\n{self.routes.head().to_string(index=False)}"


def risk(
    network: Network,
    samples: int = SAMPLES,
    seed: int = 0,
    closed: Iterable[str] = (),
    policy: Policy = "detour",
    *,
    big_m: float = BIG_M,
    workers: int = 0,
    outages: Iterable[str] = (),
    remaining: Mapping[str, float] | None = None,
    cost_factor: Mapping[str, float] | None = None,
) -> RiskResult:
    """Close each route with its probability, independently and on top of `closed`, so many times."""
    check_counts(samples=samples, seed=seed, workers=workers)
    if network.arrays.probability is None:
        raise InputError(
            'The routes have no probabilities. Name their column, as in from_frames(..., probability="p").'
        )
    if not 0 < samples <= MOST_SAMPLES:
        raise InputError(f"samples is {samples:,}. Give a number from 1 to {MOST_SAMPLES:,}.")
    with limited_to(workers):
        today = solve(network, closed, policy, big_m, outages=outages, remaining=remaining, cost_factor=cost_factor)
        sampler = sampler_of(today.solution)
        batches = risk_batches(
            today, by_probability(today, int(samples), int(seed)), sampler, sampler.evaluate, worker_count()
        )
        return RiskResult(*(batch.rows.to_pandas() for batch in batches))


def by_history(days: Iterable[DayClosures]) -> Basis:
    tally = defaultdict[Restrictions, Counter[tuple[int, ...]]](Counter)
    for closures in days:
        tally[closures.restrictions_but_for()][tuple(closures.routes)] += 1
    return Basis("history", np.zeros(0, np.int64), tally)


def by_probability(today: Plan, samples: int, seed: int) -> Basis:
    """Each route draws the samples that close it, which takes as long as there are closures."""
    probability, rng = today.network.arrays.probability, np.random.default_rng(seed)
    assert probability is not None
    if (expected := samples * probability.sum()) > _MOST_CLOSURES:
        raise InputError(
            f"{samples:,} samples would close {expected:,.0f} routes in all, and the limit is {_MOST_CLOSURES:,}. "
            "Take fewer samples."
        )
    times = rng.binomial(samples, probability)
    routes = np.flatnonzero(times)
    drawn = np.concatenate([routes[:0], *(rng.choice(samples, each, replace=False) for each in times[routes].tolist())])
    routes = np.repeat(routes, times[routes])
    is_open = ~today.solution.closed[routes]  # after the draw, so that the day's closures change no other route's
    drawn, routes = drawn[is_open], routes[is_open]
    sets = np.split(routes[np.argsort(drawn, kind="stable")], np.cumsum(np.bincount(drawn, minlength=samples))[:-1])
    tally = Counter(tuple(each.tolist()) for each in sets)
    return Basis("probability", np.flatnonzero(today.solution.closed), {today.restrictions: tally})


def risk_batches(
    today: Plan, basis: Basis, sampler: Sampler, evaluate: Callable[[Samples], Losses], workers: int
) -> list[Batch]:
    problem, shards, found = today.solution.problem, list(_shards(basis)), list[Losses]()
    with on_stop(sampler.halt), closing(on_threads(evaluate, shards, workers)) as results:
        for losses in results:
            check()
            found.append(losses)
            advance(len(found), len(shards))
    weight = np.concatenate([shard.weight for shard in shards])
    unmet, cost, avoidable = map(np.concatenate, zip(*found, strict=True))
    count, cost, unmet = int(weight.sum()), problem.total_unit.decode(cost), problem.quantity_unit.decode(unmet)
    mean, ordered = _mean(cost, weight), np.sort(np.repeat(cost, weight))
    error = None
    if basis.name == "probability" and count > 1:
        error = float(np.sqrt((weight * (cost - mean) ** 2).sum() / (count - 1) / count))
    percentiles = (ordered[-(-percent * count // 100) - 1] for percent in (50, 95))
    summary = basis.name, count, mean, *percentiles, _mean(unmet, weight), weight[unmet > 0].sum() / count, error

    routes, which = np.unique(
        np.concatenate([part for shard in shards for part in (shard.always, shard.routes)]), return_inverse=True
    )
    times = np.concatenate([part for shard in shards for part in _times_closed(shard)])
    chance, saved_unmet, saved_cost = (
        np.bincount(which, column, len(routes)) / count for column in (times, *avoidable.T)
    )
    order = np.lexsort([-saved_cost, -saved_unmet * (not problem.is_priced)])
    rows = ROUTE_RISK.from_columns(
        basis=[basis.name] * len(routes),
        route_id=today.network.route_ids.take(routes),
        chance=chance,
        avoidable_cost=problem.total_unit.decode(saved_cost),
        avoidable_unmet=problem.quantity_unit.decode(saved_unmet),
        label=pa.array(today.network.labels_of(routes), pa.string()),
    )
    return [Batch(RISK, RISK.from_rows([summary])), Batch(ROUTE_RISK, rows.take(order).cast(ROUTE_RISK.schema))]


def _mean(values: Array, weight: Array) -> float:
    """About the first value, so that equal values have just that mean."""
    return float(values[0] + (weight * (values - values[0])).sum() / weight.sum())


def _times_closed(shard: Samples) -> tuple[Array, Array]:
    return np.full(len(shard.always), shard.weight.sum()), np.repeat(shard.weight, np.diff(shard.start))


def _shards(basis: Basis) -> Iterator[Samples]:
    size = min(max(sum(map(len, basis.tally.values())) // _SHARDS_WANTED, _SMALLEST_SHARD), _LARGEST_SHARD)
    first = 0
    for restrictions, tally in basis.tally.items():
        distinct = list(tally)
        for sets in (distinct[at : at + size] for at in range(0, len(distinct), size)):
            routes = np.array([route for each in sets for route in each], np.int64)
            start, weight = starts_of(np.array(list(map(len, sets)))), np.array([tally[each] for each in sets])
            yield Samples(first, basis.always, restrictions, routes, start, weight)
            first += len(sets)
