"""Messages across a dense pairwise table, four lanes at a time.

The table begins at `data[start]`. `source` and `out` are places in `rows`, with room for whole
quads, and the source's spare lanes hold +inf. The weight is applied to the source and the result,
not to each entry: multiplications compete with minima for the processor's units.
"""

import numpy as np

from engine.arrays import Floats
from engine.kernels.graph import TABLE, Graph, kind_of, order_of
from engine.kernels.jit import inline, view
from engine.kernels.quads import WIDTH, load, load_some, lowest_of_each, spread, store
from engine.kernels.simd import lower


@inline
def is_dense_pair(graph: Graph, factor: int) -> bool:
    """Whether these messages serve the factor."""
    weighty = 1e-50 < graph.weight[factor] < 1e50
    return weighty and order_of(graph, factor) == 2 and kind_of(graph, factor) == TABLE


@view
def to_columns(
    data: Floats,
    start: int,
    shape: tuple[int, int],
    weight: float,
    rows: Floats,
    source: int,
    out: int,
) -> None:
    """out[t] = min over s of weight·table[s, t] + source[s]."""
    height, width = shape
    scale, inverse = spread(weight), spread(1 / weight)
    for t in range(0, width, 4 * WIDTH):
        a = b = c = d = spread(np.inf)
        left = width - t
        for s in range(height):
            at, cost = start + s * width + t, spread(rows[np.uint64(source + s)]) * inverse
            a = lower(a, load_some(data, at, left, 0.0) + cost)
            if left > 4:
                b = lower(b, load_some(data, at + 4, left - 4, 0.0) + cost)
            if left > 8:
                c = lower(c, load_some(data, at + 8, left - 8, 0.0) + cost)
            if left > 12:
                d = lower(d, load_some(data, at + 12, left - 12, 0.0) + cost)
        store(rows, out + t, a * scale)
        if left > 4:
            store(rows, out + t + 4, b * scale)
        if left > 8:
            store(rows, out + t + 8, c * scale)
        if left > 12:
            store(rows, out + t + 12, d * scale)


@view
def to_rows(
    data: Floats,
    start: int,
    shape: tuple[int, int],
    weight: float,
    rows: Floats,
    source: int,
    out: int,
) -> None:
    """out[s] = min over t of weight·table[s, t] + source[t]."""
    height, width = shape
    whole = height - height % WIDTH
    for s in range(0, whole, WIDTH):
        _to_four_rows(data, start + s * width, (WIDTH, width), weight, rows, source, out + s)
    if whole < height:
        rest = height - whole, width
        _to_four_rows(data, start + whole * width, rest, weight, rows, source, out + whole)


@view
def _to_four_rows(
    data: Floats,
    start: int,
    shape: tuple[int, int],
    weight: float,
    rows: Floats,
    source: int,
    out: int,
) -> None:
    """`to_rows` for at most four. The last row stands in for any that are missing."""
    last, width = shape[0] - 1, shape[1]
    a = b = c = d = spread(np.inf)
    for t in range(0, width, WIDTH):
        at, left, costs = start + t, width - t, load(rows, source + t) * spread(1 / weight)
        a = lower(a, load_some(data, at, left, 0.0) + costs)
        b = lower(b, load_some(data, at + min(1, last) * width, left, 0.0) + costs)
        c = lower(c, load_some(data, at + min(2, last) * width, left, 0.0) + costs)
        d = lower(d, load_some(data, at + last * width, left, 0.0) + costs)
    store(rows, out, lowest_of_each(a, b, c, d) * spread(weight))
