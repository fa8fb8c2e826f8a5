"""Block coordinate descent on the multilinear energy, which also rounds a fractional point."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.kernels.graph import Graph, label_count, node_row, scope_of, slots_of
from engine.kernels.jit import leaf, parallel, prange
from engine.kernels.primal.multilinear import EVERY_PLACE, Reading, buffer_size, node_slope
from engine.kernels.rows import fill, least_at
from engine.kernels.team import Tiles, claim_in_order, finish, goes_on, new_board


@parallel
def descend_tiles(
    graph: Graph, reading: Reading, tiles: Tiles, points: Floats, labels: Ints, unsettled: Bools
) -> int:
    """`descend` over a whole grid."""
    changed, board = np.zeros(len(tiles.needs), np.int64), new_board(len(tiles.needs))
    while goes_on(board):
        for _ in prange(tiles.workers):
            buffer = np.empty(graph.max_labels + buffer_size(graph))
            task = claim_in_order(board, tiles.needs)
            while task >= 0:
                box = tiles.boxes[task]
                for row in range(box[0], box[1]):
                    span = row * tiles.width + box[2], row * tiles.width + box[3]
                    changed[task] += descend(
                        graph, reading, span, points, labels, unsettled, buffer
                    )
                task = finish(board, tiles.needs, task)
    return changed.sum()


@leaf
def descend(
    graph: Graph,
    reading: Reading,
    span: tuple[int, int],
    points: Floats,
    labels: Ints,
    unsettled: Bools,
    buffer: Floats,
) -> int:
    """Give each node of `span` wholly to its best label in turn; return how many changed.

    `labels` is −1 where the point is still fractional. `buffer` has `max_labels` extra places.
    """
    changed = 0
    for node in range(span[0], span[1]):
        if not unsettled[node]:
            continue
        costs = buffer[: label_count(graph, node)]
        node_slope(graph, reading, node, EVERY_PLACE, points, costs, buffer[len(costs) :])
        best, own = least_at(costs), labels[node]
        if own < 0 or costs[best] + 1e-14 * abs(costs[best]) < costs[own]:
            row = node_row(graph, points[0], node)
            fill(row, 0.0)
            row[best], labels[node] = 1.0, best
            changed += 1
            for slot in slots_of(graph, node):
                for other in scope_of(graph, graph.slot_factor[slot]):
                    unsettled[other] = True
        unsettled[node] = False
    return changed
