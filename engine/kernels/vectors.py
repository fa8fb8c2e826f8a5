"""Arithmetic on long vectors. Each operation has a leaf for one piece and a parallel driver."""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.kernels.jit import CHUNKS, chunk_range, fusing, leaf, parallel, prange, summing
from engine.kernels.rows import lesser, total

#: A step and a change of gradient, as the two rows of one array.
Pair = NDArray[np.float32]

#: So many places of a few vectors stay in a core's own cache while the pairs stream past.
_TILE = 8192


@summing
def dot(first: Floats, second: Floats) -> float:
    result = 0.0
    for at in range(len(first)):
        result += first[at] * second[at]
    return result


@parallel
def parallel_dot(first: Floats, second: Floats) -> float:
    parts = np.empty(CHUNKS)
    for chunk in prange(CHUNKS):
        low, high = chunk_range(0, len(first), chunk)
        parts[chunk] = dot(first[low:high], second[low:high])
    return total(parts)


@leaf
def largest(vector: Floats) -> float:
    result = 0.0
    for at in range(len(vector)):
        result = lesser(result, -abs(vector[at]))
    return abs(result)


@parallel
def parallel_sizes(vector: Floats) -> tuple[float, float]:
    """The squared norm and the `largest`, reading the vector from memory only once."""
    squares, tops = np.zeros(CHUNKS), np.zeros(CHUNKS)
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(vector), chunk)
        for low in range(first, last, _TILE):
            tile = vector[low : min(low + _TILE, last)]
            squares[chunk] += dot(tile, tile)
            tops[chunk] = max(tops[chunk], largest(tile))
    return total(squares), largest(tops)


@fusing
def combine(a: float, first: Floats, b: float, second: Floats, out: Floats) -> None:
    for at in range(len(out)):
        out[at] = a * first[at] + b * second[at]


@parallel
def parallel_combine(a: float, first: Floats, b: float, second: Floats, out: Floats) -> None:
    for chunk in prange(CHUNKS):
        low, high = chunk_range(0, len(out), chunk)
        combine(a, first[low:high], b, second[low:high], out[low:high])


@fusing
def _subtract(new: Floats, old: Floats, scale: float, out: Pair) -> None:
    for at in range(len(out)):
        out[at] = scale * (new[at] - old[at])


@parallel
def difference(new: Floats, old: Floats, scale: float, out: Pair) -> None:
    """out = scale·(new − old), in single precision."""
    for chunk in prange(CHUNKS):
        low, high = chunk_range(0, len(out), chunk)
        _subtract(new[low:high], old[low:high], scale, out[low:high])


@summing
def _project(pairs: tuple[Pair, ...], vector: Floats, chunk: int, out: Floats) -> None:
    first, last = chunk_range(0, len(vector), chunk)
    for low in range(first, last, _TILE):
        high, newest = min(low + _TILE, last), pairs[len(out) - 1]
        own, last_step, last_change = vector[low:high], newest[0][low:high], newest[1][low:high]
        for pair in range(len(out)):
            step, change = pairs[pair][0][low:high], pairs[pair][1][low:high]
            sv = ss = sy = yv = ys = yy = 0.0
            for at in range(len(own)):
                s, y = np.float64(step[at]), np.float64(change[at])
                sv, ss, sy = sv + s * own[at], ss + s * last_step[at], sy + s * last_change[at]
                yv, ys, yy = yv + y * own[at], ys + y * last_step[at], yy + y * last_change[at]
            for place, value in enumerate((sv, ss, sy, yv, ys, yy)):
                out[pair, place] += value


@parallel
def project(pairs: tuple[Pair, ...], count: int, vector: Floats) -> Floats:
    """Each row of the first `count` pairs times `vector` and times the last pair's two rows.

    The result is (chunk, row, 3), still to be summed over the chunks.
    """
    out = np.zeros((CHUNKS, count, 6))
    for chunk in prange(CHUNKS):
        _project(pairs, vector, chunk, out[chunk])
    return out.reshape(CHUNKS, 2 * count, 3)


@fusing
def _expand(
    pairs: tuple[Pair, ...], weights: Floats, vector: Floats, chunk: int, out: Floats
) -> None:
    first, last = chunk_range(0, len(vector), chunk)
    for low in range(first, last, _TILE):
        high = min(low + _TILE, last)
        own, target, weight = vector[low:high], out[low:high], weights[0]
        for at in range(len(target)):
            target[at] = weight * own[at]
        for pair in range(len(weights) // 2):
            step, change = pairs[pair][0][low:high], pairs[pair][1][low:high]
            a, b = weights[1 + 2 * pair], weights[2 + 2 * pair]
            for at in range(len(target)):
                target[at] += a * step[at] + b * change[at]


@parallel
def expand(pairs: tuple[Pair, ...], weights: Floats, vector: Floats, out: Floats) -> None:
    """The sum of `vector` and the rows of the pairs, each times its weight."""
    for chunk in prange(CHUNKS):
        _expand(pairs, weights, vector, chunk, out)
