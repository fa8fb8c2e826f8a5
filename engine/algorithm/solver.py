"""What the algorithms that minimise a model's energy have in common."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.algorithm.contract import Algorithm, Context, OptionsT, StateT, Warm
from engine.algorithm.declarations import (
    BELIEFS,
    CONDITIONAL,
    FACTOR_GAPS,
    GAP_SHARES,
    MESSAGES,
    REPARAMETRISED,
    UNARY,
    Field,
)
from engine.algorithm.gauge import Gauge, ModelGauge
from engine.algorithm.limits import Limits
from engine.arrays import Array, Floats, Ints
from engine.kernels.energy import all_conditional_costs, cheapest_labels, factor_values
from engine.kernels.label_costs import beliefs
from engine.kernels.reparametrisation import local_minima, reparametrised_unary
from engine.model import Model

NO_LABELLING = "the model has no allowed labelling"
#: The most sweeps of single moves that a labelling is given. It seldom needs them all.
POLISH_SWEEPS = 20


class Solver(Algorithm[Model, OptionsT, StateT]):
    """An algorithm whose answer is a label per variable."""

    task_type = Model
    accepts = "any model"
    keeps_best = True
    fields: tuple[Field, ...] = (UNARY, CONDITIONAL)

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.model, self.graph = task, task.graph
        self.given: Model = context.given or task

    @classmethod
    def gauge(cls, task: Model, limits: Limits) -> Gauge:
        gauge = ModelGauge(task, limits.forbid_huge)
        return (
            gauge if gauge.task is task or not cls.refuses(gauge.task) else ModelGauge(task, False)
        )

    def obstacle(self) -> str | None:
        return NO_LABELLING if self.model.is_contradictory else None

    @classmethod
    def input_warnings(cls, task: Model) -> Sequence[str]:
        return task.notes.warnings

    def warnings(self, state: StateT | None, answer: Array, bound: float) -> Sequence[str]:
        return self.given.notes.doubts_about(self.given.energy(answer), bound)

    def left_open(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these values whose options are at "auto", for `chosen`."""
        options = self.options
        return {key: values[key] for key in values if getattr(options, key, "") in (None, "auto")}

    def first_labels(self, warm: Warm) -> Ints:
        """The labelling to begin with: the one handed over, or what the data alone would choose."""
        if warm.answer is not None:
            return self.model.checked(warm.answer)
        return data_only_labels(self.model)

    def energy(self, state: StateT, answer: Array) -> float:
        return self.model.energy(answer)

    def present(self, state: StateT) -> Array | None:
        return getattr(state, "labels", None)

    def field(self, wanted: Field, state: StateT, answer: Array) -> Array:
        if wanted is UNARY:
            return self.given.unary
        if wanted is CONDITIONAL:
            costs = np.empty(len(self.graph.unary))
            all_conditional_costs(self.given.graph, self.model.checked(answer), costs)
            return costs
        return super().field(wanted, state, answer)


class DualSolver(Solver[OptionsT, StateT]):
    """A solver whose bound is that of a reparametrisation δ: `dual_bound(model, δ)`."""

    fields: tuple[Field, ...] = (
        UNARY,
        CONDITIONAL,
        BELIEFS,
        REPARAMETRISED,
        MESSAGES,
        GAP_SHARES,
        FACTOR_GAPS,
    )

    @abstractmethod
    def dual(self, state: StateT) -> Floats:
        """δ in slot layout. Works at any step, and changes nothing."""

    def hand_over(self, state: StateT) -> Mapping[str, Floats]:
        return {"dual": self.dual(state).copy()}

    def field(self, wanted: Field, state: StateT, answer: Array) -> Array:
        if wanted is MESSAGES:
            return self.dual(state)
        if wanted is REPARAMETRISED:
            return reparametrised_costs(self.model, self.dual(state))
        if wanted is BELIEFS:
            costs = beliefs(self.graph, self.dual(state))
            floors = np.minimum.reduceat(costs, self.graph.label_start[:-1])
            return costs - np.repeat(np.where(floors < np.inf, floors, 0), self.model.label_counts)
        if wanted is FACTOR_GAPS:
            return local_gaps(self.model, self.dual(state), answer)[1]
        if wanted is GAP_SHARES:
            return gap_shares(self.model, self.dual(state), answer)
        return super().field(wanted, state, answer)


def data_only_labels(model: Model) -> Ints:
    labels = np.empty(model.variable_count, np.int64)
    cheapest_labels(model.graph, model.graph.unary, labels)
    return labels


def reparametrised_costs(model: Model, dual: Floats) -> Floats:
    costs = np.empty(len(model.unary))
    reparametrised_unary(model.graph, dual, costs)
    return costs


def local_gaps(model: Model, dual: Floats, answer: Array) -> tuple[Floats, Floats]:
    """How far a labelling puts each node, and each factor, above its least reparametrised cost."""
    graph, labels = model.graph, model.checked(answer)
    minima = local_minima(graph, dual)
    moved = dual[graph.slot_start[:-1] + labels[graph.scope]]
    nodes = graph.unary[graph.label_start[:-1] + labels] + np.bincount(
        graph.scope, moved, len(labels)
    )
    factors = np.empty(model.factor_count)
    factor_values(graph, labels, factors)
    factors -= np.bincount(graph.slot_factor, moved, len(factors))
    return nodes - minima[: len(nodes)], factors - minima[len(nodes) :]


def gap_shares(model: Model, dual: Floats, answer: Array) -> Floats:
    """Each node's own gap, plus an equal part of each of its factors'."""
    nodes, factors = local_gaps(model, dual, answer)
    shares = (factors / model.orders)[model.graph.slot_factor]
    return nodes + np.bincount(model.graph.scope, shares, len(nodes))


def tightened_gaps(
    wanted: Field, model: Model, dual: Floats, answer: Array, bound: float
) -> Floats:
    """`GAP_SHARES` or `FACTOR_GAPS` for a bound that is better than δ's own.

    δ says where the gap lies, and all shares shrink alike so that they add up to what is left.
    """
    shares = gap_shares(model, dual, answer)
    whole, left = shares.sum(), max(model.energy(answer) - bound, 0)
    gaps = shares if wanted is GAP_SHARES else local_gaps(model, dual, answer)[1]
    return gaps * (left / whole) if 0 < whole < np.inf else gaps
