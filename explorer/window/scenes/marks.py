"""Fitting a picture's dots, lines and texts, whose sizes are in pixels, to its room."""

import dataclasses

import numpy as np

from engine.pictures.colours import GREY, rgba
from engine.pictures.layers import ColourBar, Layer, Lines, Picture, Points, Texts, is_empty
from explorer.window.scenes.camera import Camera

#: The view for which problems choose their sizes.
_USUAL_VIEW = (680, 380)
_SMALLEST_TEXT, _SMALLEST_RIMMED = 5.5, 5.0
#: Texts that have less room than this would run together. They appear on zooming in.
_CROWDED_TEXT = 3.8
#: More lines than this would be slow, and a blot, if they were wider.
_MOST_WIDENED = 2000


def has_something(layer: Layer) -> bool:
    """Whether it gives a surface anything to draw. Texts are the overlay's."""
    return not isinstance(layer, Texts) and not is_empty(layer)


def growth(picture: Picture, camera: Camera, size: tuple[int, int], type_scale: float = 1) -> float:
    """How much larger than usual to draw the marks. It moves in steps, as each means a redraw.

    Marks that are part of a layout, or that tile a surface, keep their proportion to the picture.
    Loose dots grow more slowly, so that zooming pulls them apart; but as far as there is room,
    they keep up with type that is `type_scale` times its usual size.
    """
    ratio = camera.scale(size) * camera.zoom / camera.scale(_USUAL_VIEW)
    dots = [layer for layer in picture.layers if isinstance(layer, Points)]
    if picture.three_d and all(layer.symbol == "square" for layer in dots):
        ratio = min(ratio, 8)
    elif not dots:
        ratio = max(np.clip(ratio**0.5, 0.8, 1.4), min(ratio, type_scale))
    elif picture.extent and any(isinstance(layer, Texts) for layer in picture.layers):
        ratio = np.clip(ratio, 0.3, 3)
    else:
        ratio = max(np.clip(ratio**0.5, 0.7, 1.8), min(ratio, type_scale))
    return float(2 ** (round(12 * np.log2(ratio)) / 12))


def fitted(picture: Picture, factor: float) -> Picture:
    """With its marks enlarged. Dots on a colour scale get rims: its ends vanish on a ground."""
    layers: list[Layer] = []
    for layer in picture.layers:
        if isinstance(layer, Texts):
            if (points := factor * layer.size) >= _CROWDED_TEXT:
                layers.append(dataclasses.replace(layer, size=max(points, _SMALLEST_TEXT)))
        elif isinstance(layer, Points):
            size = factor * layer.size
            shaded = isinstance(picture.legend, ColourBar) and layer.nodes is not None
            if shaded and np.all(np.asarray(size) >= _SMALLEST_RIMMED):
                layers.append(Points(layer.positions, rgba(GREY), size + 2, layer.symbol))
            layers.append(dataclasses.replace(layer, size=size))
        elif isinstance(layer, Lines) and len(layer.segments) <= _MOST_WIDENED:
            layers.append(dataclasses.replace(layer, width=layer.width * min(max(factor, 1), 2)))
        else:
            layers.append(layer)
    return dataclasses.replace(picture, layers=tuple(layers))
