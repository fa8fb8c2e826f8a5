"""Min-sum along chains: the least cost of reaching each state."""

import numpy as np

from engine.arrays import Flag, Floats, Ints
from engine.kernels.chains.lanes import LANES, load, spread, store
from engine.kernels.chains.layout import (
    Batch,
    Chains,
    assign,
    batch_count,
    load_costs,
    load_levels,
    new_batch,
)
from engine.kernels.graph import Graph
from engine.kernels.jit import kernel, leaf, parallel, prange
from engine.kernels.rows import copy
from engine.kernels.simd import lower
from engine.kernels.team import claim, new_board


@parallel
def minima(graph: Graph, chains: Chains, delta: Floats, kept: Floats, workers: int) -> Floats:
    """Each chain's least energy.

    `kept` has a row for each batch of chains, which receives as much of the end of its history
    as fits.
    """
    out, board = np.empty(chains.number), new_board(batch_count(chains))
    for _ in prange(workers):
        _minimise(graph, chains, delta, kept, out, board)
    return out


@kernel
def _minimise(
    graph: Graph, chains: Chains, delta: Floats, kept: Floats, out: Floats, board: Ints
) -> None:
    batch = new_batch(graph, chains, chains.length + 1 if kept.size else 2)
    first = claim(board) * LANES
    while first >= 0:
        used = assign(chains, batch, first, 1)
        load_costs(graph.unary, delta, chains, batch.chain, used, batch.costs)
        forward(graph, chains, batch, used, np.bool_(False))
        for lane in range(used):
            out[first + lane] = batch.beliefs[lane]
        if kept.size:
            copy(batch.history[-kept.shape[1] :], kept[first // LANES])
        first = claim(board) * LANES


@leaf
def forward(graph: Graph, chains: Chains, batch: Batch, used: int, hearing: Flag) -> None:
    """Fill the history with the least cost of reaching each state. A short one is used as a ring.

    The chains' minima are left at the start of `beliefs`, and if `hearing`, messages in `found`.
    """
    count, groups, states = chains.labels, chains.groups, chains.groups * chains.labels
    history, never, before = batch.history, spread(np.inf), 0
    for state in range(states):
        store(history, state, never if state else spread(0.0))
    for position in range(chains.length):
        load_levels(graph, chains, batch, used, position)
        after, k = before + states if (before + states) * LANES < len(history) else 0, np.uint64(0)
        for group in range(groups):
            pool = never
            for label in range(count):
                pool = lower(load(history, before + label * groups + group), pool)
            pool += load(batch.levels, len(chains.levels) - 1)
            for label in range(count):
                state, at, best = group * count + label, position * count + label, pool
                while chains.target[k] == state:
                    cost = load(history, before + chains.source[k])
                    best = lower(cost + load(batch.levels, chains.level[k]), best)
                    k += np.uint64(1)
                store(history, after + state, best + load(batch.costs, at))
                if hearing:
                    store(batch.found, at, lower(best, load(batch.found, at)) if group else best)
        before = after
    best = never
    for state in range(states):
        best = lower(load(history, before + state), best)
    store(batch.beliefs, 0, best)
