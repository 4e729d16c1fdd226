"""Publishing a draft, and what follows from a published day."""

import hashlib
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TypeAlias

import numpy as np
import sqlalchemy as sa

from twophase_core.handover import sheets
from twophase_core.inputs.reading import Inputs, Selection
from twophase_core.report.geojson import feature_rows
from twophase_core.report.roads import Roads
from twophase_core.report.stretches import stretch_rows
from twophase_core.settings.study import Settings
from twophase_core.stopping import Stopped
from twophase_core.store.copies.copy import Copy
from twophase_core.store.draft import Draft
from twophase_core.store.owed_reports import owe_report, owed_reports, settle_report
from twophase_core.store.parquet.backgrounds import Background
from twophase_core.store.parquet.stored_day import StoredDay
from twophase_core.store.publishing import Store
from twophase_core.store.retention import expire
from twophase_core.store.sql.days import RunKey
from twophase_core.studies.day import input_hash
from twophase_core.studies.dispatch import dispatch_batch
from twophase_core.tables import DISPATCH, MAP_FEATURES, RUNS, SCENARIOS, STRETCHES, Batch

from ..services.memory import give_back_memory
from ..services.stores import Retention
from .comparing import Comparison
from .planning import Plans
from .scenarios import Drafted, Stocked

Post: TypeAlias = Callable[[sa.Connection], None]
"""Puts a day's alerts into the outbox."""


@dataclass(frozen=True)
class Run:
    """One study on one day, and what its row in `runs` says of the settings."""

    key: RunKey
    started_at: datetime
    policy: str
    shaping: str  # the settings that shape results
    has_placed_what_ifs: bool
    outlook: str
    is_nightly: bool

    @classmethod
    def begin(cls, settings: Settings, day: date, is_nightly: bool) -> "Run":
        """A setting that is newer than format 1 counts only if it is in use."""
        kept = {
            "keep_plans",
            "sql_max_scenarios",
            *["keep_reopen_plans"] * (settings.outputs.keep_reopen_plans != "all"),
        }
        shown = {"network": True, "sweep": True, "scenarios": True, "outputs": kept}
        unused = {"network": {"shortage_cost"}, "sweep": set() if settings.sweep.outages else {"outages"}}
        return cls(
            RunKey(str(uuid.uuid4()), settings.study, day),
            datetime.now(UTC),
            settings.network.policy,
            settings.model_dump_json(include=shown, exclude=unused),  # type: ignore[arg-type]
            bool(settings.reading.what_if_sources),
            str(settings.outlook.model_dump(exclude_defaults=True) or ""),
            is_nightly,
        )


@dataclass(frozen=True)
class Described:
    """A draft that is complete."""

    draft: Draft
    day: StoredDay


@dataclass(frozen=True)
class Published:
    store: Store
    key: RunKey

    def read(self) -> StoredDay:
        """The caller holds the store's lock."""
        return StoredDay(self.store.folder, self.key.study, self.key.plan_date)


@dataclass(frozen=True)
class Copied:
    destination: str


def describe(
    run: Run,
    inputs: Inputs,
    selection: Selection,
    comparison: Comparison,
    plans: Plans,
    stocked: Stocked | None,
    drafted: Drafted,
) -> Described:
    """Completes the draft with what follows from its other rows: dispatches, stretches and the map."""
    draft, network = drafted.draft, inputs.network
    background = Background(network) if network.shapes else None
    row = {
        "started_at": run.started_at,
        "finished_at": datetime.now(UTC),
        "status": "succeeded",
        "network_kind": network.kind,
        "policy": run.policy,
        "input_hash": input_hash(network, selection.closures, _question(run, inputs)),
        "version": version("twophase"),
        "scenario_count": drafted.scenarios,
        "sql_scenario_count": draft.sql_count(SCENARIOS),
        "warning_count": len(drafted.warnings),
        "map_id": background and background.digest,
        "quantity_unit": inputs.units.quantity or None,
        "cost_unit": inputs.units.cost or None,
    }
    draft.add([Batch(RUNS, RUNS.from_columns(**{name: [value] for name, value in row.items()}))])
    before = comparison.earlier.day, comparison.earlier.shipments
    draft.add([dispatch_batch((stocked or plans.today).loads, plans.baseline, selection.closures, *before)])
    give_back_memory()
    day = draft.read(background, but_for=(STRETCHES, MAP_FEATURES))
    roads = Roads(day)
    draft.add([Batch(STRETCHES, stretch_rows(day, roads)), Batch(MAP_FEATURES, feature_rows(day, roads))])
    return Described(draft, day)


def write_sheets(described: Described) -> Described:
    with described.draft.sheets() as file:
        sheets.write_sheets(described.day, described.day.table(DISPATCH), file)
    return replace(described)


def publish(run: Run, described: Described, post: Post | None) -> Published:
    draft = described.draft
    if run.is_nightly:
        owe_report(draft.store, run.key)
    draft.publish(post)
    return Published(draft.store, run.key)


def _question(run: Run, inputs: Inputs) -> str:
    """What shapes the results, besides the network and the day's closures."""
    text = run.shaping
    if run.has_placed_what_ifs:
        text += str([(np.flatnonzero(each.closed).tolist(), each.restrictions) for each in inputs.named.values()])
    if (
        inputs.network.has_stock
        or inputs.network.arrays.products
        or any(goods is not inputs.network.goods for goods in inputs.goods.values())
    ):
        parts = (part for goods in inputs.goods.values() for product in goods for part in product)
        text += hashlib.sha256(
            b"".join(np.asarray(part, str if isinstance(part, str) else float).tobytes() for part in parts)
        ).hexdigest()
    if run.outlook:
        text += run.outlook + (inputs.log.fingerprint() if inputs.log else "")
        text += "".join(
            f"{day}{each.routes.tolist()}" for source in inputs.floods for day, each in source.by_day.items()
        )
    return text


def copy_results(copy: Copy, published: Published, report: Path | None) -> Copied:
    """`report` goes with the day's files, so it has to be written first."""
    copy.catch_up(published.key.study, published.key.plan_date)
    return Copied(repr(copy.destination))


def drop_old_results(retention: Retention, published: Published, copied: Copied | None) -> None:
    """`copied` comes first: a day that has not been copied yet is spared."""
    for expiry in retention.expired(published.store):
        expire(published.store, expiry)


def write_report(published: Published) -> Path:
    """And after it any that a killed run of the study did not get to."""
    from twophase_core.report import page  # here, so that a sweep need not load it

    store, (_, study, day) = published.store, published.key
    give_back_memory()
    with store.locked():
        for key in dict.fromkeys([published.key, *owed_reports(store, study)]):
            path = store.folder.report(study, key.plan_date)
            try:
                if key == published.key or (not path.exists() and key.plan_date in store.folder.days(study)):
                    page.write_report(Published(store, key).read(), path, with_geojson=True)
            except Stopped:
                raise
            except Exception:
                settle_report(store, key)  # it is warned of once, and not every night
                raise
            settle_report(store, key)
    return store.folder.report(study, day)
