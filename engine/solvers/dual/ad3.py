"""Alternating directions dual decomposition."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Step, Warm
from engine.algorithm.declarations import (
    BOUND,
    ENERGY,
    GAP,
    MARGINALS,
    Field,
    Line,
    Listing,
    Plot,
    Series,
    amended,
    without,
)
from engine.algorithm.solver import DualSolver, reparametrised_costs
from engine.algorithm.working import Row, Table, cheapest
from engine.arrays import Array, Floats, frozen
from engine.kernels.energy import cheapest_labels
from engine.kernels.graph import Graph
from engine.kernels.passing.ad3 import (
    Mixtures,
    average_marginals,
    price_disagreement,
    solve_factors,
)
from engine.model import Model
from engine.options import option
from engine.solvers.dual.base import BOUND_LINE, DualOptions, DualState, MessagePassing, empty_nodes
from engine.solvers.dual.workings.consensus import Consensus
from engine.solvers.dual.workings.costs import Costs

_RESIDUALS = Plot(
    "Residuals",
    "root mean square",
    "How far the factors' marginals are from the nodes', and how far those have just moved. "
    "When both vanish, the relaxation is solved.",
    log=True,
)
_PENALTY = Plot(
    "Penalty ρ", "ρ", "The price of disagreeing. It keeps the residuals level.", log=True
)
_SOLVED = Plot(
    "Factors solved",
    "share",
    "The share of the factors that were solved anew. The others' answers were still valid.",
)

_SYMBOLS = {
    "μ": "A mixture: a weight for each label, or each choice of labels, which add up to 1.",
    "μ_c": "The mixture of labellings that factor c settles on.",
    "μ_i": "The consensus on node i: a weight for each of its labels.",
    "μ_{ci}": "The weight that the mixture of factor c gives to each label of node i.",
    "ρ": "The penalty: what a factor pays for leaving the consensus.",
}

#: ρ changes every so many iterations, up to a last one, if one residual is so many times the other.
_ADAPT_EVERY, _ADAPT_UNTIL, _IMBALANCE = 10, 1000, 5


@dataclass(frozen=True)
class Ad3Options(DualOptions):
    tolerance: float = option(
        1e-6, "Tolerance", "Stop when both residuals are below this. 0 never stops.", low=0, high=1
    )
    penalty: float = option(
        0.3,
        "Penalty ρ",
        "The first price of disagreeing, in units of the model's typical cost.",
        low=1e-9,
        restart=True,
    )
    adapt: bool = option(True, "Adapt ρ", "Double or halve ρ to keep the two residuals level.")
    rounds: int = option(
        10,
        "Active-set rounds",
        "At most how many labellings a factor tries in one iteration.",
        low=1,
        advanced=True,
    )
    capacity: int = option(
        32,
        "Active-set size",
        "At most how many labellings a factor mixes.",
        low=2,
        high=1000,
        advanced=True,
        restart=True,
    )
    caching: bool = option(
        True, "Caching", "Skip the factors around which nothing has changed.", advanced=True
    )


@dataclass(kw_only=True)
class Ad3State(DualState):
    mixtures: Mixtures
    marginals: Floats
    penalty: float
    solved: float = np.nan
    disagreement: float = np.nan
    change: float = np.nan


class Ad3(MessagePassing[Ad3Options, Ad3State]):
    """The nodes hand all their costs to their factors, so δ is −(θ_i ÷ degree + multiplier)."""

    name = "ad3"
    title = "AD³"
    summary = "Solves each factor with a penalty for leaving the consensus, and then averages."
    choose_when = "To reach the relaxation's optimum on small and medium models of any order."
    source = "Martins, Figueiredo, Aguiar, Smith and Xing, AD³, JMLR 2015"
    options_type = Ad3Options
    default_iterations = 2000
    symbols = _SYMBOLS
    fields = (*DualSolver.fields, MARGINALS)
    series = (
        ENERGY,
        BOUND,
        GAP,
        Series("disagreement", "disagreement", _RESIDUALS),
        Series("change", "change", _RESIDUALS),
        Series("penalty", "ρ", _PENALTY),
        Series("solved", "solved", _SOLVED),
    )
    listing = (
        Line(
            "factors",
            "**for** each factor c near a change:",
            "{solved:.0%} of the factors have been solved anew; the others' answers still hold.",
        ),
        Line(
            "factor",
            "μ_c ← argmin ⟨θ′_c, μ⟩ + ρ/2 Σ_i ‖μ_{ci} − μ_i‖²",
            "Factor {c} weighs its costs against its nodes' wishes, and mixes {size} labellings.",
            "c = {c}",
            1,
            fine=True,
        ),
        Line(
            "average",
            "μ_i ← mean of μ_{ci} over c",
            "Each node has taken the average of what its factors want.",
            "change {change:.2g}",
        ),
        Line(
            "price",
            "δ_{ci} ← δ_{ci} + ρ (μ_i − μ_{ci})",
            "A label that a factor wants more than the others do has become dearer for it.",
            "disagreement {disagreement:.2g}",
        ),
        Line(
            "adapt",
            f"every {_ADAPT_EVERY}th of the first {_ADAPT_UNTIL} iterations, **if** one residual > "
            f"{_IMBALANCE} × the other: double or halve ρ",
            "One residual was far above the other, so the penalty has changed.",
            "ρ = {penalty:.3g}",
            event="ρ changes",
        ),
        BOUND_LINE,
        Line(
            "round",
            "x ← the better of argmax μ and rounded δ",
            "The likeliest labels have been compared with labels chosen in turn from δ.",
            departs="The paper rounds μ alone, which may be poor where it is fractional.",
        ),
    )

    @classmethod
    def memory(cls, task: Model, options: Ad3Options) -> float:
        per_labelling = 16.0 * task.factor_count + 4.0 * len(task.graph.scope)
        return super().memory(task, options) + _capacity(task, options) * per_labelling

    def own_listing(self) -> Listing:
        listing = self.listing if self.options.adapt else without(self.listing, "adapt")
        if self.options.caching:
            return listing
        return amended(
            listing,
            "factors",
            text="**for** each factor c:",
            says="Every factor has been solved anew.",
        )

    def start(self, warm: Warm, rng: np.random.Generator) -> Ad3State:
        model, graph = self.model, self.graph
        dual, labels, _ = self.beginning(warm)
        empty_nodes(graph, reparametrised_costs(model, dual), dual)
        marginals = np.zeros(len(graph.unary))
        marginals[graph.label_start[:-1] + self._likeliest(-graph.unary)] = 1
        if warm.answer is not None and model.energy(labels) < np.inf:
            linked = np.diff(graph.node_start) > 0
            marginals[np.repeat(linked, model.label_counts)] = 0
            marginals[(graph.label_start[:-1] + labels)[linked]] = 1
        factors, capacity = model.factor_count, _capacity(model, self.options)
        mixtures = Mixtures(
            np.zeros(factors, np.int64),
            np.zeros((len(graph.scope), capacity), np.int32),
            np.zeros((factors, capacity)),
            np.zeros((factors, capacity)),
            np.zeros(factors, bool),
        )
        penalty = self.options.penalty * model.cost_scale
        state = Ad3State(dual, labels, 0.0, mixtures=mixtures, marginals=marginals, penalty=penalty)
        self.measure(state)
        return state

    def improve(self, state: Ad3State) -> Iterator[Step]:
        graph, options, mixtures = self.graph, self.options, state.mixtures
        if not options.caching:
            mixtures.settled[:] = False
        state.solved = np.count_nonzero(~mixtures.settled) / max(self.model.factor_count, 1)
        problem = graph, mixtures, state.dual, state.marginals, state.penalty
        context, costs = self.context, Costs(self.model, state.dual)
        sums = Consensus(costs, mixtures, state.marginals, state.penalty)
        for c, last in context.spans(self.model.factor_count):
            calls = int(solve_factors(*problem, options.rounds, (c, last)).sum())
            state.calls += calls
            if context.fine and calls:
                working, size = sums.solved(c) if context.watching else None, int(mixtures.sizes[c])
                yield Step("factor", inner=True, factors=(c,), working=working, c=c, size=size)
        factor = self.focused_factor() if context.watching else None
        working = None if factor is None else sums.solved(factor)
        yield Step("factors", solved=float(state.solved), working=working)

        row, slots = np.empty(graph.max_labels), max(len(graph.scope), 1)
        state.change = math.sqrt(average_marginals(graph, mixtures, state.marginals, row) / slots)
        working = sums.averaged(self.focused) if context.watching else None
        yield Step("average", change=state.change, working=working)

        factor = self.focused_factor() if context.watching else None
        before = [] if factor is None else [costs.sent(q).copy() for q in costs.slots_in(factor)]
        state.disagreement = math.sqrt(price_disagreement(*problem, row) / slots)
        working = None if factor is None else sums.priced(factor, before)
        yield Step("price", disagreement=state.disagreement, working=working)

        if options.adapt and state.count % _ADAPT_EVERY == 0 and state.count <= _ADAPT_UNTIL:
            low, high = sorted((state.change, state.disagreement))
            if high > _IMBALANCE * low:
                state.penalty *= 2 if high == state.disagreement else 0.5
                both = {"disagreement": state.disagreement, "change": state.change}
                tables = {**both, "ρ": state.penalty} if context.watching else None
                yield Step("adapt", penalty=state.penalty, tables=tables)
        yield self.measure(state)
        yield from self.round(state)

    def choose_labels(self, state: Ad3State, graph: Graph) -> None:
        state.labels, other = self._likeliest(state.marginals), self.search(state)
        if other is not None and self.model.energy(other) < self.model.energy(state.labels):
            state.labels = other

    def label_rows(self, state: Ad3State, graph: Graph | None) -> list[Row]:
        node, likeliest = self.focused, self._likeliest(state.marginals)
        own = Costs(self.model, state.dual).of_node(state.marginals, node)
        weights = Table("μ_i", own, axes=[f"x_{{{node}}}"], picked=cheapest(-own), nodes=[node])
        energies = (
            Table("E", self.model.energy(likeliest), "of argmax μ"),
            Table("E", self.model.energy(state.labels), "of the better"),
        )
        return [
            Row(f"The likeliest label of node {node}", weights),
            Row(
                "Which labelling wins",
                *energies,
                "→",
                Table("x_i", state.labels[node], nodes=[node]),
            ),
        ]

    def values(self, state: Ad3State) -> Mapping[str, float]:
        return {key: getattr(state, key) for key in ("disagreement", "change", "penalty", "solved")}

    def has_stalled(self, state: Ad3State) -> bool:
        return max(state.disagreement, state.change) < self.options.tolerance

    def field(self, wanted: Field, state: Ad3State, answer: Array) -> Array:
        return state.marginals if wanted is MARGINALS else super().field(wanted, state, answer)

    def _likeliest(self, marginals: Floats) -> Array:
        labels = np.empty(self.model.variable_count, np.int64)
        cheapest_labels(self.graph, frozen(-marginals), labels)
        return labels


def _capacity(model: Model, options: Ad3Options) -> int:
    """An optimal mixture needs no more labellings than the factor has marginals."""
    return min(options.capacity, model.graph.max_block + 1)
