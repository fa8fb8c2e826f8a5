"""An exponential that vectorises, which the C library's does not: a series times a power of two.

Its parts take a float or a `Vector` alike. A *wide* number is a factor and a whole exponent of
two, which neither overflows nor underflows.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from engine.arrays import Floats
from engine.kernels.jit import fusing
from engine.kernels.simd import LONG, emit_call, emit_higher, emitting

_BIAS, _FRACTION_BITS = 1023, 52
#: Added to a small whole number, this leaves it in the lowest bits of the sum.
_SHIFTER = 2.0**_FRACTION_BITS
#: Adding this, and taking it away again, rounds to a whole number.
_ROUNDER = 1.5 * _SHIFTER + _BIAS
_LOG2_E = 1 / math.log(2)
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
#: Below this the result is 0, so that products of a few results never become subnormal.
_LOWEST = -200.0


def _integers(like: Any) -> Any:
    return ir.VectorType(LONG, like.type.count) if isinstance(like.type, ir.VectorType) else LONG


def _emit_series(builder: Any, x: Any, rate: float) -> Any:
    """Taylor's series of exp(rate·x). Its error for |rate·x| ≤ ½ ln 2 is under 2e-16."""
    total = x.type(rate**12 / math.factorial(12))
    for power in range(11, -1, -1):
        product = builder.fmul(total, x, flags=("contract",))
        term = x.type(rate**power / math.factorial(power))
        total = builder.fadd(product, term, flags=("contract",))
    return total


@intrinsic
def _near_one(context: Any, x: Any) -> Any:
    return emitting(x(x), lambda builder, x: _emit_series(builder, x, 1))


@intrinsic
def two_to(context: Any, whole: Any) -> Any:
    """2 to a whole power of at most 1023. It is 0 for NaN, and where it would underflow."""

    def emit(builder: Any, whole: Any) -> Any:
        floats, integers = whole.type, _integers(whole)
        biased = builder.fadd(emit_higher(builder, whole, floats(-_BIAS)), floats(_SHIFTER + _BIAS))
        bits = builder.shl(builder.bitcast(biased, integers), integers(_FRACTION_BITS))
        return builder.bitcast(bits, floats)

    return emitting(whole(whole), emit)


@intrinsic
def wide_power(context: Any, power: Any) -> Any:
    """2 to any `Vector` of powers, −inf included, as a factor near 1 and a whole exponent."""

    def emit(builder: Any, power: Any) -> Any:
        whole = emit_call(builder, f"llvm.rint.v{power.type.count}f64", power.type, power)
        rest = emit_higher(builder, builder.fsub(power, whole), power.type(-0.5))
        return _emit_series(builder, rest, math.log(2)), whole

    return emitting(types.UniTuple(power, 2)(power), emit)


@intrinsic
def widen(context: Any, number: Any) -> Any:
    """A positive number as a factor from 1 to 2 and a whole exponent."""

    def emit(builder: Any, number: Any) -> Any:
        floats, integers = number.type, _integers(number)
        bits = builder.bitcast(number, integers)
        fraction = builder.and_(bits, integers(2**_FRACTION_BITS - 1))
        factor = builder.or_(fraction, builder.bitcast(floats(1.0), integers))
        biased = builder.lshr(bits, integers(_FRACTION_BITS))
        shifted = builder.or_(biased, builder.bitcast(floats(_SHIFTER), integers))
        whole = builder.fsub(builder.bitcast(shifted, floats), floats(_SHIFTER + _BIAS))
        return builder.bitcast(factor, floats), whole

    return emitting(types.UniTuple(number, 2)(number), emit)


@fusing
def exponentiate(values: Floats) -> None:
    """Replace each value, which may be −inf but not above 700, with its exponential."""
    for at in range(len(values)):
        value = values[at]
        whole = value * _LOG2_E + _ROUNDER - _ROUNDER
        rest = value - whole * _LN2_HIGH - whole * _LN2_LOW
        result = _near_one(rest) * two_to(whole)
        values[at] = result if value > _LOWEST else 0.0
