"""The lines of a gradient step with momentum."""

import math

from engine.algorithm.working import Row, Table, Working
from engine.arrays import Floats
from engine.solvers.smooth.schedule import Point
from engine.solvers.smooth.workings.annealing import compared
from engine.solvers.smooth.workings.lens import Lens


def step(lens: Lens, point: Point, moved: Floats, before: float, lipschitz: float) -> Working:
    delta, gradient = lens.of("δ", point.delta), lens.of("∇h", point.gradient)
    result = lens.result("z", delta.values - gradient.values / lipschitz, moved)
    says = f"At node {lens.node}: cost moves to the part that believes more in a label"
    scaled = Table("L", before, "before"), f"× {lipschitz / before:.3g} =", Table("L", lipschitz)
    return Working(
        Row("The guess at the curvature", *scaled),
        Row(says, delta, "−", gradient, "/ L =", result),
    )


def enough(lens: Lens, gain: float, promise: float) -> Working:
    sizes = compared(Table("‖∇h‖² / 2L", promise), Table("h(δ) − h(z)", gain))
    return Working(Row("What L promises, and what the step has gained", *sizes))


def restart(lens: Lens, point: Point, advance: Floats, product: float) -> Working:
    return Working(
        Row(
            f"The gradient and the last move, here at node {lens.node}, multiplied and summed",
            lens.of("∇h", point.gradient),
            "·",
            lens.of("z − z_{old}", advance),
            "+ … =",
            Table("over all nodes", product),
            "> 0",
        )
    )


def momentum(lens: Lens, before: float, after: float) -> Working:
    result = Table("t′", (1 + math.sqrt(1 + 4 * before**2)) / 2, kernel=after)
    terms = "(1 + √(1 + 4 ×", Table("t", before), "²)) / 2 =", result
    return Working(Row("The momentum grows by about a half", *terms))


def look(
    lens: Lens, before: Point, moved: Floats, share: float, advance: Floats, after: Point
) -> Working:
    start, onward = lens.of("z", moved), lens.of("z − z_{old}", advance)
    result = lens.result("δ", start.values + share * onward.values, after.delta)
    terms = start, "+", Table("(t − 1) / t′", share), "×", onward, "=", result
    return Working(
        Row(f"At node {lens.node}: go on past z, the way of the last move", *terms),
        moves=lens.moves(before.delta, after.delta),
    )
