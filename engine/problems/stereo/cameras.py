"""The frames of calibrated cameras, in which disparities have true units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Floats
from engine.errors import InputError
from engine.formats.calibration import RIG
from engine.problems.stereo.frames import Frame


@dataclass(frozen=True)
class Measured(Frame):
    """A pair that was rectified already. `reprojection` is OpenCV's Q."""

    reprojection: Floats

    def depth(self, disparity: float) -> float:
        _, _, away, weight = self.reprojection @ (0, 0, disparity, 1)
        return float(away / weight) if weight else np.inf

    def points(self, places: Floats, disparity: Array) -> Array:
        found = np.dstack([places, disparity, np.ones_like(disparity)]) @ self.reprojection.T
        ahead = found[..., 2:3] * found[..., 3:] > 0
        return found[..., [0, 2, 1]] * (1, 1, -1) / np.where(ahead, found[..., 3:], np.nan)


@dataclass(frozen=True)
class Rig(Measured):
    """A pair as its cameras took it. Each side has a matrix, a lens, a turn and a new matrix."""

    sides: tuple[tuple[Floats, Floats, Floats, Floats], ...]

    def to_image(self, side: int, places: Floats) -> Floats:
        import cv2

        camera, lens, turn, projection = self.sides[side]
        flat = places.reshape(-1, 2)
        rays = np.column_stack([flat, np.ones(len(flat))]) @ np.linalg.inv(projection[:, :3]).T
        parts = np.array_split(rays @ turn, len(rays) // 20_000 + 1)  # it also makes Jacobians
        found = [cv2.projectPoints(part, np.zeros(3), np.zeros(3), camera, lens) for part in parts]
        return np.concatenate([each[0] for each in found]).reshape(places.shape)

    def from_image(self, side: int, places: Floats) -> Floats:
        import cv2

        if not places.size:
            return places
        camera, lens, turn, projection = self.sides[side]
        flat = np.ascontiguousarray(places.reshape(-1, 1, 2))
        found = cv2.undistortPoints(flat, camera, lens, R=turn, P=projection)
        return np.asarray(found, float).reshape(places.shape)


def calibrated_frames(calibration: Mapping[str, Floats], shape: tuple[int, int]) -> list[Measured]:
    """The frame if the pair is still to be rectified, if that is known, and the one if it is not.

    Images that are smaller or larger than those calibrated are taken to have been resized.
    """
    height, width = shape
    across, down = (width, height) / calibration.get("size", np.array([width, height]))
    if abs(across / down - 1) > 0.02:
        raise InputError(
            f"The calibration is for images of {width / across:g}x{height / down:g}, and these "
            f"are {width}x{height}. Give their own, or leave it out."
        )
    resize = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
    frames: list[Measured] = []
    if calibration.keys() >= set(RIG):
        frames.append(_rig(calibration, resize, shape))
    if "reprojection" not in calibration:
        return [*frames, Measured(shape, frames[0].reprojection)]
    back = np.diag([0, 0, 1 / across, 0.0])
    back[np.ix_([0, 1, 3], [0, 1, 3])] = np.linalg.inv(resize)
    return [*frames, Measured(shape, calibration["reprojection"] @ back)]


def _rig(calibration: Mapping[str, Floats], resize: Floats, shape: tuple[int, int]) -> Rig:
    import cv2

    left, right = (resize @ calibration[side] for side in ("left", "right"))
    first, second = (calibration.get(key, np.zeros(14)) for key in ("left_lens", "right_lens"))
    turn, step = calibration["turn"], calibration["step"][:, None]
    if abs(step[1, 0]) > abs(step[0, 0]):
        raise InputError("The calibration has one camera above the other. Leave it out.")
    rectified = cv2.stereoRectify(left, first, right, second, shape[::-1], turn, step)
    found = [np.asarray(each, float) for each in rectified]
    sides = (left, first, found[0], found[2]), (right, second, found[1], found[3])
    return Rig(shape, found[4], sides)
