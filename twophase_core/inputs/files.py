"""A CSV, Excel or Parquet file as a sheet."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError, quoted
from ..text.layouts import CLOSURES, NAME_COLUMNS, Layout, Row
from ..text.names import as_text
from ..text.sheet import Sheet
from .grids import Grid, open_grid
from .picking import Picker
from .settings import Source
from .text import UNDECODED

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)")
_FIRST_ROWS, _ROWS_IN_STEP = 50, 50_000


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")


def read_file(path: Path, source: Source, layout: Layout, code_page: str | None) -> Sheet:
    if is_parquet(path):
        return _read_parquet(path, source, layout)

    def likeness(row: Row) -> float:
        found = layout.matches(row, source.columns)
        return max(sum(name in found for name in names) / len(names) for names in layout.required)

    grid = open_grid(path, source, likeness, layout.max_rows, layout.name, code_page)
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
    rows = _filled(enumerate(chain(first_rows, grid.rows), grid.header_row + 1), picker, len(grid.header))
    unsplit, padded, lengths = dict[int, str](), dict[int, Row](), set[int]()
    while step := dict(islice(rows, _ROWS_IN_STEP)):
        lengths.update(map(len, step.values()))
        for number, row in step.items():
            if grid.delimiter and len(row) > width and any(map(as_text, row[width:])):
                unsplit[number] = grid.overflow(row)
            elif grid.delimiter == "," and len(row) > len(grid.header) and layout is not CLOSURES:
                padded[number] = row
        picker.add(list(step), lambda at: [row[at] for row in step.values()], unsplit)
    # `S1,1,250,` is a thousands separator before a blank, unless every row ends with a spare comma.
    usual = min(lengths, default=0)
    unsplit |= {number: grid.overflow(row) for number, row in padded.items() if len(row) > usual}
    return picker.sheet(unsplit, grid.point_is_decimal)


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
        cells = sheet.cells[name]
        texts = {cell for cell in cells if isinstance(cell, str)}
        if undecoded := {text for text in texts if UNDECODED in text}:
            position = next(at for at, cell in enumerate(cells) if cell in undecoded)
            check_decoded(sheet.label, sheet.rows[position], [cells[position]])
        if texts & _SPREADSHEET_ERRORS:
            for position, cell in enumerate(cells):
                if cell in _SPREADSHEET_ERRORS:
                    sheet.row_faults[position] = f"its {name} is the spreadsheet error {cell}. Mend the formula."
        if rounded := min((text for text in texts if "E+" in text and _ROUNDED_ID.fullmatch(text)), default=""):
            sheet.warnings.append(
                f"{sheet.place(cells.index(rounded), name)}: {quoted(rounded)} looks like a long id that a spreadsheet "
                "has rounded, so different names may have become one. Export the column as text."
            )


def _read_parquet(path: Path, source: Source, layout: Layout) -> Sheet:
    try:
        dataset = pq.ParquetDataset(path)
        count, header = sum(fragment.count_rows() for fragment in dataset.fragments), dataset.schema.names
        layout.check_size(count, path.name)
        numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        likeness = [0 if any(test(kind) for test in numeric) else "text" for kind in dataset.schema.types]
        picker = Picker(path.name, header, [likeness], source, layout)
        picker.add(range(1, count + 1), lambda at: _python_values(dataset.read([header[at]])[0]))
    except (OSError, pa.ArrowException, OverflowError) as error:
        cause = "there is no such file" if isinstance(error, FileNotFoundError) else error
        raise InputError(f"{path} cannot be read as Parquet: {cause}. Check the path, or write it again.") from None
    return picker.sheet()


def _python_values(column: pa.ChunkedArray) -> list[Any]:
    if pa.types.is_float32(column.type):
        column = column.cast(pa.string()).cast(pa.float64())  # so that 0.1 stays 0.1
    return column.to_pylist()
