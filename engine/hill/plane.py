"""The rectangle that is mapped: a piece of a plane among a solver's variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Array, Floats

#: The size of a map, in the picture's units.
WIDTH, HEIGHT = 600, 300
_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Plane:
    """The points `origin` + (x, y) @ `axes`, for (x, y) from `low` to `high`."""

    origin: Floats
    axes: Floats
    low: tuple[float, float] = (0.0, 0.0)
    high: tuple[float, float] = (1.0, 1.0)

    def same_as(self, other: "Plane") -> bool:
        return (self.low, self.high) == (other.low, other.high) and all(
            map(np.array_equal, (self.origin, self.axes), (other.origin, other.axes))
        )

    @property
    def size(self) -> Floats:
        """In the picture's units. Both axes have one scale, so that angles are true."""
        sides = np.subtract(self.high, self.low)
        return np.asarray(sides * HEIGHT / sides[1])

    def coordinates(self, points: Sequence[Floats]) -> Floats:
        """Of the nearest points of the plane."""
        return np.array([self._reader @ (point - self.origin) for point in points]).reshape(-1, 2)

    def point(self, coordinates: Array) -> Floats:
        return np.asarray(self.origin + coordinates @ self.axes)

    def to_picture(self, coordinates: Array) -> Floats:
        shares = (coordinates - np.array(self.low)) / np.subtract(self.high, self.low)
        return np.asarray((shares * [1, -1] + [0, 1]) * self.size)

    def from_picture(self, place: Sequence[float]) -> Floats:
        """The coordinates of the nearest place on the map."""
        shares = np.clip(place / self.size, 0, 1) * [1, -1] + [0, 1]
        return np.asarray(self.low + shares * np.subtract(self.high, self.low))

    def places(self, points: Sequence[Floats]) -> Floats:
        return self.to_picture(self.coordinates(points))

    def around(self, coordinates: Array, margin: float, least: float) -> "Plane":
        """The rectangle that holds these, with a margin as a share of its size."""
        low, high = coordinates.min(axis=0), coordinates.max(axis=0)
        shape = np.array([WIDTH / HEIGHT, 1])
        half = shape * max(float(((high - low) / shape).max()) * (0.5 + margin), least)
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        return replace(self, low=(left, bottom), high=(right, top))

    def holding(self, coordinates: Array) -> "Plane":
        """Enlarged in a few large steps, so that a path that grows seldom moves the map."""
        centre, half = np.add(self.low, self.high) / 2, np.subtract(self.high, self.low) / 2
        needed = float((np.abs(coordinates - centre) / half).max(initial=0))
        if needed <= 1 + _NOISE:
            return self
        half = half * 1.5 ** np.ceil(np.log(needed) / np.log(1.5))
        return replace(self, low=tuple(centre - half), high=tuple(centre + half))

    @cached_property
    def _reader(self) -> Floats:
        return np.asarray(np.linalg.solve(self.axes @ self.axes.T, self.axes), float)


def plane_through(
    origin: Floats, through: Sequence[Floats], near: Sequence[Floats], spare: Floats
) -> Plane:
    """The plane through `origin` and the first two of `through` that give it a direction.

    A direction that is still open is that in which `near` spread most, or else a row of `spare`.
    """
    axes: list[Floats] = []

    def beside(vector: Floats) -> Floats:
        return vector - sum((axis * (axis @ vector) for axis in axes), np.zeros(len(vector)))

    def offer(vector: Floats, size: float) -> None:
        if len(axes) < 2 and (length := np.linalg.norm(rest := beside(vector))) > _NOISE * size:
            axes.append(rest / length)

    reach = float(max(np.linalg.norm(point - origin) for point in (origin, *through, *near)))
    for point in through:
        offer(point - origin, reach)
    while len(axes) < 2 and near:
        rests = np.array([beside(point - origin) for point in near[:: len(near) // 60 + 1]])
        weights, known = np.linalg.eigh(rests @ rests.T)[1][:, -1], len(axes)
        offer(np.copysign(1, weights.sum()) * weights @ rests, reach)
        if len(axes) == known:
            break
    for vector in spare:
        offer(vector, 1.0)
    return Plane(origin, np.array(axes))
