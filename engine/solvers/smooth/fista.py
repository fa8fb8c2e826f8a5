"""Accelerated gradient ascent on the smooth dual."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Line, Listing
from engine.arrays import Floats
from engine.model import Model
from engine.optim.vectors import combine, dot
from engine.options import option
from engine.solvers.smooth.base import (
    SmoothSolver,
    SmoothState,
    decomposition_named,
    decomposition_option,
    vector_bytes,
)
from engine.solvers.smooth.listing import annealed
from engine.solvers.smooth.plots import LIPSCHITZ
from engine.solvers.smooth.schedule import PAPER, ROUNDING, SmoothOptions
from engine.solvers.smooth.workings import momentum as workings
from engine.solvers.smooth.workings.symbols import MOMENTUM


@dataclass(frozen=True)
class FistaOptions(SmoothOptions):
    presets = {"paper": {**PAPER, "relaxation": 1.0, "restart": False}}  # noqa: RUF012

    decomposition: str = decomposition_option()
    relaxation: float = option(
        0.9,
        "Relaxation of L",
        "Each iteration first multiplies L by this, so that steps can grow again. 1 never does.",
        low=0.1,
        high=1,
        advanced=True,
    )
    restart: bool = option(
        True, "Restart", "Drop the momentum whenever it points uphill.", advanced=True
    )


@dataclass(kw_only=True)
class FistaState(SmoothState):
    """`point` is the look-ahead δ, and `previous` the result of the last gradient step."""

    previous: Floats
    lipschitz: float
    momentum: float = 1.0


def _listing(options: FistaOptions) -> Listing:
    shrinks = options.relaxation < 1
    restart = Line(
        "restart",
        "**if** ⟨∇h(δ), z − z_{old}⟩ > 0:  t ← 1",
        "The momentum has begun to point uphill, so it is dropped.",
        indent=1,
        event="the momentum is dropped",
        departs="The paper never drops the momentum, which then carries δ past the top and back.",
    )
    return annealed(
        options,
        Line(
            "step",
            f"L ← {options.relaxation:g} L;  " * shrinks + "z ← δ − ∇h(δ) / L",
            "A gradient step gained {gain:.3g}, where L = {lipschitz:.3g} promises {promise:.3g}.",
            "gain {gain:.3g}",
            indent=1,
            departs="In the paper L only grows, so one sharp bend shortens all later steps."
            * shrinks,
        ),
        Line(
            "enough",
            "**while** h(z) > h(δ) − ‖∇h‖² / 2L **do**",
            "The step has {verdict} its promise.",
            indent=1,
            fine=True,
        ),
        Line(
            "backtrack",
            "L ← 2L;  z ← δ − ∇h(δ) / L",
            "The step fell short of its promise, so L doubles to {lipschitz:.3g} and it is halved.",
            "L = {lipschitz:.3g}",
            indent=2,
            event="a step is rejected",
        ),
        *[restart] * options.restart,
        Line(
            "momentum",
            "t′ ← (1 + √(1 + 4t²)) / 2",
            "The next point overshoots by {share:.0%} of the last move.",
            "t′ = {momentum:.3g}",
            indent=1,
        ),
        Line(
            "look",
            "δ ← z + (t − 1) / t′ · (z − z_{old})",
            "The gradient is taken ahead of the step, where the smooth dual is {smooth:.6g}.",
            "g = {smooth:.6g}",
            indent=1,
        ),
        scaled="L",
    )


class Fista(SmoothSolver[FistaOptions, FistaState]):
    name = "fista"
    title = "FISTA"
    summary = "Gradient steps with momentum on the smooth dual, their length found by backtracking."
    choose_when = "As the first-order baseline, or when memory allows only a few copies of δ."
    source = "Beck and Teboulle 2009; as algorithm 1 of Kannan's thesis, 2018."
    options_type = FistaOptions
    default_iterations = 20_000
    patience, rounding_interval = 40, 20
    own_series = (LIPSCHITZ,)
    listing, symbols = _listing(FistaOptions()), MOMENTUM

    def __init__(self, task: Model, options: FistaOptions, context: Context) -> None:
        kind = decomposition_named(options.decomposition, task)
        self.listing = _listing(options)
        super().__init__(task, options, context, kind(task))

    @classmethod
    def memory(cls, task: Model, options: FistaOptions) -> float:
        return vector_bytes(decomposition_named(options.decomposition, task), task, 7)

    def extend(self, common: SmoothState, rng: np.random.Generator) -> FistaState:
        return FistaState(**vars(common), previous=common.point.delta, lipschitz=common.level.tau)

    def anneal(self, state: FistaState, tau: float) -> None:
        state.lipschitz *= tau / state.level.tau
        super().anneal(state, tau)

    def move(self, state: FistaState) -> Iterator[Step]:
        point, before = state.point, state.lipschitz
        state.lipschitz *= self.options.relaxation
        moved, gain, promise = self._gradient_step(state)
        working = self.shown(workings.step, point, moved, before, state.lipschitz)
        yield Step("step", working=working, gain=gain, promise=promise, lipschitz=state.lipschitz)
        yield from self._judge(gain, promise)
        while gain < promise and promise > ROUNDING * abs(point.value):
            state.lipschitz *= 2
            moved, gain, promise = self._gradient_step(state)
            working = self.shown(workings.step, point, moved, state.lipschitz / 2, state.lipschitz)
            yield Step("backtrack", working=working, lipschitz=state.lipschitz)
            yield from self._judge(gain, promise)
        if gain < promise:
            state.level.stalled = True

        advance = combine(1, moved, -1, state.previous)
        if self.options.restart and (product := dot(advance, point.gradient)) > 0:
            state.momentum = 1.0
            yield Step("restart", working=self.shown(workings.restart, point, advance, product))
        momentum = (1 + math.sqrt(1 + 4 * state.momentum**2)) / 2
        share = (state.momentum - 1) / momentum
        working = self.shown(workings.momentum, state.momentum, momentum)
        state.momentum, state.previous = momentum, moved
        yield Step("momentum", working=working, momentum=momentum, share=share)
        state.point = self.evaluate(state, combine(1, moved, share, advance), state.level.tau)
        working = self.shown(workings.look, point, moved, share, advance, state.point)
        yield Step("look", working=working, smooth=-state.point.value)

    def own_values(self, state: FistaState) -> Mapping[str, float]:
        return {"lipschitz": state.lipschitz}

    def _judge(self, gain: float, promise: float) -> Iterator[Step]:
        if self.context.fine:
            working = self.shown(workings.enough, gain, promise)
            verdict = "fallen short of" if gain < promise else "kept"
            yield Step("enough", inner=True, working=working, verdict=verdict)

    def _gradient_step(self, state: FistaState) -> tuple[Floats, float, float]:
        """The new point, its gain, and the gain that is certain if the curvature is at most L."""
        point = state.point
        moved = combine(1, point.delta, -1 / state.lipschitz, point.gradient)
        state.evaluations += 1
        gain = point.value - self.dual.evaluate(moved, state.level.tau, None)
        return moved, gain, point.norm**2 / (2 * state.lipschitz)
