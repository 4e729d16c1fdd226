"""Costs and quantities as whole numbers, so that ties are true ties and no kernel needs a tolerance.

A network gets 64 bits if they are enough, and otherwise 128. Kernels are compiled for whichever they are given, and
take their constants from any array of that width.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numba import extending, types

from .compiler import Array
from .wide_integers import TOTAL_WORDS, WIDE_WORDS, WideArray

Number: TypeAlias = Any
"""One cost or quantity, inside a kernel."""

NARROW_SUMS = 2.0**54  # what real costs and quantities may add up to in 64 bits


def _constant(multiple: int) -> Callable[[Array], Number]:
    def value(like: Array) -> Number:
        return multiple << (8 * like.itemsize - 8)

    @extending.type_callable(value)
    def _type(context: Any) -> Any:
        return lambda like: like.dtype

    @extending.lower_builtin(value, types.Array)
    def _lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        integer = context.get_value_type(signature.return_type)
        return integer(multiple << (integer.width - 8))

    return value


zero = _constant(0)
unmet_price = _constant(1)  # outweighs any sum of real costs
artificial_price = _constant(2)
farthest = _constant(24)  # beyond any path, and short of infinity by more than potentials differ
infinity = _constant(64)


def numbers(like: Array, *shape: int) -> Array:
    """Zeros. Memory is only taken up where they are written."""
    return np.zeros(shape, like.dtype).view(type(like))


def totals(count: int) -> Array:
    """Room for sums of costs times quantities."""
    return np.zeros(count, TOTAL_WORDS).view(WideArray)


def width(is_wide: bool) -> Array:
    """An empty array, to pass as `like`."""
    return np.zeros(0, WIDE_WORDS).view(WideArray) if is_wide else np.zeros(0, np.int64)


def from_ints(like: Array, values: Iterable[int]) -> Array:
    if not isinstance(like, WideArray):
        return np.fromiter(values, np.int64)
    packed = bytearray().join(value.to_bytes(16, "little", signed=True) for value in values)
    return np.frombuffer(packed, WIDE_WORDS).view(WideArray)


def from_int64(like: Array, values: Array) -> Array:
    if not isinstance(like, WideArray):
        return values
    array = numbers(like, len(values))
    array["low"], array["high"] = values, values >> 63
    return array


def filled(like: Array, value: int, count: int) -> Array:
    return from_ints(like, [value]).repeat(count)


def joined(*arrays: Array) -> Array:
    return np.concatenate(arrays).view(type(arrays[0]))


def to_ints(array: Array) -> list[int]:
    return [(high << 64) + low for low, high in array.tolist()] if isinstance(array, WideArray) else array.tolist()


def nonzero(array: Array) -> Array:
    if isinstance(array, WideArray):
        return np.flatnonzero(np.asarray(array["low"].astype(bool) | array["high"].astype(bool)))
    return np.flatnonzero(array != 0)  # NumPy is several times quicker on booleans


def to_floats(array: Array) -> Array:
    """Of values that are not negative."""
    if isinstance(array, WideArray):
        return np.asarray(array["high"], float) * 2.0**64 + np.asarray(array["low"], float)
    return array.astype(float)
