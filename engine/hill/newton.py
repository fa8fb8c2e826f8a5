"""The latest Newton step, worked out again from where it began."""

from dataclasses import dataclass, replace

import numpy as np

from engine.algorithm.contract import Context
from engine.algorithm.run import Run
from engine.arrays import Floats
from engine.hill.plane import Plane
from engine.hill.terrain import Terrain
from engine.optim.cg import Quadratic, conjugate_gradients
from engine.solvers.smooth.trust_region import LEAST_RATIO, NewtonState, TrustRegion


@dataclass(frozen=True)
class NewtonStep:
    """All its points are on the terrain.

    Attributes:
        iterates: where CG has been so far.
        trials: where the dual has been evaluated so far: after the full step, then shorter ones.
    """

    origin: Floats
    uphill: Floats
    model: Quadratic
    damping: float
    iterates: list[Floats]
    trials: list[Floats]
    rejected: bool

    def paraboloid(self, plane: Plane, damped: bool = True) -> tuple[Floats, Floats] | None:
        """The coordinates of the model's top within the plane, and its curvature there."""
        curvature = self.model.curvature(plane.axes)
        curvature -= (not damped) * self.damping * plane.axes @ plane.axes.T
        least, most = np.linalg.eigvalsh(curvature)
        if not least > 1e-12 * most > 0:
            return None
        step = np.linalg.solve(curvature, plane.axes @ self.uphill)
        return plane.coordinates([self.origin])[0] + step, curvature


def newton_step(run: Run, terrain: Terrain) -> NewtonStep | None:
    """None unless the run has begun such a step at its present τ."""
    algorithm, state = run.algorithm, run.position.state
    if not (isinstance(algorithm, TrustRegion) and isinstance(state, NewtonState)):
        return None
    if (footing := state.footing) is None or footing.tau != state.level.tau:
        return None
    point, region, attempt = footing.point, replace(footing.region), state.attempt
    other = type(run.algorithm)(
        algorithm.task, algorithm.options, Context()
    )  # for its scratch space
    assert isinstance(other, TrustRegion)
    model, _ = other.quadratic(replace(state, point=point, region=region, pairs=footing.pairs))
    region.prepare(model)
    found = conjugate_gradients(model, 0.0, len(state.residuals), region.radius)
    steps, tried = [model.expand(each.step) for each in found], []
    if attempt and attempt.origin is point.delta:
        tried = [trial.length * attempt.direction for trial in attempt.trials[1:]]
    return NewtonStep(
        terrain.centred(point.delta),
        -point.gradient,
        model,
        region.damping,
        iterates=[terrain.centred(point.delta + step) for step in steps],
        trials=[terrain.centred(point.delta + step) for step in tried],
        rejected=bool(tried) and state.ratio < LEAST_RATIO,
    )
