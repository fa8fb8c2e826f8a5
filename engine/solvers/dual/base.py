"""What the solvers of this package share: state, rounding, counting work, and when to stop."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np

from engine.algorithm.bounds import assured, cautious_bound, dual_bound, reach_of
from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import (
    ENERGY,
    GAP,
    RISING_BOUND,
    Line,
    Listing,
    Plot,
    Series,
    amended,
)
from engine.algorithm.solver import POLISH_SWEEPS, DualSolver
from engine.algorithm.working import Move, Row, Table, Working
from engine.arrays import Floats, Ints
from engine.kernels.energy import polish
from engine.kernels.graph import Graph
from engine.kernels.passing.beliefs import give_beliefs
from engine.kernels.reparametrisation import local_minima, round_sequentially
from engine.kernels.search import search
from engine.model import Model
from engine.options import Options, option
from engine.solvers.dual.workings.costs import Costs
from engine.solvers.dual.workings.endings import bound_rows, least_of_node, rounding_row

GAIN_PLOT = Plot(
    "Gain",
    "rise of the bound",
    "How much each iteration raises the bound. If this dies away while a gap remains, the solver "
    "has reached the relaxation's optimum, or is stuck in a corner below it.",
    log=True,
)
GAIN = Series("gain", "gain", GAIN_PLOT)

ROUND_LINE = Line(
    "round",
    "x_i ← argmin θ′_i + Σ θ′_c(x_{<i}, ·), in turn",
    "Each node has taken its best label, given the labels of the nodes before it.",
)

BOUND_LINE = Line(
    "bound",
    "D ← Σ_i min θ′_i + Σ_c min θ′_c",
    "The cheapest choices of all nodes and factors add up to a lower bound.",
    "D = {bound:.8g}",
)

#: A graph is dense from this many edges, and this many edges per node, on.
_DENSE_EDGES, _DENSE_RATIO = 10_000, 12
#: There, a labelling and its energy cost almost as much as an iteration.
_DENSE_ROUND_EVERY, _ALWAYS_ROUNDED = 5, 5
#: An ascent changes the size of δ slowly, so it is measured only after so many iterations.
_REACH_EVERY = 16
#: Up to this length of δ, a working lists all the cost that has moved, for a diagram to show.
_MOVES_UP_TO = 2000


@dataclass(frozen=True)
class DualOptions(Options):
    tolerance: float = option(
        1e-4,
        "Tolerance",
        "Stop when a run of iterations closes less than this share of the gap. 0 never stops.",
        low=0,
        high=1,
    )
    polish: bool = option(
        False, "Polish", "After rounding, move single nodes to better labels while any can move."
    )
    round_every: int | None = option(
        None,
        "Round every",
        "Iterations between labellings, after the first few. Auto is 1, or 5 on dense graphs.",
        low=1,
        advanced=True,
    )


@dataclass
class DualState:
    dual: Floats
    labels: Ints
    bound: float
    #: The iterations begun.
    count: int = 0
    #: Oracle calls so far: minimisations over one factor.
    calls: int = 0
    #: The best bound up to each of the latest iterations.
    recent: list[float] = field(default_factory=list)
    #: How often each node was part of a dead end in the search for an allowed labelling.
    dead_ends: Ints | None = None
    #: The largest size seen in δ, on which the rounding error of a running bound depends.
    reach: float = 0.0


OptionsT = TypeVar("OptionsT", bound=DualOptions)
StateT = TypeVar("StateT", bound=DualState)


class MessagePassing(DualSolver[OptionsT, StateT]):
    """A solver that improves δ, and rounds it to a labelling."""

    family = "Message passing"
    options_type: ClassVar[type[Options]] = DualOptions
    series: tuple[Series, ...] = (ENERGY, RISING_BOUND, GAP, GAIN)
    #: Over how many iterations progress is judged. The bound can rest while costs travel along a
    #: chain, and for longer if they move only part of the way at each node.
    patience: ClassVar[int] = 60

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.hard = task.hard_factors
        self._round_every = options.round_every or (_DENSE_ROUND_EVERY if is_dense(task) else 1)
        self.listing = self._with_rounding(self.own_listing())

    @classmethod
    def memory(cls, task: Model, options: OptionsT) -> float:
        return 8.0 * (task.dual_size + len(task.unary) + 8 * task.factor_count)

    def own_listing(self) -> Listing:
        """The class's listing, as the task and the options make it. Rounding is seen to here."""
        return self.listing

    @abstractmethod
    def improve(self, state: StateT) -> Iterator[Step]:
        """One iteration, which leaves δ, its bound and a labelling in the state."""

    def iterate(self, state: StateT) -> Iterator[Step]:
        best = max([*state.recent, state.bound])
        state.recent = [*state.recent[1 - self.patience :], best]
        if state.count % _REACH_EVERY == 0 or state.count == 1:
            state.reach = max(state.reach, reach_of(state.dual))
        state.count += 1
        steps = self.improve(state)
        return steps if self.model.dual_size > _MOVES_UP_TO else self._with_moves(state, steps)

    def report(self, state: StateT) -> Report:
        return Report(
            state.labels if self.rounds_now(state) else None,
            state.bound,
            state.calls / max(self.model.factor_count, 1),
            self.values(state),
            "converged" if self.has_stalled(state) else None,
        )

    def values(self, state: StateT) -> Mapping[str, float]:
        """Of the solver's own series."""
        return {"gain": state.bound - state.recent[-1]} if state.recent else {}

    def chosen(self, state: StateT) -> Mapping[str, Any]:
        return self.left_open({"round_every": self._round_every})

    def dual(self, state: StateT) -> Floats:
        return state.dual

    def beginning(self, warm: Warm) -> tuple[Floats, Ints, float]:
        """δ, the labelling and the bound to start from."""
        dual = warm.take("dual", (self.model.dual_size,))
        return dual, self.first_labels(warm), dual_bound(self.model, dual)

    def has_stalled(self, state: StateT) -> bool:
        if len(state.recent) < self.patience or not self.options.tolerance:
            return False
        best, energy = max(state.recent[-1], state.bound), self.context.best_energy
        gap = energy - best if energy < np.inf else self.model.cost_scale
        return best - state.recent[0] <= self.options.tolerance * gap

    def rounds_now(self, state: StateT) -> bool:
        due = state.count < _ALWAYS_ROUNDED or state.count % self._round_every == 0
        return due or self.has_stalled(state)

    def round(self, state: StateT, graph: Graph | None = None) -> Iterator[Step]:
        """If it is time to: choose labels, get round forbidden costs, and polish if asked to."""
        if not self.rounds_now(state):
            return
        self.choose_labels(state, graph or self.graph)
        says, rows = "", self.label_rows(state, graph) if self.context.watching else []
        chosen = state.labels[self.focused] if rows else None
        if self.hard.any() and self.model.energy(state.labels) == np.inf:
            found = self.search(state)
            state.labels = state.labels if found is None else found
            says = "The labels chosen in turn hit a forbidden cost; a search with backtracking "
            says += "gave up for now." if found is None else "found a way round."
        if self.options.polish:
            polish(self.graph, state.labels, POLISH_SWEEPS)
        if rows and state.labels[self.focused] != chosen:
            label = Table("x_i", state.labels[self.focused], "in the end", nodes=[self.focused])
            rows.append(Row("Backtracking, or a single move, has changed it", label))
        yield Step("round", says=says, working=Working(*rows) if rows else None)

    @property
    def focused(self) -> int:
        """The node whose working stands for a step over all of them."""
        return self.context.focus.node_in(self.model)

    def focused_factor(self) -> int | None:
        return self.context.focus.factor_in(self.model)

    def label_rows(self, state: StateT, graph: Graph | None) -> list[Row]:
        """The working of `choose_labels`."""
        costs, node = Costs(self.model, state.dual), self.focused
        return [rounding_row(costs, node, costs.node(node), state.labels)]

    def choose_labels(self, state: StateT, graph: Graph) -> None:
        state.labels = round_sequentially(graph, state.dual, np.arange(len(state.labels)))

    def search(self, state: StateT) -> Ints | None:
        """An allowed labelling that follows δ; the nodes that led to most dead ends go first."""
        if state.dead_ends is None:
            state.dead_ends = np.zeros(self.model.variable_count, np.int64)
        order = np.argsort(-state.dead_ends, kind="stable")
        labels = np.empty(len(order), np.int64)
        found = search(self.graph, self.dual(state), self.hard, order, state.dead_ends, labels)
        return labels if found else None

    def take_floors(self, state: StateT, floors: Floats) -> None:
        """Read the bound off the nodes' least costs, after an ascent has emptied every factor."""
        model, claimed = self.model, self.model.constant + float(floors.sum())
        error = model.precision.error_with(state.reach)
        bound = assured(model, claimed, error, lambda: self.cautious_bound(state, claimed))
        state.bound = bound if bound == claimed else max(bound, state.bound)

    def cautious_bound(self, state: StateT, claimed: float) -> float:
        return cautious_bound(self.model, self.dual(state))

    def measure(self, state: StateT) -> Step:
        bound = dual_bound(self.model, self.dual(state))
        state.bound = max(bound, state.bound) if RISING_BOUND in self.series else bound
        working = None
        if self.context.watching:
            costs, node = Costs(self.model, self.dual(state)), self.focused
            own, factor = costs.node(node), self.focused_factor()
            minima = local_minima(self.graph, costs.dual)
            working = bound_rows(costs, minima, bound, least_of_node("θ′_i", node, own), factor)
        return Step("bound", bound=state.bound, working=working)

    def _with_moves(self, state: StateT, steps: Iterator[Step]) -> Iterator[Step]:
        graph, context = self.graph, self.context
        before = self.dual(state).copy() if context.watching else None
        for step in steps:
            if before is not None and step.working:
                rows = np.split(self.dual(state) - before, graph.slot_start[1:-1])
                places = zip(graph.slot_factor.tolist(), graph.scope.tolist(), rows, strict=False)
                moves = [Move(*place) for place in places if place[2].any()]
                step.working = Working(*step.working.rows, moves=moves)
            yield step
            before = self.dual(state).copy() if context.watching else None

    def _with_rounding(self, listing: Listing) -> Listing:
        text = next(line.text for line in listing if line.key == "round")
        if self._round_every > 1:
            text = f"at first, then every {self._round_every} iterations: {text}"
        text += "; backtrack **if** forbidden" * bool(self.hard.any())
        return amended(listing, "round", text=text + "; move single nodes" * self.options.polish)


def refuse_higher_order(model: Model, instead: str) -> str | None:
    if model.order <= 2:
        return None
    return f"It takes only pairs, and a factor here joins {model.order} variables. Use {instead}."


def is_dense(model: Model) -> bool:
    fewest = max(_DENSE_EDGES, _DENSE_RATIO * model.variable_count)
    return model.order == 2 and model.factor_count >= fewest


def empty_nodes(graph: Graph, beliefs: Floats, dual: Floats) -> None:
    """Share each node's preferences equally among its factors, changing `beliefs` and δ."""
    degrees, counts = np.diff(graph.node_start), np.diff(graph.label_start)
    give_beliefs(graph, beliefs, 1 / degrees[graph.scope], dual)
    floors = np.repeat(np.minimum.reduceat(beliefs, graph.label_start[:-1]), counts)
    np.copyto(beliefs, floors, where=np.repeat(degrees > 0, counts) & (beliefs < np.inf))
