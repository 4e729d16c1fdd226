"""A CSV, xlsx or Parquet file as a sheet."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError, quoted
from ..text.layouts import CLOSURES, Layout
from ..text.names import as_text
from ..text.sheet import Sheet
from .grids import Grid, Row, open_grid
from .settings import Source
from .text import UNDECODED

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}


def read_file(path: Path, source: Source, layout: Layout) -> Sheet:
    if path.suffix.lower() in (".parquet", ".pq"):
        return _read_parquet(path, source, layout)

    def likeness(row: Row) -> float:
        found = layout.matches(row, source.columns)
        return max(sum(name in found for name in names) / len(names) for names in layout.required)

    grid = open_grid(path, source, likeness, layout.max_rows, layout.name)
    if likeness(grid.header) < 1:
        check_decoded(grid.label, grid.header_row, list(grid.header))
    positions = layout.locate(grid.header, source.columns, grid.label)
    sheet = grid.sheet({name: [] for name in positions}, [], source)
    sheet.headings = {name: as_text(grid.header[at]) for name, at in positions.items()}
    sheet.warnings = layout.near_misses(grid.header, source.columns, grid.label)
    _fill(sheet, grid, positions, layout)
    _check_cells(sheet)
    return sheet


def check_decoded(label: str, row: int | str, cells: list[Any]) -> None:
    for cell in cells:
        if isinstance(cell, str) and UNDECODED in cell:
            raise InputError(
                f"{label}, row {row}: {quoted(cell)} is in another encoding. Save the file as UTF-8, or set "
                '`encoding` on this input: "cp1252" for Western Windows, "cp1250" Central European, "cp1251" Cyrillic.'
            )


def _fill(sheet: Sheet, grid: Grid, positions: dict[str, int], layout: Layout) -> None:
    width = max(at for at, cell in enumerate(grid.header) if as_text(cell)) + 1
    columns, numbers = [(sheet.cells[name], at) for name, at in positions.items()], list[int]()
    first, lengths, padded = min(positions.values()), set[int](), dict[int, Row]()
    for number, row in enumerate(grid.rows, grid.header_row + 1):
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        if not as_text(row[first]) and not any(as_text(row[at]) for _, at in columns):
            continue
        lengths.add(len(row))
        if grid.delimiter and len(row) > width and any(map(as_text, row[width:])):
            sheet.row_faults[len(numbers)] = grid.overflow(row)
        elif grid.delimiter == "," and len(row) > len(grid.header) and layout is not CLOSURES:
            padded[len(numbers)] = row
        numbers.append(number)
        for cells, at in columns:
            cells.append(row[at])
    # `S1,1,250,` is a thousands separator before a blank, unless every row ends with a spare comma.
    usual = min(lengths, default=0)
    sheet.row_faults |= {position: grid.overflow(row) for position, row in padded.items() if len(row) > usual}
    layout.check_size(len(numbers), sheet.label)
    sheet.rows = numbers


def _check_cells(sheet: Sheet) -> None:
    for name, cells in sheet.cells.items():
        distinct = set(cells)
        if undecoded := {cell for cell in distinct if isinstance(cell, str) and UNDECODED in cell}:
            position = next(at for at, cell in enumerate(cells) if cell in undecoded)
            check_decoded(sheet.label, sheet.rows[position], [cells[position]])
        if name in ("site", "origin", "destination", "route_id") and distinct & _SPREADSHEET_ERRORS:
            for position, cell in enumerate(cells):
                if cell in _SPREADSHEET_ERRORS:
                    sheet.row_faults[position] = f"its {name} is the spreadsheet error {cell}. Mend the formula."


def _read_parquet(path: Path, source: Source, layout: Layout) -> Sheet:
    try:
        dataset = pq.ParquetDataset(path)
        layout.check_size(sum(fragment.count_rows() for fragment in dataset.fragments), path.name)
        header = dataset.schema.names
        headings = {name: header[at] for name, at in layout.locate(header, source.columns, path.name).items()}
        table = dataset.read(list(set(headings.values())))
        cells = {name: _python_values(table[heading]) for name, heading in headings.items()}
    except (OSError, pa.ArrowException, OverflowError) as error:
        cause = "there is no such file" if isinstance(error, FileNotFoundError) else error
        raise InputError(f"{path} cannot be read as Parquet: {cause}. Check the path, or write it again.") from None
    warnings = layout.near_misses(header, source.columns, path.name)
    return Sheet(path.name, cells, headings, range(1, len(table) + 1), warnings=warnings, decimal=source.decimal)


def _python_values(column: pa.ChunkedArray) -> list[Any]:
    if pa.types.is_float32(column.type):
        column = column.cast(pa.string()).cast(pa.float64())  # so that 0.1 stays 0.1
    return column.to_pylist()
