"""Labellings of a grid that are made, and improved, a whole chain at a time."""

import numba
import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.chains.lanes import LANES
from engine.kernels.chains.layout import (
    Batch,
    Chains,
    assign,
    factor_ending,
    load_costs,
    new_batch,
    table_of,
)
from engine.kernels.chains.minima import forward
from engine.kernels.graph import Graph
from engine.kernels.jit import kernel, leaf, parallel, prange
from engine.kernels.rows import lesser


@kernel
def label_in_turn(
    graph: Graph,
    chains: Chains,
    crossing: Chains,
    delta: Floats,
    kept: Floats,
    first: int,
    last: int,
    labels: Ints,
) -> None:
    """Label the chains from `last` − 1 down to `first`, each as well as it can be.

    A chain hears the labels of those after it. For those before it stands `kept`, the history
    of the crossing chains from their pixel `first` on.
    """
    batch = new_batch(graph, chains, chains.length + 1)
    for chain in range(last - 1, first - 1, -1):
        used = assign(chains, batch, chain, chains.number)
        load_costs(graph.unary, delta, chains, batch.chain, used, batch.costs)
        _add_history(chains, chain, kept, chain - first, labels, batch.costs)
        _relabel(graph, chains, crossing, batch, used, numba.int64(1), labels)


@leaf
def _add_history(
    chains: Chains, chain: int, kept: Floats, at: int, labels: Ints, costs: Floats
) -> None:
    count, states = chains.labels, chains.groups * chains.labels
    for position in range(chains.length):
        row, lane = divmod(position, LANES)
        history = kept[row, at * states * LANES + lane :]
        if chains.span == 3 and chain + 1 < chains.number:  # the state that has the next label
            after = labels[(chain + 1) * chains.across + position * chains.along]
            for s in range(count):
                costs[(position * count + s) * LANES] += history[
                    (states + s * count + after) * LANES
                ]
            continue
        for s in range(count):
            least = np.inf
            for group in range(chains.groups):
                least = lesser(least, history[np.uint64((group * count + s) * LANES)])
            costs[(position * count + s) * LANES] += least


@parallel
def improve(graph: Graph, chains: Chains, crossing: Chains, labels: Ints, workers: int) -> None:
    """Give each chain in turn its best labels given all the others. The energy never rises."""
    for phase in range(chains.span):  # chains that are a span apart share no factor
        for worker in prange(workers):
            _improve(graph, chains, crossing, labels, phase, numba.int64(worker), workers)


@kernel
def _improve(
    graph: Graph,
    chains: Chains,
    crossing: Chains,
    labels: Ints,
    phase: int,
    worker: int,
    workers: int,
) -> None:
    batch, stride = new_batch(graph, chains, chains.length + 1), LANES * chains.span
    for first in range(phase + worker * stride, chains.number, workers * stride):
        used = assign(chains, batch, first, chains.span)
        _load_unary(graph.unary, chains, batch.chain, used, batch.costs)
        _relabel(graph, chains, crossing, batch, used, chains.span, labels)


@leaf
def _load_unary(unary: Floats, chains: Chains, chain: Ints, used: int, costs: Floats) -> None:
    count = chains.labels
    for position in range(chains.length):
        for lane in range(used):
            own = unary[(chain[lane] * chains.across + position * chains.along) * count :]
            for s in range(count):
                costs[np.uint64((position * count + s) * LANES + lane)] = own[s]


@leaf
def _relabel(
    graph: Graph,
    chains: Chains,
    crossing: Chains,
    batch: Batch,
    used: int,
    places: int,
    labels: Ints,
) -> None:
    """Add the crossing factors that have a chain in their first `places`; then take the best."""
    count, span = chains.labels, chains.span
    for position in range(chains.length):
        for lane in range(used):
            chain, costs = batch.chain[lane], batch.costs[position * count * LANES + lane :]
            for place in range(max(0, chain + span - chains.number), min(places, chain + 1)):
                head = (chain - place) * chains.across + position * chains.along
                factor, index, stride = crossing.factor[head], 0, 0
                for other in range(span):
                    known = 0 if other == place else labels[head + other * chains.across]
                    index, stride = index * count + known, stride * count + (other == place)
                table, weight = table_of(graph, crossing, factor, batch), graph.weight[factor]
                for s in range(count):
                    costs[s * LANES] += weight * table[np.uint64(index + s * stride)]
    forward(graph, chains, batch, used, np.bool_(False))
    for lane in range(used):
        _trace_back(graph, chains, batch, lane, labels)


@leaf
def _trace_back(graph: Graph, chains: Chains, batch: Batch, lane: int, labels: Ints) -> None:
    count, groups, states = chains.labels, chains.groups, chains.groups * chains.labels
    chain, final = batch.chain[lane], batch.history[chains.length * states * LANES + lane :]
    state = 0
    for other in range(states):
        if final[other * LANES] < final[state * LANES]:
            state = other
    group, label = divmod(state, count)
    for position in range(chains.length - 1, -1, -1):
        labels[chain * chains.across + position * chains.along] = label
        best, least = 0, np.inf
        if position >= chains.span - 1:
            factor = factor_ending(chains, chain, position)
            table = table_of(graph, chains, factor, batch)[group * count + label :]
            before = batch.history[(position * states + group) * LANES + lane :]
            for s in range(count):
                cost = before[np.uint64(s * groups * LANES)]
                cost += graph.weight[factor] * table[np.uint64(s * states)]
                if cost < least:
                    best, least = s, cost
        group, label = (best, group) if chains.span == 3 else (0, best)
