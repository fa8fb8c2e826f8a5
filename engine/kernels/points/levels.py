"""Projecting long rows onto a simplex, by passes that vectorise."""

import numpy as np

from engine.arrays import Floats
from engine.kernels.jit import leaf, summing


@summing
def _above(values: Floats, top: float, depth: float) -> tuple[float, int]:
    """The sum and the number of the differences `value − top` that are greater than `−depth`."""
    total, count = 0.0, 0
    for k in range(len(values)):
        difference = values[k] - top
        total += difference if difference > -depth else 0.0
        count += difference > -depth
    return total, count


@leaf
def level(values: Floats, mass: float) -> tuple[float, float]:
    """The greatest value, and how far below it lies the level above which they hold `mass`.

    The two are kept apart because their difference may lose all digits. This is Michelot's method.
    """
    top = -np.inf
    for k in range(len(values)):
        if values[k] > top:
            top = values[k]
    depth, before = mass, len(values) + 1
    while True:
        total, count = _above(values, top, depth)
        if count >= before or count == 0:
            return top, depth
        depth, before = (mass - total) / count, count


@leaf
def cut(values: Floats, top: float, depth: float) -> None:
    """Keep what lies above a `level`."""
    for k in range(len(values)):
        values[k] = max(values[k] - top + depth, 0.0)
