"""A sheet like the paper's Table 4: a Supply column, a Demand row, M for a closed lane, blank for no lane."""

from pathlib import Path
from typing import Any

from ..errors import InputError, Problems
from ..names import as_text
from ..network import Network
from ..sheet import ROUTES, Sheet, header_key
from .files import check_decoded
from .grids import Row, open_grid
from .settings import Source


def read_matrix(path: Path, source: Source) -> tuple[Network, list[str]]:
    """The network, and the ids of the lanes marked M. Those have no cost of their own; it is set to 0."""
    grid = open_grid(path, source, lambda row: _supply_column(row) > 0, ROUTES.max_rows, "matrix")
    supply_at = _supply_column(grid.header)
    rows = [(n, row) for n, row in enumerate(grid.rows, grid.header_row + 1) if any(map(as_text, row))]
    for number, row in [(grid.header_row, grid.header), *rows]:
        check_decoded(grid.label, number, list(row))
    if not supply_at:
        raise InputError(f"{grid.label} has no Supply column. Head the last column Supply, after the destinations.")
    # The table may start further right, leaving its corner empty.
    left = min((next(at for at, cell in enumerate(row) if as_text(cell)) for _, row in rows), default=0)
    rows = [(number, [*row, *[""] * (len(grid.header) - len(row))]) for number, row in rows]
    if not rows or header_key(rows[-1][1][left]) != "demand":
        raise InputError(f"{grid.label} does not end with a Demand row. Start its last row with the word Demand.")
    *sources, (demand_row, demands) = rows
    columns = [at for at in range(left + 1, supply_at) if any(as_text(row[at]) for _, row in [(0, grid.header), *rows])]
    columns += [at for at in range(supply_at + 1, len(grid.header)) if as_text(demands[at])]
    ROUTES.check_size(len(sources) * len(columns), grid.label)

    def cell_name(number: int, column: int) -> str:
        return f"row {number}, column {as_text(grid.header[column]) or column + 1}"

    def sheet(names: tuple[str, ...], records: list[tuple[Any, ...]]) -> Sheet:
        cells = {name: [record[at] for record in records] for at, name in enumerate(names, start=1)}
        plain = grid.delimiter in (None, ",")
        return Sheet(grid.label, cells, {}, [r[0] for r in records], decimal=source.decimal, point_is_decimal=plain)

    problems = Problems()
    for number, row in rows:
        if grid.delimiter and any(map(as_text, row[len(grid.header) :])):
            problems.errors.append(f"{grid.label}, row {number} has more cells than the header. Quote decimal commas.")
    sites = [(cell_name(number, supply_at), row[left], row[supply_at], 0) for number, row in sources]
    sites += [(cell_name(demand_row, at), grid.header[at], 0, demands[at]) for at in columns]
    cells = [(number, row, at) for number, row in sources for at in columns if as_text(row[at])]
    closed = [as_text(row[at]).upper() == "M" for _, row, at in cells]
    lanes = [
        (cell_name(number, at), row[left], grid.header[at], 0 if is_closed else row[at])
        for (number, row, at), is_closed in zip(cells, closed, strict=True)
    ]
    network = Network(
        sheet(("site", "supply", "demand"), sites), sheet(ROUTES.required[0], lanes), "lanes", True, problems
    )
    problems.raise_errors()
    return network, [network.route_ids[route] for route, is_closed in enumerate(closed) if is_closed]


def _supply_column(row: Row) -> int:
    """Its position, or 0 if the row has none."""
    return next((at for at, cell in enumerate(row) if at and header_key(cell) == "supply"), 0)
