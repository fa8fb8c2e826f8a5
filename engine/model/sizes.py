"""The rule on sizes of costs, which holds for arrays and for files alike."""

import numpy as np

from engine.arrays import Floats, frozen
from engine.errors import InputError
from engine.kernels.graph import COMPUTED, Graph
from engine.model.rewriting import forbidding, with_own_functions

#: Programs write huge numbers for infinity, and their sums overflow. A cost from here up forbids
#: its choice, and one this far below zero is refused.
LARGEST_COST = 1e150
#: A cost of a smaller size is read as 0, because dividing by it could overflow.
SMALLEST_COST = 1e-150

#: So many costs stay in the processor's cache.
_PIECE = 1 << 15


def costs_within_range(costs: Floats, what: str) -> Floats:
    """The costs under the rule; the same array if it changes none. They hold no NaN."""
    if costs.size and costs.min() <= -LARGEST_COST:
        raise _too_low(what, costs.min())
    flat = costs.ravel("K")
    pieces = (np.abs(flat[first : first + _PIECE]) for first in range(0, len(flat), _PIECE))
    if not any(map(_is_out_of_range, pieces)):
        return costs
    return np.select([costs >= LARGEST_COST, np.abs(costs) < SMALLEST_COST], [np.inf, 0], costs)


def within_range(graph: Graph) -> Graph:
    """The graph with the rule applied to costs times weights."""
    weight = graph.weight
    if not weight.size:
        return graph
    lightest, heaviest = weight.min(where=weight > 0, initial=1), weight.max()
    if lightest == 1 and heaviest <= 1:
        return graph
    first, finite = graph.data_start[:-1], graph.data < np.inf
    largest = max(graph.data.max(where=finite, initial=0), -graph.data.min())
    if lightest > SMALLEST_COST**0.5 and float(heaviest) * float(largest) < LARGEST_COST:
        return graph
    sizes = np.maximum.reduceat(np.where(finite, np.abs(graph.data), 0), first)[graph.function]
    computed = graph.kind[graph.function] == COMPUTED
    sizes[computed] = graph.data[first[graph.function[computed]]]
    with np.errstate(over="ignore"):
        sizes, lowest = (
            weight * sizes,
            weight * np.minimum.reduceat(graph.data, first).clip(max=0)[graph.function],
        )
    if (least := lowest.min(where=~computed, initial=0)) <= -LARGEST_COST:
        raise _too_low("Costs times their weights", least)
    if (computed & (sizes >= LARGEST_COST)).any():
        raise InputError(f"A computed factor's cap times its weight must be below {LARGEST_COST}.")
    soft = np.logical_and.reduceat(finite, first)[graph.function]
    graph = graph._replace(weight=frozen(np.where(soft & (sizes < SMALLEST_COST), 0.0, weight)))
    if not (huge := np.flatnonzero(sizes >= LARGEST_COST)).size:
        return graph
    graph = with_own_functions(graph, huge, weight[huge])
    limits = np.full(len(graph.kind), np.inf)
    limits[graph.function[huge]] = LARGEST_COST / weight[huge]
    return forbidding(graph, limits)


def _is_out_of_range(sizes: Floats) -> bool:
    if sizes.max() >= LARGEST_COST and (sizes[sizes >= LARGEST_COST] < np.inf).any():
        return True
    return bool(np.count_nonzero(sizes < SMALLEST_COST) > np.count_nonzero(sizes == 0))


def _too_low(what: str, cost: float) -> InputError:
    return InputError(
        f"{what} hold {cost:g}, and a cost must be above {-LARGEST_COST}. To force a choice, give "
        "the others +inf."
    )
