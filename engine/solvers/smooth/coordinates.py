"""Block-coordinate ascent on the smooth dual, which unlike that on the true dual cannot stick."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Listing, amended
from engine.algorithm.working import Working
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
from engine.solvers.smooth.workings import annealing, blocks
from engine.solvers.smooth.workings.lens import Lens
from engine.solvers.smooth.workings.symbols import BLOCKS

#: Fine steps stop at no more than this many of a node's cliques.
_MOST_MESSAGES = 6
_MESSAGE = Line(
    "message",
    "m_c ← smin of θ_c − Σ_{j≠i} δ_{cj}",
    "For each label of node {node}, clique {factor} finds what it costs if the other nodes choose "
    "well: a soft minimum.",
    "c = {factor}",
    indent=2,
    fine=True,
)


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
    symbols = BLOCKS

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
        working = self.shown(annealing.gradient, state.point, state.level.tau)
        yield Step("sweep", working=working, gain=before.value - state.point.value)

    def message(self, slot: int, delta: Floats, tau: float) -> Step:
        node, factor = int(self.graph.scope[slot]), int(self.graph.slot_factor[slot])
        step = Step("message", inner=True, nodes=[node], factors=[factor], node=node, factor=factor)
        if self.context.watching:
            step.working = blocks.message(Lens(self.dual, node), slot, delta, tau)
        return step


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
        replace(_MESSAGE, text=_MESSAGE.text + ", for c ∋ i"),
        Line(
            "pool",
            "a ← (θ_i + Σ_c m_c) / (N_i + 1)",
            "Node {node} adds its own costs to its cliques', and divides the sum equally.",
            indent=2,
            fine=True,
        ),
        Line(
            "update",
            "δ_{ci} ← m_c − a, for c ∋ i",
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
        context, summary = self.context, Step("update", node=-1)

        def turn_of_focus() -> int | None:
            turns = np.flatnonzero(nodes == context.focus.node_in(self.model))
            return int(turns[0]) if len(turns) else None

        for first, last in context.spans(len(nodes), None if ranking else turn_of_focus):
            span, star, alone = nodes[first:last], None, last == first + 1
            node = self._most_disputed(ranking[2]) if ranking and alone else int(span[0])
            if alone:
                yield from self._prepare(node, delta, tau)
                star = blocks.Star(Lens(self.dual, node), delta, tau) if context.watching else None
            if ranking:
                soft_blocks.update_steepest(graph, lists, span, delta, tau, self.work, *ranking)
            else:
                soft_blocks.update_stars(graph, lists, span, delta, tau, self.work)
            if star and (node == context.focus.node_in(self.model) or not summary.working):
                summary = Step("update", working=star.update(delta, whole_sweep=True), node=node)
            if alone:
                yield self._at(node, "update", star.update(delta) if star else None)
        yield summary if summary.working else Step("update", node=int(nodes[-1]))

    def _prepare(self, node: int, delta: Floats, tau: float) -> Iterator[Step]:
        """The lines whose results the kernel keeps to itself."""
        for slot in self._slots_of(node)[:_MOST_MESSAGES].tolist():
            if self.context.fine:
                yield self.message(slot, delta, tau)
        if self.context.fine:
            star = blocks.Star(Lens(self.dual, node), delta, tau) if self.context.watching else None
            yield self._at(node, "pool", Working(star.pool) if star else None)

    def _at(self, node: int, line: str, working: Working | None) -> Step:
        factors = self.graph.slot_factor[self._slots_of(node)]
        return Step(line, inner=True, nodes=[node], factors=factors, working=working, node=node)

    def _slots_of(self, node: int) -> Ints:
        return self.graph.node_slots[slice(*self.graph.node_start[node : node + 2])]

    def _most_disputed(self, tree: Floats) -> int:
        """The node that the kernel will take next."""
        at, slots = 1, len(self.graph.scope)
        while at < slots:
            at = 2 * at + int(tree[2 * at + 1] > tree[2 * at])
        return int(self.graph.scope[at - slots])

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
        _MESSAGE,
        Line(
            "update",
            "δ_{ci} ← (m_c + δ_{ci} − θ′_i) / 2",
            "Clique {factor} and node {node} meet halfway, and now have the same marginals.",
            "c = {factor}, i = {node}",
            indent=2,
            departs="The thesis subtracts log(μ_ci / μ_i) / 2τ from δ. That differs from this by "
            "the same amount for every label, which changes no marginal and no bound.",
        ),
    )
    listing = annealed(SmoothOptions(), *body)

    def sweep(self, state: SweepState, delta: Floats) -> Iterator[Step]:
        graph, lists, tau = self.graph, self.dual.lists, state.level.tau
        slots, context, summary = np.arange(len(graph.scope)), self.context, None
        for first, last in context.spans(len(slots), self._slot_of_focus):
            node, factor = int(graph.scope[last - 1]), int(graph.slot_factor[last - 1])
            block, alone = None, last == first + 1
            if alone and context.fine:
                yield self.message(first, delta, tau)
            if alone and context.watching:
                block = blocks.Diffusion(Lens(self.dual, node), first, delta, tau)
            soft_blocks.update_slots(graph, lists, slots[first:last], delta, tau, self.work)
            if block and (first == self._slot_of_focus() or not summary):
                working = block.update(delta, whole_sweep=True)
                summary = Step("update", working=working, node=node, factor=factor)
            if alone:
                step = Step(
                    "update", inner=True, nodes=[node], factors=[factor], node=node, factor=factor
                )
                step.working = block.update(delta) if block else None
                yield step
        yield summary or Step("update", node=node, factor=factor)

    def _slot_of_focus(self) -> int | None:
        focus, model = self.context.focus, self.model
        if (factor := focus.factor_in(model)) is None:
            return None
        place = model.scope(factor).tolist().index(focus.node_in(model))
        return int(self.graph.scope_start[factor]) + place
