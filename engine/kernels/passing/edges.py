"""The factor updates of MPLP, MPLP++ and the uniform rule.

Each takes back what a factor has sent, adds up the costs g of the factor and its nodes, and shares
g out again so that the factor's least cost is 0.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.kernels.factors import min_marginals, pair_message
from engine.kernels.graph import (
    Graph,
    edges_of,
    label_count,
    node_row,
    order_of,
    scope_of,
)
from engine.kernels.jit import inline, leaf, parallel, prange, view
from engine.kernels.passing.dense import is_dense_pair, to_columns, to_rows
from engine.kernels.quads import (
    WIDTH,
    load,
    load_some,
    lowest,
    marked,
    spread,
    store,
    store_some,
    where_less,
)
from engine.kernels.simd import lower, prefetch
from engine.kernels.team import claim_in_order, finish, goes_on, new_board

UNIFORM, HALVES, HANDSHAKE = range(3)

#: A factor, with all that its update looks up. Factors are visited out of their stored order, and
#: these records let the processor fetch the next ones meanwhile.
EDGE = np.dtype(
    [
        ("factor", np.int64),
        ("dual", np.int64),  # where its block of δ begins
        ("table", np.int64),  # its start in `graph.data` if it is a dense pair, or else -1
        ("weight", np.float64),
        ("first", np.int32),  # the nodes of a pair
        ("second", np.int32),
    ],
    align=True,
)
Edge = Any  # one such record

_LINE = 8  # values in a cache line
#: How many edges ahead their memory is asked for, and at most how many values of each table.
_AHEAD, _FETCHED = 2, 512


class Edges(NamedTuple):
    records: Array
    dual: Floats
    beliefs: Floats  # the nodes' reparametrised costs, which are kept up to date
    labels: Array  # a `marker` of 0, or of the label count if all nodes have the same
    rule: int


@leaf
def describe_edges(graph: Graph, factors: Ints, records: Array) -> None:
    for index in range(len(factors)):
        edge, factor = records[index], factors[index]
        edge.factor, edge.dual, edge.table = factor, edges_of(graph, factor)[0], -1
        scope = scope_of(graph, factor)
        edge.first, edge.second, edge.weight = scope[0], scope[1], graph.weight[factor]
        if is_dense_pair(graph, factor):
            edge.table = graph.data_start[graph.function[factor]]


@inline
def _stride(graph: Graph) -> int:
    return WIDTH * (graph.max_labels // WIDTH + 1)


@inline
def buffer_size(graph: Graph) -> int:
    return 6 * _stride(graph) + 2 * graph.max_block + graph.work_size


@parallel
def update_together(graph: Graph, edges: Edges, cuts: Ints, needs: Ints, workers: int) -> None:
    """Update the parts of the records between `cuts`, each once the first `needs` are done."""
    board = new_board(len(needs))
    while goes_on(board):
        for _ in prange(workers):
            part, buffer = claim_in_order(board, needs), np.empty(buffer_size(graph))
            while part >= 0:
                update_edges(graph, edges, cuts[part], cuts[part + 1], buffer)
                part = finish(board, needs, part)


@leaf
def update_edges(graph: Graph, edges: Edges, first: int, last: int, buffer: Floats) -> None:
    for index in range(first, last):
        edge = edges.records[np.uint64(index)]
        if edge.table >= 0 or order_of(graph, edge.factor) == 2:
            _update_pair(graph, edges, edge, edges.records[min(index + _AHEAD, last - 1)], buffer)
        else:
            _update_factor(graph, edge.factor, edges.dual, edges.beliefs, buffer)


@inline
def _update_pair(graph: Graph, edges: Edges, edge: Edge, coming: Edge, buffer: Floats) -> None:
    rows = columns = marked(edges.labels)
    if not marked(edges.labels):
        rows, columns = label_count(graph, edge.first), label_count(graph, edge.second)
    shape, stride = (
        (rows, columns),
        WIDTH * (rows // WIDTH + 1) if marked(edges.labels) else _stride(graph),
    )
    # The costs of u and of v without this edge; the new δ for each; and −δ, as a message's source.
    u, v, to_u, to_v, from_u, from_v = 0, stride, 2 * stride, 3 * stride, 4 * stride, 5 * stride
    at_u, at_v = graph.label_start[np.uint64(edge.first)], graph.label_start[np.uint64(edge.second)]
    third = (min(rows * columns, _FETCHED) // _LINE // 3 + 1) * _LINE

    _fetch(edges.dual, coming.dual, rows + columns + _LINE)
    _take_back(edges, at_u, edge.dual, rows, buffer, u)
    _take_back(edges, at_v, edge.dual + rows, columns, buffer, v)
    _fetch(graph.data, coming.table, third)
    _send(graph, edge, shape, 0, buffer, v, to_u)
    _fetch(graph.data, coming.table + third, third)
    if edges.rule == UNIFORM:
        floor = spread(np.inf)
        for s in range(0, rows, WIDTH):
            floor = lower(floor, load(buffer, u + s) + load_some(buffer, to_u + s, rows - s, 0.0))
        for costs, out, count in ((u, to_u, rows), (v, to_v, columns)):
            for s in range(0, count, WIDTH):
                store(buffer, out + s, spread(lowest(floor) / 2) - load(buffer, costs + s))
    elif edges.rule == HALVES:
        _send(graph, edge, shape, 1, buffer, u, to_v)
        _fetch(graph.data, coming.table + 2 * third, third)
        _halve(buffer, u, to_u, rows)
        _halve(buffer, v, to_v, columns)
    else:
        _halve(buffer, u, to_u, rows)
        _negate(buffer, u, to_u, from_u, rows)
        _send(graph, edge, shape, 1, buffer, from_u, to_v)
        _fetch(graph.data, coming.table + 2 * third, third)
        _negate(buffer, v, to_v, from_v, columns)
        _send(graph, edge, shape, 0, buffer, from_v, to_u)
    _hand_out(edges, at_u, edge.dual, rows, buffer, u, to_u)
    _hand_out(edges, at_v, edge.dual + rows, columns, buffer, v, to_v)


@view
def _fetch(values: Floats, first: int, count: int) -> None:
    for offset in range(0, count, _LINE):
        prefetch(values, first + offset)


@view
def _take_back(edges: Edges, node: int, slot: int, count: int, buffer: Floats, out: int) -> None:
    for s in range(0, count, WIDTH):
        costs = load_some(edges.beliefs, node + s, count - s, np.inf)
        store(buffer, out + s, costs - load_some(edges.dual, slot + s, count - s, 0.0))


@view
def _halve(buffer: Floats, costs: int, message: int, count: int) -> None:
    """Make the message the δ that leaves the node half of costs + message."""
    for s in range(0, count, WIDTH):
        difference = load(buffer, message + s) - load(buffer, costs + s)
        store(buffer, message + s, difference * spread(0.5))


@view
def _negate(buffer: Floats, costs: int, message: int, out: int, count: int) -> None:
    """−message, and +inf at forbidden labels."""
    never = spread(np.inf)
    for s in range(0, count, WIDTH):
        sent = load(buffer, message + s)
        store(
            buffer,
            out + s,
            where_less(load(buffer, costs + s) + sent, never, spread(0.0) - sent, never),
        )


@view
def _hand_out(
    edges: Edges, node: int, slot: int, count: int, buffer: Floats, costs: int, message: int
) -> None:
    never = spread(np.inf)
    for s in range(0, count, WIDTH):
        sent = load(buffer, message + s)
        belief = load(buffer, costs + s) + sent  # NaN or +inf at a forbidden label
        store_some(edges.beliefs, node + s, count - s, lower(belief, never))
        store_some(edges.dual, slot + s, count - s, where_less(belief, never, sent, spread(0.0)))


@view
def _send(
    graph: Graph,
    edge: Edge,
    shape: tuple[int, int],
    place: int,
    buffer: Floats,
    source: int,
    out: int,
) -> None:
    if edge.table < 0:
        _send_by_kind(graph, edge.factor, place, buffer, source, out)
    elif place == 0:
        to_rows(graph.data, edge.table, shape, edge.weight, buffer, source, out)
    else:
        to_columns(graph.data, edge.table, shape, edge.weight, buffer, source, out)


@leaf
def _send_by_kind(
    graph: Graph, factor: int, place: int, buffer: Floats, source: int, out: int
) -> None:
    scope = scope_of(graph, factor)
    costs = buffer[source : source + label_count(graph, scope[1 - place])]
    message = buffer[out : out + label_count(graph, scope[place])]
    pair_message(graph, factor, place, costs, message, buffer[6 * _stride(graph) :])


@leaf
def _update_factor(
    graph: Graph, factor: int, dual: Floats, beliefs: Floats, buffer: Floats
) -> None:
    """MPLP at any order: each node gets an equal share of its min-marginal of g."""
    edges, scope, block = edges_of(graph, factor), scope_of(graph, factor), graph.max_block
    extra, marginals, sent = buffer[:block], buffer[block : 2 * block], dual[edges[0] : edges[-1]]
    for place in range(len(scope)):
        belief, at = node_row(graph, beliefs, scope[place]), edges[place] - edges[0]
        for s in range(len(belief)):
            extra[at + s] = belief[s] - sent[at + s]
    min_marginals(graph, factor, extra, marginals, buffer[2 * block :])
    for place in range(len(scope)):
        belief, at = node_row(graph, beliefs, scope[place]), edges[place] - edges[0]
        for s in range(len(belief)):
            belief[s] = marginals[at + s] / len(scope)
            sent[at + s] = belief[s] - extra[at + s] if belief[s] < np.inf else 0.0
