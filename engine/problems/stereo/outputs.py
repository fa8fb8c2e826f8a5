"""The files of a disparity map. All but the point cloud lie on the left image's own pixels."""

from functools import partial
from pathlib import Path

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.errors import InputError
from engine.formats.images import write_image, write_pfm
from engine.problems.declarations import Export
from engine.problems.stereo import cloud
from engine.problems.stereo.maps import Matcher

_PNG_SCALE = 256
#: A PNG may leave out this share of the pixels for being negative.
_FEW = 0.01


def exports(matcher: Matcher) -> tuple[Export, ...]:
    return (
        Export("Disparities as floats", (".pfm",), partial(_write_pfm, matcher)),
        Export(f"Disparities × {_PNG_SCALE} in 16 bits", (".png",), partial(_write_png, matcher)),
        Export("Coloured point cloud", (".ply",), partial(_write_ply, matcher)),
    )


def whole_disparities(matcher: Matcher, answer: Array) -> Ints:
    unknown = min(matcher.plan.lowest, 0) - 1
    return np.nan_to_num(_at_input_size(matcher, answer).round(), nan=unknown).astype(np.int64)


def points(matcher: Matcher, answer: Array) -> Array:
    """Each variable's (right, away, up); NaN where it has none."""
    plan, disparity = matcher.plan, matcher.map_of(answer).result
    found = plan.alignment.frame.points(plan.places(), disparity)
    if found is None:
        lowest = min(plan.lowest, 0)
        found = cloud.positions(disparity - lowest, plan.highest - lowest)
        found[..., 0] *= -1 if plan.alignment.moves_left else 1  # it is in a mirror
    return np.where(matcher.seen[..., None], found, np.nan)


def _at_input_size(matcher: Matcher, answer: Array) -> Floats:
    return matcher.plan.on_left_grid(matcher.map_of(answer).result, matcher.plan.size)


def _write_pfm(matcher: Matcher, path: Path, answer: Array) -> None:
    write_pfm(path, np.nan_to_num(_at_input_size(matcher, answer), nan=np.inf))


def _write_png(matcher: Matcher, path: Path, answer: Array) -> None:
    """As KITTI's: 0 means unknown, so a disparity of 0 is written as 1."""
    scaled = (_at_input_size(matcher, answer) * _PNG_SCALE).round()
    negative = scaled < -_PNG_SCALE / 2
    if (scaled >= 2**16).any() or negative.mean() > _FEW:
        raise InputError(
            f"{path}: a PNG holds disparities from 0 to below 256. Write .pfm or .npy."
        )
    write_image(path, np.nan_to_num(np.maximum(scaled, 1) * ~negative).astype(np.uint16))


def _write_ply(matcher: Matcher, path: Path, answer: Array) -> None:
    found = points(matcher, answer)
    known = np.isfinite(found).all(axis=2)
    cloud.write_ply(path, found[known], matcher.photograph[known])
