"""What people and databases put in a cell when they have no id, or no end, to put there."""

import re
from datetime import UTC, datetime

import numpy as np

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...text.names import name_key
from ...text.sheet import Sheet

_NO_ID = re.compile(
    r"[\W_]*(n[/. ]?a|n[/.]?[cd]|na[nt]|none|nil|null|(?<=\\)n|t\.?b\.?[acd]|unk(nown)?|pending|missing|undefined|blank"
    r"|empty|unassigned|no ?(id|number|permit)|not (applicable|available|assigned|given|known|provided|set|specified)"
    r"|k\. ?a|s/[no]|xx+|)[\W_]*"
)
_PERHAPS_NO_ID = re.compile(r"0+|-1|-9{2,}|9{4,}|x|[0-]{36}")

_DAY = 86_400
# Day zero in Excel for Mac, SAS, Unix, DOS, two-digit years and Apple's software; the least 32-bit time.
_ZERO_DATES = [datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1904, 1960, 1970, 1980, 2000, 2001)] + [
    -(2**31)
]
_BEFORE_ANY_CLOSURE = datetime(1901, 1, 3, tzinfo=UTC).timestamp()


def read_ids(sheet: Sheet, starts: Array, problems: Problems) -> list[str]:
    """The closures' ids; empty for a placeholder, which would make unrelated rows replace each other."""
    ids = sheet.texts("closure_id")
    keys = {text: name_key(text) for text in dict.fromkeys(ids)}
    none = {text for text, key in keys.items() if _NO_ID.fullmatch(key)}
    for text in (text for text, key in keys.items() if _PERHAPS_NO_ID.fullmatch(key)):
        rows = [row for row, each in enumerate(ids) if each == text]
        if len(np.unique(starts[rows][~np.isnan(starts[rows])])) > 1:
            none.add(text)
            problems.warnings.append(
                f"{sheet.place(rows[0], 'closure_id')}: rows with different starts have the id {quoted(text)}, so it "
                "is taken for a placeholder and each row counts. If they are updates of one event, give it another id."
            )
    return ["" if text in none else text for text in ids] if none - {""} else ids


def without_zero_dates(starts: Array, ends: Array) -> tuple[Array, Array]:
    """A zero date as the end means no end. If the start is one too, the row gives no time at all."""
    is_zero_start, is_zero_end = _is_zero(starts), _is_zero(ends)
    unset = is_zero_end & ~(starts < ends)
    unset |= is_zero_end & is_zero_start
    return np.where(unset & is_zero_start, np.nan, starts), np.where(unset, np.nan, ends)


def _is_zero(seconds: Array) -> Array:
    zero = seconds < _BEFORE_ANY_CLOSURE
    for moment in _ZERO_DATES:
        zero |= np.abs(seconds - moment) <= _DAY  # in whatever zone it was written
    return zero
