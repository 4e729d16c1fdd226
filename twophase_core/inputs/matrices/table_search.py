"""Finding a table like the paper's Table 4 in a sheet that also holds titles, labels and Solver's own block."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...text.names import name_key
from .board import DEMAND, SUPPLY, TALLY, Board

_MOST_LABELS = 50
_RANGE = "Or name the table's cells, with its names, as in --range B3:G8."


class Frame(NamedTuple):
    """Where a table's parts lie."""

    header: int
    name_at: int
    sources: list[int]  # rows
    destinations: list[int]  # columns
    supply_at: int
    demand_row: int
    offset: tuple[int, int] = (0, 0)  # from those rows and columns to the costs, if they have a block of their own


def find_table(board: Board) -> Frame:
    frames = list(islice(_labelled(board), _MOST_LABELS))
    if not frames and board.source.range and min(len(board.rows), board.width) > 2:
        last_row, last_column = len(board.rows) - 1, board.width - 1
        return Frame(0, 0, list(range(1, last_row)), list(range(1, last_column)), last_column, last_row)
    if not frames:
        if board.cells_saying(SUPPLY):
            raise InputError(f"{board.label} has no Demand row under its sources. Start it with Demand. {_RANGE}")
        raise InputError(f"{board.label} has no Supply column. Head the sources' amounts Supply. {_RANGE}")
    # Solver's block of quantities has the same names, and may be the only one with the supply and the demand.
    readings = {_content(board, each): each for frame in frames for each in _twins(board, frame)}
    costs = [frame for frame in readings.values() if len(readings) == 1 or not _is_solution(board, frame)]
    if len(costs) != 1:
        rows = sorted({each.header + each.offset[0] + board.first_row for each in readings.values()})
        raise InputError(
            f"{board.label}: more than one table could hold the costs (see row {' and row '.join(map(str, rows))}). "
            f"Keep one. {_RANGE}"
        )
    if not board.source.range and _is_solution(board, costs[0]) and _has_room_for_costs_elsewhere(board, costs[0]):
        raise InputError(
            f"{board.label}: the table in row {costs[0].header + board.first_row} seems to hold quantities, not costs. "
            f"Give the block of costs the same names as that one. {_RANGE}"
        )
    return costs[0]


def _has_room_for_costs_elsewhere(board: Board, frame: Frame) -> bool:
    own = {(row, at) for row in range(frame.header, frame.demand_row + 1) for at in range(frame.supply_at + 1)}
    cells = ((row, at) for row, cells in enumerate(board.rows) for at in range(len(cells)))
    return sum(board.is_number(*cell) for cell in cells if cell not in own) >= len(frame.sources) * len(
        frame.destinations
    )


def _labelled(board: Board) -> Iterator[Frame]:
    demands, labels = board.cells_saying(DEMAND), board.cells_saying(SUPPLY)
    plain = {row for row, at in labels if "suppl" in board.text(row, at).lower()}  # beside these, Stock is a town
    for top, supply_at in (cell for cell in labels if cell[0] not in plain or "suppl" in board.text(*cell).lower()):
        # The label may be merged over two rows, the lower of which has the destinations' names.
        first = next((row for row in range(top + 1, len(board.rows)) if board.text(row, supply_at)), top + 1)
        below = [(row, at) for row, at in demands if row > first and at != supply_at]
        if below and not board.says(first, supply_at, SUPPLY):
            nearest = [(row, at) for row, at in below if row == below[0][0]]
            demand_row, label_at = max(nearest, key=lambda cell: (cell[1] < supply_at, -abs(cell[1] - supply_at)))
            if frame := _frame(board, top, first, supply_at, demand_row, label_at):
                yield frame


def _frame(board: Board, top: int, first: int, supply_at: int, demand_row: int, label_at: int) -> Frame | None:
    demands = [at for at in range(label_at + 1, board.width) if at != supply_at and board.text(demand_row, at)]
    if not demands:
        return None
    beside = [at for at in range(demands[0] - 1, -1, -1) if at != supply_at and board.text(first, at)]
    name_at = (
        label_at if label_at in beside else next((at for at in beside if not board.is_number(first, at)), label_at)
    )
    # With a label such as "Sources" on the left, Demand may stand under that instead of under the names.
    if name_at + 1 in beside and not board.text(top, name_at + 1) and not board.text(demand_row, name_at + 1):
        name_at += 1
    header = top
    if top + 1 < first and not board.text(top + 1, name_at) and board.text(top + 1, demands[0]):
        header += 1

    def is_tally(row: int, at: int) -> bool:
        return board.says(row, at, TALLY)

    # A place may be called Total, too. It then has an amount of its own, which is not the sum of the others.
    rows, columns = list(range(header + 1, demand_row)), list(range(name_at + 1, supply_at))
    supplies, needs = (
        {row: board.text(row, supply_at) for row in rows},
        {at: board.text(demand_row, at) for at in columns},
    )
    rows = [row for row in rows if not (is_tally(row, name_at) or is_tally(row, demands[0])) or _is_own(supplies, row)]
    columns = [at for at in columns if not (is_tally(header, at) or is_tally(first, at)) or _is_own(needs, at)]
    # Past Supply, a column with a demand is a destination, and any other holds remarks or another table.
    for at in range(max(name_at, supply_at) + 1, board.width):
        if not board.text(header, at):
            break
        columns += [at] * (board.is_number(demand_row, at) and not is_tally(header, at))
    rows = [row for row in rows if any(board.text(row, at) for at in (supply_at, *columns))]
    columns = [at for at in columns if any(board.text(row, at) for row in (*rows, demand_row))]
    return Frame(header, name_at, rows, columns, supply_at, demand_row) if rows and columns else None


def _is_own(amounts: dict[int, str], position: int) -> bool:
    with suppress(ValueError):
        own, others = float(amounts[position]), [float(text or 0) for at, text in amounts.items() if at < position]
        return len(others) < 2 or not np.isclose(own, sum(others))
    return False


def _twins(board: Board, frame: Frame) -> Iterator[Frame]:
    """The frame with each block that has its names in the same arrangement, its own included."""
    names = [(frame.header, at) for at in frame.destinations] + [(row, frame.name_at) for row in frame.sources]
    keys = [name_key(board.text(*cell)) for cell in names]
    yield frame
    for row, cells in enumerate(board.rows):
        for at in (at for at, cell in enumerate(cells) if cell == board.cell(*names[0])):
            down, across = row - names[0][0], at - names[0][1]
            if all(name_key(board.text(r + down, c + across)) == key for (r, c), key in zip(names, keys, strict=True)):
                yield frame._replace(offset=(down, across))


def _costs(board: Board, frame: Frame) -> list[list[str]]:
    down, across = frame.offset
    return [[board.text(row + down, at + across) for at in frame.destinations] for row in frame.sources]


def _amounts(board: Board, frame: Frame) -> tuple[list[str], list[str]]:
    supply = [board.text(row, frame.supply_at) for row in frame.sources]
    return supply, [board.text(frame.demand_row, at) for at in frame.destinations]


def _content(board: Board, frame: Frame) -> str:
    return str((_costs(board, frame), _amounts(board, frame)))


def _is_solution(board: Board, frame: Frame) -> bool:
    """Whether the block holds quantities: none yet, or ones that meet the demand or use up the supply."""
    with suppress(ValueError):
        supply, demand = (np.array([float(text or 0) for text in texts]) for texts in _amounts(board, frame))
        block = np.array([[float(text or 0) for text in row] for row in _costs(board, frame)])
        return not block.any() or np.allclose(block.sum(axis=0), demand) or np.allclose(block.sum(axis=1), supply)
    return False
