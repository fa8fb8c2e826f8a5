"""Hessian products from gradients alone. Each costs an evaluation, which is why they lose."""

import math
from functools import cached_property

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.memory import require_memory
from engine.model import Model
from engine.optim.vectors import combine, norms
from engine.solvers.smooth.base import point_at
from engine.solvers.smooth.cliques import CliqueDual
from engine.solvers.smooth.entries import slot_labels
from engine.solvers.smooth.schedule import Point

#: Step lengths, in units of 1/τ. The first balances truncation against rounding. The second can
#: be as short as it likes, because nothing is subtracted.
_DIFFERENCE_STEP, _COMPLEX_STEP = 1e-5, 1e-20


class FiniteDifferences:
    """∇²h·v ≈ (∇h(δ + εv) − ∇h(δ)) ÷ ε."""

    def __init__(self, dual: CliqueDual) -> None:
        self.dual = dual

    def multiply(self, point: Point, tau: float, vector: Floats) -> Floats:
        length = _DIFFERENCE_STEP / (tau * norms(vector)[1])
        moved = point_at(self.dual, combine(1, point.delta, length, vector), tau)
        return combine(1 / length, moved.gradient, -1 / length, point.gradient)


class ComplexStep(FiniteDifferences):
    """∇²h·v = Im ∇h(δ + iεv) ÷ ε, to rounding. The complex gradient is taken on dense tables."""

    def __init__(self, dual: CliqueDual) -> None:
        super().__init__(dual)
        model, graph = dual.model, dual.graph
        sizes = np.exp(np.bincount(graph.slot_factor, np.log(model.label_counts[graph.scope])))
        advice = "Choose other Hessian products."
        require_memory(min(80 * sizes.sum(), 1e30), "The complex step, on dense tables,", advice)
        self._labels = slot_labels(model)

    def multiply(self, point: Point, tau: float, vector: Floats) -> Floats:
        graph, length = self.dual.graph, _COMPLEX_STEP / (tau * norms(vector)[1])
        delta = point.delta + 1j * length * vector
        costs = graph.unary.astype(complex)
        np.add.at(costs, self._labels, delta)
        gradient = -_soft_shares(costs, graph.label_start, tau)[self._labels]
        extra = np.where(graph.unary[self._labels] < np.inf, -delta, np.inf)
        for tables, slots in self._groups:
            costs = tables + sum(extra[positions] for positions in slots)
            edges = np.arange(0, costs.size + 1, costs[0].size)
            shares = _soft_shares(costs.ravel(), edges, tau).reshape(costs.shape)
            for place, positions in enumerate(slots, start=1):
                others = tuple(axis for axis in range(1, costs.ndim) if axis != place)
                gradient[positions] += shares.sum(axis=others, keepdims=True)
        return gradient.imag / length

    @cached_property
    def _groups(self) -> list[tuple[Floats, list[Ints]]]:
        """The tables of each shape, and where their slots are in δ, shaped to broadcast."""
        model = self.dual.model
        by_shape: dict[tuple[int, ...], list[int]] = {}
        for factor in range(model.factor_count):
            by_shape.setdefault(tuple(model.label_counts[model.scope(factor)]), []).append(factor)
        return [
            (np.array([model.table(f) for f in factors]), _positions(model, factors, shape))
            for shape, factors in by_shape.items()
        ]


def _positions(model: Model, factors: list[int], shape: tuple[int, ...]) -> list[Ints]:
    first_slots = model.graph.scope_start[factors].reshape(-1, *[1] * len(shape))
    axes = np.indices(shape, sparse=True)
    return [model.graph.slot_start[first_slots + place] + axis for place, axis in enumerate(axes)]


def _soft_shares(costs: Array, edges: Ints, tau: float) -> Array:
    """exp(−τ·cost), scaled to sum to 1 between each two edges."""
    counts, allowed = np.diff(edges), costs.real < math.inf
    floors = np.repeat(np.minimum.reduceat(costs.real, edges[:-1]), counts)
    weights = allowed * np.exp(tau * np.where(allowed, floors - costs, 0))
    return weights / np.repeat(np.add.reduceat(weights, edges[:-1]), counts)
