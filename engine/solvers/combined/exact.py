"""The optimum, with a proof: by dynamic programming where that fits, or integer programming."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.bounds import dual_bound
from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import (
    CONDITIONAL,
    ENERGY,
    FACTOR_GAPS,
    GAP,
    GAP_SHARES,
    RISING_BOUND,
    UNARY,
    Field,
    Line,
    Listing,
    amended,
    without,
)
from engine.algorithm.solver import POLISH_SWEEPS, tightened_gaps
from engine.arrays import Array
from engine.kernels.energy import polish
from engine.model import Model
from engine.options import option
from engine.solvers.combined.base import (
    BRANCHING,
    INTERRUPTED,
    TABULATING,
    HighsOptions,
    Job,
    Progress,
    ProvingSolver,
)
from engine.solvers.combined.elimination import find_plan, solve_by_plan
from engine.solvers.combined.highs import FAILED, program_of
from engine.solvers.combined.parts import Solution, whole

#: Shown only if a finished search leaves the bound short of the energy.
_INEXACT = "the search is complete, but the costs differ too much in size for a proof"

_SYMBOLS = {
    "m": "A table over a node's neighbours: the least that it, and all gone before, can cost.",
    "m_i": "For each label of node i: its own cost, plus the best that its subtrees can do.",
    "m_j": "The same for a node j below the factor, whose subtrees are all counted already.",
    "x_j": "The labels of the factor's nodes that lie further from the root.",
}


@dataclass(frozen=True)
class ExactOptions(HighsOptions):
    entries: float = option(
        2e8,
        "Table budget",
        "Use dynamic programming if its tables have at most this many entries. 0 never does.",
        low=0,
        high=1e10,
    )


class Exact(ProvingSolver[ExactOptions, Progress]):
    """One iteration does it all. Its innermost steps are single factors or nodes."""

    name = "exact"
    title = "Exact"
    summary = "Dynamic programming on trees and narrow models; otherwise integer programming."
    choose_when = "For the true optimum of a small model, against which to judge the others."
    source = "Bertelè and Brioschi, 1972; HiGHS by Huangfu and Hall, 2018"
    options_type = ExactOptions
    series = (ENERGY, RISING_BOUND, GAP)
    fields = (UNARY, CONDITIONAL, GAP_SHARES, FACTOR_GAPS)
    symbols = _SYMBOLS
    listing: Listing = (
        Line(
            "tree",
            "**if** there is no cycle: leaves to root, and back",
            "Each subtree told its parent the best that it can do, and the root chose first.",
        ),
        Line("up", "up: m_i ← m_i + min_{x_j} [θ_c + Σ_j m_j]", indent=1, fine=True),
        Line("down", "down: x_j ← argmin [θ_c + Σ_j m_j] at x_i", indent=1, fine=True),
        Line(
            "eliminate",
            "**else if** narrow: minimise out x_i, one by one",
            "Each variable became a table over at most {width} others: {entries:.3g} entries.",
            "width {width}",
        ),
        Line("bucket", "m ← min_{x_i} of all tables that hold i", indent=1, fine=True),
        Line("back", "backwards: x_i ← where that minimum was", indent=1, fine=True),
        Line(
            "branch",
            "**else** branch and cut, by HiGHS",
            "HiGHS searched an integer program of {variables} variables.",
            "{variables} variables",
        ),
    )

    def __init__(self, task: Model, options: ExactOptions, context: Context) -> None:
        super().__init__(task, options, context)
        if not options.entries:
            listing = without(self.listing, "tree", "up", "down", "eliminate", "bucket", "back")
            self.listing = amended(listing, "branch", text="branch and cut, by HiGHS")

    @classmethod
    def memory(cls, task: Model, options: ExactOptions) -> float:
        return 8.0 * task.dual_size + 40.0 * len(task.unary)

    def start(self, warm: Warm, rng: np.random.Generator) -> Progress:
        labels = self.first_labels(warm)
        polish(self.graph, labels, POLISH_SWEEPS)
        bound = dual_bound(self.model, warm.take("dual", (self.model.dual_size,)))
        return Progress(labels, self.model.energy(labels), bound)

    def iterate(self, state: Progress) -> Iterator[Step]:
        model, budget = self.model, self.options.entries
        if budget and self.forest is not None:
            job = self.solve_forest(self.forest)
            self.conclude(state, (yield from self.waiting(state, job, "tree", TABULATING)))
            state.work, state.stop = state.work + 2, _INEXACT
            yield Step("tree", working=self.standing(state))
            return
        part = whole(model)
        if budget and (plan := find_plan(model, part, budget)):
            job = self._in_time(solve_by_plan(model, part, plan, self.context))
            solution = yield from self.waiting(
                state, job, "eliminate", TABULATING, width=plan.width
            )
            if solution is FAILED:
                state.stop = "time limit"
                yield Step("eliminate", says="Time ran out first.", width=plan.width)
                return
            self.conclude(state, solution)
            state.work, state.stop = state.work + plan.entries / self.pass_size, _INEXACT
            working = self.standing(state)
            yield Step("eliminate", working=working, width=plan.width, entries=plan.entries)
        elif program := program_of(model, part):
            variables, limited = len(program.arrays["cost"]), self.context.seconds_left() < np.inf
            job = self.highs.solve(program, self.seconds_for_highs())
            solution = yield from self.waiting(state, job, "branch", BRANCHING, variables=variables)
            self.conclude(state, solution)
            state.stop = "time limit" if limited else "HiGHS ran out of time"
            if solution is FAILED:
                state.stop = "HiGHS ended without an answer, perhaps for lack of memory"
            elif solution.interrupted:
                state.stop = INTERRUPTED
            elif solution.proved:
                state.stop = _INEXACT
            yield Step("branch", working=self.standing(state), variables=variables)
        else:
            state.stop = "too large to solve exactly; try auto"
            yield Step("branch", says="The integer program would not fit in memory.", variables=0)

    def _in_time(self, job: Job[Solution]) -> Job[Solution]:
        """The job's solution, or `FAILED` if the time runs out while it is unfinished."""
        try:
            while True:
                yield next(job)
                if self.context.seconds_left() <= 0:
                    return FAILED
        except StopIteration as end:
            solution: Solution = end.value
            return solution

    def field(self, wanted: Field, state: Progress, answer: Array) -> Array:
        if wanted in (GAP_SHARES, FACTOR_GAPS):
            dual = np.zeros(self.model.dual_size)
            return tightened_gaps(wanted, self.model, dual, answer, state.bound)
        return super().field(wanted, state, answer)

    def report(self, state: Progress) -> Report:
        return Report(state.labels, state.bound, state.work, stop=state.stop)
