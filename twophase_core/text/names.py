"""Names are text, and match whatever their case, spacing and Unicode form."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..errors import quoted
from .columns import numbered, positions, raw_bytes, replaced

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
# 2002.0 and 1e+05, as pandas and R write whole numbers. 2.000 may be two thousand.
_WHOLE_AS_FLOAT = re.compile(r"^(?:(?P<whole>-?\d+)(?:[.,](?:0{4,}|00?)|(?<=\d{4})[.,]000)|\d(?:\.\d+)?e\+\d\d)$")
_PLAIN_BYTES = bytes(set(range(ord("!"), ord("~") + 1)) - set(b".,+"))
_SCANS = 50
_COMPARISONS = 20_000_000  # spent on suggestions, so that a million unknown names are still refused quickly


def as_text(cell: object) -> str:
    """A cell as trimmed text. Spreadsheets and NUMERIC columns hand over the name 7 as 7.0."""
    if isinstance(cell, str):
        return cell.replace("\0", "").strip()
    if isinstance(cell, bytes):
        return as_text(cell.decode(errors="backslashreplace"))
    if cell is None or pd.isna(cell) is True:
        return ""
    if isinstance(cell, float | np.floating | Decimal) and math.isfinite(cell) and cell == int(cell):
        return str(int(cell))
    return str(cell).strip()


def storable(text: str) -> str:
    """Without the lone surrogates that undecodable bytes in a command line or a DataFrame become."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def name_key(name: str) -> str:
    if not name.isascii():
        folded = unicodedata.normalize("NFKC", name.translate(_INVISIBLE)).casefold()
        name = unicodedata.normalize("NFKC", folded)
    name = " ".join(name.lower().split())
    if ".0" in name or ",0" in name or "e+" in name:
        name = _WHOLE_AS_FLOAT.sub(_as_whole, name)
    return name


def _as_whole(match: re.Match[str]) -> str:
    if match["whole"]:
        return match["whole"]
    number = Decimal(match[0])
    return str(int(number)) if number == int(number) else match[0]


def name_keys(names: pa.Array) -> pa.Array:
    """`name_key` of each name, which has been trimmed. Only unusual ones are looked at one by one."""
    keys = pc.ascii_lower(names)
    if not raw_bytes(keys).translate(None, _PLAIN_BYTES):
        return keys
    unusual = positions(pc.match_substring_regex(keys, r"[^ -~]|  |[.,]0|e\+"))
    return replaced(keys, unusual, list(map(name_key, names.take(unusual).to_pylist())))


class Names:
    """Distinct names, numbered in the order they came and spelled as they first were."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        spellings = dict[str, str]()
        for name in names:
            spellings.setdefault(name_key(name), name.strip())
        self.array = pa.array(list(map(storable, spellings.values())), pa.string())
        self._comparisons_left, self._scans_left = _COMPARISONS, _SCANS

    @classmethod
    def of_distinct(cls, array: pa.Array) -> "Names":
        names = cls()
        names.array = array
        return names

    @classmethod
    def numbering(cls, texts: pa.Array) -> tuple["Names", Array]:
        """The names among some texts, and the number of each text."""
        numbers, firsts = numbered(texts)
        distinct = texts.take(firsts)
        if not (keys := name_keys(distinct)).equals(distinct):
            merged, firsts = numbered(keys)
            distinct, numbers = distinct.take(firsts), merged[numbers]
        return cls.of_distinct(distinct), numbers

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, number: int) -> str:
        return self.array[number].as_py()

    @property
    def spellings(self) -> list[str]:
        return self.array.to_pylist()

    def take(self, numbers: Sequence[int] | Array) -> pa.Array:
        return self.array.take(np.asarray(numbers, np.int64))

    def find(self, name: str) -> int | None:
        """A few names are quicker to find among a million by scanning than by first building an index."""
        if self._scans_left <= 0:
            return self._numbers.get(name_key(name))
        self._scans_left -= 1
        number = pc.index(self._keys, storable(name_key(name))).as_py()
        return None if number < 0 else number

    def closest(self, name: str, likeness: int = 40) -> str | None:
        if self._comparisons_left <= 0:
            return None
        from rapidfuzz import fuzz, process

        self._comparisons_left -= len(self)
        match = process.extractOne(name_key(name), self._numbers.keys(), scorer=fuzz.ratio, score_cutoff=likeness)
        return self[self._numbers[match[0]]] if match else None

    @cached_property
    def _keys(self) -> pa.Array:
        return name_keys(self.array)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return dict(zip(self._keys.to_pylist(), range(len(self)), strict=True))

    def hint(self, name: str, otherwise: str) -> str:
        """The sentence that follows the news that a name is unknown."""
        closest = self.closest(name)
        return f"Did you mean {quoted(closest)}?" if closest else otherwise
