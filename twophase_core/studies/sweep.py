"""Many scenarios: `sweep` for every closure set, `worst` for the most damaging."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Integral, Real
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.base.compiler import Array
from ..engine.base.threads import limited_to, worker_count
from ..engine.sets.enumeration import count_sets
from ..engine.sets.shared import sweeper_of
from ..engine.sets.sweeper import Sweeper
from ..errors import InputError, quoted
from ..model.network import BIG_M, Network, Policy
from ..model.plan import Plan, solve
from ..progress import advance
from ..stopping import check, on_stop
from ..tables import SCENARIO_PRODUCTS, SCENARIO_ROUTES, SCENARIOS, SHIPMENTS, SHORTFALLS, TODAY_ID, Batch
from .parallel import on_threads, outcomes_of
from .ranking import most_damaging
from .scenarios import scenario_batches, worst_scenarios
from .sweep_rows import SweepRows

Candidates: TypeAlias = Literal["all", "used"] | Iterable[str]
MaxK: TypeAlias = int | Literal["all"]


class _Default(str):
    """A setting's usual value, which can be told from the same value given on purpose."""


DEFAULT_CANDIDATES = _Default("all")
MAX_SCENARIOS = 20_000_000
KEEP_PLANS = 20
WORST_SECONDS = 600.0
_COUNTED_SIZES = 64  # with larger sets than this, the count is past any limit


@dataclass(frozen=True, repr=False, eq=False)
class SweepResult:
    """The tables `scenarios`, `scenario_routes`, `shipments`, `shortfalls` and `scenario_products`, without the run's
    columns."""

    scenarios: pd.DataFrame
    routes: pd.DataFrame
    shipments: pd.DataFrame
    shortfalls: pd.DataFrame
    products: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        leaders = most_damaging(self.scenarios, 5)
        shown = leaders[["name", "k", "total_cost", "delta_cost", "unmet"]].to_string(index=False)
        return f"{len(self.scenarios):,} scenarios" + (f"; the most damaging:\n{shown}" if len(leaders) else "")


def sweep(
    network: Network,
    max_k: MaxK = 1,
    closed: Iterable[str] = (),
    policy: Policy = "detour",
    *,
    candidates: Candidates = DEFAULT_CANDIDATES,
    big_m: float = BIG_M,
    keep_plans: int = KEEP_PLANS,
    max_scenarios: int = MAX_SCENARIOS,
    workers: int = 0,
    outages: Iterable[str] = (),
    remaining: Mapping[str, float] | None = None,
    cost_factor: Mapping[str, float] | None = None,
) -> SweepResult:
    """Close every set of 1 to `max_k` candidates on top of `closed`. Deltas are against `closed` alone."""
    check_counts(keep_plans=keep_plans, max_scenarios=max_scenarios, workers=workers)
    if max_k != "all":
        check_counts(max_k=max_k)
    with limited_to(workers):
        today = solve(network, closed, policy, big_m, outages=outages, remaining=remaining, cost_factor=cost_factor)
        routes = choose_candidates(today, candidates, for_sweep=True)
        max_size = checked_size(len(routes), max_k, max_scenarios)
        sweeper = sweeper_for(today, routes, max_size, worker_count())
        with closing(outcomes_of(sweeper, sweeper.evaluate, max_size, worker_count())) as shards:
            return result_of(network, SweepRows(today, TODAY_ID + 1).batches(shards, keep_plans, sql_limit=0))


def worst(
    network: Network,
    k: int = 1,
    closed: Iterable[str] = (),
    policy: Policy = "detour",
    *,
    candidates: Candidates = DEFAULT_CANDIDATES,
    big_m: float = BIG_M,
    time_limit: float = WORST_SECONDS,
    workers: int = 0,
    outages: Iterable[str] = (),
    remaining: Mapping[str, float] | None = None,
    cost_factor: Mapping[str, float] | None = None,
) -> SweepResult:
    """The most damaging set of at most 1, 2, ... `k` candidates on top of `closed`: one row for each size.

    After `time_limit` seconds the rows hold the best sets found, and their `proven` is false.
    """
    check_counts(k=k, workers=workers)
    check_seconds(time_limit)
    with limited_to(workers):
        today = solve(network, closed, policy, big_m, outages=outages, remaining=remaining, cost_factor=cost_factor)
        sweeper = sweeper_for(today, choose_candidates(today, candidates), 1, worker_count())
        scenarios = worst_scenarios(today, sweeper, k, time_limit, worker_count())
        return result_of(network, scenario_batches(scenarios, TODAY_ID + 1))


def choose_candidates(today: Plan, candidates: Candidates, for_sweep: bool = False) -> Array:
    """Those that are open today, in the routes' order. By default all, but a sweep of a map takes the roads in use."""
    if candidates is DEFAULT_CANDIDATES:
        candidates = "used" if for_sweep and today.network.is_map else "all"
    if not isinstance(candidates, str) or candidates not in ("all", "used"):
        chosen = today.network.route_mask(candidates, "candidates")
    else:
        chosen = today.route_flows() > 0 if candidates == "used" else np.ones(len(today.network.route_ids), bool)
    return np.flatnonzero(chosen & today.network.is_road & today.network.arrays.is_passable & ~today.solution.closed)


def checked_size(candidates: int, max_k: MaxK, max_scenarios: int) -> int:
    """The largest size of set to sweep. Refuses a sweep of more than `max_scenarios`."""
    max_size = candidates if max_k == "all" else min(int(max_k), candidates)
    count = count_sets(candidates, min(max_size, _COUNTED_SIZES))
    if count > min(max_scenarios, 2**62):
        size = f"{count:,}" if count < 10**15 else f"more than 1e{Decimal(count).adjusted()}"
        raise InputError(
            f"A sweep of {candidates:,} candidates with max_k = {max_k} has {size} scenarios, and max_scenarios is "
            f'{max_scenarios:,}. Lower max_k, set candidates to "used" or to a list, look for the most damaging '
            "sets with worst_k instead, or raise max_scenarios."
        )
    return max_size


def sweeper_for(today: Plan, candidates: Array, max_size: int, workers: int) -> Sweeper:
    sweeper = sweeper_of(today.solution, candidates, max_size)
    for done, _ in enumerate(on_threads(sweeper.price, sweeper.steps, workers), 1):
        check()
        advance(done, len(sweeper.steps))
    if max_size > 1:
        with on_stop(sweeper.halt):
            sweeper.order_by_effort()
    return sweeper


def check_counts(**counts: object) -> None:
    for name, value in counts.items():
        if not isinstance(value, Integral) or int(value) < 0:
            raise InputError(f"{name} is {quoted(value)}. Give a whole number, 0 or more.")


def check_seconds(time_limit: object) -> None:
    if not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit is {quoted(time_limit)}. Give a number of seconds, 0 or more.")


def result_of(network: Network, batches: Iterable[Batch]) -> SweepResult:
    parts = {
        table: [table.from_rows([])] for table in (SCENARIOS, SCENARIO_ROUTES, SHIPMENTS, SHORTFALLS, SCENARIO_PRODUCTS)
    }
    for batch in batches:
        if batch.parquet:
            parts[batch.table].append(batch.rows.cast(batch.table.schema))
    return SweepResult(*(network.frame(pa.concat_tables(rows).sort_by("scenario_id")) for rows in parts.values()))
