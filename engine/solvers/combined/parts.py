"""Parts of a model, which the exact methods solve."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.kernels.exact.parts import Part
from engine.model import Model


@dataclass(frozen=True)
class Solution:
    """Of a part, by its own costs: the best labelling found, if any, and a lower bound."""

    labels: Ints | None
    bound: float
    #: Whether nothing in the part is better than `labels` or, without those, allowed at all.
    proved: bool
    #: By how much `labels` may miss the optimum all the same, through rounding and tolerances.
    doubt: float = 0.0
    #: Whether the user ended the search.
    interrupted: bool = False


def make_part(model: Model, costs: Floats, factors: Ints) -> Part:
    """The part with these factors, and the labels at which `costs` is finite."""
    first, alive = model.graph.label_start[:-1], np.flatnonzero(costs < np.inf)
    start = np.searchsorted(alive, model.graph.label_start)
    return Part(start, alive - np.repeat(first, np.diff(start)), costs[alive], factors)


def whole(model: Model) -> Part:
    return make_part(model, model.graph.unary, np.arange(model.factor_count))


def holding(model: Model, costs: Floats, free: Bools, labels: Ints) -> Floats:
    """`costs`, but the nodes that are not free have only the label given, for nothing."""
    result = np.where(np.repeat(free, model.label_counts), costs, np.inf)
    result[(model.graph.label_start[:-1] + labels)[~free]] = 0.0
    return result


def members_in(model: Model, nodes: Bools) -> Ints:
    """How many of each factor's nodes are among those marked."""
    graph = model.graph
    return np.bincount(graph.slot_factor[nodes[graph.scope]], minlength=model.factor_count)


def nodes_of(model: Model, factors: Bools) -> Bools:
    graph = model.graph
    return np.bincount(graph.scope[factors[graph.slot_factor]], minlength=model.variable_count) > 0


def grown(model: Model, nodes: Bools) -> Bools:
    """The nodes, and their neighbours."""
    return nodes | nodes_of(model, members_in(model, nodes) > 0)


def table_sizes(model: Model, part: Part) -> Floats:
    """How many labellings each factor of a part has."""
    graph, bits = model.graph, np.log2(np.diff(part.start))
    totals = np.bincount(graph.slot_factor, bits[graph.scope], model.factor_count)
    return np.exp2(np.minimum(totals[part.factors], 200))
