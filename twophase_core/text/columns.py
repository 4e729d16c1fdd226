"""Columns that stay in Arrow, so that a million rows are checked without a Python object for each."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array


class Column(Sequence[Any]):
    """Text, whole numbers or doubles. Code that needs no speed can treat it as a list."""

    def __init__(self, array: pa.Array | pa.ChunkedArray) -> None:
        self.array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, position: Any) -> Any:
        return self._cells[position]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells)

    @cached_property
    def _cells(self) -> list[Any]:
        return self.array.to_pylist()


def in_arrow(cells: Sequence[Any]) -> pa.Array | None:
    """None unless the cells are all text, or all numbers of one kind."""
    if isinstance(cells, Column):
        return cells.array
    kinds = set(map(type, cells)) - {type(None)}
    if len(kinds) == 1 and (kind := {str: pa.string(), int: pa.int64(), float: pa.float64()}.get(kinds.pop())):
        try:
            return pa.array(cells, kind)
        except (OverflowError, ValueError, pa.ArrowException):
            return None
    return None


def raw_bytes(texts: pa.Array) -> bytes:
    """All the text end to end. A search of it says at once whether any cell needs a closer look."""
    return (texts.buffers()[2] or pa.py_buffer(b"")).to_pybytes()


def positions(mask: pa.Array) -> Array:
    return np.flatnonzero(mask.to_numpy(zero_copy_only=False))


def containing(texts: pa.Array, part: str) -> list[int]:
    return positions(pc.match_substring(texts, part)).tolist() if part.encode() in raw_bytes(texts) else []


def blank(texts: pa.Array) -> Array:
    return np.asarray(pc.binary_length(texts)) == 0


def replaced(texts: pa.Array, at: Sequence[int] | Array, values: list[str]) -> pa.Array:
    """`at` is rising."""
    if not values:
        return texts
    mask = np.zeros(len(texts), bool)
    mask[at] = True
    return pc.replace_with_mask(texts, mask, pa.array(values, pa.string()))


def numbered(texts: pa.Array) -> tuple[Array, Array]:
    """A number for each text, in the order that they first appear, and the position at which each number does."""
    numbers = np.asarray(pc.dictionary_encode(_as_integers(texts)).indices)
    return numbers, np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def _as_integers(texts: pa.Array) -> pa.Array:
    """If all are whole numbers that are spelled in only one way, as a map's node ids are. Those hash much faster."""
    if not pa.types.is_string(texts.type) or not raw_bytes(texts).isdigit():
        return texts
    lengths = np.asarray(pc.binary_length(texts))
    has_leading_zero = np.asarray(pc.starts_with(texts, "0")) & (lengths > 1)
    return texts if has_leading_zero.any() or not 0 < lengths.min() <= lengths.max() < 19 else texts.cast(pa.int64())
