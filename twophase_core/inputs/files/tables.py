"""A CSV, Excel or Parquet file as a sheet."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...errors import InputError, quoted
from ...settings.sources import Source
from ...text.columns import Column, blank, containing
from ...text.decoding import UNDECODED, read_bytes
from ...text.layouts import NAME_COLUMNS, Layout, Row
from ...text.names import as_text
from ...text.sheet import Sheet
from ..picking import Picker
from .geoparquet import as_wkb, crs_of
from .grids import Grid, open_grid
from .tidy_csv import read_tidy

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)")
_FIRST_ROWS, _ROWS_IN_STEP = 50, 50_000


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")


def read_file(path: Path, source: Source, layout: Layout, code_page: str | None) -> Sheet:
    if is_parquet(path):
        return _read_parquet(path, source, layout)
    return read_table(path.name, read_bytes(path), source, layout, code_page)


def read_table(name: str, data: bytes, source: Source, layout: Layout, code_page: str | None) -> Sheet:
    def likeness(row: Row) -> float:
        fitting = layout.fitting(row, source.columns)
        found = fitting.matches(row, source.columns)
        return max(sum(name in found for name in names) / len(names) for names in fitting.required)

    grid = open_grid(name, data, source, likeness, layout.max_rows, layout.name, code_page)
    if likeness(grid.header) < 1:
        check_decoded(grid.label, grid.header_row, list(grid.header))
    sheet = _pick(grid, source, layout)
    _check_names(sheet)
    return sheet


def check_decoded(label: str, row: int | str, cells: list[Any]) -> None:
    for cell in cells:
        if isinstance(cell, str) and UNDECODED in cell:
            raise InputError(
                f"{label}, row {row}: {quoted(cell)} is in another encoding. Save the file as UTF-8, or set "
                '`encoding` on this input: "cp1252" for Western Windows, "cp1250" Central European, "cp1251" Cyrillic.'
            )


def _pick(grid: Grid, source: Source, layout: Layout) -> Sheet:
    first_rows = list(islice(grid.rows, _FIRST_ROWS))
    picker = Picker(grid.label, grid.header, first_rows, source, layout)
    width = max(at for at, cell in enumerate(grid.header) if as_text(cell)) + 1
    if grid.delimiter and width == len(grid.header):
        table = read_tidy(grid.text, grid.delimiter, grid.header_row, width)
        if table is not None:
            return _pick_tidy(table, grid, picker)
    rows = _filled(enumerate(chain(first_rows, grid.rows), grid.header_row + 1), picker, len(grid.header))
    unsplit, padded, lengths = dict[int, str](), dict[int, Row](), set[int]()
    while step := dict(islice(rows, _ROWS_IN_STEP)):
        lengths.update(map(len, step.values()))
        for number, row in step.items():
            if grid.delimiter and len(row) > width and any(map(as_text, row[width:])):
                unsplit[number] = grid.overflow(row)
            elif grid.delimiter == "," and len(row) > len(grid.header) and layout.name != "closures":
                padded[number] = row
        picker.add(list(step), lambda at: [row[at] for row in step.values()], unsplit)
    # `S1,1,250,` is a thousands separator before a blank, unless every row ends with a spare comma.
    usual = min(lengths, default=0)
    unsplit |= {number: grid.overflow(row) for number, row in padded.items() if len(row) > usual}
    return picker.sheet(unsplit, grid.point_is_decimal)


def _pick_tidy(table: pa.Table, grid: Grid, picker: Picker) -> Sheet:
    is_filled = np.zeros(len(table), bool)
    for at in picker.positions.values():
        is_filled |= ~blank(pc.utf8_trim_whitespace(table[at]))
    first, count = grid.header_row + 1, int(is_filled.sum())
    if is_filled[:count].all():
        picker.add(range(first, first + count), lambda at: Column(table[at][:count]))
    else:
        picker.add((first + np.flatnonzero(is_filled)).tolist(), lambda at: Column(table[at].filter(is_filled)))
    return picker.sheet(point_is_decimal=grid.point_is_decimal)


def _filled(rows: Iterator[tuple[int, Row]], picker: Picker, width: int) -> Iterator[tuple[int, Row]]:
    """The rows with something in a wanted column, made as wide as the header."""
    wanted = sorted(picker.positions.values())
    for number, row in rows:
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        if as_text(row[wanted[0]]) or any(as_text(row[at]) for at in wanted):
            yield number, row


def _check_names(sheet: Sheet) -> None:
    for name in (name for name in sheet.cells if name in NAME_COLUMNS):
        texts = sheet.text_array(name)
        for position in containing(texts, UNDECODED)[:1]:
            check_decoded(sheet.label, sheet.rows[position], [texts[position].as_py()])
        for position in containing(texts, "#"):
            if (cell := texts[position].as_py()) in _SPREADSHEET_ERRORS:
                sheet.row_faults[position] = f"its {name} is the spreadsheet error {cell}. Mend the formula."
        rounded = (at for at in containing(texts, "E+") if _ROUNDED_ID.fullmatch(texts[at].as_py()))
        for position in islice(rounded, 1):
            sheet.warnings.append(
                f"{sheet.place(position, name)}: {quoted(texts[position].as_py())} looks like a long id that a "
                "spreadsheet has rounded, so different names may have become one. Export the column as text."
            )


def _read_parquet(path: Path, source: Source, layout: Layout) -> Sheet:
    try:
        dataset = pq.ParquetDataset(path)
        count, schema = sum(fragment.count_rows() for fragment in dataset.fragments), dataset.schema

        def column(at: int) -> pa.ChunkedArray:
            return as_wkb(schema, schema.names[at], dataset.read([schema.names[at]])[0])

        sheet = arrow_sheet(path.name, schema, count, column, source, layout)
    except (OSError, pa.ArrowException, OverflowError) as error:
        cause = "there is no such file" if isinstance(error, FileNotFoundError) else error
        raise InputError(f"{path} cannot be read as Parquet: {cause}. Check the path, or write it again.") from None
    if "geometry" in sheet.cells:
        sheet.crs = crs_of(schema, sheet.headings["geometry"]) or sheet.crs
    return sheet


def arrow_sheet(
    label: str, schema: pa.Schema, count: int, column: Callable[[int], pa.ChunkedArray], source: Source, layout: Layout
) -> Sheet:
    layout.check_size(count, label)
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    likeness = [0 if any(test(kind) for test in numeric) else "text" for kind in schema.types]
    picker = Picker(label, schema.names, [likeness], source, layout)
    picker.add(range(1, count + 1), lambda at: _cells(column(at)))
    return picker.sheet()


def _cells(column: pa.ChunkedArray) -> Sequence[Any]:
    if pa.types.is_float32(column.type):
        column = column.cast(pa.string()).cast(pa.float64())  # so that 0.1 stays 0.1
    if pa.types.is_large_string(column.type):
        column = column.cast(pa.string())
    is_plain = column.type in (pa.string(), pa.float64()) or pa.types.is_integer(column.type)
    return Column(column) if is_plain else column.to_pylist()
