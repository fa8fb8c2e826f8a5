"""Pre-images by a map learnt with kernel ridge regression: (7.24) and (7.25)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Listing, amended
from engine.arrays import Floats
from engine.learning.points import Denoising
from engine.learning.preimage import PROJECT, PreimageMethod, Preimages, ProjectionOptions
from engine.learning.similarity import FeatureSpace, median_distance, squared_distances
from engine.learning.symbols import BAKIR
from engine.options import option

#: The ridge damps the weak components itself, so more can be kept than stand clear of the noise.
_GENEROSITY = 3
_RIDGES = np.geomspace(1e-4, 1e4, 33)
#: The shake must be independent of the noise, which users often draw with a small seed.
_SHAKE_SEED, _SHAKE_SIZE = 0x9E3779B97F4A7C15, 1e-5


@dataclass(frozen=True)
class BakirOptions(ProjectionOptions):
    ridge: float | None = option(
        None,
        "Ridge γ",
        "A larger one gives a smoother map. Auto minimises an estimate of the error where the "
        "noise level can be told, and is 1 elsewhere.",
        low=1e-12,
        restart=True,
    )


class Regression:
    """The map from places in feature space to inputs, for any ridge.

    Its kernel κ is the RBF with the median bandwidth.
    """

    def __init__(self, coordinates: Floats) -> None:
        self.coordinates = coordinates
        self.width = median_distance(squared_distances(coordinates, coordinates))
        self.values, self.vectors = np.linalg.eigh(self.similarities(coordinates))

    def similarities(self, places: Floats) -> Floats:
        return np.exp(-squared_distances(places, self.coordinates) / (2 * self.width**2))

    def weights(self, places: Floats, ridge: float) -> Floats:
        """Rows that give the pre-images of `places` when multiplied by the inputs."""
        gains = self.values / (self.values**2 + ridge)
        return (self.similarities(places) @ self.vectors * gains) @ self.vectors.T

    def fitted_overlap(self, inputs: Floats, other: Floats) -> Floats:
        """⟨the fit to `inputs`, `other`⟩ for each of the candidate ridges."""
        return self.shrinkage() @ np.sum((self.vectors.T @ inputs) * (self.vectors.T @ other), 1)

    def shrinkage(self) -> Floats:
        """The share of each eigenvector that the fit keeps, a row for each candidate ridge."""
        return self.values**2 / (self.values**2 + _RIDGES[:, None])


class Bakir(PreimageMethod[BakirOptions]):
    name = "bakir"
    title = "Learnt map (Bakir)"
    summary = "Learns the way back from feature space by ridge regression on the points themselves."
    choose_when = "For images and other points of many dimensions, with any kernel."
    source = "Bakir, Weston and Schölkopf, Learning to find pre-images, NIPS 2004."
    symbols = BAKIR
    options_type = BakirOptions
    listing: Listing = (
        PROJECT,
        Line(
            "fit",
            "B ← (κ^{T}κ + γI)^{−1} κ^{T}X,  κ_{ij} = κ(Ψ_i, Ψ_j)",
            "A smooth map is fitted that takes each projection back to its input.",
            "γ = {ridge:.3g}",
        ),
        Line(
            "map", "Z ← κB", "The map is too smooth to follow the noise, so its values are clean."
        ),
    )

    def __init__(self, task: Denoising, options: BakirOptions, context: Context) -> None:
        super().__init__(task, options, context)
        self.fits_ridge = options.ridge is None and bool(task.floor) and not self.space.given
        if self.fits_ridge:
            self.listing = amended(
                self.listing,
                "fit",
                text="γ ← the least estimated error;  B ← (κ^{T}κ + γI)^{−1} κ^{T}X",
                departs="The ridge minimises Stein's estimate of the error, so that no clean "
                "images are needed to choose it.",
            )

    def default_components(self) -> int:
        return super().default_components() * (_GENEROSITY if self.task.floor else 1)

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.coordinates)

    @cached_property
    def ridge(self) -> float:
        """The one given, or the one that minimises Stein's unbiased estimate of the error.

        That needs how strongly the outputs follow the inputs, through kernel PCA too. It is
        measured by fitting again to slightly shaken points.
        """
        task, inputs = self.task, self.task.scaled
        if not self.fits_ridge or task.floor is None:
            return self.options.ridge or 1.0
        varying = inputs.any(axis=0)
        shake = np.random.default_rng(_SHAKE_SEED).normal(size=(task.count, task.dimension))
        shake[:, ~varying] = 0
        shaken = inputs + _SHAKE_SIZE * shake
        space = FeatureSpace(shaken, task.unit, task.kernel)
        moved = Regression(space.root[:, : self.components]).fitted_overlap(shaken, shake)
        following = (moved - self.regression.fitted_overlap(inputs, shake)) / _SHAKE_SIZE
        spread = np.sum((self.regression.vectors.T @ inputs) ** 2, axis=1)
        residual = (1 - self.regression.shrinkage()) ** 2 @ spread
        risk = residual + 2 * task.floor.variance / varying.sum() * following
        return float(_RIDGES[np.argmin(risk)])

    def chosen(self, state: Preimages) -> Mapping[str, Any]:
        return {**super().chosen(state), "ridge": self.ridge if state.stop else None}

    def iterate(self, state: Preimages) -> Iterator[Step]:
        yield self.projected()
        yield Step("fit", ridge=self.ridge)
        state.mix = self.regression.weights(self.coordinates, self.ridge)
        state.work, state.stop = 1, "done"
        yield Step("map")

    def weights_for(self, point: Floats, coordinates: Floats) -> Floats:
        return self.regression.weights(coordinates, self.ridge)
