"""From a damaged image to planes and their model, and from labels back to an image."""

import dataclasses
import math
from typing import Any

import numpy as np

from engine.arrays import Array, Bools, Bytes
from engine.memory import require_memory
from engine.model import Model, ModelBuilder
from engine.problems.restoration import noise
from engine.problems.restoration.options import RestoreOptions
from engine.problems.restoration.planes import BinaryPlane, GreyPlane, Plane

#: Brightness, red − blue and green − purple. It is orthonormal, so white noise stays the same.
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [-1, 2, -1]]) / np.sqrt([[3], [2], [6]])
_OPPONENT_NAMES, _RGB_NAMES = (
    ("brightness", "red − blue", "green − purple"),
    ("red", "green", "blue"),
)
#: Auto keeps to this many labels in all, as long as each pixel has the fewest.
_BUDGET, _MOST_LEVELS, _FEWEST_LEVELS = 1.3e8, 64, 16
#: A value of 0 or 255 stands for one that lay, on average, about so many σ beyond.
_CLIPPED = 0.6
#: With holes and less noise than this, the task is interpolation.
_QUIET = 5.0


def most_levels(variables: int, options: RestoreOptions) -> int:
    return options.levels or int(np.clip(_BUDGET / variables, _FEWEST_LEVELS, _MOST_LEVELS))


def bytes_needed(variables: int, levels: int) -> float:
    """By the model and TRW-S."""
    return variables * (24.0 * levels + 600)


class Plan:
    """The planes of a colour image lie one below the other in the model's grid.

    `image` is (1 or 3, height, width), and `pair` its two values if it is, or was, binary.
    """

    def __init__(
        self, image: Bytes, known: Bools, pair: tuple[int, int] | None, options: RestoreOptions
    ) -> None:
        if options.levels == 2 and len(image) == 1 and not pair and np.ptp(image[0][known]):
            pair = int(image[0][known].min()), int(image[0][known].max())
        self.pair = pair if options.levels in (None, 2) else None
        levels = 2 if self.pair else most_levels(image.size, options)
        advice = "Use fewer levels, or a part of the image."
        require_memory(bytes_needed(image.size, levels), "This restoration", advice)
        self.flips: float | None = None
        self.specks = 0.0
        self.names: tuple[str, ...] = ("",) if len(image) == 1 else _RGB_NAMES
        self._mix = np.eye(len(image), dtype=np.float32)
        self.planes: list[Plane]
        self.chosen: dict[str, Any]
        if self.pair:
            self._plan_binary(image, known, self.pair, options)
        else:
            self._plan_grey(image, known, levels, options)
        self.chosen["levels"] = len(self.planes[0].levels)

    def model(self) -> Model:
        height, width = self.planes[0].known.shape
        counts = np.repeat([len(plane.levels) for plane in self.planes], height * width)
        builder = ModelBuilder(counts, grid=(len(self.planes) * height, width))
        for index, plane in enumerate(self.planes):
            plane.add_to(builder, index * height * width)
        return builder.build()

    def image(self, answer: Array) -> Array:
        """(channels, height, width), from 0 to 255."""
        labels = np.reshape(answer, (-1, *self.planes[0].known.shape))
        return self.mixed(
            [plane.settled(own) for plane, own in zip(self.planes, labels, strict=True)]
        )

    def mixed(self, planes: list[Array]) -> Array:
        return np.tensordot(self._mix.T, np.array(planes, np.float32), 1).clip(0, 255)

    def _plan_binary(
        self, image: Bytes, known: Bools, pair: tuple[int, int], options: RestoreOptions
    ) -> None:
        values, sigma = image[0].astype(np.float32), 0.0
        if np.isin(image[0][known], pair).all():
            self.flips = noise.flip_share(values == pair[1], known)
        elif options.noise is None:
            sigma = noise.noise_level(values, known, noise.unclipped(image, known))
            sigma *= math.sqrt(1 + 4 * np.isin(image[0][known], (0, 255)).mean())  # as if unclipped
        else:
            sigma = max(options.noise, noise.LEAST_NOISE)
        self.planes = [BinaryPlane(values, known, pair, sigma, self.flips, options.smoothness)]
        self.chosen = {"noise": sigma, "prior": "potts", "specks": False}

    def _plan_grey(self, image: Bytes, given: Bools, levels: int, options: RestoreOptions) -> None:
        specked = noise.has_specks(image, given) if options.specks is None else options.specks
        known = given & ~noise.specks_in(image) if specked else np.broadcast_to(given, image.shape)
        self.specks = float(1 - known.mean() / given.mean())
        whole = known.all(axis=0)
        if len(image) == 3 and whole.mean() > known.mean() - 0.25 * self.specks - 1e-9:
            self._mix, self.names = _OPPONENT.astype(np.float32), _OPPONENT_NAMES
            known = np.broadcast_to(whole, image.shape)
        values = np.tensordot(self._mix, image.astype(np.float32), 1)
        if options.noise is None:
            usable = noise.unclipped(image, known)
            sigmas = [noise.noise_level(*each, usable) for each in zip(values, known, strict=True)]
        else:
            sigmas = [max(options.noise, noise.LEAST_NOISE)] * len(image)
        sigma = math.sqrt(np.mean(np.square(sigmas)))
        beyond = _CLIPPED * sigma * ((image == 255).astype(np.float32) - (image == 0))
        values += np.tensordot(self._mix, beyond, 1)
        interpolates = sigma < _QUIET and not known.all()
        prior = options.prior or ("quadratic" if interpolates else "linear")
        options = dataclasses.replace(options, prior=prior)
        self.planes = [
            GreyPlane(own, there, level, levels, options)
            for own, there, level in zip(values, known, sigmas, strict=True)
        ]
        self.chosen = {"noise": sigma, "prior": prior, "specks": specked}
