"""Drawing the pixels of each patch of one colour towards a plane.

A blank wall says next to nothing at each pixel, but summed over the wall that is enough.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Array, Bytes, Ints
from engine.kernels.stereo.planes import choose_planes, join_patches, pull
from engine.problems.stereo.census import UNIT, smoothed

#: The image is cut into patches once for each of these, from fine to coarse. In grey levels.
_LOOSENESS = (60.0, 300.0, 1500.0)
#: A patch needs this many pixels, and is judged by about this many, or more if it is huge.
_FEWEST, _SAMPLED, _HUGE = 150, 200, 3000
_TRIES = 40
#: The pull stops growing this many disparities from the plane.
_REACH = 1.7
#: It has fallen to 1/e if the plane costs this much more, on average, than the guesses do.
_MISFIT = 0.1
#: Steps of colour are counted in these parts of a grey level.
_PARTS = 8


def pull_to_planes(costs: Array, image: Bytes, guesses: Array, weight: float) -> None:
    """Add at most `weight` to `costs`, which are in `UNIT`s. `guesses` are whole disparities."""
    height, width, count = costs.shape
    if count < 2:
        return
    rng, (y, x) = np.random.default_rng(0), np.indices((height, width), np.float32)
    lots, dice = rng.random(height * width), rng.random((2, _TRIES, 3))
    guessed = np.take_along_axis(costs, guesses[..., None], 2).reshape(-1)
    pulls = []
    for roots in _patches(image):
        sizes = np.bincount(roots, minlength=len(roots))
        is_large = sizes >= _FEWEST
        patch = np.where(is_large, np.cumsum(is_large) - 1, -1)[roots]
        large = sizes[is_large]
        chances = np.append(_SAMPLED * np.sqrt(np.maximum(large / _HUGE, 1)) / large, 0)
        chosen = np.flatnonzero(lots < chances[patch])
        chosen = chosen[np.argsort(patch[chosen], kind="stable")]
        starts = np.searchsorted(patch[chosen], np.arange(len(large) + 1))
        planes = np.zeros((len(large) + 1, 4))  # the last is for the pixels of no patch
        spots = np.stack(np.divmod(chosen, width), axis=1)
        choose_planes(costs, guesses, spots, starts, dice, planes[:-1])
        free = np.bincount(patch[chosen], guessed[chosen], len(large)) / np.diff(starts)
        trust = np.exp(-((np.maximum(planes[:-1, 3] - free, 0) / (_MISFIT * UNIT)) ** 2))
        planes[:-1, 3] = trust * weight * UNIT / (_REACH * len(_LOOSENESS))
        level, across, down, strength = planes.T.astype(np.float32).take(patch.reshape(x.shape), 1)
        pulls.append((level + across * x + down * y, strength))
    for targets, strengths in pulls:
        pull(costs, targets, strengths, np.float32(_REACH))


def _patches(image: Bytes) -> Iterator[Ints]:
    """For each cut, a number for each pixel that those of its patch share."""
    height, width = image.shape[:2]
    colours = smoothed(smoothed(np.moveaxis(image, 2, 0).astype(np.float32, "C"), 0.25, 1), 0.25, 2)
    steps = np.full((height, width, 2), 2**16 - 1, np.uint16)
    steps[:, :-1, 0] = _PARTS * np.abs(np.diff(colours, axis=2)).max(axis=0)
    steps[:-1, :, 1] = _PARTS * np.abs(np.diff(colours, axis=1)).max(axis=0)
    flat, work = steps.reshape(-1), np.empty((height * width, 2), np.float32)
    order = np.argsort(flat, kind="stable")[: steps.size - height - width]
    for looseness in _LOOSENESS:
        roots = np.empty(height * width, np.int32)
        join_patches(order, flat, width, _PARTS * looseness, roots, work)
        yield roots.astype(np.int64)
