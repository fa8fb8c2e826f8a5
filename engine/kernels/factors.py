"""The operations that every kind of factor supplies, so that solvers need not know the kinds.

`extra` and the `out` of `min_marginals` are in the factor's block layout (see
`engine.kernels.graph`) and may be longer than the block. Extra costs may be +inf. `work` has
`graph.work_size` places.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.graph import (
    ANY,
    COMPUTED,
    PATTERN,
    PN_POTTS,
    POTTS,
    QUADRATIC,
    TABLE,
    Graph,
    data_of,
    edges_of,
    entries_of,
    kind_of,
    label_count,
    node_row,
    order_of,
    place_row,
    scope_of,
)
from engine.kernels.jit import inline, leaf
from engine.kernels.pairs import (
    metric_message,
    metric_value,
    table_to_first,
    table_to_second,
)
from engine.kernels.patterns import (
    add_pattern_row,
    pattern_message,
    pattern_min_marginals,
    pattern_minimiser,
    pattern_value,
)
from engine.kernels.rows import add, copy, fill, least_at, lesser
from engine.kernels.tables import outer_sum, table_min_marginals, table_minimiser


@inline
def is_metric(kind: int) -> bool:
    """Whether the kind is Potts, truncated linear or truncated quadratic."""
    return POTTS <= kind <= QUADRATIC


@inline
def is_pattern(kind: int) -> bool:
    return PATTERN <= kind <= PN_POTTS


@inline
def value(graph: Graph, factor: int, labels: Ints) -> float:
    """The factor's cost under a labelling of the whole model."""
    kind, data, scope = kind_of(graph, factor), data_of(graph, factor), scope_of(graph, factor)
    if is_metric(kind):
        result = metric_value(kind, data, labels[scope[0]], labels[scope[1]])
    elif kind == TABLE:
        index = 0
        for node in scope:
            index = index * label_count(graph, node) + labels[node]
        result = data[index]
    elif kind == COMPUTED:
        result = 0.0
        for place in range(len(scope)):
            node = scope[place]
            result += data[1 + place] * graph.label_values[graph.label_start[node] + labels[node]]
        result = lesser(abs(result), data[0])
    else:
        result = pattern_value(data, entries_of(graph, factor), scope, labels)
    return graph.weight[factor] * result


@inline
def add_conditional(graph: Graph, slot: int, labels: Ints, out: Floats) -> None:
    """Add the factor's cost for each label of the slot's node, the others keeping theirs.

    The node's own entry of `labels` changes meanwhile, and is put back.
    """
    factor, node = graph.slot_factor[slot], graph.scope[slot]
    kind, first = kind_of(graph, factor), graph.scope_start[factor]
    if is_metric(kind):
        data, other = data_of(graph, factor), labels[graph.scope[2 * first + 1 - slot]]
        for s in range(len(out)):
            out[s] += graph.weight[factor] * metric_value(kind, data, s, other)
        return
    kept = labels[node]
    if is_pattern(kind):
        data, entries = data_of(graph, factor), entries_of(graph, factor)
        weight, scope = graph.weight[factor], scope_of(graph, factor)
        add_pattern_row(data, entries, weight, scope, slot - first, labels, out)
    else:
        for s in range(len(out)):
            labels[node] = s
            out[s] += value(graph, factor, labels)
    labels[node] = kept


@leaf
def tabulate(graph: Graph, factor: int, out: Floats, work: Floats) -> int:
    """Write the function's dense table, without the weight; return its size.

    `work` needs only `graph.max_block` places.
    """
    kind, data, edges = kind_of(graph, factor), data_of(graph, factor), edges_of(graph, factor)
    order, size = len(edges) - 1, 1
    for place in range(order):
        size *= edges[place + 1] - edges[place]
    if kind == TABLE:
        copy(data, out)
    elif is_metric(kind):
        count = edges[1] - edges[0]
        for index in range(size):
            out[index] = metric_value(kind, data, index // count, index % count)
    elif kind == COMPUTED:
        for place in range(order):
            values = node_row(graph, graph.label_values, scope_of(graph, factor)[place])
            row = place_row(edges, work, place)
            for s in range(len(row)):
                row[s] = data[1 + place] * values[s]
        outer_sum(edges, work, 0, order, out)
        cap = data[0]
        for index in range(size):
            out[index] = lesser(abs(out[index]), cap)
    else:
        fill(out[:size], data[0])
        entries = entries_of(graph, factor)
        for entry in range(len(data) - 1):
            index, span = 0, 1
            for place in range(order):
                label, count = entries[entry * order + place], edges[place + 1] - edges[place]
                index = index * count + max(label, 0)
                span *= count if label == ANY else 1
            fill(out[index : index + span], data[1 + entry])
    return size


@inline
def _computed_table(graph: Graph, factor: int, work: Floats) -> tuple[Floats, Floats]:
    """A computed function's table, made in `work`, and the rest of `work`."""
    table = work[graph.max_block :]
    size = tabulate(graph, factor, table, work)
    return table[:size], table[size:]


@leaf
def min_marginals(graph: Graph, factor: int, extra: Floats, out: Floats, work: Floats) -> None:
    """For each place and label, the least of cost + extra costs, that place's own included."""
    kind, data, edges = kind_of(graph, factor), data_of(graph, factor), edges_of(graph, factor)
    weight = graph.weight[factor]
    if is_metric(kind):
        for place in range(2):
            target = place_row(edges, out, place)
            metric_message(kind, data, weight, place_row(edges, extra, 1 - place), target, work)
            add(place_row(edges, extra, place), target)
    elif kind == TABLE:
        table_min_marginals(data, weight, edges, extra, out, work)
    elif kind == COMPUTED:
        table, rest = _computed_table(graph, factor, work)
        table_min_marginals(table, weight, edges, extra, out, rest)
    else:
        pattern_min_marginals(data, entries_of(graph, factor), weight, edges, extra, out, work)


@leaf
def _loaded_message(graph: Graph, factor: int, place: int, out: Floats, work: Floats) -> None:
    """`min_message` for the extra costs that stand at the start of `work`."""
    edges, block = edges_of(graph, factor), graph.max_block
    fill(place_row(edges, work, place), 0.0)
    if is_pattern(kind_of(graph, factor)):
        data, entries = data_of(graph, factor), entries_of(graph, factor)
        weight, own = graph.weight[factor], out[: edges[place + 1] - edges[place]]
        pattern_message(data, entries, weight, edges, place, work[:block], own, work[block:])
        return
    min_marginals(graph, factor, work[:block], work[block : 2 * block], work[2 * block :])
    copy(place_row(edges, work[block:], place), out)


@inline
def pair_message(
    graph: Graph, factor: int, place: int, source: Floats, out: Floats, work: Floats
) -> None:
    """`min_message` for a factor of order 2; `source` is the extra cost of the other place."""
    kind, data, weight = kind_of(graph, factor), data_of(graph, factor), graph.weight[factor]
    if is_metric(kind):
        metric_message(kind, data, weight, source, out, work)
    elif kind == TABLE and place == 0:
        table_to_first(data, weight, source, out)
    elif kind == TABLE:
        table_to_second(data, weight, source, out)
    else:
        copy(source, place_row(edges_of(graph, factor), work, 1 - place))
        _loaded_message(graph, factor, place, out, work)


@leaf
def min_message(
    graph: Graph, factor: int, place: int, extra: Floats, out: Floats, work: Floats
) -> None:
    """For each label of one place, the least of cost + the extra costs of the other places."""
    edges = edges_of(graph, factor)
    if order_of(graph, factor) == 2:
        pair_message(graph, factor, place, place_row(edges, extra, 1 - place), out, work)
    else:
        copy(extra[: edges[-1] - edges[0]], work)
        _loaded_message(graph, factor, place, out, work)


@leaf
def minimiser(graph: Graph, factor: int, extra: Floats, labels: Ints, work: Floats) -> float:
    """The least of cost + extra costs. `labels` receives a label per place that attains it."""
    kind, data, edges = kind_of(graph, factor), data_of(graph, factor), edges_of(graph, factor)
    weight = graph.weight[factor]
    if kind == TABLE:
        return table_minimiser(data, weight, edges, extra, labels, work)
    if kind == COMPUTED:
        table, rest = _computed_table(graph, factor, work)
        return table_minimiser(table, weight, edges, extra, labels, rest)
    if is_pattern(kind):
        entries = entries_of(graph, factor)
        return pattern_minimiser(data, entries, weight, edges, extra, labels, work)
    first, second = place_row(edges, extra, 0), place_row(edges, extra, 1)
    row = work[: len(first)]
    metric_message(kind, data, weight, second, row, work[len(first) :])
    add(first, row)
    labels[0] = least_at(row)
    best = row[labels[0]]
    for t in range(len(row)):
        row[t] = second[t] + weight * metric_value(kind, data, labels[0], t)
    labels[1] = least_at(row)
    return best


@inline
def load_dual(graph: Graph, factor: int, dual: Floats, extra: Floats) -> None:
    """Make `extra` the reparametrisation of a factor: −δ, and +inf at forbidden labels."""
    edges, scope = edges_of(graph, factor), scope_of(graph, factor)
    for place in range(len(scope)):
        unary, row = node_row(graph, graph.unary, scope[place]), place_row(edges, extra, place)
        own = dual[edges[place] : edges[place + 1]]
        for s in range(len(row)):
            row[s] = -own[s] if unary[s] < np.inf else np.inf
