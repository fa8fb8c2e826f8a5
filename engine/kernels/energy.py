"""The energy of a labelling, and what one node can do about it."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.factors import add_conditional, is_metric, value
from engine.kernels.graph import TABLE, Graph, data_of, kind_of, node_count, node_row, slots_of
from engine.kernels.jit import CHUNKS, chunk_range, inline, kernel, leaf, parallel, prange
from engine.kernels.pairs import metric_value
from engine.kernels.rows import copy, least_at, total
from engine.kernels.simd import prefetch
from engine.kernels.team import claim, new_board

#: How many nodes or factors ahead a cost is asked for. Each lies in a cache line of its own.
_AHEAD = 32


@leaf
def energy(graph: Graph, labels: Ints) -> float:
    """Without the model's constant."""
    return _part(graph, labels, (0, len(labels)), (0, len(graph.weight)))


@parallel
def parallel_energy(graph: Graph, labels: Ints) -> float:
    parts, board = np.empty(CHUNKS), new_board(CHUNKS)
    for _ in prange(CHUNKS):
        chunk = claim(board)
        while chunk >= 0:
            nodes = chunk_range(0, len(labels), chunk)
            parts[chunk] = _part(graph, labels, nodes, chunk_range(0, len(graph.weight), chunk))
            chunk = claim(board)
    return total(parts)


@leaf
def _part(graph: Graph, labels: Ints, nodes: tuple[int, int], factors: tuple[int, int]) -> float:
    result, (factor, end) = 0.0, factors
    for index in range(nodes[0], nodes[1]):
        node, coming = np.uint64(index), np.uint64(min(index + _AHEAD, len(labels) - 1))
        prefetch(graph.unary, graph.label_start[coming] + labels[coming])
        result += graph.unary[np.uint64(graph.label_start[node] + labels[node])]
    while factor < end:
        kind = kind_of(graph, factor)
        if is_metric(kind):
            result, factor = _add_run(graph, factor, end, labels, result)
            continue
        if kind == TABLE and graph.max_order == 2:
            _fetch_entry(graph, min(factor + _AHEAD, end - 1), labels)
        result += value(graph, factor, labels)
        factor += 1
    return result


@inline
def _add_run(graph: Graph, first: int, end: int, labels: Ints, result: float) -> tuple[float, int]:
    """Add the factors from `first` on that share its metric function, and say where they end."""
    kind, data, function = kind_of(graph, first), data_of(graph, first), graph.function[first]
    ends, weights = graph.scope[graph.scope_start[first] :], graph.weight[first:end]
    functions = graph.function[first:]
    for at in range(len(weights)):
        if functions[at] != function:
            return result, first + at
        a, b = labels[np.uint64(ends[2 * at])], labels[np.uint64(ends[2 * at + 1])]
        result += weights[at] * metric_value(kind, data, a, b)
    return result, end


@inline
def _fetch_entry(graph: Graph, pair: int, labels: Ints) -> None:
    first, second = np.uint64(graph.scope[2 * pair]), np.uint64(graph.scope[2 * pair + 1])
    width = graph.label_start[second + np.uint64(1)] - graph.label_start[second]
    start = graph.data_start[np.uint64(graph.function[pair])]
    prefetch(graph.data, start + labels[first] * width + labels[second])


@leaf
def factor_values(graph: Graph, labels: Ints, out: Floats) -> None:
    for factor in range(len(out)):
        out[factor] = value(graph, factor, labels)


@leaf
def conditional_costs(graph: Graph, node: int, labels: Ints, out: Floats) -> None:
    """The cost of each label of a node while all other nodes keep theirs."""
    copy(node_row(graph, graph.unary, node), out)
    for slot in slots_of(graph, node):
        add_conditional(graph, slot, labels, out)


@leaf
def all_conditional_costs(graph: Graph, labels: Ints, out: Floats) -> None:
    for node in range(node_count(graph)):
        conditional_costs(graph, node, labels, node_row(graph, out, node))


@leaf
def cheapest_labels(graph: Graph, costs: Floats, labels: Ints) -> None:
    """Each node's best label under `costs`, in label layout."""
    for node in range(len(labels)):
        labels[node] = least_at(node_row(graph, costs, node))


@kernel
def polish(graph: Graph, labels: Ints, sweeps: int) -> None:
    """Move single nodes to better labels, for at most `sweeps` sweeps or until none can move."""
    row = np.empty(graph.max_labels)
    unsettled = np.ones(len(labels), np.bool_)
    for _ in range(sweeps):
        if not _polish_sweep(graph, labels, unsettled, row):
            break


@leaf
def _polish_sweep(graph: Graph, labels: Ints, unsettled: np.ndarray, row: Floats) -> bool:
    moved = False
    for node in range(len(labels)):
        if not unsettled[node]:
            continue
        costs = row[: graph.label_start[node + 1] - graph.label_start[node]]
        conditional_costs(graph, node, labels, costs)
        best = least_at(costs)
        if costs[best] < costs[labels[node]]:
            labels[node], moved = best, True
            for slot in slots_of(graph, node):
                factor = graph.slot_factor[slot]
                for other in range(graph.scope_start[factor], graph.scope_start[factor + 1]):
                    unsettled[graph.scope[other]] = True
        unsettled[node] = False
    return moved
