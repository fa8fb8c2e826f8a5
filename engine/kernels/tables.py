"""Operations on one dense table of any order. `edges` bounds the places of the factor's block."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.graph import place_row
from engine.kernels.jit import inline, leaf
from engine.kernels.rows import fill, lesser


@inline
def outer_sum(edges: Ints, block: Floats, first: int, last: int, out: Floats) -> int:
    """Tabulate the sum of the rows of places `first` to `last - 1`; return the table's size."""
    out[0], size = 0.0, 1
    for place in range(first, last):
        row = place_row(edges, block, place)
        for r in range(size - 1, -1, -1):
            value, target = out[r], out[r * len(row) : (r + 1) * len(row)]
            for s in range(len(row)):
                target[s] = value + row[s]
        size *= len(row)
    return size


@leaf
def table_min_marginals(
    table: Floats, weight: float, edges: Ints, extra: Floats, out: Floats, work: Floats
) -> None:
    last = len(edges) - 2
    size = outer_sum(edges, extra, 0, last, work)
    tail, tail_out = place_row(edges, extra, last), place_row(edges, out, last)
    fill(out[: edges[-1] - edges[0]], np.inf)
    for r in range(size):
        head, best = work[r], np.inf
        if head < np.inf:
            row = table[r * len(tail) : (r + 1) * len(tail)]
            for s in range(len(tail)):
                value = weight * row[s] + tail[s] + head
                tail_out[s] = lesser(tail_out[s], value)
                best = lesser(best, value)
        work[r] = best
    for place in range(last - 1, -1, -1):  # minimise one more place away each time
        target = place_row(edges, out, place)
        size //= len(target)
        for r in range(size):
            row, best = work[r * len(target) : (r + 1) * len(target)], np.inf
            for s in range(len(target)):
                target[s] = lesser(target[s], row[s])
                best = lesser(best, row[s])
            work[r] = best


@leaf
def table_minimiser(
    table: Floats, weight: float, edges: Ints, extra: Floats, labels: Ints, work: Floats
) -> float:
    last = len(edges) - 2
    size = outer_sum(edges, extra, 0, last, work)
    tail = place_row(edges, extra, last)
    best, index = np.inf, 0
    for r in range(size):
        row, head = table[r * len(tail) : (r + 1) * len(tail)], work[r]
        for s in range(len(tail)):
            value = weight * row[s] + tail[s] + head
            if value < best:
                best, index = value, r * len(tail) + s
    for place in range(last, -1, -1):
        index, labels[place] = divmod(index, edges[place + 1] - edges[place])
    return best
