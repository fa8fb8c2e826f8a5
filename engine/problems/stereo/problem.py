"""Disparity from a pair of photographs."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.contract import Warm
from engine.algorithm.declarations import Plot, Series
from engine.arrays import Array, Bytes, Floats
from engine.errors import InputError
from engine.formats.calibration import CALIBRATION_SUFFIXES
from engine.formats.images import IMAGE_SUFFIXES, PAIR_SUFFIXES
from engine.memory import require_memory
from engine.model import Model
from engine.pictures.layers import Picture
from engine.problems.declarations import Export, Input, Inputs, Sight, View
from engine.problems.pixels import pixel_name, resampled
from engine.problems.problem import AnyProblem, Problem
from engine.problems.stereo import outputs, pictures, two_views
from engine.problems.stereo.maps import Matcher
from engine.problems.stereo.options import StereoDisplay, StereoOptions
from engine.problems.stereo.plan import Plan
from engine.problems.stereo.priors import prior_settings
from engine.problems.stereo.proposals import PROPOSALS
from engine.problems.stereo.reading import read_inputs

BAD_PIXELS = Series(
    "bad_pixels",
    "bad pixels",
    Plot(
        "Bad pixels",
        "% of scored pixels",
        "How many pixels differ from the truth by more than one pixel of the working scale. It "
        "need not fall with the energy: the model is not the truth.",
    ),
)
BAD_LABELS = Series("bad_labels", "bad raw labels", BAD_PIXELS.plot)

_MAPS = (*IMAGE_SUFFIXES, ".pfm", ".npy")
#: In pixels × disparities: where the window opens a pair, what the command line advises, and
#: from where on it speaks up.
_QUICK_SIZE, _EASY_SIZE, _LARGE_SIZE = 8e6, 5e7, 1.2e8
#: What a default run takes for each pixel × disparity: a cost and two messages, and one core.
_BYTES, _SECONDS = 24, 1e-7
_ENOUGH: Mapping[str, Mapping[str, Any]] = {
    "trws": {"iterations": 100},
    "srmp": {"iterations": 100},
    "quasi-newton": {"iterations": 300},
    "fista": {"iterations": 600},
    "admm": {"iterations": 1000, "patience": 10, "growth": 1.3},
}
#: Under the slanted prior, sweeps visit about this many costs in all, within these counts.
_SWEPT, _FEWEST_SWEEPS, _MOST_SWEEPS = 6e7, 2, 30


class Stereo(Problem[Model, StereoOptions]):
    """A variable per pixel of the left view; left[y, x] matches right[y, x − disparity].

    The inputs are `left` and `right`, (height, width, 3) bytes. Optional ones are `truth` (0 or
    +inf where unknown) and `mask` (highest where pixels are scored), both (height, width); the
    views' shared points as `matches`; and the parts of a calibration.
    """

    name = "stereo"
    title = "Stereo"
    summary = "Find the disparity of every pixel of the left image of a pair."
    input_files = (
        Input(
            "left",
            "Left image",
            "The view whose disparities are found; or both, side by side or as an MPO file.",
            (*IMAGE_SUFFIXES, *PAIR_SUFFIXES),
        ),
        Input("right", "Right image", "The other view, if it is apart.", IMAGE_SUFFIXES, False),
        Input("truth", "Truth", "True disparities; 0 is unknown.", _MAPS, False, False),
        Input("mask", "Mask", "White where pixels are to be scored.", _MAPS, False, False),
        Input(
            "calibration",
            "Calibration",
            "Middlebury's calib.txt or OpenCV's file, for true units in 3-D.",
            CALIBRATION_SUFFIXES,
            False,
            False,
        ),
    )
    options_type = StereoOptions
    display_type = StereoDisplay
    flags = ("labels",)

    def __init__(self, inputs: Inputs, options: StereoOptions) -> None:
        super().__init__(inputs, options)
        if "mask" in inputs and "truth" not in inputs:
            raise InputError("A mask says which pixels of a truth to score. Give the truth too.")
        plan = self.plan = Plan(inputs, options)
        what = f"A model of {plan.pixels:,} pixels and {plan.count} disparities"
        require_memory(plan.pixels * (21 * plan.count + 500), what, _smaller(plan))
        self._matcher = Matcher(plan)
        self.task, self.warnings = self._matcher.model, tuple(plan.warnings)
        self._is_finished = options.occlusions or options.subpixel
        smoothness, cap, _ = prior_settings(options, plan.count)
        self._truth: Floats | None = None
        values: dict[str, float] = {"labels": plan.highest - plan.lowest + 1, "lowest": plan.lowest}
        values |= {"smoothness": smoothness, "cap": cap}
        if "truth" in inputs and plan.alignment.moves_left:
            self.warnings += (
                "The truth is not used: its disparities are not those of the pair once rectified. "
                "Set rectify=false to score the pair as it is.",
            )
        elif "truth" in inputs:
            values["truth_scale"] = self._take_truth(np.asarray(inputs["truth"]))
        self.chosen = {key: value for key, value in values.items() if getattr(options, key) is None}
        offered = {
            pictures.DISPARITY: True,
            pictures.LABELS: self._is_finished or plan.alignment.moves_left,
            pictures.OCCLUSIONS: options.occlusions,
            pictures.CLOUD: True,
            two_views.PAIR: True,
            two_views.ROWS: options.rectify,
            pictures.CHOICE: options.prior == "proposals",
            pictures.TRUTH: self._truth is not None,
            pictures.ERROR: self._truth is not None,
            pictures.UNCERTAINTY: True,
        }
        self.views = tuple(view for view, is_offered in offered.items() if is_offered)

    def _take_truth(self, values: Array) -> float:
        """Returns its scale."""
        plan, proposals = self.plan, self._matcher.proposals
        scale = self.options.truth_scale or plan.survey.truth_scale(values)
        known = np.isfinite(values) & (values != 0) & ((values > 0) | (plan.lowest < 0))
        if "mask" in self.inputs:
            mask = np.asarray(self.inputs["mask"])
            known &= (mask > 0) & (mask == mask[np.isfinite(mask)].max(initial=0))
        self._truth = truth = resampled(np.where(known, values / scale, np.nan), plan.shape)[
            plan.part
        ]
        if np.isnan(truth).all():
            raise InputError("The truth has no known pixel to score. Check it, the mask and crop.")
        wanted = np.nan_to_num(truth) / plan.unit - plan.first
        if proposals is None:
            labels = np.clip(wanted.round(), 0, plan.count - 1)
        else:
            labels = np.abs(proposals - wanted[..., None]).argmin(axis=2)
        self.true_labels = np.where(np.isnan(truth), -1, labels).astype(np.int64).reshape(-1)
        self.scores = (BAD_PIXELS, BAD_LABELS) if self._is_finished else (BAD_PIXELS,)
        return scale

    @classmethod
    def read(cls, files: Mapping[str, Path], options: StereoOptions) -> Inputs:
        return read_inputs(files)

    @classmethod
    def window_options(cls, inputs: Inputs) -> Mapping[str, Any]:
        scale = Plan(inputs, StereoOptions(check_order=False)).scale_for(_QUICK_SIZE)
        return {"scale": scale} if scale < 0.85 else {}

    @classmethod
    def forecast(cls, inputs: Inputs, options: StereoOptions) -> str | None:
        height, width = np.shape(inputs["left"])[:2]  # type: ignore[arg-type]
        if height * width * (options.labels or width / 4) * options.scale**3 < 1.3 * _LARGE_SIZE:
            return None  # not worth a survey
        plan = Plan(inputs, options)
        if (size := plan.pixels * plan.count) < _LARGE_SIZE:
            return None
        minutes = _SECONDS * size / 60
        time = f"{minutes:.0f} minutes" if minutes >= 1.5 else "up to a minute or so"
        return (
            f"{plan.pixels:,} pixels with {plan.count} disparities will take about "
            f"{_BYTES * size / 1e9:,.0f} GB, and {time} with the default solver. {_smaller(plan)}"
        )

    @property
    def solver(self) -> str:
        return {"curvature": "quasi-newton", "proposals": "admm"}.get(self.options.prior, "trws")

    def solver_settings(self, solver: str) -> Mapping[str, Any]:
        """A large model's map settles long before the last digits of its bound."""
        if (size := self.task.unary.size) < 1e5:
            return {}
        if self.options.prior == "slanted" and solver in ("trws", "srmp"):
            return {"iterations": min(max(round(_SWEPT / size), _FEWEST_SWEEPS), _MOST_SWEEPS)}
        return _ENOUGH.get(solver, {})

    def describe(self) -> str:
        plan, (height, width) = self.plan, self._matcher.seen.shape
        text = f"{width}×{height} pixels with {self.task.label_counts[0]} "
        text += "labels" if self._matcher.proposals is None else "proposals"
        if plan.shape != (frame := plan.alignment.frame.shape):
            text += f", at {self.options.scale:.0%} of {frame[1]}×{frame[0]}"
        text += f". Disparities {plan.lowest} to {plan.highest}"
        if self.options.labels is None:
            text += ", estimated" if plan.survey.is_conclusive else ", guessed"
        if "truth_scale" in self.chosen:
            text += f". The truth's scale seems to be {self.chosen['truth_scale']:g}"
        return f"{text}. {plan.alignment.describe()}".strip()

    def disparity(self, answer: Array) -> Floats:
        """The finished disparity of each variable, as an image, in pixels of the input."""
        return self._matcher.map_of(answer).result

    @cached_property
    def _painter(self) -> pictures.Painter:
        return pictures.Painter(self._matcher)

    @cached_property
    def _rows_picture(self) -> Picture:
        return two_views.rows_picture(self._matcher)

    def picture(self, view: View, sight: Sight) -> Picture:
        found, painter = self._matcher.map_of(sight.answer), self._painter
        opacity = (sight.display or StereoDisplay()).opacity
        if view == two_views.PAIR:
            return two_views.pair_picture(self._matcher, found, sight.focus)
        if view == two_views.ROWS:
            return self._rows_picture
        if view == pictures.LABELS:
            return painter.labels(found, opacity)
        if view == pictures.OCCLUSIONS:
            return painter.occlusions(found)
        if view == pictures.UNCERTAINTY:
            return painter.uncertainty(found)
        if view == pictures.CLOUD:
            return painter.cloud(outputs.points(self._matcher, sight.answer))
        if view == pictures.CHOICE:
            return pictures.choice_picture(found.labels, PROPOSALS)
        if view == pictures.TRUTH and self._truth is not None:
            return painter.disparity(self._truth, opacity, "The truth. Grey is not scored.")
        if view == pictures.ERROR and self._truth is not None:
            return pictures.error_picture(found.result - self._truth, self.plan.unit)
        caption = "Bright is near: those pixels move most between the two views."
        caption += " Grey could not be matched." * bool(np.isnan(found.result).any())
        return painter.disparity(found.result, opacity, caption)

    def photograph(self) -> Bytes:
        return self._painter.photograph

    def node_name(self, node: int) -> str:
        return pixel_name(node, self._matcher.seen.shape[1])

    def label_name(self, node: int, label: int) -> str:
        matcher = self._matcher
        if matcher.proposals is None:
            return f"{matcher.in_frame(np.array(label)):.4g}"
        proposed = matcher.proposals.reshape(-1, PROPOSALS)[node, label]
        return f"{label}: {matcher.in_frame(proposed):.1f}"

    def score(self, answer: Array) -> Mapping[str, float]:
        if (truth := self._truth) is None:
            return {}
        found, scored = self._matcher.map_of(answer), np.count_nonzero(~np.isnan(truth))
        maps = found.result, self._matcher.in_frame(found.raw)
        return {
            series.key: float(
                100 * np.count_nonzero(np.abs(each - truth) > self.plan.unit) / scored
            )
            for series, each in zip(self.scores, maps, strict=False)
        }

    def output(self, answer: Array) -> Array:
        """A whole disparity per pixel of the left image as given; below the range where unknown."""
        return outputs.whole_disparities(self._matcher, answer)

    def exports(self) -> tuple[Export, ...]:
        return outputs.exports(self._matcher)

    def carry_over(self, previous: AnyProblem, warm: Warm) -> Warm:
        if not isinstance(previous, Stereo):
            return Warm()
        same = (previous.plan.part, previous.plan.first) == (self.plan.part, self.plan.first)
        return super().carry_over(previous, warm) if same else Warm()


def _smaller(plan: Plan) -> str:
    scale = min(plan.scale_for(_EASY_SIZE), plan.scale_for(plan.pixels * plan.count / 8))
    gigabytes = _BYTES * plan.pixels * plan.count * (scale / plan.options.scale) ** 3 / 1e9
    return (
        f"Lower the working scale (--set scale={scale:g} needs {gigabytes:.1f} GB), crop, or use "
        "fewer labels."
    )
