"""Points from a table, or from a folder of small images."""

from pathlib import Path

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.images import IMAGE_SUFFIXES, read_image, read_images
from engine.formats.points import read_points
from engine.memory import require_memory
from engine.problems.pixels import check_sizes
from engine.problems.texts import from_text

MOST_PIXELS = 128 * 128
_ONE_SIZE = "Make all the images the same size."


def read_point_set(path: Path, columns: str) -> dict[str, Array]:
    """The inputs "points", the texts "source" and "description", and for images their "shape"."""
    if path.is_dir():
        images = _read_folder(path)
        inputs = {"points": images.reshape(len(images), -1), "shape": np.array(images.shape[1:])}
        height, width = images.shape[1:3]
        description = f"{len(images):,} images of {width}×{height} pixels, in order of name."
    else:
        table = read_points(path, columns)
        inputs, description = {"points": table.values}, table.description
    return inputs | {"source": from_text(str(path)), "description": from_text(description)}


def _read_folder(folder: Path) -> Array:
    """(n, height, width), with a last axis of 3 if any image has colour."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be read ({error.strerror or error}).") from None
    paths = [path for path in paths if not path.name.startswith(".")]
    if not paths:
        raise InputError(f"{folder}: it holds no images. Choose a folder of small PNG files.")
    height, width, _ = (first := read_image(paths[0])).shape
    if height * width > MOST_PIXELS:
        raise InputError(
            f"{paths[0]}: it is {width}×{height}, and each image is one point of at most "
            f"{MOST_PIXELS:,} pixels. Make the images smaller."
        )
    require_memory(30.0 * len(paths) * height * width, str(folder), "Use fewer or smaller images.")
    for path in paths:  # one at a time, in case some are large
        check_sizes({paths[0].name: first, str(path): read_image(path)}, _ONE_SIZE)
    images = np.stack(read_images(paths))
    return images[..., 0] if (images == images[..., :1]).all() else images
