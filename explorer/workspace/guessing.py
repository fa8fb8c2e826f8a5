"""Guessing from their names what a set of files is for."""

from collections.abc import Sequence
from pathlib import Path

from engine.formats.files import plain_name
from engine.formats.foreign import FOREIGN_SUFFIXES
from engine.formats.hdf5_points import HDF5_SUFFIXES, holds_points
from engine.formats.images import PAIR_SUFFIXES
from engine.problems.declarations import Input
from engine.problems.registry import PROBLEMS
from explorer.workspace.recipe import Recipe


def guesses(paths: Sequence[Path]) -> list[Recipe]:
    """A recipe for each problem that has a place for every file. The complete ones come first."""
    if len(paths) == 1 and plain_name(paths[0]).suffix.lower() in FOREIGN_SUFFIXES:
        return [Recipe("solve", files={"model": paths[0]})]  # its reader says what the file is
    recipes = []
    for kind in PROBLEMS.values():
        files: dict[str, Path] = {}
        for path in paths:
            free = (slot for slot in kind.input_files if slot.key not in files)
            if slot := next((slot for slot in free if _fits(path, slot)), None):
                files[slot.key] = path
        if files and len(files) == len(paths):
            recipes.append(Recipe(kind.name, files=files))
    return sorted(recipes, key=lambda recipe: not is_complete(recipe) or _is_lone_view(recipe))


def is_complete(recipe: Recipe) -> bool:
    slots = PROBLEMS[recipe.problem].input_files
    return all(slot.key in recipe.files for slot in slots if slot.required)


def _is_lone_view(recipe: Recipe) -> bool:
    """One picture can hold a stereo pair, but seldom does."""
    if recipe.problem != "stereo" or "right" in recipe.files or "left" not in recipe.files:
        return False
    return recipe.files["left"].suffix.lower() not in PAIR_SUFFIXES


def _fits(path: Path, slot: Input) -> bool:
    if path.is_dir():
        return slot.folder
    name = plain_name(path).name.lower()
    suffixes = tuple(suffix.lower() for suffix in slot.suffixes if suffix)
    if name.endswith(HDF5_SUFFIXES) and holds_points(path) != (".csv" in suffixes):
        return False  # its content tells points from a model
    return name.endswith(suffixes) or (".csv" in suffixes and not path.suffix)
