"""The one driver: it steps an algorithm, times it, keeps its best answer, and can go back."""

import copy
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.algorithm.attention import UNSEEN, WATCHED, Attention
from engine.algorithm.clock import working_time
from engine.algorithm.contract import AnyAlgorithm, Context, Report, Step, Warm
from engine.algorithm.copying import copy_state
from engine.algorithm.declarations import ENERGY_PLOT, MARGINALS, Series
from engine.algorithm.history import History, Position
from engine.algorithm.limits import Limits, use_threads
from engine.algorithm.origin import origin_of
from engine.algorithm.result import Result, clipped
from engine.algorithm.solver import NO_LABELLING, data_only_labels
from engine.algorithm.trace import Trace
from engine.arrays import Array, frozen
from engine.doubts import Doubts
from engine.errors import InputError
from engine.memory import require_memory
from engine.options import Options

_ALWAYS = ("seconds", "work", "energy", "bound")


@dataclass(frozen=True)
class Scorer:
    """What judges a run from outside: series such as the share of wrong pixels, and doubts."""

    series: tuple[Series, ...] = ()
    measure: Callable[[Array], Mapping[str, float]] = lambda answer: {}
    doubts: Doubts = Doubts()  # noqa: RUF009 (it is frozen)


class Run:
    """An algorithm at work on one task. Make one with `engine.start`.

    `steps` goes through it line by line, `result` finishes it, and `so_far` and `marginals` look at
    it. These are for programs to use; its other members serve the window and may change.
    """

    position: Position
    _seconds: float

    def __init__(
        self,
        kind: type[AnyAlgorithm],
        task: Any,
        options: Options,
        limits: Limits,
        *,
        warm: Warm | None = None,
        scorer: Scorer | None = None,
        history_budget: float = 0,
        parent: "Run | None" = None,
    ) -> None:
        if reason := refusal(kind, task):
            raise InputError(f"The solver {kind.name} cannot take this. {reason}")
        advice = "Choose another solver, or make the problem smaller."
        require_memory(kind.memory(task, options), f"The solver {kind.name}", advice)
        self.limits, self.warm = limits, warm or Warm()
        self.scorer = scorer or Scorer(doubts=task.doubts)
        itself = weakref.proxy(self)  # a cycle would keep a dropped run's history in memory
        self.context = Context(
            seconds_left=lambda: itself._seconds_left(), given=task, iterations=limits.iterations
        )
        self.gauge = kind.gauge(task, limits)
        self.algorithm = kind(self.gauge.task, options, self.context)
        self.series = (*self.algorithm.series, *self.scorer.series)
        self.trace = Trace([*_ALWAYS, *(series.key for series in self.series)])
        self.history = History(history_budget)
        #: Why the run has ended, or None. It ended at `last_iteration`, wherever it stands now.
        self.stop: str | None = None
        self._own_stop: str | None = None
        self._cut_short, self._threads = False, limits.threads
        self._steps: Iterator[Step] | None = None
        #: In mid-iteration: how each of its steps was pulled, and whether it was an inner one.
        self.trail: list[tuple[bool, Attention, bool]] = []
        self._scored: tuple[Array | None, Mapping[str, float]] = (None, {})
        self._doubted: tuple[Array | None, float, tuple[str, ...]] = (None, 0.0, ())
        self._origin: Position | None = None
        self.first_iteration = parent.iteration if parent else 0
        #: The iteration, seconds and work at which this algorithm began. Limits count from it.
        self._began: tuple[int, float, float] = (0, 0.0, 0.0)
        if parent:
            self._branch_from(parent, copied=warm is None)
        self._begin()
        self.stop = self._reason_to_stop()

    def steps(self, inner: bool = False) -> Iterator[Step]:
        """Go on to the end, yielding after each line of the algorithm's pseudocode.

        With `inner`, also after each innermost step: one CG iteration, one trial, one edge or node.
        The steps then carry their `tables`.
        """
        while not self.finished:
            step = self.pull(inner, WATCHED if inner else UNSEEN)
            if step and (inner or not step.inner):
                yield step

    def result(self) -> Result:
        """Go on to the end, and return the result."""
        while not self.finished:
            self.advance()
        return self.so_far()

    def so_far(self, stop: str = "interrupted") -> Result:
        """The result up to the latest whole iteration. `stop` is used if the run has not ended."""
        reason = self.stop if self.finished else stop
        name, answer = self.algorithm.name, self.position.answer
        about = self.warnings(), origin_of(self.gauge.given)
        return Result.of(name, answer, self.trace, self.iteration, reason, *about)

    def marginals(self) -> list[Array]:
        """For each variable, how strongly the solver now believes in each of its labels."""
        algorithm, position = self.algorithm, self.position
        if MARGINALS not in algorithm.fields or position.state is None:
            raise InputError(f"This run of {algorithm.name} has no marginals.")
        flat = np.array(algorithm.field(MARGINALS, position.state, position.answer))
        return np.split(flat, np.cumsum(algorithm.task.label_counts)[:-1])

    def warnings(self, about_answer: bool = True) -> tuple[str, ...]:
        """All doubts. Those about the answer may take a moment, so they can be left out."""
        algorithm, doubts, position = self.algorithm, self.scorer.doubts, self.position
        found = input_warnings(type(algorithm), self.gauge.given, doubts) + self.gauge.warnings()
        if not about_answer:
            return found
        answer, bound = position.answer, position.best_bound
        if self._doubted[0] is not answer or self._doubted[1] != bound:
            own = algorithm.warnings(position.state, answer, bound)
            self._doubted = answer, bound, (*own, *doubts.about_answer(answer))
        return tuple(dict.fromkeys((*found, *self._doubted[2])))

    @property
    def iteration(self) -> int:
        """How many iterations lie behind the place where the run stands."""
        return self.position.iteration

    @property
    def last_iteration(self) -> int:
        """The furthest that it has ever been."""
        return len(self.trace) - 1

    @property
    def finished(self) -> bool:
        return self.stop is not None and self.iteration == self.last_iteration

    @property
    def mid_iteration(self) -> bool:
        return self._steps is not None

    def pull(
        self, fine: bool = False, attention: Attention = UNSEEN, whole: bool = False
    ) -> Step | None:
        """Take one step and return it; or complete the iteration, as `whole` does at once."""
        if self._cut_short:  # an exception left the state half-changed
            list(self.seek(self.iteration))
        position = self.position
        self.context.fine, self.context.best_energy = fine, position.own_energy
        self.context.attention = attention
        if self._steps is None:
            self._steps = self.algorithm.iterate(position.state)
            position.steps, self.trail = {}, []
        threads = use_threads(self._threads)
        began = working_time()
        try:
            while step := next(self._steps, None):
                position.steps.pop(step.line, None)
                position.steps[step.line] = step
                if not whole:
                    break
                now = working_time()  # an algorithm may ask how much time is left
                self._seconds, began = self._seconds + now - began, now
            report = None if step else self._read_report()
        except BaseException:
            self._cut_short = True
            raise
        finally:
            self._seconds += working_time() - began
            use_threads(threads)
        if step:
            self.trail.append((fine, attention, step.inner))
        elif report:
            spent = self._seconds - self.trace.row(position.iteration)["seconds"]
            self._steps, self._threads = None, self.limits.threads_after(spent, self._threads)
            position.iteration += 1
            self._record(report)
        return step

    def advance(self) -> None:
        """Complete the present iteration."""
        self.pull(whole=True)

    def interrupt(self) -> None:
        """If an outside solver is at work, end it, and complete the iteration with what it has."""
        if self.algorithm.interruptible:
            self.algorithm.interrupt()
            self.advance()

    def seek(self, iteration: int) -> Iterator[float]:
        """Go to the end of an iteration that the run has been through, yielding the share done."""
        iteration = min(max(iteration, self.first_iteration), self.last_iteration)
        nearest = self.history.nearest(iteration)
        behind = self.iteration + self.mid_iteration > iteration
        if behind or self._cut_short or (nearest and nearest.iteration > self.iteration):
            self._cut_short = False
            if self.iteration == self.last_iteration and not self.mid_iteration:
                self.history.checkpoint(self.position)
            self._restore(nearest) if nearest else self._begin()
        first = self.iteration
        while self.iteration < iteration:
            if self.pull() is None and iteration - self.iteration in (2, 8) and self.history.budget:
                self.history.checkpoint(self.position)  # whoever steps back does so again
            yield (self.iteration - first) / (iteration - first)

    def fork(self, kind: type[AnyAlgorithm], options: Options, limits: Limits) -> "Run":
        """A new run from where this one stands, which must be between iterations.

        It goes on from a copy of the state where that fits the new options. Otherwise it starts
        anew, from the answer and from whichever variables mean the same to it.
        """
        old, task = self.algorithm, self.gauge.given
        common: dict[str, Any] = {"scorer": self.scorer, "history_budget": self.history.budget}
        if kind is type(old) and not (
            _restarts(options, old.options) or _restarts(limits, self.limits)
        ):
            return Run(kind, task, options, limits, parent=self, **common)
        return Run(kind, task, options, limits, warm=self.hand_over(), parent=self, **common)

    def again(self) -> "Run":
        """A new run that stands where this one began and will repeat it, without a history."""
        twin, algorithm = copy.copy(self), self.algorithm
        twin.context = Context(given=self.context.given, iterations=self.context.iterations)
        twin.scorer = Scorer()
        twin.algorithm = type(algorithm)(algorithm.task, algorithm.options, twin.context)
        twin.trace, twin.history = Trace(self.trace.columns()), History(0)
        twin.trace.inherit(self.trace, self.first_iteration)
        twin.stop, twin._cut_short = None, False
        twin._begin()
        return twin

    def adopt(self, trace: Trace, stop: str | None) -> None:
        """Take over the record of the earlier run that this one has just repeated."""
        self.trace, self.stop = trace, stop
        self._seconds = trace.row(self.iteration)["seconds"]

    def hand_over(self) -> Warm:
        if self.position.state is None:
            return Warm()
        return Warm(self.position.answer, self.algorithm.hand_over(self.position.state))

    def _branch_from(self, parent: "Run", copied: bool) -> None:
        at = parent.iteration
        self.trace.inherit(parent.trace, at if copied else at - 1)
        if copied:
            self._origin, self._began = copy_state(parent.position), parent._began
            if at == parent.last_iteration and parent.algorithm.options == self.algorithm.options:
                self._own_stop = parent._own_stop
        else:
            row = parent.trace.row(at)
            self._began = at, row["seconds"], row["work"]

    def _begin(self) -> None:
        if self._origin:
            self._restore(self._origin)
            return
        self._steps, self._seconds = None, self._began[1]
        self.context.best_energy, self.context.attention = np.inf, UNSEEN
        if obstacle := self.algorithm.obstacle():
            answer = data_only_labels(self.algorithm.task)
            self.position = Position(None, frozen(answer), best_bound=np.inf)
            self._record(Report(None, np.inf, stop=obstacle))
            return
        threads, began = use_threads(self.limits.threads), working_time()
        try:
            state = self.algorithm.start(self.warm, np.random.default_rng(self.limits.seed))
            self.position = Position(state, np.zeros(0), self.first_iteration)
            if self.warm.answer is not None and self.algorithm.keeps_best:
                self._offer(self.warm.answer)
            report = self._read_report()
        finally:
            use_threads(threads)
        self._seconds += working_time() - began
        self._record(report)

    def _restore(self, position: Position) -> None:
        self.position, self._steps = copy_state(position), None
        self._seconds = self.trace.row(position.iteration)["seconds"]

    def _read_report(self) -> Report:
        report = self.algorithm.report(self.position.state)
        if report.answer is not None:
            self._offer(report.answer)
        position = self.position
        position.own_bound = max(position.own_bound, float(report.bound))
        position.best_bound = self.gauge.value(position.own_bound)
        return report

    def _offer(self, answer: Array) -> None:
        position = self.position
        own = float(self.algorithm.energy(position.state, answer))
        if (
            own < position.own_energy
            or position.own_energy == np.inf
            or not self.algorithm.keeps_best
        ):
            energy = self.gauge.energy(answer, own)
            if own < np.inf or energy <= position.energy or not self.algorithm.keeps_best:
                position.answer = frozen(answer.copy())
                position.energy, position.own_energy = energy, own

    def _record(self, report: Report) -> None:
        position = self.position
        if position.iteration <= self.last_iteration:  # a replay
            self._seconds = self.trace.row(position.iteration)["seconds"]
            return
        if self._scored[0] is not position.answer:
            self._scored = position.answer, self.scorer.measure(position.answer)
        gauge, values = self.gauge, dict(report.values)
        bound = clipped(gauge.value(float(report.bound)), position.energy)
        for series in self.algorithm.series:
            if series.plot is ENERGY_PLOT and series.key in values:
                values[series.key] = gauge.value(values[series.key])
        row = {
            "seconds": self._seconds,
            "work": self._began[2] + report.work,
            "energy": position.energy,
        }
        own = position.own_energy
        closed = gauge.verdict(report.bound, own) or gauge.verdict(position.own_bound, own)
        gap = own - report.bound if own < np.inf else position.energy - bound
        row |= {"bound": bound, "gap": 0 if closed else gap}
        self.trace.append({**values, **self._scored[1], **row}, report.phase)
        self.history.record(position, self._seconds)
        self._own_stop = report.stop
        self.stop = self._reason_to_stop()

    def _reason_to_stop(self) -> str | None:
        position = self.position
        done = position.iteration - self._began[0]
        if position.best_bound == np.inf:
            return NO_LABELLING
        if done and (verdict := self.gauge.verdict(position.own_bound, position.own_energy)):
            return verdict
        spent, cap = self._seconds - self._began[1], self.algorithm.default_iterations
        return self._own_stop or self.limits.reached(done, spent, cap)

    def _seconds_left(self) -> float:
        return self.limits.seconds_left(self._seconds - self._began[1])


def refusal(kind: type[AnyAlgorithm], task: Any) -> str | None:
    """Why an algorithm cannot take a task; None if it can."""
    if not isinstance(task, kind.task_type):
        return f"It is for {kind.accepts}, which this is not."
    return kind.refuses(task)


def input_warnings(kind: type[AnyAlgorithm], task: Any, doubts: Doubts) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*kind.input_warnings(task), *doubts.about_input)))


def _restarts(new: Options, old: Options) -> bool:
    return any(new.declared()[name].restart for name in new.differences(old))
