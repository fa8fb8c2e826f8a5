"""How a run ended, in words or as JSON."""

import math

from engine.algorithm.result import Result
from engine.model import Model
from engine.model.notes import Notes
from engine.problems.problem import AnyProblem

#: An answer with names is printed, up to this many variables.
_MOST_PRINTED = 60


def finite(value: float | None) -> float | None:
    """JSON has no infinity, so that becomes null."""
    return value if value is not None and math.isfinite(value) else None


def outcome(result: Result, task: object = None) -> dict[str, object]:
    """The object of `--json`. A model's file may add its probability or objective, and names."""
    notes = _notes(task)
    own: dict[str, object] = {key: finite(x) for key, x in notes.figures(result.energy).items()}
    if notes.variables:
        own["states"] = _states(notes, result)
    return {
        "solver": result.solver,
        "energy": finite(result.energy),
        "bound": finite(result.bound),
        "iterations": result.iterations,
        "seconds": result.seconds,
        "stop": result.stop,
        "warnings": result.warnings,
        **own,
    }


def standing(energy: float | None, bound: float | None) -> str:
    energy, bound = finite(energy), finite(bound)
    parts = ["no allowed labelling" if energy is None else f"energy {energy:.10g}"]
    if bound is not None:
        parts.append(f"bound {bound:.10g}")
    if energy is not None and bound is not None:
        parts.append(f"gap {energy - bound:.3g}")
    return ", ".join(parts)


def in_words(problem: AnyProblem, result: Result) -> str:
    count = f"{result.iterations:,} iteration{'s' * (result.iterations != 1)}"
    notes = _notes(problem.task)
    scores = {} if (figure := notes.in_own_terms(result.energy)) else problem.score(result.labels)
    lines = [f"{result.solver}: {result.stop}, after {count} in {result.seconds:.3g} s"]
    lines.append(standing(result.energy, result.bound))
    lines += [f"{s.label}: {scores[s.key]:.4g}" for s in problem.scores if s.key in scores]
    lines += [figure] if figure else []
    if 0 < len(notes.variables) <= _MOST_PRINTED and result.energy < math.inf:
        lines += [f"  {name} = {state}" for name, state in _states(notes, result).items()]
    return "\n".join(lines)


def _notes(task: object) -> Notes:
    return task.notes if isinstance(task, Model) else Notes()


def _states(notes: Notes, result: Result) -> dict[str, str]:
    labels = enumerate(result.labels.tolist())
    return {notes.variables[node]: notes.state_name(node, label) for node, label in labels}
