"""Names are text, and match whatever their case, spacing and Unicode form."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pandas as pd
from rapidfuzz import fuzz, process

from ..errors import quoted

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
# 2002.0 and 1e+05, as pandas and R write whole numbers; also as an end in a route's id. 2.000 may be two thousand.
_WHOLE_AS_FLOAT = re.compile(r"(?<![^-])(?:(?P<whole>\d+)[.,](?:0{4,}|00?)|\d(?:\.\d+)?e\+\d\d)(?![^-#])")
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


class Names:
    """Distinct names, numbered in the order they came and spelled as they first were."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.spellings: list[str] = []
        self._numbers: dict[str, int] = {}
        self._comparisons_left = _COMPARISONS
        for name in names:
            self.add(name)

    def __len__(self) -> int:
        return len(self.spellings)

    def __getitem__(self, number: int) -> str:
        return self.spellings[number]

    def add(self, name: str) -> int:
        """The name's number; a new one if the name is new."""
        number = self._numbers.setdefault(name_key(name), len(self.spellings))
        if number == len(self.spellings):
            self.spellings.append(name)
        return number

    def find(self, name: str) -> int | None:
        return self._numbers.get(name_key(name))

    def closest(self, name: str, likeness: int = 40) -> str | None:
        if self._comparisons_left <= 0:
            return None
        self._comparisons_left -= len(self)
        keys = self._numbers.keys()
        match = process.extractOne(name_key(name), keys, scorer=fuzz.ratio, score_cutoff=likeness)
        return self.spellings[self._numbers[match[0]]] if match else None

    def hint(self, name: str, otherwise: str) -> str:
        """The sentence that follows the news that a name is unknown."""
        closest = self.closest(name)
        return f"Did you mean {quoted(closest)}?" if closest else otherwise
