"""Pre-images by optimal transport with a low-rank penalty in feature space: (7.29)."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Exhibit, Field, Line, Plot, Series
from engine.arrays import Array, Floats, frozen
from engine.kernels.points.mixtures import mixed
from engine.learning import insides
from engine.learning.path import PathAlgorithm, PathOptions, PathState, Solution, path_listing
from engine.learning.points import Denoising
from engine.learning.preimage import FAMILY, SPECTRUM, spectrum_chart
from engine.learning.schatten import Descent, Objective, Schatten, fista, singular_values
from engine.learning.similarity import squared_distances
from engine.options import option
from engine.pictures.layers import Chart, Picture

#: FISTA steps between two updates of B.
_STEPS = 10
#: The path goes on to this multiple of the best λ, to show what too large a one does.
_OVERSHOOT = 4.0
#: How many components the kernel root has by default, besides the spared ones.
_PENALISED = 32
#: The weight of the components after those of the noise, which are mostly finer patterns along the
#: shape. At 1 they shrink its bends; at 0 it keeps the outward bias that noise gives to a bend.
_FINE_WEIGHT = 0.25
#: A component has vanished when this share of it is left.
_VANISHED = 0.05
#: Two values of λ whose ratio is below this are not split.
_FINEST = 1.2
_EXTENSION_NEIGHBOURS, _EXTENSION_ROUNDS = 10, 20

_RANK_PLOT = Plot(
    "Rank",
    "directions",
    "How many directions the outputs still span in feature space. It falls as λ grows.",
)
_MISFIT_PLOT = Plot(
    "Choice of λ",
    "misfit",
    "The λ of least misfit is chosen. In few dimensions it is near 0 where the noise has just "
    "vanished; in many it estimates the share of the noise that is left.",
)


@dataclass(frozen=True)
class TransportOptions(PathOptions):
    spared: int | None = option(
        None,
        "Spared components",
        "This many of the largest singular values go unpenalised, so that the shape does not "
        "shrink. 0 is the plain Schatten norm. Auto finds where the noise begins.",
        low=0,
        restart=True,
    )
    power: float = option(
        1.0,
        "Schatten power p",
        "1 is the nuclear norm. A smaller one is closer to the rank, and is not convex.",
        low=0.01,
        high=1,
        restart=True,
    )
    ground: str = option(
        "squared",
        "Ground cost",
        "The cost of carrying mass: the squared distance, or the robust, plain distance.",
        choices=("squared", "robust"),
        restart=True,
    )
    smoothing: float | None = option(
        None,
        "Smoothing ε",
        "As a share of the largest penalised singular value. A smaller one is sharper and slower. "
        "Auto is 0.1, or 0.5 in many dimensions.",
        low=1e-4,
        high=10,
        advanced=True,
        restart=True,
    )
    root_rank: int | None = option(
        None,
        "Rank r of the kernel root",
        f"How many components the penalty sees. Auto is {_PENALISED} more than are spared.",
        low=1,
        advanced=True,
        restart=True,
    )


class Transport(PathAlgorithm[Denoising, TransportOptions, Descent]):
    """Minimise tr(PᵀDiag(μ)D) + λ‖HPK^½‖ₚᵖ over P with rows on the simplex; the outputs are PX.

    D is scaled to the mean 1 and K to the trace 1, so that λ means the same for all data.
    """

    name = "transport"
    title = "Transport pre-images"
    family = FAMILY
    summary = (
        "Replaces each point by a mixture of near points, chosen so that the mixtures have a low "
        "rank in the kernel's feature space."
    )
    choose_when = "For curves and surfaces in few dimensions, and for any kernel matrix."
    source = "Kannan, PhD thesis, 2018, section 7.5 and algorithm 10."
    task_type = Denoising
    accepts = "points to denoise"
    options_type = TransportOptions
    tolerances = (1e-3, 1e-6)
    own_series = (Series("rank", "rank", _RANK_PLOT), Series("misfit", "misfit", _MISFIT_PLOT))
    fields = (*PathAlgorithm.fields, insides.RECIPE)
    exhibits = (SPECTRUM, *PathAlgorithm.exhibits)
    listing = path_listing(
        (
            Line(
                "majorise",
                "B ← (ε²I + M^{T}M)^{(p−1)/2},  M = HPK^{½}",
                "B weighs each direction in feature space: the {spared} largest not at all. It "
                "gives a simpler function that lies above the objective and touches it here.",
            ),
            Line(
                "fista",
                "P ← Π(P̃ − t ∇f(P̃, B))",
                "A FISTA step: go down the gradient, then put each row back on the simplex.",
                "t = {length:.3g}",
            ),
            Line(
                "mix",
                "Z ← PX",
                "Each pre-image is now mixed from {mixed:.1f} inputs on average.",
                "objective {objective:.5g}",
            ),
        ),
        "rank",
        "The λ of least misfit is chosen, without looking at the truth.",
    )

    def __init__(self, task: Denoising, options: TransportOptions, context: Context) -> None:
        super().__init__(task, options, context)
        eigenvalues = task.space.eigenvalues
        spared = task.ranks[0] if options.spared is None else options.spared
        rank = min(options.root_rank or spared + _PENALISED, len(eigenvalues))
        spared = min(spared, rank - 1)
        self.kernel_unit = float(np.sqrt(eigenvalues.sum()))
        self.spectrum = np.sqrt(eigenvalues) / self.kernel_unit
        self.full_root = frozen(task.space.root / self.kernel_unit)
        self.cost_unit = task.count * float(self._ground(task.distances).mean())
        root = self.full_root[:, :rank].copy()
        #: Where the components that lie across the shape end, if those are known.
        self.noise_end = 0
        if options.spared is None and task.ranks[1] and sum(task.ranks) <= rank:
            self.noise_end = sum(task.ranks)
            root[:, self.noise_end :] *= _FINE_WEIGHT
        smoothing = options.smoothing or (0.5 if task.floor else 0.1)
        self.objective = Objective(
            self._ground(task.distances) / self.cost_unit,
            frozen(root),
            Schatten(options.power, smoothing * float(self.spectrum[spared]), spared),
        )

    def first_strength(self) -> float:
        """Half the λ at which the typical point first gains by leaving its place."""
        objective = self.objective
        weights = objective.penalty.weights(objective.root)
        slopes = objective.gradient(objective.root, weights, 1.0)[1] - objective.costs
        costs = np.where(objective.costs > 0, objective.costs, np.inf)
        rates = np.max((slopes.diagonal()[:, None] - slopes) / costs, axis=1)
        return 0.5 / float(np.median(rates[rates > 0])) if rates.max() > 0 else 1.0

    def begin(self, mix: Floats, strength: float) -> PathState[Descent]:
        return PathState(self._solution(mix, strength), self._descent(mix))

    def resume(self, state: PathState[Descent], earlier: Solution, strength: float) -> None:
        state.inner = self._descent(self.mix_of(earlier))

    def improve(self, state: PathState[Descent]) -> Generator[Step, None, bool]:
        objective, descent, before = self.objective, state.inner, state.solution
        weights = objective.penalty.weights(objective.features(descent.mix))
        yield Step("majorise", spared=objective.penalty.spared)
        for _ in fista(objective, weights, before.strength, descent, _STEPS):
            state.work += 1
            yield Step("fista", inner=True, length=descent.length)
        yield Step("fista", length=descent.length)
        state.solution = after = self._solution(descent.mix, before.strength)
        yield Step("mix", objective=after.objective, mixed=after.mix.shape[1] / self.task.count)
        return before.objective - after.objective <= self.tolerance * after.objective

    def splits(self, low: Solution, high: Solution, stops: Sequence[Solution]) -> bool:
        best, fall = self.choose(stops), low.count - high.count
        matters = best is low or best is high or fall > max(3, stops[0].count / 4)
        return matters and high.strength > _FINEST * low.strength

    def covers(self, stops: Sequence[Solution]) -> bool:
        last, best = stops[-1], self.choose(stops)
        if last.penalty <= 1e-3 * stops[0].penalty:
            return True
        return last.strength >= _OVERSHOOT * best.strength and last.loss > 0

    def choose(self, stops: Sequence[Solution]) -> Solution:
        return min(stops, key=lambda stop: stop.values["misfit"])

    def extend(self, point: Floats, mix: Floats, strength: float, refit: bool = False) -> Floats:
        """The weights of a new scaled point's pre-image, (1, d), on the inputs and on itself.

        This is section 7.5.3, and with the robust ground cost 7.5.4, in which the point may keep
        a share of itself. Unless `refit`, the rows of the old points are held at `mix`.
        """
        task, root, count = self.task, self.objective.root, self.task.count
        costs = self._ground(squared_distances(point, task.scaled)) / self.cost_unit
        row = np.zeros((1, count))
        row[0, np.argsort(costs[0])[:_EXTENSION_NEIGHBOURS]] = 1 / min(_EXTENSION_NEIGHBOURS, count)
        costs, mix = np.vstack([self.objective.costs, costs]), np.vstack([mix, row])
        if self.options.ground == "robust":
            known = task.space.coordinates(point, root.shape[1])[0]
            beyond = np.sqrt(max(task.space.squared_norm(point) - known @ known, 0))
            root = np.vstack([np.pad(root, ((0, 0), (0, 1))), [*known, beyond]])
            root[-1] /= self.kernel_unit
            costs = np.column_stack([costs, [*costs[-1], 0]])
            mix = np.pad(mix, ((0, 0), (0, 1)))
        free = 0 if refit else count
        objective = Objective(costs[free:], root, self.objective.penalty, mix[:free] @ root)
        descent = self._descent(mix[free:])
        for _ in range(_EXTENSION_ROUNDS):
            weights = objective.penalty.weights(objective.features(descent.mix))
            values = list(fista(objective, weights, strength, descent, _STEPS))
            if values[0] - values[-1] <= 1e-4 * values[-1] / count:
                break
        return np.pad(descent.mix[-1], (0, count + 1 - len(root)))

    def field(self, wanted: Field, state: PathState[Descent], answer: Array) -> Array:
        if wanted is insides.RECIPE:
            return insides.write_recipe(self.name, self.options)
        return super().field(wanted, state, answer)

    def exhibit(self, wanted: Exhibit, state: PathState[Descent]) -> Picture | Chart:
        if wanted is not SPECTRUM:
            return super().exhibit(wanted, state)
        now = singular_values(self.objective.features(self.mix_of(state.solution)))
        caption = f"The largest {self.objective.penalty.spared} are spared."
        return spectrum_chart(singular_values(self.objective.root), now, "outputs", caption)

    def _ground(self, squared: Floats) -> Floats:
        return np.sqrt(squared) if self.options.ground == "robust" else squared

    def _descent(self, mix: Floats) -> Descent:
        """Its first step is long enough to empty an entry; backtracking shortens it."""
        return Descent(mix, mix, 100.0 * self.task.count)

    def _solution(self, mix: Floats, strength: float) -> Solution:
        objective, outputs = self.objective, mixed(mix, self.task.scaled)
        values = singular_values(objective.features(mix))
        return Solution(
            strength,
            frozen(self.task.to_input(outputs)),
            insides.pack(mix),
            objective.loss(mix),
            objective.penalty.value(values),
            int(np.sum(values > objective.penalty.smoothing)),
            {"misfit": self._misfit(mix, outputs)},
        )

    def _misfit(self, mix: Floats, outputs: Floats) -> float:
        """How bad P looks without the truth.

        If the noise level is known, this is Stein's estimate of the error, over the noise. If the
        components across the shape are known, they should just have vanished. Otherwise it is the
        discrepancy principle: the points should move as far in feature space as kernel PCA would
        move them.
        """
        task, spared = self.task, self.objective.penalty.spared
        if task.floor:
            residual = np.sum((outputs - task.scaled) ** 2) / task.floor.variance
            return float(residual + 2 * mix.trace()) / task.count - 1
        if self.noise_end:
            values = singular_values(self.objective.features(mix)[:, : self.noise_end])
            return abs(float(values[spared] / self.spectrum[spared]) - _VANISHED)
        moved = np.sum((mixed(mix, self.full_root) - self.full_root) ** 2)
        return abs(float(moved / np.sum(self.spectrum[spared or task.ranks[0] :] ** 2)) - 1)
