"""Racing solvers to one bound, at their defaults and at the best of several settings."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import engine
from benchmarks.measure import print_table
from engine.solvers.smooth import chains, cliques

#: Rounding changes no bound, so in a race all solvers do it equally seldom.
ROUND_EVERY = 50
#: The most that one run may take.
SECONDS = 20.0
_SAME_RULE: dict[str, Any] = {"gradient_drop": 0.25}


class Effort(NamedTuple):
    """All are +inf if the solver never arrived."""

    seconds: float
    #: The seconds spent on the dual's values, derivatives and bounds.
    passes: float
    iterations: float
    evaluations: float


@contextlib.contextmanager
def _timed_passes() -> Iterator[list[float]]:
    spent: list[float] = []

    def timed(kernel: Callable[..., Any], *arguments: Any) -> Any:
        began, result = time.perf_counter(), kernel(*arguments)
        spent.append(time.perf_counter() - began)
        return result

    with contextlib.ExitStack() as stack:
        for module, name in ((chains, "soft_minima"), (chains, "minima"), (cliques, "soft_pass")):
            stand_in = partial(timed, getattr(module, name))
            stack.enter_context(mock.patch.object(module, name, stand_in))
        yield spent


def effort(
    model: engine.Model, solver: str, goal: float, seconds: float = SECONDS, **settings: Any
) -> Effort:
    """What it takes, setting up included, for the bound to reach the goal."""
    with _timed_passes() as passes:
        began = time.perf_counter()
        run = engine.start(model, solver, seconds=seconds, round_every=ROUND_EVERY, **settings)
        while run.position.best_bound < goal:
            if run.finished:
                return Effort(math.inf, math.inf, math.inf, math.inf)
            run.advance()
        whole = time.perf_counter() - began
    return Effort(whole, sum(passes), run.iteration, run.trace.row(run.iteration)["work"])


def median_efforts(
    model: engine.Model, goal: float, entrants: Mapping[str, Mapping[str, Any]]
) -> list[Effort]:
    """The middle one of five runs of each solver with its settings. The solvers take turns."""
    turns = [[effort(model, s, goal, **entrants[s]) for s in entrants] for _ in range(5)]
    return [sorted(runs)[2] for runs in zip(*turns, strict=True)]


def quickest_settings(
    model: engine.Model, solver: str, goal: float, choices: Mapping[str, Sequence[Any]]
) -> dict[str, Any]:
    """Try every combination, each for no longer than the best so far took."""
    best, least = {}, SECONDS
    for values in itertools.product(*choices.values()):
        settings = dict(zip(choices, values, strict=True))
        if (seconds := effort(model, solver, goal, least, **settings).seconds) < least:
            best, least = settings, seconds
    return best


def near(target: float, share: float) -> float:
    return target - share * abs(target)


def race_fista(
    title: str,
    model: engine.Model,
    solver: str,
    target: float,
    choices: Mapping[str, Sequence[Any]],
) -> None:
    """A solver against `fista`, to within 1e-4 of the target.

    Their defaults anneal by different rules, so they also race by one rule, and then with each
    tuned over the same `choices`.
    """
    goal, names = near(target, 1e-4), (solver, "fista")
    for name in names:
        engine.solve(model, name, iterations=3)  # compiles

    def rows(entrants: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[object, ...]]:
        efforts = median_efforts(model, goal, entrants)
        for (name, settings), spent in zip(entrants.items(), efforts, strict=True):
            words = ", ".join(f"{key}={value}" for key, value in settings.items())
            words = words.replace("None", "auto")
            ratios = spent.seconds / efforts[0].seconds, spent.passes / efforts[0].passes
            run = engine.start(model, name, **settings)
            drop = run.algorithm.chosen(run.position.state).get("gradient_drop")
            yield name, words or "defaults", drop or settings["gradient_drop"], *spent, *ratios

    fields = [{name: dict[str, Any]() for name in names}]
    if solver == "trn":  # the others share FISTA's rule
        fields.append({solver: {**_SAME_RULE, "settle": False}, "fista": _SAME_RULE})
    if choices:
        fields.append({name: quickest_settings(model, name, goal, choices) for name in names})
    print_table(
        f"{title}: to within 1e-4 of {target:.2f}",
        ("solver", "settings", "β", *Effort._fields, f"time ÷ {solver}'s", f"passes ÷ {solver}'s"),
        itertools.chain.from_iterable(map(rows, fields)),
    )
