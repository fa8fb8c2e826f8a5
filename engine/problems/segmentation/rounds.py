"""From strokes and a box to the model, with the colours refitted from its own results."""

import dataclasses

import numpy as np

from engine.api import solve
from engine.arrays import Bools, Bytes, Ints
from engine.model import Model
from engine.model.model import with_unary
from engine.problems.segmentation.box import Box, from_box
from engine.problems.segmentation.evidence import Evidence, Hints
from engine.problems.segmentation.options import SegmentOptions
from engine.problems.segmentation.paths import from_paths
from engine.problems.segmentation.photograph import Photograph
from engine.problems.segmentation.reach import from_patches
from engine.problems.segmentation.strokes import shrunk

SOLVER = "expansion"
#: Paths and patches go wrong in different places, so the paths keep this share of the say.
_PATHS = 0.4


@dataclasses.dataclass(frozen=True)
class Plan:
    """`marks` holds label + 1 at the working scale. Of `count` labels, `labels` are in use."""

    photograph: Photograph
    marks: Bytes
    box: Box | None
    labels: Ints
    count: int
    options: SegmentOptions

    def evidence(self, rounds: int) -> Evidence:
        """Each round cuts the coarse copy, and fits the mixtures to the regions that it gives."""
        hints, options = Hints(self.photograph, self.marks, self.labels), self.options
        if self.box:
            evidence = from_box(hints, self.box, options.outside)
        elif options.nearness == "both":
            evidence = from_patches(hints, options.background).blended(from_paths(hints), _PATHS)
        else:
            evidence = from_paths(hints)
        for _ in range(rounds):
            regions = self._cut_coarsely(evidence)
            if not regions.any(axis=(1, 2)).all():  # a label without pixels has no colours
                break
            evidence = dataclasses.replace(evidence, colours=hints.region_colours(regions))
        return evidence

    def model(self, evidence: Evidence) -> Model:
        return self._model(self.photograph, self.marks, self.photograph.palette[1], evidence)

    def prior(self, photograph: Photograph) -> Model:
        options = self.options
        return photograph.prior(
            self.count, options.smoothness, options.diagonals, options.superpixels
        )

    def _cut_coarsely(self, evidence: Evidence) -> Bools:
        small = self.photograph.small
        model = self._model(
            small, shrunk(self.marks, small.shape), self.photograph.palette[2], evidence
        )
        found = solve(model, SOLVER).labels.reshape(small.shape)
        return np.equal(found, self.labels[:, None, None])

    def _model(self, at: Photograph, marks: Bytes, colours: Ints, evidence: Evidence) -> Model:
        if self.box:
            outside = ~self.box.inside(at.shape) & (marks == 0)
            marks = np.where(outside, np.uint8(self.options.outside + 1), marks)
        unary = np.full((*at.shape, self.count), np.inf)
        costs = evidence.costs(colours, self.options.distance)
        for label, own in zip(self.labels, costs, strict=True):
            unary[..., label] = np.where((marks == 0) | (marks == label + 1), own, np.inf)
        return with_unary(self.prior(at), unary.reshape(-1))
