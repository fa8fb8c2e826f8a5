"""How a run ended, in words or as JSON."""

import math

from engine.algorithm.result import Result
from engine.problems.problem import AnyProblem


def finite(value: float | None) -> float | None:
    """JSON has no infinity, so that becomes null."""
    return value if value is not None and math.isfinite(value) else None


def outcome(result: Result) -> dict[str, object]:
    """The object of `--json`."""
    return {
        "solver": result.solver,
        "energy": finite(result.energy),
        "bound": finite(result.bound),
        "iterations": result.iterations,
        "seconds": result.seconds,
        "stop": result.stop,
        "warnings": result.warnings,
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
    scores = problem.score(result.labels)
    lines = [f"{result.solver}: {result.stop}, after {count} in {result.seconds:.3g} s"]
    lines.append(standing(result.energy, result.bound))
    lines += [f"{s.label}: {scores[s.key]:.4g}" for s in problem.scores if s.key in scores]
    return "\n".join(lines)
