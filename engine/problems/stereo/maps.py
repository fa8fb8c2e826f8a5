"""From the pair to the model, and from the model's labels to a finished map."""

import weakref
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Array, Floats
from engine.problems.stereo import finishing
from engine.problems.stereo.census import UNIT, box_mean, guide_of, pyramid_costs
from engine.problems.stereo.costs import cost_volume
from engine.problems.stereo.glance import Glance, best_on_paths, glance
from engine.problems.stereo.globe import Globe
from engine.problems.stereo.options import StereoOptions
from engine.problems.stereo.pair import Pair
from engine.problems.stereo.patches import pull_to_planes
from engine.problems.stereo.plan import Plan
from engine.problems.stereo.priors import prior_settings, stereo_model
from engine.problems.stereo.proposals import costs_at, planar_proposals


class Matcher:
    """The model of a plan. `pair` has the whole rows of its variables, and `photograph` only them.

    Its own disparities are in working pixels, and count from the plan's `first`.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, options, (rows, columns) = plan, plan.options, plan.part
        self.pair = plan.alignment.pair(plan.left, plan.right, plan.shape).part(rows)
        self.photograph = np.ascontiguousarray(self.pair.left[:, columns])
        self.seen = self.pair.left_seen[:, columns]
        unit = UNIT if options.data == "census-gradient" else 1
        if options.data == "census-gradient":
            window, own = self._window()
            if options.occlusions:  # now, before the solver's messages take the memory
                self.second_opinion, costs = glance(window, self._census_costs, self._prices(), own)
            else:
                costs = self._census_costs(window)[:, own]
        else:
            wide, start = self.pair.starting_at(plan.first), max(-plan.first, 0)
            own_columns = range(columns.start + start, columns.stop + start)
            costs = cost_volume(wide.left, wide.right, options.data, plan.count, own_columns)
        self.proposals: Floats | None = None
        if options.prior == "proposals":
            costs, unit = costs / np.float32(unit), 1
            self.proposals = planar_proposals(self.photograph, costs)
            costs = costs_at(costs, self.proposals)
        self.model = stereo_model(costs, unit, self.photograph, options, self.proposals)
        self.costs = self.model.unary.reshape(costs.shape)
        self._latest: Map | None = None

    @cached_property
    def second_opinion(self) -> Glance:
        window, own = self._window()
        return glance(window, self._census_costs, self._prices(), own)[0]

    @cached_property
    def guide(self) -> Array:
        return guide_of(self.photograph)

    def map_of(self, answer: Array) -> "Map":
        """The latest one is kept: scores, views and files all ask for it."""
        labels = np.reshape(answer, self.seen.shape)
        if self._latest is None or not np.array_equal(self._latest.labels, labels):
            self._latest = Map(weakref.proxy(self), labels.copy())
        return self._latest

    def in_frame(self, disparity: Array) -> Floats:
        plan = self.plan
        return np.clip(
            (disparity.astype(float) + plan.first) * plan.unit, plan.lowest, plan.highest
        )

    def _window(self) -> tuple[Pair, slice]:
        """The columns on which the variables' matches depend, and the variables' among them."""
        plan, columns = self.plan, self.plan.part[1]
        start, stop = (end + max(-plan.first, 0) for end in (columns.start, columns.stop))
        first = max(start - plan.count - 16, 0)
        window = self.pair.starting_at(plan.first).part(
            slice(None), slice(first, stop + plan.count)
        )
        return window, slice(start - first, stop - first)

    def _prices(self) -> tuple[float, float]:
        smoothness, cap, _ = prior_settings(StereoOptions(), self.plan.count)
        return 2 * smoothness, 1.2 * cap * smoothness

    def _census_costs(self, pair: Pair) -> Array:
        costs = pyramid_costs(pair, self.plan.count)
        if weight := self.plan.options.planes:
            guesses = best_on_paths(costs, pair.left, self._prices())[0]
            pull_to_planes(costs, pair.left, guesses, weight)
        return costs


@dataclass(frozen=True)
class Map:
    """The stages of one labelling, each made when it is first asked for."""

    matcher: Matcher
    labels: Array

    @cached_property
    def raw(self) -> Array:
        if (proposals := self.matcher.proposals) is None:
            return self.labels
        return np.take_along_axis(proposals, self.labels[..., None], axis=2)[..., 0]

    @cached_property
    def verdicts(self) -> Array:
        verdicts = finishing.verdicts(self.raw, self.matcher.second_opinion)
        return np.where(self.matcher.seen, verdicts, finishing.OUTSIDE)

    @cached_property
    def finished(self) -> Array:
        matcher, options, values = self.matcher, self.matcher.plan.options, self.raw
        matched = self.verdicts == finishing.MATCHED if options.occlusions else matcher.seen
        if options.subpixel and matcher.proposals is None:
            values = finishing.between_labels(self.labels, matcher.costs)
        if options.occlusions:
            values = finishing.filled(values, matched, matcher.guide)
        return finishing.on_planes(values, matched, matcher.guide) if options.subpixel else values

    @cached_property
    def result(self) -> Floats:
        """In the frame. Where the cameras were turned, it is NaN far from any match."""
        matcher, disparity = self.matcher, self.matcher.in_frame(self.finished)
        if not (
            matcher.plan.options.occlusions and isinstance(matcher.plan.alignment.frame, Globe)
        ):
            return disparity
        is_near = box_mean(self.verdicts == finishing.MATCHED, 10) > 0.05
        return np.where(is_near & matcher.seen, disparity, np.nan)

    @cached_property
    def doubt(self) -> Array:
        return finishing.doubt(self.finished, self.verdicts, self.matcher.second_opinion)
