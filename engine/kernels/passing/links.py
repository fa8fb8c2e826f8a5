"""What a sweep over the nodes needs to know about each slot, packed in the order of the sweep."""

from typing import Any

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.kernels.factors import is_metric, pair_message
from engine.kernels.graph import (
    POTTS,
    QUADRATIC,
    Graph,
    data_of,
    kind_of,
    label_count,
    node_count,
    node_row,
    order_of,
    scope_of,
    slot_row,
    slots_of,
)
from engine.kernels.jit import inline, leaf
from engine.kernels.passing.dense import is_dense_pair

#: A link's `sides`: whether its factor has a node before this one, and one after it.
BEFORE, AFTER = 1, 2
#: A link's `route`: the quickest way to its message. The first two are truncated costs.
BY_DISTANCE, BY_SQUARE, BY_ROWS, BY_COLUMNS, BY_KIND = range(5)
#: Trying each label difference in turn pays up to this one.
WIDEST_BAND = 12

#: One for each entry of `graph.node_slots`. The last six fields matter only for pairs.
LINK = np.dtype(
    [
        ("own", np.uint32),  # where this slot's δ is stored
        ("sides", np.uint8),
        ("route", np.uint8),
        ("band", np.uint8),  # the greatest label difference that costs less than the cap
        # On a node's first link: whether it has two earlier neighbours and then two later ones,
        # all `BY_DISTANCE`, as a pixel has inside an image.
        ("inner", np.uint8),
        ("other", np.uint32),  # where the δ of the pair's other slot is stored
        ("neighbour", np.int32),
        ("slope", np.float64),  # weighted; for a table, the weight
        ("cap", np.float64),  # weighted; for a table, its start in `graph.data`
    ],
    align=True,
)
Link = Any  # one such record


@leaf
def describe_links(graph: Graph, places: Ints, complete: Array, links: Array) -> None:
    """Fill `links`. `places` says where each slot is stored; `complete` nodes forbid no label."""
    for index in range(len(links)):
        link, slot = links[index], graph.node_slots[index]
        node, factor = graph.scope[slot], graph.slot_factor[slot]
        link.own, link.route, link.sides = places[slot], BY_KIND, _sides(graph, slot)
        if order_of(graph, factor) != 2:
            continue
        partner = 2 * graph.scope_start[factor] + 1 - slot
        neighbour, kind = graph.scope[partner], kind_of(graph, factor)
        link.other, link.neighbour = places[partner], neighbour
        if is_dense_pair(graph, factor):
            link.route = BY_ROWS if slot < partner else BY_COLUMNS
            link.slope, link.cap = graph.weight[factor], graph.data_start[graph.function[factor]]
        elif is_metric(kind) and complete[neighbour]:
            data, weight = data_of(graph, factor), graph.weight[factor]
            band = _band(kind, data, label_count(graph, node))
            if band <= WIDEST_BAND:
                link.route, link.band = BY_SQUARE if kind == QUADRATIC else BY_DISTANCE, band
                link.slope, link.cap = weight * data[1 if kind == POTTS else 0], weight * data[1]
    for node in range(node_count(graph)):
        own = links[graph.node_start[node] : graph.node_start[node + 1]]
        if len(own) == 4:
            own[0].inner = 1
            for at in range(4):
                side = BEFORE if at < 2 else AFTER
                own[0].inner &= own[at].route == BY_DISTANCE and own[at].sides == side


@leaf
def order_slots(graph: Graph, out: Ints) -> None:
    """`graph.node_slots`, with each node's factors that have no earlier node last.

    Both groups are reversed. On a grid, the neighbour that has just been updated then comes last.
    """
    for node in range(node_count(graph)):
        slots, at = slots_of(graph, node), graph.node_start[node]
        for wanted in (BEFORE, 0):
            for index in range(len(slots) - 1, -1, -1):
                if _sides(graph, slots[index]) & BEFORE == wanted:
                    out[at], at = slots[index], at + 1


@inline
def _sides(graph: Graph, slot: int) -> int:
    node, sides = graph.scope[slot], 0
    for other in scope_of(graph, graph.slot_factor[slot]):
        sides |= BEFORE * (other < node) + AFTER * (other > node)
    return sides


@inline
def _band(kind: int, data: Floats, count: int) -> int:
    if kind == POTTS:
        return 0 if data[0] == 0 and 0 <= data[1] < np.inf else WIDEST_BAND + 1
    band = 0
    while band < min(count - 1, WIDEST_BAND + 1):
        if data[0] * (band + 1) * (band + 1 if kind == QUADRATIC else 1) >= data[1]:
            break
        band += 1
    return band


@leaf
def unfold_messages(
    graph: Graph, links: Array, stored: Floats, visits: Ints, dual: Floats, work: Floats
) -> None:
    """δ from one stored row per pair, which is that of the end with the greater `visits`.

    The other end gets all the cost that the pair can still give it.
    """
    source, rest = work[: graph.max_labels], work[graph.max_labels :]
    for node in range(node_count(graph)):
        unary = node_row(graph, graph.unary, node)
        for index in range(graph.node_start[node], graph.node_start[node + 1]):
            link, slot = links[index], graph.node_slots[index]
            if visits[node] < visits[link.neighbour]:
                continue
            factor, row = graph.slot_factor[slot], slot_row(graph, dual, slot)
            for s in range(len(row)):
                row[s] = stored[link.own + s]
                source[s] = -row[s] if unary[s] < np.inf else np.inf
            place = 1 - (slot - graph.scope_start[factor])
            out = slot_row(graph, dual, graph.scope_start[factor] + place)
            pair_message(graph, factor, place, source[: len(row)], out, rest)
            for t in range(len(out)):
                out[t] = out[t] if out[t] < np.inf else 0.0
