"""Exact maximisation of the smooth dual over one block of δ: a slot, or all slots of a node."""

import numba
import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.cliques.listed import Lists, Work, listed, load_extra, scan_all, soft_minimum
from engine.kernels.cliques.marginals import GRADIENT, Soft, mismatch, soft_factor
from engine.kernels.exponential import exponentiate
from engine.kernels.graph import Graph, label_count, node_row, order_of, slot_row, slots_of
from engine.kernels.jit import inline, leaf
from engine.kernels.reparametrisation import reparametrised_row
from engine.kernels.rows import fill, lesser
from engine.kernels.vectors import largest


@leaf
def _take_message(
    graph: Graph, lists: Lists, slot: int, dual: Floats, tau: float, work: Work
) -> None:
    """Set a slot's δ to its factor's soft minimum over the other places, for each label.

    Each label has its own floor, so the result is exact however unlikely the label is.
    """
    factor, out = graph.slot_factor[slot], slot_row(graph, dual, slot)
    order, place = order_of(graph, factor), slot - graph.scope_start[factor]
    load_extra(graph, lists, factor, dual, tau, work)
    fill(work.extra[work.bases[place] - 1 : work.bases[place] + len(out)], 0.0)
    default, default_cost = lists.default[factor], lists.default[factor]
    for base in work.bases[:order]:
        default_cost += work.extra[base - 1]
    scan_all(graph, lists, factor, work)

    rows, values = listed(graph, lists, factor, False, work)
    labels, weights = rows[place:], work.costs[: lists.size[factor]]
    floors, sums = work.mass[: len(out) + 1], work.share[: len(out) + 1]  # `ANY` comes first
    fill(floors, default_cost)
    for entry in range(len(weights)):
        at = np.uint64(labels[np.uint64(entry * order)] + 1)
        floors[at] = lesser(floors[at], weights[entry])
    for s in range(len(floors)):
        floors[s], sums[s] = lesser(floors[s], floors[0]), 0.0
    for entry in range(len(weights)):
        at = np.uint64(labels[np.uint64(entry * order)] + 1)
        weights[entry] = tau * (floors[at] - weights[entry])
    exponentiate(weights)  # ∞ − ∞ gives 0
    if default < np.inf:
        scaled, weight = work.gaps[: len(weights)], graph.weight[factor]
        for entry in range(len(weights)):
            scaled[entry] = tau * (weight * values[entry] - default)
        exponentiate(scaled)
        for entry in range(len(weights)):
            weights[entry] -= weights[entry] * scaled[entry]
        sums[0] = np.exp(tau * (floors[0] - default_cost))
    for entry in range(len(weights)):
        sums[np.uint64(labels[np.uint64(entry * order)] + 1)] += weights[entry]

    unary = node_row(graph, graph.unary, graph.scope[slot])
    for s in range(len(out)):
        whole = sums[s + 1]
        if sums[0] > 0:
            whole += sums[0] * np.exp(tau * (floors[s + 1] - floors[0]))
        out[s] = floors[s + 1] - np.log(whole) / tau if unary[s] < np.inf else 0.0


@inline
def _share_out(graph: Graph, node: int, slots: Ints, dual: Floats, row: Floats) -> None:
    """Split a node's costs evenly between itself and the factors of some of its slots."""
    costs = row[: label_count(graph, node)]
    reparametrised_row(graph, node, dual, costs)
    for slot in slots:
        own = slot_row(graph, dual, slot)
        for s in range(len(own)):
            if costs[s] < np.inf:
                own[s] -= costs[s] / (len(slots) + 1)


@leaf
def update_stars(
    graph: Graph, lists: Lists, nodes: Ints, dual: Floats, tau: float, work: Work
) -> None:
    for node in nodes:
        for slot in slots_of(graph, node):
            _take_message(graph, lists, slot, dual, tau, work)
        _share_out(graph, node, slots_of(graph, node), dual, work.mass)


@leaf
def update_slots(
    graph: Graph, lists: Lists, slots: Ints, dual: Floats, tau: float, work: Work
) -> None:
    for at in range(len(slots)):
        _take_message(graph, lists, slots[at], dual, tau, work)
        _share_out(graph, graph.scope[slots[at]], slots[at : at + 1], dual, work.mass)


@leaf
def rank_slots(graph: Graph, first: int, last: int, gradient: Floats, tree: Floats) -> None:
    """Enter these slots' gradients in a tournament tree, whose second half is the slots."""
    for slot in range(first, last):
        at = len(graph.scope) + slot
        tree[at] = largest(slot_row(graph, gradient, slot))
        while at > 1:
            at //= 2
            tree[at] = max(tree[2 * at], tree[2 * at + 1])


@leaf
def update_steepest(
    graph: Graph,
    lists: Lists,
    chosen: Ints,
    dual: Floats,
    tau: float,
    work: Work,
    soft: Soft,
    gradient: Floats,
    tree: Floats,
) -> None:
    """Update the star with the largest gradient, once for each place of `chosen`, and list them.

    `soft`, `gradient` and `tree` are kept up to date.
    """
    for turn in range(len(chosen)):
        at = 1
        while at < len(graph.scope):
            at = 2 * at + (tree[2 * at + 1] > tree[2 * at])
        node = graph.scope[at - len(graph.scope)]
        chosen[turn] = node
        update_stars(graph, lists, chosen[turn : turn + 1], dual, tau, work)
        row = node_row(graph, soft.node_marginals, node)
        reparametrised_row(graph, node, dual, row)
        soft_minimum(row, tau, row)
        for slot in slots_of(graph, node):
            factor = graph.slot_factor[slot]
            soft_factor(graph, lists, factor, dual, tau, numba.int64(GRADIENT), soft, work)
            mismatch(graph, factor, soft, gradient)
            first, last = graph.scope_start[factor], graph.scope_start[factor + 1]
            rank_slots(graph, first, last, gradient, tree)
