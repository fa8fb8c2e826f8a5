"""The problem of any model: one from a file, or a small one that is edited by hand."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np

from engine.algorithm.contract import Warm
from engine.algorithm.declarations import Plot, Series
from engine.arrays import Array, Bytes, Floats
from engine.errors import InputError
from engine.formats.evidence import clamp
from engine.formats.models import MODEL_SUFFIXES, OTHER_SUFFIXES, read_model
from engine.formats.tables import write_csv
from engine.formats.uai import write_result
from engine.formats.uai_dialects import TABLE_ORDERS
from engine.model import Model
from engine.model.notes import plain
from engine.options import Options, option
from engine.pictures.layers import Picture
from engine.problems.declarations import Export, Gesture, Input, Inputs, Prompt, Sight, View
from engine.problems.graphs import editing, observing
from engine.problems.graphs.boxes import Boxes, is_small
from engine.problems.graphs.cards import Cards, fits_cards
from engine.problems.graphs.diagram import Diagram
from engine.problems.graphs.layout import lay_out, skeleton_of
from engine.problems.graphs.network import GRAPH, Network, label_paint
from engine.problems.graphs.observing import OBSERVE
from engine.problems.graphs.pad import BLANK, Pad, blank_picture, canvas_for
from engine.problems.graphs.pairing import MATCHING, Pairing
from engine.problems.graphs.played import PlayedDiagram
from engine.problems.graphs.sketch import Sketch
from engine.problems.graphs.templates import sketch_of
from engine.problems.problem import AnyProblem, Problem
from engine.problems.texts import as_text, from_text
from engine.solvers.hand.players import TERMS

DIAGRAM = View(
    "diagram",
    "Costs",
    "Each box is a variable and each dot a label. Step a solver to see cost move between them.",
    editable=True,
    shows_state=True,
    tools=(editing.CLAMP.key,),
)
SKETCH = View(
    "sketch",
    "Edit",
    "Draw variables and edges, and type or drag their costs. Nothing is solved meanwhile.",
    editable=True,
    tools=tuple(tool.key for tool in editing.TOOLS),
    drafts=True,
)
LABELS = View("labels", "Labels", "The model is a grid: each pixel is a variable.")

NAMED_GRAPH = dataclasses.replace(GRAPH, editable=True, tools=(OBSERVE.key,))

_SCORES = {
    "probability": Series(
        "probability",
        "probability",
        Plot(
            "Probability",
            "probability",
            "The joint probability of all states shown, the observed ones included: exp(−energy).",
        ),
    ),
    "maximum": Series(
        "objective",
        "objective",
        Plot("Objective", "objective", "What the file asks to maximise. It is minus the energy."),
    ),
}

#: A larger grid is shown only as an image.
_LARGEST_LATTICE = 15_000


@dataclass(frozen=True)
class FileOptions(Options):
    costs: bool = option(
        False,
        "UAI holds costs",
        "Read a UAI file's tables as costs to minimise, and not as probabilities.",
    )
    table_order: str | None = option(
        None,
        "Table order",
        "Who ordered the tables of a UAI file. With auto, the file must show it.",
        choices=TABLE_ORDERS,
        former="standard",
    )
    observe: str = option(
        "",
        "Observe",
        "Evidence by name or by number, such as smoke=yes, xray=no.",
        former="",
    )


class ModelProblem(Problem[Model, FileOptions]):
    """The inputs are `model` and, if known, `note`: how it was read, in UTF-8.

    Evidence stays apart in `clamped`: a label per variable, or -1. A small model may also have
    `places` for its boxes, and one from a file the `table_order` in which it was read.
    A sketch has a `canvas`, and is `blank` until it has a variable.
    """

    name = "solve"
    title = "Model file"
    summary = "Find the best labelling of a model in a UAI, OpenGM, WCSP, BIF, CFN or .dd file."
    input_files = (
        Input(
            "model",
            "Model",
            "A UAI, OpenGM HDF5, WCSP, BIF, CFN or .dd file, which may be .gz or .xz.",
            MODEL_SUFFIXES,
        ),
        Input(
            "evidence",
            "Evidence",
            "Observed labels, by number or as NAME=STATE. By default, a .evid file beside it.",
            (".evid",),
            required=False,
            positional=False,
        ),
    )
    options_type = FileOptions
    flags = reading_options = ("costs", "table_order", "observe")
    unheeded_by: ClassVar = {
        "costs": OTHER_SUFFIXES,
        "table_order": OTHER_SUFFIXES,
    }

    def __init__(self, inputs: Inputs, options: FileOptions) -> None:
        super().__init__(inputs, options)
        if not isinstance(model := inputs.get("model"), Model):
            raise InputError("This problem needs a model. Open a model file.")
        self.task = self._unclamped = model
        self._notes = notes = model.notes
        self._clamped = np.asarray(inputs.get("clamped", np.full(model.variable_count, -1)))
        self._check_sketch()
        held = np.flatnonzero(self._clamped >= 0)
        self.task = clamp(model, dict(zip(held, self._clamped[held], strict=True)))
        self._pairing = Pairing(notes.matching) if notes.matching else None
        self._is_small = not notes.matching and is_small(model)
        if notes.matching:
            self.views = (MATCHING, GRAPH)
        elif notes.variables or notes.arrows:
            self.views, self.tools = (NAMED_GRAPH,), (OBSERVE,)
        elif model.grid and not self._is_small:
            self.views = (LABELS, GRAPH) if model.variable_count <= _LARGEST_LATTICE else (LABELS,)
        else:
            self.views = () if self._is_small else (GRAPH,)
        if self._is_small:
            self.views, self.tools = (*self.views, DIAGRAM, SKETCH), (*self.tools, *editing.TOOLS)
        if self._is_small and "canvas" in inputs:
            self.title, self.views = "Sketchpad", (DIAGRAM, SKETCH, *self.views[:-2])
        if self._is_small and "blank" in inputs:
            self.title, self.views, self.incomplete = "Sketchpad", (SKETCH,), BLANK
        self.scores = (_SCORES[notes.objective],) if notes.objective in _SCORES else ()
        if (order := as_text(inputs, "table_order")) in TABLE_ORDERS:
            self.chosen = {"table_order": order}

    def _check_sketch(self) -> None:
        counts, clamped = self.task.label_counts, self._clamped
        sound = clamped.shape == counts.shape and clamped.dtype.kind == "i"
        sound = sound and bool(((clamped >= -1) & (clamped < counts)).all())
        if "places" in self.inputs:
            places = np.asarray(self.inputs["places"])
            sound = sound and places.shape == (len(counts), 2) and places.dtype.kind == "f"
            sound = sound and bool(np.isfinite(places).all())
        if "canvas" in self.inputs:
            canvas = np.asarray(self.inputs["canvas"])
            sound = sound and canvas.shape == (4,) and canvas.dtype.kind == "f"
            sound = sound and bool((np.abs(canvas) < 1e9).all() and (canvas[:2] < canvas[2:]).all())
        if not sound:
            raise InputError("The saved places or clamps do not fit the model.")

    @classmethod
    def read(cls, files: Mapping[str, Path], options: FileOptions) -> Inputs:
        if not files:
            return Sketch().inputs()
        read = read_model(files["model"], files.get("evidence"), **vars(options))
        clamped = np.full(read.unobserved.variable_count, -1)
        clamped[list(read.observed)] = list(read.observed.values())
        texts = {"note": from_text(read.description), "table_order": from_text(read.table_order)}
        return {"model": read.unobserved, "clamped": clamped, **texts}

    def describe(self) -> str:
        if self.incomplete:
            return "No variables yet."
        model = self.task
        low, high = model.label_counts.min(), model.label_counts.max()
        text = f"{model.variable_count:,} variable{'s' * (model.variable_count > 1)}"
        text += f" in a {model.grid[1]} × {model.grid[0]} grid" if model.grid else ""
        text += f" with {low} to {high} labels" if low < high else f" with {high} labels"
        text += f", {model.factor_count:,} {'edge' if model.order < 3 else 'factor'}"
        text += "s" * (model.factor_count != 1)
        text += f" of order up to {model.order}." if model.order > 2 else "."
        observed = np.count_nonzero(self._clamped >= 0)
        note = as_text(self.inputs, "note") or f"{observed:,} observed." * bool(observed)
        return f"{text} {plain(note, 500)}".strip()

    def picture(self, view: View, sight: Sight) -> Picture:
        if view == SKETCH:
            return blank_picture(self._canvas) if self.incomplete else self._pad.picture(sight)
        if view == LABELS:
            paint, legend = label_paint(self.task, sight.answer)
            image = self.paint_nodes(paint, sight.answer, "label")
            caption = "Each pixel is a variable, coloured by its label."
            picture = dataclasses.replace(image, legend=legend, caption=caption)
        elif view == DIAGRAM:
            played = sight.field(TERMS) is not None
            picture = (self._played if played else self._diagram).picture(sight)
        elif view == MATCHING and self._pairing:
            picture = self._pairing.picture(sight)
        elif self._cards:
            picture = self._cards.picture(sight)
        else:
            picture = self._network.picture(sight, self._clamped)
        if self.scores and (figure := self._notes.in_own_terms(self.task.energy(sight.answer))):
            caption = f"This answer has the {figure}. {picture.caption}"
            picture = dataclasses.replace(picture, caption=caption)
        if not self.task.has_infinite_costs or self.task.energy(sight.answer) < np.inf:
            return picture
        warning = "The labelling shown is forbidden."
        warning = "The model has no allowed labelling." if self.task.is_contradictory else warning
        return dataclasses.replace(picture, caption=f"{warning} {picture.caption}")

    def paint_nodes(self, colours: Bytes, values: Array, name: str) -> Picture:
        if drawing := self._pairing or self._cards:
            return drawing.painted(colours)
        if self._is_small:
            return self._diagram.painted(colours)
        if self.views[0] == LABELS:
            return super().paint_nodes(colours, values, name)
        return Picture(self._network.painted(colours))

    def node_name(self, node: int) -> str:
        if self._pairing:
            return f"left point {node}"
        return f"variable {self._notes.variables[node] if self._notes.variables else node}"

    def label_name(self, node: int, label: int) -> str:
        return self._notes.state_name(node, label)

    def score(self, answer: Array) -> Mapping[str, float]:
        return self._notes.figures(self.task.energy(answer)) if self.scores else {}

    def output(self, answer: Array) -> Array:
        return self._pairing.partners(answer) if self._pairing else np.asarray(answer)

    def exports(self) -> tuple[Export, ...]:
        def write_table(path: Path, labels: Array) -> None:
            notes, rows = self._notes, enumerate(labels.tolist())
            if notes.variables:
                named = ((*row, notes.variables[row[0]], notes.state_name(*row)) for row in rows)
                write_csv(path, ("variable", "label", "name", "state"), named)
            else:
                write_csv(path, ("variable", "label"), rows)

        if self._pairing:
            return self._pairing.exports()
        return (
            Export("UAI result", (".mpe", ".map", ".sol", ".txt"), write_result),
            Export("Table of labels", (".csv",), write_table),
        )

    def prompt(self, gesture: Gesture) -> Prompt | None:
        if gesture.tool == OBSERVE.key:
            return observing.prompt_for(
                self.task, self._cards or self._network, self._clamped, gesture
            )
        return None

    def edit(self, gesture: Gesture) -> Inputs | None:
        if gesture.tool == OBSERVE.key:
            clamped = observing.apply(
                self.task, self._cards or self._network, self._clamped, gesture
            )
            kept = {key: value for key, value in self.inputs.items() if key != "note"}
            return None if clamped is None else {**kept, "clamped": clamped}
        if not self._is_small:
            return None
        if gesture.tool == editing.TEMPLATE.key:
            drawn = sketch_of(gesture.display)
            inputs = drawn.inputs()
            return {**inputs, "canvas": canvas_for(Boxes(drawn.model(), np.array(drawn.places)))}
        sketch = Sketch.of(self._unclamped, self._places, self._clamped)
        sketch = Sketch() if self.incomplete else sketch
        if gesture.view == SKETCH.key or "canvas" in self.inputs:
            sketch.canvas = self._canvas
        return sketch.inputs() if editing.apply(sketch, self.boxes, gesture) else None

    def carry_over(self, previous: AnyProblem, warm: Warm) -> Warm:
        """Nothing: an edited diagram should show the costs as they were typed."""
        return Warm()

    @cached_property
    def _canvas(self) -> Floats:
        former = np.asarray(self.inputs["canvas"]) if "canvas" in self.inputs else None
        return former if self.incomplete and former is not None else canvas_for(self.boxes, former)

    @cached_property
    def _pad(self) -> Pad:
        return Pad(self._unclamped, self.boxes, self._clamped, self._canvas)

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
    def boxes(self) -> Boxes:
        return Boxes(self.task, self._places)

    @cached_property
    def _diagram(self) -> Diagram:
        return Diagram(self.task, self.boxes, self._clamped)

    @cached_property
    def _played(self) -> Diagram:
        return PlayedDiagram(self.task, self.boxes, self._clamped)

    @cached_property
    def _cards(self) -> Cards | None:
        return Cards(self.task, self._clamped) if fits_cards(self.task) else None

    @cached_property
    def _network(self) -> Network:
        return Network(self.task)
