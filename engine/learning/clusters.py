"""What the two clustering methods have in common: reading clusters off, and choosing λ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from engine.algorithm.declarations import Line, Listing, Plot, Series
from engine.arrays import Floats
from engine.learning.path import (
    InnerT,
    PathAlgorithm,
    PathOptions,
    PathState,
    Solution,
    path_listing,
)
from engine.learning.points import Clustering
from engine.options import option

CLUSTERS = Series(
    "clusters",
    "clusters",
    Plot(
        "Clusters",
        "count",
        "Clusters merge as λ grows. A number that lasts over a wide range of λ is a natural one.",
        log=True,
    ),
)
RELATIVE_GAP = Series(
    "relative_gap",
    "relative gap",
    Plot(
        "Gap at this λ",
        "relative gap",
        "The multipliers give a lower bound. The objective can fall by no more than this.",
        log=True,
    ),
)

#: ADMM steps in one iteration.
SWEEPS = 10
#: Merges are looked at closely once no more than this many clusters are left.
_FEW = 12


@dataclass(frozen=True)
class ClusterOptions(PathOptions):
    clusters: int | None = option(
        None,
        "Clusters",
        "The path is searched for this many. Auto takes the number that lasts longest as λ grows.",
        low=1,
        restart=True,
    )


def balanced(stiffness: float, primal: float, dual: float) -> float:
    """The ADMM penalty ρ, doubled or halved if one relative residual is far above the other."""
    if primal > 3 * dual:
        return min(2 * stiffness, 1e9)
    return max(stiffness / 2, 1e-12) if dual > 3 * primal else stiffness


def relative(squares: float, whole: Floats) -> float:
    """The norm of a residual whose squares have this sum, as a share of the norm of `whole`."""
    return float(np.sqrt(squares) / (np.linalg.norm(whole) + 1e-300))


def cluster_listing(lines: Sequence[Line], options: ClusterOptions) -> Listing:
    rule = "The λ chosen gives the number of clusters that lasted longest."
    if options.clusters:
        rule = f"The λ chosen gives {options.clusters} clusters, or the nearest number found."
    return path_listing(lines, "number of clusters", rule, options)


ClusterOptionsT = TypeVar("ClusterOptionsT", bound=ClusterOptions)


class ClusterPath(PathAlgorithm[Clustering, ClusterOptionsT, InnerT]):
    """The answer is each point's centre. Points with the same centre are a cluster."""

    family = "Clustering"
    task_type = Clustering
    accepts = "points to cluster"

    def next_strength(self, stops: Sequence[Solution]) -> float | None:
        wanted = self.options.clusters or 0
        if stops[0].count < wanted and stops[0].loss > 0 and stops[0].strength > 1e-10:
            return stops[0].strength / 4
        return super().next_strength(stops)

    def covers(self, stops: Sequence[Solution]) -> bool:
        return stops[-1].count == 1

    def splits(self, low: Solution, high: Solution, stops: Sequence[Solution]) -> bool:
        wanted, ratio = self.options.clusters or 0, high.strength / low.strength
        if low.count > wanted > high.count and all(stop.count != wanted for stop in stops):
            return ratio > 1.002
        return ratio > 1.2 and low.count > high.count + 1 and high.count < _FEW

    def choose(self, stops: Sequence[Solution]) -> Solution:
        counts = np.array([stop.count for stop in stops])
        if self.options.clusters:
            wanted = min(self.options.clusters, self.task.count)
            count = counts[np.argmin(np.abs(counts - wanted))]
        else:
            at = np.pad(np.log([stop.strength for stop in stops]), 1, "edge")
            lives = np.bincount(counts, at[2:] - at[:-2])
            lives[1] = lives[max(self.task.count // 3, 2) + 1 :] = 0
            count = np.argmax(lives) if lives.any() else counts[-1]
        alike = np.flatnonzero(counts == count)
        return stops[alike[len(alike) // 4]]  # early, before the centres are drawn far together

    def chosen(self, state: PathState[InnerT]) -> Mapping[str, Any]:
        return {**super().chosen(state), "clusters": state.solution.count if state.stop else None}

    def ending(self, chosen: Solution) -> str:
        if self.options.clusters in (None, chosen.count):
            return super().ending(chosen)
        return f"no λ gave {self.options.clusters} clusters; the nearest is {chosen.count}"
