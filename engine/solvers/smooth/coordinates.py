"""Block-coordinate ascent on the smooth dual, which unlike that on the true dual cannot stick."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Listing, amended
from engine.arrays import Floats, Ints
from engine.kernels.cliques import soft_blocks
from engine.kernels.cliques.listed import new_work
from engine.kernels.cliques.marginals import Soft
from engine.model import Model
from engine.options import option
from engine.solvers.smooth.base import OptionsT, SmoothSolver, SmoothState, vector_bytes
from engine.solvers.smooth.cliques import CliqueDual
from engine.solvers.smooth.listing import annealed
from engine.solvers.smooth.schedule import Point, SmoothOptions


@dataclass(kw_only=True)
class SweepState(SmoothState):
    rng: np.random.Generator


class Sweeping(SmoothSolver[OptionsT, SweepState]):
    """An iteration is one sweep over the blocks, and an evaluation for the schedule."""

    dual: CliqueDual
    default_iterations = 20_000
    patience, rounding_interval = 40, 10
    #: The lines of a sweep.
    body: ClassVar[Listing]

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        self.listing = annealed(options, *self.body)
        super().__init__(task, options, context, CliqueDual(task))
        self.work = new_work(self.graph, self.dual.lists)

    @classmethod
    def memory(cls, task: Model, options: OptionsT) -> float:
        return vector_bytes(CliqueDual, task, 6)

    @abstractmethod
    def sweep(self, state: SweepState, delta: Floats) -> Iterator[Step]:
        """Change δ in place, block by block."""

    def extend(self, common: SmoothState, rng: np.random.Generator) -> SweepState:
        return SweepState(**vars(common), rng=rng)

    def move(self, state: SweepState) -> Iterator[Step]:
        before = state.point
        delta = before.delta.copy()
        state.point = Point(delta, before.value, before.gradient)  # so that fields show the sweep
        yield from self.sweep(state, delta)
        state.evaluations += len(self.graph.scope) / self.model.factor_count
        state.point = self.evaluate(state, delta, state.level.tau)
        yield Step("sweep", gain=before.value - state.point.value)


_ORDERS = {
    "cyclic": "**for** each node i, first to last:",
    "random": "**for** each node i, in a new random order:",
    "greedy": "**for** n turns, i ← the most disputed node:",
}


@dataclass(frozen=True)
class StarOptions(SmoothOptions):
    order: str = option(
        "random",
        "Order",
        "Which node is next: each in turn, each in a new random order, or the most disputed one.",
        choices=tuple(_ORDERS),
    )


class SmoothStar(Sweeping[StarOptions]):
    name = "smooth-star"
    title = "Smooth star updates"
    summary = "Makes one node and all its cliques agree at a time, on the smooth dual."
    choose_when = "For quick early progress without any step length; it slows down as τ rises."
    source = "Meshi, Jaakkola and Globerson; as equation (3.13) of Kannan's thesis, 2018."
    options_type = StarOptions
    body = (
        Line(
            "sweep",
            _ORDERS["random"],
            "The sweep has raised the smooth dual by {gain:.3g}.",
            "gain {gain:.3g}",
            indent=1,
        ),
        Line("", "m_c ← smin of θ_c − Σ_{j≠i} δ_{cj}, for c ∋ i", indent=2),
        Line(
            "update",
            "δ_{ci} ← m_c − (θ_i + Σ_c m_c) / (N_i + 1)",
            "Node {node} pools its costs with its cliques' and shares them out evenly, so that "
            "all have the same marginals for it.",
            "i = {node}",
            indent=2,
        ),
    )
    listing = annealed(StarOptions(), *body)

    def __init__(self, task: Model, options: StarOptions, context: Context) -> None:
        super().__init__(task, options, context)
        self.listing = amended(self.listing, "sweep", text=_ORDERS[options.order])

    def sweep(self, state: SweepState, delta: Floats) -> Iterator[Step]:
        graph, lists, tau = self.graph, self.dual.lists, state.level.tau
        nodes = np.flatnonzero(np.diff(graph.node_start))
        if self.options.order == "random":
            state.rng.shuffle(nodes)
        ranking = self._ranking(state) if self.options.order == "greedy" else None
        for first, last in self.context.spans(len(nodes)):
            span = nodes[first:last]
            if ranking:
                soft_blocks.update_steepest(graph, lists, span, delta, tau, self.work, *ranking)
            else:
                soft_blocks.update_stars(graph, lists, span, delta, tau, self.work)
            if last == first + 1:
                factors = self._cliques_of(span[0])
                yield Step("update", inner=True, nodes=span, factors=factors, node=int(span[0]))
        yield Step("update", node=int(nodes[-1]))

    def _cliques_of(self, node: int) -> Ints:
        first, last = self.graph.node_start[node : node + 2]
        return self.graph.slot_factor[self.graph.node_slots[first:last]]

    def _ranking(self, state: SweepState) -> tuple[Soft, Floats, Floats]:
        """The marginals, the gradient, and the slots ranked by it. Keeping them costs passes."""
        soft, gradient, slots = (
            self.dual.new_soft(),
            np.empty(self.dual.size),
            len(self.graph.scope),
        )
        self.dual.marginals(state.point.delta, state.level.tau, gradient, soft)
        tree = np.zeros(2 * slots)
        soft_blocks.rank_slots(self.graph, 0, slots, gradient, tree)
        state.evaluations += 1 + slots / self.model.factor_count
        return soft, gradient, tree


class SmoothDiffusion(Sweeping[SmoothOptions]):
    name = "smooth-diffusion"
    title = "Smooth diffusion"
    summary = "Makes one node and one of its cliques agree at a time, on the smooth dual."
    choose_when = "To see the simplest method that reaches the LP optimum; star updates are faster."
    source = "Werner 2009; as equation (3.12) of Kannan's thesis, 2018."
    options_type = SmoothOptions
    body = (
        Line(
            "sweep",
            "**for** each clique c and node i ∈ c:",
            "The sweep has raised the smooth dual by {gain:.3g}.",
            "gain {gain:.3g}",
            indent=1,
        ),
        Line(
            "update",
            "δ_{ci} ← δ_{ci} − log(μ_{ci} / μ_i) / 2τ",
            "Clique {factor} and node {node} meet halfway, and now have the same marginals.",
            "c = {factor}, i = {node}",
            indent=2,
        ),
    )
    listing = annealed(SmoothOptions(), *body)

    def sweep(self, state: SweepState, delta: Floats) -> Iterator[Step]:
        graph, lists, tau = self.graph, self.dual.lists, state.level.tau
        slots = np.arange(len(graph.scope))
        for first, last in self.context.spans(len(slots)):
            soft_blocks.update_slots(graph, lists, slots[first:last], delta, tau, self.work)
            node, factor = int(graph.scope[last - 1]), int(graph.slot_factor[last - 1])
            if last == first + 1:
                yield Step(
                    "update", inner=True, nodes=[node], factors=[factor], node=node, factor=factor
                )
        yield Step("update", node=node, factor=factor)
