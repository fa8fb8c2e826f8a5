"""Cutting a photograph into regions, from a few strokes in each."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Array, Bools, Bytes, Ints, frozen
from engine.errors import InputError
from engine.formats.images import IMAGE_SUFFIXES, read_image, read_rgba, write_image
from engine.memory import require_memory
from engine.model import Model
from engine.pictures.colours import label_colour
from engine.pictures.layers import Image, Picture, Swatches
from engine.problems.declarations import Export, Gesture, Input, Inputs, Prompt, Sight, Tool, View
from engine.problems.pixels import (
    check_sizes,
    pixel_name,
    resampled,
    resized,
    round_scale,
    scaled_shape,
)
from engine.problems.problem import Problem
from engine.problems.segmentation.costs import label_costs
from engine.problems.segmentation.options import Display, SegmentOptions
from engine.problems.segmentation.photograph import Photograph
from engine.problems.segmentation.scribbles import MOST_LABELS, read_strokes
from engine.problems.segmentation.strokes import paint, shrunk

#: The most pixels at the working scale, unless the user sets one; and the same in the window.
_MOST_PIXELS, _QUICK_PIXELS = 2e6, 3.2e5
_SAME_SIZE = "Paint the scribbles on an image of the photograph's size."

REGIONS = View(
    "regions",
    "Regions",
    "The labels over the photograph. Paint where one is wrong, and the result follows.",
    display=("opacity",),
    editable=True,
)
CUT_OUT = View("cut-out", "Cut-out", "The photograph without the first label.", editable=True)


class Segmentation(Problem[Model, SegmentOptions]):
    """A variable per pixel, and a label per colour of stroke. Strokes are hard constraints.

    The inputs are `image`, (height, width, 3) bytes, and optionally `strokes`, (height, width)
    bytes of label + 1 with 0 where unmarked, `colours`, (labels, 3), and `names`.
    """

    name = "segment"
    title = "Segmentation"
    summary = "Cut a photograph into regions, from a few strokes in each."
    input_files = (
        Input("image", "Photograph", "The image to cut into regions.", IMAGE_SUFFIXES),
        Input(
            "scribbles",
            "Scribbles",
            "Of the same size. Each colour is a label; black or clear is unmarked.",
            IMAGE_SUFFIXES,
            required=False,
        ),
    )
    options_type = SegmentOptions
    display_type = Display
    views = (REGIONS, CUT_OUT)
    tools = (
        Tool("brush", "Brush", "Paint pixels that must take this label.", "brush", "stroke", True),
        Tool("eraser", "Eraser", "Rub strokes out.", "eraser", "stroke"),
        Tool("add", "Add a label", "Add a label for one more region.", "plus", "button"),
        Tool("rename", "Rename", "Rename the chosen label.", "rename-box", "button", True),
    )

    def __init__(self, inputs: Inputs, options: SegmentOptions) -> None:
        super().__init__(inputs, options)
        self._image = image = np.asarray(inputs["image"])
        size = image.shape[:2]
        self._strokes = np.asarray(inputs.get("strokes", np.zeros(size, np.uint8)), np.uint8)
        check_sizes({"the photograph": image, "the scribbles' image": self._strokes}, _SAME_SIZE)
        self._colours = np.array(inputs.get("colours", ()), np.uint8).reshape(-1, 3)
        while len(self._colours) < max(self._strokes.max(), 2):
            self._colours = _with_new_colour(self._colours)
        count = len(self._colours)
        self._names = [str(name) for name in np.asarray(inputs.get("names", ()))]
        self._names += [f"label {label}" for label in range(len(self._names), count)]
        shape = scaled_shape(size, options.scale or _scale_for(image, _MOST_PIXELS))
        needed = shape[0] * shape[1] * (800 + 30 * count)
        require_memory(needed, "This segmentation", "Lower the working scale.")
        self._photograph, self._marks = Photograph.of(image, shape), shrunk(self._strokes, shape)
        used = np.flatnonzero(np.bincount(self._marks.reshape(-1))[1:])
        if len(used) < 2:
            self.incomplete = (
                f"{'Only one label is' if len(used) else 'Nothing is'} painted. Scribble in at "
                "least two colours, such as one on the object and one on the background."
            )
            if ((self._strokes > 0) & (self._strokes < self._strokes.max())).any():
                self.incomplete = "One label's strokes hide the other's. Raise the working scale."
        self.task = self._model(used)

    def _model(self, used: Ints) -> Model:
        photograph, options, count = self._photograph, self.options, len(self._colours)
        prior = photograph.prior(count, options.smoothness, options.diagonals, options.superpixels)
        if self.incomplete:
            return prior
        unary = np.full((*photograph.shape, count), np.inf)
        costs = label_costs(photograph, self._marks, used, options.distance)
        for label, own in zip(used, costs, strict=True):
            allowed = (self._marks == 0) | (self._marks == label + 1)
            unary[..., label] = np.where(allowed, own, np.inf)
        return Model(prior.graph._replace(unary=frozen(unary.reshape(-1))), 0.0, prior.grid)

    @classmethod
    def read(cls, files: Mapping[str, Path], options: SegmentOptions) -> Inputs:
        image = read_image(files["image"])
        if (path := files.get("scribbles")) is None:
            return {"image": image, "names": np.array(["background", "object"])}
        scribbles = read_rgba(path)
        check_sizes({str(files["image"]): image, str(path): scribbles}, _SAME_SIZE)
        try:
            strokes, colours = read_strokes(scribbles)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return {"image": image, "strokes": strokes, "colours": colours}

    @classmethod
    def window_options(cls, inputs: Inputs) -> Mapping[str, Any]:
        scale = _scale_for(np.asarray(inputs["image"]), _QUICK_PIXELS)
        return {"scale": scale} if scale < 1 else {}

    @property
    def solver(self) -> str:
        return "expansion"

    def describe(self) -> str:
        (height, width), full = self._marks.shape, self._strokes.shape
        text = f"{width}×{height} pixels"
        if full != (height, width):
            text += f", at {width / full[1]:.0%} of {full[1]}×{full[0]}"
        share = np.count_nonzero(self._marks) / self._marks.size
        return f"{text}. {len(self._names)} labels; {share:.1%} of the pixels are painted."

    def picture(self, view: View, sight: Sight) -> Picture:
        labels, shown = sight.answer.reshape(self._marks.shape), self._photograph.pixels
        if self.incomplete:
            shown, caption = shown.copy(), self.incomplete
        elif view == CUT_OUT:
            shown = np.dstack([shown, np.where(labels > 0, 255, 24).astype(np.uint8)])
            caption = f"All but “{self._names[0]}”, as the cut-out is saved."
        else:
            opacity = round(256 * (sight.display or Display()).opacity)
            tints = (self._colours.astype(np.uint16) * opacity).take(labels, axis=0)
            shown = ((shown * np.uint16(256 - opacity) + tints) >> 8).astype(np.uint8)
            outline = _outline(labels)
            shown[outline] = self._colours[labels[outline]] // 2 + 128
            caption = "Solid strokes are fixed; the rest follows their colours and the edges."
        if painted := view == REGIONS or self.incomplete:
            rows, columns = np.nonzero(self._marks)
            shown[rows, columns] = self._colours[self._marks[rows, columns] - 1]
        image = Image(shown, values=labels, value_name="label", is_nodes=True)
        return Picture((image,), self.label_swatches() if painted else None, caption)

    def paint_nodes(self, colours: Bytes, values: Array, name: str) -> Picture:
        """Over a dim copy of the photograph, so that a bright place can be found again in it."""
        lit = colours.copy()
        dim = self._photograph.pixels[..., 1].reshape(-1, 1) // 3
        np.maximum(lit[:, :3], dim, out=lit[:, :3])
        return super().paint_nodes(lit, values, name)

    def node_name(self, node: int) -> str:
        return pixel_name(node, self._marks.shape[1])

    def label_name(self, node: int, label: int) -> str:
        return self._names[label]

    def label_swatches(self) -> Swatches:
        colours = [(red, green, blue) for red, green, blue in self._colours.tolist()]
        return Swatches(tuple(zip(self._names, colours, strict=True)))

    def prompt(self, gesture: Gesture) -> Prompt | None:
        if gesture.tool == "add" and len(self._names) < MOST_LABELS:
            return Prompt("Add a label", "Its name:", f"label {len(self._names)}")
        if gesture.tool == "rename":
            return Prompt("Rename the label", "Its name:", self._names[gesture.label])
        return None

    def edit(self, gesture: Gesture) -> Inputs | None:
        names, text = list(self._names), gesture.text.strip()
        if gesture.tool == "add":
            if len(names) == MOST_LABELS:
                raise InputError(f"There can be at most {MOST_LABELS} labels.")
            names.append(text or f"label {len(names)}")
            colours = _with_new_colour(self._colours)
            return {**self.inputs, "names": np.array(names), "colours": colours}
        if gesture.tool != "eraser" and not 0 <= gesture.label < len(names):
            raise InputError(f"There is no label {gesture.label}. Add it first.")
        if gesture.tool == "rename":
            names[gesture.label] = text or names[gesture.label]
            return None if names == self._names else {**self.inputs, "names": np.array(names)}
        zoom = np.divide(self._strokes.shape, self._marks.shape)[::-1]
        value = gesture.label + 1 if gesture.tool == "brush" else 0
        strokes = self._strokes.copy()
        changed = paint(strokes, gesture.path * zoom, gesture.radius * zoom[0], value)
        return {**self.inputs, "strokes": strokes} if changed else None

    def output(self, answer: Array) -> Array:
        """A label per pixel of the photograph as given. Enlarged outlines are smooth."""
        return self._at_input_size(answer).astype(np.int64)

    def exports(self) -> tuple[Export, ...]:
        return (
            Export("Mask in the labels' colours", (".png", ".bmp"), self._write_mask),
            Export(
                "Cut-out, the first label clear", (".png", ".webp", ".tif"), self._write_cut_out
            ),
            Export("Scribbles", (".png",), self._write_scribbles),
        )

    def _at_input_size(self, answer: Array) -> Bytes:
        labels, size = np.reshape(answer, self._marks.shape).astype(np.uint8), self._strokes.shape
        if labels.shape == size:
            return labels
        result, strongest = resampled(labels, size), np.zeros(size, np.uint8)
        for label in np.unique(labels):
            share = resized((labels == label) * np.uint8(255), size)
            np.putmask(result, share > strongest, label)
            np.maximum(strongest, share, out=strongest)
        return np.where(self._strokes > 0, self._strokes - 1, result)

    def _write_mask(self, path: Path, answer: Array) -> None:
        write_image(path, self._colours[self._at_input_size(answer)])

    def _write_cut_out(self, path: Path, answer: Array) -> None:
        alpha = (self._at_input_size(answer) > 0) * np.uint8(255)
        write_image(path, np.dstack([self._image, alpha]))

    def _write_scribbles(self, path: Path, answer: Array) -> None:
        write_image(path, np.vstack([np.zeros(3, np.uint8), self._colours])[self._strokes])


def _scale_for(image: Array, pixels: float) -> float:
    return max(round_scale(math.sqrt(pixels / (image.shape[0] * image.shape[1]))), 0.01)


def _with_new_colour(colours: Bytes) -> Bytes:
    unused = (c for c in map(label_colour, range(len(colours) + 1)) if [*c] not in colours.tolist())
    return np.vstack([colours, np.array(next(unused), np.uint8)])


def _outline(labels: Array) -> Bools:
    """The pixels that have a neighbour with another label."""
    outline = np.zeros(labels.shape, bool)
    for mine, values in ((outline, labels), (outline.T, labels.T)):
        differs = values[1:] != values[:-1]
        mine[1:] |= differs
        mine[:-1] |= differs
    return outline
