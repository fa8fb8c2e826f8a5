"""A user's generator function, under the contract of every algorithm."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from engine.algorithm.contract import AnyAlgorithm, Report, Step, Warm
from engine.algorithm.declarations import ENERGY, ENERGY_PLOT, GAP_PLOT, Line, Series
from engine.algorithm.gauge import Gauge
from engine.algorithm.limits import Limits
from engine.algorithm.result import have_met
from engine.algorithm.solver import Solver
from engine.arrays import Array
from engine.errors import InputError
from engine.model import Model
from engine.options import Options
from engine.plugins.visits import PluginError, Source, visitor

CLAIMED = (Series("bound", "claimed bound", ENERGY_PLOT), Series("gap", "claimed gap", GAP_PLOT))

Turns = Generator[Any, None, Any]


class State(SimpleNamespace):
    """`labels`, `rng`, `iteration`, and whatever the function adds."""

    bound: Any = -math.inf
    _stop: str | None = None


class _Unproved(Gauge):
    def verdict(self, bound: float, energy: float) -> str | None:
        return None


class OwnSolver(Solver[Options, State]):
    family = "your own"
    choose_when = "It is a plug-in, and not part of this program."
    default_iterations = 100
    listing: tuple[Line, ...] = ()
    series: tuple[Series, ...] = (ENERGY,)

    function: ClassVar[Callable[..., Turns]]
    code: ClassVar[Source]
    #: The file that was loaded to define it, if it was not simply imported.
    loaded_from: ClassVar[Source | None] = None
    pairwise: ClassVar[bool] = False

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        if cls.pairwise and (task.orders != 2).any():
            return "It needs a model whose factors all join two variables."
        return None

    @classmethod
    def gauge(cls, task: Model, limits: Limits) -> Gauge:
        return _Unproved(task)

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        return State(labels=self.first_labels(warm), rng=rng, iteration=0)

    def iterate(self, state: State) -> Iterator[Step]:
        done, last, has_outer = state.iteration, None, False
        turns = type(self).function(self.model, state, **vars(self.options))
        while True:
            step, ended = visitor().call(self.code, _resume, turns)
            if ended:
                break
            if complaint := self._mend(step):
                line = turns.gi_frame.f_lineno  # type: ignore[attr-defined]
                raise PluginError(f"{self.code.place(line)}: {complaint}")
            last, has_outer = step, has_outer or not step.inner
            yield step
        if last and not has_outer and not self.context.fine:  # or a step by lines would not end
            yield Step(last.line, says=last.says, **last.values)
        state.iteration = done + 1
        state._stop = step if isinstance(step, str) and step else None

    def report(self, state: State) -> Report:
        try:
            labels = self.model.checked(getattr(state, "labels", ()))
        except ValueError as error:
            raise PluginError(f"{self.name} has spoilt state.labels. {error}") from None
        try:
            bound = -math.inf if state.bound is None else float(state.bound)
        except (TypeError, ValueError):
            bound = math.nan
        if math.isnan(bound):
            raise PluginError(f"{self.name} has set state.bound to {state.bound}, not a number.")
        stop = state._stop
        if bound == math.inf:
            bound, stop = -math.inf, "it claims that no labelling is allowed"
        if stop and "optim" in stop.lower():
            stop = "it claims to have the best labelling"
        return Report(labels, bound, state.iteration, stop=stop)

    def warnings(self, state: State | None, answer: Array, bound: float) -> Sequence[str]:
        known = super().warnings(state, answer, -math.inf)
        if not math.isfinite(bound):
            return known
        energy = self.model.energy(answer)
        if bound > energy and not have_met(bound, energy):
            doubt = f"The bound that {self.name} claims is wrong, since a labelling costs less."
        else:
            doubt = f"The bound is {self.name}'s own claim, and proves nothing."
        return (*known, f"{doubt} Test it with File > Check my solver, or engine.check_solver.")

    def _mend(self, step: Any) -> str | None:
        """Make a step safe to show, or say what is wrong with it."""
        if not isinstance(step, Step) or not isinstance(step.line, str):
            return "it must yield engine.Step(KEY), with a key of its listing."
        if all(line.key != step.line for line in self.listing):
            if keys := ", ".join(line.key for line in type(self).listing):
                return f"{step.line!r} is not in the listing, whose keys are: {keys}."
            self.listing = (*self.listing, Line(step.line, step.line))
        counts = self.model.variable_count, self.model.factor_count
        for key, count in zip(("nodes", "factors"), counts, strict=True):
            if not _are_indices(getattr(step, key), count):
                return f"{key} must be a list of whole numbers from 0 to {count - 1}."
        if step.says:
            try:
                step.says.format(**step.values)
            except (LookupError, ValueError, TypeError, AttributeError):
                step.says = str(step.says).replace("{", "{{").replace("}", "}}")
        elif step.values:
            step.says = ", ".join(f"{key} = {{{key}}}" for key in step.values if key.isidentifier())
        return None


class Absent(OwnSolver):
    """Stands in for the solver of a saved run whose plug-in is not loaded."""

    summary = "Its plug-in is not loaded, so its runs can be seen but not replayed."
    source = "A saved workspace"
    fields = ()

    @classmethod
    def gauge(cls, task: Model, limits: Limits) -> Gauge:
        raise InputError(
            f"This run was made by {cls.name}, from {cls.code.file}, and a workspace never loads "
            "code. To replay it, load that file with File > Load a solver, or --plugin."
        )


def is_own(kind: type[AnyAlgorithm]) -> bool:
    return issubclass(kind, OwnSolver)


def _resume(turns: Turns) -> tuple[Any, bool]:
    """What it yields next or else returns, and whether it has ended."""
    try:
        return next(turns), False
    except StopIteration as end:
        return end.value, True


def _are_indices(items: Any, count: int) -> bool:
    if isinstance(items, np.ndarray):
        whole = items.ndim == 1 and items.dtype.kind in "iu"
        return whole and bool(((items >= 0) & (items < count)).all())
    return isinstance(items, list | tuple | range) and all(
        isinstance(item, int | np.integer) and 0 <= item < count for item in items
    )
