"""From the user's files to the stereo problem's inputs."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.arrays import Array, Bytes, Floats
from engine.errors import InputError
from engine.formats.calibration import read_calibration
from engine.formats.images import read_images, read_pair, read_values
from engine.problems.declarations import Inputs
from engine.problems.pixels import check_sizes, resized
from engine.problems.stereo.features import ENOUGH, shared_points
from engine.problems.stereo.survey import row_survey

#: The inputs that hold a calibration begin with this.
CALIBRATION = "calibration_"
ONE_SIZE = "Give the files of one pair, all of about the same size."
#: The share by which a side of the right view may differ from the left one's.
_SLIGHTLY = 0.1


def read_inputs(files: Mapping[str, Path]) -> Inputs:
    """The shared points are kept too, so that a workspace is rectified as it was."""
    is_one_file = "right" not in files
    left, right = _comparable(
        read_pair(files["left"]) if is_one_file else read_images([files["left"], files["right"]])
    )
    if np.abs(np.divide(right.shape, left.shape) - 1).max() > _SLIGHTLY:
        check_sizes({str(files["left"]): left, str(files["right"]): right}, ONE_SIZE)
    maps = {key: read_values(files[key]) for key in ("truth", "mask") if key in files}
    named = {str(files[key]): array for key, array in maps.items()}
    check_sizes(
        {str(files["left"]): left, **named}, "A truth and its mask have the size of the left view."
    )
    calibration = read_calibration(files["calibration"]) if "calibration" in files else {}
    matches = shared_points(left, right)
    if is_one_file and len(matches) < ENOUGH and not row_survey(left, right).is_conclusive:
        raise InputError(
            f"{files['left']}: it does not seem to hold two views of one scene, side by side or "
            "as an MPO file. Give the right image too."
        )
    if right.shape != left.shape:
        right, matches = _of_one_size(right, left.shape[:2], matches)
    inputs: dict[str, Array] = {"left": left, "right": right, "matches": matches, **maps}
    return inputs | {CALIBRATION + key: values for key, values in calibration.items()}


def _of_one_size(right: Bytes, size: tuple[int, ...], matches: Floats) -> tuple[Bytes, Floats]:
    """Resize the right view if things have another size in it; else cut or extend its edges."""
    stretch = np.divide(size, right.shape[:2])
    if len(matches) >= ENOUGH:
        drops = (matches[:, 1] - factor * matches[:, 3] for factor in (stretch[0], 1))
        resizing, cutting = (np.median(np.abs(each - np.median(each))) for each in drops)
        if resizing < 0.9 * cutting:
            moved = (matches[:, 2:] + 0.5) * stretch[::-1] - 0.5
            return resized(right, size), np.hstack([matches[:, :2], moved])
    right = right[: size[0], : size[1]]
    missing = [(0, size[k] - right.shape[k]) for k in (0, 1)]
    return np.pad(right, [*missing, (0, 0)], "edge"), matches


def _comparable(pair: list[Bytes]) -> list[Bytes]:
    """Both images in grey if only one is: its greys would match none of the other's colours."""
    from PIL import Image

    left, right = (bool((image[..., 1:] == image[..., :1]).all()) for image in pair)
    if left == right:
        return pair
    return [np.array(Image.fromarray(image).convert("L").convert("RGB")) for image in pair]
