"""The language of scenes and buttons: on each line a verb, its words, and `option=value` pairs."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.api import algorithm_named, split_settings
from engine.errors import InputError
from engine.hill.declarations import with_hill
from engine.problems.problem import AnyProblem
from engine.problems.registry import PROBLEMS, sample_named
from explorer.lessons.folder import inside, recipe_in

#: The ways to write each verb. Capitals stand for the writer's words, and "…" for any more.
FORMS = {
    "open": ("SAMPLE OPTIONS",),
    "load": ("PROBLEM OPTIONS",),
    "workspace": ("FILE",),
    "set": ("OPTIONS",),
    "solver": ("SOLVER OPTIONS",),
    "compare": ("SOLVER OPTIONS",),
    "fork": ("SOLVER OPTIONS",),
    "hand": ("label", "paint", "shift", "update"),
    "name": ("NAME",),
    "select": ("NAME",),
    "run": ("", "until iteration N", "until gap X", "until line KEY", "until improved"),
    "step": ("iteration N", "line N", "innermost N"),
    "seek": ("N",),
    "speed": ("N", "full"),
    "view": ("VIEW OPTIONS",),
    "arrange": ("one", "side-by-side", "difference"),
    "plots": ("TITLE …", "none"),
    "series": ("KEY …",),
    "table": ("",),
    "working": ("",),
    "room": ("plots", "picture"),
    "axis": ("iterations", "seconds", "work"),
    "panel": ("algorithm", "none"),
    "inspect": ("N",),
}
#: The verbs that open something, with one of which every scene begins.
OPENING = ("open", "load", "workspace")
#: In place of an option's value, it stands for that of a slider.
BLANK = "?"


@dataclass(frozen=True)
class Action:
    """`folder` holds the files that it names. If it is `slid`, a slider's next move undoes it."""

    verb: str
    words: tuple[str, ...]
    options: Mapping[str, str]
    line: str
    folder: Path = field(compare=False)
    slid: bool = False


Script = tuple[Action, ...]


def parse(text: str, folder: Path) -> Script:
    lines = (line.strip() for line in text.splitlines())
    return tuple(_action(line, folder) for line in lines if line and not line.startswith("#"))


def check(actions: Sequence[Action]) -> None:
    """Look up the samples, files, solvers and options of a scene and of what follows it."""
    problem: type[AnyProblem] | None = None  # a workspace's is known only once it is read
    for action in actions:
        try:
            if action.verb == "open":
                problem = PROBLEMS[sample_named(action.words[0]).problem]
            elif action.verb == "load":
                recipe = recipe_in(action.folder, action.words[0], action.options)
                problem = PROBLEMS[recipe.problem]
            elif action.verb == "workspace":
                inside(action.folder, action.words[0])
                problem = None
            if problem and action.verb in ("open", "set"):
                problem.options_type().changed(action.options)
            elif problem and action.verb == "view":
                with_hill(problem.display_type)().changed(action.options)
            elif action.verb in ("solver", "compare", "fork"):
                split_settings(algorithm_named(action.words[0]), action.options)
        except InputError as error:
            raise InputError(f"“{action.line}”: {error}") from None


def files_named(action: Action) -> list[str]:
    if action.verb == "load":
        slots = PROBLEMS[action.words[0]].input_files
        return [action.options[slot.key] for slot in slots if slot.key in action.options]
    return [action.words[0]] if action.verb == "workspace" else []


def _action(line: str, folder: Path) -> Action:
    try:
        verb, *words = shlex.split(line)
    except ValueError:
        raise InputError(f"“{line}”: a quotation mark is not closed.") from None
    if verb not in FORMS:
        raise InputError(f"“{line}”: there is no such action. They are: {', '.join(FORMS)}.")
    options = {}
    if FORMS[verb][0].endswith("OPTIONS"):
        options = dict(word.split("=", 1) for word in words if "=" in word)
        words = [word for word in words if "=" not in word]
    if not any(_fits(words, form.removesuffix("OPTIONS").split()) for form in FORMS[verb]):
        ways = " or ".join(f"“{f'{verb} {form}'.strip()}”" for form in FORMS[verb])
        raise InputError(f"“{line}”: write {ways.replace('OPTIONS', 'option=value …')}.")
    return Action(verb, tuple(words), options, line, folder)


def _fits(words: list[str], form: list[str]) -> bool:
    if form[-1:] == ["…"]:
        return bool(words)
    return len(words) == len(form) and all(map(_stands_for, words, form))


def _stands_for(word: str, slot: str) -> bool:
    if slot == "N":
        return word.isdecimal() and len(word) < 10
    if slot == "X":
        try:
            return math.isfinite(float(word))
        except ValueError:
            return False
    return slot.isupper() or word == slot
