"""Sequential reweighted message passing, for factors of any order."""

from collections.abc import Iterator

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line
from engine.kernels.graph import Graph
from engine.kernels.passing.links import AFTER, BEFORE
from engine.model import Model
from engine.solvers.dual.base import ROUND_LINE, DualOptions
from engine.solvers.dual.sweeping import Sweeping, SweepState


def sweep_listing(message: str, things: str) -> tuple[Line, ...]:
    """The listing, given the formula of a message and the word for the factors."""
    collected = f"Node {{i}} has taken all the cost that it can from {{count}} of its {things}."
    given = f"Node {{i}} has passed its preferences on to {{count}} of its {things}."
    share = "δ_{ci} ← δ_{ci} − γ_i θ′_i"
    return (
        Line(
            "forward",
            "**for** each node i, first to last:",
            "Costs have been swept from the first node to the last.",
        ),
        Line("collect", f"earlier c: {message}", collected, "i = {i}", 1),
        Line("give", f"later c: {share}", given, "i = {i}", 1),
        ROUND_LINE,
        Line(
            "backward",
            "**for** each node i, last to first:",
            "Costs have been swept back, and the nodes' cheapest labels now add up to the bound.",
            "bound {bound:.8g}",
        ),
        Line("collect back", f"later c: {message}", collected, "i = {i}", 1),
        Line("give back", f"earlier c: {share}", given, "i = {i}", 1),
    )


class Srmp(Sweeping):
    name = "srmp"
    title = "SRMP"
    summary = "Sweeps costs forward and back through the nodes, as TRW-S does, at any order."
    choose_when = "A quick bound and labelling for a higher-order model; it may stall short."
    source = "Kolmogorov, A new look at reweighted message passing, PAMI 2015"
    patience = 20
    listing = sweep_listing("δ_{ci} ← min_{x_c∖i} θ_c − Σ_{j≠i} δ_{cj}", "factors")

    def __init__(self, task: Model, options: DualOptions, context: Context) -> None:
        super().__init__(task, options, context)
        # Labelling on the way forward is the same rounding, without a further pass over memory.
        self._rounds_in_sweep = task.order <= 2 and not self.hard.any()
        if not self._rounds_in_sweep:
            self.listing = tuple(sorted(self.listing, key=lambda line: line.key == "round"))
        self._calls = 2 * int(np.count_nonzero(self.links["sides"] & BEFORE))

    def improve(self, state: SweepState) -> Iterator[Step]:
        rounds = self._rounds_in_sweep and self.rounds_now(state)
        forward = self.plan(state, BEFORE, AFTER)._replace(rounds=rounds)
        yield from self.sweep(state, forward, ("collect", "give"))
        yield Step("forward")
        if self._rounds_in_sweep:
            yield from self.round(state)
        backward = self.plan(state, AFTER, BEFORE)._replace(backward=True)
        yield from self.sweep(state, backward, ("collect back", "give back"))
        # Each factor's first node has just emptied it, so that its least cost is 0.
        self.take_floors(state, self.floors)
        state.calls += self._calls
        yield Step("backward", bound=state.bound)
        if not self._rounds_in_sweep:
            yield from self.round(state)

    def choose_labels(self, state: SweepState, graph: Graph) -> None:
        if not self._rounds_in_sweep:
            super().choose_labels(state, graph)
