"""How far sums of a model's costs can be trusted in floating point."""

from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.graph import COMPUTED, LINEAR, QUADRATIC, Graph

EPSILON = float(np.finfo(float).eps)
#: What a few additions lose at most, as a share of the sizes of their terms.
ROUNDING = 8 * EPSILON

#: How many costs of labels, and how many of factors, are looked at for the typical one.
_SAMPLE = 4096
#: Costs form a tier of their own if they are so many times from the rest, and at least this share.
_TIER_GAP, _TIER_SHARE = 1e3, 0.02

Ranges = tuple[Floats, Floats]


class Precision:
    """Made from the least and greatest finite costs of the nodes and of the factors.

    Attributes:
        magnitude: the sum of the largest size of every term of the energy.
        negative: the same for the terms below zero, which can cancel others.
        floor: the sum of the least costs, less its rounding: a bound that needs no solver.
        typical: by how much a choice usually costs more than the least, penalties and noise apart.
        finest: the least such difference that was seen.
    """

    def __init__(self, graph: Graph, constant: float, nodes: Ranges, factors: Ranges) -> None:
        self._graph, self._constant = graph, constant
        low, high = (
            np.concatenate([[constant], *ends]) for ends in zip(nodes, factors, strict=True)
        )
        self.terms = len(low)
        self.magnitude = float(np.maximum(high, -low).sum())
        self.negative = -float(low.clip(max=0).sum())
        self.floor = float(low.sum()) - ROUNDING * float(np.abs(low[low < np.inf]).sum())
        steps = np.r_[_label_steps(graph, nodes[0]), _factor_steps(graph, *factors)]
        steps = np.sort(steps[(steps > 0) & (steps < np.inf)])
        self.finest = float(steps[0]) if steps.size else 1.0
        self.typical = _ordinary_tier(steps) if steps.size else 1.0

    def tolerance(self, size: float) -> float:
        """Two energies of about this size count as equal when they differ by no more.

        It is ten digits, and up to fourteen where huge terms would hide the ordinary costs.
        """
        size = abs(size)
        ordinary = min(1e-8 * self.terms * self.typical, max(0.5, 1e-13 * size))
        near_zero = min(1e-12 * self.typical, 1e-3 * self.finest)
        return min(1e-10 * size, max(ordinary, 1e-14 * size)) + near_zero

    def resolves(self, size: float) -> bool:
        """Whether the ordinary costs still show in an energy of this size."""
        tolerance = self.tolerance(size)
        return tolerance <= self.typical * (1e-4 + 1e-8 * self.terms) or (
            tolerance < 1 and self.is_whole
        )

    def proves(self, energy: float, doubt: float) -> bool:
        """Whether an exact method has proved an energy, if it may be out by `doubt`."""
        if energy == np.inf or doubt <= self.tolerance(energy):
            return True
        slight = min(1e-6 * self.typical, max(1e-8 * abs(energy), 1e-3 * self.finest))
        return doubt <= slight or (doubt < 0.5 and self.is_whole)

    def lowered(self, bound: float, error: float) -> float:
        """A bound less its possible error, unless that is within the tolerance."""
        return bound if error <= self.tolerance(bound) else bound - error

    def error_with(self, reach: float) -> float:
        """About the most that rounding adds to the bound of a δ whose values are within `reach`."""
        return ROUNDING * (self.magnitude + len(self._graph.scope) * reach)

    def error_of_sum(self, value: float) -> float:
        """The same for a sum of one cost of each term, which came to `value`."""
        return (ROUNDING + EPSILON * self.terms**0.5) * (abs(value) + 2 * self.negative)

    @cached_property
    def is_whole(self) -> bool:
        """Whether every energy is a whole number."""
        graph = self._graph
        costs = np.array([self._constant]), graph.weight, graph.unary, graph.data
        return not len(graph.label_values) and all((np.floor(c) == c).all() for c in costs)


def _spread_over(count: int) -> Ints:
    """Places in an array: all of a short one, and otherwise some that follow no period of it."""
    if count <= _SAMPLE:
        return np.arange(count)
    return np.sort((np.arange(_SAMPLE) * (5**0.5 - 1) / 2 % 1 * count).astype(np.int64))


def _label_steps(graph: Graph, low: Floats) -> Floats:
    places = _spread_over(len(graph.unary))
    return graph.unary[places] - low[np.searchsorted(graph.label_start, places, "right") - 1]


def _factor_steps(graph: Graph, low: Floats, high: Floats) -> Floats:
    if not len(low):
        return low
    start = np.r_[0, np.cumsum(np.diff(graph.data_start)[graph.function])]
    places = _spread_over(int(start[-1]))
    factors = np.searchsorted(start, places, "right") - 1
    functions = graph.function[factors]
    costs = graph.data[graph.data_start[functions] + places - start[factors]]
    tabled = ~np.isin(graph.kind[functions], (LINEAR, QUADRATIC, COMPUTED))
    return np.where(tabled, graph.weight[factors] * costs, high[factors]) - low[factors]


def _ordinary_tier(steps: Floats) -> float:
    """The median of one tier of the ascending steps.

    Nothing but the unit tells costs beside penalties from noise beside costs, so it is the tier
    nearest to 1.
    """
    cuts = 1 + np.flatnonzero(steps[1:] > _TIER_GAP * steps[:-1])
    first, last = np.r_[0, cuts], np.r_[cuts, len(steps)]
    sizes = last - first
    medians = steps[(first + last) // 2][sizes >= min(_TIER_SHARE * len(steps), sizes.max())]
    return float(medians[np.abs(np.log(medians)).argmin()])
