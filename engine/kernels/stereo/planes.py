"""Patches of one colour, and the plane of disparities that suits each best."""

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.kernels.jit import fusing, inline, leaf

#: In disparities per pixel.
_STEEPEST_ACROSS, _STEEPEST_DOWN = 0.6, 1.5


@inline
def _root(parents: Array, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@leaf
def join_patches(
    order: Ints, steps: Array, width: int, looseness: float, parents: Array, work: Array
) -> None:
    """Felzenszwalb and Huttenlocher's segmentation. Each pixel's parent becomes its patch's root.

    Edge 2i runs right from pixel i, and edge 2i + 1 down; `order` sorts them by their `steps`.
    `work` is (pixels, 2) float32, for each patch's size and the dearest step that it would take.
    """
    for node in range(len(parents)):
        parents[node], work[node, 0], work[node, 1] = node, 1, looseness
    for edge in order:
        node, step = edge >> 1, steps[edge]
        a, b = _root(parents, node), _root(parents, node + (width if edge & 1 else 1))
        if a != b and step <= min(work[a, 1], work[b, 1]):
            if work[a, 0] < work[b, 0]:
                a, b = b, a
            parents[b] = a
            work[a, 0] += work[b, 0]
            work[a, 1] = step + looseness / work[a, 0]
    for node in range(len(parents)):
        parents[node] = _root(parents, node)


@leaf
def _try_plane(
    costs: Array, spots: Array, level: float, across: float, down: float, best: Floats
) -> None:
    """Keep the plane in `best` if it is cheaper. Beyond the range it pays what the end costs."""
    total, top = 0.0, costs.shape[2] - 1.001
    for k in range(len(spots)):
        y, x = np.uint64(spots[k, 0]), np.uint64(spots[k, 1])
        disparity = min(max(level + across * spots[k, 1] + down * spots[k, 0], 0.0), top)
        below = int(disparity)
        low, high = costs[y, x, np.uint64(below)], costs[y, x, np.uint64(below + 1)]
        total += low + (disparity - below) * (high - low)
    if total / len(spots) < best[3]:
        best[0], best[1], best[2], best[3] = level, across, down, total / len(spots)


@leaf
def _try_triple(costs: Array, guesses: Array, spots: Array, roll: Floats, best: Floats) -> None:
    a, b, c = int(roll[0] * len(spots)), int(roll[1] * len(spots)), int(roll[2] * len(spots))
    y, x = spots[a, 0], spots[a, 1]
    by, bx, cy, cx = spots[b, 0] - y, spots[b, 1] - x, spots[c, 0] - y, spots[c, 1] - x
    own, area = guesses[y, x], bx * cy - by * cx
    first, second = guesses[y + by, x + bx] - own, guesses[y + cy, x + cx] - own
    across, down = (first * cy - second * by) / area, (second * bx - first * cx) / area
    if not (abs(across) < _STEEPEST_ACROSS and abs(down) < _STEEPEST_DOWN):
        across = down = 0.0
    _try_plane(costs, spots, own - across * x - down * y, across, down, best)


@leaf
def choose_planes(
    costs: Array, guesses: Array, spots: Array, starts: Ints, dice: Floats, planes: Floats
) -> None:
    """For each patch: planes through three guesses, then ever smaller changes to the cheapest.

    Patch p is sampled at the rows (y, x) of `spots[starts[p]:starts[p + 1]]`. `dice` is
    (2, tries, 3), uniform in 0 to 1. A row of `planes` receives the level at (0, 0), the slopes
    right and down, and the mean cost.
    """
    tries = dice.shape[1]
    for patch in range(len(planes)):
        own, best = spots[starts[patch] : starts[patch + 1]], planes[patch]
        best[3] = np.inf
        for turn in range(tries):
            _try_triple(costs, guesses, own, dice[0, turn], best)
        (y, height), (x, width) = _middle(own[:, 0]), _middle(own[:, 1])
        for turn in range(tries):
            roll, reach = dice[1, turn], 2 * 0.1 ** (turn / tries)
            across, down = (roll[1] - 0.5) * reach / width, (roll[2] - 0.5) * reach / height
            rise = (roll[0] - 0.5) * reach - across * x - down * y
            _try_plane(costs, own, best[0] + rise, best[1] + across, best[2] + down, best)


@inline
def _middle(values: Array) -> tuple[float, float]:
    """The mean, and a little more than the standard deviation."""
    first = second = 0.0
    for k in range(len(values)):
        first += values[k] / len(values)
        second += values[k] ** 2 / len(values)
    return first, np.sqrt(second - first * first + 1)


@fusing
def pull(costs: Array, targets: Array, strengths: Array, reach: np.float32) -> None:
    """Add strength · min(|disparity − target|, reach) to each pixel's int16 costs."""
    for y in range(costs.shape[0]):
        for x in range(costs.shape[1]):
            own, target, strength = costs[y, x], targets[y, x], strengths[y, x]
            for d in range(len(own) if strength > 0 else 0):
                own[d] += np.int32(strength * min(abs(np.float32(np.int32(d)) - target), reach))
