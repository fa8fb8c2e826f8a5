"""Number types that fill vector registers, and what their operations have in common.

They exist only inside kernels, and no index is checked. `quads.py` and `chains/lanes.py` each
choose a width, and add what only that width needs.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

DOUBLE, INT, LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


class Vector(types.Type):
    """`width` floats. It has + − × ÷, and if `fused`, × and + may be rounded as one."""

    def __init__(self, width: int, fused: bool) -> None:
        super().__init__(f"Vector{width}{'Fused' * fused}")
        self.width, self.fused = width, fused


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(DOUBLE, kind.width))


def _define_operator(symbol: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        flags = ("contract",) * signature.return_type.fused
        return getattr(builder, instruction)(*pair, flags=flags)

    type_callable(symbol)(lambda _: lambda a, b: a if isinstance(a, Vector) and a == b else None)
    lower_builtin(symbol, Vector, Vector)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def emitting(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic's definition. `emit` gets the builder, and each array as its data pointer."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        result = emit(builder, *arguments)
        if isinstance(result, tuple):
            return context.make_tuple(builder, signature.return_type, result)
        return context.get_dummy_value() if signature.return_type == types.none else result

    return signature, generate


def emit_call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def emit_shuffle(builder: Any, a: Any, b: Any, *places: int) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INT, len(places)), list(places)))


def emit_spread(builder: Any, value: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    return emit_shuffle(builder, builder.insert_element(empty, value, INT(0)), empty, *[0] * width)


def emit_address(builder: Any, data: Any, at: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(data, [at]), ir.VectorType(DOUBLE, width).as_pointer())


def emit_load(builder: Any, data: Any, at: Any, width: int) -> Any:
    address = emit_address(builder, data, at, width)
    return builder.load(address, align=8, typ=ir.VectorType(DOUBLE, width))


def emit_store(builder: Any, data: Any, at: Any, vector: Any) -> None:
    builder.store(vector, emit_address(builder, data, at, vector.type.count), align=8)


def operations(kind: Vector, stride: int) -> tuple[Any, Any, Any]:
    """`load(array, at)`, `store(array, at, vector)` and `spread(value)` for one type.

    The arrays are contiguous float64, and a vector begins at `array[at * stride]`.
    """

    @intrinsic
    def load(context: Any, array: Any, at: Any) -> Any:
        def emit(builder: Any, data: Any, at: Any) -> Any:
            return emit_load(builder, data, builder.mul(at, LONG(stride)), kind.width)

        return emitting(kind(array, types.int64), emit)

    @intrinsic
    def store(context: Any, array: Any, at: Any, vector: Any) -> Any:
        def emit(builder: Any, data: Any, at: Any, vector: Any) -> None:
            emit_store(builder, data, builder.mul(at, LONG(stride)), vector)

        return emitting(types.none(array, types.int64, kind), emit)

    @intrinsic
    def spread(context: Any, value: Any) -> Any:
        return emitting(kind(types.float64), lambda b, value: emit_spread(b, value, kind.width))

    return load, store, spread


def emit_lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def emit_higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic
def lower(context: Any, a: Any, b: Any) -> Any:
    """The lesser value in each lane, and `b` where `a` is NaN."""
    return emitting(a(a, a), emit_lower)


@intrinsic
def higher(context: Any, a: Any, b: Any) -> Any:
    """The greater value in each lane, and `b` where `a` is NaN."""
    return emitting(a(a, a), emit_higher)


@intrinsic
def prefetch(context: Any, array: Any, at: Any) -> Any:
    """Ask for the cache line of `array[at]`, which may lie outside the array."""

    def emit(builder: Any, data: Any, at: Any) -> None:
        place = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
        emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), place, INT(0), INT(3), INT(1))

    return emitting(types.none(array, types.int64), emit)
