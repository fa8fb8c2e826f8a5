"""MPLP, MPLP++ and the uniform update: three ways to share out the costs of one edge."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, TypeVar

import numba
import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.algorithm.declarations import Line, Listing, amended
from engine.algorithm.solver import reparametrised_costs
from engine.arrays import Array, Floats, Ints
from engine.kernels.graph import Graph
from engine.kernels.passing.edges import (
    EDGE,
    HALVES,
    HANDSHAKE,
    UNIFORM,
    Edges,
    buffer_size,
    describe_edges,
    update_edges,
    update_together,
)
from engine.kernels.passing.rounding import Turns, round_together, take_turn
from engine.model import Model
from engine.solvers.dual.base import (
    ROUND_LINE,
    DualOptions,
    DualState,
    MessagePassing,
    OptionsT,
    is_dense,
    refuse_higher_order,
    unrolling,
)
from engine.solvers.dual.schedule import Stage, rounding_order, schedule_of

#: Threads start for a stage only if it rewrites at least this many values of δ.
_PARALLEL_FROM = 20_000
_PAPER = "Tourani, Shekhovtsov, Rother and Savchynskyy, MPLP++, ECCV 2018"


@dataclass
class EdgeState(DualState):
    beliefs: Floats = field(kw_only=True)


StateT = TypeVar("StateT", bound=EdgeState)


def edge_listing(says: str, *formulas: str) -> tuple[Line, ...]:
    """The listing for an update whose last formula completes it."""
    return (
        Line(
            "matching",
            "**for** each matching, all its edges uv at once:",
            "Matching {number} of {total} is done. The edges of a matching ({count} here) share "
            "no node, so they can all be updated at the same time.",
            "{number} of {total}",
        ),
        Line("", "g(s, t) ← θ′_u(s) + θ′_{uv}(s, t) + θ′_v(t)", indent=1),
        *(Line("", formula, indent=1) for formula in formulas),
        Line("edge", "θ′_{uv} ← g − θ′_u − θ′_v", says, "{where}", 1),
        Line(
            "bound",
            "D ← Σ_u min θ′_u",
            "Each edge's cheapest pair now costs 0, so the nodes' cheapest labels give a bound.",
            "D = {bound:.8g}",
        ),
        ROUND_LINE,
    )


_HIGHER_ORDER = (
    Line(
        "matching",
        "**for** each matching, all its factors c at once:",
        "Matching {number} of {total} is done. Its factors ({count} here) share no node, so they "
        "can all be updated at the same time.",
        "{number} of {total}",
    ),
    Line("", "g(x_c) ← θ′_c(x_c) + Σ_{i∈c} θ′_i(x_i)", indent=1),
    Line("", "θ′_i(s) ← min_{x_i = s} g(x_c) / |c|", indent=1),
    Line(
        "edge",
        "θ′_c ← g − Σ_{i∈c} θ′_i",
        "At {where}, each label has got an equal share of the least that it can cost here.",
        "{where}",
        1,
    ),
    *edge_listing("")[-2:],
)


class EdgeAscent(MessagePassing[OptionsT, StateT]):
    """Block-coordinate ascent whose block is one factor."""

    rule: ClassVar[int]
    #: Minimisations over an edge's table in one update.
    calls_per_edge: ClassVar[int]

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.schedule = schedule_of(task)
        self._labels, self._buffer = unrolling(task, 1), np.empty(buffer_size(self.graph))
        self._records = self._describe(self.schedule.factors)
        if task.order <= 2:
            factors, *tasks = rounding_order(task)
            self._turns = Turns(self._describe(factors), *tasks)
        self._calls = int(np.where(task.orders == 2, self.calls_per_edge, task.orders).sum())

    @classmethod
    def memory(cls, task: Model, options: OptionsT) -> float:
        return 8.0 * (task.dual_size + 2 * len(task.unary) + 16 * task.factor_count)

    def own_listing(self) -> Listing:
        if self.model.order > 2:
            return _HIGHER_ORDER
        departs = (
            "These matchings are not the paper's maximal ones: on a dense graph, groups of nodes "
            "meet in pairs, so that threads seldom wait."
        )
        return amended(self.listing, "matching", departs=departs * is_dense(self.model))

    def layout(self) -> Graph:
        """The graph that says where each factor's costs are."""
        return self.graph

    def ascend(self, state: StateT, graph: Graph) -> Iterator[Step]:
        """Update every factor, read the bound, and round."""
        edges = Edges(self._records, state.dual, state.beliefs, self._labels, self.rule)
        for stage in self.schedule.stages:
            update = self._matching if len(stage.matchings) == 1 else self._matchings
            yield from update(graph, edges, stage)
        state.calls += self._calls
        self.take_floors(state, np.minimum.reduceat(state.beliefs, graph.label_start[:-1]))
        yield Step("bound", bound=state.bound)
        yield from self.round(state, graph)

    def choose_labels(self, state: StateT, graph: Graph) -> None:
        if self.model.order > 2:
            super().choose_labels(state, graph)
            return
        turns, arrays = self._turns, (state.dual, state.beliefs.copy(), state.labels)
        if len(turns.needs) > 1:
            round_together(graph, turns, *arrays, numba.get_num_threads())
        else:
            take_turn(graph, turns, 0, *arrays)

    def _matching(self, graph: Graph, edges: Edges, stage: Stage) -> Iterator[Step]:
        """A stage of one matching, whose innermost step is an edge."""
        begin, end = int(stage.cuts[0]), int(stage.cuts[-1])
        factors = self.schedule.factors[begin:end]
        for first, last in self.context.spans(end - begin):
            if self.context.fine or first:
                update_edges(graph, edges, begin + first, begin + last, self._buffer)
            else:
                self._update_all(graph, edges, stage)
            if self.context.fine:
                nodes = self.model.scope(factors[first])
                where = "–".join(map(str, nodes.tolist()))
                yield Step(
                    "edge", inner=True, nodes=nodes, factors=factors[first:last], where=where
                )
        yield self._step(stage.matchings[0], factors)

    def _matchings(self, graph: Graph, edges: Edges, stage: Stage) -> Iterator[Step]:
        """A dense graph's only stage, whose innermost step is a matching."""
        (factors, matching, _), total = self.schedule, len(stage.matchings)
        for first, last in self.context.spans(total):
            if last - first == total:
                self._update_all(graph, edges, stage)
                continue
            chosen = (matching >= first) & (matching < last)
            records = edges.records[chosen]
            update_edges(graph, edges._replace(records=records), 0, len(records), self._buffer)
            if self.context.fine:
                yield self._step(first, factors[chosen], inner=True)
        says = (
            "All {total} matchings are done. The edges of each (one is shown, with {count}) share "
            "no node, so they can be updated at the same time."
        )
        yield self._step(total - 1, self._example, says=says)

    @cached_property
    def _example(self) -> Ints:
        """The edges of the largest matching."""
        factors, matching, _ = self.schedule
        return factors[matching == np.bincount(matching).argmax()]

    def _update_all(self, graph: Graph, edges: Edges, stage: Stage) -> None:
        first, last = int(stage.cuts[0]), int(stage.cuts[-1])
        if (last - first) * self.model.dual_size >= _PARALLEL_FROM * self.model.factor_count:
            update_together(graph, edges, stage.cuts, stage.needs, numba.get_num_threads())
        else:
            update_edges(graph, edges, first, last, self._buffer)

    def _step(self, number: int, factors: Ints, inner: bool = False, says: str = "") -> Step:
        total = self.schedule.stages[-1].matchings.stop
        return Step(
            "matching",
            inner=inner,
            factors=factors,
            says=says,
            number=number + 1,
            total=total,
            count=len(factors),
        )

    def _describe(self, factors: Ints) -> Array:
        records = np.empty(len(factors), EDGE)
        describe_edges(self.layout(), factors, records)
        return records


class Mplp(EdgeAscent[DualOptions, EdgeState]):
    name = "mplp"
    title = "MPLP"
    summary = "Updates one factor at a time, giving each of its nodes an equal share of its costs."
    choose_when = "As the baseline of MPLP++, or for its updates on a higher-order model."
    source = "Globerson and Jaakkola, Fixing max-product, NIPS 2007"
    rule, calls_per_edge = HALVES, 2
    listing = edge_listing(
        "At {where}, each label has got an equal share of the least that it can cost here.",
        "θ′_u(s) ← ½ min_t g(s, t)",
        "θ′_v(t) ← ½ min_s g(s, t)",
    )

    def start(self, warm: Warm, rng: np.random.Generator) -> EdgeState:
        dual, labels, bound = self.beginning(warm)
        return EdgeState(dual, labels, bound, beliefs=reparametrised_costs(self.model, dual))

    def improve(self, state: EdgeState) -> Iterator[Step]:
        return self.ascend(state, self.graph)


class _PairsOnly(Mplp):
    accepts = "pairwise models"
    source = _PAPER
    patience = 20

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        return refuse_higher_order(task, "mplp")


class MplpPlusPlus(_PairsOnly):
    name = "mplp++"
    title = "MPLP++"
    summary = "Updates edges in parallel with a handshake that moves all it can onto the nodes."
    choose_when = "Dense pairwise models with structure, such as pose estimation and proteins."
    rule, calls_per_edge = HANDSHAKE, 3
    listing = edge_listing(
        "The edge {where} has pushed all it can onto its nodes: every label has a link at cost 0.",
        "θ′_u(s) ← ½ min_t g(s, t)",
        "θ′_v(t) ← min_s g(s, t) − θ′_u(s)",
        "θ′_u(s) ← min_t g(s, t) − θ′_v(t)",
    )


class Uniform(_PairsOnly):
    name = "uniform"
    title = "Uniform update"
    summary = "Updates each edge optimally, but passes no preferences on, and so soon sticks."
    choose_when = "Only to see that an optimal update of each block is not enough."
    rule, calls_per_edge = UNIFORM, 1
    listing = edge_listing(
        "All labels at {where} now cost the same, so the next edges learn nothing about them.",
        "θ′_u(s), θ′_v(t) ← ½ min g",
    )
