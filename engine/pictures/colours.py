"""Colours that people with colour blindness can tell apart."""

import colorsys
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Array, Bytes, frozen
from engine.pictures.layers import Colour, ColourBar, Swatches

BLUE: Colour = (0, 114, 178)
ORANGE: Colour = (230, 159, 0)
GREEN: Colour = (0, 158, 115)
PINK: Colour = (204, 121, 167)
SKY: Colour = (86, 180, 233)
RED: Colour = (213, 94, 0)
YELLOW: Colour = (240, 228, 66)
GREY: Colour = (128, 132, 140)

#: Okabe and Ito's palette.
DISTINCT = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW)

#: The same, adjusted to show as thin curves on both a dark and a light ground.
_CURVES = ((58, 148, 220), (230, 150, 0), (0, 168, 122), PINK, RED)

#: Evenly spaced stops. "ordered" follows viridis and "heat" magma; "signed" is grey in the middle.
_STOPS = {
    "ordered": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "heat": "000004 1c1044 4f127b 812581 b5367a e55064 fb8761 fec287 fcfdbf",
    "signed": "0b4f8a 4393c3 e4e4e4 e08214 9c3d00",
    "relief": "10141c 222b3a 384556 56646c 7f8574",
    "grey": "000000 ffffff",
}


@cache
def ramp(colour_map: str) -> Bytes:
    """A colour map as 256 RGBA rows."""
    stops = np.array([list(bytes.fromhex(stop + "ff")) for stop in _STOPS[colour_map].split()])
    at, known = np.linspace(0, 1, 256), np.linspace(0, 1, len(stops))
    table = np.column_stack([np.interp(at, known, channel) for channel in stops.T])
    return frozen(table.round().astype(np.uint8))


def shade(values: ArrayLike, bar: ColourBar) -> Bytes:
    """An RGBA colour for each value. NaN is grey."""
    share = (np.asarray(values, np.float32) - bar.low) / ((bar.high - bar.low) or 1.0)
    index = (np.clip(np.nan_to_num(share), 0, 1) * 255).astype(np.uint8)
    colours = _look_up(ramp(bar.colour_map), index)
    colours[np.isnan(share)] = rgba(GREY)
    return colours


def label_colour(label: int) -> Colour:
    """The colour of a label that is a name, not a quantity."""
    if label < len(DISTINCT):
        return DISTINCT[label]
    red, green, blue = colorsys.hls_to_rgb(label * 0.381966 % 1, 0.4 + 0.15 * (label % 3), 0.6)
    return int(255 * red), int(255 * green), int(255 * blue)


def curve_colour(index: int) -> Colour:
    """The colour of a run, or of a curve in a chart."""
    return _CURVES[index] if index < len(_CURVES) else label_colour(index + 2)


def label_colours(labels: Array) -> Bytes:
    """An RGBA colour for each label."""
    count = int(labels.max(initial=0)) + 1
    return _look_up(np.array([rgba(label_colour(label)) for label in range(count)]), labels)


def numbered_swatches(count: int) -> Swatches:
    """The legend of `label_colours`."""
    return Swatches(tuple((f"label {label}", label_colour(label)) for label in range(count)))


def rgba(colour: Colour, opacity: ArrayLike = 1.0) -> Bytes:
    """One colour as RGBA, with a row for each opacity if there are several."""
    alpha = np.clip(np.asarray(opacity, float), 0, 1)
    result = np.empty((*alpha.shape, 4), np.uint8)
    result[..., :3], result[..., 3] = colour, np.round(255 * alpha)
    return result


def _look_up(table: Bytes, index: Array) -> Bytes:
    return table.view(np.uint32)[:, 0].take(index)[..., None].view(np.uint8)
