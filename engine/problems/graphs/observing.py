"""Giving evidence by a click: on a state's dot, or on a variable whose state is then asked for."""

from engine.arrays import Ints
from engine.formats.evidence import by_name
from engine.model import Model
from engine.problems.declarations import Gesture, Prompt, Tool
from engine.problems.graphs.cards import Cards
from engine.problems.graphs.network import Network

OBSERVE = Tool(
    "observe", "Observe", "Click a state to observe it, or to let it go.", "pin", "click"
)

_MOST_LISTED = 30


def prompt_for(
    model: Model, drawing: Cards | Network, clamped: Ints, gesture: Gesture
) -> Prompt | None:
    if isinstance(drawing, Cards) or not len(gesture.path):
        return None
    if (node := drawing.node_at(gesture.path[0], gesture.radius)) is None:
        return None
    notes, count = model.notes, model.label_counts[node]
    states = ", ".join(notes.state_name(node, label) for label in range(min(count, _MOST_LISTED)))
    return Prompt(
        f"Observe {notes.variable_name(node)}",
        f"Type its state, or nothing to let it go: {states}{', …' * int(count > _MOST_LISTED)}",
        notes.state_name(node, clamped[node]) if clamped[node] >= 0 else "",
    )


def apply(model: Model, drawing: Cards | Network, clamped: Ints, gesture: Gesture) -> Ints | None:
    """The observed label of each variable after a click; None if that changes nothing."""
    if not len(gesture.path):
        return None
    changed = clamped.astype(int)
    if isinstance(drawing, Cards):
        if hit := drawing.state_at(gesture.path[0]):
            node, label = hit
            changed[node] = -1 if clamped[node] == label else label
    elif (found := drawing.node_at(gesture.path[0], gesture.radius)) is not None:
        typed = gesture.text.strip()
        changed[found] = by_name(model, [(found, typed)])[found] if typed else -1
    return changed if (changed != clamped).any() else None
