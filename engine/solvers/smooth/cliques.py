"""The smooth dual that makes every factor and every node a part of its own."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from engine.algorithm.bounds import assured_at
from engine.algorithm.contract import Warm
from engine.algorithm.declarations import (
    FACTOR_GAPS,
    GAP_SHARES,
    MARGINALS,
    MESSAGES,
    REPARAMETRISED,
    Field,
)
from engine.algorithm.solver import gap_shares, local_gaps, reparametrised_costs
from engine.arrays import Array, Floats, Ints
from engine.kernels.cliques.covariances import Covariances
from engine.kernels.cliques.marginals import GRADIENT, HESSIAN, VALUE, Soft
from engine.kernels.cliques.soft_cliques import Pass, soft_pass
from engine.kernels.energy import polish
from engine.kernels.jit import CHUNKS
from engine.kernels.reparametrisation import round_sequentially
from engine.kernels.search import search
from engine.model import Model
from engine.solvers.smooth.decomposition import Decomposition
from engine.solvers.smooth.entries import list_entries
from engine.solvers.smooth.primal import FeasiblePoint

#: With less than this many entries and labels, waking other threads costs more than they save.
_THREADED_SIZE = 30_000
_POLISH_SWEEPS, _SEARCHES = 5, 3

_NO_INTS = np.zeros(0, np.int64)
_NO_COVARIANCES = Covariances(_NO_INTS, _NO_INTS, _NO_INTS, np.zeros(CHUNKS, np.int64), np.zeros(0))


class CliqueDual(Decomposition):
    """g(δ; τ) = Σ_c smin(θ_c − Σ_i δ_ci) + Σ_i smin(θ_i + Σ_c δ_ci), with δ in slot layout.

    It takes any model, and its optimum tends to that of the LP which ties each factor to its own
    nodes. A sparse factor costs its entries and labels, never the size of its table.
    """

    fields = (MARGINALS, REPARAMETRISED, MESSAGES, GAP_SHARES, FACTOR_GAPS)

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.graph, self.lists, self.size = model.graph, list_entries(model), model.dual_size
        self._threaded = bool(self.lists.size.sum() + 4 * self.size > _THREADED_SIZE)
        self._values_only, self._scratch = self.new_soft(), self.new_soft()
        #: δ and τ of the latest pass that found marginals, and those.
        self._latest = np.zeros(self.size), np.nan, self._scratch

    def new_soft(self) -> Soft:
        model = self.model
        sizes = model.variable_count + model.factor_count, model.factor_count, len(model.unary)
        return Soft(*map(np.empty, (*sizes, self.size)))

    def first_delta(self, warm: Warm) -> Floats:
        return warm.take("dual", (self.size,))

    def hand_over(self, delta: Floats) -> Mapping[str, Floats]:
        return {"dual": delta.copy()}

    def evaluate(self, delta: Floats, tau: float, gradient: Floats | None) -> float:
        if gradient is None:
            return self._run(Pass(delta, float(tau), VALUE, 0.0, delta), self._values_only)
        return self.marginals(delta, tau, gradient, self._scratch)

    def marginals(self, delta: Floats, tau: float, gradient: Floats, soft: Soft) -> float:
        """`evaluate`, which also leaves the marginals in `soft`."""
        return self._run(Pass(delta, float(tau), GRADIENT, 0.0, gradient), soft)

    def covariances(
        self,
        delta: Floats,
        tau: float,
        floor: float,
        gradient: Floats,
        soft: Soft,
        out: Covariances,
    ) -> float:
        """`marginals`, and in the same pass the covariances of the labels that reach `floor`."""
        return self._run(Pass(delta, float(tau), HESSIAN, float(floor), gradient), soft, out)

    def bound(self, delta: Floats) -> float:
        return assured_at(self.model, -self.evaluate(delta, np.inf, None), delta)

    def round(self, delta: Floats, tau: float) -> Ints:
        certainty = np.maximum.reduceat(self._beliefs(delta, tau), self.graph.label_start[:-1])
        order = np.argsort(-certainty, kind="stable")
        labels = round_sequentially(self.graph, delta, order)
        if self.model.hard_factors.any() and self.model.energy(labels) == np.inf:
            self._search(delta, order, labels)
        polish(self.graph, labels, _POLISH_SWEEPS)
        return labels

    def feasible_value(self, delta: Floats, tau: float) -> float:
        """The LP's value at a feasible point near the marginals. The costs must be finite."""
        if tau != self._latest[1] or not np.array_equal(delta, self._latest[0]):
            self.evaluate(delta, tau, np.empty(self.size))
        return self._feasible_point.value(self._latest[2])

    def field(self, wanted: Field, delta: Floats, tau: float, answer: Array) -> Array:
        if wanted is MARGINALS:
            return self._beliefs(delta, tau)
        if wanted is MESSAGES:
            return delta
        if wanted is REPARAMETRISED:
            return reparametrised_costs(self.model, delta)
        if wanted is FACTOR_GAPS:
            return local_gaps(self.model, delta, answer)[1]
        return gap_shares(self.model, delta, answer)

    @cached_property
    def _feasible_point(self) -> FeasiblePoint:
        return FeasiblePoint(self.model, self.lists)

    def _search(self, delta: Floats, order: Ints, labels: Ints) -> None:
        """Replace a forbidden labelling if backtracking can. Troublesome nodes go first."""
        dead_ends, found = np.zeros_like(labels), np.empty_like(labels)
        for _ in range(_SEARCHES):
            if search(self.graph, delta, self.model.hard_factors, order, dead_ends, found):
                labels[:] = found
                return
            order = order[np.argsort(-dead_ends[order], kind="stable")]

    def _beliefs(self, delta: Floats, tau: float) -> Floats:
        costs, first = reparametrised_costs(self.model, delta), self.graph.label_start[:-1]
        counts = self.model.label_counts
        weights = np.exp(tau * (np.repeat(np.minimum.reduceat(costs, first), counts) - costs))
        return weights / np.repeat(np.add.reduceat(weights, first), counts)

    def _run(self, asked: Pass, soft: Soft, out: Covariances = _NO_COVARIANCES) -> float:
        soft_pass(self.graph, self.lists, asked, soft, out, self._threaded)
        if asked.depth != VALUE:
            self._latest = asked.dual.copy(), asked.tau, soft
        return -self.model.constant - float(soft.minima.sum())
