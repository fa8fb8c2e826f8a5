"""The views of restoration. Images are (channels, height, width), from 0 to 255."""

import numpy as np

from engine.algorithm.declarations import MARGINALS
from engine.arrays import Array, Bools, Bytes
from engine.pictures import colours
from engine.pictures.layers import ColourBar, Image, Picture
from engine.problems.declarations import View

RESTORED = View(
    "restored",
    "Restored",
    "The image that the labels make.",
    display=("beside",),
    editable=True,
)
REMOVED = View("removed", "Removed", "The input less the result. It should look like mere noise.")
ERROR = View("error", "Error", "The result less the clean image.")
MEAN = View(
    "mean",
    "Mean",
    "Each pixel's levels, weighted by their marginals. Held at one temperature, annealing gives "
    "the mean of its samples.",
    needs=(MARGINALS,),
    display=("beside",),
    shows_state=True,
)


def rgb(image: Array) -> Bytes:
    pixels = np.moveaxis(image.round().astype(np.uint8), 0, 2)
    return np.ascontiguousarray(pixels if len(image) == 3 else pixels.repeat(3, axis=2))


def result_layer(image: Array) -> Image:
    return Image(rgb(image), values=image.mean(axis=0), value_name="value", is_nodes=True)


def input_layer(image: Bytes, missing: Bools) -> Image:
    """To the left of the result, whose pixels thus keep their own coordinates."""
    pixels = rgb(image)
    pixels[missing] = colours.SKY
    values = np.where(missing, np.nan, image.mean(axis=0))
    return Image(pixels, (-input_offset(missing.shape[1]), 0), values=values, value_name="input")


def input_offset(width: int) -> int:
    return width + max(width // 30, 1)


def difference_picture(difference: Array, title: str, caption: str) -> Picture:
    """Of each pixel's channels, that with the largest difference."""
    values = np.take_along_axis(difference, abs(difference).argmax(axis=0)[None], 0)[0]
    top = max(float(np.ceil(np.nanquantile(abs(values), 0.995))), 1)
    bar = ColourBar(title, "signed", -top, top)
    image = Image(colours.shade(values, bar), values=values, value_name=title, is_nodes=True)
    return Picture((image,), bar, caption)
