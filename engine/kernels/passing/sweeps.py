"""The node update of TRW-S, SRMP and convex max-product, and sweeps of it.

A node *collects* the min-marginals of some of its factors, and then *gives* each of some others
an equal share of what its labels cost above the cheapest. Neither lowers the bound.
"""

import numpy as np

from engine.arrays import Flag, Floats
from engine.kernels.graph import Graph, label_count
from engine.kernels.jit import inline, leaf, parallel, prange, view
from engine.kernels.passing.links import AFTER, BEFORE, BY_DISTANCE, BY_SQUARE
from engine.kernels.passing.messages import (
    BELIEF,
    CHOICE,
    COLLECT,
    CONDITIONAL,
    GIVE,
    MESSAGE,
    Sweep,
    add_truncated,
    add_values,
    buffer_size,
    least_of,
    link_message,
    place_of,
)
from engine.kernels.quads import (
    WIDTH,
    Row,
    counting,
    load,
    load_some,
    lowest,
    marked,
    scratch,
    spread,
    store,
    store_some,
    where_less,
)
from engine.kernels.simd import lower, prefetch
from engine.kernels.team import Tiles, claim_in_order, finish, goes_on, new_board

#: How many nodes ahead their rows are asked for.
_AHEAD = 12


@parallel
def sweep_tiles(graph: Graph, sweep: Sweep, tiles: Tiles) -> None:
    board = new_board(len(tiles.needs))
    while goes_on(board):
        for _ in prange(tiles.workers):
            task, buffer = claim_in_order(board, tiles.needs), np.empty(buffer_size(graph))
            while task >= 0:
                box = tiles.boxes[-1 - task if sweep.backward else task]
                sweep_nodes(graph, sweep, (box[0], box[1], box[2], box[3]), tiles.width, buffer)
                task = finish(board, tiles.needs, task)


@leaf
def sweep_nodes(
    graph: Graph, sweep: Sweep, tile: tuple[int, int, int, int], width: int, buffer: Floats
) -> None:
    """Update the nodes `row * width + column` of a tile, in the sweep's direction."""
    top, bottom, left, right = tile
    step = -1 if sweep.backward else 1
    corner = (bottom - 1) * width + right - 1 if sweep.backward else top * width + left
    onward = (sweep.collects, sweep.gives) == (
        (AFTER, BEFORE) if sweep.backward else (BEFORE, AFTER)
    )
    plain = marked(sweep.quads) > 0 and onward and sweep.stages == COLLECT | GIVE and not sweep.kept
    for row in range(bottom - top):
        for column in range(right - left):
            node = np.uint64(corner + step * (row * width + column))  # unsigned: no wrapping
            skipped = width - right + left if width and column + _AHEAD >= right - left else 0
            lead = step * (_AHEAD + skipped)  # from this node to the one whose rows are asked for
            first, last = graph.node_start[node], graph.node_start[node + np.uint64(1)]
            if plain and last - first == 4 and sweep.links[np.uint64(first)].inner:
                if sweep.rounds:
                    _update(graph, sweep, node, lead, np.bool_(True), np.bool_(True), buffer)
                else:
                    _update(graph, sweep, node, lead, np.bool_(True), np.bool_(False), buffer)
            else:
                _update(graph, sweep, node, lead, np.bool_(False), sweep.rounds, buffer)


@inline
def _update(
    graph: Graph,
    sweep: Sweep,
    node: np.uint64,
    lead: int,
    inner: Flag,
    rounds: Flag,
    buffer: Floats,
) -> None:
    """For an `inner` pixel the compiler knows the links, and drops the code that asks."""
    links, stored, quads, following = sweep.links, sweep.stored, sweep.quads, node + np.uint64(1)
    first, unary = graph.node_start[node], graph.label_start[node]
    degree, stages, takers = graph.node_start[following] - first, sweep.stages, 0
    span, collecting, giving = degree, first, first
    if inner:
        degree, span, stages, turned = 4, 2, COLLECT | GIVE, 2 * sweep.backward
        collecting, giving = first + turned, first + 2 - turned
    count = size = graph.label_start[following] - unary
    if marked(quads):
        size = marked(quads) * WIDTH
        count = size - (-count & (WIDTH - 1))
    belief = scratch(quads, buffer, place_of(graph, BELIEF))
    choice = scratch(quads, buffer, place_of(graph, CHOICE))
    message = scratch(quads, buffer, place_of(graph, MESSAGE))
    rounds &= stages & COLLECT != 0
    ahead = lead * size
    if inner:
        prefetch(links, first + 4 * lead)
        prefetch(links, first + 4 * lead + 2)

    for s in range(0, size, WIDTH):
        store(belief, s, load_some(graph.unary, unary + s, count - s, np.inf))
    for s in range(0, size, 2 * WIDTH):
        prefetch(graph.unary, unary + ahead + s)
    for turn in range(span):
        link = links[np.uint64(giving + turn)]
        takers += 1 if inner or link.sides & sweep.gives else 0
        if inner or not link.sides & sweep.collects:
            add_values(stored, link.own, count, size, belief)
            for s in range(0, size, 2 * WIDTH):
                prefetch(stored, link.own + ahead + s)
    for s in range(0, size, WIDTH):
        store(choice, s, load(belief, s))

    for turn in range(span):
        link = links[np.uint64(collecting + turn)]
        if not (inner or link.sides & sweep.collects):
            continue
        for s in range(0, size if inner else 0, 2 * WIDTH):
            prefetch(stored, link.other + ahead + s)
        own, route = np.int64(link.own), BY_DISTANCE if inner else int(link.route)
        if not stages & COLLECT:
            add_values(stored, link.own, count, size, belief)
            continue
        link_message(graph, sweep, collecting + turn, route, count, size, message, buffer)
        if rounds and route <= BY_SQUARE:
            add_truncated(link, route, sweep.labels[np.uint64(link.neighbour)], size, choice)
        elif rounds:
            add_values(buffer, place_of(graph, CONDITIONAL), count, size, choice)
        for s in range(0, size, WIDTH):
            store_some(stored, own + s, count - s, load(message, s))
            store(belief, s, load(belief, s) + load(message, s))

    floor = least_of(belief, size)
    sweep.floors[node] = floor
    if takers and stages & GIVE:
        share = spread(1 / (max(takers, degree - takers) + (0 if inner else sweep.kept)))
        for s in range(0, size, WIDTH):
            excess = (load(belief, s) - spread(floor)) * share
            store(belief, s, where_less(excess, spread(np.inf), excess, spread(0.0)))
        for turn in range(span):
            link = links[np.uint64(giving + turn)]
            if inner or link.sides & sweep.gives:
                own = np.int64(link.own)
                for s in range(0, size, WIDTH):
                    held = load_some(stored, own + s, count - s, 0.0)
                    store_some(stored, own + s, count - s, held - load(belief, s))
    if rounds:
        sweep.labels[node] = _cheapest(choice, size)


@view
def _cheapest(row: Row, size: int) -> int:
    """The first label of least cost, without a branch."""
    best, places, labels = load(row, 0), counting(0.0), counting(0.0)
    for s in range(WIDTH, size, WIDTH):
        costs, labels = load(row, s), labels + spread(WIDTH)
        places, best = where_less(costs, best, labels, places), lower(costs, best)
    return int(lowest(where_less(spread(lowest(best)), best, spread(np.inf), places)))


@leaf
def diffuse(graph: Graph, sweep: Sweep, first: int, last: int, buffer: Floats) -> None:
    """Let each node in turn meet each of its factors half-way, label by label."""
    belief = scratch(sweep.quads, buffer, place_of(graph, BELIEF))
    message = scratch(sweep.quads, buffer, place_of(graph, MESSAGE))
    for node in range(first, last):
        unary, count = graph.label_start[node], label_count(graph, node)
        for s in range(0, count, WIDTH):
            store(belief, s, load_some(graph.unary, unary + s, count - s, np.inf))
        for index in range(graph.node_start[node], graph.node_start[node + 1]):
            add_values(sweep.stored, sweep.links[index].own, count, count, belief)
        for index in range(graph.node_start[node], graph.node_start[node + 1]):
            link_message(
                graph, sweep, index, sweep.links[index].route, count, count, message, buffer
            )
            own = np.int64(sweep.links[index].own)
            for s in range(0, count, WIDTH):
                held, costs = load_some(sweep.stored, own + s, count - s, 0.0), load(belief, s)
                moved = (load(message, s) - held - costs) * spread(0.5)
                moved = where_less(costs, spread(np.inf), moved, spread(0.0))
                store_some(sweep.stored, own + s, count - s, held + moved)
                store(belief, s, costs + moved)
