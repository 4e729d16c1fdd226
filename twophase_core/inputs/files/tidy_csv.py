"""CSV text that needs no judgement, read by column in Arrow. Anything else is left to the reader that goes by row."""

import numpy as np
import pyarrow as pa
import pyarrow.csv

_QUOTE, _LINE_ENDS = ord('"'), list(b"\r\n")


def read_tidy(text: str, delimiter: str, header_row: int, width: int) -> pa.Table | None:
    """The rows under the header as text, blank ones too; None unless each is one line with the header's width."""
    data = f"\n{text}\n".encode()
    if _QUOTE in data and not _has_plain_quotes(np.frombuffer(data, np.uint8), ord(delimiter)):
        return None
    names = list(map(str, range(width)))
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(skip_rows=header_row + 1, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None


def _has_plain_quotes(data: np.ndarray, delimiter: int) -> bool:
    """Whether quotes only ever stand round a whole cell on one line. Arrow would let a stray one swallow rows."""
    quotes, line_ends = (
        np.flatnonzero(data == _QUOTE),
        np.flatnonzero((data == _LINE_ENDS[0]) | (data == _LINE_ENDS[1])),
    )
    opening, closing = quotes[0::2], quotes[1::2]
    if len(opening) != len(closing):
        return False
    at_edges = np.isin(data[np.concatenate([opening - 1, closing + 1])], [delimiter, *_LINE_ENDS]).all()
    return bool(at_edges and np.array_equal(np.searchsorted(line_ends, opening), np.searchsorted(line_ends, closing)))
