"""Black-box tests of a user's solver, and the search for a small model that fails them."""

import math
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any

from engine.algorithm.attention import UNSEEN, WATCHED
from engine.algorithm.limits import Limits
from engine.algorithm.run import Run
from engine.api import algorithm_named, split_settings
from engine.errors import InputError
from engine.model import Model
from engine.options import Options
from engine.plugins.solver import OwnSolver
from engine.plugins.specimens import Specimen, specimens
from engine.plugins.visits import PluginError, StoppedError

_ITERATIONS, _MOST_STEPS = 6, 100_000
_STATE_ADVICE = "Keep all that it remembers on `state`, and draw random numbers from `state.rng`."

#: The labels and the bound after each iteration.
Course = list[tuple[list[int], float]]


@dataclass(frozen=True)
class Check:
    """What `check_solver` found, in words, and the smallest `model` that fails, if any does."""

    message: str
    model: Model | None = None

    @property
    def passed(self) -> bool:
        return self.model is None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.message


class _FaultError(Exception):
    """Its arguments are the test that failed, and a sentence."""


def check_solver(solver: str, **settings: Any) -> Check:
    """Try a solver from `define_solver` on small random models, with settings as for `solve`.

    It must raise no error, never claim a bound above the optimum, and give the same labels and
    bounds when it is run again, stepped through, or continued from a checkpoint. A model that
    fails is made smaller for as long as it fails in the same way.
    """
    work = checking(solver, settings)
    while True:
        try:
            next(work)
        except StopIteration as end:
            found: Check = end.value
            return found


def checking(solver: str, settings: Mapping[str, Any]) -> Generator[float, None, Check]:
    """`check_solver`, yielding the share that is done."""
    kind = algorithm_named(solver)
    if not issubclass(kind, OwnSolver):
        raise InputError(f"{solver} is one of the program's solvers. Only your own are checked.")
    chosen = split_settings(kind, {"iterations": _ITERATIONS, "threads": 1, **settings})
    tried = [each for each in specimens(kind.pairwise) if each.optimum() < math.inf]
    for done, specimen in enumerate(tried):
        yield done / len(tried)
        if not (fault := _fault(kind, specimen, *chosen)):
            continue
        candidates = specimen.smaller()
        while smaller := next(candidates, None):
            yield done / len(tried)
            if (other := _fault(kind, smaller, *chosen)) and other[0] == fault[0]:
                specimen, fault, candidates = smaller, other, smaller.smaller()
        model = specimen.model()
        size = (
            f"{_some(model.variable_count, 'variable')} and {_some(model.factor_count, 'factor')}"
        )
        return Check(f"{solver} fails on a model of {size}. {fault[1]}", model)
    return Check(
        f"{solver} passed on {len(tried)} small models: it claimed no bound above the optimum, and "
        "gave the same when repeated, stepped through and continued from a checkpoint."
    )


def _fault(
    kind: type[OwnSolver], specimen: Specimen, options: Options, limits: Limits
) -> tuple[str, ...] | None:
    if (optimum := specimen.optimum()) == math.inf:
        return None
    model = specimen.model()
    try:
        course = _course(Run(kind, model, options, limits))
        for iteration, (_, bound) in enumerate(course, 1):
            if bound > optimum + 1e-7:
                return "bound", (
                    f"After iteration {iteration} it claims the bound {bound:.9g}, but a labelling "
                    f"costs {optimum:g}."
                )
        if _course(Run(kind, model, options, limits)) != course:
            return "repeat", f"Two runs with one seed differ. {_STATE_ADVICE}"
        if _course(Run(kind, model, options, limits), fine=True) != course:
            return "step", f"Stepping through it gives another result. {_STATE_ADVICE}"
        if len(course) > 1:
            run = Run(kind, model, options, limits)
            run.advance()
            fork = _copy(run)
            if not _course(run) == _course(fork) == course[1:]:
                return "copy", f"It goes on differently from a checkpoint. {_STATE_ADVICE}"
    except StoppedError:
        raise
    except PluginError as error:
        return f"error {type(error.__cause__)}", str(error)
    except _FaultError as fault:
        return fault.args
    return None


def _course(run: Run, fine: bool = False) -> Course:
    course: Course = []
    while not run.finished:
        if run.pull(fine, WATCHED if fine else UNSEEN) is None:
            state = run.position.state
            bound = -math.inf if state.bound is None else float(state.bound)
            course.append((run.gauge.given.checked(state.labels).tolist(), bound))
        elif len(run.trail) > _MOST_STEPS:
            raise _FaultError("end", "An iteration does not end. The function must do only one.")
    return course


def _copy(run: Run) -> Run:
    try:
        return run.fork(type(run.algorithm), run.algorithm.options, run.limits)
    except TypeError as error:
        raise _FaultError("state", f"Its state cannot be copied: {error}.") from None


def _some(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
