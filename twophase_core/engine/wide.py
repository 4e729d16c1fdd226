"""128-bit integers for Numba.

Costs and quantities are whole numbers of a small decimal unit, so ties are true ties and no kernel needs
a tolerance. 64 bits cannot hold a cost of 1e12 beside one of 1e-9; LLVM has wider integers, and this
module teaches Numba to add, subtract, compare and store them. A product is twice as wide.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.imputils import lower_constant

from .compiler import Array

Wide: TypeAlias = Any
"""One such integer, inside a kernel."""

_WORDS = np.dtype([("low", "<u8"), ("high", "<i8")])


class WideArray(np.ndarray[Any, Any]):
    """An array whose items kernels see as 128-bit integers."""

    @classmethod
    def zeros(cls, *shape: int) -> "WideArray":
        return np.zeros(shape, _WORDS).view(cls)

    @classmethod
    def from_ints(cls, values: Iterable[int]) -> "WideArray":
        packed = bytearray().join(value.to_bytes(16, "little", signed=True) for value in values)
        return np.frombuffer(packed, _WORDS).view(cls)

    @classmethod
    def from_int64(cls, values: Array) -> "WideArray":
        array = cls.zeros(len(values))
        array["low"], array["high"] = values, values >> 63
        return array

    @classmethod
    def join(cls, *arrays: Array) -> "WideArray":
        return np.concatenate(arrays).view(cls)

    def pick(self, indices: Array) -> "WideArray":
        return self.take(indices).view(WideArray)

    def ints(self) -> list[int]:
        return [(high << 64) + low for low, high in self.tolist()]


class Constant(int):
    """A module-level constant that kernels see as a 128-bit integer."""


ZERO = Constant(0)


class _WideType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"wide{bits}")


_WIDE, _PRODUCT = _WideType(128), _WideType(256)


@extending.register_model(_WideType)
class _WideModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, wide_type: _WideType) -> None:
        super().__init__(manager, wide_type, ir.IntType(wide_type.bits))


@extending.typeof_impl.register(WideArray)
def _type_of_array(array: WideArray, context: Any) -> Any:
    # NumPy only promises the alignment of the 8-byte words.
    return types.Array(_WIDE, array.ndim, "C", aligned=False)


@extending.typeof_impl.register(Constant)
def _type_of_constant(value: Constant, context: Any) -> Any:
    return _WIDE


@lower_constant(_WideType)
def _lower_constant(context: Any, builder: Any, wide_type: _WideType, value: Constant) -> Any:
    return ir.Constant(ir.IntType(wide_type.bits), int(value))


def _define(operation: Any, emit: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    """Give two wide integers a binary operator. The result has their own type unless one is given."""

    @extending.type_callable(operation)
    def _type(context: Any) -> Any:
        return lambda a, b: (result or a) if isinstance(a, _WideType) and a == b else None

    @extending.lower_builtin(operation, _WideType, _WideType)
    def _lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emit(builder, *operands)


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.icmp_signed(symbol, a, b)


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    product = ir.IntType(_PRODUCT.bits)
    return builder.mul(builder.zext(a, product), builder.zext(b, product))


_define(operator.add, ir.IRBuilder.add)
_define(operator.iadd, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.isub, ir.IRBuilder.sub)
_define(operator.mul, _multiply, _PRODUCT)  # for factors that are not negative
_define(operator.lt, _comparison("<"), types.boolean)
_define(operator.le, _comparison("<="), types.boolean)
_define(operator.gt, _comparison(">"), types.boolean)
_define(operator.ge, _comparison(">="), types.boolean)
_define(operator.eq, _comparison("=="), types.boolean)
_define(operator.ne, _comparison("!="), types.boolean)


@extending.type_callable(float)
def _type_float(context: Any) -> Any:
    return lambda value: types.float64 if isinstance(value, _WideType) else None


@extending.lower_builtin(float, _WideType)
def _lower_float(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    """Convert a value that is not negative, word by word: LLVM's own conversion needs a runtime library."""
    (value,) = operands
    double = ir.DoubleType()
    total = double(0.0)
    for shift in range(value.type.width - 64, -1, -64):
        word = builder.trunc(builder.lshr(value, value.type(shift)), ir.IntType(64))
        total = builder.fadd(builder.fmul(total, double(2.0**64)), builder.uitofp(word, double))
    return total
