"""Pre-images by Mika's fixed-point iteration: (7.23)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.declarations import Line, Series
from engine.arrays import Floats
from engine.learning.points import Denoising
from engine.learning.preimage import (
    DISTANCE_PLOT,
    PROJECT,
    PreimageMethod,
    Preimages,
    ProjectionOptions,
)
from engine.learning.symbols import MIKA
from engine.options import option


@dataclass(frozen=True)
class MikaOptions(ProjectionOptions):
    tolerance: float = option(
        1e-4,
        "Tolerance",
        "Stop when no point moves further than this share of the typical distance between points.",
        low=0,
        advanced=True,
    )


class Mika(PreimageMethod[MikaOptions]):
    """Minimise ‖φ(z) − Ψ‖² from z = x. A step that would raise it is undone, and then halved."""

    name = "mika"
    title = "Fixed point (Mika)"
    summary = "Moves each point again and again to a weighted mean of the inputs around it."
    choose_when = "As the classic method for the RBF kernel. It is sensitive to the bandwidth."
    source = "Mika and others, Kernel PCA and de-noising in feature spaces, NIPS 1999."
    symbols = MIKA
    accepts = "points to denoise, with the RBF kernel"
    options_type = MikaOptions
    default_iterations = 200
    series = (Series("energy", "objective", DISTANCE_PLOT, "never rises"),)
    listing = (
        PROJECT,
        Line("", "**repeat**, with Ψ = Σ_j γ_j φ(x_j)"),
        Line("", "m ← Σ_j γ_j k(z, x_j) x_j / Σ_j γ_j k(z, x_j)", indent=1),
        Line(
            "move",
            "z ← z ± t(m − z), or halve t if that is worse",
            "Each point moves to a mean of the inputs, weighted by γ and by how near they are.",
            "moved {moved:.2g}",
            indent=1,
            departs="(7.23) sets z to m, which can diverge. Here t begins at 1, the sign is that "
            "of m's denominator, and a step that would raise the objective is undone.",
        ),
        Line("", "**until** no step is longer than the tolerance"),
    )

    @classmethod
    def refuses(cls, task: Denoising) -> str | None:
        if task.matrix is not None or task.kernel.kernel in ("polynomial", "laplacian"):
            return "Its fixed point is derived for the RBF kernel. Choose transport or bakir."
        return super().refuses(task)

    def iterate(self, state: Preimages) -> Iterator[Step]:
        if not state.work:
            yield self.projected()
        moved = self._move(state, self.expansion)
        state.work += 1
        state.stop = "converged" if moved <= self.options.tolerance else None
        yield Step("move", moved=float(moved * self.task.unit))

    def weights_for(self, point: Floats, coordinates: Floats) -> Floats:
        """It starts at the nearest input, so that the result is a mixture of inputs alone."""
        state = Preimages(np.zeros((1, self.task.count)), np.ones(1))
        state.mix[0, np.argmin(np.sum((self.task.scaled - point) ** 2, axis=1))] = 1
        expansion = self.space.expansion(coordinates)
        for _ in range(self.default_iterations):
            if self._move(state, expansion) <= self.options.tolerance:
                break
        return state.mix

    def _move(self, state: Preimages, expansion: Floats) -> float:
        """One step for every row. Returns the length of the longest that was tried."""
        inputs = self.task.scaled
        points = state.mix @ inputs
        pulls = expansion * self.space.between(points, inputs)
        overlap = pulls.sum(axis=1)
        change = pulls - overlap[:, None] * state.mix
        change *= (state.lengths / np.maximum(np.abs(overlap), 1e-12))[:, None]
        steps = change @ inputs
        better = np.sum(expansion * self.space.between(points + steps, inputs), axis=1) >= overlap
        state.mix = state.mix + better[:, None] * change
        state.lengths = np.where(better, state.lengths, state.lengths / 2)
        return float(np.linalg.norm(steps, axis=1).max())
