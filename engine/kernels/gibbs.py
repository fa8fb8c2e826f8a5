"""Gibbs sampling. Nodes of one colour share no factor, so they can be drawn in any order."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.energy import conditional_costs
from engine.kernels.graph import Graph, label_count, node_count, node_row, scope_of, slots_of
from engine.kernels.jit import CHUNKS, chunk_range, kernel, leaf, parallel, prange

#: A label that is dearer than the best by so many temperatures has no chance in float64.
_HOPELESS = 40.0


class Sweep(NamedTuple):
    order: Ints
    #: A random number from [0, 1) for each node.
    dice: Floats
    temperature: float
    #: The weight of this sweep's chances in the running mean `marginals`.
    share: float
    labels: Ints
    marginals: Floats


@kernel
def greedy_colours(graph: Graph) -> Ints:
    """Each node takes the first colour that no earlier neighbour has: a chessboard, on a grid."""
    count = node_count(graph)
    colours, barred_for = np.zeros(count, np.int64), np.full(count + 1, -1, np.int64)
    for node in range(count):
        for slot in slots_of(graph, node):
            for other in scope_of(graph, graph.slot_factor[slot]):
                if other < node:
                    barred_for[colours[other]] = node
        while barred_for[colours[node]] == node:
            colours[node] += 1
    return colours


@parallel
def draw_together(graph: Graph, sweep: Sweep, first: int, last: int) -> int:
    """`draw`, for a span that lies within one colour."""
    changed, rows = np.zeros(CHUNKS, np.int64), np.empty((CHUNKS, graph.max_labels + 16))
    for chunk in prange(CHUNKS):
        begin, end = chunk_range(first, last, chunk)
        changed[chunk] = draw(graph, sweep, begin, end, rows[chunk])
    return changed.sum()


@leaf
def draw(graph: Graph, sweep: Sweep, first: int, last: int, buffer: Floats) -> int:
    """Draw a label for each node of `order[first:last]`; return how many changed.

    The last node's chances are left in `buffer`.
    """
    changed = 0
    for node in sweep.order[first:last]:
        row, own = buffer[: label_count(graph, node)], sweep.labels[node]
        conditional_costs(graph, node, sweep.labels, row)
        total = _weigh(node_row(graph, graph.unary, node), own, sweep.temperature, row)
        marginals, left, drawn = node_row(graph, sweep.marginals, node), sweep.dice[node], own
        for label in range(len(row)):
            row[label] /= total
            marginals[label] += sweep.share * (row[label] - marginals[label])
            if left >= 0 and row[label] > 0:
                drawn, left = label, left - row[label]
        sweep.labels[node] = drawn
        changed += drawn != own
    return changed


@leaf
def _weigh(unary: Floats, own: int, temperature: float, row: Floats) -> float:
    """Turn costs into weights, and return their sum."""
    best, total = own, 0.0
    for label in range(len(row)):
        if row[label] < row[best]:
            best = label
    floor = row[best]
    for label in range(len(row)):
        if floor == np.inf:  # the neighbours forbid every label, so it wanders
            row[label] = unary[label] < np.inf
        elif label == best:
            row[label] = 1.0
        elif row[label] - floor < _HOPELESS * temperature:
            row[label] = np.exp((floor - row[label]) / temperature)
        else:
            row[label] = 0.0
        total += row[label]
    return total
