"""Each pixel's best disparity on the cross of its row and its column, by dynamic programming.

This is Hirschmüller's semi-global matching on four paths. All costs are int16.
"""

import numpy as np

from engine.arrays import Array, Bytes
from engine.kernels.jit import inline, leaf
from engine.kernels.stereo.costs import colour_step

#: Dearer than any path, with room to add to it.
WALL = 16_000


@leaf
def add_paths(
    costs: Array, guide: Bytes, step: Array, jump: Array, work: Array, totals: Array
) -> None:
    """Add to `totals` what reaches each pixel from the left, the right, above and below.

    A change of one disparity costs `step` and a larger one `jump`; both are tables by the change
    of colour. `work` is (2, width + 1, count + 2), and full of `WALL`.
    """
    height, width, count = costs.shape
    for onward in (1, -1):
        for row in range(height):
            y = row if onward > 0 else height - 1 - row
            for column in range(width):
                x = column if onward > 0 else width - 1 - column
                for turn, lane, v, u in ((column, width, y, x - onward), (row, x, y - onward, x)):
                    before, edge = work[turn & 1, lane], 0
                    if turn:
                        edge = colour_step(guide, y, x, v, u)
                    else:
                        for d in range(count):
                            before[d + 1] = 0
                    after = work[1 - (turn & 1), lane][1:]
                    _advance(before, costs[y, x], step[edge], jump[edge], after, totals[y, x])


@inline
def _least(values: Array) -> np.int16:
    least = np.int16(2**15 - 1)
    for d in range(len(values)):
        least = min(least, values[d])
    return least


@inline
def _advance(
    before: Array, costs: Array, step: np.int16, jump: np.int16, after: Array, totals: Array
) -> None:
    least, same, above = _least(before), before[1:], before[2:]
    ceiling = np.int16(least + jump)
    for d in range(len(costs)):
        stepped = np.int16(min(before[d], above[d]) + step)
        message = np.int16(min(min(same[d], ceiling), stepped) - least)
        after[d] = message + costs[d]
        totals[d] += message


@leaf
def choose(totals: Array, best: Array, margins: Array) -> None:
    """The cheapest disparity, and how much dearer any is that is not next to it."""
    for y in range(totals.shape[0]):
        for x in range(totals.shape[1]):
            row = totals[y, x]
            least, d = _least(row), 0
            while row[d] != least:
                d += 1
            best[y, x] = d
            margins[y, x] = min(_least(row[: max(d - 1, 0)]), _least(row[d + 2 :])) - least
