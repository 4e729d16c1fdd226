"""A sheet like the paper's Table 4: a Supply column, a Demand row, M for a closed lane, blank for no lane."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError, Problems
from ..model.network import Network
from ..text.layouts import ROUTES, SITES, Layout, header_key
from ..text.names import as_text
from ..text.sheet import Sheet
from .files import check_decoded
from .grids import Grid, Row, open_grid
from .settings import Source


def read_matrix(path: Path, source: Source) -> tuple[Network, list[str]]:
    """The network, and the ids of the lanes marked M. Those have no cost of their own; it is set to 0."""
    grid = open_grid(path, source, lambda row: _supply_column(row) > 0, ROUTES.max_rows, "matrix")
    matrix, problems = _Matrix(grid), Problems()

    def sheet(layout: Layout, records: list[tuple[Any, ...]]) -> Sheet:
        cells = {name: [record[at] for record in records] for at, name in enumerate(layout.required[0], start=1)}
        return grid.sheet(cells, [record[0] for record in records], source)

    lanes = list(matrix.lanes())
    closed = [as_text(lane[-1]).upper() == "M" for lane in lanes]
    lanes = [(*lane[:-1], 0) if is_closed else lane for lane, is_closed in zip(lanes, closed, strict=True)]
    network = Network(sheet(SITES, list(matrix.sites())), sheet(ROUTES, lanes), "lanes", True, problems)
    problems.raise_errors()
    return network, [network.route_ids[route] for route, is_closed in enumerate(closed) if is_closed]


class _Matrix:
    """Where the parts of the table lie. Each site and lane that it gives starts with the name of its cell."""

    def __init__(self, grid: Grid) -> None:
        self._header, self._supply_at = grid.header, _supply_column(grid.header)
        check_decoded(grid.label, grid.header_row, list(grid.header))
        if not self._supply_at:
            raise InputError(f"{grid.label} has no Supply column. Head the last column Supply, after the destinations.")
        rows = list(_filled_rows(grid))
        # The table may start further right, and its corner may be empty.
        self._name_at = min((next(at for at, cell in enumerate(row) if as_text(cell)) for _, row in rows), default=0)
        if not rows or header_key(rows[-1][1][self._name_at]) != "demand":
            raise InputError(f"{grid.label} does not end with a Demand row. Start its last row with the word Demand.")
        *self._sources, (self._demand_row, self._demands) = rows
        before, after = range(self._name_at + 1, self._supply_at), range(self._supply_at + 1, len(grid.header))
        self._columns = [at for at in before if any(as_text(row[at]) for _, row in rows)]
        # Past Supply, a column with a demand is a destination, and any other holds remarks.
        self._columns += [at for at in after if as_text(self._demands[at])[:1].isdigit()]
        ROUTES.check_size(len(self._sources) * len(self._columns), grid.label)

    def sites(self) -> Iterator[tuple[Any, ...]]:
        for number, row in self._sources:
            yield self._cell(number, self._supply_at), row[self._name_at], row[self._supply_at], 0
        for at in self._columns:
            yield self._cell(self._demand_row, at), self._header[at], 0, self._demands[at]

    def lanes(self) -> Iterator[tuple[Any, ...]]:
        for number, row in self._sources:
            for at in self._columns:
                if as_text(row[at]):
                    yield self._cell(number, at), row[self._name_at], self._header[at], row[at]

    def _cell(self, number: int, column: int) -> str:
        return f"row {number}, column {as_text(self._header[column]) or column + 1}"


def _filled_rows(grid: Grid) -> Iterator[tuple[int, Row]]:
    width = len(grid.header)
    for number, row in enumerate(grid.rows, grid.header_row + 1):
        check_decoded(grid.label, number, list(row))
        if grid.delimiter and any(map(as_text, row[width:])):
            raise InputError(f"{grid.label}, row {number}: {grid.overflow(row)}")
        if any(map(as_text, row[:width])):
            yield number, [*row, *[""] * (width - len(row))]


def _supply_column(row: Row) -> int:
    """Its position, or 0 if the row has none."""
    return next((at for at, cell in enumerate(row) if at and header_key(cell) == "supply"), 0)
