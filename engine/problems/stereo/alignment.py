"""Measuring how far a pair's rows are out of line, and the least that puts them in line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Bools, Bytes, Floats
from engine.problems.pixels import resized, scaled_shape
from engine.problems.stereo.cameras import Measured, Rig
from engine.problems.stereo.features import ENOUGH, coarseness
from engine.problems.stereo.frames import LEFT, RIGHT, Frame, RowShift
from engine.problems.stereo.globe import fit_globe
from engine.problems.stereo.pair import Pair

#: How exactly a point is found, in the pixels in which it was sought.
_NOISE = 0.3
#: Rows count as in line up to this root mean square, in those pixels.
_IN_LINE = 0.17
#: Moving rows is enough if it puts this share of what any rectification does in line, and
#: leaves no more than a few far out: it can always put one plane in line, however wrongly.
_NEARLY_ALL, _FEW = 0.8, 0.04
#: Beyond this slope, moving rows would shear the picture too much to match it.
_STEEPEST = 0.12

_RETAKE = "Take both from nearby, a step apart and facing the same way, of a scene that is still."


@dataclass(frozen=True)
class Alignment:
    """A frame, and what remains to be moved up or down in it.

    `before` and `after` are how far the median match is out of line, if that could be measured.
    `matches` are those that agree, in the frame.
    """

    frame: Frame
    matches: Floats
    shift: RowShift | None = None
    before: float | None = None
    after: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def moves_left(self) -> bool:
        return type(self.frame) not in (Frame, Measured)

    def to_image(self, side: int, places: Floats) -> Floats:
        if side == RIGHT and self.shift:
            places = places + self.shift.at(places)[..., None] * (0, 1)
        return self.frame.to_image(side, places)

    def pair(self, left: Bytes, right: Bytes, shape: tuple[int, int]) -> Pair:
        """Both views in the frame, at the resolution that gives it this shape."""
        scale = shape[1] / self.frame.shape[1]
        views: list[tuple[Bytes, Bools]] = []
        for side, image in enumerate((left, right)):
            if self.moves_left or (side == RIGHT and self.shift):
                places = self.to_image(side, centres(shape, self.frame.shape))
                views.append(_warped(image, places, min(scale * (1 + self.moves_left / 3), 1)))
            else:
                views.append((resized(image, shape), np.ones(shape, bool)))
        return Pair(views[LEFT][0], views[RIGHT][0], views[LEFT][1], views[RIGHT][1])

    def describe(self) -> str:
        if self.before is None or self.after is None:
            return "Rectified by the calibration." if self.moves_left else ""
        if not (self.moves_left or self.shift):
            return "" if self.warnings else "The rows are in line."
        done = "Rectified" if self.moves_left else "The right view was moved into line"
        return f"{done}: matches were {self.before:.2f} rows apart, and are {self.after:.2f}."


def centres(shape: tuple[int, ...], within: tuple[int, ...]) -> Floats:
    """The place of each pixel of an image, in a larger or smaller copy of it."""
    y, x = ((np.arange(shape[k]) + 0.5) * within[k] / shape[k] - 0.5 for k in (0, 1))
    return np.stack(np.meshgrid(x, y), axis=-1)


def untouched(frame: Frame, matches: Floats) -> Alignment:
    """The pair as it is, with a warning if its rows are out of line."""
    if len(matches) < ENOUGH:
        return Alignment(frame, matches)
    apart, warnings = _apart(matches), list[str]()
    if apart > 2 * _NOISE * coarseness(frame.shape):
        warnings.append(
            f"The views are {apart:.1f} rows out of line, which spoils the map. Set rectify=true."
        )
    return Alignment(frame, matches, None, apart, apart, tuple(warnings))


def align(shape: tuple[int, int], matches: Floats, calibrated: Sequence[Measured]) -> Alignment:
    """Try the calibration, then moving the right view's rows, then turning both cameras."""
    if len(matches) < ENOUGH:
        return Alignment(next(iter(calibrated), Frame(shape)), matches)
    noise, warnings = _NOISE * coarseness(shape), list[str]()
    if calibrated:
        frame = min(calibrated, key=lambda each: _apart(each.matches_in(matches)))
        found = shifted(frame, matches)
        fits = not isinstance(frame, Rig) or _apart(frame.matches_in(matches)) < 10 * noise
        if fits and len(found.matches) >= 0.6 * len(matches) and not _is_steep(found):
            return found
        warnings.append(
            "The calibration does not fit these pictures, so there are no true units. Check that "
            "it is theirs, and their order."
        )
    found = shifted(Frame(shape), matches)
    in_line = 0 if _is_steep(found) else len(found.matches)
    near = np.count_nonzero(RowShift.fit(shape, matches, noise).errors(matches) < 5 * noise)
    to_beat = min(in_line / _NEARLY_ALL, near + max(_FEW * len(matches), 8))
    is_enough = to_beat >= len(matches) or _apart(matches) < 2 * noise
    if not is_enough and (globe := fit_globe(shape, matches, noise)):
        turned = shifted(globe, matches)
        if len(turned.matches) > to_beat:
            found, in_line = turned, len(turned.matches)
            if _is_flat(matches, noise, in_line):
                warnings.append(
                    "The views differ only as if the camera had turned on the spot, or the scene "
                    f"were flat, so they show no depth. {_RETAKE}"
                )
    if in_line < max(0.4 * len(matches), 0.8 * ENOUGH):
        warnings.append(
            f"The pair cannot be rectified: only {in_line} of {len(matches)} shared points fit "
            f"two cameras. {_RETAKE}"
        )
        return Alignment(Frame(shape), matches[:0], warnings=tuple(warnings))
    return Alignment(**vars(found) | {"warnings": tuple(warnings)})


def shifted(frame: Frame, matches: Floats) -> Alignment:
    """A frame, with the shift of the right view's rows that the matches still ask for."""
    placed, noise = frame.matches_in(matches), _NOISE * coarseness(frame.shape)
    shift = RowShift.fit(frame.shape, placed, noise)
    errors = shift.errors(placed)
    agreeing = placed[errors < 3 * noise]
    size = np.sqrt(np.mean(shift.at(agreeing[:, [2, 1]]) ** 2)) if len(agreeing) else 0
    chance = 8 * noise / np.sqrt(len(agreeing) + 1)
    if size > max(_IN_LINE / _NOISE * noise, chance):
        return Alignment(frame, agreeing, shift, _apart(matches), float(np.median(errors)))
    return Alignment(frame, agreeing, None, _apart(matches), _apart(placed))


def _apart(matches: Floats) -> float:
    return float(np.median(np.abs(matches[:, 3] - matches[:, 1])))


def _is_steep(found: Alignment) -> bool:
    if not found.shift:
        return False
    slopes = 2 * found.shift.coefficients[1:3] / found.frame.shape[::-1]
    return bool(np.abs(slopes).max() > _STEEPEST)


def _is_flat(matches: Floats, noise: float, in_line: int) -> bool:
    import cv2

    agree = cv2.findHomography(matches[:, :2], matches[:, 2:], cv2.RANSAC, 5 * noise)[1]
    return agree is not None and bool(agree.sum() > 0.95 * in_line)


def _warped(image: Bytes, places: Floats, scale: float) -> tuple[Bytes, Bools]:
    """The colours at places of an image, taken from a copy at `scale`, and which are inside it."""
    import cv2

    small = resized(image, scaled_shape(image.shape, scale))
    size = np.array(small.shape[1::-1])
    at: Array = ((places + 0.5) * (size / image.shape[1::-1]) - 0.5).clip(-9, size + 9)
    x, y = (np.ascontiguousarray(at[..., k], np.float32) for k in (0, 1))
    warped = cv2.remap(small, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(warped, np.uint8), (x > -1) & (y > -1) & (x < size[0]) & (y < size[1])
