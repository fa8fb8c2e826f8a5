"""Block coordinate descent on the nonconvex relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import ENERGY, Line, Listing
from engine.arrays import Floats
from engine.model import Model
from engine.solvers.primal.moves import CHANGED
from engine.solvers.primal.relaxation import RELAXED, Descent, RelaxedSolver
from engine.solvers.primal.starts import RESTART, StartOptions, Starts, first_point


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
    listing: Listing = (
        RESTART,
        Line("", "**for each** variable i"),
        Line(
            "node",
            "x_i ← argmin_s Σ_{C∋i} F_C ⊗ {x_j}_{j≠i} (s)",
            "Variable {node} put all its weight on label {label}, the cheapest beside the others.",
            "i = {node}, label {label}",
            indent=1,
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
            point, step = state.starts.begin_next(self.relaxation)
            state.descent = self.relaxation.descent(point)
            yield step
        labels, state.changed = state.descent.labels, 0
        before = labels.copy()
        for first, last in self.context.spans(len(labels)):
            state.changed += self.relaxation.descend(state.descent, (first, last))
            if last == first + 1:
                yield Step("node", inner=True, nodes=(first,), node=first, label=int(labels[first]))
        state.sweeps += 1
        state.starts.ended = not state.changed
        yield Step("sweep", nodes=np.flatnonzero(labels != before), changed=state.changed)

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
