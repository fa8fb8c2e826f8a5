"""The steps of ADMM on copies x¹, ..., xᴰ of a fractional labelling, tied by Σ Aᵈxᵈ = 0.

Only the Gram matrix G of the Aᵈ matters, and only (Aᵈ)ᵀy of the multipliers y.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats
from engine.kernels.graph import Graph, label_count, node_row, scope_of, slots_of
from engine.kernels.jit import CHUNKS, chunk_range, leaf, parallel, prange
from engine.kernels.primal.multilinear import Reading, buffer_size, has_place, node_slope
from engine.kernels.simplex import project_row
from engine.kernels.team import claim, new_board

#: A squared change below this is not made, so that a node can come to rest.
_STILL = 1e-16
#: No weight grows beyond this. With negative costs of order 3 or more, copies could overflow.
HEAVIEST = 10.0


class Copies(NamedTuple):
    """The first three have a row in label layout for each copy."""

    points: Floats
    pulls: Floats  # (Aᵈ)ᵀy
    slopes: Floats  # pᵈ, as last computed
    stale: Bools  # per copy and node: whether a neighbour has changed since then
    restless: Bools  # per node: whether its copies or multipliers changed in the last iteration
    moved: Floats  # per node: the squared change of its copies in this iteration


class Update(NamedTuple):
    """The update of one copy."""

    copy: int
    gram: Floats  # that copy's row of G
    penalty: float
    simplex: bool  # whether the weights must sum to 1, or only not be negative


@parallel
def update_copy(
    graph: Graph, reading: Reading, copies: Copies, update: Update, first: int, last: int
) -> int:
    """Minimise the augmented Lagrangian in one copy; return how many slopes were computed."""
    computed, board = np.zeros(CHUNKS, np.int64), new_board(CHUNKS)
    for _ in prange(CHUNKS):
        chunk, buffer = claim(board), np.empty(graph.max_labels + buffer_size(graph))
        while chunk >= 0:
            span = chunk_range(first, last, chunk)
            computed[chunk] = _update_nodes(graph, reading, copies, update, span, buffer)
            chunk = claim(board)
    return computed.sum()


@leaf
def _update_nodes(
    graph: Graph,
    reading: Reading,
    copies: Copies,
    update: Update,
    span: tuple[int, int],
    buffer: Floats,
) -> int:
    copy, gram, points = update.copy, update.gram, copies.points
    work, computed = buffer[graph.max_labels :], 0
    step = 1 / (update.penalty * gram[copy])
    for node in range(span[0], span[1]):
        if not (copies.stale[copy, node] or copies.restless[node] or copies.moved[node] > 0):
            continue
        at, target = graph.label_start[node], buffer[: label_count(graph, node)]
        slope = node_row(graph, copies.slopes[copy], node)
        if copies.stale[copy, node]:
            node_slope(graph, reading, node, copy, points, slope, work)
            copies.stale[copy, node] = False
            computed += 1
        for s in range(len(target)):
            target[s] = -step * (slope[s] + copies.pulls[copy, at + s])
        for other in range(len(gram)):
            if other != copy and gram[other] != 0:
                share, source = gram[other] / gram[copy], node_row(graph, points[other], node)
                for s in range(len(target)):
                    target[s] -= share * source[s]
        for s in range(len(target)):
            if graph.unary[at + s] == np.inf:
                target[s] = -np.inf
        if update.simplex:
            project_row(target, work)
        own, change = node_row(graph, points[copy], node), 0.0
        for s in range(len(target)):
            target[s] = min(max(target[s], 0.0), HEAVIEST)
            change += (target[s] - own[s]) ** 2
        if change < _STILL:
            continue
        for s in range(len(target)):
            own[s] = target[s]
        copies.moved[node] += change
        for slot in slots_of(graph, node):  # threads may both set a flag, but none reads it now
            if has_place(graph, reading, slot, copy):
                scope = scope_of(graph, graph.slot_factor[slot])
                swap = int(scope[copy] != node)
                for place in range(len(scope)):
                    if place != copy:
                        copies.stale[place, scope[place ^ swap]] = True
    return computed


@parallel
def update_multipliers(graph: Graph, copies: Copies, gram: Floats, penalty: float) -> float:
    """y ← y + ρ·Σ Aᵈxᵈ. Returns the residual: the squared disagreement and change of the copies."""
    residuals = np.zeros(CHUNKS)
    for chunk in prange(CHUNKS):
        residuals[chunk] = _update_pulls(graph, copies, gram, penalty, chunk)
    return residuals.sum()


@leaf
def _update_pulls(graph: Graph, copies: Copies, gram: Floats, penalty: float, chunk: int) -> float:
    points, residual = copies.points, 0.0
    first, last = chunk_range(0, len(copies.moved), chunk)
    for node in range(first, last):
        if not (copies.restless[node] or copies.moved[node] > 0):
            continue
        change = copies.moved[node]
        for copy in range(len(gram)):
            for other in range(copy):
                tie = -gram[copy, other]  # the rows of G sum to 0
                if tie == 0:
                    continue
                for at in range(graph.label_start[node], graph.label_start[node + 1]):
                    difference = points[copy, at] - points[other, at]
                    copies.pulls[copy, at] += penalty * tie * difference
                    copies.pulls[other, at] -= penalty * tie * difference
                    change += tie * difference * difference
        copies.restless[node], copies.moved[node] = change >= _STILL, 0.0
        residual += change
    return residual
