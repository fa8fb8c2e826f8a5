"""Finding the pose of a rigid object: a dense model in the manner of Tourani et al. (2018).

Each point seen by a depth camera is a variable, and its labels are guesses at where on the object
it lies. A rigid motion keeps lengths, so an edge costs the difference between the distance of its
two points and that of their two guesses.

Edges between near points weigh most. That is the structure on which MPLP++ gains: its handshake
takes back whatever a weak edge cannot use, while TRW-S shares a node's costs equally among all
its edges. With a long reach all edges weigh the same, and TRW-S is the faster.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.algorithm.declarations import Plot, Series
from engine.arrays import Array, Bytes, Floats, Ints, frozen
from engine.kernels.rigidity import length_costs
from engine.memory import require_memory
from engine.model import Model, ModelBuilder
from engine.options import Options, option
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Picture, Points, Swatches
from engine.problems.declarations import Inputs, Sight, View
from engine.problems.graphs import mug
from engine.problems.graphs.network import GRAPH, label_paint
from engine.problems.problem import Problem

POSE = View("pose", "Pose", "The points seen, and the object in the pose that their labels give.")

_CORRECT = Series(
    "correct",
    "correct labels",
    Plot("Correct labels", "% of points", "How many points have chosen their true candidate."),
)

#: A difference of lengths costs no more beyond this. The mug is 1.8 tall.
_CAP = 0.3
#: The weight of all of a point's edges, against unary costs from 0 to 1.
_PULL = 5.0
#: A true candidate's random unary cost is multiplied by this.
_DOUBT = 0.7
_MOST_EDGES_DRAWN = 1000


@dataclass(frozen=True)
class PoseOptions(Options):
    density: float = option(
        100.0,
        "Density (%)",
        "The share of all pairs of points that have an edge. MPLP++ gains with density.",
        low=1,
        high=100,
        slider=True,
    )
    points: int = option(600, "Points", "How many points the camera sees.", low=10, high=5000)
    tables: str = option(
        "lengths",
        "Edge costs",
        "Differences of lengths, or independent random numbers, which have no structure to use.",
        choices=("lengths", "random"),
    )
    reach: float = option(
        0.8,
        "Reach",
        "How far edges stay strong, in neighbour spacings; all alike at 100. Not for random costs.",
        low=0.1,
        high=100,
    )
    candidates: int = option(
        13, "Candidates", "Guesses for each point: its labels.", low=2, high=50, advanced=True
    )
    noise: float = option(
        0.03,
        "Noise",
        "The error of a true guess along each axis. The object is 1.8 tall.",
        low=0,
        high=0.5,
        advanced=True,
    )
    scene: int = option(0, "Scene", "Another number gives other points.", low=0, advanced=True)


class PoseProblem(Problem[Model, PoseOptions]):
    name = "pose"
    title = "Rigid pose"
    summary = "Find how an object lies, from points that each have several guesses at their place."
    options_type = PoseOptions
    views = (POSE,)

    def __init__(self, inputs: Inputs, options: PoseOptions) -> None:
        super().__init__(inputs, options)
        count, labels = options.points, options.candidates
        edges = max(round(count * (count - 1) / 2 * options.density / 100), 1)
        advice = "Use fewer points or a lower density."
        require_memory(8.0 * edges * (labels**2 + 20) + 24 * count**2, "The pose model", advice)
        rng = np.random.default_rng(options.scene)
        truth = mug.surface_points(count, rng)
        rotation = mug.turn(2, rng.uniform(0.3, 0.9)) @ mug.turn(1, rng.uniform(-0.5, -0.25))
        self._seen = mug.Motion(rotation, np.zeros(3))(truth)
        self._candidates, unary, self._true = _guesses(truth, options, rng)
        pairs = np.column_stack(np.triu_indices(count, 1))
        self._pairs = pairs[np.sort(rng.permutation(len(pairs))[:edges])]
        tables = np.empty((edges, labels, labels))
        if options.tables == "random":
            rng.random(out=tables)
            weights, self._places, self.views = np.ones(edges), _sunflower(count), (GRAPH,)
        else:
            by_axis = np.ascontiguousarray(self._candidates.swapaxes(1, 2))
            length_costs(self._seen, by_axis, self._pairs, _CAP, tables)
            weights = _edge_weights(self._seen, self._pairs, options.reach)
            self.true_labels, self.scores = self._true, (_CORRECT,)
            self._places = self._seen
        builder = ModelBuilder(np.full(count, labels), recognise=False)
        builder.add_unary(np.arange(count), unary)
        builder.add_table(self._pairs, frozen(tables), weights)
        self.task = builder.build()
        self._frame = mug.wire_frame()

    def describe(self) -> str:
        options = self.options
        costs = "random costs" if options.tables == "random" else "costs that compare lengths"
        return (
            f"{options.points:,} points with {options.candidates} candidates each, "
            f"and {len(self._pairs):,} edges with {costs}."
        )

    def score(self, answer: Array) -> Mapping[str, float]:
        return {"correct": 100 * float(np.mean(answer == self._true))} if self.scores else {}

    def picture(self, view: View, sight: Sight) -> Picture:
        if self.options.tables == "random":
            return self._random_picture(sight)
        chosen = self._candidates[np.arange(len(self._seen)), sight.answer]
        motion, right = mug.fitted_motion(chosen, self._seen), sight.answer == self._true
        paint = np.where(right[:, None], colours.rgba(colours.BLUE), colours.rgba(colours.PINK))
        misses = np.stack([self._seen, motion(chosen)], axis=1)[~right]
        layers: list[Layer] = [Lines(motion(self._frame), colours.rgba(colours.GREY), 1.5)]
        legend = [("true candidate", colours.BLUE), ("another", colours.PINK)]
        caption = (
            f"{right.sum():,} of {len(right):,} points have their true candidate; "
            "the grey mug is the pose that fits the chosen ones."
        )
        if touched := self._touched(sight):
            layers += touched
            legend.append(("edges of this step", colours.ORANGE))
        elif len(misses):
            layers.append(
                Lines(misses, colours.rgba(colours.PINK, np.clip(30 / len(misses), 0.12, 0.6)))
            )
        return Picture((*layers, self._points(paint)), Swatches(tuple(legend)), caption, True)

    def paint_nodes(self, colours: Bytes, values: Array, name: str) -> Picture:
        return Picture((self._points(colours),), three_d=self.options.tables != "random")

    def node_name(self, node: int) -> str:
        return f"point {node}"

    def label_name(self, node: int, label: int) -> str:
        return f"{label} (true)" if self.scores and label == self._true[node] else str(label)

    def _random_picture(self, sight: Sight) -> Picture:
        """Random costs have no object and no truth, so the variables just fill a disc."""
        paint, legend = label_paint(self.task, sight.answer)
        some = np.random.default_rng(0).permutation(len(self._pairs))[:_MOST_EDGES_DRAWN]
        ground = Lines(self._places[self._pairs[some]], colours.rgba(colours.GREY, 0.07))
        caption = (
            "Dots are variables, coloured by label; "
            f"{len(some):,} of the {len(self._pairs):,} edges are drawn."
        )
        return Picture((ground, *self._touched(sight), self._points(paint)), legend, caption)

    def _touched(self, sight: Sight) -> tuple[Lines, ...]:
        if sight.step is None or not 0 < len(sight.step.factors) < len(self._pairs):
            return ()
        touched = self._pairs[np.asarray(sight.step.factors[:_MOST_EDGES_DRAWN])]
        width, opacity = (3.0, 1.0) if len(touched) < 20 else (1.0, 0.4)
        return (Lines(self._places[touched], colours.rgba(colours.ORANGE, opacity), width),)

    def _points(self, paint: Bytes) -> Points:
        return Points(self._places, paint, 8.0, nodes=np.arange(len(paint)))


def _sunflower(count: int) -> Floats:
    """Evenly spread places in a disc."""
    spiral = np.sqrt(np.arange(count) + 0.5) * np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(count))
    return np.column_stack([spiral.real, spiral.imag])


def _edge_weights(seen: Floats, pairs: Ints, reach: float) -> Floats:
    """Weights that fall with the fourth power of distance, and sum to about `_PULL` at a point."""
    degree = 2 * len(pairs) / len(seen)
    squares = np.square(seen[pairs[:, 0]] - seen[pairs[:, 1]]).sum(axis=1)
    weights = 1 / (1 + squares / (reach**2 * mug.AREA / degree)) ** 2
    return weights * _PULL / (degree * weights.mean())


def _guesses(
    truth: Floats, options: PoseOptions, rng: np.random.Generator
) -> tuple[Floats, Floats, Ints]:
    """Each point's candidates, their unary costs, and which is the true one.

    As from a learned predictor, the true one is only a little more likely to look best.
    """
    count, labels = len(truth), options.candidates
    candidates = mug.surface_points(count * labels, rng).reshape(count, labels, 3)
    unary, true = rng.random((count, labels)), rng.integers(labels, size=count)
    candidates[np.arange(count), true] = truth + rng.normal(0, options.noise, truth.shape)
    unary[np.arange(count), true] *= _DOUBT
    return candidates, unary, true
