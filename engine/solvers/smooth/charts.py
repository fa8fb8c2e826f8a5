"""Charts of one Newton step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.declarations import Exhibit
from engine.arrays import Floats
from engine.optim.line_search import Trial
from engine.pictures.layers import Chart, Curve
from engine.solvers.smooth.decomposition import Decomposition

LANDSCAPE = Exhibit(
    "landscape",
    "Landscape",
    "The smooth dual along the latest step, beside the quadratic model that chose the step. "
    "Where they part, the model cannot be trusted.",
)
SMOOTHING = Exhibit(
    "smoothing",
    "Smoothing",
    "The dual along the latest step at several τ. As τ grows, the smooth curves rise towards the "
    "true dual and take on its corners.",
)
RESIDUALS = Exhibit(
    "residuals",
    "CG residuals",
    "What is left of the Newton system's residual after each CG iteration of the latest step. "
    "A good preconditioner makes it fall steeply.",
    small=True,
)

_NO_STEP = Chart(caption="No step has been tried yet.")
_ALONG = "length along the step p"
#: Each point of a curve is an evaluation, so the larger the model is, the fewer a curve has.
_SAMPLED_VALUES, _FEWEST_POINTS, _MOST_POINTS = 2_000_000, 7, 46


@dataclass
class Attempt:
    """A step from `origin`. `promised` is q(p), and `trials` begin with the length 0."""

    origin: Floats
    direction: Floats
    tau: float
    promised: float
    trials: list[Trial]

    def lengths(self, dual: Decomposition, first: float, last: float) -> Floats:
        size = len(self.origin) + len(dual.model.graph.data)
        count = np.clip(_SAMPLED_VALUES // size, _FEWEST_POINTS, _MOST_POINTS)
        return np.linspace(first, last, count)

    def smooth_duals(self, dual: Decomposition, lengths: Floats, tau: float) -> Floats:
        points = (self.origin + length * self.direction for length in lengths)
        return -np.array([dual.evaluate(point, tau, None) for point in points])


def landscape(dual: Decomposition, attempt: Attempt | None) -> Chart:
    if attempt is None:
        return _NO_STEP
    start, *trials = attempt.trials
    tried = np.array([trial.length for trial in trials])
    gains = start.value - np.array([trial.value for trial in trials])
    lengths = np.union1d(attempt.lengths(dual, 0, 1.5 if len(trials) == 1 else 1.1), tried)
    fine = np.linspace(0, lengths[-1], _MOST_POINTS)
    model = -fine * (start.slope + fine * (attempt.promised - start.slope))
    actual = start.value + attempt.smooth_duals(dual, lengths, attempt.tau)
    caption = f"The model promised {-attempt.promised:.3g}, and the full step gave {gains[0]:.3g}"
    if len(trials) > 1:
        caption += f"; backtracking found {gains[-1]:.3g} at {tried[-1]:.1%} of it"
    curves = (
        Curve("smooth dual", lengths, actual),
        Curve("quadratic model", fine, model, "dashed"),
        Curve("trials", tried, gains, "dots"),
    )
    return Chart(curves, _ALONG, "gain", caption=caption + ".")


def smoothing(dual: Decomposition, attempt: Attempt | None) -> Chart:
    if attempt is None:
        return _NO_STEP
    lengths = attempt.trials[-1].length * attempt.lengths(dual, -2, 4)
    bounds = [dual.bound(attempt.origin + length * attempt.direction) for length in lengths]
    curves = [Curve("true dual, τ = ∞", lengths, np.array(bounds), "dashed")]
    for factor, note in ((4, ""), (2, ""), (1, " (this step)"), (0.5, "")):
        values = attempt.smooth_duals(dual, lengths, factor * attempt.tau)
        curves.append(Curve(f"τ = {factor * attempt.tau:.3g}{note}", lengths, values))
    caption = "Every smooth dual lies below the true one, by less the higher τ is."
    return Chart(tuple(curves), _ALONG, "dual", caption=caption)


def residuals(shares: Sequence[float], forcing: float) -> Chart:
    if not shares:
        return Chart(caption="CG has not run yet.")
    values = np.maximum([1.0, *shares], 1e-16)
    curves = (
        Curve("residual", np.arange(len(values)), values),
        Curve("aim η", np.array([0, len(shares)]), np.full(2, forcing), "dashed"),
    )
    return Chart(curves, "CG iteration", "‖r‖ ÷ ‖∇h‖", log_y=True)
