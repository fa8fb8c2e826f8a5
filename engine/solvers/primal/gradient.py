"""Projected gradient descent and the Frank-Wolfe method on the nonconvex relaxation."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import ENERGY, Line, Plot, Series, amended
from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Floats, Ints
from engine.kernels.primal.multilinear import project_nodes, weighted_sum
from engine.model import Model
from engine.options import option
from engine.solvers.primal.line_search import polynomial_minimum
from engine.solvers.primal.relaxation import RELAXED, ROUNDED, SYMBOLS, UNDECIDED, RelaxedSolver
from engine.solvers.primal.starts import RESTART, StartOptions, Starts, first_point
from engine.solvers.primal.workings.weights import NodeWeights

STEP = Series(
    "step",
    "α",
    Plot("Step", "α", "How far each iteration went towards its target. 1 is all the way."),
)
STEP_SYMBOLS = {
    **SYMBOLS,
    "∇E": "The gradient of the energy: what each label costs beside the neighbours' weights.",
    "g": "The gradient: how fast the energy rises with each weight.",
    "s": "The target: the weights towards which the point moves.",
    "α": "The share of the way to the target that the point goes.",
    "β": "The length of the gradient step: one over a typical cost.",
    "k": "The number of the iteration, counted from the present start.",
}
GRADIENT_LINE = Line(
    "gradient", "g ← ∇E(x)", "Each label was priced against the neighbours' present weights."
)
MOVE_LINE = Line(
    "move",
    "x ← x + α (s − x), with the best α in [0, 1]",
    "The point went {step:.0%} of the way to the target, where its energy is {value:.6g}.",
    "α = {step:.3g}, E = {value:.6g}",
)
ROUND_LINE = Line(
    "round",
    "**if** x is stationary: round it by BCD",
    "The descent has ended, so the point was rounded, which cannot raise its energy.",
    event="it rounds",
)


@dataclass(frozen=True)
class GradientOptions(StartOptions):
    steps: str = option(
        "line-search",
        "Step rule",
        "Go to the lowest point on the way to the target, or take steps that shrink by a rule.",
        choices=("line-search", "diminishing"),
    )
    tolerance: float = option(
        1e-6,
        "Tolerance",
        "A start ends when the slope to the target, per variable and typical cost, is below this.",
        low=0,
        advanced=True,
    )
    longest: int = option(
        300, "Iterations per start", "A start ends after this many at most.", low=1, advanced=True
    )


@dataclass
class State:
    point: Floats
    value: float
    labels: Ints
    starts: Starts
    #: Iterations since the present start began.
    age: int = 0
    step: float = np.nan
    work: float = 0.0


class GradientSolver(RelaxedSolver[GradientOptions, State]):
    """Pick a target by the gradient, and move towards it. The two methods differ in the target."""

    options_type = GradientOptions
    default_iterations = 2000
    symbols = STEP_SYMBOLS
    series = (ENERGY, RELAXED, ROUNDED, UNDECIDED, STEP)
    #: The texts of the lines that diminishing steps change.
    diminishing: ClassVar[dict[str, str]]

    def __init__(self, task: Model, options: GradientOptions, context: Context) -> None:
        super().__init__(task, options, context)
        texts = {"round": f"**if** x is stationary, **or** k = {options.longest}: round it by BCD"}
        texts |= self.diminishing if options.steps == "diminishing" else {}
        self.listing = options.narrowed(self.listing)
        for key, text in texts.items():
            self.listing = amended(self.listing, key, text=text)

    @abstractmethod
    def target(self, state: State, gradient: Floats) -> Floats: ...

    @abstractmethod
    def targeting(
        self, shown: NodeWeights, state: State, gradient: Floats, target: Floats
    ) -> Working: ...

    @abstractmethod
    def diminishing_step(self, age: int) -> float: ...

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        relaxation = self.relaxation
        point = first_point(relaxation, warm)
        return State(point, relaxation.value(point), relaxation.cheapest(-point), Starts(rng))

    def iterate(self, state: State) -> Iterator[Step]:
        relaxation, options = self.relaxation, self.options
        if state.starts.ended:
            state.point, step = state.starts.begin_next(relaxation, self.in_focus())
            state.labels = relaxation.cheapest(-state.point)
            state.value, state.age = relaxation.value(state.point), 0
            yield step
        gradient = relaxation.gradient(state.point)
        yield Step("gradient", working=self._pricing(state, gradient))
        target = self.target(state, gradient)
        direction, shown = target - state.point, self.in_focus()
        slope = weighted_sum(direction, gradient)
        working = self.targeting(shown, state, gradient, target) if shown else None
        yield Step("target", working=working, slope=slope)
        shown = self.in_focus()
        before = shown.own(state.point).copy() if shown else direction
        self._move(state, direction, slope)
        state.labels = relaxation.cheapest(-state.point)
        working = shown.moved(before, direction, state.step, state.point) if shown else None
        yield Step("move", working=working, step=state.step, value=state.value)
        flat = options.tolerance * self.model.cost_scale * self.model.variable_count
        state.starts.ended = -slope <= flat or state.age >= options.longest
        if state.starts.ended:
            state.labels = relaxation.round(state.point)
            yield self.rounding(state.point, state.labels)

    def _pricing(self, state: State, gradient: Floats) -> Working | None:
        if not (shown := self.in_focus()):
            return None
        reading, point = self.relaxation.reading, state.point[None]
        return shown.priced("g_i", reading, point, kernel=shown.own(gradient)).then()

    def _move(self, state: State, direction: Floats, slope: float) -> None:
        def along(step: float) -> float:
            state.work += 1 / self.model.order
            return self.relaxation.value(state.point + step * direction)

        if self.options.steps == "diminishing":
            state.step = self.diminishing_step(state.age)
            state.value = along(state.step)
        else:
            state.step, state.value = polynomial_minimum(
                along, state.value, slope, self.model.order
            )
        state.point += state.step * direction
        state.age, state.work = state.age + 1, state.work + 1

    def report(self, state: State) -> Report:
        values = {
            RELAXED.key: state.value,
            ROUNDED.key: self.model.energy(state.labels),
            UNDECIDED.key: self.relaxation.undecided(state.point),
            STEP.key: state.step,
        }
        stop, phase = state.starts.stop(self.options), state.starts.phase
        return Report(state.labels, work=state.work, values=values, stop=stop, phase=phase)

    def point(self, state: State) -> Floats:
        return state.point


class Pgd(GradientSolver):
    name = "pgd"
    title = "Projected gradient descent"
    summary = "Steps against the gradient, and projects each variable back onto its simplex."
    choose_when = "As a baseline: it shows how soon plain descent is caught in a local minimum."
    diminishing = {"target": "s ← the projection of x − β g / √k", "move": "x ← s"}  # noqa: RUF012
    listing = (
        RESTART,
        GRADIENT_LINE,
        Line(
            "target",
            "s ← the projection of x − β g",
            "A step against the gradient was made valid again; the slope that way is {slope:.4g}.",
            "slope {slope:.4g}",
        ),
        MOVE_LINE,
        ROUND_LINE,
    )

    def target(self, state: State, gradient: Floats) -> Floats:
        target = state.point - self._length(state) * gradient
        project_nodes(self.graph, target)
        return target

    def targeting(
        self, shown: NodeWeights, state: State, gradient: Floats, target: Floats
    ) -> Working:
        symbol = "β / √k" if self.options.steps == "diminishing" else "β"
        return shown.descended(state.point, Table(symbol, self._length(state)), gradient, target)

    def _length(self, state: State) -> float:
        length = 1 / np.sqrt(state.age + 1) if self.options.steps == "diminishing" else 1.0
        return float(length / self.model.cost_scale)

    def diminishing_step(self, age: int) -> float:
        return 1.0


class FrankWolfe(GradientSolver):
    name = "frank-wolfe"
    title = "Frank-Wolfe"
    summary = "Moves towards the labelling that the gradient prices lowest."
    choose_when = "As a baseline that needs no projection and no step size."
    diminishing = {"move": "x ← x + α (s − x), with α = 2 / (k + 1)"}  # noqa: RUF012
    listing = (
        RESTART,
        GRADIENT_LINE,
        Line(
            "target",
            "s ← argmin_s ⟨g, s⟩, a labelling",
            "Each variable picked its cheapest label; the slope towards them is {slope:.4g}.",
            "slope {slope:.4g}",
        ),
        MOVE_LINE,
        ROUND_LINE,
    )

    def target(self, state: State, gradient: Floats) -> Floats:
        return self.relaxation.corner(self.relaxation.cheapest(gradient))

    def targeting(
        self, shown: NodeWeights, state: State, gradient: Floats, target: Floats
    ) -> Working:
        own = shown.own(gradient)
        corner = np.arange(len(own)) == own.argmin()
        result = shown.vector("s_i", corner.astype(float), kernel=shown.own(target))
        prices = shown.vector("g_i", own, picked=cheapest(own))
        return Working(Row(f"Node {shown.node} aims at its cheapest label", prices, "→", result))

    def diminishing_step(self, age: int) -> float:
        return 2 / (age + 2)
