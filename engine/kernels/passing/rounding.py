"""Labelling the nodes in turn, each adding its edges' costs to those of the later nodes."""

from typing import NamedTuple

from engine.arrays import Array, Floats, Ints
from engine.kernels.factors import add_conditional
from engine.kernels.graph import Graph, label_count, node_row, slot_row
from engine.kernels.jit import inline, leaf, parallel, prange
from engine.kernels.passing.edges import Edge
from engine.kernels.quads import WIDTH, load_some, multiply_add, spread, store_some
from engine.kernels.rows import least_at
from engine.kernels.simd import prefetch
from engine.kernels.team import claim_in_order, finish, goes_on, new_board

#: How many edges ahead their memory is asked for.
_AHEAD = 12


class Turns(NamedTuple):
    """Tasks that each label some nodes, perhaps none, and then pass on the costs of some edges."""

    records: Array  # of pairs: by task, and then by their earlier node
    cuts: Ints  # task -> its first record
    nodes: Ints  # task -> the first node that it labels
    needs: Ints


@parallel
def round_together(
    graph: Graph, turns: Turns, dual: Floats, costs: Floats, labels: Ints, workers: int
) -> None:
    board = new_board(len(turns.needs))
    while goes_on(board):
        for _ in prange(workers):
            task = claim_in_order(board, turns.needs)
            while task >= 0:
                take_turn(graph, turns, task, dual, costs, labels)
                task = finish(board, turns.needs, task)


@leaf
def take_turn(
    graph: Graph, turns: Turns, task: int, dual: Floats, costs: Floats, labels: Ints
) -> None:
    """`costs` begins as the beliefs."""
    node, end = turns.nodes[task], turns.nodes[task + 1]
    records = turns.records[turns.cuts[task] : turns.cuts[task + 1]]
    for index in range(len(records)):
        edge, coming = records[index], records[min(index + _AHEAD, len(records) - 1)]
        while node < end and node <= min(edge.first, edge.second):
            labels[node], node = least_at(node_row(graph, costs, node)), node + 1
        _pass_on(graph, edge, coming, dual, costs, labels)
    for last in range(node, end):
        labels[last] = least_at(node_row(graph, costs, last))


@inline
def _pass_on(
    graph: Graph, edge: Edge, coming: Edge, dual: Floats, costs: Floats, labels: Ints
) -> None:
    node, later = min(edge.first, edge.second), max(edge.first, edge.second)
    if edge.table < 0 or edge.first != node:
        slot = graph.scope_start[edge.factor] + (edge.first == node)
        out, sent = node_row(graph, costs, later), slot_row(graph, dual, slot)
        add_conditional(graph, slot, labels, out)
        for t in range(len(out)):
            out[t] -= sent[t]
        return
    label, count = labels[node], label_count(graph, node)
    at, width = graph.label_start[later], label_count(graph, later)
    for offset in (0, width // 2, width - 1):
        prefetch(graph.data, coming.table + label * width + offset)
        prefetch(dual, coming.dual + count + offset)
    for t in range(0, width, WIDTH):
        row = load_some(graph.data, edge.table + label * width + t, width - t, 0.0)
        rest = load_some(costs, at + t, width - t, 0.0)
        rest = rest - load_some(dual, edge.dual + count + t, width - t, 0.0)
        store_some(costs, at + t, width - t, multiply_add(spread(edge.weight), row, rest))
