"""Sum-product along chains: the smoothed minimum of each, and its marginals.

A weight exp(−τ·cost) is held as a *wide* number: a factor near 1 and, in the next place, a whole
exponent of 2 (−inf for zero). Nothing underflows at any τ, and sums need neither exp nor log.
The way back carries probabilities, so it skips the states that have next to none.
"""

import math

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.chains.lanes import (
    LANES,
    Lanes,
    above,
    load,
    spread,
    store,
)
from engine.kernels.chains.layout import (
    Batch,
    Chains,
    assign,
    batch_count,
    load_costs,
    load_levels,
    new_batch,
    transitions_to,
    unload,
)
from engine.kernels.exponential import two_to, wide_power, widen
from engine.kernels.graph import Graph
from engine.kernels.jit import inline, kernel, leaf, parallel, prange
from engine.kernels.simd import higher, lower
from engine.kernels.team import claim, new_board

_NEGLIGIBLE = 1e-18
#: While a factor's weights span fewer powers of 2 than this, the default's term swamps all that
#: could underflow, and plain products do.
_MILD = 800.0


@parallel
def soft_minima(
    graph: Graph,
    chains: Chains,
    delta: Floats,
    tau: float,
    scale: float,
    adding: bool,
    out: Floats,
    workers: int,
) -> Floats:
    """Each chain's −log Σ exp(−τ·energy) ÷ τ.

    Unless `out` is empty, `scale` times the marginals are written or added to it.
    """
    minima, board = np.empty(chains.number), new_board(batch_count(chains))
    for _ in prange(workers):
        _work(graph, chains, delta, tau, scale, adding, out, minima, board)
    return minima


@kernel
def _work(
    graph: Graph,
    chains: Chains,
    delta: Floats,
    tau: float,
    scale: float,
    adding: bool,
    out: Floats,
    minima: Floats,
    board: Ints,
) -> None:
    batch = new_batch(graph, chains, 2 * (chains.length + 1))
    own = np.empty(2 * len(batch.costs))
    pools = np.empty(chains.length * chains.groups * LANES)
    gains = np.empty(2 * len(batch.levels))
    rate, first = -tau / math.log(2), claim(board) * LANES
    while first >= 0:
        used = assign(chains, batch, first, 1)
        load_costs(graph.unary, delta, chains, batch.chain, used, batch.costs)
        _forward(graph, chains, batch, used, rate, own, pools, gains)
        for lane in range(used):
            minima[first + lane] = (math.log2(batch.found[lane]) + batch.found[LANES + lane]) / rate
        if len(out):
            _backward(graph, chains, batch, used, rate, own, pools, gains)
            unload(batch.found, chains, batch.chain, used, scale, adding, out)
        first = claim(board) * LANES


@inline
def _pool(wide: Floats, first: int, step: int, count: int, plain: Floats) -> tuple[Lanes, Lanes]:
    """The sum of some wide numbers. `plain` receives each of them at the sum's exponent."""
    top, total = spread(-np.inf), spread(0.0)
    for term in range(count):
        top = higher(load(wide, 2 * (first + term * step) + 1), top)
    for term in range(count):
        at = first + term * step
        store(plain, at, load(wide, 2 * at) * two_to(load(wide, 2 * at + 1) - top))
        total += load(plain, at)
    return total, top


@leaf
def _weigh_levels(levels: Floats, rate: float, gains: Floats) -> bool:
    """The default's weight, last, and by how much each other level's exceeds it.

    Returns whether the factors are *mild*. Then all their levels are given one exponent.
    """
    last = len(levels) // LANES - 1
    default, default_power = wide_power(load(levels, last) * spread(rate))
    store(gains, 2 * last, default)
    store(gains, 2 * last + 1, default_power)
    top = default_power
    for level in range(last):
        factor, power = wide_power(load(levels, level) * spread(rate))
        store(gains, 2 * level, factor - default * two_to(default_power - power))
        store(gains, 2 * level + 1, power)
        top = higher(power, top)
    if above(top - default_power, spread(_MILD))[1]:
        return False
    for level in range(last + 1):
        store(gains, 2 * level, load(gains, 2 * level) * two_to(load(gains, 2 * level + 1) - top))
        store(gains, 2 * level + 1, top)
    return True


@leaf
def _forward(
    graph: Graph,
    chains: Chains,
    batch: Batch,
    used: int,
    rate: float,
    own: Floats,
    pools: Floats,
    gains: Floats,
) -> None:
    """Fill the history with each state's weight, and leave the total at the start of `found`.

    `own` receives the weights of the pixels' own costs, and `pools` each group's top exponent.
    `batch.beliefs` begins with the probabilities of the last states.
    """
    count, groups, history, plain = chains.labels, chains.groups, batch.history, batch.beliefs
    states, default, mild = groups * count, 2 * len(chains.levels) - 2, False
    for state in range(states):
        store(history, 2 * state, spread(1.0))
        store(history, 2 * state + 1, spread(-np.inf if state else 0.0))
    shift, shifts = spread(0.0), spread(0.0)  # keeps the exponents small, and so exact
    for position in range(chains.length):
        if load_levels(graph, chains, batch, used, position):
            mild = _weigh_levels(batch.levels, rate, gains)
        for at in range(position * count, (position + 1) * count):
            factor, power = wide_power(load(batch.costs, at) * spread(rate))
            store(own, 2 * at, factor)
            store(own, 2 * at + 1, power - shift)
        shifts += shift
        shift, k = spread(-1e300), np.uint64(0)
        before = history[2 * position * states * LANES :]
        for group in range(groups):
            pool, pool_power = _pool(before, group, groups, count, plain)
            store(pools, position * groups + group, pool_power)
            pool, pool_power = pool * load(gains, default), pool_power + load(gains, default + 1)
            for label in range(count):
                state, total, top = group * count + label, pool, pool_power
                if mild:
                    while chains.target[k] == state:
                        total += load(plain, chains.source[k]) * load(gains, 2 * chains.level[k])
                        k += np.uint64(1)
                else:
                    total, top, k = _arrive(chains, state, k, before, gains, pool, pool_power)
                at = 2 * (position * count + label)
                factor, power = widen(total * load(own, at))
                power += top + load(own, at + 1)
                store(before, 2 * (states + state), factor)
                store(before, 2 * (states + state) + 1, power)
                shift = higher(power, shift)
    total, top = _pool(history[2 * chains.length * states * LANES :], 0, 1, states, plain)
    store(batch.found, 0, total)
    store(batch.found, 1, top + shifts)
    for state in range(states):
        store(batch.beliefs, state, load(plain, state) / higher(total, spread(1.0)))


@inline
def _arrive(
    chains: Chains,
    state: int,
    first: np.uint64,
    before: Floats,
    gains: Floats,
    pool: Lanes,
    pool_power: Lanes,
) -> tuple[Lanes, Lanes, np.uint64]:
    """The default's term plus those of the listed transitions to a state, as a wide number.

    The transitions begin at `first`, and where they end is returned too.
    """
    top, k = pool_power, first
    while chains.target[k] == state:
        source, level = 2 * chains.source[k], 2 * chains.level[k]
        top = higher(load(before, source + 1) + load(gains, level + 1), top)
        k += np.uint64(1)
    total, k = pool * two_to(pool_power - top), first
    while chains.target[k] == state:
        source, level = 2 * chains.source[k], 2 * chains.level[k]
        power = load(before, source + 1) + load(gains, level + 1)
        total += load(before, source) * load(gains, level) * two_to(power - top)
        k += np.uint64(1)
    return total, top, k


@leaf
def _backward(
    graph: Graph,
    chains: Chains,
    batch: Batch,
    used: int,
    rate: float,
    own: Floats,
    pools: Floats,
    gains: Floats,
) -> None:
    """Share each state's probability among the terms of its sum; `found` gets the marginals."""
    count, groups = chains.labels, chains.groups
    states, default, mild = groups * count, 2 * len(chains.levels) - 2, False
    now, earlier = batch.beliefs[: states * LANES], batch.beliefs[states * LANES :]
    zero, negligible = spread(0.0), spread(_NEGLIGIBLE)
    most = spread(_MILD + 64)  # only the rounding of enormous exponents gives more
    for position in range(chains.length - 1, -1, -1):
        if load_levels(graph, chains, batch, used, position):
            mild = _weigh_levels(batch.levels, rate, gains)
        for state in range(states):
            store(earlier, state, zero)
        for at in range(position * count, (position + 1) * count):
            store(batch.found, at, zero)
        before = batch.history[2 * position * states * LANES :]
        for group in range(groups):
            pooled, pool_power, heard = zero, load(pools, position * groups + group), False
            for label in range(count):
                state, at = group * count + label, position * count + label
                belief, alive = above(load(now, state), negligible)
                if not alive:
                    continue
                belief, heard = lower(belief, spread(1.0)), True
                store(batch.found, at, load(batch.found, at) + belief)
                share = belief * load(own, 2 * at) / load(before, 2 * (states + state))
                offset = load(own, 2 * at + 1) - load(before, 2 * (states + state) + 1)
                scaled = share * two_to(lower(most, pool_power + load(gains, default + 1) + offset))
                pooled += scaled
                if mild:  # the sources' own weights are multiplied in below
                    for k in transitions_to(chains, state):
                        source, gain = chains.source[k], load(gains, 2 * chains.level[k])
                        store(earlier, source, load(earlier, source) + scaled * gain)
                    continue
                for k in transitions_to(chains, state):
                    source, level = chains.source[k], 2 * chains.level[k]
                    power = load(before, 2 * source + 1) + load(gains, level + 1) + offset
                    term = (
                        load(before, 2 * source) * load(gains, level) * two_to(lower(most, power))
                    )
                    store(earlier, source, load(earlier, source) + share * term)
            pooled = pooled * load(gains, default)
            heard = heard if mild else above(pooled, negligible)[1]
            for label in range(count if heard else 0):
                state = label * groups + group
                weight = load(before, 2 * state) * two_to(load(before, 2 * state + 1) - pool_power)
                listed = load(earlier, state) * weight if mild else load(earlier, state)
                store(earlier, state, listed + pooled * weight)
        now, earlier = earlier, now
