"""The convex relaxation of k-medoids, (7.11), by ADMM."""

import dataclasses
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line
from engine.arrays import Floats, Ints, frozen, starts
from engine.indexing import spans
from engine.kernels.points.medoids import (
    Ranked,
    cap_rows,
    column_heights,
    open_medoids,
    project_rows,
)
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
from engine.learning.path import PathState, Solution
from engine.learning.points import Clustering
from engine.learning.symbols import MEDOIDS

#: A path begins no lower than this λ, which leaves some dozens of clusters in the plane.
_LEAST_STRENGTH = 1e-4

_LINES = (
    Line("", f"**for** {SWEEPS} steps of ADMM"),
    Line(
        "rows",
        "P ← Π(Q − U − Diag(μ)D / ρ)",
        "Each point shares its mass among cheap places: its row goes onto the simplex.",
        indent=1,
    ),
    Line(
        "columns",
        "Q ← cap the columns of P + U",
        "The top is cut off each column, and a weak column vanishes: {open} are left.",
        "{open} columns",
        indent=1,
    ),
    Line(
        "multipliers",
        "U ← U + P − Q",
        "Where the two copies disagree, the price goes up.",
        "ρ = {stiffness:.3g}",
        indent=1,
    ),
    Line(
        "round",
        "round P; keep the best; bound it by U",
        "The best P so far is within {gap:.2%} of the optimum for this λ.",
        "gap {gap:.2g}",
    ),
)


@dataclass
class Split:
    """P; Q, the copy of P that bears the penalty; the multipliers U of P = Q, over ρ; and ρ."""

    ranked: Ranked
    stiffness: float


class Medoids(ClusterPath[ClusterOptions, Split]):
    """Minimise tr(PᵀDiag(μ)D) + λ Σ_j ‖P_·j‖_∞ over P with rows on the simplex.

    The energy is that of the best P found. The answer is each point's medoid, which where that P
    is fractional comes from rounding it.
    """

    name = "medoids"
    title = "Convex k-medoids"
    summary = "Sends each point to one of a few chosen points, paying λ for each that is chosen."
    choose_when = "For round clusters, and when each centre must be one of the points."
    source = "Kannan, PhD thesis, 2018, section 7.3."
    symbols = MEDOIDS
    options_type = ClusterOptions
    tolerances = (1e-3, 1e-7)
    own_series = (CLUSTERS, RELATIVE_GAP)
    listing = cluster_listing(_LINES, ClusterOptions())

    def __init__(self, task: Clustering, options: ClusterOptions, context: Context) -> None:
        super().__init__(task, options, context)
        self.listing = cluster_listing(_LINES, options)
        #: Each row's columns from the cheapest to the dearest, and their costs.
        self.columns = np.argsort(task.costs, kind="stable").astype(np.uint32)
        self.costs = np.take_along_axis(task.costs, self.columns, axis=1)
        self._work = np.empty_like(self.costs)

    def first_strength(self) -> float:
        nearest = np.where(self.task.costs > 0, self.task.costs, np.inf).min(axis=1)
        return max(float(np.median(nearest)), _LEAST_STRENGTH)

    def begin(self, mix: Floats, strength: float) -> PathState[Split]:
        reach, shape = np.ones(len(mix), np.int64), mix.shape
        ranked = Ranked(np.zeros(shape), np.zeros(shape), np.zeros(shape), reach)
        entries = insides.pack(mix)
        self._set_copy(ranked, mix)
        solution = self._solution(entries, self._round(entries, 0), strength)
        return PathState(solution, Split(ranked, strength))

    def resume(self, state: PathState[Split], earlier: Solution, strength: float) -> None:
        self._set_copy(state.inner.ranked, self.mix_of(earlier))
        state.inner.stiffness *= strength / state.solution.strength

    def improve(self, state: PathState[Split]) -> Generator[Step, None, bool]:
        split, ranked, strength = state.inner, state.inner.ranked, state.solution.strength
        for sweep in range(SWEEPS):
            inner = sweep < SWEEPS - 1
            project_rows(ranked, self.costs, 1 / split.stiffness)
            yield Step("rows", inner=inner)
            heights = column_heights(ranked, self.columns, strength / split.stiffness, self._work)
            squares = cap_rows(ranked, self.columns, heights)
            yield Step("columns", inner=inner, open=int(np.count_nonzero(heights)))
            state.work += 1
            yield Step("multipliers", inner=inner, stiffness=split.stiffness)
        count = self.task.count
        rows, sizes = count * np.arange(count), np.minimum(ranked.reach + 1, count)
        stored = spans(rows, sizes)  # with the cheapest entry of each row that has no multiplier
        multipliers = ranked.multipliers.take(stored)
        priced = self.costs.take(stored) + split.stiffness * multipliers  # no column sums to over λ
        state.bound = max(state.bound, float(np.minimum.reduceat(priced, starts(sizes)[:-1]).sum()))
        mix = self._packed(ranked.mix, stored)
        medoids = self._round(mix, strength)
        whole = frozen(np.array([rows + medoids, np.ones(count)]))
        found = (self._solution(candidate, medoids, strength) for candidate in (whole, mix))
        best = min(state.solution, *found, key=lambda solution: solution.objective)
        gap = max(1 - state.bound / best.objective, 0)
        state.solution = dataclasses.replace(best, values={RELATIVE_GAP.key: gap})
        apart, moved = squares.sum(axis=1)
        stiffness = balanced(split.stiffness, relative(apart, mix[1]), relative(moved, multipliers))
        ranked.multipliers.put(stored, multipliers * (split.stiffness / stiffness))
        split.stiffness = stiffness
        yield Step("round", gap=gap)
        return gap <= self.tolerance

    def _set_copy(self, ranked: Ranked, mix: Floats) -> None:
        ranked.copy[:] = np.take_along_axis(mix, self.columns, axis=1)
        ends = len(mix) - np.argmax(ranked.copy[:, ::-1] > 0, axis=1)
        np.maximum(ranked.reach, ends, out=ranked.reach)

    def _packed(self, mix: Floats, stored: Ints) -> Floats:
        """As `insides.pack` gives it, of a P that is 0 except at these places of its storage."""
        used = stored[mix.take(stored) > 0]
        places = used - used % len(mix) + self.columns.take(used)
        order = np.argsort(places)
        return frozen(np.array([places[order], mix.take(used[order])]))

    def _heights(self, entries: Floats) -> Floats:
        """The greatest entry in each column of a packed P."""
        heights = np.zeros(self.task.count)
        np.maximum.at(heights, entries[0].astype(np.int64) % len(heights), entries[1])
        return heights

    def _round(self, entries: Floats, strength: float) -> Ints:
        """Each point's medoid. Columns open in order of height, each if it saves more than λ."""
        heights = self._heights(entries)
        order = np.argsort(-heights, kind="stable")[: np.count_nonzero(heights)]
        return open_medoids(order, self.task.masses, self.task.distances, float(strength))

    def _solution(self, entries: Floats, medoids: Ints, strength: float) -> Solution:
        centres = frozen(self.task.points[medoids])
        loss = float(np.sum(self.task.costs.take(entries[0].astype(np.int64)) * entries[1]))
        penalty = float(self._heights(entries).sum())
        return Solution(strength, centres, entries, loss, penalty, len(np.unique(medoids)))
