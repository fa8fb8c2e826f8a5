"""Frames: coordinates in which the matches of a pair share their rows.

Places are arrays whose last axis is (x, y), with whole numbers at the centres of pixels.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Floats

LEFT, RIGHT = 0, 1


@dataclass(frozen=True)
class Frame:
    """The plain frame is the images' own. `shape` is (height, width)."""

    shape: tuple[int, int]

    def to_image(self, side: int, places: Floats) -> Floats:
        return places

    def from_image(self, side: int, places: Floats) -> Floats:
        return places

    def matches_in(self, matches: Floats) -> Floats:
        sides = self.from_image(LEFT, matches[:, :2]), self.from_image(RIGHT, matches[:, 2:])
        return np.hstack(sides)

    def points(self, places: Floats, disparity: Array) -> Array | None:
        """Where places are in space, as (right, away, up); None if the frame cannot tell."""
        return None


@dataclass(frozen=True)
class Mirror(Frame):
    """For a right camera that stands on the left."""

    def to_image(self, side: int, places: Floats) -> Floats:
        return places * (-1, 1) + (self.shape[1] - 1, 0)

    def from_image(self, side: int, places: Floats) -> Floats:
        return self.to_image(side, places)


@dataclass(frozen=True)
class RowShift:
    """How far below its row the right view has each place of a frame: a quadratic in x and y."""

    shape: tuple[int, int]
    coefficients: Floats

    @staticmethod
    def terms(shape: tuple[int, int], places: Floats) -> Floats:
        x, y = 2 * places[..., 0] / shape[1] - 1, 2 * places[..., 1] / shape[0] - 1
        return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)

    def at(self, places: Floats) -> Floats:
        return self.terms(self.shape, places) @ self.coefficients

    def errors(self, matches: Floats) -> Floats:
        """How far the matches are still out of line."""
        return np.abs(matches[:, 3] - matches[:, 1] - self.at(matches[:, [2, 1]]))

    @classmethod
    def fit(cls, shape: tuple[int, int], matches: Floats, noise: float) -> "RowShift":
        """The best of many planes through three matches, then reweighted least squares."""
        terms, drops = cls.terms(shape, matches[:, [2, 1]]), matches[:, 3] - matches[:, 1]
        triples = np.random.default_rng(0).integers(len(matches), size=(200, 3))
        planes = (np.linalg.pinv(terms[triples, :3]) @ drops[triples, None])[..., 0]
        misfits = np.minimum(np.abs(planes @ terms[:, :3].T - drops), 4 * noise).sum(axis=1)
        coefficients = np.append(planes[misfits.argmin()], np.zeros(3))
        # Where few points are shared, a bend must not be extrapolated from their noise.
        stiffness = np.diag([1e-9, 1e-3, 1e-3, 0.3, 0.3, 0.3])
        for tolerance in (6, 4, 2, 1, 1, 1):
            weights = (1 + ((drops - terms @ coefficients) / (tolerance * noise)) ** 2) ** -2
            weighted = terms.T * weights
            coefficients = np.linalg.solve(weighted @ terms + stiffness, weighted @ drops)
        return cls(shape, coefficients)
