"""From a source's rows, whatever holds them, to a sheet of the columns and rows that are wanted."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain, compress, islice
from typing import Any, TypeAlias

import pyarrow as pa

from ..errors import InputError, quoted
from ..settings.sources import Source
from ..text.cells import read_flag
from ..text.columns import Column
from ..text.layouts import Layout, Row, header_key
from ..text.names import Names, as_text, name_key
from ..text.sheet import Sheet

Columns: TypeAlias = Callable[[int], Sequence[Any]]
"""Some rows, by the position of a column."""

_SPARE_CELLS, _SPARE_STEP = 200, 10_000


class Picker:
    def __init__(self, label: str, header: Row, first_rows: Sequence[Row], source: Source, layout: Layout) -> None:
        header = _without_ignored(header, source)
        layout = layout.fitting(header, source.columns)
        self._label, self._header, self._source, self._layout = label, header, source, layout
        self.positions = layout.locate(header, source.columns, label, first_rows)
        if {"lat", "lon"} & set(source.columns) and "geometry" not in source.columns:
            self.positions.pop("geometry", None)
        self.positions |= layout.tags(header, self.positions.values())
        self._filters = [Filter(self._locate(name), name, wanted) for name, wanted in source.where.items()]
        self._cells: dict[str, list[Sequence[Any]]] = {name: [] for name in self.positions}
        self._numbers: list[Sequence[int]] = []
        spare = set(range(len(header))) - set(self.positions.values()) if "ends_at" in layout.optional else ()
        self._spare: dict[int, dict[int, Any]] = {at: {} for at in sorted(spare)}
        self.rows_seen = 0

    def add(self, numbers: Sequence[int], columns: Columns, unsplit: Mapping[int, str] = {}) -> None:
        """Rows whose numbers are in `unsplit` have their cells out of place, so no filter may drop them."""
        self.rows_seen += len(numbers)
        self._layout.check_size(self.rows_seen, self._label)
        if self._filters:
            verdicts = zip(numbers, *(each.accepts(columns(each.at)) for each in self._filters), strict=True)
            kept = [all(accepted) or number in unsplit for number, *accepted in verdicts]
            numbers, columns = list(compress(numbers, kept)), _only(columns, kept)
        for name, at in self.positions.items():
            self._cells[name].append(columns(at))
        for at, sample in self._spare.items():
            if len(sample) < _SPARE_CELLS:
                sample.update(islice(_filled(columns(at), sum(map(len, self._numbers))), _SPARE_CELLS))
        self._numbers.append(numbers)

    def sheet(self, unsplit: Mapping[int, str] = {}, point_is_decimal: bool = True) -> Sheet:
        header, rows = self._header, _whole(self._numbers)
        warnings = self._layout.near_misses(header, self._source.columns, self._label)
        if self.rows_seen and self._filters and not rows:
            found = "; ".join(each.describe() for each in self._filters)
            warnings.append(f"{self._label}: `where` keeps no row: {found}. Check its spelling.")
        places = {bisect_left(rows, number): number for number in unsplit}
        return Sheet(
            self._label,
            {name: _whole(parts) for name, parts in self._cells.items()},
            {name: as_text(header[at]) for name, at in self.positions.items()},
            rows,
            row_faults={at: unsplit[number] for at, number in places.items() if number in rows[at : at + 1]},
            warnings=warnings,
            decimal=self._source.decimal,
            point_is_decimal=point_is_decimal,
            spare={
                as_text(header[at]): sample for at, sample in self._spare.items() if sample and self._is_ignored(at)
            },
            ignored=[as_text(cell) for at, cell in enumerate(header) if self._is_ignored(at)],
            named=frozenset(self._source.columns),
            oneway_codes=self._source.oneway_codes,
            crs=self._source.crs,
            is_layer="geometry" in self._source.columns,
        )

    def _is_ignored(self, at: int) -> bool:
        used = (*self.positions.values(), *(each.at for each in self._filters))
        return at not in used and bool(as_text(self._header[at]))

    def _locate(self, name: str) -> int:
        """A `where` may use the source's own heading, or our name for a column."""
        found = [at for at, cell in enumerate(self._header) if header_key(cell) == header_key(name)]
        if len(found) > 1:
            raise InputError(f"{self._label}: the column {quoted(name)} appears {len(found)} times. Keep one.")
        if found or name in self.positions:
            return found[0] if found else self.positions[name]
        headings = Names(filter(None, map(as_text, self._header)))
        hint = headings.hint(name, f"The columns are {', '.join(map(quoted, headings.spellings[:30]))}.")
        raise InputError(f"{self._label}: {self._layout.setting}.where names no column: {quoted(name)}. {hint}")


def _without_ignored(header: Row, source: Source) -> Row:
    """With a blank for each heading in `ignore_columns`, so that its column is neither used nor warned of."""
    idle = set(map(header_key, source.ignore_columns)) - set(map(header_key, [*source.where, *source.columns.values()]))
    return ["" if header_key(cell) in idle else cell for cell in header] if idle else header


def _only(columns: Columns, kept: list[bool]) -> Columns:
    def column(at: int) -> Sequence[Any]:
        cells = columns(at)
        return (
            Column(cells.array.filter(pa.array(kept, pa.bool_())))
            if isinstance(cells, Column)
            else list(compress(cells, kept))
        )

    return column


def _whole(parts: list[Sequence[Any]]) -> Sequence[Any]:
    return parts[0] if len(parts) == 1 else list(chain.from_iterable(parts))


def _filled(cells: Sequence[Any], first: int) -> Iterator[tuple[int, Any]]:
    for start in range(0, len(cells), _SPARE_STEP):
        step = (
            cells.array.slice(start, _SPARE_STEP).to_pylist()
            if isinstance(cells, Column)
            else cells[start : start + _SPARE_STEP]
        )
        yield from (item for item in enumerate(step, first + start) if item[1] not in (None, ""))


class Filter:
    """Values match as names do. A true or false matches any way of writing it."""

    def __init__(self, at: int, name: str, wanted: Any) -> None:
        self.at, self._name, self._seen = at, name, Counter[str]()
        values = wanted if isinstance(wanted, list) else [wanted]
        self._flags = {value for value in values if isinstance(value, bool)}
        self._keys = {name_key(as_text(value)) for value in values if not isinstance(value, bool)}
        self._keys |= {f"{value} 00:00:00" for value in values if isinstance(value, date)}  # as a workbook has it

    def accepts(self, cells: Sequence[Any]) -> list[bool]:
        texts = [str(cell[0]) if cell in (b"\0", b"\1") else as_text(cell) for cell in cells]
        counts = Counter(texts)
        self._seen.update(dict(counts.most_common(10)))
        accepted = {text for text in counts if name_key(text) in self._keys or read_flag(text) in self._flags}
        return [text in accepted for text in texts]

    def describe(self) -> str:
        return f"the column {quoted(self._name)} holds {', '.join(quoted(v) for v, _ in self._seen.most_common(5))}"
