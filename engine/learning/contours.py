"""The contour kernel: the leading components of the RBF kernel, rescaled to have equal slopes.

A function's spread over its slope, both measured on the points, is how far they lie from one of
its contours (Taubin's distance). So in this kernel's PCA a singular value is such a distance, in
units of the noise. Components that run along the shape have large ones, however fine they are.
Those that run across it have about 1, and come last.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, frozen
from engine.learning.similarity import squared_distances

#: The RBF kernel is built on at most this many points (Nyström's method).
_LANDMARKS = 480
#: At most this share of the landmarks, and of the points, may be components.
_MOST_COMPONENTS = 0.7
#: The first component across a shape has about (noise / h)² of the largest eigenvalue. Components
#: are kept down to this share of that.
_KEPT = 0.05
#: A component runs across the shape if its singular value is below this.
_THIN = 1.3
#: Parts whose noise differs by this factor get a bandwidth each.
_NOISIER = 2.5
#: Bandwidths are tried in steps of this factor, from twice the typical distance between points
#: down to this multiple of the noise.
_STEP, _WIDEST, _NARROWEST = 1.4, 2.0, 5.0
#: Too narrow a kernel does less harm than too wide a one, so it wins if it is this near the best.
_AS_GOOD = 0.05
#: A point counts as at most this far from the contours, squared, and they miss the shape if the
#: points are this far on average.
_FURTHEST, _MISSED = 9.0, 2.5


@dataclass(frozen=True)
class Bumps:
    """Sums of Gaussians of various widths. `weights` has a column for each sum."""

    centres: Floats
    widths: Floats
    weights: Floats

    def values(self, points: Floats) -> Floats:
        return self._heights(points) @ self.weights

    def slopes(self, points: Floats, axis: int) -> Floats:
        towards = (self.centres[:, axis] - points[:, axis, None]) / self.widths**2
        return (self._heights(points) * towards) @ self.weights

    def _heights(self, points: Floats) -> Floats:
        return np.exp(-squared_distances(points, self.centres) / (2 * self.widths**2))


class Contours:
    """Kernel PCA of scaled points in the contour kernel, with the attributes of `FeatureSpace`.

    Attributes:
        noise: its deviation across the shape, at each point.
        width: the bandwidth where the noise is least.
        along: how many leading components run along the shape. The rest run across it.
    """

    def __init__(self, points: Floats, noise: Floats, width: float, bumps: Bumps) -> None:
        self.noise, self.width = noise, width
        slopes = [noise[:, None] * bumps.slopes(points, axis) for axis in range(points.shape[1])]
        sizes, axes = np.linalg.eigh(np.sum([slope.T @ slope for slope in slopes], axis=0))
        steep = sizes > max(1e-12 * sizes[-1], 1e-200)
        whitening, values = axes[:, steep] / np.sqrt(sizes[steep]), bumps.values(points)
        features = (values - values.mean(axis=0)) @ whitening
        squares, axes = np.linalg.eigh(features.T @ features)
        turn = whitening @ axes[:, ::-1]
        self._functions = Bumps(bumps.centres, bumps.widths, bumps.weights @ turn)
        self._means = values.mean(axis=0) @ turn
        self.eigenvalues = frozen(np.maximum(squares[::-1], 1e-12))
        self.root = frozen(features @ axes[:, ::-1])
        self.along = int(np.sum(self.eigenvalues > _THIN**2))
        across = turn[:, self.along :]
        self._steepness = np.sum([np.sum((slope @ across) ** 2, axis=1) for slope in slopes], 0)

    def coordinates(self, points: Floats, components: int | None = None) -> Floats:
        """Far from the points the functions mean nothing, so they are held to their range."""
        values = self._functions.values(points) - self._means
        return np.clip(values, self.root.min(axis=0), self.root.max(axis=0))[:, :components]

    def squared_norm(self, point: Floats) -> float:
        return float(np.sum(self.coordinates(point) ** 2))

    def remoteness(self, moved: Floats) -> float:
        """The mean squared distance of the moved points from the contours, over the noise."""
        heights = np.sum(self.coordinates(moved)[:, self.along :] ** 2, axis=1)
        within = heights < _FURTHEST * self._steepness
        squares = np.divide(heights, self._steepness, np.full(len(moved), _FURTHEST), where=within)
        return float(squares.mean())


def fit_contours(points: Floats, noise: Floats, width: float | None) -> Contours | None:
    """The contour kernel of this bandwidth, or of the best; None if no contour follows the points.

    The best has the least distance from the points to the contours, plus a charge for each
    component, as in Mallows's criterion.
    """
    least = float(np.quantile(noise, 0.1))
    landmarks, fits = _spread_out(points), []
    most = int(_MOST_COMPONENTS * len(landmarks))
    steps = max(int(np.log(_WIDEST / (_NARROWEST * least)) / np.log(_STEP)), 0)
    for tried in [width] if width else _NARROWEST * least * _STEP ** np.arange(steps, -1, -1):
        bumps = _leading(points[landmarks], noise[landmarks], least, tried, most)
        contours = Contours(points, noise, float(tried), bumps)
        if contours.along < len(contours.eigenvalues):
            remoteness = contours.remoteness(points)
            if width or remoteness < _MISSED:
                fits.append((remoteness + 1.3 * len(contours.eigenvalues) / len(points), contours))
        if bumps.weights.shape[1] >= most:
            break
    best = min((risk for risk, _ in fits), default=0.0)
    return next((contours for risk, contours in reversed(fits) if risk <= best + _AS_GOOD), None)


def _leading(landmarks: Floats, noise: Floats, least: float, width: float, most: int) -> Bumps:
    """The leading components of the RBF kernel, which is wider where the noise is greater."""
    levels = (np.log(np.maximum(noise / least, 1)) / np.log(_NOISIER)).astype(int)
    widths, columns = np.full(len(landmarks), width), []
    for level in np.unique(levels):
        own = np.flatnonzero(levels == level)
        widths[own] *= np.quantile(noise[own], 0.1) / least if level else 1
        squared = squared_distances(landmarks[own], landmarks[own])
        values, vectors = np.linalg.eigh(np.exp(-squared / (2 * widths[own] ** 2)))
        floor = values[-1] * np.clip(_KEPT * (least / width) ** 2, 1e-11, 0.5)
        kept = np.flatnonzero(values > floor)[-most:]
        columns.append(np.zeros((len(landmarks), len(kept))))
        columns[-1][own] = vectors[:, kept] / values[kept]
    return Bumps(landmarks, widths, np.hstack(columns))


def _spread_out(points: Floats) -> Ints:
    """Distinct points, each the furthest from those before it, so that sparse parts get theirs."""
    taken, apart = [int(np.sum(points**2, axis=1).argmax())], np.full(len(points), np.inf)
    while len(taken) < _LANDMARKS:
        apart = np.minimum(apart, np.sum((points - points[taken[-1]]) ** 2, axis=1))
        if not apart.any():
            break
        taken.append(int(apart.argmax()))
    return np.array(taken)
