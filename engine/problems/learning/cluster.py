"""Clustering a set of points."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.algorithm.declarations import Plot, Series
from engine.arrays import Array
from engine.formats.points import POINT_SUFFIXES, read_column
from engine.learning.points import Clustering
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Picture, Points, Swatches
from engine.problems.declarations import Export, Input, Inputs, Sight, View
from engine.problems.learning.base import POINTS, PointOptions, PointProblem
from engine.problems.learning.moment import Moment, PathDisplay
from engine.problems.learning.reading import read_point_set, stored_column
from engine.problems.learning.scatter import Frame, dot_size, source_layers, sources_in_words

_WEIGHTS = Input(
    "weights",
    "Weights",
    "One column, with a positive weight for each point.",
    POINT_SUFFIXES,
    required=False,
    positional=False,
)
_AGREEMENT = Series(
    "rand_index",
    "adjusted Rand index",
    Plot(
        "Classes",
        "adjusted Rand index",
        "1 where the clusters are the input's classes, and near 0 for chance. No method sees them.",
    ),
)


class Cluster(PointProblem[Clustering, PointOptions]):
    name = "cluster"
    title = "Clustering"
    summary = "Group points, and watch the groups merge as the penalty grows."
    input_files = (POINTS, _WEIGHTS)
    options_type = PointOptions
    display_type = PathDisplay
    task_type = Clustering
    plane = View(
        "clusters",
        "Clusters",
        "Points in the colour of their cluster, and the trail of each centre as λ grows.",
        display=("path",),
        editable=True,
    )

    def __init__(self, inputs: Inputs, options: PointOptions) -> None:
        super().__init__(inputs, options)
        self.classes = stored_column(inputs, "classes")
        self.scores = (_AGREEMENT,) if self.classes else ()

    @classmethod
    def read(cls, files: Mapping[str, Path], options: PointOptions) -> Inputs:
        inputs = read_point_set(files["points"], options.columns, options.array)
        if "weights" in files:
            inputs["weights"] = read_column(files["weights"])[:, None]
        return inputs

    def make_task(self) -> Clustering:
        return Clustering(self.inputs["points"], self.inputs.get("weights"), self.options.subsample)

    @property
    def solver(self) -> str:
        return "medoids"

    def describe(self) -> str:
        if not self.classes:
            return super().describe()
        count = len(set(self.classes.cells) - {""})
        return (
            f"{super().describe()} The {count} classes in {self.classes.name} score the clusters."
        )

    def score(self, answer: Array) -> Mapping[str, float]:
        """Over the points that were clustered, and whose class is known."""
        if not self.classes:
            return {}
        from sklearn.metrics import adjusted_rand_score

        classes = [self.classes.cells[row] for row in self.task.rows]
        numbers, known = self.task.cluster_numbers(answer), np.array([*map(bool, classes)])
        codes = np.unique(np.array(classes, object), return_inverse=True)[1]
        return {_AGREEMENT.key: float(adjusted_rand_score(codes[known], numbers[known]))}

    def scatter(self, frame: Frame, sight: Sight) -> Picture:
        task, moment = self.task, Moment(sight)
        numbers = task.cluster_numbers(moment.points)
        tints, firsts = colours.label_colours(numbers), np.unique(numbers, return_index=True)[1]
        inputs, centres = frame.place(task.points), frame.place(moment.points)
        stages = [inputs, centres]
        if (path := moment.path) is not None:
            stages[1:1] = frame.place(path[: np.searchsorted(moment.strengths, moment.strength)])
        trails = np.stack([stages[:-1], stages[1:]], axis=2)
        moves = np.any(trails[:, :, 0] != trails[:, :, 1], axis=2)
        faint = tints[np.nonzero(moves)[1]]
        faint[:, 3] = 110
        size = dot_size(task.count) + (9 if len(firsts) < task.count / 3 else 3)
        names = tuple(f"cluster {k}" for k in numbers)
        if self.classes:
            known = (self.classes.cells[row] or "no class" for row in task.rows)
            names = tuple(map(", ".join, zip(names, known, strict=True)))
        layers: tuple[Layer, ...] = (
            Lines(trails[moves], faint),
            self.dots(frame, task.points, tints, names),
            Points(centres[firsts], None, size, "ring"),
        )
        count = f"{len(firsts):,} clusters" if len(firsts) > 1 else "One cluster"
        score = "".join(
            f", adjusted Rand {each:.2f}" for each in self.score(moment.points).values()
        )
        caption = f"{count}{moment.at}{score}; rings are the centres, and lines their trails."
        if (weights := moment.sources) is not None:
            layers += source_layers(inputs, centres[sight.focus], weights)
            mixture = sources_in_words(weights, task.count)
            caption = f"Point {sight.focus} goes{moment.at} to {mixture}."
        sizes = np.bincount(numbers)
        largest = np.sort(np.argsort(-sizes, kind="stable")[: len(colours.DISTINCT)])
        legend = tuple((f"cluster {k} ({sizes[k]})", colours.label_colour(k)) for k in largest)
        return self.framed(frame, layers, Swatches(legend), caption)

    def output(self, answer: Array) -> Array:
        """A cluster number for every input point. One left out of a subsample joins its nearest."""
        return self.task.cluster_numbers(answer)[self.task.stand_ins]

    def exports(self) -> tuple[Export, ...]:
        return (Export("Each point's cluster and centre", (".csv",), self._write_table),)

    def _write_table(self, path: Path, answer: Array) -> None:
        centres = self.coordinate_columns(answer[self.task.stand_ins], "centre_")
        columns = [("cluster", self.output(answer).tolist()), *centres]
        if self.classes:
            columns.append(("class", self.classes.cells))
        self.write_table(path, np.arange(len(self.task.all_points)), columns)
