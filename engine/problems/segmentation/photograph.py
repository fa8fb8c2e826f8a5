"""What follows from a photograph alone, and so is worked out once for all of its strokes."""

from functools import cached_property

import numpy as np

from engine.arrays import Bytes, Floats, Ints
from engine.model import Model, ModelBuilder
from engine.model.grid import EIGHT_NEIGHBOURS, FOUR_NEIGHBOURS, grid_scopes
from engine.problems.pixels import neighbour_differences, resampled, resized, scaled_shape
from engine.problems.segmentation.mixtures import products
from engine.problems.segmentation.patches import Patches

#: Distances are measured on a copy of about this many pixels, whatever the working scale.
_COARSE_PIXELS = 60_000
_SUPERPIXELS = 600
_DROPPED_BITS = 2
#: The smoothness is that of a photograph with this many pixels.
_USUAL_PIXELS = 2.5e5


class Photograph:
    """A photograph at a working scale."""

    _latest: "Photograph | None" = None

    def __init__(self, original: Bytes, shape: tuple[int, int]) -> None:
        self.original, self.shape = original, shape
        self.pixels = resized(original, shape)
        scale = min(np.sqrt(_COARSE_PIXELS / (shape[0] * shape[1])), 1)
        self.coarse = resized(self.pixels, scaled_shape(shape, scale))
        self._priors: dict[tuple[float, ...], Model] = {}

    @classmethod
    def of(cls, original: Bytes, shape: tuple[int, int]) -> "Photograph":
        """The latest one again if it is of the very same array, as after an edit."""
        latest = cls._latest
        if latest is None or latest.original is not original or latest.shape != shape:
            latest = cls._latest = cls(original, shape)
        return latest

    @cached_property
    def palette(self) -> tuple[Floats, Ints, Ints]:
        """The `products` of its rounded colours; the colour of each pixel and each coarse one."""
        levels = (256 >> _DROPPED_BITS,) * 3
        fine, coarse = (
            np.ravel_multi_index(tuple(np.moveaxis(image >> _DROPPED_BITS, 2, 0)), levels)
            for image in (self.pixels, self.coarse)
        )
        used = np.zeros(np.prod(levels), bool)
        used[fine] = used[coarse] = True
        colours = (np.argwhere(used.reshape(levels)) + 0.5) * 2**_DROPPED_BITS
        number = np.cumsum(used) - 1
        return products(colours), number[fine], number[coarse]

    @cached_property
    def patches(self) -> Patches:
        return Patches(self.pixels, self.coarse)

    @cached_property
    def small(self) -> "Photograph":
        """The coarse copy, for the cuts between rounds."""
        return Photograph(self.coarse, self.coarse.shape[:2])

    def prior(self, labels: int, smoothness: float, diagonals: bool, consistency: float) -> Model:
        """The model without unary costs. The latest one is kept."""
        if (key := (labels, smoothness, diagonals, consistency)) not in self._priors:
            pixels = self.shape[0] * self.shape[1]
            builder = ModelBuilder(np.full(pixels, labels), grid=self.shape)
            offsets = EIGHT_NEIGHBOURS if diagonals else FOUR_NEIGHBOURS
            # An outline grows with the scale, and an area with its square.
            weight = smoothness * np.sqrt(pixels / _USUAL_PIXELS) * 2 / len(offsets)
            for offset, likeness in zip(offsets, self._likeness(), strict=False):
                scopes = grid_scopes(self.shape, (0, 0), offset)
                builder.add_potts(scopes, likeness * (weight / np.hypot(*offset)))
            for scopes in self._superpixels if consistency else ():
                builder.add_pn_potts(scopes, consistency * scopes.shape[1])
            self._priors = {key: builder.build()}
        return self._priors[key]

    def _likeness(self) -> list[Floats]:
        """For each of `EIGHT_NEIGHBOURS`: 1 between equal colours, falling to 0 across an edge."""
        steps = (neighbour_differences(self.pixels, *offset) for offset in EIGHT_NEIGHBOURS)
        squares = [np.einsum("ijk,ijk->ij", step, step).reshape(-1) for step in steps]
        usual = sum(part.sum() for part in squares) / max(sum(map(len, squares)), 1)
        return [np.exp(part / (-2 * usual - 1e-9)) for part in squares]

    @cached_property
    def _superpixels(self) -> list[Ints]:
        """The pixels of each superpixel, a row each, in one array for each size."""
        from skimage.segmentation import slic

        count = max(min(_SUPERPIXELS, self.coarse.size // 60), 1)
        member = resampled(slic(self.coarse, count, start_label=0), self.shape).reshape(-1)
        sizes, ranked = np.bincount(member), np.argsort(member, kind="stable")
        first = np.cumsum(sizes) - sizes
        return [
            ranked[first[sizes == size, None] + np.arange(size)]
            for size in np.unique(sizes[sizes > 1])
        ]
