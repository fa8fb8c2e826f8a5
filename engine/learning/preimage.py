"""What the pre-image methods on ordinary kernel PCA have in common."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from engine.algorithm.contract import Algorithm, Context, Report, Step, Warm
from engine.algorithm.declarations import Exhibit, Field, Line, Plot, Series
from engine.arrays import Array, Floats
from engine.learning import insides
from engine.learning.noise import MANY_DIMENSIONS
from engine.learning.points import Denoising
from engine.options import Options, option
from engine.pictures.layers import Chart, Curve, Picture

FAMILY = "Kernel-PCA pre-images"

#: A result is in doubt if more than this share of it has moved by this many times the noise.
_STRAYS, _FAR = 0.15, 2.0

SPECTRUM = Exhibit(
    "spectrum",
    "Singular values",
    "The spread along each direction in feature space. The few large ones are the shape, and the "
    "tail is the noise, which should vanish.",
    small=True,
)
DISTANCE_PLOT = Plot(
    "Objective",
    "‖φ(z) − Ψ‖²",
    "The mean squared distance in feature space from each pre-image z to the projection Ψ that it "
    "stands for. It seldom reaches 0, because most projections have no exact pre-image.",
)
PROJECT = Line(
    "project",
    "Ψ_i ← φ(x_i) on the first M principal axes",
    "Kernel PCA keeps {components} components, which hold {share:.0%} of the variance.",
    "M = {components}",
)


def spectrum_chart(inputs: Floats, outputs: Floats, label: str, caption: str) -> Chart:
    floor = 1e-5 * inputs[0]
    curves = tuple(
        Curve(name, np.arange(1, len(values) + 1), np.maximum(values, floor), style)
        for name, values, style in (("inputs", inputs, "dashed"), (label, outputs, "dots"))
    )
    return Chart(curves, "component", "singular value", log_y=True, caption=caption)


def doubts_about(task: Denoising, answer: Floats, stayed: bool = False) -> tuple[str, ...]:
    """What any method should say of its pre-images. `stayed` tells that it left the points."""
    if (cause := task.nothing_found) and stayed:
        return (f"{cause}, so they are left as they are. To move them anyway, set kernel=rbf.",)
    if cause:
        return (f"{cause}, so moving them may not be denoising. Compare them with the inputs.",)
    if task.dimension >= MANY_DIMENSIONS or task.noise is None or not task.noise.any():
        return ()
    squares = np.mean((task.to_scaled(answer) - task.scaled) ** 2, axis=1) / task.noise**2
    if np.mean(squares > _FAR**2) <= _STRAYS:
        return ()
    return (
        f"{np.mean(squares > _FAR**2):.0%} of the points have moved much further than the noise "
        "can explain, so the shape may be bent or shrunk. Try a smaller bandwidth, or transport "
        "with every option at auto.",
    )


@dataclass(frozen=True)
class ProjectionOptions(Options):
    components: int | None = option(
        None,
        "Components M",
        "How many principal axes are kept. Fewer smooth more. Auto finds where the noise begins.",
        low=1,
        restart=True,
    )


@dataclass
class Preimages:
    """The pre-images are `mix` times the scaled inputs. Weights may be negative."""

    mix: Floats
    #: Each point's step length, for a method that iterates.
    lengths: Floats
    work: int = 0
    stop: str | None = None


ProjectionOptionsT = TypeVar("ProjectionOptionsT", bound=ProjectionOptions)


class PreimageMethod(Algorithm[Denoising, ProjectionOptionsT, Preimages]):
    """Project each point by kernel PCA, then look for a point z that maps near the projection."""

    family = FAMILY
    task_type = Denoising
    accepts = "points to denoise"
    series: tuple[Series, ...] = (Series("energy", "objective", DISTANCE_PLOT),)
    fields = (insides.MIX, insides.RECIPE)
    exhibits = (SPECTRUM, insides.MATRIX)

    def __init__(self, task: Denoising, options: ProjectionOptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.space = task.space
        wanted = options.components or self.default_components()
        self.components = min(wanted, len(self.space.eigenvalues))
        self.coordinates = self.space.root[:, : self.components]
        self.expansion = self.space.expansion(self.coordinates)
        self.norms = np.sum(self.expansion @ self.space.matrix * self.expansion, axis=1)

    @classmethod
    def refuses(cls, task: Denoising) -> str | None:
        return task.shortcoming

    @classmethod
    def memory(cls, task: Denoising, options: ProjectionOptionsT) -> float:
        return 8.0 * task.count * (12 * task.count + 6 * task.dimension)

    def default_components(self) -> int:
        return max(self.task.ranks[0], 1)

    @abstractmethod
    def weights_for(self, point: Floats, coordinates: Floats) -> Floats:
        """How a new scaled point's pre-image is mixed from the inputs. All three are one row."""

    def extend(self, point: Floats) -> Floats:
        """The weights of a new scaled point's pre-image, (1, d), on the inputs and on itself."""
        return np.append(self.weights_for(point, self.space.coordinates(point, self.components)), 0)

    def start(self, warm: Warm, rng: np.random.Generator) -> Preimages:
        return Preimages(np.eye(self.task.count), np.ones(self.task.count))

    def projected(self) -> Step:
        values = self.space.eigenvalues
        share = float(values[: self.components].sum() / values.sum())
        return Step("project", components=self.components, share=share)

    def report(self, state: Preimages) -> Report:
        answer = self.task.to_input(state.mix @ self.task.scaled)
        return Report(answer, work=state.work, stop=state.stop)

    def energy(self, state: Preimages, answer: Array) -> float:
        """(7.22). A bare kernel matrix cannot map z, so there the mixed features stand for φ(z)."""
        if self.space.given:
            apart = state.mix - self.expansion
            return float(np.mean(np.sum(apart @ self.space.matrix * apart, axis=1)))
        points = self.task.to_scaled(answer)
        overlap = np.sum(self.space.between(points, self.task.scaled) * self.expansion, axis=1)
        return float(np.mean(self.space.with_itself(points) - 2 * overlap + self.norms))

    def chosen(self, state: Preimages) -> Mapping[str, Any]:
        return {"components": self.components}

    def warnings(self, state: Preimages | None, answer: Array, bound: float) -> Sequence[str]:
        return doubts_about(self.task, answer)

    def field(self, wanted: Field, state: Preimages, answer: Array) -> Array:
        if wanted is insides.RECIPE:
            return insides.write_recipe(self.name, self.options)
        return state.mix if wanted is insides.MIX else super().field(wanted, state, answer)

    def exhibit(self, wanted: Exhibit, state: Preimages) -> Picture | Chart:
        if wanted is not SPECTRUM:
            return insides.matrix_picture(state.mix, self.task.tour)
        values = np.sqrt(self.space.eigenvalues / self.space.eigenvalues.sum())
        caption = f"Kernel PCA keeps the largest {self.components}."
        shown = values[: self.components + 32]
        return spectrum_chart(shown, shown[: self.components], "kept", caption)
