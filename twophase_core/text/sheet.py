"""An input as it was found: cells in named columns, each of which knows where it came from."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import pandas as pd
from rapidfuzz import fuzz

from ..errors import InputError, quoted
from .names import Names, as_text, name_key

Parsed = TypeVar("Parsed")


class Layout(NamedTuple):
    """The columns of one input. A header must hold one of the sets in `required`."""

    name: str
    required: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...]
    max_rows: int

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*(name for names in self.required for name in names), *self.optional]))

    def locate(self, header: Sequence[object], renamed: Mapping[str, str], label: str) -> dict[str, int]:
        """The position of each column in a header. `renamed` gives the user's word for a column."""
        positions = self.matches(header, renamed)
        errors = [
            f"{label}: the column {quoted(as_text(header[found[0]]))} appears {len(found)} times. Keep one."
            for found in positions.values()
            if len(found) > 1
        ]
        required = min(self.required, key=lambda names: sum(name not in positions for name in names))
        taken = {found[0] for found in positions.values()}
        spare = Names(text for at, cell in enumerate(header) if at not in taken and (text := as_text(cell)))
        for name in dict.fromkeys([*required, *renamed]):
            if name not in positions:
                wanted = renamed.get(name, name)
                theirs = spare.closest(wanted) or "its name"
                listed = ", ".join(quoted(as_text(cell)) for cell in header[:30]) or "none"
                errors.append(
                    f"{label}: there is no column {quoted(wanted)}; the columns are {listed}. Add it, or set "
                    f'`columns = {{ {name} = "{theirs}" }}` in inputs.{self.name}.'
                )
        if errors:
            raise InputError(*errors)
        return {name: found[0] for name, found in positions.items()}

    def matches(self, header: Sequence[object], renamed: Mapping[str, str]) -> dict[str, list[int]]:
        keys = [header_key(cell) for cell in header]
        claimed = set(map(header_key, renamed.values()))
        wanted = {name: header_key(name) for name in self.columns if header_key(name) not in claimed}
        wanted |= {name: header_key(theirs) for name, theirs in renamed.items()}
        return {
            name: [at for at, key in enumerate(keys) if key == target]
            for name, target in wanted.items()
            if target in keys
        }

    def near_misses(self, header: Sequence[object], renamed: Mapping[str, str], label: str) -> list[str]:
        """Warnings of ignored columns that look meant for an optional one. Without its end, no closure ends."""
        found = self.matches(header, renamed)
        taken = {at for positions in found.values() for at in positions}
        return [
            f"{label}: the column {quoted(cell)} is ignored. If it is meant as {name}, rename it or set "
            f'`columns = {{ {name} = "{as_text(cell)}" }}` in inputs.{self.name}.'
            for name in self.optional
            for at, cell in enumerate(header)
            if name not in found and at not in taken and _resembles(header_key(cell), name)
        ]

    def check_size(self, rows: int, label: str) -> None:
        if rows > self.max_rows:
            raise InputError(
                f"{label}: more than {self.max_rows:,} rows, the limit for {self.name}. "
                "Select only the rows that the study needs."
            )


SITES = Layout("sites", (("site", "supply", "demand"),), ("through", "lat", "lon"), 1_000_000)
ROUTES = Layout("routes", (("origin", "destination", "cost"),), ("route_id", "two_way"), 2_000_000)
CLOSURES = Layout(
    "closures",
    (("route_id", "starts_at"), ("origin", "destination", "starts_at")),
    ("ends_at", "closure_id", "reason", "status", "updated_at"),
    5_000_000,
)


_OTHER_NAMES = {
    "ends_at": "end(s|ed)?(at|on|date|time|datetime)?|.*until|validto|todate",
    "updated_at": "(last)?(updated?|modified)(at|on)?",
    "lat": "latitude",
    "lon": "longitude|lng",
}


def _resembles(key: str, name: str) -> bool:
    return bool(key) and (fuzz.ratio(key, header_key(name)) > 80 or bool(re.fullmatch(_OTHER_NAMES.get(name, ""), key)))


def header_key(cell: object) -> str:
    return re.sub(r"[\s_-]+", "", name_key(as_text(cell)))


@dataclass
class Sheet:
    label: str
    cells: dict[str, list[Any]]  # by our name for the column
    headings: dict[str, str]  # the user's name for it
    rows: Sequence[int | str]  # as a spreadsheet would number them, or a name for each
    row_faults: dict[int, str] = field(default_factory=dict)  # by position: rows that did not split cleanly
    warnings: list[str] = field(default_factory=list)
    decimal: str | None = None  # the decimal mark, if the user has set it
    point_is_decimal: bool = True  # False where 1.234 could well be a thousand and more

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, layout: Layout) -> "Sheet":
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{layout.name} is a {type(frame).__name__}. Pass a pandas DataFrame.")
        layout.check_size(len(frame), layout.name)
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        positions = layout.locate(list(frame.columns), {}, layout.name)
        cells = {name: frame.iloc[:, at].tolist() for name, at in positions.items()}
        return cls(layout.name, cells, {}, range(1, len(frame) + 1))

    @classmethod
    def empty(cls, layout: Layout) -> "Sheet":
        return cls(layout.name, {name: [] for name in layout.columns}, {}, [])

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> list[Any]:
        return self.cells.get(name) or [None] * len(self)

    def texts(self, name: str) -> list[str]:
        return list(map(as_text, self.cells[name])) if name in self.cells else [""] * len(self)

    def parsed(self, name: str, parse: Callable[[str], Parsed]) -> list[Parsed]:
        """A column's text through `parse`, which sees each distinct text once, in order."""
        texts = self.texts(name)
        meaning = {text: parse(text) for text in dict.fromkeys(texts)}
        return [meaning[text] for text in texts]

    def parsed_cells(self, name: str, parse: Callable[[Any], Parsed]) -> list[Parsed]:
        """The same for the cells as they are. Only text is looked up: other values may compare loosely."""
        cells = self.column(name)
        meaning = {cell: parse(cell) for cell in {cell for cell in cells if cell is None or isinstance(cell, str)}}
        return [meaning[cell] if cell is None or isinstance(cell, str) else parse(cell) for cell in cells]

    def row(self, position: int) -> str:
        row = self.rows[position]
        return row if isinstance(row, str) else f"row {row}"

    def place(self, position: int, name: str | None = None) -> str:
        """Where a cell is, as the start of a message. A named row says all that there is to say."""
        where = f"{self.label}, {self.row(position)}"
        if name is None or isinstance(self.rows[position], str):
            return where
        return f"{where}, column {self.headings.get(name, name)}"
