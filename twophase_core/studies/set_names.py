"""The names of closure sets, written straight into Arrow's buffers, which is faster than Arrow's own join."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array, kernel
from ..text.columns import raw_bytes

JOINER = " + "


class SetNames:
    def __init__(self, route_ids: pa.Array) -> None:
        pieces = pc.binary_join_element_wise(route_ids, "", JOINER)
        self._text = np.frombuffer(bytearray(raw_bytes(pieces)), np.uint8)
        self._lengths = np.asarray(pc.binary_length(pieces)).astype(np.int64)
        self._starts = np.cumsum(self._lengths) - self._lengths

    def of(self, sets: Array) -> pa.Array:
        text = np.empty(self._lengths.take(sets).sum(), np.uint8)
        offsets = np.zeros(len(sets) + 1, np.int64)
        _join(self._text, self._starts, self._lengths, sets, len(JOINER), text, offsets)
        return pa.LargeStringArray.from_buffers(len(sets), pa.py_buffer(offsets), pa.py_buffer(text)).cast(pa.string())


@kernel
def _join(source: Array, starts: Array, lengths: Array, sets: Array, joiner: int, text: Array, offsets: Array) -> None:
    end = 0
    for row in range(len(sets)):
        for column in range(sets.shape[1]):
            route = sets[row, column]
            for position in range(starts[route], starts[route] + lengths[route]):
                text[np.uint64(end)] = source[np.uint64(position)]
                end += 1
        end -= joiner
        offsets[row + 1] = end
