"""Smoothing a float32 map of disparities among pixels of a like colour."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Bools, Bytes
from engine.kernels.jit import inline, leaf, summing
from engine.kernels.stereo.costs import colour_step

#: Keeps a plane level where its pixels lie on a line. In pixels squared.
_RIDGE = 0.5


class Votes(NamedTuple):
    """Every `stride`th pixel, up to `reach` of them each way, votes by its trust and its colour."""

    guide: Bytes
    by_colour: Array
    trust: Array
    reach: int
    stride: int


@inline
def _voters(votes: Votes, at: int, length: int) -> tuple[int, int]:
    first = at - min(votes.reach, at // votes.stride) * votes.stride
    return first, min(at + votes.reach * votes.stride + 1, length)


@inline
def _vote(votes: Votes, y: int, x: int, v: int, u: int) -> float:
    likeness = votes.by_colour[np.uint64(colour_step(votes.guide, y, x, v, u))]
    return likeness * votes.trust[np.uint64(v), np.uint64(u)]


@leaf
def take_medians(values: Array, where: Bools, votes: Votes, tally: Array, out: Array) -> None:
    """Replace the values that are far from the weighted median. All lie within `tally`."""
    height, width = values.shape
    for y in range(height):
        top, bottom = _voters(votes, y, height)
        for x in range(width):
            out[y, x] = values[y, x]
            if not where[y, x]:
                continue
            for d in range(len(tally)):
                tally[d] = 0
            (left, right), total = _voters(votes, x, width), 0.0
            for v in range(top, bottom, votes.stride):
                for u in range(left, right, votes.stride):
                    vote = _vote(votes, y, x, v, u)
                    tally[int(values[v, u] + 0.5)] += vote
                    total += vote
            median, below = 0, tally[0]
            while below < total / 2 and median + 1 < len(tally):
                median += 1
                below += tally[median]
            if total > 0 and abs(median - values[y, x]) > 1:
                out[y, x] = median


@summing
def fit_planes(values: Array, votes: Votes, tolerance: float, planes: Array) -> None:
    """Refit each pixel's plane to the values that lie within `tolerance` of it.

    `planes` is (height, width, 3): the height at the pixel, and the slopes right and down.
    """
    height, width = values.shape
    for y in range(height):
        top, bottom = _voters(votes, y, height)
        for x in range(width):
            left, right = _voters(votes, x, width)
            level, across, down = planes[y, x, 0], planes[y, x, 1], planes[y, x, 2]
            total = sx = sy = sd = sxx = sxy = syy = sxd = syd = 0.0
            for v in range(top, bottom, votes.stride):
                b, row = float(v - y), values[v]
                mass = first = second = rise = turn = 0.0
                for u in range(left, right, votes.stride):
                    a, d = float(u - x), row[np.uint64(u)] - level
                    near = max(tolerance**2 - (d - across * a - down * b) ** 2, 0.0)
                    vote = near * near * _vote(votes, y, x, v, u)
                    mass, first, second = mass + vote, first + vote * a, second + vote * a * a
                    rise, turn = rise + vote * d, turn + vote * a * d
                total, sx, sy, sd = total + mass, sx + first, sy + mass * b, sd + rise
                sxx, sxy, syy = sxx + second, sxy + first * b, syy + mass * b * b
                sxd, syd = sxd + turn, syd + rise * b
            if total < 1e-3:
                continue
            sx, sy, sd = sx / total, sy / total, sd / total
            sxx, syy = sxx / total - sx * sx + _RIDGE, syy / total - sy * sy + _RIDGE
            sxy, sxd, syd = sxy / total - sx * sy, sxd / total - sx * sd, syd / total - sy * sd
            determinant = sxx * syy - sxy * sxy
            across = (syy * sxd - sxy * syd) / determinant
            down = (sxx * syd - sxy * sxd) / determinant
            planes[y, x, 0] = level + sd - across * sx - down * sy
            planes[y, x, 1], planes[y, x, 2] = across, down
