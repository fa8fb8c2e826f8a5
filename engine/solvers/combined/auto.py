"""The other solvers working together, to find the optimum and to prove it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.algorithm.bounds import dual_bound
from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import (
    CONDITIONAL,
    ENERGY,
    FACTOR_GAPS,
    GAP,
    GAP_SHARES,
    REPARAMETRISED,
    RISING_BOUND,
    UNARY,
    Field,
    Line,
    Listing,
    Plot,
    Series,
)
from engine.algorithm.solver import reparametrised_costs, tightened_gaps
from engine.arrays import Array, Floats, frozen
from engine.model import Model
from engine.options import option
from engine.solvers.combined.base import HighsOptions, ProvingSolver
from engine.solvers.combined.stages import Delegate, Delegated, Stage, State
from engine.solvers.combined.strategy import stages_for

LABELS_LEFT = Series(
    "labels_left",
    "labels left",
    Plot(
        "Labels left",
        "% of labels",
        "The labels that a better labelling could still use. A small gap rules out nearly all.",
    ),
)


@dataclass(frozen=True)
class AutoOptions(HighsOptions):
    effort: float = option(
        1.0,
        "Effort",
        "Multiplies the work that each stage may do before the next one takes over.",
        low=0.01,
        high=1000,
        restart=True,
    )


class Auto(ProvingSolver[AutoOptions, State]):
    """Goes through a list of stages that the model's structure chooses, until the gap closes.

    An iteration is one iteration of the present stage. Stages end by counted work and never by
    the clock, so that a run repeats exactly.
    """

    name = "auto"
    title = "Automatic"
    summary = "Raises a bound, improves the labelling, and solves exactly what is left in doubt."
    choose_when = "When you want the best answer, with a proof if possible, and not one method."
    source = "The other solvers, joined as in Haller, Swoboda and Savchynskyy, AAAI 2018"
    options_type = AutoOptions
    default_iterations = 100_000
    series = (ENERGY, RISING_BOUND, GAP, LABELS_LEFT)
    fields = (UNARY, CONDITIONAL, REPARAMETRISED, GAP_SHARES, FACTOR_GAPS)
    symbols: Mapping[str, str] = {"x": "The best labelling so far."}
    listing: Listing = (
        Line(
            "switch", "**while** there is a gap, go on to:", "{why}", "{phase}", event="it switches"
        ),
        Line(
            "direct",
            "dynamic programming, **if** it is narrow",
            "Dynamic programming went through the whole model.",
            indent=1,
        ),
        Line("ascend", "raise the bound fast", "Messages raised the bound.", "{solver}", 1),
        Line(
            "exchange",
            "exchange the partners of a matching",
            "Points exchanged partners, for better or worse, and the best matching was kept.",
            indent=1,
        ),
        Line("moves", "improve x by cuts", "Each label was offered to all.", "{solver}", 1),
        Line(
            "search",
            "improve x on narrow subgraphs",
            "{size} variables took their best labels together, while the others were held.",
            "{size} free",
            1,
        ),
        Line("smooth", "raise the bound past its stall", "A smooth step was made.", "{solver}", 1),
        Line("admm", "look elsewhere for a better x", "ADMM moved its copies.", "{solver}", 1),
        Line("tighten", "tighten the bound by cycles", "Cycles raised the bound.", "{solver}", 1),
        Line(
            "prune",
            "drop labels dearer than the gap",
            "A label that costs more than the gap cannot be in the optimum; {left:.3g}% remain.",
            "{left:.3g}% left",
            1,
            event="labels are ruled out",
        ),
        Line(
            "core",
            "solve the undecided core exactly",
            "The {size} variables still in doubt were searched exactly.",
            "{size} variables",
            1,
        ),
    )

    def __init__(self, task: Model, options: AutoOptions, context: Context) -> None:
        super().__init__(task, options, context)
        lines = {"switch", "prune", *(stage.line for stage in self._stages if stage.suits_model)}
        self.listing = tuple(line for line in self.listing if line.key in lines)

    @classmethod
    def memory(cls, task: Model, options: AutoOptions) -> float:
        return 24.0 * task.dual_size + 40.0 * len(task.unary) + 128.0 * task.factor_count

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        labels, dual = self.first_labels(warm), warm.take("dual", (self.model.dual_size,))
        value = dual_bound(self.model, dual)
        alive, energy = frozen(self.graph.unary < np.inf), self.model.energy(labels)
        return State(
            frozen(labels), energy, value, rng=rng, dual=frozen(dual), dual_value=value, alive=alive
        )

    def iterate(self, state: State) -> Iterator[Step]:
        while state.inner is None:
            if state.stage + 1 == len(self._stages):
                late = self.context.seconds_left() < 1  # HiGHS is asked to end a little early
                state.stop = "time limit" if late else "every method was tried, and a gap remains"
                yield Step("switch", why=f"{state.outcome}. Nothing is left to try.", phase="end")
                return
            state.stage += 1
            stage = self._stages[state.stage]
            state.inner = stage.begin(state)
            if state.inner is not None:
                why, working = self._why(state, stage), self.standing(state)
                yield Step("switch", working=working, why=why, phase=stage.phase)
        if outcome := (yield from self._stages[state.stage].advance(state)):
            state.inner, state.outcome = None, outcome

    def report(self, state: State) -> Report:
        fresh = state.energy < self.context.best_energy or self.context.best_energy == np.inf
        return Report(
            state.labels if fresh else None,
            state.bound,
            state.work,
            {LABELS_LEFT.key: 100 * np.count_nonzero(state.alive) / len(state.alive)},
            state.stop,
            self._stages[state.stage].phase if state.stage >= 0 else "",
        )

    def present(self, state: State) -> Array:
        within = state.inner is not None and state.making is None
        labels = self._stages[state.stage].present(state) if within else None
        return super().present(state) if labels is None else labels

    def hand_over(self, state: State) -> Mapping[str, Floats]:
        return {"dual": self._dual(state).copy()}

    def field(self, wanted: Field, state: State, answer: Array) -> Array:
        if wanted is REPARAMETRISED:
            return reparametrised_costs(self.model, self._dual(state))
        if wanted in (GAP_SHARES, FACTOR_GAPS):
            return tightened_gaps(wanted, self.model, self._dual(state), answer, state.bound)
        return super().field(wanted, state, answer)

    def _dual(self, state: State) -> Floats:
        """That of the solver at work, if it has one, or else the best so far."""
        stage = self._stages[state.stage]
        if isinstance(stage, Delegate) and isinstance(state.inner, Delegated):
            return stage.variables(state.inner).get("dual", state.dual)
        return state.dual

    def _why(self, state: State, stage: Stage) -> str:
        if not state.outcome:
            return stage.purpose
        standing = (
            f"the gap is {state.gap:.4g}" if state.gap < np.inf else "no labelling is allowed yet"
        )
        return f"{state.outcome}, and {standing}. {stage.purpose}"

    @cached_property
    def _stages(self) -> list[Stage]:
        return stages_for(self, self.options.effort)
