"""The nonconvex relaxation: each variable divides a weight of 1 among its labels.

Its energy is the expected energy when every variable draws a label by its weights. Its minimum
is that of the labellings, but it has many local minima. A point is a flat array in label layout.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.algorithm.contract import OptionsT, StateT, Step, Warm
from engine.algorithm.declarations import (
    CONDITIONAL,
    ENERGY_PLOT,
    FRACTIONAL,
    MARGINALS,
    UNARY,
    Field,
    Plot,
    Series,
)
from engine.algorithm.solver import Solver
from engine.arrays import Array, Bools, Floats, Ints, frozen
from engine.kernels.energy import cheapest_labels
from engine.kernels.primal import multilinear
from engine.kernels.primal.descent import descend, descend_tiles
from engine.model import Model
from engine.solvers.primal.ceilings import local_ceiling
from engine.solvers.primal.workings.weights import NodeWeights
from engine.solvers.wavefront import Wavefront

SOURCE = "Lê-Huu and Paragios, CVPR 2018"

RELAXED = Series("relaxed", "relaxed energy", ENERGY_PLOT)
ROUNDED = Series("rounded", "rounded energy", ENERGY_PLOT)
UNDECIDED = Series(
    "fractional",
    "fractional variables",
    Plot(
        "Fractional variables",
        "% of variables",
        "The share of variables still divided among labels. At 0 the point is a labelling.",
    ),
)

SYMBOLS = {
    "x": "The weights: each variable divides 1 among its labels. A labelling has only 0 and 1.",
    "x_i": "The weight that variable i gives each of its labels.",
    "x_j": "The weight that a neighbour j gives each of its labels.",
    "E": "The energy to expect if every variable draws a label by its weights.",
}

#: A variable whose largest weight is above this counts as decided.
_WHOLE = 1 - 1e-6
#: Rounding errors could let two labels of equal cost take turns for ever.
_MOST_SWEEPS = 1000


@dataclass
class Descent:
    """Block coordinate descent under way. `labels` is −1 where `point` is still fractional."""

    point: Floats
    labels: Ints
    unsettled: Bools


class Relaxation:
    """The relaxed energy of a model, and the points that it is defined on."""

    def __init__(self, model: Model) -> None:
        self.model, self.graph = model, model.graph
        # A common offset changes no labelling's rank, but would swamp ADMM's multipliers.
        shift = np.clip(0.0, *model.factor_ranges)
        self.reading = multilinear.Reading(local_ceiling(model), frozen(shift), False)
        self._offset = model.constant + float(shift.sum())
        self._wavefront = Wavefront(model)
        self._first = model.graph.label_start[:-1]
        self._buffer = np.empty(self.graph.max_labels + multilinear.buffer_size(self.graph))

    def value(self, point: Floats) -> float:
        slopes = multilinear.slopes(self.graph, self.reading, 0, point[None])
        return self._offset + multilinear.weighted_sum(point, slopes)

    def gradient(self, point: Floats) -> Floats:
        """Up to a constant for each variable; +inf at forbidden labels."""
        return multilinear.slopes(self.graph, self.reading, multilinear.EVERY_PLACE, point[None])

    def corner(self, labels: Ints) -> Floats:
        point = np.zeros(len(self.graph.unary))
        point[self._first + labels] = 1.0
        return point

    def centre(self) -> Floats:
        return self._normalised(np.ones(len(self.graph.unary)))

    def random_point(self, rng: np.random.Generator) -> Floats:
        return self._normalised(rng.exponential(size=len(self.graph.unary)))

    def handed_over(self, warm: Warm) -> Floats | None:
        """The point that another run left, if any."""
        point = warm.take(FRACTIONAL.key, self.graph.unary.shape)
        if not point.any() and warm.answer is not None:
            point = self.corner(self.model.checked(warm.answer))
        return self._normalised(point) if point.any() else None

    def cheapest(self, costs: Floats) -> Ints:
        labels = np.empty(self.model.variable_count, np.int64)
        cheapest_labels(self.graph, costs, labels)
        return labels

    def undecided(self, point: Floats) -> float:
        """The percentage of variables that are fractional."""
        return 100 * float(np.mean(np.maximum.reduceat(point, self._first) < _WHOLE))

    def descent(self, point: Floats) -> Descent:
        labels = self.cheapest(-point)
        labels[point[self._first + labels] != 1] = -1
        return Descent(point.copy(), labels, np.ones(len(labels), bool))

    def descend(self, descent: Descent, span: tuple[int, int]) -> int:
        points, labels, unsettled = descent.point[None], descent.labels, descent.unsettled
        if span == (0, len(labels)) and (tiles := self._wavefront.tiles()):
            return descend_tiles(self.graph, self.reading, tiles, points, labels, unsettled)
        return descend(self.graph, self.reading, span, points, labels, unsettled, self._buffer)

    def round(self, point: Floats) -> Ints:
        """A labelling whose energy is no higher than the point's, by block coordinate descent."""
        descent = self.descent(point)
        for _ in range(_MOST_SWEEPS):
            if not self.descend(descent, (0, self.model.variable_count)):
                break
        return descent.labels

    def _normalised(self, weights: Floats) -> Floats:
        """These proportions among each variable's allowed labels; equal ones if all are 0."""
        allowed, counts = self.graph.unary < np.inf, self.model.label_counts
        weights = weights * allowed
        weights += allowed * np.repeat(np.add.reduceat(weights, self._first) == 0, counts)
        return weights / np.repeat(np.add.reduceat(weights, self._first), counts)


class RelaxedSolver(Solver[OptionsT, StateT]):
    """A solver that moves a point of the relaxation."""

    family = "Nonconvex relaxation"
    source = SOURCE
    fields: tuple[Field, ...] = (UNARY, CONDITIONAL, FRACTIONAL, MARGINALS)

    symbols: Mapping[str, str] = SYMBOLS

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.model)

    @abstractmethod
    def point(self, state: StateT) -> Floats:
        """The fractional solution, which the caller must not change."""

    def focused_node(self) -> int:
        return self.context.focus.node_in(self.model)

    def in_focus(self) -> NodeWeights | None:
        """The node to work out, if someone watches."""
        return NodeWeights(self.model, self.focused_node()) if self.context.watching else None

    def rounding(self, point: Floats, labels: Ints, symbol: str = "x_i") -> Step:
        shown = self.in_focus()
        return Step(
            "round", working=shown.rounded(symbol, point, labels[shown.node]) if shown else None
        )

    def present(self, state: StateT) -> Array | None:
        labels = super().present(state)
        return self.relaxation.cheapest(-self.point(state)) if labels is None else labels

    @classmethod
    def memory(cls, task: Model, options: OptionsT) -> float:
        return 8.0 * 8 * len(task.unary)

    def hand_over(self, state: StateT) -> Mapping[str, Floats]:
        return {FRACTIONAL.key: self.point(state).copy()}

    def field(self, wanted: Field, state: StateT, answer: Array) -> Array:
        if wanted is FRACTIONAL or wanted is MARGINALS:
            return self.point(state)
        return super().field(wanted, state, answer)
