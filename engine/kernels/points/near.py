"""Products with a P whose row i has entries only in `columns[i]`, and is stored as those."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.jit import CHUNKS, chunk_range, parallel, prange, summing


@parallel
def mixed_near(mix: Floats, columns: Ints, inputs: Floats) -> Floats:
    """`P @ inputs`."""
    result = np.zeros((len(mix), inputs.shape[1]))
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(mix), chunk)
        for i in range(first, last):
            for k in range(mix.shape[1]):
                weight, j = mix[i, k], columns[i, k]
                if weight != 0:
                    for axis in range(inputs.shape[1]):
                        result[i, axis] += weight * inputs[j, axis]
    return result


@summing
def _products(row: Floats, columns: Ints, inputs: Floats, out: Floats) -> None:
    for k in range(len(columns)):
        total, other = 0.0, inputs[columns[k]]
        for axis in range(len(row)):
            total += row[axis] * other[axis]
        out[k] = total


@parallel
def products_near(rows: Floats, columns: Ints, inputs: Floats) -> Floats:
    """`rows @ inputs.T`, at the entries of P."""
    result = np.empty(columns.shape)
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(rows), chunk)
        for i in range(first, last):
            _products(rows[i], columns[i], inputs, result[i])
    return result
