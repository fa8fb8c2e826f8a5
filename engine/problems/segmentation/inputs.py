"""The files of a segmentation, and the inputs that they give."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bytes
from engine.errors import InputError
from engine.formats.images import IMAGE_SUFFIXES, read_image, read_rgba
from engine.pictures.colours import label_colour
from engine.problems.declarations import Input, Inputs
from engine.problems.pixels import check_sizes
from engine.problems.segmentation.scribbles import read_strokes
from engine.problems.segmentation.truth import read_truth

SAME_SIZE = "Paint the scribbles on an image of the photograph's size."
SAME_TRUTH = "The truth must have the photograph's size."

FILES = (
    Input("image", "Photograph", "The image to cut into regions.", IMAGE_SUFFIXES),
    Input(
        "scribbles",
        "Scribbles",
        "Of the same size. Each colour is a label; black or clear is unmarked.",
        IMAGE_SUFFIXES,
        required=False,
    ),
    Input(
        "truth",
        "Truth",
        "A mask to score against: the object white, the rest black; 128 is undecided.",
        (*IMAGE_SUFFIXES, ".npy"),
        required=False,
        positional=False,
    ),
)


def read_inputs(files: Mapping[str, Path]) -> Inputs:
    inputs = {"image": (image := read_image(files["image"]))}
    if path := files.get("scribbles"):
        scribbles = read_rgba(path)
        check_sizes({str(files["image"]): image, str(path): scribbles}, SAME_SIZE)
        try:
            inputs["strokes"], inputs["colours"] = read_strokes(scribbles)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    else:
        inputs["names"] = np.array(["background", "object"])
    if path := files.get("truth"):
        inputs["truth"] = read_truth(path, colours_for(2, inputs.get("colours", ())))
        check_sizes({str(files["image"]): image, str(path): inputs["truth"]}, SAME_TRUTH)
    return inputs


def colours_for(count: int, given: ArrayLike) -> Bytes:
    """The labels' colours, with new ones for those that have none."""
    colours = np.array(given, np.uint8).reshape(-1, 3).tolist()
    unused = [own for label in range(count) if (own := [*label_colour(label)]) not in colours]
    return np.array(colours + unused[: max(count - len(colours), 0)], np.uint8)
