"""A number type for kernels that holds `LANES` floats, and works on all of them at once.

A loop over a few labels is too short for the compiler to vectorise well. With this type a kernel
does the same scalar steps for several independent problems, one in each lane.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from engine.kernels.simd import DOUBLE, LONG, Vector, emit_call, emit_higher, emit_spread, emitting

LANES = 8

Lanes = Any

_TYPE = Vector(LANES, fused=True)
_PAIR = types.UniTuple(_TYPE, 2)
_FLOATS, _INTEGERS = ir.VectorType(DOUBLE, LANES), ir.VectorType(LONG, LANES)
_BIAS, _FRACTION_BITS = 1023, 52
#: Added to a small whole number, this leaves it in the lowest bits of the sum.
_SHIFTER = 2.0**_FRACTION_BITS
#: Taylor's series of 2^x, highest power first. Its error for |x| ≤ ½ is under 2e-16.
_SERIES = [math.log(2) ** power / math.factorial(power) for power in range(12, -1, -1)]


def _all(value: float, kind: Any = _FLOATS) -> Any:
    return ir.Constant(kind, [value] * LANES)


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [index])


@intrinsic
def load(context: Any, array: Any, index: Any) -> Any:
    """`array[index * LANES : (index + 1) * LANES]` of a contiguous float64 array."""

    def emit(builder: Any, data: Any, index: Any) -> Any:
        return builder.load(_address(builder, data, index), align=8)

    return emitting(_TYPE(array, types.int64), emit)


@intrinsic
def store(context: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(builder: Any, data: Any, index: Any, value: Any) -> None:
        builder.store(value, _address(builder, data, index), align=8)

    return emitting(types.none(array, types.int64, _TYPE), emit)


@intrinsic
def spread(context: Any, value: Any) -> Any:
    """One number in every lane."""
    return emitting(_TYPE(types.float64), lambda builder, value: emit_spread(builder, value, LANES))


@intrinsic
def above(context: Any, a: Any, floor: Any) -> Any:
    """`a` with 0 in the lanes that do not exceed `floor`, and whether any lane does."""

    def emit(builder: Any, a: Any, floor: Any) -> Any:
        kept = builder.fcmp_ordered(">", a, floor)
        bits = builder.bitcast(kept, ir.IntType(LANES))
        return builder.select(kept, a, _all(0.0)), builder.icmp_unsigned("!=", bits, bits.type(0))

    return emitting(types.Tuple((_TYPE, types.boolean))(_TYPE, _TYPE), emit)


@intrinsic
def two_to(context: Any, whole: Any) -> Any:
    """2 to a whole power of at most 1023. It is 0 for NaN, and where it would underflow."""

    def emit(builder: Any, whole: Any) -> Any:
        biased = builder.fadd(emit_higher(builder, whole, _all(-_BIAS)), _all(_SHIFTER + _BIAS))
        bits = builder.shl(builder.bitcast(biased, _INTEGERS), _all(_FRACTION_BITS, _INTEGERS))
        return builder.bitcast(bits, _FLOATS)

    return emitting(_TYPE(_TYPE), emit)


@intrinsic
def wide_power(context: Any, power: Any) -> Any:
    """2 to any power, −inf included, as a factor near 1 and a whole exponent."""

    def emit(builder: Any, power: Any) -> Any:
        whole = emit_call(builder, f"llvm.rint.v{LANES}f64", _FLOATS, power)
        rest = emit_higher(builder, builder.fsub(power, whole), _all(-0.5))
        factor = _all(_SERIES[0])
        for coefficient in _SERIES[1:]:
            product = builder.fmul(factor, rest, flags=("contract",))
            factor = builder.fadd(product, _all(coefficient), flags=("contract",))
        return factor, whole

    return emitting(_PAIR(_TYPE), emit)


@intrinsic
def widen(context: Any, number: Any) -> Any:
    """A positive number as a factor from 1 to 2 and a whole exponent."""

    def emit(builder: Any, number: Any) -> Any:
        bits = builder.bitcast(number, _INTEGERS)
        fraction = builder.and_(bits, _all(2**_FRACTION_BITS - 1, _INTEGERS))
        factor = builder.or_(fraction, builder.bitcast(_all(1.0), _INTEGERS))
        biased = builder.lshr(bits, _all(_FRACTION_BITS, _INTEGERS))
        shifted = builder.or_(biased, builder.bitcast(_all(_SHIFTER), _INTEGERS))
        whole = builder.fsub(builder.bitcast(shifted, _FLOATS), _all(_SHIFTER + _BIAS))
        return builder.bitcast(factor, _FLOATS), whole

    return emitting(_PAIR(_TYPE), emit)
