"""Decimals as whole numbers of one small unit, and back."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .compiler import Array
from .numbers import from_int64, from_ints

# A double holds 15 digits faithfully. The rest is binary noise, as in 0.1 + 0.2.
_DIGITS = 15
_PLACES_OF_A_FRACTION = 6  # it has more than these
_CEILING = 2.0**119


class Unit(NamedTuple):
    """The unit 10 ** -places."""

    places: int

    @classmethod
    def fitting(cls, values: Array, terms: float, finer: int = 0) -> "Unit":
        """The coarsest unit that holds every value, or the finest in which a sum of `terms` cannot overflow.

        `finer` asks for so many decimal places more.
        """
        largest = max(float(values.max(initial=0.0)), 1.0)
        finest = int(math.log10(_CEILING / (largest * max(terms, 1))))
        for places in range(min(finest, _DIGITS) + 1):
            if cls(places).holds(values):
                return cls(min(finest, places + finer))
        smallest = Decimal(float(values[values > 0].min()))
        return cls(min(finest, _DIGITS - 1 - smallest.adjusted() + finer))

    def holds(self, values: Array) -> bool:
        """Whether every value is a whole number of this unit, of at most 15 digits."""
        counts = np.rint(values * 10.0**self.places)
        return bool(np.all(counts < 10.0**_DIGITS) and np.all(counts / 10.0**self.places == values))

    def encode(self, like: Array, values: Array, lean: int = 0) -> Array:
        """`lean` moves the last digit of a fraction that was cut short: up for 1, down for -1."""
        if self.places <= (_PLACES_OF_A_FRACTION if lean else _DIGITS) and self.holds(values):
            return from_int64(like, np.rint(values * 10.0**self.places).astype(np.int64))
        return from_ints(like, (round(_as_decimal(value, lean).scaleb(self.places)) for value in values.tolist()))

    def decode(self, count: Any) -> Any:
        """A count of units, or an array of counts, as the decimal it stands for."""
        return count / 10.0**self.places

    def converted(self, count: float, unit: "Unit") -> float:
        """A count of another unit as one of this."""
        return float(Decimal(count).scaleb(self.places - unit.places))

    def times(self, other: "Unit") -> "Unit":
        return Unit(self.places + other.places)


def scaled(values: Array, times: float, over: float = 1.0) -> Array:
    return values if times == over else tidied(values * times / over)


def tidied(found: Array) -> Array:
    """Without the binary noise that multiplying leaves, as in 11 * 0.00091."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shift = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(found))).clip(0, 22)
        return np.where(np.isfinite(found) & (found > 0), np.rint(found * shift) / shift, found)


def _as_decimal(value: float, lean: int) -> Decimal:
    decimal = Decimal(f"{value:.{_DIGITS}g}")
    # Nobody means 13 digits of a modest number exactly: it is a fraction, such as a third, cut short.
    if lean and len(decimal.as_tuple().digits) >= _DIGITS - 2 and (value < 1e6 or float(decimal) != value):
        return decimal + lean * Decimal(1).scaleb(decimal.adjusted() - _DIGITS + 1)
    return decimal
