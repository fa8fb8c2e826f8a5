"""Changing a small model by hand."""

import dataclasses
import itertools
import re
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Array, Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.cells import to_number
from engine.model import Model, ModelBuilder
from engine.model.notes import Notes
from engine.problems.declarations import Gesture, Inputs, Prompt, Tool
from engine.problems.graphs import boxes as sizes
from engine.problems.graphs.boxes import Boxes

TOOLS = (
    Tool("costs", "Type costs", "Click a box or an edge, and type its costs.", "pencil", "click"),
    Tool("node", "Add a variable", "Click an empty place.", "plus-circle-outline", "click"),
    Tool("edge", "Add an edge", "Drag from one box to another.", "vector-line", "drag"),
    Tool("move", "Move", "Drag a box to another place.", "cursor-move", "drag"),
    Tool(
        "clamp",
        "Clamp a label",
        "Click a dot to hold its variable there, or to let it go.",
        "pin",
        "click",
    ),
    Tool("delete", "Delete", "Click a box or an edge to remove it.", "delete-outline", "click"),
)

_FORBIDDEN = ("inf", "+inf", "infinity", "∞")


@dataclass
class Sketch:
    """A small model in lists, which can be changed."""

    places: list[Floats]
    unaries: list[Floats]
    factors: list[tuple[list[int], Floats]]
    clamped: list[int]
    constant: float = 0.0
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def of(cls, model: Model, places: Floats, clamped: Array) -> "Sketch":
        unaries = [model.unary_of(node) for node in range(model.variable_count)]
        factors = [(model.scope(f).tolist(), model.table(f)) for f in range(model.factor_count)]
        return cls(list(places), unaries, factors, clamped.tolist(), model.constant, model.notes)

    def model(self) -> Model:
        builder = ModelBuilder([len(costs) for costs in self.unaries])
        builder.add_constant(self.constant)
        for node, costs in enumerate(self.unaries):
            builder.add_unary(node, costs)
        for scope, table in self.factors:
            builder.add_table(scope, table)
        return builder.build().noting(**vars(self.notes))

    def inputs(self) -> Inputs:
        """The clamps stay apart from the model, so that letting go brings the costs back."""
        if not sizes.is_small(model := self.model()):
            raise InputError(
                f"A diagram holds at most {sizes.MOST_VARIABLES} variables of {sizes.MOST_LABELS} "
                f"labels, and {sizes.MOST_FACTORS} factors of {sizes.MOST_ENTRIES} costs. "
                "Build a larger model in Python, or load it from a file."
            )
        places = np.array(self.places, float)
        return {"model": model, "places": places, "clamped": np.array(self.clamped, np.int64)}

    def note(self, **changes: object) -> None:
        self.notes = dataclasses.replace(self.notes, **changes)  # type: ignore[arg-type]

    def add(self, place: Floats) -> None:
        if names := self.notes.variables:
            name = next(f"x{n}" for n in itertools.count(len(names)) if f"x{n}" not in names)
            self.note(
                variables=(*names, name), states=self.notes.states and (*self.notes.states, ())
            )
        self.places.append(place)
        self.unaries.append(np.zeros(len(self.unaries[-1])))
        self.clamped.append(-1)

    def set_unary(self, node: int, costs: Floats) -> None:
        """More or fewer costs than before add or remove labels. A new one costs 0 on each edge."""
        grown = max(len(costs) - len(self.unaries[node]), 0)
        for index, (scope, table) in enumerate(self.factors):
            if node in scope:
                padded = np.pad(table, [(0, grown * (other == node)) for other in scope])
                self.factors[index] = scope, padded.take(range(len(costs)), scope.index(node))
        self.unaries[node] = costs
        if self.clamped[node] >= len(costs):
            self.clamped[node] = -1
        if (states := self.notes.states) and states[node]:
            own = (*states[node], *map(str, range(len(states[node]), len(costs))))[: len(costs)]
            self.note(states=(*states[:node], own, *states[node + 1 :]))

    def remove(self, node: int) -> None:
        if len(self.unaries) == 1:
            raise InputError("A model needs at least one variable. Add another first.")
        del self.places[node], self.unaries[node], self.clamped[node]
        self.factors = [
            ([other - (other > node) for other in scope], table)
            for scope, table in self.factors
            if node not in scope
        ]
        notes = self.notes
        self.note(
            variables=notes.variables[:node] + notes.variables[node + 1 :],
            states=notes.states[:node] + notes.states[node + 1 :],
            arrows=tuple(
                (parent - (parent > node), child - (child > node))
                for parent, child in notes.arrows
                if node not in (parent, child)
            ),
        )


def prompt_for(sketch: Sketch, boxes: Boxes, gesture: Gesture) -> Prompt | None:
    if gesture.tool != "costs" or not len(gesture.path):
        return None
    node, factor = _target(boxes, gesture)
    if node is not None:
        question = "A cost for each label; inf forbids one. More or fewer costs change the labels."
        return Prompt(
            f"Costs of {sketch.notes.variable_name(node)}", question, _written(sketch.unaries[node])
        )
    if factor is None:
        return None
    scope, table = sketch.factors[factor]
    *rows, last = names = [sketch.notes.variable_name(node) for node in scope]
    question = (
        f"A row for each label of {' and '.join(rows)}{', the last fastest,' * (len(rows) > 1)} "
        f"and a column for each label of {last}; inf forbids a choice."
    )
    return Prompt(f"Costs between {' and '.join(names)}", question, _written(table), multiline=True)


def apply(sketch: Sketch, boxes: Boxes, gesture: Gesture) -> bool:
    """Change the sketch as a gesture asks. Returns whether that changed anything."""
    if gesture.tool not in ("move", "clamp") and sketch.notes.objective == "probability":
        sketch.note(objective="energy")  # the tables need no longer sum to 1
    if not len(gesture.path):
        return False
    start, end = gesture.path[0], gesture.path[-1]
    node, factor = _target(boxes, gesture)
    if gesture.tool == "node" and node is None:
        sketch.add(start)
    elif gesture.tool == "edge" and node is not None:
        return _join(sketch, node, boxes.node_at(end, gesture.radius))
    elif gesture.tool == "move" and node is not None and (start != end).any():
        sketch.places[node] = sketch.places[node] + end - start
    elif gesture.tool == "clamp" and node is not None:
        label = int(boxes.dot_label[boxes.dot_at(start, gesture.radius)])
        sketch.clamped[node] = -1 if sketch.clamped[node] == label else label
    elif gesture.tool == "delete" and node is not None:
        sketch.remove(node)
    elif gesture.tool == "delete" and factor is not None:
        del sketch.factors[factor]
    elif gesture.tool == "costs" and node is not None:
        before = sketch.unaries[node]
        sketch.set_unary(node, _typed(gesture.text))
        return not np.array_equal(before, sketch.unaries[node])
    elif gesture.tool == "costs" and factor is not None:
        (scope, table), costs = sketch.factors[factor], _typed(gesture.text)
        if costs.size != table.size:
            shape = " × ".join(map(str, table.shape))
            raise InputError(f"This factor needs {shape} = {table.size} costs, not {costs.size}.")
        sketch.factors[factor] = scope, costs.reshape(table.shape)
        return not np.array_equal(costs, table.ravel())
    else:
        return False
    return True


def _target(boxes: Boxes, gesture: Gesture) -> tuple[int | None, int | None]:
    """The variable, and the factor, at which a gesture begins."""
    start = gesture.path[0]
    return boxes.node_at(start, gesture.radius), boxes.factor_at(start, gesture.radius)


def _join(sketch: Sketch, node: int, other: int | None) -> bool:
    """A new edge costs 1 where the labels differ."""
    if other is None or other == node:
        return False
    scope = sorted([node, other])
    if any(sorted(known) == scope for known, _ in sketch.factors):
        both = " and ".join(map(sketch.notes.variable_name, scope))
        raise InputError(f"{both} already have an edge. Edit its costs.")
    rows, columns = (len(sketch.unaries[end]) for end in scope)
    sketch.factors.append((scope, 1 - np.eye(rows, columns)))
    return True


def _written(costs: Floats) -> str:
    rows = (costs + 0.0).reshape(-1, costs.shape[-1]).tolist()
    between = "\t" if costs.ndim > 1 else "  "
    return "\n".join(between.join(repr(cost).removesuffix(".0") for cost in row) for row in rows)


def _typed(text: str) -> Floats:
    """Costs between spaces, semicolons or commas. In "1,5 2" the comma can only mark decimals."""
    text = re.sub(r"[\[\]()]", " ", text.lower().replace("−", "-")).strip()
    words = [word for word in re.split(r"[\s;]+|,\s+", text) if word.strip(",")]
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if words == lines:
        words = [part for word in words for part in word.split(",") if part]
    costs = [np.inf if w in _FORBIDDEN else to_number(w, "," if "," in w else ".") for w in words]
    for word, cost in zip(words, costs, strict=True):
        if not (abs(cost) < limits.LARGEST_COST or word in _FORBIDDEN):
            raise InputError(f"{word!r} is not a cost. Type numbers between spaces, or inf.")
    if not costs:
        raise InputError("Type at least one cost.")
    return np.array(costs)
