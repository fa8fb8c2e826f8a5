"""Choosing an algorithm by name, and starting it."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from engine import learning
from engine.algorithm.contract import AnyAlgorithm, Warm
from engine.algorithm.result import Result
from engine.algorithm.run import Limits, Run, refusal
from engine.errors import InputError
from engine.model import Model
from engine.options import Options
from engine.solvers import combined, dual, primal, sampling, smooth

ALGORITHMS: dict[str, type[AnyAlgorithm]] = {
    kind.name: kind
    for kind in (
        *smooth.SOLVERS,
        *dual.SOLVERS,
        *primal.SOLVERS,
        *sampling.SOLVERS,
        *combined.SOLVERS,
        *learning.ALGORITHMS,
    )
}

#: Tried in this order for a model when no solver is named.
_DEFAULTS = ("auto", "trws", "srmp", "trn")


@cache
def load_installed() -> tuple[str, ...]:
    """Import the packages that offer solvers. Returns a sentence on each that fails."""
    from importlib.metadata import entry_points

    failures = []
    for point in entry_points(group="mrf_explorer.solvers"):
        try:
            point.load()
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            failures.append(f"The installed plug-in {point.value} cannot be loaded ({cause}).")
    return tuple(failures)


def algorithm_named(name: str) -> type[AnyAlgorithm]:
    failures = () if name in ALGORITHMS else load_installed()
    if name not in ALGORITHMS:
        known = f"There is no solver {name!r}. The solvers are: {', '.join(ALGORITHMS)}."
        raise InputError(" ".join((known, *failures)))
    return ALGORITHMS[name]


def default_solver(task: Any) -> str:
    for name in (*_DEFAULTS, *ALGORITHMS):
        if name in ALGORITHMS and refusal(ALGORITHMS[name], task) is None:
            return name
    raise InputError(f"No solver takes a {type(task).__name__}. Build a model first.")


def split_settings(kind: type[AnyAlgorithm], values: Mapping[str, Any]) -> tuple[Options, Limits]:
    """Sort keywords into an algorithm's options and the run's limits."""
    limits = {key: value for key, value in values.items() if Limits.takes(key)}
    options = {key: value for key, value in values.items() if key not in limits}
    return kind.options_type().changed(options), Limits().changed(limits)


def start(model: Model, solver: str | None = None, *, labels: Any = None, **settings: Any) -> Run:
    """Prepare a run, to be stepped through or finished. The arguments are those of `solve`.

    >>> import engine
    >>> run = engine.start(engine.grid_model([[[0, 1], [1, 0]]], [[0, 3], [3, 0]]), "trws")
    >>> lines = [step.line for step in run.steps()]
    >>> run.result().energy
    1.0
    """
    kind = algorithm_named(solver or default_solver(model))
    warm = Warm(None if labels is None else model.checked(labels))
    return Run(kind, model, *split_settings(kind, settings), warm=warm)


def solve(
    model: Model, solver: str | None = None, *, labels: Any = None, **settings: Any
) -> Result:
    """Look for the labelling of least energy.

    Args:
        model: from `grid_model`, `ModelBuilder` or `load`.
        solver: a name from `mrf-explorer list` or `define_solver`; by default, one that suits.
        labels: a labelling to start from. The result is never worse.
        settings: the limits `iterations` and `seconds`; `threads`; `seed`; and any option of the
            solver. With no limit, a solver ends by its own rule or at its default cap.

    Raises:
        InputError: if the solver cannot take the model, or a setting is unknown or out of range.

    >>> import engine
    >>> model = engine.grid_model([[[0, 2], [1, 0]]], [[0, 3], [3, 0]])
    >>> result = engine.solve(model, "trws", iterations=50)
    >>> result.labels.tolist(), result.energy, result.stop
    ([0, 0], 1.0, 'optimal')
    """
    return start(model, solver, labels=labels, **settings).result()
