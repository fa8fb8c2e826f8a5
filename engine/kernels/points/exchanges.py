"""Steps on the matrix P, whose row i says how output i is mixed from the input points."""

import numpy as np

from engine.arrays import Floats
from engine.kernels.jit import CHUNKS, chunk_range, leaf, parallel, prange


@leaf
def _exchange(row: Floats, gradient: Floats, distances: Floats, stiffness: float) -> bool:
    """Move mass from the dearest point in use to the one that gains most. False if none gains."""
    giver, dearest = 0, -np.inf
    for j in range(len(row)):
        if row[j] > 0 and gradient[j] > dearest:
            giver, dearest = j, gradient[j]
    taker, best = -1, 1e-22
    for j in range(len(row)):
        saving = dearest - gradient[j]
        if saving > 0 and saving * saving > best * (distances[giver, j] + 1e-12):
            taker, best = j, saving * saving / (distances[giver, j] + 1e-12)
    if taker < 0:
        return False
    curvature = stiffness * (distances[giver, taker] + 1e-12)
    amount = min(row[giver], (dearest - gradient[taker]) / curvature)
    row[giver] -= amount
    row[taker] += amount
    for j in range(len(row)):
        gradient[j] += 0.5 * stiffness * amount * (distances[giver, j] - distances[taker, j])
    return True


@parallel
def exchange_mass(
    mix: Floats, gradient: Floats, distances: Floats, stiffness: float, exchanges: int
) -> None:
    """Lower ⟨C, P⟩ + ½ `stiffness` · ‖PX − target‖² by exact steps between two entries of a row.

    `gradient` is that of this function at `mix`, and both are updated, the gradient only up to a
    constant in each row. `distances` are the squared distances between the rows of X.
    """
    for chunk in prange(CHUNKS):
        first, last = chunk_range(0, len(mix), chunk)
        for i in range(first, last):
            for _ in range(exchanges):
                if not _exchange(mix[i], gradient[i], distances, stiffness):
                    break
