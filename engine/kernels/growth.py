"""A beam search that matches one point after another, while a Kalman filter learns the warp."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.jit import kernel, summing

_BRANCHES = 4  # the offers that are kept for each place in the beam, before the worst are dropped
_HOPELESS = 25.0  # log-odds below the best offer


class Growth(NamedTuple):
    """Source point i goes to `starts[s, i] + basis[i] @ weights`, for standard normal weights."""

    starts: Floats  # (starts, points, d), with the points in the order in which they are matched
    basis: Floats  # (points, functions)
    targets: Floats  # (targets, d)
    rarity: Floats  # minus the log-density of stray points at each target
    variance: float  # of the noise
    miss: float  # the log-odds of leaving a point unmatched
    widths: Ints  # how many matchings are kept after each point


@kernel
def grow(growth: Growth) -> Ints:
    """The likeliest matching in the final beam: a target for each point, or −1.

    The weights' covariance depends only on which points are matched, so matchings share it.
    """
    count, functions = growth.basis.shape
    targets, dimension = growth.targets.shape
    scores, start = np.zeros(len(growth.starts)), np.arange(len(growth.starts))
    weights = np.zeros((len(scores), dimension, functions))
    matches = np.full((len(scores), count), -1, np.int64)
    covariances, shared = np.eye(functions).reshape(1, functions, -1), np.zeros_like(start)
    for point in range(count):
        gains, variances = np.empty(covariances.shape[:2]), np.empty(len(covariances))
        for each in range(len(covariances)):
            for row in range(functions):
                gains[each, row] = _dot(covariances[each, row], growth.basis[point])
            variances[each] = growth.variance + _dot(gains[each], growth.basis[point])
        places = np.empty((len(scores), dimension))
        for each in range(len(scores)):
            for axis in range(dimension):
                moved = _dot(weights[each, axis], growth.basis[point])
                places[each, axis] = growth.starts[start[each], point, axis] + moved
        scores, keys = _offers(growth, point, scores, places, variances[shared], matches)

        parents = keys // (targets + 1)
        weights, matches, start = weights[parents], matches[parents], start[parents]
        shared, renamed, kinds = shared[parents], np.full((len(covariances), 2), -1), 0
        updated = np.empty((min(len(keys), 2 * len(covariances)), functions, functions))
        for each in range(len(keys)):
            target, old = keys[each] % (targets + 1) - 1, shared[each]
            matches[each, point], hit = target, int(target >= 0)
            if renamed[old, hit] < 0:
                for row in range(functions):
                    share = hit * gains[old, row] / variances[old]
                    for column in range(functions):
                        known = share * gains[old, column]
                        updated[kinds, row, column] = covariances[old, row, column] - known
                renamed[old, hit], kinds = kinds, kinds + 1
            shared[each] = renamed[old, hit]
            for axis in range(dimension * hit):
                step = (growth.targets[target, axis] - places[parents[each], axis]) / variances[old]
                for row in range(functions):
                    weights[each, axis, row] += step * gains[old, row]
        covariances = updated[:kinds]
    return matches[0].copy()


@kernel
def _offers(
    growth: Growth, point: int, scores: Floats, places: Floats, variances: Floats, matches: Ints
) -> tuple[Floats, Ints]:
    """The best ways to go on: their scores, and parent · (targets + 1) + target + 1."""
    (targets, dimension), width = growth.targets.shape, growth.widths[point]
    values = np.empty(_BRANCHES * width + targets + 1)
    keys, taken = np.empty(len(values), np.int64), np.full(targets + 1, -1)
    size, least = 0, scores.max() + growth.miss - _HOPELESS
    for each in range(len(scores)):
        free = targets
        for earlier in range(point):
            taken[matches[each, earlier]] = each
            free -= matches[each, earlier] >= 0
        if scores[each] + growth.miss > least:
            values[size], keys[size] = scores[each] + growth.miss, each * (targets + 1)
            size += 1
        peak = scores[each] - np.log(max(free, 1))
        peak -= dimension / 2 * np.log(2 * np.pi * variances[each])
        steepness = 0.5 / variances[each]
        for target in range(targets):
            square = 0.0
            for axis in range(dimension):
                square += (growth.targets[target, axis] - places[each, axis]) ** 2
            value = peak + growth.rarity[target] - steepness * square
            if value > least and taken[target] != each:
                values[size], keys[size] = value, each * (targets + 1) + target + 1
                size += 1
        if size >= _BRANCHES * width or each == len(scores) - 1:
            best = np.argsort(-values[:size])[:width]
            size = len(best)
            for rank, (value, key) in enumerate(zip(values[best], keys[best])):  # noqa: B905
                values[rank], keys[rank] = value, key
            least = max(values[0] - _HOPELESS, values[size - 1] if size == width else least)
    return values[:size], keys[:size]


@summing
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total
