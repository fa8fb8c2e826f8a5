"""The views of a segmentation. One unit of a picture is a pixel at the working scale."""

import numpy as np

from engine.arrays import Array, Bools, Bytes, Floats
from engine.pictures.colours import rgba
from engine.pictures.layers import Image, Layer, Lines, Texts
from engine.problems.declarations import View
from engine.problems.segmentation import mixtures
from engine.problems.segmentation.box import Box

REGIONS = View(
    "regions",
    "Regions",
    "The labels over the photograph. Paint where one is wrong, and the result follows.",
    display=("opacity",),
    editable=True,
)
CUT_OUT = View("cut-out", "Cut-out", "The photograph without the first label.", editable=True)
COLOURS = View(
    "colours",
    "Colour models",
    "The colours that each label has learnt, and the label that they alone give to each pixel.",
    editable=True,
)
DATA = View(
    "data",
    "Data term",
    "The label that each pixel prefers by its colour and place, before its neighbours have a say.",
    editable=True,
)

#: A lead of this much in cost shows a label's colour at half its strength.
_CLEAR_LEAD = 3.0
_UNDECIDED = 48


def tinted(photograph: Bytes, labels: Array, colours: Bytes, opacity: float) -> Bytes:
    strength = round(256 * opacity)
    tints = (colours.astype(np.uint16) * strength).take(labels, axis=0)
    shown = ((photograph * np.uint16(256 - strength) + tints) >> 8).astype(np.uint8)
    edge = outline(labels)
    shown[edge] = colours[labels[edge]] // 2 + 128
    return shown


def preferences(costs: Array, colours: Bytes, labels: Array) -> tuple[Bytes, Array]:
    """Each pixel in the colour of its cheapest row of `costs`, and that row's lead.

    The outline of the result, `labels`, is drawn over it.
    """
    least, second = np.partition(costs, 1, axis=0)[:2]
    lead = second - least
    strength = (1 - _CLEAR_LEAD / (lead + _CLEAR_LEAD))[..., None]
    shown = (colours[costs.argmin(axis=0)] * strength + _UNDECIDED * (1 - strength)).astype("u1")
    shown[outline(labels)] = 255
    return shown, lead


def palettes(fitted: list[Floats], names: list[str], shape: tuple[int, ...]) -> list[Layer]:
    """Beside the photograph, a bar for each label: its components' colours, by their weights."""
    height, width = shape
    room = height / max(len(fitted), 3)
    left, length, grain = 1.04 * width, 0.4 * height, 200
    thickness = max(round(0.45 * room / length * grain), 1)
    layers: list[Layer] = []
    for row, mixture in enumerate(fitted):
        weights, means = mixtures.components(mixture)
        order = np.argsort(means.sum(axis=1))
        along = np.searchsorted(np.cumsum(weights[order]), (np.arange(grain) + 0.5) / grain)
        bar = np.tile(means[order][along].clip(0, 255).astype(np.uint8), (thickness, 1, 1))
        layers.append(Image(bar, (left, (row + 0.4) * room), length / grain))
    places = [(left + length / 2, (row + 0.25) * room) for row in range(len(fitted))]
    return [*layers, Texts(np.array(places), tuple(names))]


def frame(box: Box, shape: tuple[int, ...]) -> Lines:
    across, down = (box.left, box.right, box.right, box.left), (box.top, box.bottom)
    corners = np.column_stack([across, np.repeat(down, 2)]) * np.divide(shape, box.size)[::-1]
    return Lines(np.stack([corners, np.roll(corners, 1, axis=0)], axis=1), rgba((255, 60, 170)), 2)


def outline(labels: Array) -> Bools:
    """The pixels that have a neighbour with another label."""
    found = np.zeros(labels.shape, bool)
    for mine, values in ((found, labels), (found.T, labels.T)):
        differs = values[1:] != values[:-1]
        mine[1:] |= differs
        mine[:-1] |= differs
    return found
