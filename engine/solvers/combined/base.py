"""What `exact` and `auto` share: the best labelling and bound so far, and exact steps on parts."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.solver import Solver
from engine.arrays import Ints, frozen
from engine.kernels.energy import cheapest_labels
from engine.kernels.exact import trees
from engine.kernels.graph import COMPUTED, PATTERN, TABLE
from engine.model import Model
from engine.options import Options, option
from engine.solvers.combined.highs import Highs
from engine.solvers.combined.parts import Solution

T = TypeVar("T")

#: Operations on table entries between two yields: about 20 ms.
_PIECE = 2e7


@dataclass(frozen=True)
class HighsOptions(Options):
    highs_seconds: float = option(
        30.0, "Seconds for HiGHS", "How long HiGHS may search if the run has no time limit.", low=0
    )


@dataclass
class Progress:
    labels: Ints
    energy: float
    bound: float
    #: In passes over the factors.
    work: float = 0.0
    stop: str | None = None


OptionsT = TypeVar("OptionsT", bound=HighsOptions)
ProgressT = TypeVar("ProgressT", bound=Progress)


class ProvingSolver(Solver[OptionsT, ProgressT]):
    family = "Exact and combined"

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.highs = Highs()

    def offer(self, state: Progress, labels: Ints | None) -> bool:
        """Keep a labelling if it is the best so far, and say whether it is."""
        if labels is None or not (energy := self.model.energy(labels)) < state.energy:
            return False
        state.labels, state.energy = frozen(labels.copy()), energy
        return True

    def conclude(self, state: Progress, solution: Solution) -> None:
        """Take in the solution of the whole model."""
        self.offer(state, solution.labels)
        if not solution.proved or solution.labels is None:
            self.raise_bound(state, self.model.constant + solution.bound)
        elif self.model.precision.proves(state.energy, solution.doubt):
            self.raise_bound(state, state.energy)
        else:
            self.raise_bound(state, state.energy - solution.doubt)

    def raise_bound(self, state: Progress, bound: float) -> None:
        if bound == np.inf > state.energy:  # "infeasible", said of a model with a labelling
            return
        if self.cost_unit and np.isfinite(bound):
            bound = max(bound, float(np.ceil(bound - 1e-6 - 1e-9 * abs(bound))))
        state.bound = min(max(state.bound, bound), state.energy)

    @property
    def cost_unit(self) -> int:
        """1 if every energy is a whole number, so that bounds may be rounded up; otherwise 0."""
        return int(self.model.precision.is_whole)

    def seconds_for_highs(self) -> float:
        left = self.context.seconds_left()
        return max(left, 0.0) if left < np.inf else self.options.highs_seconds

    @cached_property
    def pass_size(self) -> float:
        """About how many simple operations one pass over the factors takes."""
        graph, model = self.graph, self.model
        if not model.factor_count:
            return float(len(graph.unary))
        blocks = np.diff(graph.slot_start[graph.scope_start])
        stored = np.diff(graph.data_start)[graph.function]
        bits = np.add.reduceat(np.log2(model.label_counts)[graph.scope], graph.scope_start[:-1])
        sizes = np.select(
            [model.kinds == TABLE, model.kinds == COMPUTED, model.kinds >= PATTERN],
            [stored, 2 * np.exp2(np.minimum(bits, 60)), stored * model.orders],
        )
        return float((sizes + 2 * blocks + 40 * model.orders).sum() + len(graph.unary))

    @cached_property
    def forest(self) -> Ints | None:
        """The factors' slots towards the roots, if the model has no cycle."""
        slots = np.empty(self.model.factor_count, np.int64)
        return slots if trees.hang_forest(self.graph, slots) else None

    def solve_forest(self, slots: Ints) -> Generator[float, None, Solution]:
        costs, labels = self.graph.unary.copy(), np.empty(self.model.variable_count, np.int64)
        pieces = np.array_split(slots, int(self.pass_size / _PIECE) + 1)
        for done, piece in enumerate(reversed(pieces), 1):
            trees.send_up(self.graph, piece, costs)
            yield done / len(pieces) / 2
        cheapest_labels(self.graph, costs, labels)
        for done, piece in enumerate(pieces, 1):
            trees.label_down(self.graph, piece, costs, labels)
            yield (1 + done / len(pieces)) / 2
        value = self.model.energy(labels) - self.model.constant
        doubt = self.model.precision.error_of_sum(value) if value < np.inf else 0.0
        return Solution(labels, self.model.precision.lowered(value, doubt), True, doubt)


def waiting(
    job: Generator[float, None, T], line: str, says: str, **values: Any
) -> Generator[Step, None, T]:
    """Run a job as inner steps of a line. `says` may show what the job yields as `{done}`."""
    try:
        while True:
            yield Step(line, inner=True, nodes=(), factors=(), says=says, done=next(job), **values)
    except StopIteration as end:
        result: T = end.value
        return result
    finally:
        job.close()


TABULATING = "Dynamic programming has filled {done:.0%} of its tables."
BRANCHING = "HiGHS has been branching and cutting for {done:.1f} s."
