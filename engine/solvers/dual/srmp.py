"""Sequential reweighted message passing, for factors of any order."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Listing, amended, without
from engine.algorithm.working import Row, Table, Working
from engine.kernels.graph import Graph
from engine.kernels.passing.links import AFTER, BEFORE
from engine.model import Model
from engine.solvers.dual.base import ROUND_LINE, DualOptions
from engine.solvers.dual.sweeping import Sweeping, SweepState
from engine.solvers.dual.workings.costs import Costs
from engine.solvers.dual.workings.endings import sum_row


def sweep_listing(message: str, things: str) -> tuple[Line, ...]:
    """The listing, given the formula of a message and the word for the factors."""
    collected = f"Node {{i}} has taken all the cost that it can from {{count}} of its {things}."
    given = f"Node {{i}} has passed its preferences on to {{count}} of its {things}."
    share = "δ_{ci} ← δ_{ci} − γ_i (θ′_i − min θ′_i)"
    return (
        Line(
            "forward",
            "**for** each node i, first to last:",
            "Costs have been swept from the first node to the last.",
        ),
        Line("collect", f"earlier c: {message}", collected, "i = {i}", 1, fine=True),
        Line(
            "label",
            "x_i ← its cheapest label, given x_{<i}",
            "Node {i} has taken label {label}, its cheapest beside those of the earlier nodes.",
            "x_i = {label}",
            1,
            fine=True,
        ),
        Line("give", f"later c: {share}", given, "i = {i}", 1, fine=True),
        ROUND_LINE,
        Line(
            "backward",
            "**for** each node i, last to first:",
            "Costs have been swept back, and the nodes' cheapest labels now add up to the bound.",
            "bound {bound:.8g}",
        ),
        Line("collect back", f"later c: {message}", collected, "i = {i}", 1, fine=True),
        Line("give back", f"earlier c: {share}", given, "i = {i}", 1, fine=True),
    )


_MOST_LISTED = 8

SYMBOLS = {
    "γ_i": "The share that each factor gets: 1 ÷ the number of the node's earlier factors, or of "
    "its later ones if they are more.",
    "c": "A factor of node i. It is earlier if it has a node before i, and later if one after i.",
    "s": "A label of the edge's other node, j.",
    "t": "A label of node i.",
    "x_{<i}": "The labels that the nodes before i have taken in this sweep.",
}


class Srmp(Sweeping):
    name = "srmp"
    title = "SRMP"
    summary = "Sweeps costs forward and back through the nodes, as TRW-S does, at any order."
    choose_when = "A quick bound and labelling for a higher-order model; it may stall short."
    source = "Kolmogorov, A new look at reweighted message passing, PAMI 2015"
    patience = 20
    listing = sweep_listing("δ_{ci} ← min_{x_c∖i} [θ_c − Σ_{j≠i} δ_{cj}]", "factors")
    symbols = SYMBOLS

    def __init__(self, task: Model, options: DualOptions, context: Context) -> None:
        super().__init__(task, options, context)
        self._calls = 2 * int(np.count_nonzero(self.links["sides"] & BEFORE))

    @cached_property
    def _rounds_in_sweep(self) -> bool:
        """Labelling on the way forward is the same rounding, without a further pass over memory."""
        return self.model.order <= 2 and not self.hard.any()

    def own_listing(self) -> Listing:
        if not self._rounds_in_sweep:
            return (*without(self.listing, "label", "round"), ROUND_LINE)
        says = "Every node took a label on the way. They are kept if they are the best so far."
        return amended(self.listing, "round", text="x ← the labels taken on the way", says=says)

    def improve(self, state: SweepState) -> Iterator[Step]:
        rounds = self._rounds_in_sweep and self.rounds_now(state)
        forward = self.plan(state, BEFORE, AFTER)._replace(rounds=rounds)
        rows = yield from self.sweep(state, forward, ("collect", "give"))
        yield Step("forward", working=Working(*rows) if rows else None)
        if self._rounds_in_sweep:
            yield from self.round(state)
        backward = self.plan(state, AFTER, BEFORE)._replace(backward=True)
        rows = yield from self.sweep(state, backward, ("collect back", "give back"))
        # Each factor's first node has just emptied it, so that its least cost is 0.
        self.take_floors(state, self.floors)
        state.calls += self._calls
        if self.context.watching:
            costs = Costs(self.model, state.dual)
            rows.append(sum_row(costs, self.floors, state.bound, "θ′_i"))
        yield Step("backward", bound=state.bound, working=Working(*rows) if rows else None)
        if not self._rounds_in_sweep:
            yield from self.round(state)

    def choose_labels(self, state: SweepState, graph: Graph) -> None:
        if not self._rounds_in_sweep:
            super().choose_labels(state, graph)

    def label_rows(self, state: SweepState, graph: Graph | None) -> list[Row]:
        if not self._rounds_in_sweep:
            return super().label_rows(state, graph)
        energy, best = self.model.energy(state.labels), self.context.best_energy
        terms = Table("E", energy, "of these labels"), "against", Table("E", best, "best so far")
        labels = Table("x", state.labels[:_MOST_LISTED], axes=["node"])
        return [Row("The first labels", labels), Row("The lower energy is kept", *terms)]
