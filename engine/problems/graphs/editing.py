"""The sketchpad's tools, and what each does to a sketch."""

import math

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.cells import to_number
from engine.problems.declarations import Gesture, Tool
from engine.problems.graphs.boxes import Boxes, distances_to
from engine.problems.graphs.sketch import Sketch
from engine.problems.graphs.templates import Template

TEMPLATE = Tool(
    "template", "Template", "Begin from a usual graph.", "shape-outline", "button", form=Template
)
CLAMP = Tool("clamp", "Clamp a label", "Click a dot to hold or free it.", "pin", "click")
TOOLS = (
    Tool("costs", "Type or drag", "Click to type, or drag a cost.", "pencil", "value"),
    Tool("node", "Add a variable", "Click an empty place.", "plus-circle-outline", "click"),
    Tool("edge", "Add an edge", "Drag from one box to another.", "vector-line", "drag"),
    Tool(
        "triple", "Add a factor of three", "Drag through three boxes.", "vector-triangle", "trail"
    ),
    Tool("more", "Add a label", "Click a box to add a label.", "playlist-plus", "click"),
    Tool("fewer", "Remove a label", "Click a dot to remove it.", "playlist-minus", "click"),
    Tool("move", "Move", "Drag a box to another place.", "cursor-move", "drag"),
    CLAMP,
    Tool("delete", "Delete", "Click a box or an edge.", "delete-outline", "click"),
    TEMPLATE,
)

_FORBIDDEN = ("inf", "+inf", "infinity", "∞")


def apply(sketch: Sketch, boxes: Boxes, gesture: Gesture) -> bool:
    """Change the sketch as a gesture asks. Returns whether that changed anything."""
    if gesture.spot:
        return _set(sketch, gesture.spot, gesture.text)
    if not len(gesture.path):
        return False
    tool, start, end = gesture.tool, gesture.path[0], gesture.path[-1]
    dot = boxes.dot_at(start, gesture.radius) if sketch.unaries else None
    if dot is None:
        if tool == "node":
            sketch.add(start)
            _keep_on_canvas(sketch, -1, start)
        elif tool == "delete" and (factor := boxes.factor_at(start, gesture.radius)) is not None:
            del sketch.factors[factor]
        else:
            return False
        _forget_file(sketch)
        return True
    node, label = int(boxes.dot_node[dot]), int(boxes.dot_label[dot])
    other = boxes.node_at(end, gesture.radius)
    if tool == "move" and (start != end).any():
        sketch.places[node] = sketch.places[node] + end - start
        _keep_on_canvas(sketch, node, end)
        return True
    if tool == "clamp":
        sketch.clamped[node] = -1 if sketch.clamped[node] == label else label
        return True
    if tool == "edge" and other is not None and other != node:
        sketch.join([node, other])
    elif tool == "triple":
        sketch.join(_three(boxes, gesture.path, node, other))
    elif tool == "more":
        sketch.add_label(node)
    elif tool == "fewer":
        sketch.remove_label(node, label)
    elif tool == "delete":
        sketch.remove(node)
    else:
        return False
    _forget_file(sketch)
    return True


def _set(sketch: Sketch, spot: str, text: str) -> bool:
    """The spots are named in `pad.py`: a kind, a variable or factor, and a label or entry."""
    kind, *numbers = spot.split()
    owner, entry = map(int, numbers)
    if kind in ("name", "state"):
        before = sketch.notes
        sketch.name(owner, text) if kind == "name" else sketch.name_label(owner, entry, text)
        return sketch.notes != before
    costs = (sketch.unaries[owner] if kind == "unary" else sketch.factors[owner][1]).copy()
    if (cost := _typed(text)) == costs.flat[entry]:
        return False
    costs.flat[entry] = cost
    if kind == "unary":
        sketch.unaries[owner] = costs
    else:
        sketch.factors[owner] = sketch.factors[owner][0], costs
    _forget_file(sketch)
    return True


def _forget_file(sketch: Sketch) -> None:
    """With other costs, tables need not sum to 1, and a file's upper bound means nothing."""
    objective = "energy" if sketch.notes.objective == "probability" else sketch.notes.objective
    sketch.note(objective=objective, upper_bound=math.inf)


def _keep_on_canvas(sketch: Sketch, node: int, cursor: Floats) -> None:
    """The canvas grows only for a box that is put outside it."""
    if sketch.canvas is not None:
        low, high = sketch.canvas.reshape(2, 2)
        margin = len(sketch.unaries[node]) / 2 + 0.7
        if (low <= cursor).all() and (cursor <= high).all():
            sketch.places[node] = sketch.places[node].clip(low + margin, high - margin)


def _three(boxes: Boxes, path: Floats, first: int, last: int | None) -> list[int]:
    """The ends of a trail, and the box on it for which it went furthest out of its way."""
    segments = np.stack([path, np.r_[path[1:], path[-1:]]], axis=1)
    near = distances_to(boxes.dots[:, None], segments).min(axis=1) <= 0.7
    passed = [
        node for node in np.unique(boxes.dot_node[near]).tolist() if node not in (first, last)
    ]
    if last is None or last == first or not passed:
        raise InputError("Drag from one box, through a second, to a third.")
    detours = distances_to(boxes.places[passed][:, None], path[None, [0, -1]])[:, 0]
    return [first, passed[int(detours.argmax())], last]


def _typed(text: str) -> float:
    word = text.strip().lower().replace("−", "-")
    if word in _FORBIDDEN:
        return math.inf
    if not abs(cost := to_number(word, "," if "," in word else ".")) < limits.LARGEST_COST:
        raise InputError(f"{text!r} is not a cost. Type a number, or inf to forbid.")
    return cost
