"""The frame of two hand-held photographs, whichever way the camera moved between them.

Each ray gets a longitude about the line through both cameras, which a match shares, and a
latitude. The frame is Mercator's map of those, on its side. Unlike a pair of homographies it
also holds a step forward, and its disparities go nearly as 1 ÷ distance even then.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Floats
from engine.problems.stereo.frames import LEFT, RIGHT, Frame

#: Focal lengths to start from, in diagonals of the image: wide, usual and long.
_FOCALS = (0.5, 0.8, 1.4)
#: The map ends this many radians from a pole, where nothing moves enough to show its depth.
_POLE = 0.05
#: The frame has at most this many times the image's pixels.
_MOST_AREA = 1.6


@dataclass(frozen=True)
class Globe(Frame):
    """`turns` takes each camera's rays to axes whose first runs from the left one to the right."""

    centre: Floats
    focal: float
    turns: Floats
    corner: Floats = dataclasses.field(default_factory=lambda: np.zeros(2))
    pixels_per_radian: float = 1.0

    def from_image(self, side: int, places: Floats) -> Floats:
        level = (places - self.centre) / self.focal
        rays = np.concatenate([level, np.ones_like(level[..., :1])], -1) @ self.turns[side].T
        along, down, away = np.moveaxis(rays, -1, 0)
        angles = np.arcsinh(along / (np.hypot(down, away) + 1e-12)), np.arctan2(down, away)
        return (np.stack(angles, axis=-1) - self.corner) * self.pixels_per_radian

    def to_image(self, side: int, places: Floats) -> Floats:
        rays = self._rays(places) @ self.turns[side]
        return self.centre + self.focal * rays[..., :2] / np.maximum(rays[..., 2:], 1e-6)

    def points(self, places: Floats, disparity: Array) -> Array:
        """In lengths of the step between the cameras."""
        rays = self._rays(places)
        other = self._rays(places - disparity[..., None] * (1, 0))
        parallax = rays[..., :1] - other[..., :1]
        found = rays @ self.turns[LEFT] / np.where(parallax > 0, parallax, np.nan)
        return found[..., [0, 2, 1]] * (1, 1, -1)

    def _rays(self, places: Floats) -> Floats:
        """Each ends at a distance of 1 from the line through the cameras."""
        x, y = np.moveaxis(places / self.pixels_per_radian + self.corner, -1, 0)
        return np.stack([np.sinh(x), np.sin(y), np.cos(y)], axis=-1)

    def errors(self, matches: Floats) -> Floats:
        """About how many pixels each match is off its epipolar line, with a sign."""
        x, y, _, other = (self.matches_in(matches) / self.pixels_per_radian).T
        turn = (other - y + np.pi) % (2 * np.pi) - np.pi
        return self.focal * turn / np.cosh(x + self.corner[0])


def fit_globe(shape: tuple[int, int], matches: Floats, noise: float) -> Globe | None:
    """The cameras that put most matches in line, with a frame about the left image."""
    starts = (_start(shape, matches, noise, share * np.hypot(*shape)) for share in _FOCALS)
    globes = [_refined(globe, matches, noise) for globe in starts if globe]
    if not globes:
        return None
    best = min(globes, key=lambda each: np.minimum(np.abs(each.errors(matches)), 3 * noise).sum())
    agreeing = matches[np.abs(best.errors(matches)) < 3 * noise]
    return _framed(best, agreeing) if len(agreeing) else None


def _start(shape: tuple[int, int], matches: Floats, noise: float, focal: float) -> Globe | None:
    import cv2

    centre = (np.array(shape[::-1]) - 1) / 2
    here, there = ((matches[:, k : k + 2] - centre) / focal for k in (0, 2))
    essential, agree = cv2.findEssentialMat(
        here, there, np.eye(3), cv2.USAC_ACCURATE, 0.9999, 5 * noise / focal
    )
    if essential is None:
        return None
    turn, step = cv2.recoverPose(
        essential[:3], here, there, np.eye(3), distanceThresh=1e4, mask=agree
    )[1:3]
    along = -turn.T @ step[:, 0]
    down = np.cross((0, 0, 1), along) + 1e-9 * np.cross(along, (1, 0, 0))
    down /= np.linalg.norm(down)
    axes = np.stack([along, down, np.cross(along, down)])
    return Globe(shape, centre, focal, np.stack([axes, axes @ turn.T]))


def _refined(globe: Globe, matches: Floats, noise: float) -> Globe:
    """Reweighted Gauss-Newton on both turns and the focal length, which is held loosely."""
    import cv2

    def moved(change: Floats) -> Globe:
        turns = [cv2.Rodrigues(each)[0] for each in (np.append(0, change[:2]), change[2:5])]
        focal = globe.focal * float(np.exp(change[5]))
        return dataclasses.replace(globe, turns=np.array(turns) @ globe.turns, focal=focal)

    change, stiffness = np.zeros(6), noise**2 * np.diag([10.0] * 5 + [30.0])
    for tolerance in np.geomspace(6, 1.5, 12):
        errors = moved(change).errors(matches)
        slopes = np.array([moved(change + 1e-6 * e).errors(matches) for e in np.eye(6)]) - errors
        weighted = 1e6 * slopes * (1 + (errors / (tolerance * noise)) ** 2) ** -2
        normal = weighted @ slopes.T * 1e6 + stiffness
        change -= np.clip(
            np.linalg.solve(normal, weighted @ errors + stiffness @ change), -0.3, 0.3
        )
    return moved(change)


def _framed(globe: Globe, matches: Floats) -> Globe:
    height, width = globe.shape
    grid = np.stack(np.meshgrid(np.linspace(0, width, 99), np.linspace(0, height, 99)), axis=-1)
    places = np.vstack(
        [globe.from_image(LEFT, grid.reshape(-1, 2)), globe.from_image(RIGHT, matches[:, 2:])]
    )
    limit = (-np.log(np.tan(_POLE / 2)), np.pi)
    low, high = np.maximum(places.min(axis=0), np.negative(limit)), np.minimum(places.max(0), limit)
    scale = min(globe.focal, float(np.sqrt(_MOST_AREA * height * width / np.prod(high - low))))
    columns, rows = (max(int(side), 2) for side in np.ceil(scale * (high - low)))
    return dataclasses.replace(globe, shape=(rows, columns), corner=low, pixels_per_radian=scale)
