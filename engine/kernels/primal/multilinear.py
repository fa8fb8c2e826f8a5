"""The energy of fractional labellings, which is linear in each node's weights.

`points` has rows in label layout. Place d of every factor reads row d, or the last row if there
are fewer: a single row is an ordinary point. `buffer` has `buffer_size(graph)` places.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.kernels.factors import is_metric
from engine.kernels.graph import (
    COMPUTED,
    POTTS,
    TABLE,
    Graph,
    data_of,
    edges_of,
    entries_of,
    kind_of,
    node_count,
    node_row,
    order_of,
    place_row,
    scope_of,
    slots_of,
)
from engine.kernels.jit import CHUNKS, chunk_range, inline, kernel, leaf, parallel, prange
from engine.kernels.pairs import metric_product
from engine.kernels.patterns import pattern_product
from engine.kernels.rows import copy, fill, lesser, total
from engine.kernels.simplex import project_row

EVERY_PLACE = -1


class Reading(NamedTuple):
    """How the factors' costs are read: +inf as `ceiling`, and each less its factor's `shift`."""

    ceiling: float
    shift: Floats
    #: Whether a pair counts half as it is, and half with its two places exchanged.
    mirrored: bool


@inline
def buffer_size(graph: Graph) -> int:
    return 2 * graph.work_size + 2 * graph.max_block


@inline
def is_mirrored(graph: Graph, reading: Reading, factor: int) -> bool:
    return reading.mirrored and order_of(graph, factor) == 2


@inline
def has_place(graph: Graph, reading: Reading, slot: int, place: int) -> bool:
    """Whether a slot is read as this place of its factor."""
    factor = graph.slot_factor[slot]
    if is_mirrored(graph, reading, factor):
        return place < 2
    return place in (EVERY_PLACE, slot - graph.scope_start[factor])


@inline
def node_slope(
    graph: Graph,
    reading: Reading,
    node: int,
    place: int,
    points: Floats,
    out: Floats,
    buffer: Floats,
) -> None:
    """The slope in a node's weights of the factors where it has `place`; unaries are at place 0."""
    if place <= 0:
        copy(node_row(graph, graph.unary, node), out)
    else:
        fill(out, 0.0)
    for slot in slots_of(graph, node):
        factor = graph.slot_factor[slot]
        first = graph.scope_start[factor]
        if not has_place(graph, reading, slot, place):
            continue
        share = 0.5 if is_mirrored(graph, reading, factor) else 1.0
        swap = int(place not in (EVERY_PLACE, slot - first))
        kind = kind_of(graph, factor)
        if not is_metric(kind):
            _add_product(graph, reading, slot, (share, swap), points, out, buffer)
            continue
        other = 2 * first + 1 - slot
        row = min((other - first) ^ swap, len(points) - 1)
        source = node_row(graph, points[row], graph.scope[other])
        data, weight = data_of(graph, factor), graph.weight[factor]
        if kind != POTTS:
            metric_product(kind, data, weight, reading.ceiling, source, buffer[: len(out)])
            offset = reading.shift[factor] * total(source) if reading.shift[factor] else 0.0
            for s in range(len(out)):
                out[s] += share * (buffer[s] - offset)
            continue
        far = lesser(weight * data[1], reading.ceiling)
        near = lesser(weight * data[0], reading.ceiling) - far
        everywhere = (far - reading.shift[factor]) * total(source)
        for s in range(len(out)):
            out[s] += share * (everywhere + near * source[s])


@leaf
def _add_product(
    graph: Graph,
    reading: Reading,
    slot: int,
    view: tuple[float, int],
    points: Floats,
    out: Floats,
    buffer: Floats,
) -> None:
    factor, (share, swap) = graph.slot_factor[slot], view
    kind, scope, edges = kind_of(graph, factor), scope_of(graph, factor), edges_of(graph, factor)
    place, block = slot - graph.scope_start[factor], graph.max_block
    mixture, row, work = buffer[:block], buffer[block : block + len(out)], buffer[2 * block :]
    offset = reading.shift[factor]
    for other in range(len(scope)):
        source = node_row(graph, points[min(other ^ swap, len(points) - 1)], scope[other])
        copy(source, place_row(edges, mixture, other))
        if offset != 0 and other != place:
            offset *= total(source)
    if kind in (TABLE, COMPUTED):
        _sparse_product(graph, factor, place, mixture, reading.ceiling, row, work)
    else:
        data, entries = data_of(graph, factor), entries_of(graph, factor)
        weight = graph.weight[factor]
        pattern_product(data, entries, weight, reading.ceiling, edges, place, mixture, row, work)
    for s in range(len(out)):
        out[s] += share * (row[s] - offset)


@inline
def _sparse_product(
    graph: Graph,
    factor: int,
    place: int,
    mixture: Floats,
    ceiling: float,
    out: Floats,
    work: Floats,
) -> None:
    """The multilinear product, over the few labellings of the other places that have weight.

    Each has a key: its place in a table, or its part of a computed function's sum.
    """
    computed, data = kind_of(graph, factor) == COMPUTED, data_of(graph, factor)
    scope, edges = scope_of(graph, factor), edges_of(graph, factor)
    weights, keys = work[: len(work) // 2], work[len(work) // 2 :]
    weights[0], keys[0], size, stride, own_stride = graph.weight[factor], 0.0, 1, 1, 1
    for other in range(len(scope) - 1, -1, -1):
        row, at = place_row(edges, mixture, other), graph.label_start[scope[other]]
        if other == place:
            own_stride = stride
        else:
            end = 0
            for s in range(len(row)):
                end += size * (row[s] != 0)
            grown = end
            for s in range(len(row) if end else 0):  # the first block, which is read, is done last
                if row[s] != 0:
                    key = data[1 + other] * graph.label_values[at + s] if computed else s * stride
                    end -= size
                    for item in range(size):
                        weights[end + item] = weights[item] * row[s]
                        keys[end + item] = keys[item] + key
            size = grown
        stride *= len(row)
    fill(out, 0.0)
    for item in range(size):
        weight, key = weights[item], keys[item]
        if computed:
            values = node_row(graph, graph.label_values, scope[place])
            coefficient, cap = data[1 + place], data[0]
            for s in range(len(out)):
                out[s] += weight * lesser(abs(key + coefficient * values[s]), cap)
        else:
            entries, top = data[int(key) :], ceiling / graph.weight[factor]
            for s in range(len(out) if weight else 0):
                out[s] += weight * lesser(entries[s * own_stride], top)


@leaf
def _slopes(
    graph: Graph,
    reading: Reading,
    place: int,
    points: Floats,
    chunk: int,
    out: Floats,
    buffer: Floats,
) -> None:
    first, last = chunk_range(0, node_count(graph), chunk)
    for node in range(first, last):
        node_slope(graph, reading, node, place, points, node_row(graph, out, node), buffer)


@parallel
def slopes(graph: Graph, reading: Reading, place: int, points: Floats) -> Floats:
    """`node_slope` of all nodes. With `EVERY_PLACE` it is the gradient."""
    out = np.empty(len(graph.unary))
    for chunk in prange(CHUNKS):
        _slopes(graph, reading, place, points, chunk, out, np.empty(buffer_size(graph)))
    return out


@leaf
def weighted_sum(weights: Floats, costs: Floats) -> float:
    """The inner product, in which a cost of +inf without weight counts for nothing."""
    result = 0.0
    for at in range(len(weights)):
        if weights[at] != 0:
            result += weights[at] * costs[at]
    return result


@kernel
def project_nodes(graph: Graph, values: Floats) -> None:
    """Project each node's values onto the simplex."""
    work = np.empty(graph.max_labels)
    for node in range(node_count(graph)):
        project_row(node_row(graph, values, node), work)
