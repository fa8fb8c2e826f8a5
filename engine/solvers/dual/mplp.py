"""MPLP, MPLP++ and the uniform update: three ways to share out the costs of one edge."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import ClassVar, TypeVar

import numba
import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.algorithm.declarations import Listing, amended
from engine.algorithm.solver import reparametrised_costs
from engine.algorithm.working import Row, Working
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
from engine.kernels.quads import marker
from engine.model import Model
from engine.solvers.dual.base import (
    DualOptions,
    DualState,
    MessagePassing,
    OptionsT,
    is_dense,
    refuse_higher_order,
)
from engine.solvers.dual.edge_listings import (
    FIRST_HALF,
    HIGHER_ORDER,
    SYMBOLS,
    edge_listing,
    formula,
)
from engine.solvers.dual.schedule import Stage, rounding_order, schedule_of
from engine.solvers.dual.unrolling import Unrolling
from engine.solvers.dual.workings.costs import Costs
from engine.solvers.dual.workings.edges import EdgeUpdate
from engine.solvers.dual.workings.endings import bound_rows, least_of_node, rounding_row

#: Threads start for a stage only if it rewrites at least this many values of δ.
_PARALLEL_FROM = 20_000
_PAPER = "Tourani, Shekhovtsov, Rother and Savchynskyy, MPLP++, ECCV 2018"


@dataclass
class EdgeState(DualState):
    beliefs: Floats = field(kw_only=True)


StateT = TypeVar("StateT", bound=EdgeState)


class EdgeAscent(MessagePassing[OptionsT, StateT]):
    """Block-coordinate ascent whose block is one factor."""

    rule: ClassVar[int]
    #: Minimisations over an edge's table in one update.
    calls_per_edge: ClassVar[int]
    symbols = SYMBOLS

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.schedule = schedule_of(task)
        self._call = Unrolling(task, "labels", 1).call
        self._buffer = np.empty(buffer_size(self.graph))
        self._records = self._describe(self.schedule.factors)
        if task.order <= 2:
            factors, *tasks = rounding_order(task)
            self._turns = Turns(self._describe(factors), *tasks)
        self._calls = int(np.where(task.orders == 2, self.calls_per_edge, task.orders).sum())
        keys = [line.key for line in self.listing]
        self._formulas = keys[keys.index("matching") + 1 : keys.index("edge")]

    @classmethod
    def memory(cls, task: Model, options: OptionsT) -> float:
        return 8.0 * (task.dual_size + 2 * len(task.unary) + 16 * task.factor_count)

    def own_listing(self) -> Listing:
        if self.model.order > 2:
            return HIGHER_ORDER
        if not is_dense(self.model):
            return self.listing
        departs = (
            "These matchings are not the paper's maximal ones: on a dense graph, groups of nodes "
            "meet in pairs, so that threads seldom wait."
        )
        listing = amended(self.listing, "matching", departs=departs)
        unseen = ("pool", "first", "second", "third", "level")  # its finest step is a matching
        return tuple(replace(line, key="") if line.key in unseen else line for line in listing)

    def layout(self) -> Graph:
        """The graph that says where each factor's costs are."""
        return self.graph

    def ascend(self, state: StateT, graph: Graph) -> Iterator[Step]:
        """Update every factor, read the bound, and round."""
        edges = Edges(self._records, state.dual, state.beliefs, marker(0), self.rule)
        for stage in self.schedule.stages:
            update = self._matching if len(stage.matchings) == 1 else self._matchings
            yield from update(graph, edges, stage)
        state.calls += self._calls
        floors, working = np.minimum.reduceat(state.beliefs, graph.label_start[:-1]), None
        self.take_floors(state, floors)
        if self.context.watching:
            costs, node = self.costs(state.dual, graph), self.focused
            example = least_of_node("θ′_u", node, costs.of_node(state.beliefs, node))
            working = bound_rows(costs, floors, state.bound, example)
        yield Step("bound", bound=state.bound, working=working)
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

    def label_rows(self, state: StateT, graph: Graph | None) -> list[Row]:
        costs, node = self.costs(state.dual, graph or self.graph), self.focused
        return [rounding_row(costs, node, costs.of_node(state.beliefs, node), state.labels)]

    def costs(self, dual: Floats, graph: Graph) -> Costs:
        return Costs(self.model, dual, None if graph is self.graph else graph)

    def _matching(self, graph: Graph, edges: Edges, stage: Stage) -> Iterator[Step]:
        """A stage of one matching, whose innermost step is one formula of an edge."""
        begin, end = int(stage.cuts[0]), int(stage.cuts[-1])
        factors, context, working = self.schedule.factors[begin:end], self.context, None
        for first, last in context.spans(end - begin, lambda: self._at_focus(factors)):
            update = None
            if last - first == 1 and (context.fine or context.watching):
                factor = int(factors[first])
                update = EdgeUpdate(self.costs(edges.dual, graph), edges.beliefs, factor, self.rule)
            if update and context.fine:
                yield from self._edge(graph, edges, begin + first, update)
            elif last - first < end - begin:
                self._call(update_edges, graph, edges, begin + first, begin + last, self._buffer)
            else:
                self._update_all(graph, edges, stage)
            working = update.whole() if update and context.watching else working
        yield self._step(stage.matchings[0], factors, working)

    def _edge(self, graph: Graph, edges: Edges, index: int, update: EdgeUpdate) -> Iterator[Step]:
        """The kernel does all formulas at once. Until the last, the state shows the working's."""
        factors, context = self.schedule.factors[index : index + 1], self.context
        nodes = self.model.scope(factors[0])
        where, (u, v) = "–".join(map(str, nodes)), nodes[:2].tolist()
        step = partial(Step, inner=True, nodes=nodes, factors=factors, where=where, u=u, v=v)
        for number, key in enumerate(self._formulas):
            if context.fine:
                yield step(key, working=update.show(number) if context.watching else None)
        update.take_back()
        self._call(update_edges, graph, edges, index, index + 1, self._buffer)
        if context.fine:
            yield step("edge", working=update.remainder() if context.watching else None)

    def _matchings(self, graph: Graph, edges: Edges, stage: Stage) -> Iterator[Step]:
        """A dense graph's only stage, whose innermost step is a matching."""
        (factors, matching, _), total, context = self.schedule, len(stage.matchings), self.context
        working = None
        for first, last in context.spans(
            total, lambda: int(matching[self._at_focus(factors) or 0])
        ):
            if last - first == total:
                self._update_all(graph, edges, stage)
                continue
            chosen, update = (matching >= first) & (matching < last), None
            records, own = edges.records[chosen], factors[chosen]
            if context.watching and last - first == 1 and len(own):
                factor = int(own[self._at_focus(own) or 0])
                update = EdgeUpdate(self.costs(edges.dual, graph), edges.beliefs, factor, self.rule)
            self._call(
                update_edges, graph, edges._replace(records=records), 0, len(records), self._buffer
            )
            working = update.whole() if update else working
            if context.fine and last - first == 1:
                yield self._step(first, own, working, inner=True)
        says = (
            "All {total} matchings are done. The edges of each (one is shown, with {count}) share "
            "no node, so they can be updated at the same time."
        )
        yield self._step(total - 1, self._example, working, says=says)

    def _at_focus(self, factors: Ints) -> int | None:
        """Which of them is the clicked one, or else has the clicked node."""
        focus, graph = self.context.focus, self.graph
        slots = graph.node_slots[slice(*graph.node_start[self.focused : self.focused + 2])]
        for wanted in (focus.factor, graph.slot_factor[slots]):
            if wanted is not None and (found := np.flatnonzero(np.isin(factors, wanted))).size:
                return int(found[0])
        return None if self.context.attention.hurried else 0

    @cached_property
    def _example(self) -> Ints:
        """The edges of the largest matching."""
        factors, matching, _ = self.schedule
        return factors[matching == np.bincount(matching).argmax()]

    def _update_all(self, graph: Graph, edges: Edges, stage: Stage) -> None:
        first, last = int(stage.cuts[0]), int(stage.cuts[-1])
        if (last - first) * self.model.dual_size >= _PARALLEL_FROM * self.model.factor_count:
            self._call(
                update_together, graph, edges, stage.cuts, stage.needs, numba.get_num_threads()
            )
        else:
            self._call(update_edges, graph, edges, first, last, self._buffer)

    def _step(
        self,
        number: int,
        factors: Ints,
        working: Working | None,
        inner: bool = False,
        says: str = "",
    ) -> Step:
        total = self.schedule.stages[-1].matchings.stop
        return Step(
            "matching",
            inner=inner,
            factors=factors,
            says=says,
            working=working,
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
        "The edge {where} keeps what its nodes have not taken. Its cheapest pair costs 0.",
        FIRST_HALF,
        formula(
            "second",
            "θ′_v(t) ← ½ min_s g(s, t)",
            "Each label of node {v} has likewise taken half of the least that it can cost.",
        ),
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
        FIRST_HALF,
        formula(
            "second",
            "θ′_v(t) ← min_s [g(s, t) − θ′_u(s)]",
            "Each label of node {v} has taken all that it can, without making a link negative.",
        ),
        formula(
            "third",
            "θ′_u(s) ← min_t [g(s, t) − θ′_v(t)]",
            "Node {u} has come back for whatever node {v} has left. That is the handshake.",
        ),
    )


class Uniform(_PairsOnly):
    name = "uniform"
    title = "Uniform update"
    summary = "Updates each edge optimally, but passes no preferences on, and so soon sticks."
    choose_when = "Only to see that an optimal update of each block is not enough."
    rule, calls_per_edge = UNIFORM, 1
    listing = edge_listing(
        "All labels at {where} now cost the same, so the next edges learn nothing about them.",
        formula(
            "level",
            "θ′_u(s), θ′_v(t) ← ½ min g",
            "Every label of both nodes has taken half of what the cheapest pair costs.",
        ),
    )
