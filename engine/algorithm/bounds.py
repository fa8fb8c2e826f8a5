"""Lower bounds that allow for their own rounding.

A solver's sum of minima is kept as it is where rounding cannot matter, which is the usual case and
costs nothing. Elsewhere it is found again with every term moved against it by its possible error.
"""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.kernels.reparametrisation import local_minima, reparametrised_unary
from engine.model import Model
from engine.model.precision import EPSILON


def dual_bound(model: Model, dual: Floats) -> float:
    """The lower bound that any finite δ gives."""
    return assured_at(model, model.constant + float(local_minima(model.graph, dual).sum()), dual)


def assured_at(model: Model, claimed: float, dual: Floats) -> float:
    """`assured`, for a sum of the minima at δ."""
    error = model.precision.error_with(reach_of(dual))
    return assured(model, claimed, error, lambda: cautious_bound(model, dual))


def assured(
    model: Model, claimed: float, error: float, cautious: Callable[[], float] | None = None
) -> float:
    """The bound `claimed`, if it holds to the model's tolerance, and otherwise a lower one.

    `error` is a rough limit to its rounding. `cautious` gives a valid bound, at more expense.
    """
    precision = model.precision
    if not (claimed > -math.inf and error < math.inf):  # δ has overflowed
        return precision.floor
    if error <= (tolerance := precision.tolerance(claimed)):
        return claimed
    safe = max(precision.floor, cautious() if cautious else claimed - error)
    return claimed if claimed - safe <= tolerance else safe


def cautious_bound(model: Model, dual: Floats) -> float:
    """The bound of δ, less all that rounding can have added.

    A choice is made cheaper by a share of its own δ. So a huge δ does no harm at a dear choice.
    """
    graph, nodes = model.graph, model.variable_count
    share = EPSILON * (4 + max(int(np.diff(graph.node_start).max()), model.order))
    margin, costs = share * np.abs(dual), np.empty(len(graph.unary))
    reparametrised_unary(graph, dual - margin, costs)
    minima = local_minima(graph, dual + margin)
    minima[:nodes] = np.minimum.reduceat(costs, graph.label_start[:-1])
    return model.constant + cautious_sum(minima, share, model.constant)


def cautious_sum(terms: Floats, share: float, constant: float) -> float:
    """For terms that may each be out by this share, and to which `constant` will be added."""
    summing = EPSILON * math.log2(len(terms) + 1)
    return float(terms.sum() - (share + summing) * np.abs(terms).sum() - EPSILON * abs(constant))


def reach_of(values: Floats) -> float:
    """The largest size among them."""
    return float(max(values.max(initial=0), -values.min(initial=0)))
