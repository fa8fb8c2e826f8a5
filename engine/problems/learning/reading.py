"""Points from a table, or from a folder of small images."""

from pathlib import Path

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.columns import Column
from engine.formats.images import IMAGE_SUFFIXES, read_image, read_images
from engine.formats.points import PointTable, read_points
from engine.memory import require_memory
from engine.problems.declarations import Inputs
from engine.problems.pixels import check_sizes
from engine.problems.texts import as_text, from_text

MOST_PIXELS = 128 * 128
_ONE_SIZE = "Make all the images the same size."


def read_point_set(path: Path, columns: str, array: str) -> dict[str, Array]:
    """The inputs "points", the texts "source", "description" and "warning", and whichever there
    are of the columns "ids" and "classes" and of an image's "shape".
    """
    table = _read_folder(path) if path.is_dir() else read_points(path, columns, array, images=True)
    texts = {"source": str(path), "description": table.description, "warning": table.warning}
    for key, column in (("ids", table.ids), ("classes", table.classes)):
        if column:
            texts[key] = "\n".join(cell.replace("\n", " ") for cell in (column.name, *column.cells))
    inputs: dict[str, Array] = {key: from_text(text) for key, text in texts.items() if text}
    if table.image_shape:
        inputs["shape"] = np.array(table.image_shape)
    return inputs | {"points": table.values}


def stored_column(inputs: Inputs, key: str) -> Column | None:
    """The "ids" or "classes" of `read_point_set`, if there is one for each point."""
    name, *cells = as_text(inputs, key).split("\n")
    return (
        Column(name, cells) if cells and len(cells) == len(np.asarray(inputs["points"])) else None
    )


def _read_folder(folder: Path) -> PointTable:
    """The images have a last axis of 3 if any of them has colour."""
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
    images = images[..., 0] if (images == images[..., :1]).all() else images
    return PointTable(
        images.reshape(len(images), -1),
        f"{len(images):,} images of {width}×{height} pixels, in order of name.",
        Column("file", [path.name for path in paths]),
        image_shape=images.shape[1:],
    )
