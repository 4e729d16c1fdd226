"""How a result table is declared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa

TEXT, WHOLE, NUMBER, FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
DAY, MOMENT = pa.date32(), pa.timestamp("us", tz="UTC")


class Column(NamedTuple):
    name: str
    type: pa.DataType
    meaning: str
    nullable: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]  # besides the RUN_COLUMNS

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema([pa.field(column.name, column.type, column.nullable) for column in self.columns])

    def from_rows(self, rows: Iterable[Sequence[Any]]) -> pa.Table:
        columns = list(zip(*rows, strict=True)) or [()] * len(self.columns)
        return pa.table(columns, schema=self.schema)

    def completed(self, rows: pa.Table) -> pa.Table:
        """With nulls for the columns that are newer than these rows."""
        for field in self.schema:
            if field.name not in rows.column_names:
                rows = rows.append_column(field, pa.nulls(len(rows), field.type))
        return rows

    def from_columns(self, **columns: Any) -> pa.Table:
        """Text columns may stay dictionary arrays: the stores write those as plain text."""
        return pa.table({column.name: columns[column.name] for column in self.columns})


RUN_COLUMNS = (
    Column("run_id", TEXT, "The run that wrote the row."),
    Column("study", TEXT, "The study. In Parquet it comes from the path."),
    Column("plan_date", DAY, "The day planned. In Parquet it comes from the path."),
)


class Batch(NamedTuple):
    """Some rows of a table, and the stores that they are for."""

    table: Table
    rows: pa.Table
    parquet: bool = True
    sql: bool = True
