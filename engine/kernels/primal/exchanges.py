"""Tabu search over one-to-one matchings. A move gives a point a partner, and rehouses its owner."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.jit import inline, leaf


class Assignments(NamedTuple):
    """An assignment is a place in label layout. A node's are sorted by partner, "none" last."""

    start: Ints  # node -> its first assignment
    node: Ints
    partner: Ints  # from 0; "none" is one more than the last
    unary: Floats
    #: The finite costs between assignments, as a symmetric matrix in sorted sparse rows.
    row_start: Ints
    column: Ints
    cost: Floats


@inline
def _find(values: Ints, low: int, end: int, wanted: int) -> int:
    """Where a sorted span has a value, or -1."""
    high = end
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if low < end and values[low] == wanted else -1


@inline
def _between(own: Assignments, one: int, other: int) -> float:
    at = _find(own.column, own.row_start[one], own.row_start[one + 1], other)
    return own.cost[at] if at >= 0 else 0.0


@inline
def _spread(own: Assignments, assignment: int, sign: float, costs: Floats) -> None:
    for at in range(own.row_start[assignment], own.row_start[assignment + 1]):
        costs[own.column[at]] += sign * own.cost[at]


@inline
def _priced(
    own: Assignments, taken: Ints, owner: Ints, costs: Floats, new: int
) -> tuple[float, int]:
    """What a move costs, and what the point that it displaces takes: the freed partner, or none."""
    old, rival = taken[own.node[new]], owner[own.partner[new]]
    change = costs[new] - costs[old]
    if rival < 0 or rival == own.node[new]:
        return change, -1
    lost, none = taken[rival], own.start[rival + 1] - 1
    change += _between(own, old, lost) - costs[lost]
    swap = _find(own.partner, own.start[rival], none, own.partner[old])
    swapped = costs[swap] + _between(own, new, swap) if swap >= 0 else np.inf
    if swapped < costs[none]:
        return change + swapped, swap
    return change + costs[none], none


@inline
def _take(own: Assignments, taken: Ints, owner: Ints, costs: Floats, new: int) -> None:
    node = own.node[new]
    _spread(own, taken[node], -1.0, costs)
    _spread(own, new, 1.0, costs)
    if owner[own.partner[taken[node]]] == node:
        owner[own.partner[taken[node]]] = -1
    taken[node], owner[own.partner[new]], owner[-1] = new, node, -1


@leaf
def tabu_search(
    own: Assignments,
    taken: Ints,
    tenures: Ints,
    best: Ints,
    owner: Ints,
    costs: Floats,
    barred: Ints,
) -> None:
    """Make a move for each of `tenures` from the matching `taken`, and keep the `best` on the way.

    Each is the cheapest that does not go back to an assignment left within its tenure, unless that
    beats the best. `owner` comes filled with -1, `costs` with the unary costs, and `barred` with 0.
    """
    for node in range(len(taken)):
        _spread(own, taken[node], 1.0, costs)
        best[node], owner[own.partner[taken[node]]], owner[-1] = taken[node], node, -1
    above_best = 0.0
    for move in range(len(tenures)):
        least, chosen, rehoused = np.inf, -1, -1
        for new in range(len(costs)):
            if new == taken[own.node[new]] or costs[new] == np.inf:
                continue
            change, other = _priced(own, taken, owner, costs, new)
            is_tabu = barred[new] > move or (other >= 0 and barred[other] > move)
            if change < least and (not is_tabu or above_best + change < -1e-9 * abs(change)):
                least, chosen, rehoused = change, new, other
        for new in (rehoused, chosen):
            if new >= 0:
                barred[taken[own.node[new]]] = move + tenures[move]
                _take(own, taken, owner, costs, new)
        above_best += least if chosen >= 0 else 0.0
        if above_best < 0:
            above_best = 0.0
            for node in range(len(taken)):
                best[node] = taken[node]
