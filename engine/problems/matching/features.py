"""Features of two photographs that survive changes of scale and viewpoint, and their candidates.

They are SIFT's, found in the photograph and in copies that are squeezed as if seen from the side
(Morel and Yu's ASIFT, with one tilt). Points are (x, y) in pixels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Bytes, Floats, Ints
from engine.learning.points import LEAST_POINTS
from engine.problems.matching.corners import working_copy

#: The inputs that have a row for each source point and a column for each of its candidates: the
#: target's row, how unlike it looks, and the 2x2 map from the source's patch to the target's.
KEYS = ("candidates", "unlikeness", "patch_maps")
MOST_CANDIDATES = 8

_WORKING_SIDE, _LEAST_SIDE = 900, 24
_TILT, _DIRECTIONS = 2.0, 5
_LOOKS_PER_VIEW = 1200
_SAME_PLACE = 2.0  # pixels of the working copy
_APART = 0.012  # of the longer side: the least distance between two source points
_LEAST_FEATURES = 20
_CHUNK = 512


class _Looks(NamedTuple):
    places: Floats
    frames: Floats  # (n, 2, 2), from a patch's own axes to the image's
    descriptors: Array


@dataclass(frozen=True)
class _Features:
    """A point has a look for each view and orientation in which it was found."""

    points: Floats
    looks: _Looks  # in the order of their points
    first_look: Ints  # for each point, and one more


def find_features(source: Bytes, target: Bytes, count: int) -> dict[str, Array] | None:
    """Up to `count` distinctive source points and their candidates, as inputs.

    None if an image has hardly any features.
    """
    here, there = _features(source), _features(target)
    if here is None or there is None:
        return None
    near, distances = _nearest(here, there)
    unlikeness = distances[:, :-1] / (distances[:, -1:] + 1e-6)
    order = np.argsort(unlikeness[:, 0], stable=True)
    leaders = _leaders(here.points[order], _APART * max(source.shape[:2]))
    chosen = order[np.unique(leaders)[:count]]
    if len(chosen) < LEAST_POINTS:
        return None
    near = near[chosen, :-1]
    maps = [
        [_patch_map(here, there, i, j) for j in row] for i, row in zip(chosen, near, strict=True)
    ]
    used, rows = np.unique(near, return_inverse=True)
    tables = rows.reshape(near.shape), unlikeness[chosen].astype(float), np.array(maps)
    points = {"source": here.points[chosen], "target": there.points[used]}
    return points | dict(zip(KEYS, tables, strict=True))


def _features(image: Bytes) -> _Features | None:
    grey, scale = working_copy(image, _WORKING_SIDE)
    if min(grey.shape) < _LEAST_SIDE:
        return None
    low, high = np.percentile(grey, [0.1, 99.9])
    grey = np.clip((grey - low) * (255 / max(high - low, 0.1)), 0, 255).astype(np.uint8)
    views = [(1.0, 0.0), *((_TILT, 180 * step / _DIRECTIONS) for step in range(_DIRECTIONS))]
    found = [_looks(grey, *view) for view in views]
    places, frames, descriptors = map(np.concatenate, zip(*found, strict=True))
    leaders = _leaders(places, _SAME_PLACE)
    order = np.argsort(leaders, stable=True)
    firsts, starts = np.unique(leaders[order], return_index=True)
    if len(firsts) < _LEAST_FEATURES:
        return None
    looks = _Looks(places[order], frames[order] / scale, descriptors[order])
    return _Features((places[firsts] + 0.5) / scale - 0.5, looks, np.append(starts, len(order)))


def _looks(grey: Bytes, tilt: float, degrees: float) -> _Looks:
    """Those in a copy that is turned by `degrees`, and then `tilt` times narrower."""
    import cv2

    height, width = grey.shape
    turn = cv2.getRotationMatrix2D((0, 0), degrees, 1.0)
    corners = np.array([[0, 0], [width, 0], [0, height], [width, height]]) @ turn[:, :2].T
    turn[:, 2] = -corners.min(axis=0)
    view = cv2.warpAffine(
        grey,
        turn,
        np.ceil(np.ptp(corners, axis=0)).astype(int).tolist(),
        borderMode=cv2.BORDER_REPLICATE,
    )
    inside = cv2.warpAffine(np.ones_like(grey), turn, view.shape[::-1])
    if tilt > 1:
        view = cv2.GaussianBlur(view, (0, 1), 0.8 * np.sqrt(tilt**2 - 1))
        view, inside = (np.ascontiguousarray(each[:, :: int(tilt)]) for each in (view, inside))
    sift = cv2.SIFT.create(0, 3, 0.02, 10, 1.6, enable_precise_upscale=True)
    found = sorted(
        sift.detect(view, inside), key=lambda each: (-each.response, each.pt, each.angle)
    )
    if not found:
        return _Looks(np.zeros((0, 2)), np.zeros((0, 2, 2)), np.zeros((0, 128), np.float32))
    kept, descriptors = sift.compute(view, found[: int(2 * _LOOKS_PER_VIEW / tilt)])
    back = np.linalg.inv(turn[:, :2])
    places = (np.array([each.pt for each in kept]) * [tilt, 1] - turn[:, 2]) @ back.T
    axes = np.array([each.size * np.exp(1j * np.radians(each.angle)) for each in kept])
    frames = np.array([[axes.real, -axes.imag], [axes.imag, axes.real]]).transpose(2, 0, 1)
    roots = np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + np.float32(1e-9)))
    return _Looks(places, back * [tilt, 1] @ frames, roots)


def _leaders(places: Floats, radius: float) -> Ints:
    """For each place, the first one within `radius` that does not itself follow another."""
    from scipy.spatial import KDTree

    leaders = np.full(len(places), -1)
    for index, near in enumerate(KDTree(places).query_ball_point(places, radius)):
        if leaders[index] < 0:
            leaders[[other for other in near if leaders[other] < 0]] = index
    return leaders


def _nearest(here: _Features, there: _Features) -> tuple[Ints, Floats]:
    """For each point, its candidates and one more, by the distance between their closest looks."""
    nears, likenesses = [], []
    for first in range(0, len(here.points), _CHUNK):
        starts = here.first_look[first : first + _CHUNK + 1]
        products = there.looks.descriptors @ here.looks.descriptors[starts[0] : starts[-1]].T
        alike = _greatest(_greatest(products, there.first_look).T.copy(), starts - starts[0])
        near = np.argpartition(-alike, MOST_CANDIDATES, axis=1)[:, : MOST_CANDIDATES + 1]
        order = np.argsort(-np.take_along_axis(alike, near, 1), axis=1, stable=True)
        nears.append(np.take_along_axis(near, order, 1))
        likenesses.append(np.take_along_axis(alike, nears[-1], 1))
    return np.concatenate(nears), np.sqrt(np.maximum(2 - 2 * np.concatenate(likenesses), 1e-4))


def _greatest(rows: Array, starts: Ints) -> Array:
    """As `np.maximum.reduceat`, which is many times slower on short runs."""
    greatest, sizes = rows[starts[:-1]], np.diff(starts)
    for step in range(1, sizes.max()):
        longer = np.flatnonzero(sizes > step)
        greatest[longer] = np.maximum(greatest[longer], rows[starts[longer] + step])
    return greatest


def _patch_map(here: _Features, there: _Features, source: int, target: int) -> Floats:
    own, other = (
        slice(*each.first_look[at : at + 2]) for each, at in ((here, source), (there, target))
    )
    alike = here.looks.descriptors[own] @ there.looks.descriptors[other].T
    first, second = np.unravel_index(alike.argmax(), alike.shape)
    return there.looks.frames[other][second] @ np.linalg.inv(here.looks.frames[own][first])
