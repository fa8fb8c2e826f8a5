"""The files of restoration."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.images import read_rgba, stored_as
from engine.problems.pixels import check_sizes

SAME_SIZE = "A mask or a clean image must have the size of the image."


def read_inputs(files: Mapping[str, Path]) -> dict[str, Array]:
    path = files["image"]
    pixels, (is_grey, has_alpha) = read_rgba(path), stored_as(path)
    inputs = {"image": pixels[..., 0].copy() if is_grey else pixels[..., :3].copy()}
    if has_alpha:
        inputs["alpha"] = pixels[..., 3].copy()
    others = {key: read_rgba(files[key]) for key in ("mask", "clean") if key in files}
    check_sizes({str(path): pixels} | {str(files[key]): others[key] for key in others}, SAME_SIZE)
    if "clean" in others:
        inputs["clean"] = others["clean"][..., :3].copy()
    if "mask" in others:
        inputs["mask"] = _marked(others["mask"])
        if inputs["mask"].all():
            raise InputError(
                f"{files['mask']}: it marks every pixel as missing. Make the known ones black."
            )
    return inputs


def _marked(pixels: Array) -> Array:
    """Paint on a clear ground, or else what is over half as bright as the brightest pixel."""
    if pixels[..., 3].min() < 128:
        return (pixels[..., 3] >= 128).astype(np.uint8)
    strength = pixels[..., :3].max(axis=2)
    return (strength > strength.max() // 2).astype(np.uint8)
