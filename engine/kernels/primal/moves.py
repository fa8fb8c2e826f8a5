"""Moves in which each node either keeps its label or takes the one that a proposal offers it.

In a move's network the source side takes the offer. `ceiling` is read in place of +inf.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.factors import is_metric, value
from engine.kernels.graph import Graph, data_of, kind_of, label_count, order_of, scope_of, slots_of
from engine.kernels.jit import inline, kernel, leaf
from engine.kernels.pairs import metric_value
from engine.kernels.primal.maxflow import Network, set_capacities
from engine.kernels.rows import lesser
from engine.kernels.simd import prefetch

#: A difference below this share of its terms is taken for rounding error.
_NOISE = 1e-13
#: How many nodes ahead a cost is asked for, on the guess that the labels there are the same.
_AHEAD = 32


@leaf
def offer_label(graph: Graph, label: int, labels: Ints, offers: Ints) -> None:
    """Offer `label` to the nodes that have and allow it, and to the others their own."""
    for node in range(len(labels)):
        at = graph.label_start[node] + label
        prefetch(graph.unary, at + _AHEAD * graph.max_labels)
        allowed = label < label_count(graph, node) and graph.unary[at] < np.inf
        offers[node] = label if allowed else labels[node]


@leaf
def capped_value(graph: Graph, factor: int, labels: Ints, ceiling: float) -> float:
    return lesser(value(graph, factor, labels), ceiling)


@inline
def pair_costs(
    graph: Graph, factor: int, labels: Ints, offers: Ints, ceiling: float, trial: Ints
) -> tuple[float, float, float, float]:
    """What a pair (p, q) costs if neither moves, if only p does, if only q does, and if both do.

    `trial` has a place per node.
    """
    slot, kind = graph.scope_start[factor], kind_of(graph, factor)
    p, q = graph.scope[slot], graph.scope[slot + 1]
    if is_metric(kind):
        data, weight = data_of(graph, factor), graph.weight[factor]
        return (
            lesser(weight * metric_value(kind, data, labels[p], labels[q]), ceiling),
            lesser(weight * metric_value(kind, data, offers[p], labels[q]), ceiling),
            lesser(weight * metric_value(kind, data, labels[p], offers[q]), ceiling),
            lesser(weight * metric_value(kind, data, offers[p], offers[q]), ceiling),
        )
    trial[p], trial[q] = offers[p], labels[q]
    only_p = capped_value(graph, factor, trial, ceiling)
    trial[p], trial[q] = labels[p], offers[q]
    only_q = capped_value(graph, factor, trial, ceiling)
    neither = capped_value(graph, factor, labels, ceiling)
    return neither, only_p, only_q, capped_value(graph, factor, offers, ceiling)


@inline
def flushed(number: float, size: float) -> float:
    """0 for what is left when numbers of this size cancel. Such crumbs would each need a path."""
    return number if abs(number) > _NOISE * size else 0.0


@inline
def charge(net: Network, node: int, cost: float) -> None:
    """Add to what a node pays for moving."""
    net.excess[node] = flushed(net.excess[node] - cost, abs(cost))


@leaf
def load_expansion(
    graph: Graph,
    labels: Ints,
    offers: Ints,
    ceiling: float,
    flows: Floats,
    net: Network,
    trial: Ints,
) -> int:
    """Make the cuts of `net` cost what the moves do; return how many pairs had to be overpriced.

    The network has an edge per pair, and for each Pn Potts factor two more nodes, each with an
    edge to all members. All are in the order of the factors. `flows` holds any guess at the flow
    along each pair's edge, and receives that edge's capacity without it.
    """
    for node in range(len(labels)):
        at = graph.label_start[node]
        prefetch(graph.unary, at + _AHEAD * graph.max_labels + labels[node])
        prefetch(graph.unary, at + _AHEAD * graph.max_labels + offers[node])
        net.excess[node] = graph.unary[at + labels[node]] - graph.unary[at + offers[node]]
    edge, extra, overpriced = 0, len(labels), 0
    for factor in range(len(graph.weight)):
        slot, order = graph.scope_start[factor], order_of(graph, factor)
        if order > 2:
            _load_pn_potts(graph, factor, labels, offers, ceiling, net, edge, extra)
            edge, extra = edge + 2 * order, extra + 2
            continue
        neither, only_p, only_q, both = pair_costs(graph, factor, labels, offers, ceiling, trial)
        only_p, only_q, both = only_p - neither, only_q - neither, both - neither
        coupling = only_p + only_q - both
        if coupling < 0:  # no cut costs this, so charge more for the dearer of the lone moves
            overpriced += flushed(coupling, abs(only_p) + abs(only_q) + abs(neither)) < 0
            only_p, coupling = both - only_q if only_p > only_q else only_p, 0.0
        even = only_p - both / 2
        there = min(max(flushed(even - flows[edge], abs(even)), 0.0), coupling)
        set_capacities(net, edge, there, flushed(coupling - there, coupling))
        flows[edge] = even
        charge(net, graph.scope[slot], only_p - there)
        charge(net, graph.scope[slot + 1], both - (only_p - there))
        edge += 1
    return overpriced


@leaf
def _load_pn_potts(
    graph: Graph,
    factor: int,
    labels: Ints,
    offers: Ints,
    ceiling: float,
    net: Network,
    edge: int,
    extra: int,
) -> None:
    """One extra node earns the discount if no member moves, and the other if all that can do."""
    mixed = lesser(graph.weight[factor] * data_of(graph, factor)[0], ceiling)
    staying = mixed - capped_value(graph, factor, labels, ceiling)
    moving = mixed - capped_value(graph, factor, offers, ceiling)
    net.excess[extra], net.excess[extra + 1] = -staying, moving
    scope = scope_of(graph, factor)
    for place in range(len(scope)):
        free = labels[scope[place]] != offers[scope[place]]
        set_capacities(net, edge + place, staying * free, 0.0)
        set_capacities(net, edge + len(scope) + place, 0.0, moving * free)


@kernel
def saving(graph: Graph, labels: Ints, moved: Ints, nodes: Ints, ceiling: float) -> float:
    """How much less `moved` costs than `labels`, from which it differs only at `nodes`.

    It is 0 where rounding could explain it.
    """
    seen = np.zeros(len(graph.weight), np.bool_)
    result, size = 0.0, 0.0
    for node in nodes:
        at = graph.label_start[node]
        difference = graph.unary[at + labels[node]] - graph.unary[at + moved[node]]
        result, size = result + difference, size + abs(difference)
        for slot in slots_of(graph, node):
            factor = graph.slot_factor[slot]
            if not seen[factor]:
                seen[factor] = True
                difference = lesser(value(graph, factor, labels), ceiling)
                difference -= lesser(value(graph, factor, moved), ceiling)
                result, size = result + difference, size + abs(difference)
    return flushed(result, size)


@leaf
def take_offers_singly(graph: Graph, labels: Ints, offers: Ints, ceiling: float) -> None:
    """Let each node in turn take its offer if that alone lowers the energy.

    An overpriced or undecided cut can miss even these moves.
    """
    for node in range(len(labels)):
        own, at = labels[node], graph.label_start[node]
        if offers[node] == own:
            continue
        saved = graph.unary[at + own] - graph.unary[at + offers[node]]
        for slot in slots_of(graph, node):
            labels[node] = offers[node]
            after = capped_value(graph, graph.slot_factor[slot], labels, ceiling)
            labels[node] = own
            saved += capped_value(graph, graph.slot_factor[slot], labels, ceiling) - after
        if saved > 0:
            labels[node] = offers[node]
