"""Integers of 128 and 256 bits for Numba.

64 bits cannot hold a cost of 1e12 beside one of 1e-9, nor a cost times a quantity. LLVM has wider integers, and
this module teaches Numba to add, compare and store them, so that one kernel serves either width.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

WIDE_WORDS = np.dtype([("low", "<u8"), ("high", "<i8")])
TOTAL_WORDS = np.dtype([("words", "<u8", 4)])


class WideArray(np.ndarray[Any, Any]):
    """An array whose items kernels see as integers of their whole size."""


class _WideType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"wide{bits}")


_WIDE, _TOTAL = _WideType(128), _WideType(256)


@extending.register_model(_WideType)
class _WideModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, wide_type: _WideType) -> None:
        super().__init__(manager, wide_type, ir.IntType(wide_type.bits))


@extending.typeof_impl.register(WideArray)
def _type_of_array(array: WideArray, context: Any) -> Any:
    # NumPy only promises the alignment of the 8-byte words.
    return types.Array(_WIDE if array.itemsize == WIDE_WORDS.itemsize else _TOTAL, array.ndim, "C", aligned=False)


def _define(operation: Any, emit: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    """Give a wide integer a binary operator, with its like or with a plain integer on the right."""

    @extending.type_callable(operation)
    def _type(context: Any) -> Any:
        return lambda a, b: (result or a) if isinstance(a, _WideType) and (a == b or b in types.signed_domain) else None

    @extending.lower_builtin(operation, _WideType, _WideType)
    @extending.lower_builtin(operation, _WideType, types.Integer)
    def _lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emit(builder, operands[0], builder.sext(operands[1], operands[0].type))


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.icmp_signed(symbol, a, b)


_define(operator.add, ir.IRBuilder.add)
_define(operator.iadd, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.isub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(min, lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
_define(operator.lt, _comparison("<"), types.boolean)
_define(operator.le, _comparison("<="), types.boolean)
_define(operator.gt, _comparison(">"), types.boolean)
_define(operator.ge, _comparison(">="), types.boolean)
_define(operator.eq, _comparison("=="), types.boolean)
_define(operator.ne, _comparison("!="), types.boolean)


@extending.type_callable(operator.neg)
def _type_negation(context: Any) -> Any:
    return lambda value: value if isinstance(value, _WideType) else None


@extending.lower_builtin(operator.neg, _WideType)
def _lower_negation(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    return builder.neg(operands[0])


@extending.intrinsic
def product(context: Any, first: Any, second: Any) -> Any:
    """Two numbers of either width, multiplied into 256 bits."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.mul(*(builder.sext(operand, ir.IntType(_TOTAL.bits)) for operand in operands))

    return _TOTAL(first, second), emit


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
