"""The runs in a workspace, and the versions of the problem that they solve."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.algorithm.attention import UNSEEN, Attention
from engine.algorithm.contract import AnyAlgorithm, Step, Warm
from engine.algorithm.declarations import Series
from engine.algorithm.history import DEFAULT_BUDGET
from engine.algorithm.result import Result
from engine.algorithm.run import Limits, Run
from engine.algorithm.trace import Trace
from engine.arrays import Array
from engine.building import Built
from engine.errors import InputError
from engine.options import Options
from engine.problems.declarations import Inputs
from engine.problems.problem import AnyProblem
from engine.problems.registry import PROBLEMS
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.recipe import Recipe, scorer_of


class DepartedError(InputError):
    """Replaying a run did not give the numbers that it had."""


@dataclass(eq=False)
class Stage:
    """One version of the problem. Every edit makes a new one."""

    recipe: Recipe
    inputs: Inputs
    edited: bool = False  # whether the inputs are no longer those of the recipe's files

    @cached_property
    def problem(self) -> AnyProblem:
        return self.recipe.build(self.inputs)

    def release(self) -> None:
        """Free the built problem. It is built again when it is next needed."""
        vars(self).pop("problem", None)


@dataclass(eq=False)
class Entry:
    """A run in the list.

    It is *awake* while it has a `run`. Asleep, it keeps only its series, its best answer and its
    lineage: it began from `parent` as that stood at `parent_iteration`, or from `first_answer` and
    `first_variables`, or from nothing. Waking it replays that lineage.
    """

    number: int
    name: str
    stage: Stage
    kind: type[AnyAlgorithm]
    options: Options
    limits: Limits
    parent: "Entry | None" = None
    parent_iteration: int = 0
    first_answer: Array | None = None
    first_variables: Mapping[str, Array] = field(default_factory=dict)
    colour: int = 0
    hidden: bool = False
    racing: bool = False
    renamed: bool = False
    tool: str = ""  # the one in the user's hand, if it is played by hand

    run: Run | None = field(default=None, repr=False)
    trace: Trace | None = None
    series: tuple[Series, ...] = ()
    first_iteration: int = 0
    answer: Array | None = None  # at the last iteration
    stop: str | None = None
    warnings: tuple[str, ...] = ()
    #: The iteration and the answer at which it was saved, if it sleeps and had been taken back.
    rests_at: tuple[int, Array] | None = None

    @property
    def last_iteration(self) -> int:
        return len(self.trace) - 1 if self.trace else 0

    @property
    def iteration(self) -> int:
        if self.run:
            return self.run.iteration
        return self.rests_at[0] if self.rests_at else self.last_iteration

    @property
    def finished(self) -> bool:
        return self.stop is not None and self.iteration == self.last_iteration

    def shown_answer(self) -> Array:
        """The answer where the run stands, or that it will begin from."""
        if self.run:
            return self.run.position.answer
        if self.rests_at:
            return self.rests_at[1]
        if self.answer is None:
            given = self.first_answer
            self.answer = self.stage.problem.first_answer() if given is None else given
        return self.answer

    def pull(self, fine: bool = False, attention: Attention = UNSEEN) -> Step | None:
        """`Run.pull`. A failure ends this run at its last whole iteration."""
        assert self.run
        try:
            step = self.run.pull(fine, attention)
        except Exception as error:
            self.run, self.stop = None, f"failed: {error}"
            raise
        if step is None:
            self.note()
        return step

    def note(self) -> None:
        """Keep what must outlast the run."""
        if (run := self.run) and run.iteration == run.last_iteration:
            self.trace, self.series, self.first_iteration = (
                run.trace,
                run.series,
                run.first_iteration,
            )
            self.answer, self.stop = run.position.answer, run.stop
            self.warnings = run.warnings(about_answer=run.stop is not None)

    def result(self) -> Result | None:
        if self.trace is None or self.answer is None:
            return None
        ending = self.last_iteration, self.stop, self.warnings
        recipe = self.stage.recipe
        origin = Built(PROBLEMS[recipe.problem], self.stage.inputs, recipe.problem_options())
        return Result.of(self.kind.name, self.answer, self.trace, *ending, origin)

    def wake(self) -> Job:
        if self.run:
            return
        line = [self]  # an ancestor that stands elsewhere is replayed too, so as not to move it
        while (parent := line[0].parent) and not parent._stands_at(line[0].parent_iteration):
            line.insert(0, parent)
        source = parent.run if parent else None
        targets = [child.parent_iteration for child in line[1:]] + [self.last_iteration]
        for entry, target in zip(line, targets, strict=True):
            source = yield from entry._replay(source, target)
        assert source
        if self.trace:
            source.adopt(self.trace, self.stop)
        if self.rests_at:
            for share in source.seek(self.rests_at[0]):
                yield Progress(f"Replaying {self.name}", share)
        self.run, self.rests_at = source, None
        self.note()

    def _stands_at(self, iteration: int) -> bool:
        return bool(self.run and self.run.iteration == iteration and not self.run.mid_iteration)

    def _replay(self, source: Run | None, target: int) -> Generator[Progress, None, Run]:
        """A new run of this entry, brought to iteration `target`. `source` is where it forks."""
        text = f"Replaying {self.name}"
        yield Progress(f"Starting {self.kind.title}")
        problem = self.stage.problem
        if source and self.parent and self.parent.stage is self.stage:
            run = source.fork(self.kind, self.options, self.limits)
        else:
            warm = Warm(self.first_answer, self.first_variables)
            if source and self.parent:
                warm = problem.carry_over(self.parent.stage.problem, source.hand_over())
            run = Run(
                self.kind,
                problem.task,
                self.options,
                self.limits,
                warm=warm,
                scorer=scorer_of(problem),
                history_budget=DEFAULT_BUDGET,
            )
        while run.iteration < target:
            if run.pull() is None:
                self._check(run)
            yield Progress(text, run.iteration / target)
        return run

    def _check(self, run: Run) -> None:
        assert self.trace
        before, now = self.trace.row(run.iteration), run.trace.row(run.iteration)
        for key in {"energy", "bound"} & before.keys() & now.keys():
            slack = run.gauge.rounding() if key == "bound" else 0.0
            if not np.isclose(before[key], now[key], rtol=1e-9, atol=slack, equal_nan=True):
                raise DepartedError(
                    f"Replaying “{self.name}” gives another {key} at iteration {run.iteration}, as "
                    "can happen on another processor or release. The run stays as it was; to look "
                    "inside, start a new one."
                )
