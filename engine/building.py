"""The window's problems and samples, for programs."""

import copy
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.errors import InputError

if TYPE_CHECKING:
    from engine.problems.problem import AnyProblem


def build(problem: str, files: Mapping[str, str | PathLike[str]], **options: Any) -> Any:
    """The model that a command such as `mrf-explorer stereo` builds, ready for `solve`.

    Args:
        problem: the command's name.
        files: the command's input files, by the names that its help gives them, in lower case.
        options: the problem's options, as for `--set`.

    For "denoise" and "cluster" it is not a `Model`, but `solve` takes it with their solvers.
    """
    from engine.problems.registry import PROBLEMS  # here, so that `import engine` stays quick

    commands = {name: kind for name, kind in PROBLEMS.items() if kind.input_files}
    if problem not in commands:
        raise InputError(
            f"There is no problem {problem!r}. The problems are: {', '.join(commands)}."
        )
    kind = commands[problem]
    slots = {slot.key: slot for slot in kind.input_files}
    needed = [key for key, slot in slots.items() if slot.required]
    if not set(needed) <= files.keys() <= slots.keys():
        raise InputError(f"{problem} needs the files {needed}, and can take {list(slots)}.")
    chosen = kind.options_type().changed(options)
    built = kind(kind.read({key: Path(path) for key, path in files.items()}, chosen), chosen)
    if built.incomplete:
        raise InputError(built.incomplete)
    return _task_of(built)


def sample(name: str, **options: Any) -> Any:
    """The model of one of the gallery's samples, with any of its problem's options changed.

    >>> sample("frustrated-triangle").variable_count
    3
    """
    from engine.problems.registry import PROBLEMS, sample_named

    chosen = sample_named(name)
    kind = PROBLEMS[chosen.problem]
    values = kind.options_type().changed(chosen.options).changed(options)
    return _task_of(kind(chosen.inputs(), values))


def _task_of(problem: "AnyProblem") -> Any:
    task = copy.copy(problem.task)  # a cycle would keep both in memory
    task.doubts = problem.doubts
    return task
