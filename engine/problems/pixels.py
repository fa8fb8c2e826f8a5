"""What problems on photographs share: sizes, scales, and differences between neighbours."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Array, Bytes, Floats, Ints
from engine.errors import InputError

Shape = tuple[int, ...]


def scaled_shape(shape: Shape, scale: float) -> tuple[int, int]:
    return max(round(shape[0] * scale), 1), max(round(shape[1] * scale), 1)


def round_scale(scale: float) -> float:
    """A scale of at most 1 with two significant digits, as someone would type it."""
    return min(round(scale, 1 - math.floor(math.log10(scale))), 1.0)


def resized(image: Bytes, shape: Shape) -> Bytes:
    """A grey or colour image at another (height, width), smoothed as far as that needs."""
    from PIL import Image

    if image.shape[:2] == shape[:2]:
        return image
    size, smooth = (shape[1], shape[0]), Image.Resampling.BILINEAR
    return np.asarray(Image.fromarray(image).resize(size, smooth, reducing_gap=3))


def pixel_name(node: int, width: int) -> str:
    return f"pixel x = {node % width}, y = {node // width}"


def covering(length: int, other: int) -> Ints:
    """For each of `length` pixels, the one under its centre when the same line has `other`."""
    return (2 * np.arange(length) + 1) * other // (2 * length)


def resampled(values: Array, shape: Shape) -> Array:
    """A map at another (height, width), with no value mixed from two."""
    return values[covering(shape[0], values.shape[0])][:, covering(shape[1], values.shape[1])]


def neighbour_differences(image: Array, down: int, right: int) -> Floats:
    """Each pixel's colour less its neighbour's, in the order of `grid_scopes`."""
    height, width = image.shape[:2]
    columns = max(width - abs(right), 0)
    first = image[: height - down, max(-right, 0) :][:, :columns]
    return np.subtract(first, image[down:, max(right, 0) :][:, :columns], dtype=np.float64)


def check_sizes(images: Mapping[str, Array], advice: str) -> None:
    """Refuse images, given by their names, that are not all of the first one's size."""
    (first, (height, width)), *others = ((name, each.shape[:2]) for name, each in images.items())
    for name, size in others:
        if size != (height, width):
            raise InputError(
                f"The sizes differ: {name} is {size[1]}x{size[0]}, but {first} is "
                f"{width}x{height}. {advice}"
            )
