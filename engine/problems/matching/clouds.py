"""A point set in a form that does not depend on its row order, unit or offset."""

from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints


class Cloud:
    """Points sorted by their coordinates, centred, and scaled to a mean square radius of 1.

    Attributes:
        rows: the row that each point had.
        points: (n, 2) or (n, 3), rounded so that ties break alike in every unit.
    """

    def __init__(self, given: Floats) -> None:
        self.rows: Ints = np.lexsort(given.T[::-1])
        ordered = given[self.rows]
        self.centre = ordered.mean(axis=0)
        span = float(np.abs(ordered - self.centre).max()) or 1.0  # squares could overflow
        self.radius = span * float(np.sqrt(((ordered - self.centre) / span).var(axis=0).sum()))
        self.points: Floats = np.round((ordered - self.centre) / self.radius, 8)
        self.count, self.dimension = given.shape

    @cached_property
    def tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points)

    def nearest(self, places: Floats, count: int) -> tuple[Floats, Ints]:
        """Distances and numbers, (..., count), of the points nearest to each place."""
        return self.tree.query(places, list(range(1, min(count, self.count) + 1)))

    @cached_property
    def spacings(self) -> Floats:
        """Around each point, the side of the square or cube that one point has to itself."""
        distances = self.nearest(self.points, 6)[0]
        ball = np.pi if self.dimension == 2 else 4 * np.pi / 3
        local = distances[:, -1] * (ball / (distances.shape[1] - 1)) ** (1 / self.dimension)
        typical = float(np.median(local[local > 0])) if local.any() else 1.0
        return np.sqrt(typical * np.clip(local, typical / 4, typical * 4))

    @property
    def spacing(self) -> float:
        return float(np.median(self.spacings))

    @property
    def doubt(self) -> float:
        """How far off a first guess may be: the spacing, unless that spans a tiny set."""
        return min(self.spacing, 0.5)

    @cached_property
    def rarity(self) -> Floats:
        """Minus the logarithm of the set's probability density at each point."""
        return np.log(self.count) + self.dimension * np.log(self.spacings)

    def spread_out(self, count: int) -> Ints:
        """Up to `count` points: the most central, and then each the farthest from those before."""
        chosen, gaps = [int((self.points**2).sum(axis=1).argmin())], np.full(self.count, np.inf)
        while len(chosen) < min(count, self.count):
            gaps = np.minimum(gaps, ((self.points - self.points[chosen[-1]]) ** 2).sum(axis=1))
            chosen.append(int(gaps.argmax()))
        return np.array(chosen)

    def distances(self) -> Floats:
        return np.linalg.norm(self.points[:, None] - self.points, axis=2)

    def distinct_triangles(self, per_point: int) -> Ints:
        """(t, 3): the `local_triangles`, each once and with its corners in ascending order."""
        return np.unique(np.sort(self.local_triangles(per_point).reshape(-1, 3), axis=1), axis=0)

    def local_triangles(self, per_point: int) -> Ints:
        """(n, per_point, 3): each point, followed by two of its near neighbours.

        Nearer and rounder triangles come first. Small sets have fewer than `per_point`.
        """
        near = self.nearest(self.points, 2 * per_point + 2)[1]
        own = np.arange(self.count)[:, None]
        others = np.take_along_axis(near, np.argsort(near == own, axis=1, stable=True), 1)[:, :-1]
        first, second = np.triu_indices(others.shape[1], 1)
        triangles = np.stack(np.broadcast_arrays(own, others[:, first], others[:, second]), axis=2)
        corners = self.points[triangles]
        sides = np.linalg.norm(corners - np.roll(corners, 1, axis=2), axis=3)
        slack = sides.sum(axis=2) / (sides.max(axis=2) + 1e-12) - 2  # 0 if flat, 1 if equilateral
        awkwardness = sides.sum(axis=2) / np.sqrt(np.maximum(slack, 1e-4))
        chosen = np.empty((self.count, min(per_point, len(first))), np.int64)
        for turn in range(chosen.shape[1]):
            chosen[:, turn] = best = awkwardness.argmin(axis=1)
            for used in (first[best, None], second[best, None]):  # so that all neighbours get in
                awkwardness[(first == used) | (second == used)] *= 2
            awkwardness[own[:, 0], best] = np.inf
        return triangles[own, chosen]
