"""A stored day, read back from Parquet. The caller holds the store's lock, so the tables agree."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, TwophaseError, quoted
from ...studies.ranking import damage_columns
from ...tables import (
    BASELINE_ID,
    LATER_TABLES,
    RUNS,
    SCENARIO_PRODUCTS,
    SCENARIO_ROUTES,
    SCENARIOS,
    SHORTFALLS,
    SITES,
    TODAY_ID,
    Table,
)
from ...text.units import Units
from .backgrounds import read_background
from .folder import Folder

_HISTORY_DAYS = 366


class StoredDay:
    def __init__(self, folder: Folder, study: str, day: date) -> None:
        self.folder, self.study, self.day = folder, study, day
        self.run = self.table(RUNS).iloc[0]

    def table(self, table: Table, scenario_id: int | None = None) -> pd.DataFrame:
        """A whole table, or one scenario's rows in it."""
        if table in LATER_TABLES and not self.has(table):
            return table.from_rows([]).to_pandas()
        rows = self._read(table, scenario_id)
        return rows if scenario_id is None else rows[rows.scenario_id == scenario_id]

    def has(self, table: Table) -> bool:
        return self.folder.file(table, self.study, self.day).exists()

    @cached_property
    def products(self) -> list[str]:
        return self.table(SCENARIO_PRODUCTS, TODAY_ID)["product"].tolist()

    @cached_property
    def sites(self) -> pd.DataFrame:
        """One row for each, with today's `unmet`. Products are added up in sizes."""
        rows, short = self.table(SITES), self.table(SHORTFALLS, TODAY_ID)[["site", "product", "unmet"]]
        rows = rows.merge(short.groupby(["site", "product"], dropna=False).sum(), how="left", on=["site", "product"])
        figures = rows[["supply", "demand", "unmet"]].fillna(0.0).mul(rows["size"].fillna(1.0), axis=0)
        totals = figures.groupby(rows.site, sort=False).sum().reset_index()
        return rows[["site", "lat", "lon", "through"]].drop_duplicates("site").merge(totals, on="site")

    def shortfalls(self) -> pd.DataFrame:
        """Today's, each with its `demand`; the largest in sizes first."""
        rows = self.table(SHORTFALLS, TODAY_ID).merge(self.table(SITES), on=["site", "product"])
        return rows.iloc[(-rows.unmet * rows["size"].fillna(1.0)).argsort(kind="stable")]

    @property
    def units(self) -> Units:
        return Units(*(unit if isinstance(unit, str) else "" for unit in (self.run.quantity_unit, self.run.cost_unit)))

    @property
    def is_map(self) -> bool:
        return isinstance(self.run.map_id, str) and self.run.network_kind == "roads"

    def background(self) -> pa.Table | None:
        return read_background(self.folder, self.run.map_id)

    def of_kind(self, kind: str) -> pd.DataFrame:
        """The scenarios of one kind; for `sweep`, the single routes."""
        return _where(self._scenarios, self._scenarios.kind == kind)

    @property
    def is_priced(self) -> bool:
        return bool(self._scenarios.shortage_cost.notna().any())

    def reopenings(self) -> pd.DataFrame:
        """The `reopen` scenarios, the one that saves most first."""
        return self.of_kind("reopen").sort_values([*damage_columns(self._scenarios), "scenario_id"])

    @cached_property
    def table8(self) -> pd.DataFrame:
        """Each route closed alone, with its M*, in the routes' order."""
        swept = self.of_kind("sweep").drop(columns="label")
        return swept.merge(_where(self._routes, self._routes.scenario_id >= swept.scenario_id.min()), on="scenario_id")

    def count_swept(self) -> int:
        """How many routes were closed alone."""
        return len(self.of_kind("sweep"))

    def route_labels(self, routes: pd.DataFrame) -> dict[str, str]:
        """By id, of these routes and the scenarios'. Only those that are more than their id."""
        rows = pd.concat(
            each.loc[each.label != each.route_id, ["route_id", "label"]] for each in (routes, self._routes)
        )
        return dict(zip(rows.route_id.tolist(), rows.label.tolist(), strict=True))

    def routes_of(self, scenario_id: int) -> list[str]:
        """Of any scenario but the sweep's larger sets."""
        return self._routes.route_id[self._routes.scenario_id == scenario_id].tolist()

    def larger_sets(self) -> Iterator[pd.DataFrame]:
        """The sweep's sets of two routes and more, a part at a time."""
        for rows in self.folder.batches(SCENARIOS, self.study, self.day):
            if len(larger := rows.filter(_is_larger_set(rows))):
                yield larger.drop_columns(["kind", "status", "proven", "label"]).to_pandas()

    def history(self) -> pd.DataFrame:
        """The totals of `today` and `baseline` on the study's stored days, up to a year either side."""
        days = [day for day in self.folder.days(self.study) if abs((day - self.day).days) <= _HISTORY_DAYS]
        records = []
        for day in days:
            with suppress(TwophaseError):  # one damaged day is no reason to have no report for a year
                rows = (
                    next(self.folder.batches(SCENARIOS, self.study, day, columns=["unmet", "total_cost"]))
                    .slice(0, 2)
                    .to_pylist()
                )
                records.append({"day": day, "baseline_cost": rows[BASELINE_ID]["total_cost"], **rows[TODAY_ID]})
        return pd.DataFrame(records)

    @cached_property
    def _scenarios(self) -> pd.DataFrame:
        return self._read(SCENARIOS, count_small_scenarios(self.folder, self.study, self.day) - 1)

    @cached_property
    def _routes(self) -> pd.DataFrame:
        return self._read(SCENARIO_ROUTES, len(self._scenarios) - 1)

    def _read(self, table: Table, last_id: int | None) -> pd.DataFrame:
        groups = self.folder.batches(table, self.study, self.day, last_id=last_id)
        kept = (
            rows if last_id is None else rows.filter(pc.less_equal(rows["scenario_id"], last_id)) for rows in groups
        )
        rows = pa.concat_tables([table.from_rows([]), *kept], promote_options="default")  # older files allow no nulls
        if "label" in rows.column_names and (names := {"route_id", "name"} & set(rows.column_names)):
            labels = pc.coalesce(rows["label"], rows[max(names)])  # a day of an earlier format has none
            rows = rows.set_column(rows.column_names.index("label"), "label", labels)
        return rows.to_pandas()


def count_small_scenarios(folder: Folder, study: str, day: date) -> int:
    """All but the sweep's larger sets, which come last in the file and in the numbering."""
    count = 0
    for rows in folder.batches(SCENARIOS, study, day, columns=["kind", "k"]):
        larger = pc.sum(_is_larger_set(rows)).as_py()
        count += len(rows) - larger
        if larger:
            break
    return count


def check_stored(folder: Folder, study: str, day: date) -> None:
    days = folder.days(study)
    if day not in days:
        fix = f"The latest stored day is {days[-1]}: pass it as --date." if days else "Run `twophase run` first."
        raise InputError(f"{folder.root} holds no results for the study {quoted(study)} on {day}. {fix}")
    folder.check_formats(study, day)


def _where(rows: pd.DataFrame, is_wanted: pd.Series) -> pd.DataFrame:
    """A slice if they lie together, so that a million rows are not copied."""
    at = np.flatnonzero(is_wanted)
    return rows.iloc[at[0] : at[-1] + 1] if len(at) and at[-1] - at[0] < len(at) else rows.iloc[at]


def _is_larger_set(rows: pa.Table) -> pa.ChunkedArray:
    return pc.and_(pc.equal(rows["kind"], "sweep"), pc.greater(rows["k"], 1))
