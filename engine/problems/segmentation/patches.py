"""A photograph as a graph of small patches, on which a stroke's reach is quick to work out."""

from typing import Any

import numpy as np

from engine.arrays import Array, Bools, Bytes, Floats
from engine.problems.pixels import resampled, resized

_PATCHES, _FEWEST_PIXELS = 1500, 12
#: A patch's roughness counts this much, beside each of its three colour coordinates.
_ROUGHNESS = 0.7
#: As a share of the photograph's width: patches this far apart are as unlike as usual neighbours.
_NEARBY = 0.15
#: A pixel takes its value from so many patches, within about this many patch widths.
_SOURCES, _SOURCE_REACH = 6, 0.8
#: From red, green and blue to a lightness of 0 to 100.
_LIGHTNESS = np.array([0.117, 0.23, 0.045], np.float32)


class Patches:
    """SLIC superpixels of the `coarse` copy of `pixels`.

    Colours are CIELAB, scaled so that neighbouring patches differ alike along every axis. That
    discounts shading, which is what most of them differ by.

    Attributes:
        member: the patch of each coarse pixel.
        places: (patches, 2), where the photograph has an area of 1.
        ends: (2, pairs), the patches that touch.
        shared: how long each pair's common outline is, in patch widths.
        contrast: how unlike each pair is; 1 on average.
        kinship: (patches, patches), high between those that are alike and not far apart.
        inset: each patch's distance from the rim.
    """

    def __init__(self, pixels: Bytes, coarse: Bytes) -> None:
        from scipy.spatial.distance import cdist
        from skimage.segmentation import slic

        wanted = min(_PATCHES, coarse[..., 0].size // _FEWEST_PIXELS + 1)
        found = slic(coarse, wanted, max_num_iter=5, start_label=0)
        self.member = member = np.unique(found, return_inverse=True)[1].reshape(found.shape)
        self.sizes = np.bincount(member.reshape(-1))
        self.count = len(self.sizes)
        y, x = spots = np.indices(member.shape) / np.sqrt(member.size)
        self.places = np.column_stack([self.mean(y), self.mean(x)])
        self.inset = self.mean(np.minimum.reduce([y, x, y.max() - y, x.max() - x]))
        self.on_rim = self.touching(rim_of(np.ones(member.shape, bool)))
        self._find_pairs()

        colours = np.column_stack([self.mean(part) for part in np.moveaxis(_lab(coarse), 2, 0)])
        whitening = self._whitening(colours, 0.5)
        rough = np.log(self.mean(_slopes(pixels, member.shape)) + 0.5)[:, None]
        looks = np.hstack([colours @ whitening, _ROUGHNESS * rough @ self._whitening(rough, 0.01)])
        contrast = np.linalg.norm(looks[self.ends[0]] - looks[self.ends[1]], axis=1)
        self.contrast = contrast * len(contrast) / (contrast.sum() + 1e-9)
        both = np.hstack([looks, self.places / _NEARBY])
        closeness = 1 / (1 + cdist(both, both, "sqeuclidean").astype(np.float32))
        self.kinship = closeness * closeness * closeness
        np.fill_diagonal(self.kinship, 0)
        own = _lab(pixels) @ whitening.astype(np.float32)
        self._shape, self._sources = own.shape[:2], self._find_sources(spots, own, looks[:, :3])

    def mean(self, values: Array) -> Floats:
        """Each patch's mean of a value per coarse pixel."""
        return np.bincount(self.member.reshape(-1), values.reshape(-1)) / self.sizes

    def touching(self, pixels: Bools) -> Bools:
        """The patches that hold any of these coarse pixels."""
        return np.bincount(self.member[pixels], minlength=self.count) > 0

    def spread(self, values: Floats) -> Array:
        """From (rows, patches) to (rows, height, width): a pixel follows like patches near it."""
        rows = [self._sources @ row for row in values.astype(np.float32)]
        return np.reshape(rows, (-1, *self._shape))

    def beeline(self, seeds: Bools) -> Floats:
        """The straight distance from each patch to the nearest seed."""
        from scipy.spatial import KDTree

        return np.asarray(KDTree(self.places[seeds]).query(self.places)[0])

    def geodesic(self, seeds: Bools, lengths: Floats | None = None) -> Floats:
        """The shortest path from a seed. Unless pairs have `lengths`, strong edges are long."""
        from scipy.sparse.csgraph import dijkstra

        graph = self._matrix(self.contrast**2 + 0.05 if lengths is None else lengths)
        return np.asarray(dijkstra(graph, indices=np.flatnonzero(seeds), min_only=True))

    def walk(self, ease: Floats, traps: Floats) -> Floats:
        """The chance that a random walk from each patch ends in each row of `traps`.

        It crosses a pair's outline at the rate `ease`, and is trapped at the rate `traps`.
        """
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        rates = self._matrix(self.shared * ease)
        system = (diags_array(rates.sum(axis=1) + traps.sum(axis=0)) - rates).tocsc()
        factors = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        return np.asarray(factors.solve(traps.T).T)

    def _matrix(self, values: Floats) -> Any:
        from scipy.sparse import csr_array

        places = self.ends.reshape(-1), self.ends[::-1].reshape(-1)
        return csr_array((np.tile(values, 2), places), (self.count, self.count))

    def _find_pairs(self) -> None:
        member = self.member
        first = np.concatenate([member[1:], member[:, 1:]], axis=None)
        second = np.concatenate([member[:-1], member[:, :-1]], axis=None)
        codes = np.minimum(first, second) * self.count + np.maximum(first, second)
        pairs, lengths = np.unique(codes[first != second], return_counts=True)
        self.ends = np.array(np.divmod(pairs, self.count), np.int32)
        self.shared = lengths / np.sqrt(self.sizes.mean())

    def _whitening(self, values: Floats, noise: float) -> Floats:
        steps = values[self.ends[0]] - values[self.ends[1]]
        variances, axes = np.linalg.eigh(steps.T @ steps / max(len(steps), 1))
        return np.asarray(axes / np.sqrt(variances + noise))

    def _find_sources(self, spots: Floats, own: Array, colours: Floats) -> Any:
        """A sparse matrix, (pixels, patches), whose rows add up to 1."""
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        ranks = range(1, min(_SOURCES, self.count) + 1)
        away, nearest = KDTree(self.places).query(np.moveaxis(spots, 0, 2), ranks)
        excess = (away**2 - away[..., :1] ** 2) * self.count / (2 * _SOURCE_REACH**2)
        weights = resampled(np.exp(-excess).astype(np.float32), own.shape)
        nearest, colours = resampled(nearest.astype(np.int32), own.shape), colours.astype(own.dtype)
        for rank in range(len(ranks)):
            step = own - colours.take(nearest[..., rank], axis=0)
            weights[..., rank] /= (1 + np.einsum("ijk,ijk->ij", step, step)) ** 2
        weights /= weights.sum(axis=2, keepdims=True)
        starts = np.arange(0, weights.size + 1, len(ranks), dtype=np.int32)
        rows = weights.reshape(-1), nearest.reshape(-1), starts
        return csr_array(rows, (len(starts) - 1, self.count))


def rim_of(area: Bools) -> Bools:
    """The pixels of an area that lie beside one outside it, or at the edge of the image."""
    wide = np.pad(area, 1)
    return area & ~(wide[2:, 1:-1] & wide[:-2, 1:-1] & wide[1:-1, 2:] & wide[1:-1, :-2])


def _lab(image: Bytes) -> Array:
    from skimage.color import rgb2lab

    return np.asarray(rgb2lab(image / np.float32(255)))


def _slopes(pixels: Bytes, shape: tuple[int, ...]) -> Array:
    """How steeply the lightness changes within each coarse pixel."""
    from scipy.ndimage import sobel

    light = resized(pixels, (2 * shape[0], 2 * shape[1])) @ _LIGHTNESS
    return resized(np.hypot(sobel(light, 0), sobel(light, 1)) / 8, shape)
