"""Pre-images from distances to neighbours, by multidimensional scaling: (7.26) to (7.28)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Listing, amended
from engine.arrays import Floats, Ints
from engine.learning.points import Denoising
from engine.learning.preimage import PROJECT, PreimageMethod, Preimages, ProjectionOptions
from engine.learning.symbols import KWOK
from engine.options import option


@dataclass(frozen=True)
class KwokOptions(ProjectionOptions):
    neighbours: int = option(
        30,
        "Neighbours m",
        "Each pre-image is placed by its distances to this many inputs.",
        low=2,
        high=200,
        restart=True,
    )


class Kwok(PreimageMethod[KwokOptions]):
    name = "kwok"
    title = "Distances to neighbours (Kwok)"
    summary = (
        "Turns distances in feature space into ordinary distances to a few neighbours, and finds "
        "the point that fits them best."
    )
    choose_when = "For an answer in one pass, without local minima."
    source = "Kwok and Tsang, The pre-image problem in kernel methods, 2004."
    symbols = KWOK
    accepts = "points to denoise, with a named kernel"
    options_type = KwokOptions
    listing: Listing = (
        PROJECT,
        Line(
            "neighbours",
            "find the m inputs nearest to each Ψ_i",
            "Each projection takes its {neighbours} nearest inputs in feature space.",
            "m = {neighbours}",
        ),
        Line(
            "invert",
            "d² ← k^{−1}(1 − ½‖Ψ_i − φ(x_j)‖²)",
            "Inverting the kernel tells how far the pre-image should be from each neighbour.",
        ),
        Line(
            "place",
            "z_i ← x̄ − ½ UΛ^{−1}V^{T}(d² − d_0²)",
            "The pre-image is put where it fits those distances best, by least squares.",
        ),
    )

    def __init__(self, task: Denoising, options: KwokOptions, context: Context) -> None:
        super().__init__(task, options, context)
        if task.kernel.kernel == "polynomial":
            text = "d² ← ‖x_j‖² − 2k^{−1}(⟨Ψ_i, φ(x_j)⟩) + a constant"
            self.listing = amended(self.listing, "invert", text=text)

    @classmethod
    def refuses(cls, task: Denoising) -> str | None:
        if task.matrix is not None:
            return "It must invert the kernel's formula. Choose transport or bakir for a matrix."
        return super().refuses(task)

    @classmethod
    def memory(cls, task: Denoising, options: KwokOptions) -> float:
        return super().memory(task, options) + 40.0 * task.count * options.neighbours**2

    def iterate(self, state: Preimages) -> Iterator[Step]:
        yield self.projected()
        near, overlaps = self._neighbours(self.expansion)
        yield Step("neighbours", neighbours=near.shape[1])
        squared = self._input_distances(near, overlaps, self.norms)
        yield Step("invert")
        for first, last in self.context.spans(self.task.count):
            state.mix[first:last] = self._place(near[first:last], squared[first:last])
            yield Step("place", inner=True, nodes=range(first, last))
        state.work, state.stop = 1, "done"
        yield Step("place")

    def weights_for(self, point: Floats, coordinates: Floats) -> Floats:
        expansion = self.space.expansion(coordinates)
        near, overlaps = self._neighbours(expansion)
        norms = np.sum(expansion @ self.space.matrix * expansion, axis=1)
        return self._place(near, self._input_distances(near, overlaps, norms))

    def _neighbours(self, expansion: Floats) -> tuple[Ints, Floats]:
        """Each projection's nearest inputs, and its inner products with them in feature space."""
        overlaps = expansion @ self.space.matrix
        order = np.argsort(self.space.matrix.diagonal() - 2 * overlaps, axis=1, kind="stable")
        near = order[:, : self.options.neighbours]
        return near, np.take_along_axis(overlaps, near, axis=1)

    def _input_distances(self, near: Ints, overlaps: Floats, norms: Floats) -> Floats:
        """The squared distances d², up to a constant in each row, which the placing ignores."""
        kernel, width = self.space.options, self.space.width
        if kernel.kernel == "polynomial":
            products = np.sign(overlaps) * np.abs(overlaps) ** (1 / kernel.degree) * width**2
            return np.sum(self.task.scaled**2, axis=1)[near] - 2 * products
        exponent = -np.log(np.clip(overlaps + (1 - norms[:, None]) / 2, 1e-12, 1))
        return width**2 * (exponent**2 if kernel.kernel == "laplacian" else 2 * exponent)

    def _place(self, near: Ints, squared: Floats) -> Floats:
        """(7.28) as weights on the inputs, from the Gram matrix of the centred neighbours."""
        among = self.task.distances[near[:, :, None], near[:, None, :]]
        among = among - among.mean(axis=2, keepdims=True)
        gram = (among.mean(axis=1, keepdims=True) - among) / 2
        excess = squared - np.diagonal(gram, axis1=1, axis2=2)
        excess -= excess.mean(axis=1, keepdims=True)
        inverse = np.linalg.pinv(gram, 1e-8, hermitian=True)
        weights = 1 / near.shape[1] - np.sum(inverse * excess[:, None, :], axis=2) / 2
        mix = np.zeros((len(near), self.task.count))
        np.put_along_axis(mix, near, weights, axis=1)
        return mix
