"""A problem's inputs from arrays. They pass through files, and so through the same checks."""

import tempfile
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.images import write_image
from engine.options import Options
from engine.problems.declarations import Input, Inputs
from engine.problems.problem import AnyProblem
from engine.problems.segmentation.inputs import colours_for


def read_given(kind: type[AnyProblem], given: Mapping[str, Any], options: Options) -> Inputs:
    """Each input is a path or an array."""
    files = {key: Path(value) for key, value in given.items() if isinstance(value, str | PathLike)}
    if len(files) == len(given):
        return kind.read(files, options)
    strokes: dict[str, Array] = {}
    with tempfile.TemporaryDirectory() as folder:
        written = {}
        for slot in kind.input_files:
            if slot.key in files or slot.key not in given:
                continue
            if slot.key == "scribbles" and np.ndim(given[slot.key]) == 2:
                strokes = _strokes(_numbers(slot, given[slot.key]))
            else:
                written[slot.key] = _write(Path(folder), slot, given[slot.key])
        try:
            inputs = dict(kind.read(files | written, options))
        except InputError as error:
            message = str(error)
            for key, path in written.items():
                message = message.replace(str(path), f"the array {key!r}")
            raise InputError(message[0].upper() + message[1:]) from None
    if strokes:
        del inputs["names"]
    return inputs | strokes


def _write(folder: Path, slot: Input, value: Any) -> Path:
    array = _numbers(slot, value)
    is_picture = array.ndim == 3 or (array.dtype.char in "B?" and array[0].size > 3)
    if ".png" in slot.suffixes and (is_picture or ".npy" not in slot.suffixes):
        write_image(path := folder / f"{slot.key}.png", _pixels(slot, array))
    elif ".npy" in slot.suffixes:
        np.save(path := folder / f"{slot.key}.npy", array)
    else:
        raise InputError(f"{slot.key} must be the path of a file ({', '.join(slot.suffixes)}).")
    return path


def _numbers(slot: Input, value: Any) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.zeros(0)
    if array.dtype.kind not in "biuf" or not array.ndim or not array.size:
        raise InputError(f"{slot.key} must be a path, or an array of numbers that is not empty.")
    return array


def _pixels(slot: Input, array: Array) -> Array:
    array = array[..., 0] if array.shape[2:] == (1,) else array
    if array.ndim < 2 or array.shape[2:] not in ((), (3,), (4,)):
        raise InputError(
            f"The array {slot.key!r} has the shape {array.shape}. An image is (height, width), or "
            "has a last axis of 3 or 4."
        )
    if array.dtype == np.uint16 and array.max() > 255:
        return array if array.ndim == 2 else (array >> 8).astype(np.uint8)
    is_share = array.dtype.kind in "bf" and array.max() <= 2
    levels = array * (255.0 if is_share else 1.0)
    if not (np.abs(levels - 128) < 400).all():  # noise may pass the ends
        raise InputError(f"The array {slot.key!r} must hold numbers from 0 to 1, or from 0 to 255.")
    return levels.round().clip(0, 255).astype(np.uint8)


def _strokes(marks: Array) -> dict[str, Array]:
    if marks.dtype.kind == "f" or marks.min() < 0 or not 2 <= marks.max() <= 255:
        raise InputError(
            "The array 'scribbles' must be a colour image, or hold whole numbers: 0 where nothing "
            "is marked, 1 for the first label, 2 for the second, and so on."
        )
    return {"strokes": marks.astype(np.uint8), "colours": colours_for(int(marks.max()), ())}
