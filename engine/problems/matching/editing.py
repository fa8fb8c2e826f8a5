"""Adding, dragging and deleting points."""

import numpy as np

from engine.arrays import Array, Floats
from engine.problems.declarations import Gesture, Inputs, Tool
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.features import KEYS
from engine.problems.matching.inputs import LEAST_POINTS, SIDES, UNKNOWN, array
from engine.problems.matching.layout import Pane

TOOLS = (
    Tool("drag", "Move a point", "Drag a point of either set.", "cursor-move", "drag"),
    Tool("add", "Add a point", "Click on the left or right to add a point.", "plus", "click"),
    Tool("delete", "Delete a point", "Click on a point to delete it.", "delete", "click"),
)
#: A point that is added by hand has no looks, and so no candidates.
FEATURE_TOOLS = tuple(tool for tool in TOOLS if tool.key != "add")


def edited(
    inputs: Inputs, shown: tuple[Floats, Floats], panes: tuple[Pane, Pane], gesture: Gesture
) -> Inputs | None:
    """The inputs after a gesture in the side-by-side view, where the points are at `shown`."""
    start = gesture.path[0]
    truth = array(inputs, "truth") if "truth" in inputs else None
    if gesture.tool == "add":
        side = int(start[0] > 0)
        points = np.vstack([array(inputs, SIDES[side]), panes[side].point_at(start)])
        if truth is not None and side == 0:
            truth = np.append(truth, UNKNOWN)
    else:
        distances = [np.linalg.norm(places - start, axis=1) for places in shown]
        side = int(distances[1].min() < distances[0].min())
        row, points = int(distances[side].argmin()), array(inputs, SIDES[side]).astype(float)
        if distances[side][row] > gesture.radius:
            return None
        if gesture.tool == "drag":
            points[row] += (gesture.path[-1] - start) / panes[side].scale
        elif len(points) <= LEAST_POINTS:
            return None
        else:
            points = np.delete(points, row, axis=0)
            truth = None if truth is None else _without(truth, side, row)
            if KEYS[0] in inputs:
                inputs = {**inputs, **_candidates_without(inputs, side, row)}
    return {**inputs, SIDES[side]: points, **({} if truth is None else {"truth": truth})}


def _candidates_without(inputs: Inputs, side: int, row: int) -> Inputs:
    if side == 0:
        return {key: np.delete(array(inputs, key), row, axis=0) for key in KEYS}
    rows, unlikeness, maps = (array(inputs, key) for key in KEYS)
    tables = np.maximum(rows - (rows >= row), 0), np.where(rows == row, np.inf, unlikeness), maps
    return dict(zip(KEYS, tables, strict=True))


def _without(truth: Array, side: int, row: int) -> Array:
    if side == 0:
        return np.delete(truth, row)
    return np.where(truth == row, UNMATCHED, truth - (truth > row))
