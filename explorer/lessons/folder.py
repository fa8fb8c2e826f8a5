"""The files that a lesson may use: those in its own folder, and no others."""

import os
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from engine.errors import InputError
from engine.problems.registry import PROBLEMS
from explorer.workspace.recipe import Recipe

_RULE = "A lesson uses only the files in its own folder."


def inside(folder: Path, name: str) -> Path:
    """The real place of a file that a lesson in `folder` names."""
    written = PureWindowsPath(name)  # it knows both kinds of slash, and drives
    if written.anchor or ".." in written.parts or not written.parts:
        raise InputError(f"“{name}” is not a name within the lesson's folder. {_RULE}")
    root = _real(folder)
    path = _real(root.joinpath(*written.parts))
    if not path.is_relative_to(root):
        raise InputError(f"“{name}” is a link that leads out of the lesson's folder. {_RULE}")
    try:
        if not path.exists():
            raise InputError(f"there is no file “{name}” in the lesson's folder.")
        leaving = [each for each in _read_with(path) if not _real(each).is_relative_to(root)]
    except OSError as error:
        raise InputError(f"“{name}” cannot be read ({error.strerror}).") from None
    if leaving:
        raise InputError(
            f"“{leaving[0].name}” may be read along with “{name}”, and is a link that leads out of "
            f"the lesson's folder. {_RULE}"
        )
    return path


def recipe_in(folder: Path, problem: str, values: Mapping[str, str]) -> Recipe:
    """`values` holds the names of the problem's files, and its options."""
    if problem not in PROBLEMS:
        raise InputError(f"there is no problem “{problem}”. They are: {', '.join(PROBLEMS)}.")
    slots = {slot.key: slot for slot in PROBLEMS[problem].input_files}
    if missing := [key for key, slot in slots.items() if slot.required and key not in values]:
        raise InputError(f"add {' '.join(f'{key}=FILE' for key in missing)}.")
    files = {key: inside(folder, values[key]) for key in slots if key in values}
    recipe = Recipe(problem, None, files, {k: v for k, v in values.items() if k not in slots})
    recipe.problem_options()
    return recipe


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _read_with(path: Path) -> list[Path]:
    """What a reader may open by itself: a folder's files, evidence, or a second camera's file."""
    if path.is_dir():
        return list(path.iterdir())
    stem, suffix = path.name.partition(".")[0].lower(), path.suffix.lower()
    links = (each for each in path.parent.iterdir() if each.is_symlink())
    return [x for x in links if x.name.lower().startswith(f"{stem}.") or x.suffix.lower() == suffix]
