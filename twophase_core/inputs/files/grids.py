"""CSV files and workbooks as rows of cells, from the header on, wherever in the file that is."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeAlias

from ...errors import InputError, quoted
from ...settings.sources import Source
from ...text.decoding import decode_table
from ...text.layouts import Row
from ...text.names import Names, name_key
from .workbooks import Workbook, open_workbook

Likeness: TypeAlias = Callable[[Row], float]
"""How much a row looks like the header: 1 if it has all that is required."""

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_HEADER_WITHIN = 100
_LINE_SLACK = 1_000

csv.field_size_limit(max(csv.field_size_limit(), 2**24))


class Grid(NamedTuple):
    label: str
    header: Row
    header_row: int
    above: list[Row]
    rows: Iterator[Row]  # those below the header
    delimiter: str | None = None
    text: str = ""  # of a CSV file

    @property
    def point_is_decimal(self) -> bool:
        return self.delimiter in (None, ",")

    def overflow(self, row: Row) -> str:
        """The fault of a row that has split into too many cells."""
        return (
            f"{quoted((self.delimiter or '').join(row))} has more cells than the header. "
            f"Remove the extra one, or put quotes round the value that holds {quoted(self.delimiter)}."
        )


def open_grid(
    name: str, data: bytes, source: Source, likeness: Likeness, max_rows: int, wanted_sheet: str, code_page: str | None
) -> Grid:
    """`code_page` is for text that proves not to be Unicode; without one, that raises NotUnicode."""
    if workbook := open_workbook(name, data):
        return _workbook_grid(name, workbook, source.sheet, likeness, wanted_sheet)
    text = decode_table(data, source.encoding, code_page).rstrip("\x1a")
    if max(text.count("\n"), text.count("\r")) > max_rows + _LINE_SLACK:
        raise InputError(f"{name}: more than {max_rows:,} lines, the limit. Keep only the rows that are needed.")
    return _csv_grid(name, text, likeness)


def _best_header(rows: Iterable[Row], likeness: Likeness) -> tuple[float, int]:
    """The likeness and the position of the first row that looks most like the header."""
    scores = []
    for at, row in enumerate(islice(rows, _HEADER_WITHIN)):
        scores.append((likeness(row), any(row), -at))
        if scores[-1][0] >= 1:
            break
    score, _, at = max(scores, default=(0.0, False, 0))
    return score, -at


def _from_header(label: str, rows: Iterator[Row], at: int) -> Grid:
    above, header = list(islice(rows, at)), next(rows, None)
    if not header:
        raise InputError(f"{label} is empty. It needs a header row at least.")
    return Grid(label, header, at + 1, above, rows)


def _lines(text: str) -> Iterator[str]:
    """One at a time: usually only the first few are needed."""
    return (match[0] for match in _LINE.finditer(text))


def _csv_grid(label: str, text: str, likeness: Likeness) -> Grid:
    def sample(delimiter: str) -> Iterator[Row]:
        return csv.reader(_lines(text[:1_000_000]), delimiter=delimiter, skipinitialspace=True)

    headers = {delimiter: _best_header(sample(delimiter), likeness) for delimiter in _DELIMITERS}
    delimiter = max(headers, key=lambda candidate: (headers[candidate][0], text.count(candidate, 0, 1_000)))
    return _from_header(label, _csv_rows(label, text, delimiter), headers[delimiter][1])._replace(
        delimiter=delimiter, text=text
    )


def _csv_rows(label: str, text: str, delimiter: str) -> Iterator[Row]:
    """Strict about quotes, because a stray one swallows the rows that follow it."""
    if '" ' in text:
        text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    rows = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = line = 0
    try:
        for row in rows:
            if rows.line_num > line + 1 and any(_is_ditto_pair(cell, delimiter) for cell in row):
                raise csv.Error
            number, line = number + 1, rows.line_num
            yield row
    except csv.Error:
        raise InputError(
            f'{label}, row {number + 1}: a quote (") opens a cell and does not close it. '
            'Put quotes round the whole cell, and write a " inside it as "".'
        ) from None


def _is_ditto_pair(cell: str, delimiter: str) -> bool:
    """Two lone quotes, one below the other, are valid CSV for one cell that holds the text between them."""
    edges = {cell[:1], cell[-1:]}
    return delimiter in edges and edges <= {delimiter, "\r", "\n"} and len(cell) > 2


def _workbook_grid(name: str, workbook: Workbook, sheet: str | None, likeness: Likeness, wanted_sheet: str) -> Grid:
    titles = Names(workbook.titles)
    if sheet and titles.find(sheet) is None:
        hint = titles.hint(sheet, f"Its sheets are {', '.join(map(quoted, workbook.titles))}.")
        raise InputError(f"{name} has no sheet {quoted(sheet)}. {hint}")
    choices = [title for title in workbook.titles if not sheet or name_key(title) == name_key(sheet)]
    headers = {title: _best_header(workbook.rows(title), likeness) for title in choices}
    fitting = [title for title, (score, _) in headers.items() if score >= 1]
    fitting = [title for title in fitting if name_key(title) == wanted_sheet] or fitting
    if len(fitting) > 1:
        raise InputError(f"{name}: the sheets {', '.join(map(quoted, fitting))} all fit. Name one with `sheet`.")
    title = fitting[0] if fitting else max(headers, key=lambda title: headers[title][0])
    label = f"{name}, sheet {quoted(title)}" if len(workbook.titles) > 1 else name
    return _from_header(label, workbook.rows(title), headers[title][1])
