"""Letting old results go: whole days, or only their sweep's sets of several routes.

Those sets have a day's highest scenario ids, so thinning a day keeps the ids below some number.
"""

import uuid
from collections.abc import Collection
from contextlib import closing, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

from ..errors import TwophaseError
from ..tables import RUNS, SCENARIOS, TABLES
from .manifests import Action
from .parquet.backgrounds import drop_unused_backgrounds
from .parquet.folder import Folder, TableWriter
from .parquet.stored_day import count_small_scenarios
from .publishing import Store, discard_if_no_manifest, staged_file
from .schema.sql_tables import sql_table
from .sql.days import RunKey, delete_day, is_day, scenario_count

_BY_SCENARIO = [table for table in TABLES if "scenario_id" in table.schema.names]
_COUNTS = ("scenario_count", "sql_scenario_count")


class Expiry(NamedTuple):
    key: RunKey  # with no run id if SQL does not hold the day
    action: Action


def expired(
    store: Store, study: str, today: date, keep_days: int | None, keep_sweep_days: int | None, spared: Collection[date]
) -> list[Expiry]:
    """Days count back from `today`, or from the latest stored day if that is earlier, which therefore always stays."""
    in_sql = store.sql.read(lambda connection: _stored_runs(connection, study)) or {}
    days = sorted({*in_sql, *store.folder.days(study)})
    found = []
    for day in (day for day in days if day not in spared):
        age, (run_id, has_sets) = (min(today, days[-1]) - day).days, in_sql.get(day, ("", None))
        key = RunKey(run_id, study, day)
        if keep_days and age >= keep_days:
            found.append(Expiry(key, "drop"))
        elif keep_sweep_days and age >= keep_sweep_days and (has_sets if run_id else _has_sets(store.folder, key)):
            found.append(Expiry(key, "thin"))
    return found


def expire(store: Store, expiry: Expiry) -> None:
    (_, study, day), action = expiry
    with store.locked():
        store.folder.check_formats(study, day)
        draft = store.workspace / str(uuid.uuid4())
        draft.mkdir()
        try:
            if action == "thin" and store.folder.file(RUNS, study, day).exists():
                _stage_thinned(store.folder, expiry.key, draft)
            store.commit(draft, expiry.key, action, lambda connection: _expire_in_sql(connection, expiry))
        finally:
            discard_if_no_manifest(draft)
        if action == "drop":
            drop_unused_backgrounds(store.folder)


def _stored_runs(connection: sa.Connection, study: str) -> dict[date, tuple[str, bool]]:
    """Each day's run, and whether it has larger sets: some that SQL lacks, or else its last scenario."""
    runs, last = sql_table(RUNS), sql_table(SCENARIOS)
    is_last = (last.c.study == runs.c.study) & (last.c.plan_date == runs.c.plan_date)
    is_last &= (last.c.scenario_id == runs.c.scenario_count - 1) & _is_larger_set(last)
    has_sets = (runs.c.scenario_count > runs.c.sql_scenario_count) | sa.exists().where(is_last)
    rows = connection.execute(sa.select(runs.c.plan_date, runs.c.run_id, has_sets).where(runs.c.study == study))
    return {day: (run_id, bool(flag)) for day, run_id, flag in rows}


def _is_larger_set(scenarios: sa.Table) -> sa.ColumnElement[bool]:
    return (scenarios.c.kind == "sweep") & (scenarios.c.k > 1)


def _expire_in_sql(connection: sa.Connection, expiry: Expiry) -> None:
    key, runs, scenarios = expiry.key, sql_table(RUNS), sql_table(SCENARIOS)
    if key.run_id and scenario_count(connection, key) is None:
        raise TwophaseError(f"{key.plan_date} has just been changed by another run, and was left alone. Try again.")
    if key.run_id and expiry.action == "drop":
        delete_day(connection, key)
    elif key.run_id:
        kept = connection.scalar(sa.select(sa.func.count()).where(is_day(scenarios, key), ~_is_larger_set(scenarios)))
        for table in map(sql_table, _BY_SCENARIO):
            connection.execute(sa.delete(table).where(is_day(table, key), table.c.scenario_id >= kept))
        connection.execute(sa.update(runs).where(is_day(runs, key)).values(dict.fromkeys(_COUNTS, kept)))


def _has_sets(folder: Folder, key: RunKey) -> bool:
    with suppress(TwophaseError):  # a damaged day waits for keep_days
        stored = _run_row(folder, key)["scenario_count"][0].as_py()
        return count_small_scenarios(folder, key.study, key.plan_date) < stored
    return False


def _run_row(folder: Folder, key: RunKey) -> pa.Table:
    return RUNS.completed(next(folder.batches(RUNS, key.study, key.plan_date, ["run_id", *RUNS.schema.names])))


def _stage_thinned(folder: Folder, key: RunKey, draft: Path) -> None:
    kept, run = count_small_scenarios(folder, key.study, key.plan_date), _run_row(folder, key)
    counts = {name: run[name] for name in RUNS.schema.names} | {name: [kept] for name in _COUNTS}
    for table in (*_BY_SCENARIO, RUNS):
        with closing(TableWriter(staged_file(draft, table), table, run["run_id"][0].as_py())) as writer:
            if table is RUNS:
                writer.write(RUNS.from_columns(**counts))
            else:
                for rows in folder.batches(table, key.study, key.plan_date, last_id=kept - 1):
                    writer.write(rows.filter(pc.less(rows["scenario_id"], kept)))
            writer.finish()
