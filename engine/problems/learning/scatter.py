"""Points of any dimension, placed in a plane or in space."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.learning.points import PointSet
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Points, Texts

#: How many sources are joined by a line, and how many are labelled with their weight.
_JOINED, _LABELLED = 40, 4


class Frame:
    """The points' own coordinates where they fit in `size` (2 or 3), else their principal axes."""

    def __init__(self, task: PointSet, size: int) -> None:
        self.projects = task.dimension > size
        self.axes = np.eye(task.dimension, size)
        if self.projects and task.count:
            leading = np.linalg.svd(task.scaled, full_matrices=False)[2][:size]
            self.axes[:, : len(leading)] = leading.T
        if size == 2:
            self.axes[:, 1] *= -1  # y runs down in a picture
        far = np.abs(task.centre).max() > 1e3 * task.unit  # too far for single precision
        self.origin = task.centre * (self.projects or far)

    def place(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes

    def lift(self, places: Floats) -> Floats:
        """The points that lie at these places, in the frame's plane."""
        return places @ self.axes.T + self.origin


def dot_size(count: int) -> float:
    return float(np.clip(110 / np.sqrt(max(count, 1)), 4, 10))


def arrows(tails: Floats, tips: Floats) -> Floats:
    """Segments from `tails` to `tips`, with heads that lie in the plane of the first two axes."""
    back = tails - tips
    lengths = np.hypot.reduce(back, axis=1, keepdims=True)  # squares could overflow
    longest = 0.012 * np.ptp(np.vstack([tails, tips]), axis=0).max()
    back = back * np.minimum(0.35, longest / np.maximum(lengths, longest or 1))
    across = np.zeros_like(back)
    across[:, 0], across[:, 1] = -0.4 * back[:, 1], 0.4 * back[:, 0]
    starts = np.vstack([tails, tips + back + across, tips + back - across])
    return np.stack([starts, np.tile(tips, (3, 1))], axis=1)


def heaviest(weights: Floats, most: int) -> Ints:
    """The inputs that count, heaviest first."""
    order = np.argsort(-np.abs(weights), kind="stable")[:most]
    return order[np.abs(weights[order]) > 1e-4]


def source_layers(inputs: Floats, output: Floats, weights: Floats) -> tuple[Layer, ...]:
    """Rings around the inputs that one output is mixed from, as large as their weights."""
    used = heaviest(weights, _JOINED)
    shares = np.abs(weights[used]) / np.abs(weights).max()
    tints = np.where(
        weights[used, None] > 0, colours.rgba(colours.GREEN), colours.rgba(colours.PINK)
    )
    spokes = np.stack([inputs[used], np.broadcast_to(output, inputs[used].shape)], axis=1)
    layers: tuple[Layer, ...] = (
        Lines(spokes, tints, 1.5),
        Points(inputs[used], tints, 9 + 15 * np.sqrt(shares), "ring"),
        Points(output[None], None, 11, "x"),
    )
    if len(output) == 3:
        return layers
    room = 0.04 * np.ptp(inputs, axis=0).max()
    named: list[int] = []
    for source in used[:_LABELLED]:
        if np.all(np.any(np.abs(inputs[named] - inputs[source]) > [2 * room, room], axis=1)):
            named.append(source)
    above = inputs[named] - [0, room]
    return (*layers, Texts(above, tuple(f"{weight:.0%}" for weight in weights[named]), bold=True))


def sources_in_words(weights: Floats, count: int) -> str:
    """As in "3 inputs: 61% of no. 12, …". An index of `count` is a new point itself."""
    used = heaviest(weights, len(weights))
    names = (f"{weights[j]:.0%} of {'itself' if j == count else f'no. {j}'}" for j in used[:3])
    inputs = f"{len(used):,} inputs" if len(used) != 1 else "1 input"
    return f"{inputs}: {', '.join(names)}{' and more' if len(used) > 3 else ''}"
