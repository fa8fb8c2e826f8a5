"""Point matching as a problem: which point of the target is each point of the source?"""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from engine.algorithm.contract import Warm
from engine.algorithm.declarations import MARGINALS, Plot, Series
from engine.arrays import Array, Bytes, Floats, Ints
from engine.formats.images import IMAGE_SUFFIXES
from engine.formats.points import POINT_SUFFIXES
from engine.formats.tables import write_csv
from engine.model import Model
from engine.pictures.layers import Picture
from engine.problems.declarations import Export, Gesture, Inputs, Sight, View
from engine.problems.matching import corners, doubts, editing, features, layout
from engine.problems.matching.aligned import aligned_model, warped_model
from engine.problems.matching.choice import direct_or_warped
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.direct import direct_model
from engine.problems.matching.drawing import Stage, matching_picture
from engine.problems.matching.encoding import UNMATCHED, Encoding
from engine.problems.matching.inputs import (
    CORNERS,
    FEATURES,
    INPUT_FILES,
    SIDES,
    array,
    checked_candidates,
    checked_points,
    checked_truth,
    read_inputs,
)
from engine.problems.matching.options import MatchingOptions
from engine.problems.matching.photographs import Candidates, feature_model
from engine.problems.matching.published import pair_model, side_length_model
from engine.problems.matching.search import MOST_POINTS, likely_warps
from engine.problems.matching.warps import Pairing, Warp
from engine.problems.problem import AnyProblem, Problem

_SIDE_BY_SIDE = View(
    "matches",
    "Side by side",
    "The source on the left and the target on the right. Point at a source to see its triangles.",
    follows_cursor=True,
    editable=True,
)
_OVERLAID = View(
    "overlaid",
    "Overlaid",
    "The source laid over the target, so that right matches are short lines.",
    follows_cursor=True,
)
_RIGHT = Series(
    "right",
    "right matches",
    Plot("Right matches", "points", "How many source points are matched to their true target."),
)
_SOLVERS = {"direct": "auto", "warped": "auto", "features": "auto"}
#: Where strays leave a gap, closing it takes minutes and seldom changes a match.
_BRIEFLY = {"effort": 0.05, "highs_seconds": 0.0, "iterations": 400}


class Matching(Problem[Model, MatchingOptions]):
    """Its variables are the source points sorted by position, so that row order changes nothing."""

    name = "match"
    title = "Point matching"
    summary = "Match two sets of points, or the features of two photographs."
    input_files = INPUT_FILES
    options_type = MatchingOptions
    reading_options = ("corners", "columns")
    unheeded_by: ClassVar = {"corners": POINT_SUFFIXES, "columns": IMAGE_SUFFIXES}

    def __init__(self, inputs: Inputs, options: MatchingOptions) -> None:
        super().__init__(inputs, options)
        source, target = checked_points(inputs, {})
        target += options.noise * np.random.default_rng(0).standard_normal(target.shape)
        self._points = source, target
        keys = [f"{side}_image" for side in SIDES]
        self._images = tuple(array(inputs, key) if key in inputs else None for key in keys)
        self._source, self._target = Cloud(source), Cloud(target)
        self._has_features = features.KEYS[0] in inputs
        self._model, self._encoding = self._encode()
        taken: dict[str, Any] = {"model": self._model}
        if any(image is not None for image in self._images):
            taken["corners"] = FEATURES if self._has_features else CORNERS
        self.chosen = {name: taken[name] for name in taken if getattr(options, name) is None}
        self.task = self._encoding.model
        #: The target row that each label of each variable stands for.
        self._candidates = np.append(self._target.rows, UNMATCHED)[self._encoding.candidates]

        flat = source.shape[1] == 2
        self.views = (dataclasses.replace(_SIDE_BY_SIDE, editable=flat), _OVERLAID)
        self.tools = (
            (editing.FEATURE_TOOLS if self._has_features else editing.TOOLS) if flat else ()
        )
        truth = checked_truth(inputs, self._points, {})
        if truth is None and options.same_order:
            rows = np.arange(len(source))
            truth = np.where(rows < len(target), rows, UNMATCHED)
        self._truth = None if truth is None else truth[self._source.rows]
        if self._truth is not None:
            is_true = self._candidates == self._truth[:, None]
            is_true &= self.task.unary.reshape(is_true.shape) < np.inf
            self.true_labels = np.where(is_true.any(axis=1), is_true.argmax(axis=1), -1)
            self.scores = (_RIGHT,)

    @classmethod
    def read(cls, files: Mapping[str, Path], options: MatchingOptions) -> Inputs:
        return read_inputs(files, options)

    @property
    def solver(self) -> str:
        return _SOLVERS.get(self._model, "trn")

    def solver_settings(self, solver: str) -> Mapping[str, Any]:
        return _BRIEFLY if solver == "auto" and self._model in _SOLVERS else {}

    def warnings_about(self, answer: Array) -> Sequence[str]:
        energy = self.task.energy(answer)
        matches = np.append(np.argsort(self._target.rows), UNMATCHED)[self._matches(answer)]
        if self._model == "features":
            return doubts.about_features(
                Pairing(self._source, self._target, None, self.options),
                self._features,
                matches,
                energy,
            )
        if self._model in ("side-lengths", "pairs") or self._is_large:
            return doubts.about_matches(self._pairing, matches)
        return doubts.about_warps(self._pairing, self._warps)

    def describe(self) -> str:
        source, target = self._source, self._target
        sizes = f"{source.count:,} points against {target.count:,}, in {source.dimension}-D."
        return f"{sizes} {self._encoding.note}"

    def picture(self, view: View, sight: Sight) -> Picture:
        marginals, triangles = sight.field(MARGINALS), self._encoding.triangles
        return matching_picture(
            self._overlaid if view == _OVERLAID else self._side_by_side,
            self._candidates[np.arange(len(sight.answer)), sight.answer],
            self._truth,
            self._candidates,
            None if marginals is None else marginals.reshape(self._candidates.shape),
            triangles[(triangles == sight.focus).any(axis=1)],
        )

    def paint_nodes(self, colours: Bytes, values: Array, name: str) -> Picture:
        stage = self._side_by_side
        pairs = zip(stage.source_names, values, strict=True)
        names = tuple(f"{point}: {name} {value:.3g}" for point, value in pairs)
        behind = stage.backdrops[: self._images[0] is not None]
        stage = dataclasses.replace(stage, source_names=names, backdrops=behind)
        return stage.picture(stage.source_points(colours, 1.6 * stage.point_size))

    def node_name(self, node: int) -> str:
        return f"source {self._source.rows[node]}"

    def label_name(self, node: int, label: int) -> str:
        row = self._candidates[node, label]
        return "no match" if row == UNMATCHED else f"target {row}"

    def score(self, answer: Array) -> Mapping[str, float]:
        if self._truth is None:
            return {}
        right = (self._matches(answer) == self._truth) & (self._truth != UNMATCHED)
        return {_RIGHT.key: float(right.sum())}

    def output(self, answer: Array) -> Array:
        """A target row for each source row, or −1."""
        return self._matches(answer)[np.argsort(self._source.rows)]

    def exports(self) -> tuple[Export, ...]:
        return (Export("Matches with their coordinates", (".csv",), self._write_table),)

    def edit(self, gesture: Gesture) -> Inputs | None:
        source, target = (
            pane.place(points) for pane, points in zip(self._panes, self._points, strict=True)
        )
        return editing.edited(self.inputs, (source, target), self._panes, gesture)

    def carry_over(self, previous: AnyProblem, warm: Warm) -> Warm:
        return Warm()  # an edit renumbers the variables and their candidates

    def _encode(self) -> tuple[str, Encoding]:
        source, target, options = self._source, self._target, self.options
        name = options.model
        if name is None and (self._has_features or self._is_large):
            name = "features" if self._has_features else "aligned"
        match name:
            case None:
                return direct_or_warped(self._pairing, self._warps)
            case "direct":
                upright = options.rotation == "upright" and not options.mirror
                return name, direct_model(self._pairing, None if upright else self._warps[0])
            case "warped":
                return name, warped_model(self._pairing, self._warps)
            case "features":
                return name, feature_model(source, target, self._features, options)
            case "aligned":
                return name, aligned_model(self._pairing)
            case "pairs":
                return name, pair_model(source, target, options)
            case _:
                return name, side_length_model(source, target, options)

    @property
    def _is_large(self) -> bool:
        return max(self._source.count, self._target.count) > MOST_POINTS

    @cached_property
    def _pairing(self) -> Pairing:
        source, target, options = self._source, self._target, self.options
        likeness, (left, right) = None, self._images
        if left is not None and right is not None and options.appearance:
            points = self._points[0][source.rows], self._points[1][target.rows]
            likeness = options.appearance * corners.likeness((left, right), points)
        return Pairing(source, target, likeness, options)

    @cached_property
    def _warps(self) -> list[Warp]:
        return likely_warps(self._pairing)

    @cached_property
    def _features(self) -> Candidates:
        return checked_candidates(self.inputs, self._source, self._target, self.options.candidates)

    def _matches(self, answer: Array) -> Ints:
        """Each variable's target row. If a forbidden answer shares one, the cheapest keeps it."""
        nodes = np.arange(len(answer))
        matches = self._candidates[nodes, answer]
        if self._encoding.one_to_one:
            costs = self.task.unary.reshape(self._candidates.shape)[nodes, answer]
            ranked = np.lexsort((costs, matches))
            matches[ranked[1:][np.diff(matches[ranked]) == 0]] = UNMATCHED
        return matches

    def _write_table(self, path: Path, answer: Array) -> None:
        source, target = self._points
        axes = "xyz"[: source.shape[1]]
        header = [*SIDES, *(f"{side}_{axis}" for side in SIDES for axis in axes)]
        ends = [*target.tolist(), [""] * len(axes)]
        matches = enumerate(self.output(answer).tolist())
        write_csv(path, header, [[i, j, *source[i].tolist(), *ends[j]] for i, j in matches])

    @cached_property
    def _panes(self) -> tuple[layout.Pane, layout.Pane]:
        return layout.panes(self._points, self._images)

    @cached_property
    def _side_by_side(self) -> Stage:
        left, right = self._panes
        stage = self._stage(left.place(self._points[0][self._source.rows]), right)
        backdrops = tuple(pane.backdrop for pane in self._panes if pane.backdrop)
        return dataclasses.replace(stage, backdrops=backdrops)

    @cached_property
    def _overlaid(self) -> Stage:
        pane, target = self._panes[1], self._target
        return self._stage(pane.place(self._encoding.overlay * target.radius + target.centre), pane)

    def _stage(self, sources: Floats, pane: layout.Pane) -> Stage:
        """With the target in `pane`."""
        source_names = tuple(map(self.node_name, range(len(sources))))
        target_names = tuple(f"target {row}" for row in range(self._target.count))
        backdrops = (pane.backdrop,) if pane.backdrop else ()
        return Stage(sources, pane.place(self._points[1]), source_names, target_names, backdrops)
