"""A grid's rows, or its columns, as chains that are worked through `LANES` at a time.

A chain's *state* at a pixel is that pixel's label c if factors are pairs, and the labels (b, c) of
the pixel before and this one if they are triples. A factor leads from the state (a, b), numbered
a·groups + b, to the state (b, c), numbered b·labels + c; pairs have the one group b = 0. Every
factor is a pattern: it costs a default, except for the listed transitions, which are cheaper.
Before its first pixel a chain is in state 0, and transitions are free until a factor fits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flag, Floats, Ints
from engine.kernels.chains.lanes import LANES, load, spread, store
from engine.kernels.factors import tabulate
from engine.kernels.graph import Graph
from engine.kernels.jit import inline, kernel, leaf, view
from engine.kernels.simd import lower, prefetch

Indices = NDArray[np.uint32]

#: How many pixels ahead a chain's memory is asked for, and the values in a cache line.
_AHEAD, _LINE = 4, 8


class Chains(NamedTuple):
    number: int
    length: int
    across: int  # from a pixel to the same pixel of the next chain
    along: int  # from a pixel to the next of its chain
    span: int
    labels: int
    groups: int
    sign: float  # a pixel's costs in its chain are θ ÷ 2 + sign·δ
    factor: Ints  # pixel -> the factor that starts there
    #: Whether all factors have the function `table`. If not, every table entry is its own level.
    shared: bool
    table: Floats
    levels: Floats  # the distinct costs of listed transitions, and then the default
    start: Indices  # state -> the first listed transition that leads to it
    #: transition -> the state that it leads to, and then a number that is no state. Hot loops
    #: end by this: counted ones are unrolled, which costs more than two or three transitions do.
    target: Indices
    source: Indices  # transition -> the state that it leaves
    level: Indices  # transition -> its place in `levels`


class Batch(NamedTuple):
    """Room for the chains in the lanes. The arrays up to `weights` have a lane as the last axis."""

    costs: Floats  # per pixel and label
    found: Floats  # per pixel and label: what a pass has worked out
    history: Floats  # per pixel and state
    beliefs: Floats  # per state, twice
    levels: Floats  # of the factors at one pixel, weighted
    weights: Floats  # of the factors that `levels` is for
    table: Floats
    work: Floats
    chain: Ints  # lane -> chain, or -1 in the last lanes if they are idle


@kernel
def new_batch(graph: Graph, chains: Chains, depth: int) -> Batch:
    """`depth` is how many numbers the history keeps for each state, over the whole chain."""
    states, size = chains.groups * chains.labels, chains.length * chains.labels * LANES
    return Batch(
        np.zeros(size),
        np.empty(size + LANES),  # a chain's total takes two places, even with one label in all
        np.empty(states * depth * LANES),
        np.empty(2 * states * LANES),
        np.zeros(len(chains.levels) * LANES),
        np.zeros(LANES),
        np.empty(states * chains.labels),
        np.empty(graph.max_block),
        np.empty(LANES, np.int64),
    )


@inline
def batch_count(chains: Chains) -> int:
    return (chains.number + LANES - 1) // LANES


@inline
def assign(chains: Chains, batch: Batch, first: int, step: int) -> int:
    """Put every `step`-th chain from `first` in the lanes, and return how many are in use."""
    used = min(LANES, (chains.number - first + step - 1) // step)
    for lane in range(LANES):
        batch.chain[lane] = first + lane * step if lane < used else -1
    return used


@leaf
def load_costs(
    unary: Floats, delta: Floats, chains: Chains, chain: Ints, used: int, costs: Floats
) -> None:
    count = chains.labels
    for position in range(chains.length):
        for lane in range(used):
            at = (chain[lane] * chains.across + position * chains.along) * count
            _fetch_ahead(unary, chains, at)
            _fetch_ahead(delta, chains, at)
            out = position * count * LANES + lane
            for s in range(count):
                cost = 0.5 * unary[np.uint64(at + s)] + chains.sign * delta[np.uint64(at + s)]
                costs[np.uint64(out + s * LANES)] = cost


@inline
def _fetch_ahead(values: Floats, chains: Chains, at: int) -> None:
    """The processor foresees neither a column's stride nor so many rows at once."""
    for offset in range(0, chains.labels, _LINE):
        prefetch(values, at + _AHEAD * chains.along * chains.labels + offset)


@leaf
def unload(
    found: Floats, chains: Chains, chain: Ints, used: int, scale: float, adding: Flag, out: Floats
) -> None:
    """Write or add `scale` times what was found to an array in label layout."""
    count = chains.labels
    for position in range(chains.length):
        for lane in range(used):
            at = (chain[lane] * chains.across + position * chains.along) * count
            _fetch_ahead(out, chains, at)
            own = position * count * LANES + lane
            for s in range(count):
                before = out[np.uint64(at + s)] if adding else 0.0
                out[np.uint64(at + s)] = scale * found[np.uint64(own + s * LANES)] + before


@view
def transitions_to(chains: Chains, state: int) -> range:
    return range(chains.start[np.uint64(state)], chains.start[np.uint64(state + 1)])


@inline
def factor_ending(chains: Chains, chain: int, position: int) -> int:
    return chains.factor[chain * chains.across + (position - chains.span + 1) * chains.along]


@view
def table_of(graph: Graph, chains: Chains, factor: int, batch: Batch) -> Floats:
    """A factor's dense table, without its weight."""
    if not chains.shared:
        tabulate(graph, factor, batch.table, batch.work)
    return chains.table if chains.shared else batch.table


@inline
def load_levels(graph: Graph, chains: Chains, batch: Batch, used: int, position: int) -> bool:
    """Set `batch.levels` for the factors that end at a position; return whether they changed."""
    if position < chains.span - 1:
        store(batch.weights, 0, spread(-1.0))
        for level in range(len(chains.levels)):
            store(batch.levels, level, spread(0.0))
        return True
    if not chains.shared:
        _load_tables(graph, chains, batch, used, position)
        return True
    changed = False
    for lane in range(used):
        weight = graph.weight[factor_ending(chains, batch.chain[lane], position)]
        changed |= weight != batch.weights[lane]
        batch.weights[lane] = weight
    if changed:
        weights = load(batch.weights, 0)
        for level in range(len(chains.levels)):
            cost = weights * spread(chains.levels[level])
            store(batch.levels, level, lower(cost, spread(np.inf)))  # 0·inf is an unused default
    return changed


@leaf
def _load_tables(graph: Graph, chains: Chains, batch: Batch, used: int, position: int) -> None:
    for lane in range(used):
        factor = factor_ending(chains, batch.chain[lane], position)
        for level in range(tabulate(graph, factor, batch.table, batch.work)):
            batch.levels[level * LANES + lane] = graph.weight[factor] * batch.table[level]
    store(batch.levels, len(chains.levels) - 1, spread(np.inf))
