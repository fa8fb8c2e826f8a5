"""Plug-ins in a workspace: loading and checking them, and renewing the runs of their old code."""

import contextlib
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any

from engine.api import ALGORITHMS
from engine.errors import InputError
from engine.options import Options
from engine.plugins.checking import Check, checking
from engine.plugins.loading import load_file
from engine.plugins.solver import Absent, is_own
from explorer.workspace.jobs import Progress
from explorer.workspace.workspace import Workspace


def load(workspace: Workspace, path: Path) -> list[str]:
    """Load a file. Saved runs that waited for it can then be replayed."""
    names = load_file(path)
    for entry in workspace.entries:
        if issubclass(entry.kind, Absent) and entry.kind.name in names:
            kind = ALGORITHMS[entry.kind.name]
            with contextlib.suppress(InputError):  # it has other options now
                entry.options, entry.kind = kind.options_type().changed(vars(entry.options)), kind
    return names


def renew(workspace: Workspace) -> None:
    """Start anew those of the moving runs whose code has changed. The old runs stay in the list."""
    field = workspace.field() if workspace.selected else []
    for old in field:
        kind = ALGORITHMS.get(old.kind.name, old.kind)
        if kind is not old.kind and is_own(kind):
            options = _still_taken(kind.options_type, old.options.differences())
            workspace.start(kind.name, options | vars(old.limits))
            workspace.current.racing, old.racing = old.racing, False


def check(solver: str, options: Mapping[str, Any]) -> Generator[Progress, None, Check]:
    work = checking(solver, options)
    while True:
        try:
            yield Progress(f"Checking {solver}", next(work))
        except StopIteration as end:
            found: Check = end.value
            return found


def _still_taken(kind: type[Options], values: Mapping[str, Any]) -> dict[str, Any]:
    taken = {}
    for key, value in values.items():
        with contextlib.suppress(InputError):
            kind().changed({key: value})
            taken[key] = value
    return taken
