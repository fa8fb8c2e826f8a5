"""The ADMM steps of convex k-medoids, and its rounding.

A point sends mass only to near places. So each row is stored from its cheapest place to its
dearest, and the work ends at the row's *reach*, beyond which all its variables are 0.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.kernels.jit import CHUNKS, chunk_range, kernel, leaf, parallel, prange, summing
from engine.kernels.points.levels import cut, level


class Ranked(NamedTuple):
    """P, its copy Q, and the multipliers U of P = Q, in that order of storage; and the reaches."""

    mix: Floats
    copy: Floats
    multipliers: Floats
    reach: Ints


@leaf
def _project_row(
    mix: Floats, copy: Floats, multipliers: Floats, reach: int, costs: Floats, length: float
) -> int:
    for k in range(reach):
        mix[k] = copy[k] - multipliers[k] - length * costs[k]
    top, depth = level(mix[:reach], 1.0)
    end = reach
    while end < len(costs) and -length * costs[end] - top > -depth:
        mix[end] = -length * costs[end]
        end += 1
    if end > reach:  # more entries can only raise the level, so none is missed
        top, depth = level(mix[:end], 1.0)
    cut(mix[:end], top, depth)
    for k in range(end):
        multipliers[k] += mix[k]
    while end > 1 and multipliers[end - 1] == 0 and copy[end - 1] == 0:
        end -= 1
    return end


@parallel
def project_rows(ranked: Ranked, costs: Floats, length: float) -> None:
    """P ← Π(Q − U − `length` · costs), and U ← U + P. The costs are stored as P is."""
    mix, copy, multipliers, reach = ranked
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(reach), chunk)
        for i in range(first, last):
            reach[i] = _project_row(mix[i], copy[i], multipliers[i], reach[i], costs[i], length)


@kernel
def column_heights(ranked: Ranked, columns: Array, weight: float, work: Floats) -> Floats:
    """The height above which each column of U holds `weight`; 0 if it holds less in all.

    `columns` gives the column of each stored entry, and `work` is n × n.
    """
    counts, heights = np.zeros(len(columns), np.int64), np.zeros(len(columns))
    for i in range(len(columns)):
        for k in range(ranked.reach[i]):
            j, value = columns[i, k], ranked.multipliers[i, k]
            work[j, counts[j]] = value
            counts[j] += value > 0
    for j in range(len(columns)):
        if counts[j]:
            top, depth = level(work[j, : counts[j]], weight)
            heights[j] = max(top - depth, 0.0)
    return heights


@summing
def _cap_row(
    mix: Floats, copy: Floats, multipliers: Floats, columns: Array, heights: Floats
) -> tuple[float, float]:
    apart, moved = 0.0, 0.0
    for k in range(len(columns)):
        capped = min(multipliers[k], heights[columns[k]])
        apart += (mix[k] - capped) ** 2
        moved += (copy[k] - capped) ** 2
        copy[k] = capped
        multipliers[k] -= capped
    return apart, moved


@parallel
def cap_rows(ranked: Ranked, columns: Array, heights: Floats) -> Floats:
    """Q ← U cut off at the heights, and U ← U − Q.

    Returns two rows: each point's share of ‖P − Q‖², and of the squared change in Q.
    """
    mix, copy, multipliers, reach = ranked
    squares = np.empty((2, len(reach)))
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(reach), chunk)
        for i in range(first, last):
            apart, moved = _cap_row(
                mix[i], copy[i], multipliers[i], columns[i, : reach[i]], heights
            )
            squares[0, i], squares[1, i] = apart, moved
    return squares


@summing
def _saving(paid: Floats, masses: Floats, distances: Floats) -> float:
    total = 0.0
    for i in range(len(paid)):
        total += masses[i] * max(paid[i] - distances[i], 0.0)
    return total


@kernel
def open_medoids(candidates: Ints, masses: Floats, distances: Floats, price: float) -> Ints:
    """Each point's medoid. The first candidate opens, and each other if it saves over `price`."""
    medoids, paid = np.full(len(masses), candidates[0]), distances[candidates[0]].copy()
    for j in candidates[1:]:
        if _saving(paid, masses, distances[j]) > price:
            for i in range(len(paid)):
                if distances[j, i] < paid[i]:
                    medoids[i], paid[i] = j, distances[j, i]
    return medoids
