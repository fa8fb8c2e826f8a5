"""Block coordinate descent on the nonconvex relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import ENERGY, Line, Listing
from engine.algorithm.working import Row, Table, Working
from engine.arrays import Floats
from engine.model import Model
from engine.solvers.primal.moves import CHANGED
from engine.solvers.primal.relaxation import RELAXED, SYMBOLS, Descent, RelaxedSolver
from engine.solvers.primal.starts import RESTART, StartOptions, Starts, first_point
from engine.solvers.primal.workings.weights import NodeWeights

_SYMBOLS = {
    **SYMBOLS,
    "F_C": "The table of costs of C.",
    "C": "A factor that holds variable i, or its own costs.",
}


@dataclass
class State:
    descent: Descent
    starts: Starts
    sweeps: int = 0
    changed: int = 0


class Bcd(RelaxedSolver[StartOptions, State]):
    """Minimise over one variable's weights at a time. From a labelling it is ICM.

    The energy is linear in each variable, so one sweep turns any point into a labelling that is
    no worse. That proves the relaxation tight, and is how the other methods round.
    """

    name = "bcd"
    title = "Block coordinate descent"
    summary = "Gives each variable in turn the label that is best beside its neighbours' weights."
    choose_when = "For the quickest local minimum, or to see why the relaxation is tight."
    options_type = StartOptions
    series = (ENERGY, RELAXED, CHANGED)
    symbols = _SYMBOLS
    listing: Listing = (
        RESTART,
        Line("", "**for each** variable i"),
        Line(
            "node",
            "x_i ← argmin_s Σ_{C∋i} F_C ⊗ {x_j}_{j≠i} (s)",
            "Variable {node} put all its weight on label {label}, the cheapest beside the others.",
            "i = {node}, label {label}",
            indent=1,
            fine=True,
        ),
        Line(
            "sweep",
            "**until** a sweep changes nothing",
            "This sweep changed {changed} variables.",
            "{changed} changed",
        ),
    )

    def __init__(self, task: Model, options: StartOptions, context: Context) -> None:
        super().__init__(task, options, context)
        self.listing = options.narrowed(self.listing)

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        return State(self.relaxation.descent(first_point(self.relaxation, warm)), Starts(rng))

    def iterate(self, state: State) -> Iterator[Step]:
        if state.starts.ended:
            point, step = state.starts.begin_next(self.relaxation, self.in_focus())
            state.descent = self.relaxation.descent(point)
            yield step
        labels, state.changed = state.descent.labels, 0
        before, context, working = labels.copy(), self.context, None
        for first, last in context.spans(len(labels), self.focused_node):
            state.changed += self.relaxation.descend(state.descent, (first, last))
            if last == first + 1:
                working = self._choice(state, first) if context.watching else None
                if context.fine:
                    label, swept = int(labels[first]), range(last)
                    yield Step(
                        "node",
                        inner=True,
                        nodes=(first,),
                        working=working,
                        swept=swept,
                        node=first,
                        label=label,
                    )
        state.sweeps += 1
        state.starts.ended = not state.changed
        nodes, working = np.flatnonzero(labels != before), working if context.watching else None
        yield Step("sweep", nodes=nodes, working=working, changed=state.changed)

    def _choice(self, state: State, node: int) -> Working:
        """Just after the node's turn: its prices do not depend on its own weights."""
        shown, point = NodeWeights(self.model, node), state.descent.point
        prices = shown.priced("sum", self.relaxation.reading, point[None])
        least = Table(
            "least", prices.values.min(), kernel=prices.values[state.descent.labels[node]]
        )
        weights = shown.vector("x_i", shown.own(point))
        return prices.then(Row("All its weight goes to the cheapest", least, "→", weights))

    def report(self, state: State) -> Report:
        point = state.descent.point
        return Report(
            self.relaxation.cheapest(-point),
            work=state.sweeps,
            values={RELAXED.key: self.relaxation.value(point), CHANGED.key: state.changed},
            stop=state.starts.stop(self.options),
            phase=state.starts.phase,
        )

    def point(self, state: State) -> Floats:
        return state.descent.point
