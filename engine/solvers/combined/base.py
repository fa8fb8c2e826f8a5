"""What `exact` and `auto` share: the best labelling and bound so far, and exact steps on parts."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from engine.algorithm.contract import Context, Step
from engine.algorithm.solver import Solver
from engine.algorithm.working import Row, Working
from engine.arrays import Array, Floats, Ints, frozen
from engine.kernels.energy import cheapest_labels
from engine.kernels.exact import trees
from engine.kernels.graph import COMPUTED, PATTERN, TABLE
from engine.model import Model
from engine.options import Options, option
from engine.solvers.combined.highs import Highs
from engine.solvers.combined.parts import Solution
from engine.solvers.combined.workings import Turn, labelled_down, sent_up, standing

T = TypeVar("T")
#: Yields how far it has come or, to fine steps, each of its turns.
Job = Generator[float | Turn, None, T]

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
    #: The labelling that fine steps are reading back from dynamic programming.
    making: Ints | None = None


OptionsT = TypeVar("OptionsT", bound=HighsOptions)
ProgressT = TypeVar("ProgressT", bound=Progress)


class ProvingSolver(Solver[OptionsT, ProgressT]):
    family = "Exact and combined"

    def __init__(self, task: Model, options: OptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.highs = Highs()

    @property
    def interruptible(self) -> bool:
        return self.highs.searching

    def interrupt(self) -> None:
        self.highs.interrupt()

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

    def present(self, state: ProgressT) -> Array:
        return state.labels if state.making is None else state.making

    def standing(self, state: Progress, *rows: Row) -> Working | None:
        """These rows and the gap, if someone watches."""
        watching = self.context.watching
        return Working(*rows, standing(state.energy, state.bound)) if watching else None

    def waiting(
        self, state: ProgressT, job: Job[T], line: str, says: str, **values: Any
    ) -> Generator[Step, None, T]:
        """Run a job as inner steps of a line. `says` may show what the job yields as `{done}`.

        A turn lights a line of its own, if the listing has that.
        """
        try:
            while True:
                if not isinstance(turn := next(job), Turn):
                    working = self.standing(state)
                    yield Step(line, inner=True, says=says, working=working, done=turn, **values)
                    continue
                if turn.labels is not None:
                    state.making = self.present(state).copy()
                    state.making[turn.nodes] = turn.labels
                yield Step(
                    turn.line if any(each.key == turn.line for each in self.listing) else line,
                    inner=True,
                    nodes=turn.nodes,
                    factors=turn.factors,
                    says=turn.says,
                    working=turn.working,
                    **values,
                )
        except StopIteration as end:
            result: T = end.value
            state.making = None
            return result
        finally:
            job.close()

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

    def solve_forest(self, slots: Ints) -> Job[Solution]:
        costs, labels = self.graph.unary.copy(), np.empty(self.model.variable_count, np.int64)
        pieces = np.array_split(slots, int(self.pass_size / _PIECE) + 1)
        for done, piece in enumerate(reversed(pieces), 1):
            for first, last in self.context.spans(len(piece)):
                span = piece[len(piece) - last : len(piece) - first]
                if self.context.fine:
                    yield self._send_up(span, costs)
                else:
                    trees.send_up(self.graph, span, costs)
                    yield done / len(pieces) / 2
        cheapest_labels(self.graph, costs, labels)
        for done, piece in enumerate(pieces, 1):
            for first, last in self.context.spans(len(piece)):
                trees.label_down(self.graph, piece[first:last], costs, labels)
                if self.context.fine:
                    yield self._labelled(int(piece[first]), costs, labels)
                else:
                    yield (1 + done / len(pieces)) / 2
        value = self.model.energy(labels) - self.model.constant
        doubt = self.model.precision.error_of_sum(value) if value < np.inf else 0.0
        return Solution(labels, self.model.precision.lowered(value, doubt), True, doubt)

    def _send_up(self, span: Ints, costs: Floats) -> Turn:
        graph, slot = self.graph, int(span[0])
        node, factor = int(graph.scope[slot]), int(graph.slot_factor[slot])
        before = costs[slice(*graph.label_start[node : node + 2])].copy()
        trees.send_up(graph, span, costs)
        working = sent_up(self.model, slot, before, costs) if self.context.watching else None
        says = f"Node {node} has learnt the best that a subtree can do for each of its labels."
        return Turn("up", says, self.model.scope(factor), working, [factor])

    def _labelled(self, slot: int, costs: Floats, labels: Ints) -> Turn:
        node, factor = int(self.graph.scope[slot]), int(self.graph.slot_factor[slot])
        working = labelled_down(self.model, slot, costs, labels) if self.context.watching else None
        says = f"Node {node} has its label, so those just below it took their best for that."
        scope = self.model.scope(factor)
        return Turn("down", says, scope, working, [factor], labels[scope])


TABULATING = "Dynamic programming has filled {done:.0%} of its tables."
INTERRUPTED = "interrupted"
BRANCHING = "HiGHS has been branching and cutting for {done:.1f} s."
