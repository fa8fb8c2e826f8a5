"""A quick look at a pair before any model is built: some thousands of confident matches."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Array, Bytes, Floats, Ints
from engine.problems.pixels import covering, resized, scaled_shape
from engine.problems.stereo.alignment import Alignment
from engine.problems.stereo.census import UNIT, census_costs
from engine.problems.stereo.features import ENOUGH
from engine.problems.stereo.glance import glance

_WIDTH, _STRIPS, _WINDOW = 512, 48, 7
#: A match counts if it correlates this well, and so many in a row agree with it.
_CORRELATION, _RUN = 0.8, 7
#: Fewer matches than this say nothing about a pair.
_ENOUGH = 40
#: The dense survey has about this many pixels. A match counts if its data cost is lower than
#: this, its margin is wider than this, and this share of its 5×5 window agrees with it.
_PIXELS, _COST, _MARGIN, _SUPPORT = 45_000, 1.15, 0.5, 0.8
#: Unrelated pictures match by chance in less than this share of their pixels.
_COVERED = 0.03
#: A shared point counts as this many matches.
_POINT_VOTES = 3
#: The range may leave out this many of its matches at either end.
_STRAYS = 8
_USUAL_TRUTH_SCALES = np.array([1, 2, 3, 4, 8, 16, 32, 64, 128, 256])


@dataclass(frozen=True)
class Survey:
    """Matched places of the left image and their disparities, in its own pixels.

    `step` is the pixel in which they were found.
    """

    rows: Ints
    columns: Ints
    disparities: Floats
    width: int
    step: float = 1.0

    @property
    def is_conclusive(self) -> bool:
        return len(self.disparities) >= _ENOUGH

    @property
    def negative_share(self) -> float:
        """How many of the matches that move at all move the wrong way."""
        moving = self.disparities[self.disparities != 0]
        return float(np.mean(moving < 0)) if len(moving) >= _ENOUGH else 0.0

    @property
    def has_ground(self) -> bool:
        """Whether disparities grow down the image, as they do in most scenes unless swapped."""
        rows, moves = self.rows - self.rows.mean(), self.disparities - self.disparities.mean()
        spread = max(float(moves.std()), self.step / 2)
        return bool(np.mean(rows * moves) > 0.15 * rows.std() * spread)

    def extremes(self, matches: Floats) -> tuple[int, int]:
        """The lowest and the highest disparity to try, with a margin for what was missed.

        A repeating pattern can match a period too far. So a small patch well behind all the rest
        counts only if some of the shared points, `matches`, are there too.
        """
        ordered, moves = np.sort(self.disparities), np.sort(matches[:, 0] - matches[:, 2])
        low, high = ordered[_STRAYS], ordered[-1 - _STRAYS]
        farthest = ordered[: len(ordered) // 30]
        if (gaps := np.flatnonzero(np.diff(farthest) > 4 * self.step)).size:
            behind = min([farthest[gaps[-1] + 1], *moves[2:3]])
            low = max(low, behind) if low < 0 else low
        margin = 0.04 * (high - low) + 1.5 * self.step
        lowest, highest = math.floor(low - margin), math.ceil(high + min(2 * margin, margin + 4))
        return max(lowest, 0) if low > -self.step / 2 else lowest, highest

    def label_count(self) -> int:
        """Enough disparities for the nearest surface found, with a margin for what was missed."""
        if not self.is_conclusive:
            return min(max(self.width // 8, 2), self.width)
        nearest = max(float(np.quantile(self.disparities, 0.995)), 0)
        return min(int(1.25 * nearest) + 3, self.width)

    def truth_scale(self, truth: Floats) -> float:
        """The usual factor by which a map's values exceed the disparities found."""
        values = truth[self.rows, self.columns]
        usable = np.isfinite(values) & (values > 0) & (self.disparities > 0)
        if usable.sum() < _ENOUGH:
            return 1.0
        ratio = np.median(values[usable] / self.disparities[usable])
        return float(_USUAL_TRUTH_SCALES[np.abs(np.log(_USUAL_TRUTH_SCALES / ratio)).argmin()])


def dense_survey(left: Bytes, right: Bytes, alignment: Alignment) -> Survey:
    """Match every pixel of a small copy, over a wide range, and keep the patches that are sure.

    The points that the views share are added.
    """
    height, width = alignment.frame.shape
    shape = scaled_shape((height, width), min(math.sqrt(_PIXELS / (height * width)), 1.0))
    step = width / shape[1]
    moves = alignment.matches[:, 0] - alignment.matches[:, 2]
    far, near = map(float, 1.3 * np.quantile(moves if len(moves) else [0.0], (0.02, 0.98)) / step)
    lowest = max(min(int(far), -shape[1] // 5), 1 - shape[1])
    highest = min(max(int(near), 2 * shape[1] // 5), shape[1] - 1)
    pair = alignment.pair(left, right, shape)
    wide, own = pair.starting_at(lowest), slice(-lowest, None)
    seen, costs = glance(wide, partial(census_costs, count=highest - lowest + 1), (0.4, 3.0), own)
    cost = np.take_along_axis(costs, seen.left[..., None], 2)[..., 0] / UNIT
    sure = seen.confirms(seen.left) & (cost < _COST) & (seen.margins > _MARGIN) & pair.left_seen
    windows = sliding_window_view(
        np.pad(np.where(sure, seen.left, -9), 2, constant_values=-9), (5, 5)
    )
    support = (np.abs(windows - seen.left[..., None, None]) <= 1).mean(axis=(2, 3))
    rows, columns = np.nonzero(sure & (support >= _SUPPORT))
    found = [np.zeros((3, 0))]
    if len(rows) > _COVERED * pair.left_seen.sum():
        places = covering(shape[0], height)[rows], covering(shape[1], width)[columns]
        found.append(np.stack([*places, seen.left[rows, columns] + lowest]))
    if len(moves) >= ENOUGH:
        x, y = alignment.matches[:, :2].clip(0, (width - 1, height - 1)).T
        found += [np.stack([y, x, (moves / step).round()])] * _POINT_VOTES
    rows, columns, steps = np.concatenate(found, axis=1).astype(np.int64)
    return Survey(rows, columns, steps * step, width, step)


def row_survey(left: Bytes, right: Bytes) -> Survey:
    """Match windows along some rows, in both directions and at any distance."""
    height, width = left.shape[:2]
    shape = scaled_shape(left.shape, min(_WIDTH / width, 1))
    found = [np.zeros((3, 0), np.int64)]
    if shape[0] >= _WINDOW and shape[1] >= _WINDOW + _RUN:
        greys = [resized(image, shape).sum(axis=2, dtype=np.float32) for image in (left, right)]
        for top in np.unique(np.linspace(0, shape[0] - _WINDOW, _STRIPS).astype(int)):
            columns, moves = _match_strip(*(_windows(grey[top : top + _WINDOW]) for grey in greys))
            found.append(np.stack([np.full_like(columns, top), columns, moves]))
    rows, columns, moves = np.concatenate(found, axis=1)
    rows = covering(shape[0], height)[rows + _WINDOW // 2]
    columns = covering(shape[1], width)[columns + _WINDOW // 2]
    return Survey(rows, columns, moves * width / shape[1], width)


def _windows(strip: Array) -> Array:
    """A row for each window, with its lines centred: level stripes cannot tell a disparity."""
    windows = sliding_window_view(strip, _WINDOW, axis=1).transpose(1, 0, 2)
    rows = (windows - windows.mean(axis=2, keepdims=True)).reshape(len(windows), -1)
    return rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True) + _WINDOW**2)


def _match_strip(left: Array, right: Array) -> tuple[Ints, Ints]:
    correlation, columns = left @ right.T, np.arange(len(left))
    best = correlation.argmax(axis=1)
    mutual = np.abs(correlation.argmax(axis=0)[best] - columns) <= 1
    good = mutual & (correlation[columns, best] > _CORRELATION)
    moves = columns - best
    steady = np.ptp(sliding_window_view(moves, _RUN), axis=1) <= 1
    kept = np.flatnonzero(steady & sliding_window_view(good, _RUN).all(axis=1)) + _RUN // 2
    return kept, moves[kept]
