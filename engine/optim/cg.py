"""Conjugate gradients, one iteration at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.optim.vectors import combine, dot, norm

Operator = Callable[[Floats], Floats]


def unchanged(vector: Floats) -> Floats:
    return vector


@dataclass(frozen=True)
class Quadratic:
    """The model q(p) = gradientᵀp + ½ pᵀBp of a function, in coordinates of its own choice.

    Attributes:
        multiply: B times a vector.
        precondition: M⁻¹ times a vector, for some positive definite M that resembles B.
        expand: a step in the coordinates of the function. `contract` is its transpose.
        elsewhere: the curvature in all directions that these coordinates leave out.
    """

    gradient: Floats
    multiply: Operator
    precondition: Operator = unchanged
    expand: Operator = unchanged
    contract: Operator = unchanged
    elsewhere: float = 0.0

    def curvature(self, directions: Floats) -> Floats:
        """uᵀBv for every two rows, which are in the coordinates of the function."""
        own = np.array([self.contract(row) for row in directions])
        within = own @ np.array([self.multiply(row) for row in own]).T
        return np.asarray(within + self.elsewhere * (directions @ directions.T - own @ own.T))


@dataclass(frozen=True)
class Iterate:
    """A step p, with q(p) as `value` and ‖Bp + gradient‖ as `residual`.

    `length` is √(pᵀMp), and `at_edge` says that the trust radius has cut the step short. It lies
    `stride` times `direction` beyond the iterate before, and `slope` is Bp + gradient.
    """

    step: Floats
    value: float
    residual: float
    length: float
    at_edge: bool
    stride: float
    direction: Floats
    slope: Floats


def conjugate_gradients(
    model: Quadratic, tolerance: float, limit: int, radius: float = math.inf
) -> Iterator[Iterate]:
    """Minimise a quadratic from p = 0, until the residual is within `tolerance`.

    Every iterate lowers q. With a finite `radius` this is Steihaug's method, which ends where
    the path leaves the trust region. Without one it ends where B shows no positive curvature,
    but takes a gradient step first if it has no other.
    """
    residual = model.gradient
    step = direction = np.zeros(len(residual))
    value = 0.0
    before = math.inf
    step_step = step_direction = direction_direction = 0.0  # products in the metric M
    for iteration in range(limit):
        scaled = model.precondition(residual)
        fit = dot(residual, scaled)
        if not fit > 0:
            return
        kept, before = fit / before, fit
        direction = combine(kept, direction, -1, scaled)
        step_direction *= kept
        direction_direction = fit + kept**2 * direction_direction
        image = model.multiply(direction)
        curvature = dot(direction, image)

        room = step_direction**2 + direction_direction * (radius**2 - step_step)
        to_edge = (math.sqrt(max(room, 0)) - step_direction) / direction_direction
        stride = min(fit / curvature if curvature > 0 else math.inf, to_edge)
        at_edge = stride == to_edge
        if stride == math.inf:
            if iteration or not curvature < 0:
                return
            stride = fit / -curvature

        step = combine(1, step, stride, direction)
        residual = combine(1, residual, stride, image)
        value += stride * (0.5 * stride * curvature - fit)
        step_step += stride * (2 * step_direction + stride * direction_direction)
        step_direction += stride * direction_direction
        left = norm(residual)
        yield Iterate(step, value, left, math.sqrt(step_step), at_edge, stride, direction, residual)
        if at_edge or left <= tolerance:
            return
