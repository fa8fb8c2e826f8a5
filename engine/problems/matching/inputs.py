"""Reading and checking the inputs of point matching.

They are "source" and "target", (n, 2) or (n, 3); and optionally "source_image", "target_image",
and "truth", which holds a target row, `UNMATCHED` or `UNKNOWN` for each source row. Features of
two photographs come with the tables of `features.KEYS`.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.errors import InputError
from engine.formats.images import IMAGE_SUFFIXES, is_image, read_image
from engine.formats.points import POINT_SUFFIXES, read_column, read_points
from engine.learning.points import LARGEST_COORDINATE, LEAST_POINTS, SMALLEST_SPREAD
from engine.problems.declarations import Input, Inputs
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.corners import find_corners
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.features import KEYS, find_features
from engine.problems.matching.options import MatchingOptions
from engine.problems.matching.photographs import Candidates

SIDES = ("source", "target")
UNKNOWN = -2
FEATURES, CORNERS = 400, 80  # how many are looked for at "auto"

_EITHER = (*POINT_SUFFIXES, *IMAGE_SUFFIXES)
_OPTIONAL = {"required": False, "positional": False}
INPUT_FILES = (
    Input("source", "Source", "Points in 2-D or 3-D, or an image to find features in.", _EITHER),
    Input("target", "Target", "The points or image to match them to.", _EITHER),
    Input(
        "source_image", "Source image", "An image behind the source.", IMAGE_SUFFIXES, **_OPTIONAL
    ),
    Input(
        "target_image", "Target image", "An image behind the target.", IMAGE_SUFFIXES, **_OPTIONAL
    ),
    Input(
        "truth",
        "True matches",
        "The right target row for each source row, counted from 0; -1 where there is none.",
        POINT_SUFFIXES,
        **_OPTIONAL,
    ),
)


def array(inputs: Inputs, key: str) -> Array:
    return np.asarray(inputs[key])


def read_inputs(files: Mapping[str, Path], options: MatchingOptions) -> Inputs:
    inputs: dict[str, Array] = {}
    images = {side: read_image(files[side]) for side in SIDES if is_image(files[side])}
    if len(images) == len(SIDES) and options.model in (None, "features"):
        inputs |= (
            find_features(images["source"], images["target"], options.corners or FEATURES) or {}
        )
    for side in SIDES:
        path, behind = files[side], f"{side}_image"
        if side not in images:
            inputs[side] = read_points(path, options.columns).values
        elif side not in inputs:
            inputs[side] = find_corners(images[side], options.corners or CORNERS)
            if len(inputs[side]) < LEAST_POINTS:
                raise InputError(
                    f"{path}: {len(inputs[side])} corners were found, and matching needs "
                    f"{LEAST_POINTS}. Use an image with more detail, or a file of points."
                )
        if behind in files:
            inputs[behind] = read_image(files[behind])
        elif side in images:
            inputs[behind] = images[side]
    if "truth" in files:
        inputs["truth"] = read_column(files["truth"])
    names = {key: str(path) for key, path in files.items()}
    checked_truth(inputs, checked_points(inputs, names), names)
    return inputs


def checked_points(inputs: Inputs, names: Mapping[str, str]) -> tuple[Floats, Floats]:
    """The two sets. Messages call each by its entry in `names`, if it has one."""
    source, target = sets = [array(inputs, side).astype(float) for side in SIDES]
    called = [names.get(side, f"the {side}") for side in SIDES]
    for side, points, name in zip(SIDES, sets, called, strict=True):
        if len(points) < LEAST_POINTS:
            raise InputError(
                f"Matching needs at least {LEAST_POINTS} points, and {name} has {len(points)}."
            )
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise InputError(
                f"A point has 2 or 3 coordinates, but {name} has {points[0].size} in a row. "
                "Give a row per point, or choose the coordinates with the option columns."
            )
        if not (finite := np.isfinite(points).all(axis=1)).all():
            raise InputError(f"Point {finite.argmin()} of {name} is not finite. Remove it.")
        if (huge := (np.abs(points) >= LARGEST_COORDINATE).any(axis=1)).any():
            raise InputError(f"Point {huge.argmax()} of {name} is too far to work with. Remove it.")
        if (points == points[0]).all():
            raise InputError(f"All points of {name} are at one place, so they have no shape.")
        if np.ptp(points, axis=0).max() < SMALLEST_SPREAD:
            raise InputError(
                f"The points of {name} are too close together to work with. Scale them."
            )
        if points.shape[1] == 3 and f"{side}_image" in inputs:
            raise InputError(f"The points of {name} are in 3-D, so no image can lie behind them.")
    if source.shape[1] != target.shape[1]:
        raise InputError(
            f"The points of {called[0]} are in {source.shape[1]}-D and those of {called[1]} in "
            f"{target.shape[1]}-D. Give both the same number of coordinates."
        )
    return source, target


def checked_candidates(inputs: Inputs, source: Cloud, target: Cloud, count: int) -> Candidates:
    """The first `count` of each feature's candidates."""
    if KEYS[0] not in inputs:
        raise InputError(
            "The features model needs two photographs with some texture, opened with the model at "
            "auto or features. For points or corners, choose another model."
        )
    rows, unlikeness, maps = (array(inputs, key)[source.rows, :count] for key in KEYS)
    return Candidates(np.argsort(target.rows)[rows], unlikeness, maps)


def checked_truth(
    inputs: Inputs, points: tuple[Floats, Floats], names: Mapping[str, str]
) -> Ints | None:
    if "truth" not in inputs:
        return None
    truth, (sources, targets) = array(inputs, "truth"), map(len, points)
    if truth.shape != (sources,) or not np.isin(truth, np.arange(UNKNOWN, targets)).all():
        raise InputError(
            f"{names.get('truth', 'The truth')} must hold {sources} whole numbers, one for each "
            f"source point: a target row from 0 to {targets - 1}, or {UNMATCHED} for none."
        )
    return truth.astype(np.int64)
