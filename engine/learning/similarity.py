"""Kernel functions, and kernel PCA."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, frozen
from engine.errors import InputError
from engine.options import Options, option

#: Eigenvalues below this share of the largest are rounding errors.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class KernelOptions(Options):
    kernel: str | None = option(
        None,
        "Kernel",
        "How alike two points are: exp(−d²/2h²), (1 + x·y/h²)^degree, exp(−d/h), or the first "
        "rescaled to tell a shape from its noise. Auto is contour, or rbf in many dimensions.",
        choices=("rbf", "polynomial", "laplacian", "contour"),
    )
    bandwidth: float | None = option(
        None,
        "Bandwidth h",
        "In the points' units; a narrower one follows finer bends. Auto fits the contour kernel's "
        "to the shape, and is the median distance for the others.",
        low=0,
    )
    degree: int = option(
        2, "Degree", "The degree of the polynomial kernel.", low=1, high=10, advanced=True
    )


def squared_distances(first: Floats, second: Floats) -> Floats:
    """Between each row of `first` and each of `second`; exactly 0 between equal rows."""
    sizes = np.sum(first**2, axis=1)[:, None] + np.sum(second**2, axis=1)
    distances = sizes - 2 * first @ second.T
    distances[distances < 1e-14 * sizes] = 0
    return distances


def median_distance(squared: Floats) -> float:
    """The median distance between distinct points, given all the squared distances."""
    return float(np.median(np.sqrt(squared[squared > 0])))


def scaled_width(bandwidth: float | None, unit: float) -> float | None:
    """A bandwidth in the input's units, in those of the scaled points."""
    if bandwidth is not None and not 1e-6 <= bandwidth / unit <= 1e4:
        raise InputError(
            f"The bandwidth {bandwidth:g} is out of all proportion to the distances "
            f"between the points, which are near {unit:.3g}. Set it near that, or to auto."
        )
    return bandwidth and bandwidth / unit


class FeatureSpace:
    """Kernel PCA of scaled points, one `unit` of the input being their unit.

    Attributes:
        matrix: the kernel matrix K.
        eigenvalues: those of the centred matrix HKH that are not zero, largest first.
        root: (n, r), the points' coordinates on the principal axes, so that root · rootᵀ = HKH.
    """

    def __init__(
        self, points: Floats, unit: float, options: KernelOptions, matrix: Floats | None = None
    ) -> None:
        self.points, self.options, self.given = points, options, matrix is not None
        width = scaled_width(options.bandwidth, unit)
        self.width = width or median_distance(squared_distances(points, points))
        self.matrix = frozen(self.between(points, points)) if matrix is None else matrix
        self.means = self.matrix.mean(axis=0)
        values, vectors = np.linalg.eigh(self._centred(self.matrix))
        if np.abs(values).max() <= 1e-14 * np.abs(self.matrix).sum() / len(points):
            raise InputError("The kernel makes all the points alike. Choose another kernel.")
        if values[0] < -1e-4 * values[-1]:
            raise InputError(
                "The kernel matrix must be positive semi-definite, and once centred it has the "
                f"eigenvalue {values[0]:.3g}. If it holds distances, turn them into similarities."
            )
        kept = np.flatnonzero(values > _NEGLIGIBLE * values[-1])[::-1]
        self.eigenvalues = frozen(values[kept])
        self.root = frozen(np.ascontiguousarray(vectors[:, kept] * np.sqrt(values[kept])))

    def between(self, first: Floats, second: Floats) -> Floats:
        """The kernel's value for each row of `first` with each of `second`."""
        if self.options.kernel == "polynomial":
            return (1 + first @ second.T / self.width**2) ** self.options.degree
        squared = squared_distances(first, second) / self.width**2
        return np.exp(-np.sqrt(squared) if self.options.kernel == "laplacian" else -squared / 2)

    def with_itself(self, points: Floats) -> Floats:
        """k(x, x) for each row."""
        if self.options.kernel == "polynomial":
            return (1 + np.sum(points**2, axis=1) / self.width**2) ** self.options.degree
        return np.ones(len(points))

    def coordinates(self, points: Floats, components: int) -> Floats:
        """New points on the leading principal axes: (7.20)."""
        axes = self.root[:, :components] / self.eigenvalues[:components]
        return self._centred(self.between(points, self.points)) @ axes

    def squared_norm(self, point: Floats) -> float:
        """The squared distance from one new point, (1, d), to the mean in feature space."""
        with_others = self.between(point, self.points).mean()
        return float(self.with_itself(point)[0] - 2 * with_others + self.means.mean())

    def expansion(self, coordinates: Floats) -> Floats:
        """The γ of (7.21): a place in feature space as a combination of the points."""
        components = coordinates.shape[1]
        centred = (coordinates / self.eigenvalues[:components]) @ self.root[:, :components].T
        return centred + (1 - centred.sum(axis=1, keepdims=True)) / len(self.points)

    def _centred(self, rows: Floats) -> Floats:
        return rows - rows.mean(axis=1, keepdims=True) - self.means + self.means.mean()
