"""Playing by hand on any problem's model: the tools, and the move that a gesture means."""

import dataclasses
import itertools

import numpy as np

from engine.algorithm.contract import AnyAlgorithm
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.model import Model
from engine.pictures.colours import DISTINCT, label_colour
from engine.pictures.layers import Image, Picture, Points, Swatches
from engine.problems.declarations import Gesture, Sight, Tool, View
from engine.problems.graphs.boxes import Boxes, distances_to
from engine.problems.graphs.problem import DIAGRAM, ModelProblem
from engine.problems.problem import AnyProblem
from engine.problems.views import draw
from engine.solvers.dual.workings.costs import Costs, finite, least_for
from engine.solvers.hand import moves, players
from engine.solvers.hand.moves import RULES, HandMove, Labelling, Shift, Update

#: They are no solvers to choose or to race, but a workspace names them as it does those.
PLAYERS: dict[str, type[AnyAlgorithm]] = {k.name: k for k in (players.Mover, players.Painter)}
MOVES, LABELS, written = players.MOVES, players.LABELS, moves.written

_AMOUNTS = ("all", "half", "1", "all labels")
LABEL = Tool(
    "label", "Choose", "Click a label to choose it.", "cursor-default-click-outline", "click"
)
SHIFT = Tool(
    "shift",
    "Move cost",
    "Drag dot to edge, or back.",
    "swap-horizontal",
    "drag",
    choices=_AMOUNTS,
)
UPDATE = Tool("update", "Update", "Click an edge to update it.", "sync", "click", choices=(*RULES,))
PAINT = Tool("paint", "Paint labels", "Drag to paint.", "brush", "stroke", True)
_CYCLE = dataclasses.replace(LABEL, help="Click a variable to change it.")
TOOLS = (LABEL, SHIFT, UPDATE, PAINT)

#: More variables than this are played only if they are the pixels of an image.
_MOST_DOTS = 200


def player_for(problem: AnyProblem) -> type[AnyAlgorithm] | None:
    """None if the problem cannot be played."""
    model = problem.task
    if problem.incomplete or not isinstance(model, Model):
        return None
    if DIAGRAM in problem.views:
        return players.Mover
    return players.Painter if model.grid or model.variable_count <= _MOST_DOTS else None


def tools_for(problem: AnyProblem, view: View) -> tuple[Tool, ...]:
    if view == DIAGRAM:
        return (LABEL, SHIFT, UPDATE) if problem.task.factor_count else (LABEL,)
    if not problem.task.grid or DIAGRAM in problem.views:
        return (_CYCLE,)
    return (_CYCLE, PAINT) if problem.task.variable_count <= _MOST_DOTS else (PAINT,)


def paints(problem: AnyProblem) -> Swatches:
    """The labels for the brush. Many are taken to be quantities, and run from dark to light."""
    counts, own = problem.task.label_counts, problem.label_swatches()
    if len(own.entries) == (count := int(counts.max())):
        return own
    names = [problem.label_name(int(counts.argmax()), label) for label in range(count)]
    greys = [(grey, grey, grey) for grey in np.linspace(0, 255, count).astype(int).tolist()]
    shades = greys if count > len(DISTINCT) else map(label_colour, range(count))
    return Swatches(tuple(zip(names, shades, strict=True)))


def move_for(
    problem: AnyProblem, view: View, gesture: Gesture, labels: Ints, dual: Floats
) -> HandMove | None:
    """None if the gesture means nothing, or chooses labels that are chosen already."""
    if not len(gesture.path):
        return None
    if gesture.tool in (SHIFT.key, UPDATE.key):
        if not (isinstance(problem, ModelProblem) and view == DIAGRAM):
            raise InputError("Costs are moved in the Costs view of a small model.")
        if gesture.tool == SHIFT.key:
            return _shift(Costs(problem.task, dual), problem.boxes, gesture)
        factor = problem.boxes.factor_at(gesture.path[0], gesture.radius)
        return None if factor is None else Update(factor, gesture.label)
    picture = draw(problem, view, Sight(labels, display=gesture.display))
    counts, label = problem.task.label_counts, gesture.label
    if (dots := _dots_of(picture, counts)) is not None:
        distances = np.linalg.norm(dots.positions - gesture.path[0], axis=1)
        reach = max(2 * gesture.radius, 0.7)
        if distances.min() > reach or dots.nodes is None:
            return None
        nodes = dots.nodes[[distances.argmin()]]
        label = int(distances.argmin() - counts[: nodes[0]].sum())
    elif gesture.tool == PAINT.key:
        nodes = _nodes_under(picture, gesture.path, gesture.radius)
    elif len(nodes := _nodes_under(picture, gesture.path, gesture.radius, nearest=True)):
        label = int((labels[nodes[0]] + 1) % counts[nodes[0]])
    nodes = nodes[(labels[nodes] != label) & (label < counts[nodes])]
    return Labelling(label, nodes) if len(nodes) else None


def _shift(costs: Costs, boxes: Boxes, gesture: Gesture) -> Shift | None:
    """A label gives all that it costs, or takes the least of its links."""
    ends, radius = gesture.path[[0, -1]], gesture.radius
    start, end = (boxes.dot_at(point, radius) for point in ends)
    if (dot := end if start is None else start) is None:
        return None
    model, node, gives = costs.model, int(boxes.dot_node[dot]), start is not None
    own = model.graph.slot_factor[costs.slots_of(node)]
    if start is not None and end is not None:  # towards another box, so to the edge between them
        other = boxes.dot_node[end]
        factor = next((int(c) for c in own if other != node and other in model.scope(c)), None)
    else:
        factor = boxes.factor_at(ends[int(gives)], 2 * radius, among=own)
    if factor is None:
        return None
    place = model.scope(factor).tolist().index(node)
    amounts = finite(-costs.node(node) if gives else least_for(costs.kept(factor), place))
    if (amount := _AMOUNTS[gesture.label]) != "all labels":
        amounts = np.full_like(amounts, -1 if gives else 1) if amount == "1" else amounts
        is_hit = np.arange(len(amounts)) == boxes.dot_label[dot]
        amounts = amounts * (is_hit & (costs.unary(node) < np.inf)) / (1 + (amount == "half"))
    return Shift(factor, node, amounts)


def _dots_of(picture: Picture, counts: Ints) -> Points | None:
    """The layer that has a dot for each label of each variable, if there is one."""
    owners = (x for x in picture.layers if isinstance(x, Points) and x.nodes is not None)
    alike = (layer for layer in owners if len(layer.positions) == counts.sum() > len(counts))
    order = np.arange(len(counts))
    return next((x for x in alike if np.array_equal(x.nodes, order.repeat(counts))), None)  # type: ignore[arg-type]


def _nodes_under(picture: Picture, path: Floats, radius: float, nearest: bool = False) -> Ints:
    for layer in picture.layers:
        if isinstance(layer, Image) and layer.is_nodes:
            size, shape = layer.pixel_size, layer.pixels.shape[:2]
            return _pixels_under(
                shape, (path - layer.origin) / size, 0 if nearest else radius / size
            )
    dots = [x for x in picture.layers if isinstance(x, Points) and x.nodes is not None]
    if not dots or picture.three_d:
        raise InputError("This view does not show the variables. Choose labels in the first one.")
    nodes = np.concatenate([layer.nodes for layer in dots if layer.nodes is not None])
    places = np.concatenate([layer.positions for layer in dots])[nodes >= 0]
    distances = distances_to(places[:, None], _segments(path)).min(axis=1)
    reach = min(distances.min(initial=np.inf), 2 * radius) if nearest else radius
    return np.unique(nodes[nodes >= 0][distances <= reach])[: 1 if nearest else None]


def _pixels_under(shape: tuple[int, ...], path: Floats, radius: float) -> Ints:
    """Those whose centres a stroke covers, and those that its middle passes through."""
    covered, limit = np.zeros(shape, bool), shape[::-1]
    for segment in _segments(path):
        left, top = np.floor(segment.min(axis=0) - radius).clip(0, limit).astype(int)
        right, bottom = np.ceil(segment.max(axis=0) + radius).clip(0, limit).astype(int)
        centres = np.moveaxis(np.mgrid[top:bottom, left:right][::-1], 0, -1) + 0.5
        distances = distances_to(centres[..., None, :], segment[None])[..., 0]
        covered[top:bottom, left:right] |= distances <= max(radius, 0.5)
    inside = ((path >= 0) & (path < limit)).all(axis=1)
    covered[tuple(path[inside].astype(int).T[::-1])] = True
    return np.flatnonzero(covered)


def _segments(path: Floats) -> Floats:
    return np.array(list(itertools.pairwise([*path, path[-1]])))
