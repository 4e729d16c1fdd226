"""The rows of totals that people add under a table."""

import re

import numpy as np

from ..errors import Problems
from .cells import read_numbers
from .names import as_text, name_key
from .sheet import Sheet

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|totalt|sum|summe|suma|somme|gesamt(summe|ergebnis)?|итого|всего"
    r"|合計|合计|总计|razem|celkem)( (general|général|geral|supply|demand|costs?|units|\(.*\)))?\W*"
)


def says_total(cell: object) -> bool:
    return bool(_TOTAL.fullmatch(name_key(as_text(cell))))


def adds_up(sheet: Sheet, position: int, names: list[str]) -> bool:
    """Whether a row holds the sums of the two or more above it."""
    columns = np.nan_to_num(read_numbers(sheet, names, Problems()))
    sums = columns[:, :position].sum(axis=1)
    return position > 1 and bool(sums.any()) and np.allclose(sums, columns[:, position], rtol=1e-6, atol=0.005)
