"""Routes as a grid of rates: origins down the side, destinations across the top."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import InputError, quoted
from ...settings.sources import Source
from ...text.layouts import ROUTES, Row
from ...text.names import as_text, name_key
from ...text.sheet import Sheet
from ...text.totals import says_total
from ..files.tables import is_parquet
from .board import Board, is_number, read_board

_NO_LANE = re.compile(r"[\s$£€]*[-–—]*[\s€]*|n/a", re.IGNORECASE)
_MARGIN = re.compile(r"(total )?(supply|capacity|demand|requirements?)( ?\(.*\))?\W*")


def is_lane(cell: object) -> bool:
    return not _NO_LANE.fullmatch(as_text(cell))


def read_rate_grid(path: Path, source: Source, code_page: str | None) -> Sheet:
    if not is_parquet(path):
        return rates_on(read_board(path, source, _likeness, "routes", code_page))
    try:
        frame = pq.read_table(path).to_pandas()
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}. Check the path, or write it again.") from None
    if frame.index.name or frame.index.dtype.kind != "i":
        frame = frame.reset_index()
    return rates_on(Board(path.name, [list(frame), *frame.to_numpy(object).tolist()], source, first_row=0))


def _likeness(row: Row) -> float:
    return float(len(row) > 1 and any(map(is_number, row[1:])))


def rates_on(board: Board) -> Sheet:
    header, name_at = _find_corner(board)
    columns = [at for at in range(name_at + 1, board.width) if _is_place(board, header, at)]
    rows = list(_origin_rows(board, header, name_at))
    ROUTES.check_size(len(rows) * len(columns), board.label)
    keys = {at: name_key(board.text(header, at)) for at in columns}
    lanes = {
        (row, at): (origin, keys[at])
        for row, origin in ((row, name_key(board.text(row, name_at))) for row in rows)
        for at in columns
        if is_lane(board.cell(row, at)) and origin != keys[at]
    }
    pairs, records = set(lanes.values()), list[tuple[Any, ...]]()
    for (row, at), (origin, destination) in lanes.items():
        # Where each direction has a cell of its own, each is a one-way route.
        two_way = False if (destination, origin) in pairs else None
        ends = board.cell(row, name_at), board.cell(header, at)
        records.append((board.place(row, board.text(header, at)), *ends, board.cell(row, at), two_way))
    return board.sheet(("origin", "destination", "cost", "two_way"), records)


def _find_corner(board: Board) -> tuple[int, int]:
    """The header's row and the names' column. The header is the first row that spans the rates under it."""
    filled = [[at for at, cell in enumerate(row) if as_text(cell)] for row in board.rows[:200]]
    used = [row for row, columns in enumerate(filled) if columns]
    for place, header in enumerate(used[:-1]):
        below = used[place + 1 :]
        rates = next(filter(None, ([at for at in filled[row][1:] if board.is_number(row, at)] for row in below)), [])
        if rates and all(at in filled[header] for at in rates):
            if any(len(filled[row]) >= len(filled[header]) - 1 > 1 for row in used[:place]) and board.is_number(
                header, rates[0]
            ):
                break  # this is a row of rates, under a header that does not line up with them
            # A label such as "From" may stand left of the names, beside the first of them only.
            names = [sum(is_lane(board.cell(row, at)) for row in below[:4]) for at in range(rates[0])]
            return header, names.index(max(names))
    raise InputError(
        f"{board.label} holds no grid of rates. Put the destinations' names over their rates, and each "
        'origin in a row, with its name first. If other tables are in the way, set `range`, as in range = "B3:G8".'
    )


def _is_place(board: Board, row: int, column: int) -> bool:
    return bool(board.text(row, column)) and not (
        board.says(row, column, _MARGIN) or says_total(board.cell(row, column))
    )


def _origin_rows(board: Board, header: int, name_at: int) -> Iterator[int]:
    seen, unnamed = dict[str, int](), [at for at in range(name_at + 1, board.width) if not board.text(header, at)]
    board.check_split(header, range(header + 1, len(board.rows)))
    for row in range(header + 1, len(board.rows)):
        name = board.text(row, name_at)
        if (name and not _is_place(board, row, name_at)) or not any(map(as_text, board.rows[row][name_at + 1 :])):
            continue
        if stray := [at for at in unnamed if board.is_number(row, at)]:
            raise InputError(
                f"{board.label}, row {row + board.first_row}: {quoted(board.text(row, stray[0]))} stands in a column "
                "with no destination's name. Name it, or set `range`."
            )
        if seen.setdefault(name_key(name), row) != row or not name:
            raise InputError(
                f"{board.label}, row {row + board.first_row}: the origin {quoted(name)} is missing or repeated. Give "
                'each one row. If the sheet has more tables, set `range`, as in range = "B3:G8".'
            )
        yield row
