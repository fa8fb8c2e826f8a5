"""Changing the cost functions of a graph that is already laid out."""

import numpy as np

from engine.arrays import Floats, Ints, frozen, starts
from engine.indexing import spans
from engine.kernels.graph import COMPUTED, LINEAR, PATTERN, PN_POTTS, POTTS, QUADRATIC, Graph


def with_own_functions(graph: Graph, factors: Ints, keys: Floats) -> Graph:
    """The same costs, but these factors share a function only with those of an equal key."""
    key = np.zeros(len(graph.function), np.int64)
    key[factors] = 1 + np.unique(keys, return_inverse=True)[1]
    count = len(graph.kind)
    pairs, function = np.unique(key * count + graph.function, return_inverse=True)
    source = pairs % count
    sizes, lengths = np.diff(graph.data_start)[source], np.diff(graph.entry_start)[source]
    return graph._replace(
        function=frozen(function),
        kind=frozen(graph.kind[source]),
        data_start=frozen(starts(sizes)),
        data=frozen(graph.data[spans(graph.data_start[source], sizes)]),
        entry_start=frozen(starts(lengths)),
        entries=frozen(graph.entries[spans(graph.entry_start[source], lengths)]),
    )


def forbidding(graph: Graph, limits: Floats) -> Graph:
    """The graph in which each function is +inf wherever it reaches its limit.

    Computed functions stay as they are, and so do truncated ones whose slope is below the limit.
    """
    first, sizes, kind = graph.data_start[:-1], np.diff(graph.data_start), graph.kind.copy()
    truncated = np.isin(kind, (LINEAR, QUADRATIC))
    limits = np.where(kind == COMPUTED, np.inf, limits)
    steps = np.minimum.reduceat(graph.data, first)
    limits[truncated & (steps < limits)] = np.inf
    data = np.where(graph.data >= np.repeat(limits, sizes), np.inf, graph.data)
    rigid = truncated & (limits < np.inf)
    kind[rigid], data[first[rigid]] = POTTS, 0.0

    # A pattern lists only what is cheaper than its default.
    listed = np.repeat(np.isin(kind, (PATTERN, PN_POTTS)), sizes)
    listed[first] = False
    kept = ~listed | (data < np.inf)
    orders = np.diff(graph.entry_start) // np.maximum(sizes - 1, 1)
    entries = graph.entries[np.repeat(kept[listed], np.repeat(orders, sizes)[listed])]
    sizes = np.add.reduceat(kept, first, dtype=np.int64)
    return graph._replace(
        kind=frozen(kind),
        data_start=frozen(starts(sizes)),
        data=frozen(data[kept]),
        entry_start=frozen(starts(orders * (sizes - 1))),
        entries=frozen(entries),
    )
