"""A number type for kernels that holds `LANES` floats, and works on all of them at once.

A loop over a few labels is too short for the compiler to vectorise well. With this type a kernel
does the same scalar steps for several independent problems, one in each lane.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from engine.kernels.simd import Vector, emitting, operations

LANES = 8

Lanes = Any

_TYPE = Vector(LANES, fused=True)
#: An index counts whole vectors.
load, store, spread = operations(_TYPE, stride=LANES)


@intrinsic
def above(context: Any, a: Any, floor: Any) -> Any:
    """`a` with 0 in the lanes that do not exceed `floor`, and whether any lane does."""

    def emit(builder: Any, a: Any, floor: Any) -> Any:
        kept = builder.fcmp_ordered(">", a, floor)
        bits = builder.bitcast(kept, ir.IntType(LANES))
        return builder.select(kept, a, a.type(0.0)), builder.icmp_unsigned("!=", bits, bits.type(0))

    return emitting(types.Tuple((_TYPE, types.boolean))(_TYPE, _TYPE), emit)
