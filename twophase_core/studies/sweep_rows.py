"""A sweep's outcomes as Arrow rows, built from indices with no Python object for any row."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..engine.sets.sweeper import Outcomes
from ..model.plan import Plan
from ..tables import SCENARIO_ROUTES, SCENARIOS, Batch
from .ranking import Ranking, merge, select
from .scenarios import outcome_columns, with_ids
from .set_names import SetNames


class SweepRows:
    def __init__(self, today: Plan, first_id: int) -> None:
        self._today, self._first_id = today, first_id
        network = today.network
        self._route_ids = network.route_ids.array
        self._names = SetNames(network.route_ids.array)
        self._places = network.places.array
        self._origin = network.arrays.origin.astype(np.int32)
        self._destination = network.arrays.destination.astype(np.int32)

    def batches(self, shards: Iterable[Outcomes], keep_plans: int, sql_limit: int) -> Iterator[Batch]:
        """Every row for Parquet; for SQL the single routes and the `sql_limit` most damaging larger sets."""
        for_plans, for_sql = (
            Ranking(limit, self._today.solution.problem.is_priced) for limit in (keep_plans, sql_limit)
        )
        singles, waiting = [], []
        for outcomes in shards:
            yield Batch(SCENARIOS, self._scenarios(outcomes), sql=False)
            if outcomes.routes.shape[1] == 1:
                singles.append(outcomes)
            else:
                for_sql.offer(outcomes)
            # Only the kept plans spell out their detours, so the routes of the contenders have to wait.
            contenders = for_plans.offer(outcomes)
            if contenders.any():
                waiting.append(select(outcomes, contenders))
                outcomes = select(outcomes, ~contenders)
            yield Batch(SCENARIO_ROUTES, self._routes(outcomes, {}), sql=False)

        in_sql = merge(singles) + for_sql.best()
        detours: dict[int, list[str | None]] = {}
        yield from self._plans(for_plans.best(), in_sql, detours)
        for outcomes in merge(waiting):
            yield Batch(SCENARIO_ROUTES, self._routes(outcomes, detours), sql=False)
        for outcomes in in_sql:
            yield Batch(SCENARIOS, self._scenarios(outcomes), parquet=False)
            yield Batch(SCENARIO_ROUTES, self._routes(outcomes, detours), parquet=False)

    def _plans(
        self, kept: list[Outcomes], in_sql: list[Outcomes], detours: dict[int, list[str | None]]
    ) -> Iterator[Batch]:
        """The shipments and shortfalls of the kept plans. Their detours go into `detours`, by rank."""
        for outcomes in kept:
            stored = np.isin(outcomes.rank, np.concatenate([block.rank for block in in_sql]))
            for rank, routes, sql in zip(outcomes.rank.tolist(), outcomes.routes.tolist(), stored, strict=True):
                plan = self._today.closing(routes)
                detours[rank] = [plan.way_round(route)[1] for route in routes]
                for table, rows in plan.tables.items():
                    yield Batch(table, with_ids([rows], [self._first_id + rank]), sql=sql)

    def _scenarios(self, outcomes: Outcomes) -> pa.Table:
        count, size = outcomes.routes.shape
        return SCENARIOS.from_columns(
            scenario_id=self._first_id + outcomes.rank,
            kind=pa.DictionaryArray.from_arrays(np.zeros(count, np.int8), ["sweep"], safe=False),
            name=self._names.of(outcomes.routes),
            k=np.full(count, size),
            proven=pa.nulls(count, pa.bool_()),
            label=pa.nulls(count, pa.string()),
            **outcome_columns(self._today, outcomes.unmet, outcomes.cost, outcomes.shortage),
        )

    def _routes(self, outcomes: Outcomes, detours: dict[int, list[str | None]]) -> pa.Table:
        size, routes = outcomes.routes.shape[1], outcomes.routes.ravel()
        spelled = pa.nulls(len(routes), pa.string())
        if detours:
            explained = np.isin(outcomes.rank, list(detours))
            texts = [text for rank in outcomes.rank[explained].tolist() for text in detours[rank]]
            spelled = pc.replace_with_mask(spelled, np.repeat(explained, size), pa.array(texts, pa.string()))
        m_star = self._today.solution.problem.cost_unit.decode(outcomes.m_star.ravel())
        return SCENARIO_ROUTES.from_columns(
            scenario_id=np.repeat(self._first_id + outcomes.rank, size),
            route_id=_pick(self._route_ids, routes.astype(np.int32)),
            origin=_pick(self._places, self._origin.take(routes)),
            destination=_pick(self._places, self._destination.take(routes)),
            cost=self._today.network.arrays.cost.take(routes),
            m_star=pa.array(m_star, from_pandas=True),
            detour=spelled,
            label=self._today.network.route_labels.take(routes) if size == 1 else pa.nulls(len(routes), pa.string()),
        )


def _pick(names: pa.Array, numbers: Array) -> pa.Array:
    """By reference, unless the list of names would be longer than the rows. Parquet stores it with each group."""
    return (
        pa.DictionaryArray.from_arrays(numbers, names, safe=False) if len(names) < len(numbers) else names.take(numbers)
    )
