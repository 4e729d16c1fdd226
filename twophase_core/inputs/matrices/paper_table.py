"""A sheet like the paper's Table 4: a Supply column, a Demand row, M for a closed lane, blank for no lane."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import Problems
from ...model.network import Network
from ...settings.sources import Source
from ...text.decoding import NotUnicode
from ...text.layouts import ROUTES, SITES, Row
from ...text.names import as_text
from ..files.code_pages import guess_code_page, guess_warning
from .board import SUPPLY, Board, is_label, is_number, read_board
from .rate_grid import is_lane
from .table_search import Frame, find_table


class Matrix(NamedTuple):
    network: Network
    marked: list[str]  # the lanes marked M. They have no cost of their own; it is set to 0.
    warnings: list[str]


def read_matrix(path: Path, source: Source) -> Matrix:
    page = None
    try:
        board = read_board(path, source, _likeness, "matrix", page)
    except NotUnicode as file:
        page = guess_code_page(path.name, file.data, set())
        board = read_board(path, source, _likeness, "matrix", page)
    frame, problems = find_table(board), Problems()
    board.check_split(frame.header, [*frame.sources, frame.demand_row])
    ROUTES.check_size(len(frame.sources) * len(frame.destinations), board.label)

    lanes = list(_lanes(board, frame))
    closed = [as_text(lane[-1]).upper() == "M" for lane in lanes]
    lanes = [(*lane[:-1], 0) if is_closed else lane for lane, is_closed in zip(lanes, closed, strict=True)]
    sites = board.sheet(SITES.required[0], list(_sites(board, frame)))
    network = Network.from_sheets([sites], board.sheet(ROUTES.required[0], lanes), "lanes", True, problems)
    problems.raise_errors()
    marked = [network.route_ids[route] for route, is_closed in enumerate(closed) if is_closed]
    return Matrix(network, marked, guess_warning(path.name, page, sites.texts("site")) if page else [])


def _likeness(row: Row) -> float:
    return float(len(row) > 1 and any(is_label(cell, SUPPLY) for cell in row)) or 0.5 * any(map(is_number, row[1:]))


def _sites(board: Board, frame: Frame) -> Iterator[tuple[Any, ...]]:
    heading = board.text(frame.header, frame.supply_at) or "Supply"
    for row in frame.sources:
        yield board.place(row, heading), board.cell(row, frame.name_at), board.cell(row, frame.supply_at), 0
    for at in frame.destinations:
        name = board.cell(frame.header, at)
        yield board.place(frame.demand_row, as_text(name) or str(at + 1)), name, 0, board.cell(frame.demand_row, at)


def _lanes(board: Board, frame: Frame) -> Iterator[tuple[Any, ...]]:
    down, across = frame.offset
    for row in frame.sources:
        for at in frame.destinations:
            name, cost = board.cell(frame.header, at), board.cell(row + down, at + across)
            if is_lane(cost):
                yield board.place(row + down, as_text(name) or str(at + 1)), board.cell(row, frame.name_at), name, cost
