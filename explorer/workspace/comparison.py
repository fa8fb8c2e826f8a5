"""Runs side by side, as the rows of a table."""

from collections.abc import Iterable

import numpy as np

from engine.plugins.solver import is_own
from explorer.workspace.snapshot import RunInfo

HEADER = ("run", "energy", "bound", "gap", "seconds", "iterations", "work", "stop")


def comparison_rows(runs: Iterable[RunInfo]) -> list[tuple[str | float, ...]]:
    """The best that each run has reached. What a run lacks is NaN."""
    rows: list[tuple[str | float, ...]] = []
    for run in runs:
        last = {key: float(column[-1]) for key, column in run.columns.items()}
        energy, seconds, work = (last.get(key, np.nan) for key in ("energy", "seconds", "work"))
        bound = float(np.fmax.reduce(run.columns.get("bound", np.array([np.nan]))))
        bound = np.nan if bound == -np.inf else bound
        gap = float(np.maximum(energy - bound, 0))
        name = run.name + " (claimed bound)" * bool(is_own(run.kind) and np.isfinite(bound))
        rows.append((name, energy, bound, gap, seconds, run.last_iteration, work, run.stop or ""))
    return rows
