"""Distinct points that two photographs share, wherever they lie."""

import numpy as np

from engine.arrays import Array, Bytes, Floats
from engine.problems.pixels import resized, scaled_shape

#: Points are sought in images of at most this many pixels.
_PIXELS, _POINTS = 1e6, 3000
#: A match must be this much closer than the next best.
_RATIO = 0.8
#: Of a match's nearest neighbours in one view, so many must be among those in the other.
_NEIGHBOURS, _SHARED = 10, 4
#: Fewer matches than this say nothing about a pair.
ENOUGH = 15


def coarseness(shape: tuple[int, ...]) -> float:
    """How many pixels of an image make one of those in which points are sought."""
    return max(float(np.sqrt(shape[0] * shape[1] / _PIXELS)), 1.0)


def shared_points(left: Bytes, right: Bytes) -> Floats:
    """A row (x, y in the left view, x, y in the right one) for each match. A few may be wrong."""
    if min(*left.shape[:2], *right.shape[:2]) < 32:
        return np.zeros((0, 4))
    (here, ours), (there, theirs) = _described(left), _described(right)
    if min(len(here), len(there)) < ENOUGH:
        return np.zeros((0, 4))
    likeness, rows = ours @ theirs.T, np.arange(len(here))
    best = likeness.argmax(axis=1)
    first = likeness[rows, best]
    mutual = first >= likeness.max(axis=0)[best]
    likeness[rows, best] = -1
    kept = mutual & (1 - first < _RATIO**2 * (1 - likeness.max(axis=1)))
    matches = np.unique(np.hstack([here[kept], there[best[kept]]]), axis=0)
    if len(matches) < ENOUGH:
        return np.zeros((0, 4))
    common = _neighbours(matches[:, :2])[:, :, None] == _neighbours(matches[:, 2:])[:, None]
    return matches[common.sum(axis=(1, 2)) >= _SHARED]


def _described(image: Bytes) -> tuple[Floats, Array]:
    """SIFT's places, and the roots of its histograms as unit vectors."""
    import cv2

    small = resized(image, scaled_shape(image.shape, 1 / coarseness(image.shape)))
    grey = cv2.cvtColor(np.ascontiguousarray(small), cv2.COLOR_RGB2GRAY)
    lift = np.clip(np.log(0.4) / np.log((grey.mean() + 1) / 257), 0.4, 1)  # for dark pictures
    grey = (255 * np.linspace(0, 1, 256) ** lift + 0.5).astype(np.uint8)[grey]
    sift = cv2.SIFT.create(_POINTS, contrastThreshold=0.02)
    points, histograms = sift.detectAndCompute(grey, None)
    if not points:
        return np.zeros((0, 2)), np.zeros((0, 128))
    stretch = np.divide(image.shape[1::-1], grey.shape[::-1])
    places = (np.array([point.pt for point in points]) + 0.25) * stretch - 0.5  # SIFT's are ¼ off
    return places, np.sqrt(histograms / np.maximum(histograms.sum(axis=1, keepdims=True), 1))


def _neighbours(places: Floats) -> Array:
    x, y = places.astype(np.float32).T
    distances = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    np.fill_diagonal(distances, np.inf)
    return np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
