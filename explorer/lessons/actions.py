"""The language of scenes and buttons: on each line a verb, its words, and `option=value` pairs."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.api import algorithm_named, split_settings
from engine.errors import InputError
from engine.hill.declarations import with_hill
from engine.problems.registry import PROBLEMS, sample_named

#: The ways to write each verb. Capitals stand for the writer's words, and "…" for any more.
FORMS = {
    "open": ("SAMPLE OPTIONS",),
    "set": ("OPTIONS",),
    "solver": ("SOLVER OPTIONS",),
    "compare": ("SOLVER OPTIONS",),
    "fork": ("SOLVER OPTIONS",),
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
    "room": ("plots", "picture"),
    "axis": ("iterations", "seconds", "work"),
    "panel": ("algorithm", "none"),
    "inspect": ("N",),
}


@dataclass(frozen=True)
class Action:
    verb: str
    words: tuple[str, ...]
    options: Mapping[str, str]
    line: str


Script = tuple[Action, ...]


def parse(text: str) -> Script:
    lines = (line.strip() for line in text.splitlines())
    return tuple(_action(line) for line in lines if line and not line.startswith("#"))


def check(actions: Sequence[Action]) -> None:
    """Look up the samples, solvers and options of a scene and the buttons that follow it."""
    for action in actions:
        try:
            if action.verb == "open":
                problem = PROBLEMS[sample_named(action.words[0]).problem]
            if action.verb in ("open", "set"):
                problem.options_type().changed(action.options)
            elif action.verb == "view":
                with_hill(problem.display_type)().changed(action.options)
            elif action.verb in ("solver", "compare", "fork"):
                split_settings(algorithm_named(action.words[0]), action.options)
        except InputError as error:
            raise InputError(f"“{action.line}”: {error}") from None


def _action(line: str) -> Action:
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
    return Action(verb, tuple(words), options, line)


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
