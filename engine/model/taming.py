"""An equivalent model without the huge numbers that would drown the others.

A penalty such as 1e20 becomes +inf, but only once a labelling has been found that costs less than
any one such penalty: then no optimum pays it, and every bound holds for the model as given. A huge
cost that all labellings pay is set aside. Labels, factors and the layout of δ stay as they are.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, frozen
from engine.kernels.graph import COMPUTED, LINEAR, QUADRATIC
from engine.kernels.search import search
from engine.model.model import Model
from engine.model.rewriting import forbidding, with_own_functions

#: From so many typical costs on, a cost is a penalty; and a cost that all pay is set aside.
_PENALTY, _OFFSET = 1e6, 1e9
#: If the smallest penalties must be paid, those so many times larger may still be avoidable.
_NEXT_TIER, _TIERS = 1e3, 4
_SEARCHES = 5


@dataclass(frozen=True)
class Tamed:
    """A labelling that `model` allows costs its energy there plus the sum of `offsets`."""

    model: Model
    offsets: tuple[float, ...] = ()


def tamed(model: Model) -> Tamed:
    precision = model.precision
    limit = precision.typical * max(_PENALTY, 10 * precision.terms)
    if not limit < precision.magnitude < np.inf or model.is_contradictory:
        return Tamed(model)
    result = _without_offsets(model, _OFFSET * precision.typical)
    for _ in range(_TIERS):
        spreads = np.concatenate([high - low for low, high in _ranges(model)])
        if not (spreads > limit).any():
            break
        found = _without_offsets(_hardened(model, limit), _OFFSET * precision.typical)
        if _has_labelling_within(found.model, limit / 2):
            return found
        limit = _NEXT_TIER * spreads[spreads > limit].min()
    return result


def _ranges(model: Model) -> tuple[tuple[Floats, Floats], ...]:
    return model.unary_ranges, model.factor_ranges


def _hardened(model: Model, limit: float) -> Model:
    """With +inf for costs that are at least `limit` above the least of their node or factor."""
    graph, (low, high) = model.graph, model.factor_ranges
    above = graph.unary - np.repeat(model.unary_ranges[0], model.label_counts)
    graph = graph._replace(unary=frozen(np.where(above >= limit, np.inf, graph.unary)))
    if (wide := np.flatnonzero(high - low > limit)).size:
        weights = graph.weight[wide]
        graph = with_own_functions(graph, wide, np.floor(np.log2(weights) / 4))
        least = np.minimum.reduceat(graph.data, graph.data_start[:-1])
        least[np.isin(graph.kind, (LINEAR, QUADRATIC))] = 0
        lightest = np.full(len(least), np.inf)
        np.minimum.at(lightest, graph.function[wide], weights)
        limits = np.nextafter(least + limit / lightest, np.inf)
        graph = forbidding(graph, np.where(lightest < np.inf, limits, np.inf))
    return Model(graph, model.constant, model.grid)


def _without_offsets(model: Model, huge: float) -> Tamed:
    """Subtract only where that is exact: from costs within a factor of two, without a weight."""
    graph, constant, offsets = model.graph, model.constant, []
    if abs(constant) > huge:
        constant, offsets = 0.0, [constant]
    low, high = model.unary_ranges
    if (nodes := (np.abs(low) > huge) & (high - low <= np.abs(low) / 2)).any():
        offsets += low[nodes].tolist()
        unary = graph.unary - np.repeat(low * nodes, model.label_counts)
        graph = graph._replace(unary=frozen(unary))
    low, high = model.factor_ranges
    exact = (high == low) | ((graph.weight == 1) & (high - low <= np.abs(low) / 2))
    exact &= ~np.isin(model.kinds, (LINEAR, QUADRATIC, COMPUTED))
    if (factors := np.flatnonzero(exact & (np.abs(low) > huge))).size:
        offsets += low[factors].tolist()
        graph = with_own_functions(graph, factors, np.zeros(len(factors)))
        least, own = np.zeros(len(graph.kind)), graph.function[factors]
        least[own] = np.minimum.reduceat(graph.data, graph.data_start[:-1])[own]
        data = graph.data - np.repeat(least, np.diff(graph.data_start))
        graph = graph._replace(data=frozen(data))
    if not offsets:
        return Tamed(model)
    total = math.fsum(offsets)
    return Tamed(Model(graph, constant, model.grid), (total, math.fsum([*offsets, -total])))


def _has_labelling_within(model: Model, allowed: float) -> bool:
    """Whether a short search finds a labelling that costs at most so much above the floor."""
    if model.is_contradictory:
        return False
    dead_ends, labels = np.zeros((2, model.variable_count), np.int64)
    dual = np.zeros(model.dual_size)
    for _ in range(_SEARCHES):
        order = np.argsort(-dead_ends, kind="stable")
        if search(model.graph, dual, model.hard_factors, order, dead_ends, labels):
            floors = np.concatenate([[model.constant], *(low for low, _ in _ranges(model))])
            return math.fsum(np.r_[model.terms(labels), -floors]) <= allowed
    return False
