"""The convex quadratic relaxation of a pairwise model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.algorithm.bounds import assured
from engine.algorithm.contract import Report, Step, Warm
from engine.algorithm.declarations import ENERGY, GAP, RISING_BOUND, Line
from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Floats, Ints, frozen
from engine.kernels.primal import multilinear
from engine.model import Model
from engine.model.precision import ROUNDING
from engine.options import Options, option
from engine.solvers.primal.gradient import MOVE_LINE, ROUND_LINE, STEP_SYMBOLS
from engine.solvers.primal.line_search import polynomial_minimum
from engine.solvers.primal.relaxation import RELAXED, UNDECIDED, RelaxedSolver

_SYMBOLS = {
    **STEP_SYMBOLS,
    "d": "For each label, half of its pair costs: just enough curvature to make Q convex.",
    "Q": "The convex energy E(x) + Σ d (x² − x), which equals E at every labelling.",
}


@dataclass(frozen=True)
class CqpOptions(Options):
    tolerance: float = option(
        1e-4,
        "Tolerance",
        "Stop when the bound is this near the relaxed energy, per variable and typical cost.",
        low=0,
    )


@dataclass
class State:
    point: Floats
    value: float
    labels: Ints
    bound: float = -np.inf
    iteration: int = 0


class Cqp(RelaxedSolver[CqpOptions, State]):
    """Minimise Q(x) = E(x) + Σ d·(x² − x), with d just large enough to make it convex.

    Q equals the energy at every labelling, so each of its tangent planes gives a bound.
    """

    name = "cqp"
    title = "Convex QP"
    summary = "Adds squares that make the relaxation convex and change no labelling's energy."
    choose_when = "As a baseline: it shows that convexity can cost more than local minima do."
    source = "Ravikumar and Lafferty, ICML 2006"
    accepts = "pairwise models"
    options_type = CqpOptions
    series = (ENERGY, RISING_BOUND, RELAXED, GAP, UNDECIDED)
    symbols = _SYMBOLS
    listing = (
        Line(
            "gradient",
            "g ← ∇E(x) + d (2x − 1)",
            "The convex energy lies above its tangent plane, whose lowest corner is a bound.",
            "bound {bound:.6g}",
        ),
        Line(
            "target",
            "s ← the projection of x − g / 2 max d",
            "A step against the gradient was made valid again.",
        ),
        MOVE_LINE,
        replace(ROUND_LINE, text="**if** Q(x) is near the bound: round x by BCD"),
    )

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        return "It is quadratic, so it takes only pairs. Use admm." if task.order > 2 else None

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        point = self.relaxation.centre()
        return State(point, self._value(point), self.first_labels(warm))

    def iterate(self, state: State) -> Iterator[Step]:
        relaxation, point = self.relaxation, state.point
        gradient = relaxation.gradient(point) + self._diagonal * (2 * point - 1)
        corner = relaxation.corner(relaxation.cheapest(gradient))
        tangent = state.value + multilinear.weighted_sum(corner - point, gradient)
        state.bound = max(state.bound, assured(self.model, tangent, self._error))
        yield Step("gradient", working=self._pricing(point, gradient), bound=state.bound)
        target = point - self._lengths * gradient
        multilinear.project_nodes(self.graph, target)
        direction = target - point
        yield Step("target", working=self._targeting(point, gradient, target))
        slope = multilinear.weighted_sum(direction, gradient)
        step, state.value = polynomial_minimum(
            lambda step: self._value(point + step * direction), state.value, slope, 2
        )
        shown = self.in_focus()
        before = shown.own(point).copy() if shown else direction
        point += step * direction
        state.iteration, state.labels = state.iteration + 1, relaxation.cheapest(-point)
        working = shown.moved(before, direction, step, point) if shown else None
        yield Step("move", working=working, step=step, value=state.value)
        if self._converged(state):
            state.labels = relaxation.round(point)
            yield self.rounding(point, state.labels)

    def report(self, state: State) -> Report:
        values = {RELAXED.key: state.value, UNDECIDED.key: self.relaxation.undecided(state.point)}
        stop = "converged" if self._converged(state) else None
        return Report(state.labels, state.bound, 1.5 * state.iteration, values, stop)

    def point(self, state: State) -> Floats:
        return state.point

    def _pricing(self, point: Floats, gradient: Floats) -> Working | None:
        if not (shown := self.in_focus()):
            return None
        prices = shown.priced("∇E", self.relaxation.reading, point[None])
        weights, diagonal = shown.own(point), shown.own(self._diagonal)
        total = prices.values + diagonal * (2 * weights - 1)
        terms = (
            *(shown.vector("∇E", prices.values), "+", shown.vector("d", diagonal), "× (2"),
            *(shown.vector("x_i", weights), "− 1) ="),
            shown.vector("g_i", total, picked=cheapest(total), kernel=shown.own(gradient)),
        )
        return prices.then(Row("The squares push the weights towards ½", *terms))

    def _targeting(self, point: Floats, gradient: Floats, target: Floats) -> Working | None:
        if not (shown := self.in_focus()):
            return None
        length = Table("1 / 2 max d", shown.own(self._lengths)[0])
        return shown.descended(point, length, gradient, target)

    def _converged(self, state: State) -> bool:
        allowed = self.options.tolerance * self.model.cost_scale * self.model.variable_count
        return state.value - state.bound <= allowed

    def _value(self, point: Floats) -> float:
        squares = multilinear.weighted_sum(point * (point - 1), self._diagonal)
        return self.relaxation.value(point) + squares

    @cached_property
    def _diagonal(self) -> Floats:
        """Half of each label's pairwise costs above their least: a dominant diagonal."""
        reading = self.relaxation.reading._replace(shift=frozen(self.model.factor_ranges[0].copy()))
        allowed = self.graph.unary < np.inf
        graph = self.graph._replace(unary=frozen(np.zeros(len(allowed))))
        ones = allowed[None].astype(float)
        sums = multilinear.slopes(graph, reading, multilinear.EVERY_PLACE, ones)
        return sums * allowed / 2

    @cached_property
    def _error(self) -> float:
        """Of a tangent's value, by rounding."""
        return 4 * (self.model.precision.error_with(0) + ROUNDING * float(self._diagonal.sum()))

    @cached_property
    def _lengths(self) -> Floats:
        """The length of the gradient step: one number for each variable, in label layout."""
        largest = np.maximum.reduceat(self._diagonal, self.graph.label_start[:-1])
        lengths = 0.5 / np.maximum(largest, 1e-9 * self.model.cost_scale)
        return np.repeat(lengths, self.model.label_counts)
