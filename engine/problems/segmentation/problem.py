"""Cutting a photograph into regions, from a few strokes in each."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Array, Bytes, Ints
from engine.errors import InputError
from engine.formats.images import write_image
from engine.memory import require_memory
from engine.model import Model
from engine.pictures.layers import Image, Picture, Swatches
from engine.problems.declarations import Export, Gesture, Inputs, Prompt, Sight, Tool, View
from engine.problems.pixels import check_sizes, pixel_name, resampled, round_scale, scaled_shape
from engine.problems.problem import Problem
from engine.problems.segmentation import pictures
from engine.problems.segmentation.box import Box, dragged
from engine.problems.segmentation.evidence import Evidence
from engine.problems.segmentation.inputs import (
    FILES,
    SAME_SIZE,
    SAME_TRUTH,
    colours_for,
    read_inputs,
)
from engine.problems.segmentation.options import Display, SegmentOptions
from engine.problems.segmentation.photograph import Photograph
from engine.problems.segmentation.pictures import COLOURS, CUT_OUT, DATA, REGIONS
from engine.problems.segmentation.rounds import SOLVER, Plan
from engine.problems.segmentation.scribbles import MOST_LABELS
from engine.problems.segmentation.strokes import enlarged, paint, shrunk
from engine.problems.segmentation.truth import ERROR, OVERLAP, Truth

#: The most pixels at the working scale, unless the user sets one; and the same in the window.
_MOST_PIXELS, _QUICK_PIXELS = 2e6, 3.2e5
_ROUNDS = 5


class Segmentation(Problem[Model, SegmentOptions]):
    """A variable per pixel, and a label per colour of stroke. Strokes are hard constraints.

    The inputs are `image`, (height, width, 3) bytes, and optionally `strokes`, (height, width)
    bytes of label + 1 with 0 where unmarked, `colours`, (labels, 3), `names`, and a `truth`.
    """

    name = "segment"
    title = "Segmentation"
    summary = "Cut a photograph into regions, from a few strokes in each or a box around one."
    input_files = FILES
    options_type = SegmentOptions
    display_type = Display
    flags = ("box", "rounds")
    views: tuple[View, ...] = (REGIONS, CUT_OUT, COLOURS, DATA)
    tools = (
        Tool("brush", "Brush", "Paint pixels that must take this label.", "brush", "stroke", True),
        Tool("eraser", "Eraser", "Rub strokes out.", "eraser", "stroke"),
        Tool(
            "box",
            "Box",
            "Drag a box around the object. A click removes it.",
            "selection-drag",
            "box",
            shows_rounds=True,
        ),
        Tool(
            "refit",
            "Refit the colours",
            "Learn the colours again from the result, and watch each round.",
            "autorenew",
            "button",
            shows_rounds=True,
        ),
        Tool("add", "Add a label", "Add a label for one more region.", "plus", "button"),
        Tool("rename", "Rename", "Rename the chosen label.", "rename-box", "button", True),
    )

    def __init__(self, inputs: Inputs, options: SegmentOptions) -> None:
        super().__init__(inputs, options)
        self._image = image = np.asarray(inputs["image"])
        size = image.shape[:2]
        self._strokes = np.asarray(inputs.get("strokes", np.zeros(size, np.uint8)), np.uint8)
        check_sizes({"the photograph": image, "the scribbles' image": self._strokes}, SAME_SIZE)
        self._colours = colours_for(
            max(int(self._strokes.max()), 2), np.asarray(inputs.get("colours", ()))
        )
        count = len(self._colours)
        self._names = [str(name) for name in np.asarray(inputs.get("names", ()))]
        self._names += [f"label {label}" for label in range(len(self._names), count)]
        shape = scaled_shape(size, scale := options.scale or _scale_for(image, _MOST_PIXELS))
        needed = shape[0] * shape[1] * (800 + 30 * count)
        require_memory(needed, "This segmentation", "Lower the working scale.")
        self._photograph, self._marks = Photograph.of(image, shape), shrunk(self._strokes, shape)
        self._zoom = np.divide(size, shape)[::-1]
        self._box = Box.parse(options.box, size) if options.box else None
        if (options.background or 0) >= count:
            raise InputError(f"The background must be a label from 0 to {count - 1}, or -1.")
        self._rounds = _ROUNDS * bool(self._box) if options.rounds is None else options.rounds
        self._evidence: Evidence | None = None
        self._truth: Truth | None = None
        self._used = used = self._labels_in_use()
        plan = Plan(self._photograph, self._marks, self._box, used, count, options)
        self.chosen = {"scale": scale, "rounds": self._rounds}
        if len(used) < 2:
            self.incomplete, self.task = self._what_is_missing(), plan.prior(self._photograph)
            return
        self._evidence = plan.evidence(self._rounds)
        self.task, found = plan.model(self._evidence), self._evidence.background
        self.chosen |= {"background": -1 if found is None else found}
        self.earlier_rounds = tuple({"rounds": number} for number in range(self._rounds))
        self.warnings = self._box.warnings(self._strokes, options.outside) if self._box else ()
        if "truth" in inputs:
            self._take_truth(
                np.asarray(inputs["truth"]), options.outside if found is None else found
            )

    def _labels_in_use(self) -> Ints:
        used = np.bincount(self._marks.reshape(-1), minlength=len(self._colours) + 1)[1:] > 0
        if self._box:
            used[[self.options.outside, int(self.options.outside == 0)]] = True
        return np.flatnonzero(used)

    def _what_is_missing(self) -> str:
        if ((self._strokes > 0) & (self._strokes < self._strokes.max())).any():
            return "One label's strokes hide the other's. Raise the working scale."
        return (
            f"{'Only one label is' if len(self._used) else 'Nothing is'} painted. Scribble in at "
            "least two colours, such as one on the object and one on the background, or put a box "
            "around the object."
        )

    def _take_truth(self, values: Bytes, background: int) -> None:
        check_sizes({"the photograph": self._image, "the truth": values}, SAME_TRUTH)
        objects = self._used[self._used != background]
        self._truth = truth = Truth(values, background, objects, len(self._colours))
        self.true_labels = resampled(truth.labels, self._marks.shape).astype(np.int64).reshape(-1)
        self.views, self.scores = (*self.views, ERROR), (OVERLAP,)
        self.warnings += truth.warnings(self._strokes)

    @classmethod
    def read(cls, files: Mapping[str, Path], options: SegmentOptions) -> Inputs:
        return read_inputs(files)

    @classmethod
    def window_options(cls, inputs: Inputs) -> Mapping[str, Any]:
        scale = _scale_for(np.asarray(inputs["image"]), _QUICK_PIXELS)
        return {"scale": scale} if scale < 1 else {}

    @property
    def solver(self) -> str:
        return SOLVER

    def describe(self) -> str:
        (height, width), full = self._marks.shape, self._strokes.shape
        text = f"{width}×{height} pixels"
        if full != (height, width):
            text += f", at {width / full[1]:.0%} of {full[1]}×{full[0]}"
        share = np.count_nonzero(self._marks) / self._marks.size
        text += f". {len(self._names)} labels; {share:.1%} of the pixels are painted."
        if self._box or self._rounds:
            text += f" The colours are those of round {self._rounds}."
        return text

    def picture(self, view: View, sight: Sight) -> Picture:
        labels, shown = sight.answer.reshape(self._marks.shape), self._photograph.pixels
        values, name, beside = labels, "label", []
        if (evidence := self._evidence) is None:
            shown, caption = shown.copy(), self.incomplete or ""
        elif view == CUT_OUT:
            shown = np.dstack([shown, np.where(labels > 0, 255, 24).astype(np.uint8)])
            caption = f"All but “{self._names[0]}”, as the cut-out is saved."
            return Picture(
                (Image(shown, values=labels, value_name=name, is_nodes=True),), None, caption
            )
        elif view == ERROR and self._truth:
            return self._truth.picture(labels, shown, self.score(sight.answer)[OVERLAP.key])
        elif view == COLOURS:
            costs, name = evidence.colour_costs(self._photograph.palette[1]), "lead in cost"
            shown, values = pictures.preferences(costs, self._colours[self._used], labels)
            names = [self._names[label] for label in self._used]
            beside = pictures.palettes(evidence.colours.mixtures, names, labels.shape)
            caption = "The label that each colour suggests; dark is undecided. White is the result."
        elif view == DATA:
            costs, name = self.task.unary.reshape(*labels.shape, -1), "lead in cost"
            shown, values = pictures.preferences(np.moveaxis(costs, 2, 0), self._colours, labels)
            caption = "Each pixel's cheapest label; dark is undecided. White is the result."
        else:
            opacity = (sight.display or Display()).opacity
            shown = pictures.tinted(shown, labels, self._colours, opacity)
            caption = "Solid strokes are fixed; the rest follows their colours and the edges."
            if self._box:
                caption = f"Round {self._rounds}. All outside the box is fixed, and so are strokes."
        rows, columns = np.nonzero(self._marks)
        shown[rows, columns] = self._colours[self._marks[rows, columns] - 1]
        image = Image(shown, values=values, value_name=name, is_nodes=True)
        frame = [pictures.frame(self._box, labels.shape)] if self._box else []
        return Picture((image, *frame, *beside), self.label_swatches(), caption)

    def score(self, answer: Array) -> Mapping[str, float]:
        if self._truth is None:
            return {}
        return {OVERLAP.key: self._truth.overlap(self._at_input_size(answer))}

    def warnings_about(self, answer: Array) -> Sequence[str]:
        if self._box is None:
            return ()
        return self._box.warnings_about(answer.reshape(self._marks.shape), self.options.outside)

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

    def adjust(self, gesture: Gesture) -> Mapping[str, Any]:
        if gesture.tool == "refit" and self.incomplete:
            raise InputError(self.incomplete)
        if gesture.tool == "refit" and not self._rounds:
            return {"rounds": _ROUNDS}
        if gesture.tool != "box":
            return {}
        is_drag = np.ptp(gesture.path, axis=0).max() > gesture.radius
        box = dragged(gesture.path * self._zoom, self._strokes.shape) if is_drag else ""
        return {} if box == self.options.box or (is_drag and not box) else {"box": box}

    def edit(self, gesture: Gesture) -> Inputs | None:
        if gesture.tool in ("box", "refit"):
            return None
        names, text = list(self._names), gesture.text.strip()
        if gesture.tool == "add":
            if len(names) == MOST_LABELS:
                raise InputError(f"There can be at most {MOST_LABELS} labels.")
            names.append(text or f"label {len(names)}")
            colours = colours_for(len(names), self._colours)
            return {**self.inputs, "names": np.array(names), "colours": colours}
        if gesture.tool != "eraser" and not 0 <= gesture.label < len(names):
            raise InputError(f"There is no label {gesture.label}. Add it first.")
        if gesture.tool == "rename":
            names[gesture.label] = text or names[gesture.label]
            return None if names == self._names else {**self.inputs, "names": np.array(names)}
        zoom, value = self._zoom, gesture.label + 1 if gesture.tool == "brush" else 0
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
        result = enlarged(labels, size)
        if self._box:
            result[~self._box.inside(size)] = self.options.outside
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
