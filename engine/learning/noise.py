"""What can be told about the noise without the truth."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

#: With fewer singular values than this, their median says nothing about the noise.
MANY_DIMENSIONS = 16
#: Pure noise seldom passes its edge by this factor.
_CLEAR = 1.15
#: Slopes are measured to this many neighbours, on this many components.
_NEIGHBOURS, _COMPONENTS = 10, 32
#: The width has levelled off when this many more components leave this share of it.
_LOOK_AHEAD, _LEVEL = 4, 0.7
#: A component is as thin as the noise if its width is within this factor of the least.
_ALIKE = 1.25


@dataclass(frozen=True)
class NoiseFloor:
    """The noise's variance, summed over one point's coordinates, and the rank that exceeds it.

    `is_all` says that nothing stands clear of it.
    """

    variance: float
    rank: int
    is_all: bool


def noise_floor(centred: Floats) -> NoiseFloor | None:
    """Read the noise off the singular values of points in many dimensions; None in few.

    Those of pure noise follow the Marchenko-Pastur law, whose median gives its level, and whose
    upper edge only the signal can pass.
    """
    centred = centred[:, centred.any(axis=0)]
    squares = np.linalg.svd(centred, compute_uv=False) ** 2
    squares = squares[squares > 1e-12 * squares[0]]
    if len(squares) < MANY_DIMENSIONS:
        return None
    long_side = max(centred.shape)
    aspect = len(squares) / long_side
    level = float(np.median(squares)) / (1 - aspect / 3)
    edge = level * (1 + np.sqrt(aspect)) ** 2
    rank, is_all = int(np.sum(squares > edge)), bool(squares[0] < _CLEAR * edge)
    return NoiseFloor(level * len(squares) / len(centred), max(rank, 1), is_all)


def shape_and_noise(points: Floats, distances: Floats, root: Floats) -> tuple[int, int]:
    """How many leading components describe a curve or surface, and how many next lie across it.

    A function's spread over its slope, both measured on the points, is how far they lie from a
    level set of it (Taubin's distance). The least such width among the first m components falls
    as m grows, until a level set follows the shape; then it stays at the width of the noise. The
    component that brings it there runs across the shape. Those after it are mostly finer patterns
    along the shape, and flattening them would bend it.
    """
    functions = root[:, :_COMPONENTS] / np.linalg.norm(root[:, :_COMPONENTS], axis=0)
    count = functions.shape[1]
    near = np.argsort(np.where(distances > 0, distances, np.inf))[:, :_NEIGHBOURS]
    changes = (functions[:, None] - functions[near]).reshape(-1, count)
    slopes = changes.T @ changes
    widths = [np.linalg.eigvalsh(slopes[:m, :m])[-1] ** -0.5 for m in range(1, count + 1)]
    ahead = [widths[min(m + _LOOK_AHEAD, count - 1)] for m in range(count)]
    shape = next((m for m in range(1, count) if ahead[m] >= _LEVEL * widths[m]), 0)
    last = min(shape + np.linalg.matrix_rank(points) - 1, count)  # a curve has d − 1 normals
    thin = slopes.diagonal()[shape + 1 : last] * (_ALIKE * widths[shape]) ** 2 >= 1
    return shape, 1 + int(np.cumprod(thin).sum())
