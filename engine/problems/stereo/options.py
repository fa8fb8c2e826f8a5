"""The options of the stereo problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from engine.options import Options, option

#: The textbook model, on the pair as given, with the labels as the result.
PLAIN: Mapping[str, Any] = {
    **{"data": "ad-census", "prior": "truncated-linear", "contrast": 0.85, "search": "rows"},
    **{"rectify": False, "occlusions": False, "subpixel": False, "planes": 0.0},
}

#: Each prior's weight and cap, where the user leaves them to be chosen. Those of "slanted" go by
#: the number of disparities.
PRIOR_DEFAULTS = {
    "truncated-linear": (0.55, 3.0),
    "truncated-quadratic": (0.45, 4.0),
    "potts": (1.0, 1.0),
    "curvature": (0.4, 2.0),
    "proposals": (0.6, 2.0),
}


@dataclass(frozen=True)
class StereoOptions(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "plain": PLAIN,
        "paper": {**PLAIN, "data": "absolute-difference", "prior": "curvature", "contrast": 0.0},
    }

    labels: int | None = option(
        None,
        "Disparities",
        "N tries the disparities 0 to N − 1, or N from the lowest on, in pixels of the images as "
        "given; auto estimates it.",
        low=1,
    )
    scale: float = option(
        1.0,
        "Working scale",
        "Solve on smaller images. Half the scale is an eighth of the work.",
        low=0.01,
        high=1,
    )
    data: str = option(
        "census-gradient",
        "Data term",
        "How a left pixel is compared with a right one. Census-gradient compares the texture "
        "around them, and stands unequal exposure.",
        choices=("census-gradient", "ad-census", "birchfield-tomasi", "absolute-difference"),
    )
    prior: str = option(
        "slanted",
        "Prior",
        "What neighbours pay for disagreeing. Slanted makes a ramp cheaper than a jump. Curvature "
        "charges only bends; proposals does too, and chooses among 14 piecewise-planar surfaces.",
        choices=("slanted", *PRIOR_DEFAULTS),
    )
    smoothness: float | None = option(
        None,
        "Smoothness",
        "The prior's weight, against data costs from 0 to 2. More gives fewer, larger surfaces.",
        low=0,
        high=1e6,
    )
    occlusions: bool = option(
        True,
        "Fill occlusions",
        "After the MRF, find the pixels that the right view does not confirm, and fill them from "
        "the background.",
        former=False,
    )
    subpixel: bool = option(
        True,
        "Sub-pixel",
        "After the MRF, move each pixel between the labels, onto the plane of its neighbours.",
        former=False,
    )
    planes: float = option(
        0.45,
        "Pull to planes",
        "What census-gradient adds for leaving the plane that suits a patch of one colour best.",
        low=0,
        high=2,
        slider=True,
        advanced=True,
        former=0.0,
    )
    rectify: bool = option(
        True,
        "Rectify",
        "Measure how far the rows of the two views are out of line, and correct that.",
        advanced=True,
        former=False,
    )
    lowest: int | None = option(
        None,
        "Lowest disparity",
        "Negative if the cameras converge. Auto estimates it, or is 0 if labels is given.",
        low=-100_000,
        high=100_000,
        advanced=True,
        former=0,
    )
    search: str = option(
        "dense",
        "Range estimate",
        "Dense matches a small copy of the pair. Rows matches windows on a few rows, and finds no "
        "negative disparities.",
        choices=("dense", "rows"),
        advanced=True,
        former="rows",
    )
    cap: float | None = option(
        None,
        "Truncation",
        "The prior stops growing here, so that a real edge in depth is not blurred.",
        low=0.01,
        advanced=True,
    )
    contrast: float = option(
        0.92,
        "Contrast sensitivity",
        "The share of the smoothness that is waived across a strong edge in the left image.",
        low=0,
        high=1,
        slider=True,
        advanced=True,
    )
    crop: str = option(
        "",
        "Crop",
        "Solve only a part of the left image: left, top, width, height, in its own pixels.",
        advanced=True,
    )
    truth_scale: float | None = option(
        None,
        "Truth scale",
        "The true disparity is the truth's value divided by this; auto finds it from the images.",
        low=1e-6,
        advanced=True,
    )
    check_order: bool = option(
        True,
        "Check the order",
        "Refuse a pair whose left and right images seem to be swapped.",
        advanced=True,
    )


@dataclass(frozen=True)
class StereoDisplay(Options):
    opacity: float = option(
        1.0,
        "Opacity",
        "Lower it to see the photograph through the map.",
        low=0,
        high=1,
        slider=True,
    )
