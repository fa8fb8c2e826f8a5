"""Four consecutive costs of one row, in one vector register.

The compiler's own vectorised loops first check for overlap and end with a scalar remainder, which
on a row of 16 labels costs more than the arithmetic. These operations leave both to the caller.
"""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.arrays import Array
from engine.kernels.simd import (
    DOUBLE,
    INT,
    LONG,
    Vector,
    emit_address,
    emit_call,
    emit_load,
    emit_lower,
    emit_shuffle,
    emit_spread,
    emit_store,
    emitting,
    operations,
)

WIDTH = 4
#: What `scratch` returns.
Row = Any

_QUAD, _VECTOR = Vector(WIDTH, fused=False), ir.VectorType(DOUBLE, WIDTH)
load, store, spread = operations(_QUAD, stride=1)


@intrinsic
def load_some(context: Any, array: Any, at: Any, count: Any, rest: Any) -> Any:
    """The first `count` values from `at` on, and `rest` in any lanes that remain."""

    def emit(builder: Any, data: Any, at: Any, count: Any, rest: Any) -> Any:
        result = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(builder.icmp_signed(">=", count, LONG(WIDTH)), True) as (whole, part):
            with whole:
                builder.store(emit_load(builder, data, at, WIDTH), result)
            with part:
                places = ir.Constant(ir.VectorType(LONG, WIDTH), list(range(WIDTH)))
                mask = builder.icmp_signed("<", places, emit_spread(builder, count, WIDTH))
                address = emit_address(builder, data, at, WIDTH)
                values = address, INT(8), mask, emit_spread(builder, rest, WIDTH)
                builder.store(
                    emit_call(builder, "llvm.masked.load.v4f64.p0", _VECTOR, *values), result
                )
        return builder.load(result)

    return emitting(_QUAD(array, types.int64, types.int64, types.float64), emit)


@intrinsic
def store_some(context: Any, array: Any, at: Any, count: Any, quad: Any) -> Any:
    """Store the first `count` lanes: one by one, as masked stores are slow on AMD processors."""

    def emit(builder: Any, data: Any, at: Any, count: Any, quad: Any) -> None:
        with builder.if_else(builder.icmp_signed(">=", count, LONG(WIDTH)), True) as (whole, part):
            with whole:
                emit_store(builder, data, at, quad)
            with part:
                for lane in range(WIDTH - 1):
                    with builder.if_then(builder.icmp_signed(">", count, LONG(lane))):
                        place = builder.gep(data, [builder.add(at, LONG(lane))])
                        builder.store(builder.extract_element(quad, INT(lane)), place)

    return emitting(types.none(array, types.int64, types.int64, _QUAD), emit)


@cache
def marker(number: int) -> Array:
    """An empty array whose type holds a number. A kernel is compiled anew for each such number."""
    return np.empty(0, [("padding", np.uint8, (number + 1,))])


@intrinsic
def marked(context: Any, array: Any) -> Any:
    """The number of a `marker`, as a constant."""
    return emitting(types.int64(array), lambda builder, data: LONG(array.dtype.size - 1))


@intrinsic
def scratch(context: Any, quads: Any, buffer: Any, at: Any) -> Any:
    """A row for `load` and `store`, which begins at `buffer[at]`.

    If the marker `quads` is not 0, it is instead that many quads, which can live in registers.
    """

    def emit(builder: Any, _: Any, data: Any, at: Any) -> Any:
        if not (count := quads.dtype.size - 1):
            return builder.gep(data, [at])
        row = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, count))
        return builder.bitcast(row, DOUBLE.as_pointer())

    return emitting(types.CPointer(types.float64)(quads, buffer, types.int64), emit)


@intrinsic
def beside(context: Any, before: Any, quad: Any, after: Any) -> Any:
    """For each lane, the lesser of its two neighbours in a row of these three quads."""

    def emit(builder: Any, before: Any, quad: Any, after: Any) -> Any:
        left = emit_shuffle(builder, before, quad, 3, 4, 5, 6)
        return emit_lower(builder, left, emit_shuffle(builder, quad, after, 1, 2, 3, 4))

    return emitting(_QUAD(_QUAD, _QUAD, _QUAD), emit)


@intrinsic
def counting(context: Any, first: Any) -> Any:
    """first, first + 1, first + 2, first + 3."""

    def emit(builder: Any, first: Any) -> Any:
        return builder.fadd(
            emit_spread(builder, first, WIDTH), ir.Constant(_VECTOR, [0.0, 1.0, 2.0, 3.0])
        )

    return emitting(_QUAD(types.float64), emit)


@intrinsic
def magnitude(context: Any, quad: Any) -> Any:
    return emitting(_QUAD(_QUAD), lambda b, quad: emit_call(b, "llvm.fabs.v4f64", _VECTOR, quad))


@intrinsic
def multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""

    def emit(builder: Any, *values: Any) -> Any:
        return emit_call(builder, "llvm.fmuladd.v4f64", _VECTOR, *values)

    return emitting(_QUAD(_QUAD, _QUAD, _QUAD), emit)


@intrinsic
def where_less(context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if a < b, and else `otherwise`."""

    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return emitting(_QUAD(_QUAD, _QUAD, _QUAD, _QUAD), emit)


@intrinsic
def lowest(context: Any, quad: Any) -> Any:
    """The least of the four."""

    def emit(builder: Any, quad: Any) -> Any:
        for places in ((2, 3, 0, 1), (1, 0, 3, 2)):
            quad = emit_lower(builder, quad, emit_shuffle(builder, quad, quad, *places))
        return builder.extract_element(quad, INT(0))

    return emitting(types.float64(_QUAD), emit)


@intrinsic
def lowest_of_each(context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The `lowest` of a, b, c and d, in a lane each."""

    def emit(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        def merge(x: Any, y: Any, *halves: tuple[int, ...]) -> Any:
            return emit_lower(builder, *(emit_shuffle(builder, x, y, *half) for half in halves))

        pairs = (0, 4, 2, 6), (1, 5, 3, 7)
        return merge(merge(a, b, *pairs), merge(c, d, *pairs), (0, 1, 4, 5), (2, 3, 6, 7))

    return emitting(_QUAD(_QUAD, _QUAD, _QUAD, _QUAD), emit)
