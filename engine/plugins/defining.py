"""From a generator function to a solver's declarations."""

import dataclasses
import inspect
import keyword
import re
import types
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from engine.algorithm.declarations import ENERGY, Line
from engine.algorithm.limits import Limits
from engine.api import ALGORITHMS
from engine.errors import InputError
from engine.options import Options, option
from engine.plugins.solver import CLAIMED, Absent, OwnSolver, is_own
from engine.plugins.visits import Source

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_KINDS = (bool, int, float, str)
#: Arguments of `solve` and `explorer.show`, and words that a dataclass needs for itself.
_TAKEN = ("model", "solver", "labels", "screenshot", "preset", "self")


def define_solver(
    name: str, listing: Mapping[str, str] | None = None, *, pairwise: bool = False
) -> Callable[[FunctionT], FunctionT]:
    """Make a solver of a generator function `(model, state, option=default, ...)`.

    The function does one iteration, and yields a `Step` after each line of its listing. It may
    return a few words, such as "converged", to end the run. `state` begins with `labels`, `rng` and
    `iteration`; keep on it all that one iteration leaves to the next, and any `bound`. The first
    line of the docstring is the solver's summary. docs/own-solver.md has examples.

    Args:
        name: for `solve` and `--solver`. Defining it again replaces the solver.
        listing: the pseudocode: each line's text under the key that its steps give.
        pairwise: whether it takes only models whose factors all join two variables.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise InputError(
            'A solver needs a name without spaces or commas: @engine.define_solver("my-icm").'
        )
    if name in ALGORITHMS and not is_own(ALGORITHMS[name]):
        raise InputError(f"{name} is one of the program's solvers. Choose another name.")
    if not isinstance(listing or {}, Mapping):
        raise InputError('A listing is a dictionary, such as {"visit": "x_i ← the best label"}.')

    def define(function: FunctionT) -> FunctionT:
        if not inspect.isgeneratorfunction(function):
            raise InputError(f"The function of {name} must yield an engine.Step at least once.")
        own = inspect.unwrap(function)
        file = own.__code__.co_filename
        members = {
            "name": name,
            "title": name,
            "summary": (inspect.getdoc(function) or "A solver of your own.").splitlines()[0],
            "source": Path(file).name,
            "accepts": "pairwise models" if pairwise else "any model",
            "pairwise": pairwise,
            "options_type": _options_of(function),
            "listing": _lines(listing or {}),
            "series": (ENERGY, *CLAIMED) if _mentions_bound(own, set()) else (ENERGY,),
            "function": staticmethod(function),
            "code": Source(file),
        }
        ALGORITHMS[name] = type(own.__name__, (OwnSolver,), members)
        return function

    return define


def absent(
    name: str, file: str, listing: Mapping[str, str], options: Mapping[str, Any]
) -> type[Absent]:
    """A stand-in with what a workspace remembers of a plug-in. Its defaults are these values."""
    fields = [_field(key, value, inspect.Parameter.empty) for key, value in options.items()]
    members = {"name": name, "title": name, "code": Source(file), "listing": _lines(listing)}
    return type("Absent", (Absent,), members | {"options_type": _options_type(fields)})


def _lines(listing: Mapping[str, str]) -> tuple[Line, ...]:
    lines = []
    for key, text in ((str(key), str(text)) for key, text in listing.items()):
        indent = (len(text) - len(text.lstrip(" "))) // 4
        lines.append(Line(key, text.strip(), indent=indent))
    return tuple(lines)


def _options_of(function: Callable[..., Any]) -> type[Options]:
    parameters = list(inspect.signature(function, eval_str=True).parameters.values())
    if len(parameters) < 2 or any(each.default is each.empty for each in parameters[2:]):
        raise InputError(
            f"{function.__name__} must take the model, the state, and then only options that have "
            "defaults."
        )
    return _options_type([_field(p.name, p.default, p.annotation) for p in parameters[2:]])


def _options_type(fields: list[tuple[str, Any, Any]]) -> type[Options]:
    made = dataclasses.make_dataclass("OwnOptions", fields, bases=(Options,), frozen=True)
    made()  # checks the defaults
    return made


def _field(name: str, default: Any, hint: Any) -> tuple[str, Any, Any]:
    is_word = name.isidentifier() and not keyword.iskeyword(name) and not name.startswith("_")
    if not is_word or name in _TAKEN or Limits.takes(name) or hasattr(Options, name):
        raise InputError(f"An option cannot be called {name!r}, which is taken. Rename it.")
    help = f"The solver's keyword {name}."
    if typing.get_origin(hint) is typing.Annotated:
        hint, *notes = typing.get_args(hint)
        help = next((note for note in notes if isinstance(note, str)), help)
    kinds = typing.get_args(hint) or (hint,)
    choices = tuple(each for each in kinds if isinstance(each, str))
    if hint is inspect.Parameter.empty or typing.get_origin(hint) is typing.Literal:
        kinds = (float if default is None else type(default),)
    elif typing.get_origin(hint) not in (None, typing.Union, types.UnionType):
        kinds = ()
    kind = next(
        (k for k in _KINDS for c in kinds if isinstance(c, type) and issubclass(c, k)), None
    )
    if kind is None:
        raise InputError(f"The option {name} must be a bool, an int, a float or a str.")
    label = name[0].upper() + name[1:].replace("_", " ")
    automatic = default is None or types.NoneType in kinds
    return name, kind | None if automatic else kind, option(default, label, help, choices=choices)


def _mentions_bound(function: types.FunctionType, seen: set[object]) -> bool:
    """Plots are laid out before it runs, so this is read from its code and that of its helpers."""
    seen.add(function)
    names: set[object] = set()
    codes = [function.__code__]
    for code in codes:
        names |= {*code.co_names, *(each for each in code.co_consts if isinstance(each, str))}
        codes += [each for each in code.co_consts if inspect.iscode(each)]
    helpers = [value for key, value in function.__globals__.items() if key in names]
    return "bound" in names or any(
        inspect.isfunction(each) and each not in seen and _mentions_bound(each, seen)
        for each in helpers
    )
