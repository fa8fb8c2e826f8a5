"""What only pictures and hand-overs ask of chains: min-marginals, and a labelling's slack."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.chains.lanes import LANES, load, spread, store
from engine.kernels.chains.layout import (
    Batch,
    Chains,
    assign,
    load_costs,
    load_levels,
    new_batch,
    transitions_to,
    unload,
)
from engine.kernels.chains.minima import forward
from engine.kernels.graph import Graph
from engine.kernels.jit import kernel, leaf
from engine.kernels.simd import lower


@kernel
def min_marginals(
    graph: Graph, chains: Chains, delta: Floats, messages: Floats, out: Floats
) -> None:
    """For each pixel and label, how far above its minimum the chain must be to use them.

    Unless it is empty, `messages` receives the least cost of all that precedes them.
    """
    batch = new_batch(graph, chains, chains.length + 1)
    for first in range(0, chains.number, LANES):
        used = assign(chains, batch, first, 1)
        load_costs(graph.unary, delta, chains, batch.chain, used, batch.costs)
        forward(graph, chains, batch, used, len(messages) > 0)
        if len(messages):
            unload(batch.found, chains, batch.chain, used, 1.0, np.bool_(False), messages)
        _backward(graph, chains, batch, used)
        unload(batch.found, chains, batch.chain, used, 1.0, np.bool_(False), out)


@leaf
def _backward(graph: Graph, chains: Chains, batch: Batch, used: int) -> None:
    count, groups, states = chains.labels, chains.groups, chains.groups * chains.labels
    now, earlier = batch.beliefs[: states * LANES], batch.beliefs[states * LANES :]
    never, minimum = spread(np.inf), load(batch.beliefs, 0)
    for state in range(states):
        store(now, state, spread(0.0))
    for position in range(chains.length - 1, -1, -1):
        load_levels(graph, chains, batch, used, position)
        for state in range(states):
            store(earlier, state, never)
        for group in range(groups):
            pool = never
            for label in range(count):
                state, at = group * count + label, position * count + label
                through = load(batch.history, (position + 1) * states + state) + load(now, state)
                known = load(batch.found, at) if group else never
                store(batch.found, at, lower(through - minimum, known))
                rest = load(now, state) + load(batch.costs, at)
                pool = lower(rest, pool)
                for k in transitions_to(chains, state):
                    cost, source = rest + load(batch.levels, chains.level[k]), chains.source[k]
                    store(earlier, source, lower(cost, load(earlier, source)))
            pool += load(batch.levels, len(chains.levels) - 1)
            for state in range(group, states, groups):
                store(earlier, state, lower(pool, load(earlier, state)))
        now, earlier = earlier, now


@kernel
def add_slack(
    graph: Graph, chains: Chains, delta: Floats, labels: Ints, values: Floats, out: Floats
) -> None:
    """Add to each pixel what the labelling loses by its way into that pixel's state.

    `values` are the factors' costs. A chain's losses sum to its energy less its minimum.
    """
    batch = new_batch(graph, chains, chains.length + 1)
    count, states = chains.labels, chains.groups * chains.labels
    for first in range(0, chains.number, LANES):
        used = assign(chains, batch, first, 1)
        load_costs(graph.unary, delta, chains, batch.chain, used, batch.costs)
        forward(graph, chains, batch, used, np.bool_(False))
        for lane in range(used):
            state, reached = 0, 0.0
            for position in range(chains.length):
                node = (first + lane) * chains.across + position * chains.along
                state = (state * count + labels[node]) % states
                cost = reached + batch.costs[(position * count + labels[node]) * LANES + lane]
                if position >= chains.span - 1:
                    cost += values[chains.factor[node - (chains.span - 1) * chains.along]]
                reached = batch.history[((position + 1) * states + state) * LANES + lane]
                if position == chains.length - 1:
                    reached = batch.beliefs[lane]
                out[node] += cost - reached if reached < np.inf else np.inf
