"""One factor's soft minimum and marginals, from its live entries."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.cliques.listed import (
    Lists,
    Work,
    find_live,
    has_any,
    listed,
    load_extra,
)
from engine.kernels.exponential import exponentiate
from engine.kernels.graph import (
    Entries,
    Graph,
    edges_of,
    node_count,
    node_row,
    order_of,
    slot_row,
)
from engine.kernels.jit import inline, leaf, summing
from engine.kernels.rows import fill

#: How much a pass works out. Each includes those before it.
VALUE, GRADIENT, HESSIAN = range(3)


class Soft(NamedTuple):
    """What a pass finds."""

    minima: Floats  # the soft minimum of each node, then of each factor
    expected: Floats  # per factor: its mean cost, without δ
    node_marginals: Floats  # μ_i, in label layout
    marginals: Floats  # μ_ci, in slot layout


@summing
def _weigh(weights: Floats, scaled: Floats, values: Floats, default: float) -> tuple[float, float]:
    """Take the default's part out of each weight. Returns their sum, and that of weight·cost."""
    whole = expected = 0.0
    if default < np.inf:
        for at in range(len(weights)):
            expected += weights[at] * (values[at] - default)
            weights[at] -= weights[at] * scaled[at]
            whole += weights[at]
        return whole, expected
    for at in range(len(weights)):
        expected += weights[at] * values[at]
        whole += weights[at]
    return whole, expected


@inline
def alternate(turn: int, count: int) -> np.uint64:
    """Take turns between the halves of a list. Neighbours add to one sum, and must wait for it."""
    return np.uint64((turn >> 1) + (turn & 1) * ((count + 1) >> 1))


@inline
def _spread_rows(
    order: int, rows: Entries, live: Ints, weights: Floats, bases: Ints, mass: Floats
) -> None:
    for turn in range(len(live)):
        at = alternate(turn, len(live))
        first, weight = live[at] * order, weights[at]
        for place in range(order):
            mass[np.uint64(bases[place] + rows[np.uint64(first + place)])] += weight


@leaf
def _spread(rows: Entries, live: Ints, weights: Floats, bases: Ints, mass: Floats) -> None:
    if len(bases) == 2:
        _spread_rows(2, rows, live, weights, bases, mass)
    elif len(bases) == 3:
        _spread_rows(3, rows, live, weights, bases, mass)
    elif len(bases) == 4:
        _spread_rows(4, rows, live, weights, bases, mass)
    else:
        _spread_rows(len(bases), rows, live, weights, bases, mass)


@leaf
def soft_factor(
    graph: Graph,
    lists: Lists,
    factor: int,
    dual: Floats,
    tau: float,
    depth: int,
    soft: Soft,
    work: Work,
) -> tuple[int, bool, float, float]:
    """One factor's soft minimum and, beyond `VALUE`, its marginals.

    The live entries stay in `work.live`, and their weights in `work.costs`. Returns their number,
    whether they are the shortlist's, the default's weight, and the sum of all weights.
    """
    default, weight = lists.default[factor], graph.weight[factor]
    default_cost = load_extra(graph, lists, factor, dual, tau, work)
    best, count, short = find_live(graph, lists, factor, default_cost, tau, work)
    live, weights, costs = work.live[:count], work.costs[:count], work.table[:count]
    (rows, values), scaled = listed(graph, lists, factor, short, work), work.gaps[:count]
    for at in range(count):
        entry = np.uint64(live[at])
        weights[at], costs[at] = tau * (best - work.costs[entry]), weight * values[entry]
    exponentiate(weights)
    rest = 0.0
    if default < np.inf:
        for at in range(count):
            scaled[at] = tau * (costs[at] - default)
        exponentiate(scaled)
        rest = np.exp(tau * (best - default_cost))
    whole, expected = _weigh(weights, scaled, costs, default)
    whole += rest
    soft.minima[node_count(graph) + factor] = best - np.log(whole) / tau
    if depth == VALUE:
        return count, short, rest, whole

    soft.expected[factor] = expected / whole + (default if default < np.inf else 0.0)
    edges, bases = edges_of(graph, factor), work.bases[: order_of(graph, factor)]
    fill(work.mass[: edges[-1] - edges[0] + len(bases)], 0.0)
    _spread(rows, live, weights, bases, work.mass)
    for place in range(len(bases)):
        out, mass = soft.marginals[edges[place] : edges[place + 1]], work.mass[bases[place] :]
        if has_any(graph, lists, factor):
            spread, share = rest + work.mass[bases[place] - 1], work.share[bases[place] :]
            for s in range(len(out)):
                mass[s] += spread * share[s]
        for s in range(len(out)):
            out[s] = mass[s] * (1 / whole)
    return count, short, rest, whole


@leaf
def mismatch(graph: Graph, factor: int, soft: Soft, gradient: Floats) -> None:
    """A factor's block of the gradient, μ_ci − μ_i."""
    for slot in range(graph.scope_start[factor], graph.scope_start[factor + 1]):
        own, out = slot_row(graph, soft.marginals, slot), slot_row(graph, gradient, slot)
        theirs = node_row(graph, soft.node_marginals, graph.scope[slot])
        for s in range(len(out)):
            out[s] = own[s] - theirs[s]
