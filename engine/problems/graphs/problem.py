"""The problem of any model: one from a file, or a small one that is edited by hand."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np

from engine.algorithm.contract import Warm
from engine.arrays import Array, Bytes, Floats
from engine.errors import InputError
from engine.formats.models import MODEL_SUFFIXES, read_model
from engine.formats.tables import write_csv
from engine.formats.uai import write_result
from engine.model import Model
from engine.options import Options, option
from engine.pictures.layers import Picture
from engine.problems.declarations import Export, Gesture, Input, Inputs, Prompt, Sight, View
from engine.problems.graphs import editing
from engine.problems.graphs.boxes import Boxes, is_small
from engine.problems.graphs.diagram import Diagram
from engine.problems.graphs.layout import lay_out, skeleton_of
from engine.problems.graphs.network import GRAPH, Network, label_paint
from engine.problems.problem import AnyProblem, Problem
from engine.problems.texts import as_text, from_text

DIAGRAM = View(
    "diagram",
    "Costs",
    "Each box is a variable and each dot a label. Step a solver to see cost move between them.",
    editable=True,
    shows_state=True,
)
LABELS = View("labels", "Labels", "The model is a grid: each pixel is a variable.")

#: A larger grid is shown only as an image.
_LARGEST_LATTICE = 15_000


@dataclass(frozen=True)
class FileOptions(Options):
    costs: bool = option(
        False,
        "UAI holds costs",
        "Read a UAI file's tables as costs to minimise, and not as probabilities.",
    )


class ModelProblem(Problem[Model, FileOptions]):
    """The inputs are `model` and, if known, `note`: how it was read, in UTF-8.

    A small model may also have `places` for its boxes, and `clamped`: a label per variable, or -1.
    """

    name = "solve"
    title = "Model file"
    summary = "Find the best labelling of a model in a UAI, OpenGM or WCSP file."
    input_files = (
        Input(
            "model",
            "Model",
            "A UAI, OpenGM HDF5 or WCSP file, which may be .gz or .xz.",
            MODEL_SUFFIXES,
        ),
        Input(
            "evidence",
            "Evidence",
            "Observed labels. By default, NAME.uai.evid or NAME.evid beside a UAI model.",
            (".evid",),
            required=False,
            positional=False,
        ),
    )
    options_type = FileOptions
    flags = reading_options = ("costs",)
    unheeded_by: ClassVar = {"costs": (".h5", ".hdf5", ".gm", ".wcsp")}

    def __init__(self, inputs: Inputs, options: FileOptions) -> None:
        super().__init__(inputs, options)
        if not isinstance(model := inputs.get("model"), Model):
            raise InputError("This problem needs a model. Open a UAI, OpenGM or WCSP file.")
        self.task = self._unclamped = model
        self._is_small = is_small(model)
        self._clamped = np.asarray(inputs.get("clamped", np.full(model.variable_count, -1)))
        self._check_sketch()
        if self._is_small:
            self.views, self.tools = (DIAGRAM,), editing.TOOLS
            if (self._clamped >= 0).any():
                self.task = self._sketch().model(clamp=True)
        elif model.grid:
            self.views = (LABELS, GRAPH) if model.variable_count <= _LARGEST_LATTICE else (LABELS,)
        else:
            self.views = (GRAPH,)

    def _check_sketch(self) -> None:
        counts, clamped = self.task.label_counts, self._clamped
        sound = clamped.shape == counts.shape and clamped.dtype.kind == "i"
        sound = sound and bool(((clamped >= -1) & (clamped < counts)).all())
        if "places" in self.inputs:
            places = np.asarray(self.inputs["places"])
            sound = sound and places.shape == (len(counts), 2) and places.dtype.kind == "f"
            sound = sound and bool(np.isfinite(places).all())
        if not sound:
            raise InputError("The saved places or clamps do not fit the model.")

    @classmethod
    def read(cls, files: Mapping[str, Path], options: FileOptions) -> Inputs:
        read = read_model(files["model"], files.get("evidence"), options.costs)
        return {"model": read.model, "note": from_text(read.description)}

    def describe(self) -> str:
        model = self.task
        low, high = model.label_counts.min(), model.label_counts.max()
        text = f"{model.variable_count:,} variable{'s' * (model.variable_count > 1)}"
        text += f" in a {model.grid[1]} × {model.grid[0]} grid" if model.grid else ""
        text += f" with {low} to {high} labels" if low < high else f" with {high} labels"
        text += f", {model.factor_count:,} {'edge' if model.order < 3 else 'factor'}"
        text += "s" * (model.factor_count != 1)
        text += f" of order up to {model.order}." if model.order > 2 else "."
        note = as_text(self.inputs, "note")
        return f"{text} {note}".strip()

    def picture(self, view: View, sight: Sight) -> Picture:
        if view == LABELS:
            paint, legend = label_paint(self.task, sight.answer)
            image = self.paint_nodes(paint, sight.answer, "label")
            caption = "Each pixel is a variable, coloured by its label."
            picture = dataclasses.replace(image, legend=legend, caption=caption)
        else:
            picture = (self._diagram if view == DIAGRAM else self._network).picture(sight)
        if not self.task.has_infinite_costs or self.task.energy(sight.answer) < np.inf:
            return picture
        warning = "The labelling shown is forbidden."
        warning = "The model has no allowed labelling." if self.task.is_contradictory else warning
        return dataclasses.replace(picture, caption=f"{warning} {picture.caption}")

    def paint_nodes(self, colours: Bytes, values: Array, name: str) -> Picture:
        if self._is_small:
            return self._diagram.painted(colours)
        if self.task.grid:
            return super().paint_nodes(colours, values, name)
        return Picture(self._network.painted(colours))

    def exports(self) -> tuple[Export, ...]:
        def write_table(path: Path, labels: Array) -> None:
            write_csv(path, ("variable", "label"), enumerate(labels.tolist()))

        return (
            Export("UAI result", (".mpe", ".map", ".sol", ".txt"), write_result),
            Export("Table of labels", (".csv",), write_table),
        )

    def prompt(self, gesture: Gesture) -> Prompt | None:
        return editing.prompt_for(self._sketch(), self._boxes, gesture) if self._is_small else None

    def edit(self, gesture: Gesture) -> Inputs | None:
        if self._is_small and editing.apply(sketch := self._sketch(), self._boxes, gesture):
            return sketch.inputs()
        return None

    def carry_over(self, previous: AnyProblem, warm: Warm) -> Warm:
        """Nothing: an edited diagram should show the costs as they were typed."""
        return Warm()

    def _sketch(self) -> editing.Sketch:
        return editing.Sketch.of(self._unclamped, self._places, self._clamped)

    @cached_property
    def _places(self) -> Floats:
        if "places" in self.inputs:
            return np.asarray(self.inputs["places"])
        model = self._unclamped
        places = lay_out(model, skeleton_of(model))
        apart = np.linalg.norm(places[:, None] - places, axis=-1)
        nearest = apart[np.triu_indices(len(places), 1)].min(initial=2)
        return places * (model.label_counts.max() + 1.6) / max(nearest, 0.4)

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes(self.task, self._places)

    @cached_property
    def _diagram(self) -> Diagram:
        return Diagram(self.task, self._boxes, self._clamped)

    @cached_property
    def _network(self) -> Network:
        return Network(self.task)
