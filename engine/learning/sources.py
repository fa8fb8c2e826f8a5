"""The inputs from which each output may be mixed, and so how P is stored while it is solved for."""

import numpy as np

from engine.arrays import Floats, frozen
from engine.kernels.points.mixtures import mixed
from engine.kernels.points.near import mixed_near, products_near
from engine.learning import insides

#: Each output has this many near sources. The nearest `_CLOSEST` are all among them.
NEAR_SOURCES, _CLOSEST = 48, 16


class Sources:
    """All inputs: P is stored whole."""

    def stored(self, matrix: Floats) -> Floats:
        """The entries of an n × n matrix that P has."""
        return matrix

    def start(self, mix: Floats) -> Floats:
        """A whole P, as it is stored."""
        return mix

    def own(self, stored: Floats) -> Floats:
        """The diagonal."""
        return stored.diagonal()

    def mixed(self, mix: Floats, inputs: Floats) -> Floats:
        return mixed(mix, inputs)

    def products(self, rows: Floats, inputs: Floats) -> Floats:
        return rows @ inputs.T

    def pack(self, mix: Floats) -> Floats:
        return insides.pack(mix)


class NearSources(Sources):
    """The point itself and a few within its `reach`, so that a step takes time n and not n²."""

    def __init__(self, distances: Floats, reach: Floats) -> None:
        count = len(distances)
        order = np.argsort(distances - np.eye(count), axis=1, kind="stable")
        within = np.maximum(np.sum(distances <= reach[:, None] ** 2, axis=1), NEAR_SOURCES)
        further = np.linspace(_CLOSEST, within - 1, NEAR_SOURCES - _CLOSEST, axis=1).round()
        ranks = np.hstack([np.tile(np.arange(_CLOSEST), (count, 1)), further.astype(int)])
        self.columns = frozen(np.sort(np.take_along_axis(order, ranks, axis=1), axis=1))
        self._is_own = self.columns == np.arange(count)[:, None]

    def stored(self, matrix: Floats) -> Floats:
        return np.take_along_axis(matrix, self.columns, axis=1)

    def start(self, mix: Floats) -> Floats:
        """Mass that would go further stays where it is."""
        near = self.stored(mix)
        near[self._is_own] += np.where((lost := 1 - near.sum(axis=1)) > 1e-12, lost, 0)
        return near

    def own(self, stored: Floats) -> Floats:
        return stored[self._is_own]

    def mixed(self, mix: Floats, inputs: Floats) -> Floats:
        return mixed_near(mix, self.columns, inputs)

    def products(self, rows: Floats, inputs: Floats) -> Floats:
        return products_near(rows, self.columns, inputs)

    def pack(self, mix: Floats) -> Floats:
        rows, places = np.nonzero(mix)
        return frozen(np.array([rows * len(mix) + self.columns[rows, places], mix[rows, places]]))
