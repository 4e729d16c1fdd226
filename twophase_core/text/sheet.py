"""An input as it was found: cells in named columns, each of which knows where it came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from .columns import in_arrow, raw_bytes
from .layouts import IN_PYTHON, Layout
from .names import as_text, storable

Parsed = TypeVar("Parsed")


@dataclass
class Sheet:
    label: str
    cells: Mapping[str, Sequence[Any]]  # by our name for the column
    headings: dict[str, str]  # the user's name for it
    rows: Sequence[int | str]  # as a spreadsheet would number them, or a name for each
    row_faults: dict[int, str] = field(default_factory=dict)  # by position: rows that did not split cleanly
    warnings: list[str] = field(default_factory=list)
    decimal: str | None = None  # the decimal mark, if the user has set it
    point_is_decimal: bool = True  # False where 1.234 could well be a thousand and more
    spare: dict[str, dict[int, Any]] = field(default_factory=dict)  # some cells of unused columns, by position
    ignored: list[str] = field(default_factory=list)  # the headings of the unused columns
    named: frozenset[str] = frozenset()  # the columns that the user has named
    oneway_codes: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None  # of its coordinates, if the file or the user names one
    is_layer: bool = False  # its geometry is meant: it is from a GIS file, or the user has named the column
    has_earlier_rows: bool = False  # that its query has left out
    _texts: dict[str, pa.Array] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, layout: Layout, **named: object) -> "Sheet":
        """`named` gives the frame's own names for the columns that count only on request."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{layout.name} is a {type(frame).__name__}. Pass a pandas DataFrame.")
        layout.check_size(len(frame), layout.name)
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        header = list(frame.columns)
        renamed = {name: str(theirs) for name, theirs in named.items() if theirs is not None}
        layout = layout.fitting(header, renamed)._replace(own_setting=IN_PYTHON)
        positions = layout.locate(header, renamed, layout.name, frame.head().to_numpy().tolist())
        cells = {name: frame.iloc[:, at].tolist() for name, at in positions.items()}
        warnings = layout.near_misses(header, renamed, layout.name)
        ignored = [as_text(cell) for at, cell in enumerate(header) if at not in positions.values()]
        rows = range(1, len(frame) + 1)
        return cls(layout.name, cells, renamed, rows, warnings=warnings, ignored=ignored, named=frozenset(renamed))

    @classmethod
    def empty(cls, layout: Layout, label: str = "") -> "Sheet":
        return cls(label or layout.name, {name: [] for name in layout.columns}, {}, [])

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def faults(self) -> list[str]:
        return [f"{self.place(position)}: {fault}" for position, fault in self.row_faults.items()]

    def without(self, positions: set[int]) -> "Sheet":
        if not positions:
            return self
        kept = [at for at in range(len(self)) if at not in positions]
        return replace(
            self,
            cells={name: [cells[at] for at in kept] for name, cells in self.cells.items()},
            rows=[self.rows[at] for at in kept],
            row_faults={new: self.row_faults[old] for new, old in enumerate(kept) if old in self.row_faults},
        )

    def column(self, name: str) -> Sequence[Any]:
        return self.cells.get(name) or [None] * len(self)

    def text_array(self, name: str) -> pa.Array:
        """`as_text` of each cell."""
        if name not in self.cells:
            return pa.repeat("", len(self))
        if name not in self._texts:
            array = in_arrow(self.cells[name])
            if (
                array is None
                or pa.types.is_floating(array.type)
                or b"\0" in raw_bytes(array := array.cast(pa.string()))
            ):
                array = pa.array([storable(as_text(cell)) for cell in self.cells[name]], pa.string())
            self._texts[name] = pc.utf8_trim_whitespace(array.fill_null(""))
        return self._texts[name]

    def texts(self, name: str) -> list[str]:
        return self.text_array(name).to_pylist() if name in self.cells else [""] * len(self)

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
