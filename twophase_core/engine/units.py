"""Decimals as whole numbers of one small unit, and back."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .compiler import Array
from .wide import WideArray

# A double holds 15 digits faithfully. The rest is binary noise, as in 0.1 + 0.2.
_DIGITS = 15
_CEILING = 2.0**119


class Unit(NamedTuple):
    """The unit 10 ** -places."""

    places: int

    @classmethod
    def fitting(cls, values: Array, terms: int) -> "Unit":
        """The coarsest unit that holds every value, or the finest in which a sum of `terms` cannot overflow."""
        largest = max(float(values.max(initial=0.0)), 1.0)
        finest = int(math.log10(_CEILING / (largest * max(terms, 1))))
        for places in range(min(finest, _DIGITS) + 1):
            if cls(places).holds(values):
                return cls(places)
        smallest = float(values[values > 0].min())
        return cls(min(finest, max(_DIGITS - 1 - math.floor(math.log10(smallest)), 0)))

    def holds(self, values: Array) -> bool:
        """Whether every value is a whole number of this unit, of at most 15 digits."""
        counts = np.rint(values * 10.0**self.places)
        return bool(np.all(counts < 10.0**_DIGITS) and np.all(counts / 10.0**self.places == values))

    def encode(self, values: Array) -> WideArray:
        if self.places <= _DIGITS and self.holds(values):
            return WideArray.from_int64(np.rint(values * 10.0**self.places).astype(np.int64))
        decimals = (Decimal(f"{value:.{_DIGITS}g}") for value in values.tolist())
        return WideArray.from_ints(round(decimal.scaleb(self.places)) for decimal in decimals)

    def decode(self, count: Any) -> Any:
        """A count of units, or an array of counts, as the decimal it stands for."""
        return count / 10.0**self.places

    def times(self, other: "Unit") -> "Unit":
        return Unit(self.places + other.places)


def rounding_error(counts: list[int]) -> int:
    """How far a sum of counts may be off because some of them, like a third, were cut to 15 digits."""
    digits = map(str, counts)
    return sum(10 ** (len(text) - _DIGITS) for text in digits if len(text.rstrip("0")) >= _DIGITS - 1)
