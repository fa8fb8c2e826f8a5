"""The stereo samples: a pair that scikit-image ships, and a generated one."""

import importlib.util
from pathlib import Path

import numpy as np

from engine.formats.images import read_image
from engine.problems.declarations import NEWTON_PLOTS, Inputs, Sample
from engine.problems.pixels import resized
from engine.problems.stereo.options import PLAIN


def motorcycle() -> Inputs:
    """From the Middlebury 2014 set, by Scharstein and others."""
    package = importlib.util.find_spec("skimage")  # found, but not imported, which is slow
    assert package and package.origin
    folder = Path(package.origin).with_name("data")
    left, right = (read_image(folder / f"motorcycle_{side}.png") for side in ("left", "right"))
    with np.load(folder / "motorcycle_disp.npz") as archive:
        truth = archive["arr_0"]
    return {"left": left, "right": right, "truth": truth.astype(np.float64)}


def shapes() -> Inputs:
    """A disc, a square and a diamond at different depths before a wall, in camera noise."""
    rng, (height, width) = np.random.default_rng(0), (48, 72)
    y, x = np.indices((height, width + 12))
    layers = (
        (1, x >= 0, (120, 140, 170)),
        (3, np.hypot(y - 18, x - 21) < 12, (215, 150, 70)),
        (5, (np.abs(y - 20) < 12) & (np.abs(x - 53) < 11), (70, 165, 120)),
        (7, np.abs(y - 31) + np.abs(x - 36) < 14, (200, 110, 150)),
    )
    left, right = np.zeros((2, height, width, 3))
    truth, from_right = np.zeros((2, height, width), np.int64)
    for disparity, covered, colour in layers:
        grain = resized(rng.integers(0, 90, (height // 2, width // 2), np.uint8), x.shape)
        texture = np.add(colour, grain[..., None] - 45.0)
        for image, shift in ((left, 0), (right, disparity)):
            seen = covered[:, shift : shift + width]
            image[seen] = texture[:, shift : shift + width][seen]
        truth[covered[:, :width]] = from_right[seen] = disparity
    there = x[:, :width] - truth
    unhidden = (there >= 0) & (np.take_along_axis(from_right, there, axis=1) == truth)
    noisy = np.clip(rng.normal([left, right], 5), 0, 255).astype(np.uint8)
    return {"left": noisy[0], "right": noisy[1], "truth": 1.0 * truth, "mask": 1.0 * unhidden}


def knocked_motorcycle() -> Inputs:
    """The same pair, with the right view from 3 to 9 rows too low."""
    inputs = dict(motorcycle())
    right = np.asarray(inputs["right"])
    rows, columns = np.indices(right.shape[:2])
    above, share = np.divmod(np.maximum(rows - 3 - 6 * columns / right.shape[1], 0)[..., None], 1)
    upper, lower = (right[above[..., 0].astype(int) + k, columns] for k in (0, 1))
    return inputs | {"right": (upper * (1 - share) + lower * share).round().astype(np.uint8)}


#: With these given, the pair needs no survey.
_MOTORCYCLE = {**PLAIN, "labels": 64, "truth_scale": 1, "check_order": False}

SAMPLES = (
    Sample(
        "motorcycle",
        "Motorcycle",
        "Depth from two photographs: watch the bound climb to meet the energy as the noise clears.",
        "stereo",
        motorcycle,
        {**_MOTORCYCLE, "scale": 0.3},
        "quasi-newton",
    ),
    Sample(
        "motorcycle-curvature",
        "Curvature prior",
        "Triples of pixels pay for bending, not for slanting: a higher-order model on chains.",
        "stereo",
        motorcycle,
        {**_MOTORCYCLE, "scale": 0.22, "prior": "curvature"},
        "quasi-newton",
        plots=NEWTON_PLOTS,
    ),
    Sample(
        "stereo-shapes",
        "Three shapes",
        "A small generated scene with a known truth, quick enough to step through line by line.",
        "stereo",
        shapes,
        {**PLAIN, "labels": 9, "truth_scale": 1, "smoothness": 1.0},
        "trws",
    ),
    Sample(
        "motorcycle-planes",
        "Planar proposals",
        "Second-order stereo in which each pixel picks one of 14 piecewise-planar surfaces.",
        "stereo",
        motorcycle,
        {**_MOTORCYCLE, "scale": 0.17, "prior": "proposals"},
        "admm",
    ),
    Sample(
        "motorcycle-knocked",
        "A knocked camera",
        "The right view is crooked, and is put in line. Once it is solved, tick Fill occlusions.",
        "stereo",
        knocked_motorcycle,
        {**_MOTORCYCLE, "scale": 0.5, "rectify": True, "subpixel": True},
        "trws",
        {"iterations": 20},
    ),
)
