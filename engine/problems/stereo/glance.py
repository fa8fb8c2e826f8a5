"""A second opinion on a pair, from both sides, which needs no solver.

It finds the range of the disparities, and it is what the solver's labels are checked against.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Bools, Bytes
from engine.kernels.stereo.paths import WALL, add_paths, choose
from engine.problems.stereo.census import UNIT, by_colour, guide_of
from engine.problems.stereo.pair import Pair


@dataclass(frozen=True)
class Glance:
    """Whole disparities of both views, each on its own pixels.

    `margins` is how much dearer, in data costs, the left pixel's best rival is. `first` is the
    right view's column that faces the left view's column 0.
    """

    left: Array
    margins: Array
    right: Array
    right_seen: Bools
    first: int = 0

    def confirms(self, disparity: Array) -> Bools:
        """Where the right view sees the match of a left pixel, and matches it back."""
        there, inside = self.matches(disparity)
        return inside & (np.abs(np.take_along_axis(self.right, there, 1) - disparity) <= 1)

    def reached(self) -> Bools:
        """The left pixels on which, or next to which, a match of the right view lands."""
        height, width = self.left.shape
        there = np.arange(self.right.shape[1]) + self.right - self.first
        hit = np.zeros((height, width + 2), bool)
        np.put_along_axis(hit, np.clip(there + 1, 0, width + 1), True, 1)
        return hit[:, :-2] | hit[:, 1:-1] | hit[:, 2:]

    def matches(self, disparity: Array) -> tuple[Array, Bools]:
        """The column of each left pixel's match, and whether the right view has it."""
        there = self.first + np.arange(disparity.shape[1]) - disparity
        inside, there = there >= 0, np.maximum(there, 0)
        return there, inside & np.take_along_axis(self.right_seen, there, 1)


def glance(
    pair: Pair, costs_of: Callable[[Pair], Array], prices: tuple[float, float], columns: slice
) -> tuple[Glance, Array]:
    """Also the left view's costs. Both are of its `columns` only."""
    mirrored = pair.from_the_right()
    right = best_on_paths(costs_of(mirrored), mirrored.left, prices)[0][:, ::-1]
    costs = costs_of(pair)
    left, margins = best_on_paths(costs, pair.left, prices)
    own = left[:, columns], margins[:, columns] / np.float32(UNIT)
    return Glance(*own, right, pair.right_seen, columns.start), costs[:, columns]


def best_on_paths(costs: Array, image: Bytes, prices: tuple[float, float]) -> tuple[Array, Array]:
    """Disparities and their margins. `prices` are those of a step of one, and of a jump."""
    height, width, count = costs.shape
    weights = UNIT * (0.08 + 0.92 * by_colour(10))
    steps, jumps = ((weights * price).astype(np.int16) for price in prices)
    totals, work = costs * np.int16(2), np.full((2, width + 1, count + 2), WALL, np.int16)
    add_paths(costs, guide_of(image), steps, jumps, work, totals)
    best, margins = np.empty((2, height, width), np.int32)
    choose(totals, best, margins)
    return best, margins
