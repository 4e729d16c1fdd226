"""A whole sheet in memory, for tables whose shape has to be found by looking."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...settings.sources import Source
from ...text.decoding import read_bytes
from ...text.layouts import ROUTES, Row
from ...text.names import as_text, name_key
from ...text.sheet import Sheet
from ..files.grids import Likeness, open_grid
from ..files.tables import check_decoded

_UNIT = r"( ?[(\[].*[)\]]| in \w+| per \w+)?\W*"
_OWNER = r"((total|max|maximum|units|plant|factory|source|depot|warehouse|customer|store|weekly|monthly|daily)\W* )*"
SUPPLY = re.compile(rf"{_OWNER}(suppl(y|ies)|capacit(y|ies)|availab(le|ility)|stock|offre|oferta|angebot){_UNIT}")
DEMAND = re.compile(rf"{_OWNER}(demand[sae]?|require(d|ments?)|need(s|ed)?|orders|bedarf|nachfrage){_UNIT}")
TALLY = re.compile(
    r"(total|sum)\b.*|(units |amount )?(shipped|sent|received|delivered|used|supplied)( \w+)?|slack|[<>=≤≥]+"
)
_NUMBER = re.compile(r"\W{0,3}\d[\d.,' ]*(e[+-]?\d+)?\W{0,2}")


class Board(NamedTuple):
    """Cells by row and column, counted from 0. A row may be shorter than others."""

    label: str
    rows: Sequence[Row]
    source: Source
    first_row: int = 1  # the number that a spreadsheet gives it
    point_is_decimal: bool = True
    overflows: Mapping[int, str] = {}  # by row: its fault, should it prove wider than the header

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if 0 <= column < len(cells) else None

    def text(self, row: int, column: int) -> str:
        return as_text(self.cell(row, column))

    def says(self, row: int, column: int, label: re.Pattern[str]) -> bool:
        return is_label(self.cell(row, column), label)

    def cells_saying(self, label: re.Pattern[str]) -> list[tuple[int, int]]:
        return [
            (row, at) for row, cells in enumerate(self.rows) for at, cell in enumerate(cells) if is_label(cell, label)
        ]

    def is_number(self, row: int, column: int) -> bool:
        return is_number(self.cell(row, column))

    def place(self, row: int, heading: str) -> str:
        return f"row {row + self.first_row}, column {heading}"

    def sheet(self, names: Iterable[str], records: Sequence[tuple[Any, ...]]) -> Sheet:
        """Each record starts with the place of its cell."""
        cells = {name: [record[at] for record in records] for at, name in enumerate(names, start=1)}
        conventions: dict[str, Any] = {"decimal": self.source.decimal, "point_is_decimal": self.point_is_decimal}
        return Sheet(self.label, cells, {}, [record[0] for record in records], **conventions)

    def check_split(self, header: int, rows: Iterable[int]) -> None:
        """In a CSV file, a comma inside a number pushes the rest of its row past the header's end."""
        for row in rows:
            if row in self.overflows and any(map(as_text, self.rows[row][len(self.rows[header]) :])):
                raise InputError(f"{self.label}, row {row + self.first_row}: {self.overflows[row]}")


def is_label(cell: object, label: re.Pattern[str]) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(label.fullmatch(name_key(cell).replace("_", " ")))


def is_number(cell: object) -> bool:
    return bool(_NUMBER.fullmatch(as_text(cell).lower()))


def read_board(path: Path, source: Source, likeness: Likeness, wanted_sheet: str, code_page: str | None) -> Board:
    """The file's cells, or those within `source.range`. `likeness` chooses the delimiter, or the workbook's sheet."""
    grid = open_grid(path.name, read_bytes(path), source, likeness, ROUTES.max_rows, wanted_sheet, code_page)
    rows, cells = [*grid.above, grid.header], 0
    for row in grid.rows:
        rows.append(row)
        cells += len(row)
        ROUTES.check_size(cells // 2, grid.label)
    for number, row in enumerate(rows, 1):
        check_decoded(grid.label, number, list(row))
    if not source.range:
        overflows = {at: grid.overflow(row) for at, row in enumerate(rows) if grid.delimiter}
        return Board(grid.label, rows, source, 1, grid.point_is_decimal, overflows)
    corners = re.findall(r"([A-Z]+)(\d+)", source.range)
    (left, right), (top, bottom) = sorted(_column(c) for c, _ in corners), sorted(int(r) for _, r in corners)
    within = [row[left - 1 : right] for row in rows[top - 1 : bottom]]
    return Board(f"{grid.label}, {source.range}", within, source, top, grid.point_is_decimal)


def _column(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters, 0)
