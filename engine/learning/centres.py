"""Clustering by fusing centres: (7.14), (7.15) and (7.17), by ADMM."""

import dataclasses
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Plot, Series
from engine.arrays import Floats, Ints, frozen
from engine.kernels.points.exchanges import exchange_mass
from engine.kernels.points.mixtures import mixed
from engine.learning import insides
from engine.learning.clusters import (
    CLUSTERS,
    RELATIVE_GAP,
    SWEEPS,
    ClusterOptions,
    ClusterPath,
    balanced,
    cluster_listing,
    relative,
)
from engine.learning.fusion import Fusion
from engine.learning.path import PathState, Solution
from engine.learning.points import Clustering
from engine.learning.similarity import squared_distances
from engine.learning.symbols import CENTRES
from engine.options import option

_EXCHANGES = 6
_SHRINKS = {
    "l2": "each row of AY + W, shortened by λw/nρ",
    "l1": "each entry of AY + W, shortened by λw/nρ",
    "robust": "each row of AY + W, shortened by λw′/nρ",
}

_VARIANCE_PLOT = Plot(
    "Variance of the centres",
    "mean square",
    "The transport loss is the Frobenius loss plus the variance of each centre's mixture, so it "
    "draws centres onto input points (theorem 8). Compare the two losses here.",
)
_OFFSET = Series("offset", "to nearest input", _VARIANCE_PLOT)
_VARIANCE = Series("variance", "mixture", _VARIANCE_PLOT)


@dataclass(frozen=True)
class CentresOptions(ClusterOptions):
    loss: str = option(
        "transport",
        "Loss",
        "The transport loss keeps centres at or near input points. The Frobenius loss does not.",
        choices=("transport", "frobenius"),
        restart=True,
    )
    penalty: str = option(
        "l2",
        "Penalty",
        "On the differences of neighbours' centres. The robust one lets go of distant ones.",
        choices=("l2", "l1", "robust"),
        restart=True,
    )
    neighbours: int = option(
        8,
        "Neighbours",
        "Each centre is pulled towards those of this many nearest points.",
        low=1,
        advanced=True,
        restart=True,
    )


@dataclass
class Split:
    """Two copies of the centres Y: Z bears the loss, and V = AY the penalty.

    `mix` is P, with Z = PX; the Frobenius loss has none. The multipliers are over ρ.
    """

    mix: Floats | None
    centres: Floats
    gaps: Floats
    centre_multipliers: Floats
    gap_multipliers: Floats
    stiffness: float


def _lines(options: CentresOptions) -> tuple[Line, ...]:
    loss = "Z ← argmin Σ_i μ_i‖x_i − z_i‖² + ½ρ‖Z − Y − U‖²"
    inexact = ""
    if options.loss == "transport":
        inexact = f"Each row of P makes only {_EXCHANGES} exchanges of mass, which is much quicker."
        loss = "lower tr(P^{T}Diag(μ)D) + ½ρ‖PX − Y − U‖²;  Z ← PX"
    return (
        Line("", f"**for** {SWEEPS} steps of ADMM"),
        Line(
            "agree",
            "Y ← (I + A^{T}A)^{−1}(Z − U + A^{T}(V − W))",
            "The centres Y settle between what the loss wants, Z, and the penalty, V.",
            indent=1,
        ),
        Line(
            "loss",
            loss,
            "Each centre is drawn back towards its own point.",
            departs=inexact,
            indent=1,
        ),
        Line(
            "shrink",
            f"V ← {_SHRINKS[options.penalty]}",
            "The difference between each two neighbours' centres shrinks, often to nothing.",
            departs="Unlike (7.15), the weights w join only near neighbours and a spanning tree, "
            "and have a floor, so that the path is quick and ends in one cluster."
            + " w′ is w, lowered where two centres are far apart."
            * (options.penalty == "robust"),
            indent=1,
        ),
        Line(
            "multipliers",
            "U ← U + Y − Z;  W ← W + AY − V",
            "Where the copies disagree, the price goes up.",
            "ρ = {stiffness:.3g}",
            indent=1,
        ),
        Line(
            "fuse",
            f"fuse where V {'≈' if options.penalty == 'robust' else '='} 0; keep the best",
            "Points whose centres have met are one cluster: there are {count}.",
            "{count} clusters",
        ),
    )


class Centres(ClusterPath[CentresOptions, Split]):
    """Minimise loss + (λ/n) Σ w_ij ρ(y_i − y_j) over the centres Y.

    The transport loss is tr(PᵀDiag(μ)D) with Y = PX, and the Frobenius loss is Σ μ_i ‖x_i − y_i‖².
    """

    name = "centres"
    title = "Fused centres"
    summary = "Gives each point a centre, and pulls neighbours' centres together until they fuse."
    choose_when = "For clusters of any shape with gaps between them, and to see them merge."
    source = "Kannan, PhD thesis, 2018, section 7.4."
    symbols = CENTRES
    options_type = CentresOptions
    tolerances = (1e-4, 1e-7)
    listing = cluster_listing(_lines(CentresOptions()), CentresOptions())

    def __init__(self, task: Clustering, options: CentresOptions, context: Context) -> None:
        self.mixes, self.convex = options.loss == "transport", options.penalty != "robust"
        self.own_series = (CLUSTERS, _OFFSET)
        self.own_series += (_VARIANCE,) * self.mixes + (RELATIVE_GAP,) * self.convex
        super().__init__(task, options, context)
        self.listing = cluster_listing(_lines(options), options)
        if not self.mixes:
            self.fields, self.exhibits = (insides.STRENGTH, insides.PATH, insides.PATH_POINTS), ()
        self.fusion = Fusion(task, options.penalty, options.neighbours)
        laplacian = (self.fusion.sums @ self.fusion.differences).toarray()
        self.inverse = np.linalg.inv(np.eye(task.count) + laplacian)

    @classmethod
    def memory(cls, task: Clustering, options: CentresOptions) -> float:
        edges = task.count * min(options.neighbours, task.count)
        return super().memory(task, options) + 64.0 * edges * task.dimension

    def first_strength(self) -> float:
        """A λ whose pull moves a point by a fraction of the way to its neighbours."""
        degree = 2 * self.fusion.weights.sum() / self.task.count
        return float(0.25 * (self.fusion.length if self.convex else 1) / degree)

    def begin(self, mix: Floats, strength: float) -> PathState[Split]:
        centres = mix @ self.task.scaled
        gaps = self.fusion.differences @ centres
        multipliers = np.zeros_like(centres), np.zeros_like(gaps)
        split = Split(mix if self.mixes else None, centres, gaps, *multipliers, 4 / self.task.count)
        return PathState(self._solution(split, self.fusion.groups(gaps), strength), split)

    def resume(self, state: PathState[Split], earlier: Solution, strength: float) -> None:
        split = state.inner
        split.mix = self.mix_of(earlier) if self.mixes else None
        split.centres = self.task.to_scaled(earlier.points)
        split.gaps = self.fusion.differences @ split.centres

    def improve(self, state: PathState[Split]) -> Generator[Step, None, bool]:
        split, fusion, strength = state.inner, self.fusion, state.solution.strength
        pulls = fusion.pulls(split.centres) * strength / (self.task.count * split.stiffness)
        began = split.centres
        for sweep in range(SWEEPS):
            if not (inner := sweep < SWEEPS - 1):
                before = split.centres, split.gaps.copy()
            wanted = fusion.gathered(split.gaps, split.gap_multipliers)
            agreed = self.inverse @ (split.centres - split.centre_multipliers + wanted)
            yield Step("agree", inner=inner)
            self._draw_back(split, agreed + split.centre_multipliers)
            yield Step("loss", inner=inner)
            apart = fusion.shrink(agreed, pulls, split.gaps, split.gap_multipliers)
            yield Step("shrink", inner=inner)
            split.centre_multipliers += agreed - split.centres
            state.work += 1
            yield Step("multipliers", inner=inner, stiffness=split.stiffness)
        found = self._solution(split, fusion.groups(split.gaps), strength)
        best = min(state.solution, found, key=lambda solution: solution.objective)
        primal = relative(apart + np.sum((agreed - split.centres) ** 2), self.task.scaled)
        if self.convex:
            state.bound = max(state.bound, self._bound(split))
            error = max(1 - state.bound / best.objective, 0)
            best = dataclasses.replace(best, values={**best.values, RELATIVE_GAP.key: error})
        else:
            change = relative(np.sum((split.centres - began) ** 2), self.task.scaled)
            error = max(primal, change) / 10
        state.solution = best
        moved = split.centres - before[0] + fusion.gathered(split.gaps, before[1])
        dual = relative(np.sum(moved**2), split.centre_multipliers)
        stiffness = balanced(split.stiffness, primal, dual)
        split.centre_multipliers *= split.stiffness / stiffness
        split.gap_multipliers *= split.stiffness / stiffness
        split.stiffness = stiffness
        yield Step("fuse", count=best.count)
        return error <= self.tolerance

    def _draw_back(self, split: Split, target: Floats) -> None:
        task, stiffness = self.task, split.stiffness
        if split.mix is None:
            weights = 2 * task.masses[:, None]
            split.centres = (weights * task.scaled + stiffness * target) / (weights + stiffness)
            return
        gradient = stiffness * (split.centres - target) @ task.scaled.T
        gradient += task.costs
        exchange_mass(split.mix, gradient, task.distances, stiffness, _EXCHANGES)
        split.centres = mixed(split.mix, task.scaled)

    def _bound(self, split: Split) -> float:
        """The dual's value. After shrinking, ρW lies in the ball of the penalty's dual norm."""
        task, forces = self.task, split.stiffness * (self.fusion.sums @ split.gap_multipliers)
        if self.mixes:
            return float(np.min(task.costs + forces @ task.scaled.T, axis=1).sum())
        return float(np.sum(forces * (task.scaled - forces / (4 * task.masses[:, None]))))

    def _solution(self, split: Split, groups: Ints, strength: float) -> Solution:
        """The feasible point in which each group shares the mean of its centres."""
        from scipy.sparse import csr_array

        task = self.task
        shares = task.masses / np.bincount(groups, task.masses)[groups]
        means = csr_array((shares, (groups, np.arange(task.count))))
        if split.mix is None:
            places, mix = means @ split.centres, np.zeros(0)
        else:
            mix = means @ split.mix
            places, mix = mixed(mix, task.scaled), mix[groups]
        centres = places[groups]
        nearest = squared_distances(places, task.scaled).min(axis=1)[groups]
        values = {_OFFSET.key: float(task.masses @ nearest)}
        loss = frobenius = float(task.masses @ np.sum((centres - task.scaled) ** 2, axis=1))
        if split.mix is not None:
            loss = float(np.vdot(task.costs, mix))
            values[_VARIANCE.key] = max(loss - frobenius, 0)
        points, penalty = frozen(task.to_input(centres)), self.fusion.value(centres) / task.count
        count = int(task.cluster_numbers(points).max()) + 1
        return Solution(strength, points, insides.pack(mix), loss, penalty, count, values)
