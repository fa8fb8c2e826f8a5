"""What is settled before a model is built: the frame, the disparities, and the working pixels."""

import math
import re
from functools import cached_property

import numpy as np

from engine.arrays import Array, Floats
from engine.errors import InputError
from engine.formats.calibration import checked
from engine.problems.declarations import Inputs
from engine.problems.pixels import check_sizes, covering, resampled, round_scale, scaled_shape
from engine.problems.stereo.alignment import Alignment, align, centres, shifted, untouched
from engine.problems.stereo.cameras import Measured, calibrated_frames
from engine.problems.stereo.features import coarseness, shared_points
from engine.problems.stereo.frames import LEFT, Frame, Mirror
from engine.problems.stereo.globe import Globe
from engine.problems.stereo.options import StereoOptions
from engine.problems.stereo.reading import CALIBRATION, ONE_SIZE
from engine.problems.stereo.survey import Survey, dense_survey, row_survey

_SWAPPED = "The left and right images seem to be swapped: things lie further right in the second."


class Plan:
    """Disparities are in pixels of the frame, which is the left image unless that had to move.

    Attributes:
        size: the left image's (height, width).
        lowest, highest: the disparities to try.
        shape: the whole frame at the working scale, whose pixel is `unit` pixels of the frame.
        part: the rows and columns of that which are variables.
        first, count: the labels stand for the working disparities from `first` on.
    """

    def __init__(self, inputs: Inputs, options: StereoOptions) -> None:
        self.options, self.warnings = options, list[str]()
        self._covering: dict[tuple[int, int], Array] = {}
        self.left, self.right = np.asarray(inputs["left"]), np.asarray(inputs["right"])
        images = (key for key in ("left", "right", "truth", "mask") if key in inputs)
        check_sizes({f"the {key} image": np.asarray(inputs[key]) for key in images}, ONE_SIZE)
        self.size: tuple[int, int] = self.left.shape[:2]
        self.alignment = self._aligned(inputs)
        self.warnings += self.alignment.warnings
        self._check_order()
        self.lowest, self.highest = self._range()
        frame = self.alignment.frame.shape
        self.shape = scaled_shape(frame, options.scale)
        self.unit = frame[1] / self.shape[1]
        self.first = math.floor(self.lowest / self.unit)
        self.count = min(math.ceil(self.highest / self.unit) - self.first + 1, self.shape[1])
        self.crop = _parse_crop(options.crop, self.size)
        self.part = tuple(
            slice(int(under[part.start]), int(under[part.stop - 1]) + 1)
            for part, under in zip(
                self._crop_in_frame(), map(covering, frame, self.shape), strict=True
            )
        )
        self.pixels = math.prod(part.stop - part.start for part in self.part)

    @cached_property
    def survey(self) -> Survey:
        if self.options.search == "dense":
            return dense_survey(self.left, self.right, self.alignment)
        pair = self.alignment.pair(self.left, self.right, self.alignment.frame.shape)
        return row_survey(pair.left, pair.right)

    def scale_for(self, costs: float) -> float:
        """The working scale that gives about this many pixels × disparities."""
        scale = self.options.scale * (costs / (self.pixels * self.count)) ** (1 / 3)
        return max(round_scale(scale), 0.01)

    def places(self) -> Floats:
        """Where each variable lies in the frame."""
        return centres(self.shape, self.alignment.frame.shape)[self.part]

    def on_left_grid(self, values: Array, shape: tuple[int, int]) -> Floats:
        """A value per variable as a map of the left image, at any size; NaN outside the crop."""
        working, full = np.full(self.shape, np.nan), np.full(shape, np.nan)
        working[self.part] = values
        if self.alignment.moves_left:
            spread = np.append(working, np.nan)[self._under(shape)]
        else:
            spread = resampled(working, shape)
        crop = tuple(
            slice(part.start * new // old, -(-part.stop * new // old))
            for part, new, old in zip(self.crop, shape, self.size, strict=True)
        )
        full[crop] = spread[crop]
        return full

    def _under(self, shape: tuple[int, int]) -> Array:
        """The working pixel under each pixel of the left image, or −1."""
        if shape not in self._covering:
            frame = self.alignment.frame
            places = frame.from_image(LEFT, centres(shape, self.size))
            x, y = np.moveaxis((places + 0.5) * np.divide(self.shape, frame.shape)[::-1], -1, 0)
            under = np.ravel_multi_index((y.astype(int), x.astype(int)), self.shape, "clip")
            inside = (x > -2) & (y > -2) & (x < self.shape[1] + 2) & (y < self.shape[0] + 2)
            self._covering[shape] = np.where(inside, under, -1)
        return self._covering[shape]

    def _aligned(self, inputs: Inputs) -> Alignment:
        calibration = {
            key.removeprefix(CALIBRATION): np.asarray(values, float)
            for key, values in inputs.items()
            if key.startswith(CALIBRATION)
        }
        frames = calibrated_frames(checked(calibration), self.size) if calibration else []
        matches = np.asarray(inputs.get("matches", ()), float).reshape(-1, 4)
        if not self.options.rectify:
            return untouched(frames[-1] if frames else Frame(self.size), matches)
        if "matches" not in inputs:
            matches = shared_points(self.left, self.right)
        self._matches = matches
        return align(self.size, matches, frames)

    def _check_order(self) -> None:
        """Converging cameras can make all disparities negative too, but leave the ground near."""
        options, alignment = self.options, self.alignment
        if (
            not options.check_order
            or (options.lowest or 0) < 0
            or isinstance(alignment.frame, Globe)
        ):
            return
        if options.search == "rows":
            is_swapped = self.survey.negative_share > 0.8
        else:
            is_swapped = self.survey.is_conclusive and self.survey.negative_share > 0.98
            is_swapped = is_swapped and bool(np.median(self.survey.disparities) < 0)
            if is_swapped and isinstance(alignment.frame, Measured):
                is_swapped = alignment.frame.depth(float(np.median(self.survey.disparities))) < 0
            elif is_swapped and self.survey.has_ground:
                is_swapped = False
                self.warnings.append(
                    "All disparities are negative, as from cameras that converge. If near things "
                    "come out far, the images are swapped: give them in the other order."
                )
        if not is_swapped:
            return
        if not alignment.shift or (alignment.before or 0) < 2 * coarseness(self.size):
            raise InputError(
                f"{_SWAPPED} Give them in the other order or, if the cameras converge, set "
                "check_order=false."
            )
        self.alignment = shifted(Mirror(self.size), self._matches)
        del self.survey
        self.warnings.append(
            f"{_SWAPPED} So disparities count to the right. If the cameras converge instead, set "
            "check_order=false."
        )

    def _range(self) -> tuple[int, int]:
        options, width = self.options, self.alignment.frame.shape[1]
        lowest, is_dense = options.lowest or 0, options.search == "dense"
        if options.labels:
            highest = lowest + options.labels - 1
        elif is_dense and self.survey.is_conclusive:
            low, highest = self.survey.extremes(self.alignment.matches)
            if is_turned := isinstance(self.alignment.frame, Globe):
                highest += (highest - low) // 3  # near things change too much to be found
            if options.lowest is None:  # where it can be, a label is its disparity
                lowest = low if is_turned else min(low, 0)
            highest = min(max(highest, lowest + 1), lowest + width - 1, width - 1)
        else:
            highest = max(min(self.survey.label_count(), lowest + width) - 1, lowest)
        if abs(lowest) >= width:
            raise InputError(f"Set lowest to between {-width} and {width}, the images' width.")
        if highest - lowest >= width:
            raise InputError(
                f"{highest - lowest + 1} disparities do not fit images {width} pixels wide. "
                f"Set labels to at most {width}."
            )
        if is_dense or not options.labels:
            self._doubt_range(lowest, highest)
        return lowest, highest

    def _doubt_range(self, lowest: int, highest: int) -> None:
        survey, tried = self.survey, f"the disparities {lowest} to {highest}"
        moves = survey.disparities
        if not survey.is_conclusive:
            guess = "" if self.options.labels else f", so {tried} are a guess"
            advice = "" if self.options.labels else ", and give the range with labels"
            self.warnings.append(
                f"Few places match{guess}. Check that the pictures show one scene{advice}."
            )
        elif np.mean(moves == 0) > 0.995 and self._is_still():
            self.warnings.append(
                "Nothing moves between the views: they seem to be the same picture. Give two, "
                "taken a step apart."
            )
        elif (
            share := np.mean((moves < lowest - survey.step) | (moves > highest + survey.step))
        ) > 0.1:
            self.warnings.append(
                f"About {share:.0%} of the scene seems to lie outside {tried}. Set labels and "
                "lowest to auto, and search to dense."
            )

    def _is_still(self) -> bool:
        moves = self.alignment.matches[:, 0] - self.alignment.matches[:, 2]
        return not len(moves) or bool(np.quantile(np.abs(moves), 0.9) < 0.5)

    def _crop_in_frame(self) -> tuple[slice, ...]:
        frame = self.alignment.frame
        if not self.alignment.moves_left:
            return self.crop
        if not self.options.crop:
            return tuple(slice(0, length) for length in frame.shape)
        y, x = (np.linspace(part.start, part.stop - 1, 99) for part in self.crop)
        places = frame.from_image(LEFT, np.stack(np.meshgrid(x, y), axis=-1)).reshape(-1, 2)
        inside = np.clip(places[:, ::-1].round().astype(int), 0, np.subtract(frame.shape, 1))
        return tuple(map(slice, inside.min(axis=0), inside.max(axis=0) + 1))


def _parse_crop(text: str, size: tuple[int, ...]) -> tuple[slice, slice]:
    """The rows and the columns."""
    if not text:
        return slice(0, size[0]), slice(0, size[1])
    if not re.fullmatch(r"[0-9]{1,9}([ ,]+[0-9]{1,9}){3}", text):
        raise InputError(f"The crop is four whole numbers, left,top,width,height; not {text!r}.")
    left, top, width, height = map(int, re.split("[ ,]+", text))
    if not (0 < width <= size[1] - left and 0 < height <= size[0] - top):
        raise InputError(
            f"The crop {text} (left,top,width,height) must be a part of the {size[1]}x{size[0]} "
            "image."
        )
    return slice(top, top + height), slice(left, left + width)
