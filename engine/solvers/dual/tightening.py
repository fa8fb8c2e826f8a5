"""MPLP with cycle tightening."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.algorithm.bounds import reach_of
from engine.algorithm.contract import Step, Warm
from engine.algorithm.declarations import (
    CONDITIONAL,
    CYCLES,
    ENERGY,
    FACTOR_GAPS,
    FROM_CYCLES,
    GAP,
    GAP_SHARES,
    MESSAGES,
    REPARAMETRISED,
    RISING_BOUND,
    UNARY,
    Field,
    Line,
    Listing,
    Plot,
    Series,
    amended,
    every,
)
from engine.algorithm.solver import reparametrised_costs, tightened_gaps
from engine.algorithm.working import Row, Table, Working
from engine.arrays import Array, Floats, Ints, frozen, starts
from engine.kernels.graph import TABLE, Graph
from engine.kernels.passing.cycles import (
    Cycles,
    frustrated_cycles,
    preferences,
    promised_gains,
    update_cycle,
)
from engine.kernels.passing.edges import HALVES
from engine.model import Model
from engine.options import option
from engine.solvers.dual.base import GAIN, DualOptions, empty_nodes, refuse_higher_order
from engine.solvers.dual.edge_listings import SYMBOLS
from engine.solvers.dual.mplp import EdgeAscent, EdgeState, Mplp
from engine.solvers.dual.workings.cycles import CycleUpdate

_CYCLES = Plot("Cycles", "count", "How many cycles must agree. Each makes the relaxation tighter.")

_SYMBOLS = {
    **SYMBOLS,
    "C": "A cycle of edges that has a term of its own. |C| is its length.",
    "θ′_e": "What one edge of the cycle holds for each pair of labels.",
    "θ′_f": "What each edge of the cycle holds for each pair of labels.",
    "θ′_C": "What the cycle itself holds: minus all that it has given its edges before.",
}

#: Edges count as strong at this many thresholds, each a quarter of the one before.
_THRESHOLDS = 8
#: Costs below this share of a typical one are rounding noise.
_NOISE = 1e-7


@dataclass(frozen=True)
class TighteningOptions(DualOptions):
    cycles: int = option(20, "Cycles at a time", "At most how many cycles one search adds.", low=1)
    every: int = option(10, "Search every", "The iterations between two searches.", low=1)
    longest: int = option(
        16, "Longest cycle", "At most how many edges a cycle has.", low=3, high=200, advanced=True
    )


@dataclass(kw_only=True)
class TighteningState(EdgeState):
    #: Every edge's table, with all that the cycles have added to it.
    tables: Floats
    #: Each cycle's slots, and what it has added to its edges' tables.
    cycles: list[tuple[Ints, Floats]] = field(default_factory=list)


class MplpWithCycles(EdgeAscent[TighteningOptions, TighteningState]):
    """Its bound belongs to δ and the cycles' messages together: δ alone gives a weaker one."""

    name = "mplp-c"
    title = "MPLP with cycles"
    summary = "Runs MPLP, and adds frustrated cycles as constraints to tighten the relaxation."
    choose_when = "To close the gap of a small or sparse pairwise model whose relaxation is loose."
    source = "Sontag, Choe and Li, Efficiently searching for frustrated cycles, UAI 2012"
    accepts = "pairwise models"
    options_type = TighteningOptions
    rule, calls_per_edge = HALVES, 2
    symbols = _SYMBOLS
    fields = (
        UNARY,
        CONDITIONAL,
        REPARAMETRISED,
        MESSAGES,
        GAP_SHARES,
        FACTOR_GAPS,
        CYCLES,
        FROM_CYCLES,
    )
    series = (ENERGY, RISING_BOUND, GAP, GAIN, Series("cycles", "cycles", _CYCLES))
    listing = (
        Line(
            "search",
            "add frustrated cycles",
            "{added} cycles were found whose edges cannot all have their way.",
            "{added} added",
            event="cycles are sought",
            departs="The paper's search finds the one strongest cycle over many partitions of "
            "the labels. To be quick, this one tries only "
            "each node's two best labels, and prefers short cycles.",
        ),
        Line(
            "cycles",
            "move all θ′_u onto edges; **for** each cycle C:",
            "The edges of each of the {count} cycles now know what going round it costs.",
            "{count} cycles",
        ),
        Line(
            "cycle",
            "θ′_e ← min_{x_C∖e} (Σ θ′_f + θ′_C) / |C|",
            "The {length} edges of this cycle have shared out its costs equally.",
            indent=1,
            fine=True,
        ),
        *Mplp.listing,
    )

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        return refuse_higher_order(task, "mplp")

    @classmethod
    def memory(cls, task: Model, options: TighteningOptions) -> float:
        return super().memory(task, options) + 24.0 * _table_sizes(task).sum()

    def own_listing(self) -> Listing:
        text = f"{every(self.options.every)}add up to {self.options.cycles} frustrated cycles"
        return amended(super().own_listing(), "search", text=text)

    def layout(self) -> Graph:
        return self._dense

    @cached_property
    def _dense(self) -> Graph:
        """The graph with a table for each edge. The tables themselves are in the state."""
        count = self.model.factor_count
        return self.graph._replace(
            weight=frozen(np.ones(count)),
            function=frozen(np.arange(count)),
            kind=frozen(np.full(count, TABLE)),
            data_start=frozen(starts(_table_sizes(self.model))),
        )

    def start(self, warm: Warm, rng: np.random.Generator) -> TighteningState:
        dual, labels, bound = self.beginning(warm)
        beliefs = reparametrised_costs(self.model, dual)
        return TighteningState(dual, labels, bound, beliefs=beliefs, tables=self._tables())

    def improve(self, state: TighteningState) -> Iterator[Step]:
        graph = self._dense._replace(data=frozen(state.tables.view()))
        if state.count % self.options.every == 0:
            yield self._add_cycles(state, graph)
        if state.cycles:
            empty_nodes(graph, state.beliefs, state.dual)
            context, shown = self.context, None
            for slots, sent in state.cycles:
                update = None
                if context.watching and (context.fine or not shown or self._is_focused(slots)):
                    update = CycleUpdate(self.costs(state.dual, graph), state.beliefs, slots, sent)
                update_cycle(graph, state.dual, state.beliefs, slots, state.tables, sent)
                state.calls += 3 * len(slots) * graph.max_labels
                shown = update.worked() if update else shown
                if context.fine:
                    nodes, factors, length = graph.scope[slots], slots // 2, len(slots)
                    yield Step(
                        "cycle",
                        inner=True,
                        nodes=nodes,
                        factors=factors,
                        working=shown,
                        length=length,
                    )
            yield Step("cycles", count=len(state.cycles), working=shown)
        yield from self.ascend(state, graph)

    def cautious_bound(self, state: TighteningState, claimed: float) -> float:
        """The tables keep the rounding errors of all that the cycles have added to them."""
        reach = max([state.reach, reach_of(state.dual), *(reach_of(s) for _, s in state.cycles)])
        error = self.model.precision.error_with(reach) * state.count**0.5
        return max(super().cautious_bound(state, claimed), claimed - error)

    def values(self, state: TighteningState) -> Mapping[str, float]:
        return {**super().values(state), "cycles": len(state.cycles)}

    def field(self, wanted: Field, state: TighteningState, answer: Array) -> Array:
        if wanted is CYCLES:
            longest = max((len(slots) for slots, _ in state.cycles), default=0)
            rows = np.full((len(state.cycles), longest), -1)
            for row, (slots, _) in zip(rows, state.cycles, strict=True):
                row[: len(slots)] = slots // 2
            return rows
        if wanted is FROM_CYCLES:
            added = np.zeros(len(state.tables))
            return np.subtract(state.tables, self._tables(), out=added, where=state.tables < np.inf)
        if wanted in (GAP_SHARES, FACTOR_GAPS):
            return tightened_gaps(wanted, self.model, state.dual, answer, state.bound)
        return state.beliefs if wanted is REPARAMETRISED else super().field(wanted, state, answer)

    def _is_focused(self, slots: Ints) -> bool:
        return self.focused_factor() in slots // 2

    def _tables(self) -> Floats:
        edges = self._dense.data_start.tolist()
        tables = np.empty(edges[-1])
        for factor, (first, last) in enumerate(itertools.pairwise(edges)):
            tables[first:last] = self.model.table(factor).ravel()
        return tables

    def _add_cycles(self, state: TighteningState, graph: Graph) -> Step:
        dual, beliefs = state.dual.copy(), state.beliefs.copy()
        empty_nodes(graph, beliefs, dual)
        known = {frozenset((slots // 2).tolist()) for slots, _ in state.cycles}
        fresh = {}
        for slots in self._candidates(graph, dual, state.beliefs):
            if (key := frozenset((slots // 2).tolist())) not in known:
                fresh[key] = slots
        found, chosen = list(fresh.values()), []
        working = None
        if found:
            lengths = np.array([len(slots) for slots in found])
            gains = promised_gains(
                graph, dual, beliefs, Cycles(starts(lengths), np.concatenate(found))
            )
            best = np.argsort(-gains / lengths, kind="stable")[: self.options.cycles]
            chosen = [found[k] for k in best if gains[k] > _NOISE * self.model.cost_scale]
            if self.context.watching:
                says = "How much dearer going round each cycle is than its edges' cheapest pairs"
                names = ["–".join(map(str, graph.scope[found[k]])) for k in best]
                working = Working(Row(says, Table("gain", gains[best], axes=["C"], heads=[names])))
        sizes = np.diff(graph.data_start)
        state.cycles += [(frozen(c.copy()), np.zeros(sizes[c // 2].sum())) for c in chosen]
        edges = np.unique(np.concatenate(chosen) // 2) if chosen else ()
        return Step("search", factors=edges, working=working, added=len(chosen))

    def _candidates(self, graph: Graph, dual: Floats, beliefs: Floats) -> Iterator[Ints]:
        """Cycles that are frustrated when each node only decides for or against one label."""
        counts, start = self.model.label_counts, graph.label_start[:-1]
        ranked = np.lexsort((beliefs, np.repeat(start, counts)))
        for rank in range(1 if graph.max_labels == 2 else 2):
            picks = ranked[start + np.minimum(rank, counts - 1)] - start
            wishes = preferences(graph, dual, beliefs, picks)
            strengths = np.abs(wishes)
            top = min(strengths.max(initial=0), self.model.cost_scale)
            for threshold in top / 4.0 ** np.arange(1, _THRESHOLDS + 1):
                cycles = frustrated_cycles(
                    graph, strengths > threshold, wishes < 0, self.options.longest
                )
                yield from (cycles.slots[a:b] for a, b in itertools.pairwise(cycles.start.tolist()))


def _table_sizes(model: Model) -> Ints:
    return model.label_counts[model.graph.scope].reshape(-1, 2).prod(axis=1)
