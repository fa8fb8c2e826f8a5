"""Products with P, most of whose entries are 0, and a FISTA step on it."""

import numpy as np

from engine.arrays import Floats
from engine.kernels.jit import CHUNKS, chunk_range, leaf, parallel, prange, summing
from engine.kernels.points.levels import cut, level


@leaf
def _mix_row(weights: Floats, inputs: Floats, out: Floats) -> None:
    for j in range(len(weights)):
        weight = weights[j]
        if weight != 0:
            for axis in range(len(out)):
                out[axis] += weight * inputs[j, axis]


@parallel
def mixed(mix: Floats, inputs: Floats) -> Floats:
    """`mix @ inputs`."""
    result = np.zeros((len(mix), inputs.shape[1]))
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(mix), chunk)
        for i in range(first, last):
            _mix_row(mix[i], inputs, result[i])
    return result


@summing
def _judge(ahead: Floats, trial: Floats, gradient: Floats, costs: Floats, out: Floats) -> None:
    before, after, slope, squares = 0.0, 0.0, 0.0, 0.0
    for j in range(len(ahead)):
        moved = trial[j] - ahead[j]
        before += costs[j] * ahead[j]
        after += costs[j] * trial[j]
        slope += gradient[j] * moved
        squares += moved * moved
    out[0], out[1], out[2], out[3] = before, after, slope, squares


@parallel
def step_ahead(
    mix: Floats, previous: Floats, momentum: float, gradient: Floats, length: float, costs: Floats
) -> tuple[Floats, Floats]:
    """T = Π(P̃ − `length` · gradient), from P̃ = P + `momentum` · (P − previous).

    Also each row's share of ⟨costs, P̃⟩, ⟨costs, T⟩, ⟨gradient, T − P̃⟩ and ‖T − P̃‖².
    """
    rows, columns = mix.shape
    trial, shares = np.empty((rows, columns)), np.empty((rows, 4))
    work = np.empty((CHUNKS, columns))
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, rows, chunk)
        ahead = work[chunk]
        for i in range(first, last):
            row = trial[i]
            for j in range(columns):
                ahead[j] = mix[i, j] + momentum * (mix[i, j] - previous[i, j])
                row[j] = ahead[j] - length * gradient[i, j]
            top, depth = level(row, 1.0)
            cut(row, top, depth)
            _judge(ahead, row, gradient[i], costs[i], shares[i])
    return trial, shares
