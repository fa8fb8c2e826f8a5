"""Picking spans and rows out of flat arrays, without a loop."""

import numpy as np

from engine.arrays import Array, Ints, starts


def spans(first: Ints, sizes: Ints) -> Ints:
    """The indices `first[i]` to `first[i] + sizes[i]`, one span after another."""
    start = starts(sizes)
    return np.repeat(first - start[:-1], sizes) + np.arange(start[-1])


def rows_at(values: Array, first: Ints, size: int) -> Array:
    """A new matrix whose rows are the `size` values from each of `first`."""
    shape, strides = (len(values) - size + 1, size), (values.itemsize,) * 2
    return np.ndarray(shape, values.dtype, np.ascontiguousarray(values), 0, strides)[first]


def equal_rows(keys: Array) -> list[Ints]:
    """The row numbers of a matrix, in ascending groups whose rows are equal."""
    if not keys.size or (keys == keys[0]).all():
        return [np.arange(len(keys))] if len(keys) else []
    ranked = np.lexsort(keys.T[::-1])
    changes = (keys[ranked[1:]] != keys[ranked[:-1]]).any(axis=1)
    return np.split(ranked, np.flatnonzero(changes) + 1)
