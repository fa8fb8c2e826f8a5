"""Fused centres: steps on the differences AY between neighbours. `ends` is (edges, 2)."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.jit import CHUNKS, chunk_range, kernel, leaf, parallel, prange, summing

L2, L1, ROBUST = range(3)


@summing
def _squared_norm(values: Floats) -> float:
    total = 0.0
    for axis in range(len(values)):
        total += values[axis] * values[axis]
    return total


@leaf
def _shrink(values: Floats, pull: float, norm: int, out: Floats) -> None:
    """The proximal step of the norm, or of the robust penalty's parabola, times `pull`."""
    if norm == L1:
        for axis in range(len(values)):
            out[axis] = values[axis] - min(max(values[axis], -pull), pull)
        return
    if norm == ROBUST:
        share = 1 / (1 + 2 * pull)
    else:
        share = 1 - pull / max(np.sqrt(_squared_norm(values)), pull)
    for axis in range(len(values)):
        out[axis] = values[axis] * share


@parallel
def shrink_edges(
    centres: Floats, ends: Ints, pulls: Floats, norm: int, gaps: Floats, multipliers: Floats
) -> Floats:
    """V ← shrink(AY + W), and W ← W + AY − V. Returns each edge's share of ‖AY − V‖²."""
    squares, work = np.empty(len(ends)), np.empty((CHUNKS, 2, centres.shape[1]))
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(ends), chunk)
        apart, wanted = work[chunk, 0], work[chunk, 1]
        for edge in range(first, last):
            one, other = centres[ends[edge, 0]], centres[ends[edge, 1]]
            gap, own = gaps[edge], multipliers[edge]
            for axis in range(len(gap)):
                apart[axis] = one[axis] - other[axis]
                wanted[axis] = apart[axis] + own[axis]
            _shrink(wanted, pulls[edge], norm, gap)
            for axis in range(len(gap)):
                apart[axis] -= gap[axis]
                own[axis] += apart[axis]
            squares[edge] = _squared_norm(apart)
    return squares


@kernel
def gather_differences(ends: Ints, values: Floats, less: Floats, count: int) -> Floats:
    """Aᵀ(values − less), for `count` points."""
    result = np.zeros((count, values.shape[1]))
    for edge in range(len(ends)):
        one, other = result[ends[edge, 0]], result[ends[edge, 1]]
        for axis in range(len(one)):
            one[axis] += values[edge, axis] - less[edge, axis]
        for axis in range(len(one)):
            other[axis] -= values[edge, axis] - less[edge, axis]
    return result
