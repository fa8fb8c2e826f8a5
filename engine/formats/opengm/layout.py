"""Finding where each function lies in the two arrays of its type, which store no offsets."""

import numpy as np

from engine.arrays import Array, Floats, Ints, starts
from engine.errors import InputError
from engine.formats import limits
from engine.formats.collecting import Scopes
from engine.formats.opengm import functions as types
from engine.formats.opengm.functions import Stored
from engine.indexing import spans
from engine.kernels.scanning import find_records

#: The types that join two variables, and how many values each function has.
_PAIRS = {types.ABSOLUTE: 1, types.SQUARED: 1, types.POTTS: 2}
_PAIRS |= {types.TRUNCATED_ABSOLUTE: 2, types.TRUNCATED_SQUARED: 2}


def locate(kind: int, count: int, indices: Array, values: Floats) -> tuple[Stored, Ints, Floats]:
    """The stored functions, the order of each, and all their label counts one after another."""
    numbers = indices.astype(np.float64)
    if count > len(indices) + len(values):
        raise InputError(f"it is too short for the {count:,} functions that the header announces.")
    start = _index_start(kind, count, numbers)
    if start[-1] != len(indices):
        raise InputError(f"{count:,} functions have {start[-1]:,} indices, not {len(indices):,}.")
    first, ones = start[:-1], np.ones(count, np.int64)
    if kind in _PAIRS:
        orders, shapes, sizes = 2 * ones, numbers, _PAIRS[kind] * ones.astype(float)
    elif kind in (types.STATIC_UNARY, types.DYNAMIC_UNARY):
        sizes = (
            numbers
            if kind == types.DYNAMIC_UNARY
            else np.full(count, len(values) // count, np.float64)
        )
        orders, shapes = ones, sizes
    elif kind == types.EXPERTS:
        limits.TABLE_ORDER.check(numbers[first + 1].max())
        orders = numbers[first + 1].astype(np.int64)
        shapes, sizes = np.repeat(numbers[first + 2], orders), numbers[first] * (orders + 1)
    else:
        orders = numbers[first].astype(np.int64)
        shapes = numbers[spans(first + 1, orders)]
        sizes = _value_counts(kind, orders, shapes, np.diff(start))
    if sizes.sum() != len(values):
        limits.TABLE_ENTRIES.check(np.nan_to_num(sizes.sum()))
        raise InputError(f"its functions have {sizes.sum():,.0f} values, not {len(values):,}.")
    return Stored(indices, values, start, starts(sizes.astype(np.int64))), orders, shapes


def _index_start(kind: int, count: int, numbers: Floats) -> Ints:
    widths = {types.STATIC_UNARY: 0, types.DYNAMIC_UNARY: 1, types.EXPERTS: 3}
    if (width := 2 if kind in _PAIRS else widths.get(kind)) is not None:
        return width * np.arange(count + 1)
    records = 2 if kind == types.SPARSE else 1  # a shape, then a list of entries
    start = np.zeros(records * count + 1, np.int64)
    if (sound := find_records(numbers, 0, start)) < records * count:
        raise InputError(f"its indices end inside function {sound // records}.")
    return start[::records]


def _value_counts(kind: int, orders: Ints, shapes: Floats, widths: Ints) -> Floats:
    if kind == types.EXPLICIT:
        return Scopes(shapes, orders, np.arange(len(shapes))).sizes
    if kind == types.SPARSE:
        return (widths - orders - 1).astype(np.float64)
    if kind == types.GENERALISED_POTTS:
        if orders.max() >= len(types.BELL_NUMBERS):
            raise InputError(f"a generalised Potts function has the order {orders.max()}.")
        return np.array(types.BELL_NUMBERS, float)[orders]
    return np.full(len(orders), 2.0 if kind == types.POTTS_N else 1.0)
