"""Messages along links, for sweeps over the nodes.

A row has `count` labels, and is worked on in quads up to `size`. Helpers that loop over a row are
inlined before compiling, so that the loops unroll where the size is a constant.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.kernels.factors import add_conditional, load_dual, min_message, pair_message
from engine.kernels.graph import Graph, label_count, order_of
from engine.kernels.jit import inline, leaf, view
from engine.kernels.passing.dense import to_columns, to_rows
from engine.kernels.passing.links import BY_KIND, BY_ROWS, BY_SQUARE, Link
from engine.kernels.quads import (
    WIDTH,
    Row,
    beside,
    counting,
    load,
    load_some,
    lowest,
    magnitude,
    spread,
    store,
    where_less,
)
from engine.kernels.rows import fill
from engine.kernels.simd import lower

COLLECT, GIVE = 1, 2
#: The rows of the buffer. The factors' work space follows them.
BELIEF, CHOICE, _SOURCE, MESSAGE, CONDITIONAL, _WORK = range(6)


class Sweep(NamedTuple):
    links: Array
    stored: Floats  # δ, at the places that the links name
    floors: Floats  # receives each node's least reparametrised cost
    labels: Ints
    #: A `marker` of 0, or of the quads in a row if all rows have as many. The compiler then unrolls
    #: the loops over labels, and keeps the rows in registers.
    quads: Array
    collects: int  # the `sides` of the links to collect from
    gives: int  # and of those to give to
    kept: int = 0  # how many further shares a node keeps
    backward: bool = False
    rounds: bool = False  # whether to label each node given those it collects from; pairs only
    stages: int = COLLECT | GIVE


@inline
def place_of(graph: Graph, row: int) -> int:
    return row * WIDTH * (graph.max_labels // WIDTH + 1)


@inline
def buffer_size(graph: Graph) -> int:
    return place_of(graph, _WORK) + graph.max_block + graph.work_size


@view
def add_values(values: Floats, at: int, count: int, size: int, row: Row) -> None:
    for s in range(0, size, WIDTH):
        store(row, s, load(row, s) + load_some(values, at + s, count - s, 0.0))


@view
def least_of(row: Row, size: int) -> float:
    floor = load(row, 0)
    for s in range(WIDTH, size, WIDTH):
        floor = lower(floor, load(row, s))
    return lowest(floor)


@view
def link_message(
    graph: Graph,
    sweep: Sweep,
    index: int,
    route: int,
    count: int,
    size: int,
    out: Row,
    buffer: Floats,
) -> None:
    """The least cost of a link's factor for each label of its node; finite even if forbidden."""
    link = sweep.links[np.uint64(index)]
    if route <= BY_SQUARE:
        _truncated_message(link, route, sweep.stored, count, size, out)
    else:
        _other_message(graph, sweep, index, count, buffer)
        for s in range(0, size, WIDTH):
            costs = load_some(buffer, place_of(graph, MESSAGE) + s, count - s, 0.0)
            store(out, s, where_less(costs, spread(np.inf), costs, spread(0.0)))


@view
def _truncated_message(
    link: Link, route: int, stored: Floats, count: int, size: int, out: Row
) -> None:
    """Costs creep one label further in each turn, for what that further label adds."""
    for s in range(0, size, WIDTH):
        store(out, s, spread(0.0) - load_some(stored, link.other + s, count - s, -np.inf))
    ceiling, rise, turns = spread(least_of(out, size) + link.cap), link.slope, np.int64(link.band)
    while turns:
        before, costs = spread(np.inf), load(out, 0)
        for s in range(0, size, WIDTH):
            after = load(out, s + WIDTH) if s + WIDTH < size else spread(np.inf)
            store(out, s, lower(costs, beside(before, costs, after) + spread(rise)))
            before, costs = costs, after
        turns, rise = turns - 1, rise + (2 * link.slope if route == BY_SQUARE else 0.0)
    for s in range(0, size, WIDTH):
        store(out, s, lower(load(out, s), ceiling))


@view
def add_truncated(link: Link, route: int, label: int, size: int, row: Row) -> None:
    """Add what a Potts or truncated pair costs if its other end has the label."""
    offsets, slope, cap = counting(-label), spread(link.slope), spread(link.cap)
    for s in range(0, size, WIDTH):
        distance = offsets * offsets if route == BY_SQUARE else magnitude(offsets)
        store(row, s, load(row, s) + lower(slope * distance, cap))
        offsets = offsets + spread(WIDTH)


@inline
def _other_message(graph: Graph, sweep: Sweep, index: int, count: int, buffer: Floats) -> None:
    """Fill the buffer's message row and, when rounding, its row of conditional costs."""
    link = sweep.links[index]
    if link.route == BY_KIND:
        _message_by_kind(graph, sweep.links, sweep.stored, index, buffer)
        if sweep.rounds:
            _conditional_by_kind(graph, graph.node_slots[index], sweep.labels, buffer)
        return
    others = _load_source(graph, link, sweep.stored, buffer)
    source, out = place_of(graph, _SOURCE), place_of(graph, MESSAGE)
    start, label = int(link.cap), sweep.labels[link.neighbour]
    if link.route == BY_ROWS:
        to_rows(graph.data, start, (count, others), link.slope, buffer, source, out)
        start, step = start + label, others
    else:
        to_columns(graph.data, start, (others, count), link.slope, buffer, source, out)
        start, step = start + label * count, 1
    for s in range(count if sweep.rounds else 0):
        cost = link.slope * graph.data[np.uint64(start + s * step)]
        buffer[np.uint64(place_of(graph, CONDITIONAL) + s)] = cost


@inline
def _load_source(graph: Graph, link: Link, stored: Floats, buffer: Floats) -> int:
    """Lay out −δ of the pair's other end, +inf where forbidden; return its label count."""
    unary, count = graph.label_start[link.neighbour], label_count(graph, link.neighbour)
    at, never = place_of(graph, _SOURCE), spread(np.inf)
    for s in range(0, count, WIDTH):
        costs = spread(0.0) - load_some(stored, link.other + s, count - s, 0.0)
        allowed = load_some(graph.unary, unary + s, count - s, np.inf)
        store(buffer, at + s, where_less(allowed, never, costs, never))
    return count


@leaf
def _message_by_kind(
    graph: Graph, links: Array, stored: Floats, index: int, buffer: Floats
) -> None:
    slot = graph.node_slots[index]
    factor, count = graph.slot_factor[slot], label_count(graph, graph.scope[slot])
    place, out = slot - graph.scope_start[factor], buffer[place_of(graph, MESSAGE) :][:count]
    extra = buffer[place_of(graph, _WORK) :]
    work = extra[graph.max_block :]
    if order_of(graph, factor) == 2:
        others = _load_source(graph, links[index], stored, buffer)
        pair_message(graph, factor, place, buffer[place_of(graph, _SOURCE) :][:others], out, work)
    else:
        load_dual(graph, factor, stored, extra)
        min_message(graph, factor, place, extra, out, work)


@leaf
def _conditional_by_kind(graph: Graph, slot: int, labels: Ints, buffer: Floats) -> None:
    out = buffer[place_of(graph, CONDITIONAL) :][: label_count(graph, graph.scope[slot])]
    fill(out, 0.0)
    add_conditional(graph, slot, labels, out)
