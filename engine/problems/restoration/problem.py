"""Denoising and inpainting an image."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.contract import Warm
from engine.algorithm.declarations import MARGINALS, Plot, Series
from engine.arrays import Array, Bytes
from engine.errors import InputError
from engine.formats.images import IMAGE_SUFFIXES, write_image
from engine.model import Model
from engine.pictures.layers import Picture, Swatches
from engine.problems.declarations import Export, Gesture, Input, Inputs, Sight, Tool, View
from engine.problems.pixels import check_sizes, pixel_name
from engine.problems.problem import AnyProblem, Problem
from engine.problems.restoration import noise, pictures
from engine.problems.restoration.options import Display, RestoreOptions
from engine.problems.restoration.pictures import ERROR, MEAN, REMOVED, RESTORED
from engine.problems.restoration.plan import Plan, bytes_needed, most_levels
from engine.problems.restoration.reading import SAME_SIZE, read_inputs
from engine.problems.segmentation.strokes import paint
from engine.problems.views import NEEDS_STATE

PSNR = Series(
    "psnr",
    "PSNR in dB",
    Plot("PSNR", "dB", "How near the result is to the clean image. 6 dB more halves the error."),
)
WRONG = Series(
    "wrong",
    "wrong pixels",
    Plot("Wrong pixels", "%", "The share of the pixels that differ from the clean image."),
)
#: The PSNR of an exact result.
_PERFECT = 100.0
#: TRW-S goes on closing the gap after so many, but the image no longer changes.
_ITERATIONS = 6


def psnr(image: Array, clean: Array) -> float:
    error = float(np.mean(np.subtract(image, clean, dtype=float) ** 2))
    return min(10 * math.log10(255**2 / error), _PERFECT) if error else _PERFECT


class Restoration(Problem[Model, RestoreOptions]):
    """A variable for each pixel and plane, whose labels are levels of grey.

    The inputs are bytes: `image`, (height, width) or (height, width, 3), and optionally a `mask`
    that is 1 where pixels are missing, a `clean` image, and an `alpha` that is only passed on.
    """

    name = "restore"
    title = "Restoration"
    summary = "Take the noise out of an image, and fill in its missing pixels."
    input_files = (
        Input("image", "Image", "A binary, grey or colour image.", IMAGE_SUFFIXES),
        Input(
            "mask",
            "Mask",
            "Of the same size: white where pixels are missing, and black elsewhere.",
            IMAGE_SUFFIXES,
            required=False,
            positional=False,
        ),
        Input(
            "clean",
            "Clean image",
            "The image without damage, to measure the PSNR against.",
            IMAGE_SUFFIXES,
            required=False,
            positional=False,
        ),
    )
    options_type = RestoreOptions
    display_type = Display
    flags = ("data", "prior", "smoothness", "noise", "add_noise", "add_specks")
    views: tuple[View, ...] = (RESTORED, REMOVED, MEAN)
    tools = (
        Tool("remove", "Remove", "Paint pixels that are to be filled in.", "brush", "stroke"),
        Tool("eraser", "Put back", "Rub the mask out.", "eraser", "stroke"),
    )

    def __init__(self, inputs: Inputs, options: RestoreOptions) -> None:
        super().__init__(inputs, options)
        check_sizes({f"the {key}": np.asarray(inputs[key]) for key in inputs}, SAME_SIZE)
        image = _channels(inputs["image"])
        self._missing = np.asarray(inputs.get("mask", np.zeros(image.shape[1:])), bool)
        if self._missing.all():
            raise InputError("Every pixel is missing. Leave some of the image out of the mask.")
        pair = noise.two_values(image, ~self._missing)
        is_damaged = bool(options.add_noise or options.add_specks)
        self._given = noise.damaged(image, pair, options) if is_damaged else image
        self._clean = _channels(inputs["clean"]) if "clean" in inputs else None
        if self._clean is None and is_damaged and not self._missing.any():
            self._clean = image
        self._plan = plan = Plan(self._given, ~self._missing, pair, options)
        self.task, self.chosen = plan.model(), plan.chosen
        self._restored: tuple[Array, Array] | None = None
        if self._clean is not None:
            self.views = (RESTORED, REMOVED, ERROR, MEAN)
            self.scores = (WRONG, PSNR) if plan.pair else (PSNR,)
            if plan.pair:
                self.true_labels = (self._clean[0] > sum(plan.pair) / 2).astype(np.int64).ravel()
        if self._missing.mean() > 0.5:
            self.warnings = (
                f"The mask marks {self._missing.mean():.0%} of the pixels as missing. If it is "
                "white where they are known, invert it.",
            )
        if (plan.flips or 0) > 0.4:
            self.warnings += (
                "The pixels hardly follow their neighbours, so little can be restored. If the "
                "image is dithered, blur it into greys first.",
            )

    @classmethod
    def read(cls, files: Mapping[str, Path], options: RestoreOptions) -> Inputs:
        return read_inputs(files)

    @classmethod
    def forecast(cls, inputs: Inputs, options: RestoreOptions) -> str | None:
        count = np.asarray(inputs["image"]).size
        needed = bytes_needed(count, most_levels(count, options)) / 1e9
        text = f"An image of this size may take {needed:.0f} GB, and a minute or more."
        return text if needed > 2.5 else None

    @property
    def solver(self) -> str:
        return "expansion" if self._plan.pair else "trws"

    def solver_settings(self, solver: str) -> Mapping[str, Any]:
        return {"iterations": _ITERATIONS} if solver == "trws" and not self._plan.pair else {}

    def carry_over(self, previous: AnyProblem, warm: Warm) -> Warm:
        """Nothing: a label's level depends on the noise, and ICM would keep the old result."""
        return Warm()

    def describe(self) -> str:
        plan, (height, width) = self._plan, self._missing.shape
        kind = "binary" if plan.pair else "grey" if len(self._given) == 1 else "colour"
        text = f"{width}×{height} {kind} pixels"
        text += "." if plan.pair else f", with {self.chosen['levels']} levels."
        if plan.flips is not None:
            text += f" About {plan.flips:.1%} seem flipped."
        elif self.options.noise is None:
            text += f" The noise is estimated at σ = {self.chosen['noise']:.3g}."
        if plan.specks:
            text += f" {plan.specks:.1%} are taken as salt and pepper."
        if self._missing.any():
            text += f" {self._missing.mean():.1%} are missing."
        elif self._clean is not None and not plan.pair:
            text += f" The input has {psnr(self._given, self._clean):.1f} dB."
        return text

    def picture(self, view: View, sight: Sight) -> Picture:
        if view == MEAN:
            if (marginals := sight.field(MARGINALS)) is None:
                return Picture(caption=NEEDS_STATE)
            return self._beside_input(self._mean(marginals), sight, "the mean of the marginals")
        image = self._image(sight.answer)
        if view == REMOVED:
            removed = np.where(self._missing, np.nan, self._given - image)
            caption = "What was taken out. Any shape in it is detail that was lost."
            return pictures.difference_picture(removed, "input − result", caption)
        if view == ERROR and self._clean is not None:
            caption = f"The result has {self._figure(image)}."
            return pictures.difference_picture(image - self._clean, "result − clean", caption)
        return self._beside_input(image, sight, "the result")

    def score(self, answer: Array) -> Mapping[str, float]:
        if self._clean is None:
            return {}
        scores = {PSNR.key: psnr(self._image(answer), self._clean)}
        if self.true_labels is not None:
            scores[WRONG.key] = 100 * float(np.mean(answer != self.true_labels))
        return scores

    def node_name(self, node: int) -> str:
        plane, pixel = divmod(node, self._missing.size)
        name = pixel_name(pixel, self._missing.shape[1])
        return f"{name}, {self._plan.names[plane]}" if len(self._given) > 1 else name

    def label_name(self, node: int, label: int) -> str:
        if self._plan.pair:
            return ("black", "white")[label]
        return f"{self._plan.planes[node // self._missing.size].levels[label]:.4g}"

    def label_swatches(self) -> Swatches:
        if len(self._given) > 1:
            return Swatches(())
        greys = self._plan.planes[0].levels.round().clip(0, 255).astype(int).tolist()
        return Swatches(tuple((self.label_name(0, at), (x, x, x)) for at, x in enumerate(greys)))

    def edit(self, gesture: Gesture) -> Inputs | None:
        mask, path = self._missing.astype(np.uint8), gesture.path
        if path[0, 0] < 0:  # it began on the input
            path = path + np.array([pictures.input_offset(mask.shape[1]), 0])
        changed = paint(mask, path, gesture.radius, int(gesture.tool == "remove"))
        kept = {} if self._clean is None else {"clean": self.inputs["image"]}  # under the mask too
        return {**kept, **self.inputs, "mask": mask} if changed else None

    def output(self, answer: Array) -> Array:
        """The restored image from 0 to 255, in the input's shape."""
        given, image = np.asarray(self.inputs["image"]), np.moveaxis(self._image(answer), 0, 2)
        image = np.broadcast_to(image, np.atleast_3d(given).shape).reshape(given.shape)
        alpha = [np.asarray(self.inputs["alpha"])] if "alpha" in self.inputs else []
        return np.dstack([image, *alpha]) if alpha else image.copy()

    def exports(self) -> tuple[Export, ...]:
        suffixes = (".png", ".tif", ".tiff", ".webp", ".jpg", ".jpeg", ".bmp")
        return (
            Export("Restored image", suffixes, self._write_result),
            Export("Input, with the added noise", (".png",), self._write_input),
        )

    def _image(self, answer: Array) -> Array:
        """Kept, since both the score and the picture need it."""
        if not (self._restored and np.array_equal(self._restored[0], answer)):
            self._restored = np.array(answer), self._plan.image(answer)
        return self._restored[1]

    def _mean(self, marginals: Array) -> Array:
        planes, shape = self._plan.planes, self._missing.shape
        ends = np.cumsum([self._missing.size * len(plane.levels) for plane in planes])
        parts = zip(np.split(marginals, ends[:-1]), planes, strict=True)
        return self._plan.mixed([own.reshape(*shape, -1) @ plane.levels for own, plane in parts])

    def _figure(self, image: Array) -> str:
        assert self._clean is not None
        if pair := self._plan.pair:
            wrong = (image > sum(pair) / 2) != (self._clean > sum(pair) / 2)
            return f"{wrong.mean():.1%} of its pixels wrong"
        return f"a PSNR of {psnr(image, self._clean):.2f} dB"

    def _beside_input(self, image: Array, sight: Sight, name: str) -> Picture:
        name += "" if self._clean is None else f", with {self._figure(image)}"
        if not (sight.display or Display()).beside:
            return Picture((pictures.result_layer(image),), caption=f"This is {name}.")
        layers = pictures.result_layer(image), pictures.input_layer(self._given, self._missing)
        given = "the input, blue where it is missing" if self._missing.any() else "the input"
        return Picture(layers, caption=f"Left: {given}. Right: {name}.")

    def _write_result(self, path: Path, answer: Array) -> None:
        image = self.output(answer).round().astype(np.uint8)
        if path.suffix.lower() in (".jpg", ".jpeg", ".bmp") and image.shape[2:] == (2,):
            image = image[..., 0]
        write_image(path, image)

    def _write_input(self, path: Path, answer: Array) -> None:
        write_image(path, pictures.rgb(self._given) if len(self._given) > 1 else self._given[0])


def _channels(image: Array | Model) -> Bytes:
    """As (channels, height, width), with one channel if all three are the same."""
    channels = np.moveaxis(np.atleast_3d(np.asarray(image, np.uint8)), 2, 0)
    return np.ascontiguousarray(channels[:1] if (channels == channels[0]).all() else channels)
