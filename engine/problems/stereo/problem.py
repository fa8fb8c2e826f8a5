"""Disparity from a rectified pair."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.contract import Warm
from engine.algorithm.declarations import Plot, Series
from engine.arrays import Array, Bytes, Floats
from engine.errors import InputError
from engine.formats.images import IMAGE_SUFFIXES, read_images, read_values, write_image, write_pfm
from engine.memory import require_memory
from engine.model import Model
from engine.pictures.layers import Picture
from engine.problems.declarations import Export, Input, Inputs, Sight, View
from engine.problems.pixels import (
    check_sizes,
    covering,
    pixel_name,
    resampled,
    resized,
    round_scale,
    scaled_shape,
)
from engine.problems.problem import AnyProblem, Problem
from engine.problems.stereo import cloud, pictures
from engine.problems.stereo.costs import cost_volume
from engine.problems.stereo.options import StereoOptions
from engine.problems.stereo.priors import stereo_model
from engine.problems.stereo.proposals import PROPOSALS, costs_at, planar_proposals
from engine.problems.stereo.survey import Survey, survey

BAD_PIXELS = Series(
    "bad_pixels",
    "bad pixels",
    Plot(
        "Bad pixels",
        "% of scored pixels",
        "How many pixels differ from the truth by more than one pixel of the working scale. It "
        "need not fall with the energy: the model is not the truth.",
    ),
)

_MAPS = (*IMAGE_SUFFIXES, ".pfm", ".npy")
#: The window opens a pair at a scale that gives about this many pixels × disparities.
_QUICK_SIZE = 2e6
_ENOUGH: Mapping[str, Mapping[str, Any]] = {
    "trws": {"iterations": 100},
    "srmp": {"iterations": 100},
    "quasi-newton": {"iterations": 300},
    "fista": {"iterations": 600},
    "admm": {"iterations": 1000, "patience": 10, "growth": 1.3},
}
_PNG_SCALE = 256
_ONE_SIZE = "Give the files of one rectified pair, all of the same size."
_SMALLER = "Lower the working scale (scale=0.5 needs an eighth), crop, or use fewer labels."


class Stereo(Problem[Model, StereoOptions]):
    """A variable per pixel of the left image; left[y, x] matches right[y, x − disparity].

    The inputs are `left` and `right`, (height, width, 3) bytes, and optionally `truth` (0 or +inf
    where unknown) and `mask` (highest where pixels are scored), both (height, width).
    """

    name = "stereo"
    title = "Stereo"
    summary = "Find the disparity of every pixel of the left image of a rectified pair."
    input_files = (
        Input("left", "Left image", "The view whose disparities are found.", IMAGE_SUFFIXES),
        Input("right", "Right image", "The other view, with its rows aligned.", IMAGE_SUFFIXES),
        Input("truth", "Truth", "True disparities; 0 is unknown.", _MAPS, False, False),
        Input("mask", "Mask", "White where pixels are to be scored.", _MAPS, False, False),
    )
    options_type = StereoOptions
    flags = ("labels",)

    def __init__(self, inputs: Inputs, options: StereoOptions) -> None:
        super().__init__(inputs, options)
        arrays = {key: np.asarray(value) for key, value in inputs.items()}
        left, right = arrays["left"], arrays["right"]
        named = {f"the {key} image": array for key, array in arrays.items()}
        check_sizes({"the left image": left, **named}, _ONE_SIZE)
        self._size = left.shape[:2]
        if options.check_order and self._survey.negative_share > 0.8:
            raise InputError(
                "The left and right images seem to be swapped: things lie further right in the "
                "second. Give them in the other order, or set check_order=false."
            )
        self._range = options.labels or self._survey.label_count()
        if options.labels is None and not self._survey.is_conclusive:
            self.warnings = (
                f"Few places match, so the disparities 0 to {self._range - 1} are a guess. "
                "Check that the pictures show one scene, and give the range with labels.",
            )
        if self._range > self._size[1]:
            raise InputError(
                f"{self._range} disparities do not fit images {self._size[1]} pixels wide. "
                f"Set labels to at most {self._size[1]}."
            )
        self._shape = scaled_shape(self._size, options.scale)
        #: A pixel of the working scale, in pixels of the input.
        self._unit = self._size[1] / self._shape[1]
        self._crop = _parse_crop(options.crop, self._size)
        rows, columns = self._part = tuple(
            slice(int(under[part.start]), int(under[part.stop - 1]) + 1)
            for part, under in zip(self._crop, map(covering, self._size, self._shape), strict=True)
        )
        count = min(math.ceil((self._range - 1) / self._unit) + 1, self._shape[1])
        pixels = (rows.stop - rows.start) * (columns.stop - columns.start)
        what = f"A model of {pixels:,} pixels and {count} disparities"
        require_memory(pixels * (21 * count + 500), what, _SMALLER)
        left, right = (resized(image, self._shape)[rows] for image in (left, right))
        costs = cost_volume(left, right, options.data, count, range(columns.start, columns.stop))
        self._left, self._right = (np.ascontiguousarray(im[:, columns]) for im in (left, right))
        self._proposals: Floats | None = None
        self.views = (pictures.DISPARITY, pictures.CLOUD, pictures.PAIR)
        if options.prior == "proposals":
            self._proposals = planar_proposals(self._left, costs)
            costs = costs_at(costs, self._proposals)
            self.views += (pictures.CHOICE,)
        self.task = stereo_model(costs, self._left, options, self._proposals)
        self._truth: Floats | None = None
        if "truth" in arrays:
            self._take_truth(arrays["truth"], arrays.get("mask"))
        elif "mask" in arrays:
            raise InputError("A mask says which pixels of a truth to score. Give the truth too.")

    @cached_property
    def _survey(self) -> Survey:
        return survey(np.asarray(self.inputs["left"]), np.asarray(self.inputs["right"]))

    def _take_truth(self, values: Array, mask: Array | None) -> None:
        self._truth_scale = self.options.truth_scale or self._survey.truth_scale(values)
        known = np.isfinite(values) & (values > 0)
        if mask is not None:
            known &= (mask > 0) & (mask == mask[np.isfinite(mask)].max(initial=0))
        truth = np.where(known, values / self._truth_scale, np.nan)
        self._truth = truth = resampled(truth, self._shape)[self._part]
        if np.isnan(truth).all():
            raise InputError("The truth has no known pixel to score. Check it, the mask and crop.")
        wanted = np.nan_to_num(truth) / self._unit
        if self._proposals is None:
            labels = np.minimum(wanted.round(), self.task.label_counts[0] - 1)
        else:
            labels = np.abs(self._proposals - wanted[..., None]).argmin(axis=2)
        self.true_labels = np.where(np.isnan(truth), -1, labels).astype(np.int64).reshape(-1)
        self.views, self.scores = (*self.views, pictures.ERROR), (BAD_PIXELS,)

    @classmethod
    def read(cls, files: Mapping[str, Path], options: StereoOptions) -> Inputs:
        left, right = _comparable(read_images([files["left"], files["right"]]))
        arrays: dict[str, Array] = {"left": left, "right": right}
        arrays |= {key: read_values(path) for key, path in files.items() if key not in arrays}
        check_sizes({str(files[key]): array for key, array in arrays.items()}, _ONE_SIZE)
        return arrays

    @classmethod
    def window_options(cls, inputs: Inputs) -> Mapping[str, Any]:
        left, right = np.asarray(inputs["left"]), np.asarray(inputs["right"])
        if left.shape != right.shape:
            return {}
        size = left.shape[0] * left.shape[1] * survey(left, right).label_count()
        scale = round_scale((_QUICK_SIZE / size) ** (1 / 3))
        return {"scale": max(scale, 0.01)} if scale < 0.85 else {}

    @property
    def solver(self) -> str:
        return {"curvature": "quasi-newton", "proposals": "admm"}.get(self.options.prior, "trws")

    def solver_settings(self, solver: str) -> Mapping[str, Any]:
        """A large model's map settles long before the last digits of its bound."""
        return _ENOUGH.get(solver, {}) if self.task.unary.size >= 1e5 else {}

    def describe(self) -> str:
        (height, width), count = self._left.shape[:2], self.task.label_counts[0]
        text = f"{width}×{height} pixels with {count} "
        text += "labels" if self._proposals is None else "proposals"
        if self._shape != self._size:
            text += f", at {self.options.scale:.0%} of {self._size[1]}×{self._size[0]}"
        text += f". Disparities 0 to {self._range - 1}"
        if self.options.labels is None:
            text += ", estimated" if self._survey.is_conclusive else ", guessed: few places match"
        if self.options.check_order and self._survey.negative_share > 0.2:
            text += "; parts of the scene seem to have negative ones"
        if self._truth is not None and self.options.truth_scale is None:
            text += f". The truth's scale seems to be {self._truth_scale:g}"
        return text + "."

    def disparity(self, answer: Array) -> Floats:
        """The disparity of each variable, as an image, in pixels of the input."""
        labels = np.reshape(answer, self._left.shape[:2])
        if self._proposals is not None:
            labels = np.take_along_axis(self._proposals, labels[..., None], axis=2)[..., 0]
        return np.minimum(labels * self._unit, self._range - 1)

    def picture(self, view: View, sight: Sight) -> Picture:
        disparity, top = self.disparity(sight.answer), self._range - 1
        if view == pictures.PAIR:
            return pictures.pair_picture(
                self._left, self._right, disparity / self._unit, sight.focus
            )
        if view == pictures.CLOUD:
            return pictures.cloud_picture(disparity, top, self._left)
        if view == pictures.CHOICE:
            return pictures.choice_picture(sight.answer.reshape(disparity.shape), PROPOSALS)
        if view == pictures.ERROR and self._truth is not None:
            return pictures.error_picture(disparity - self._truth, self._unit)
        return pictures.disparity_picture(disparity, top)

    def node_name(self, node: int) -> str:
        return pixel_name(node, self._left.shape[1])

    def label_name(self, node: int, label: int) -> str:
        if self._proposals is None:
            return f"{min(label * self._unit, self._range - 1):.4g}"
        return f"{label}: {self._proposals.reshape(-1, PROPOSALS)[node, label] * self._unit:.1f}"

    def score(self, answer: Array) -> Mapping[str, float]:
        if self._truth is None:
            return {}
        bad = np.count_nonzero(np.abs(self.disparity(answer) - self._truth) > self._unit)
        return {BAD_PIXELS.key: float(100 * bad / np.count_nonzero(~np.isnan(self._truth)))}

    def output(self, answer: Array) -> Array:
        """A whole disparity per pixel of the left image as given; −1 outside the crop."""
        return np.nan_to_num(self._at_input_size(answer).round(), nan=-1).astype(np.int64)

    def exports(self) -> tuple[Export, ...]:
        return (
            Export("Disparities as floats", (".pfm",), self._write_pfm),
            Export(f"Disparities × {_PNG_SCALE} in 16 bits", (".png",), self._write_png),
            Export("Coloured point cloud", (".ply",), self._write_ply),
        )

    def carry_over(self, previous: AnyProblem, warm: Warm) -> Warm:
        same = isinstance(previous, Stereo) and previous._part == self._part
        return super().carry_over(previous, warm) if same else Warm()

    def _at_input_size(self, answer: Array) -> Floats:
        working, full = np.full(self._shape, np.nan), np.full(self._size, np.nan)
        working[self._part] = self.disparity(answer)
        full[self._crop] = resampled(working, self._size)[self._crop]
        return full

    def _write_pfm(self, path: Path, answer: Array) -> None:
        write_pfm(path, np.nan_to_num(self._at_input_size(answer), nan=np.inf))

    def _write_png(self, path: Path, answer: Array) -> None:
        scaled = (self._at_input_size(answer) * _PNG_SCALE).round()
        values = np.nan_to_num(np.maximum(scaled, 1))  # 0 means unknown
        if values.max() >= 2**16:
            raise InputError(f"{path}: a PNG holds disparities below 256. Write .pfm or .npy.")
        write_image(path, values.astype(np.uint16))

    def _write_ply(self, path: Path, answer: Array) -> None:
        points = cloud.positions(self.disparity(answer), self._range - 1)
        cloud.write_ply(path, points.reshape(-1, 3), self._left.reshape(-1, 3))


def _comparable(pair: list[Bytes]) -> list[Bytes]:
    """Both images in grey if only one is: its greys would match none of the other's colours."""
    from PIL import Image

    left, right = (bool((image[..., 1:] == image[..., :1]).all()) for image in pair)
    if left == right:
        return pair
    return [np.array(Image.fromarray(image).convert("L").convert("RGB")) for image in pair]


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
