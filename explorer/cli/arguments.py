"""The parsers, and the way from parsed arguments to a recipe."""

import argparse
import dataclasses
import difflib
import textwrap
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn

from engine.algorithm.limits import Limits
from engine.api import ALGORITHMS, algorithm_named, split_settings
from engine.errors import InputError
from engine.options import Options
from engine.problems.problem import AnyProblem
from engine.problems.registry import PROBLEMS
from explorer.workspace.recipe import Recipe

PROGRAM = "mrf-explorer"


class Parser(argparse.ArgumentParser):
    """A parser whose complaints are one message, like those about any other bad input."""

    def __init__(self, command: str, description: str, epilog: str = "") -> None:
        super().__init__(
            f"{PROGRAM} {command}".strip(),
            description=textwrap.fill(description, 78),
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def window_parser(commands: Mapping[str, str]) -> Parser:
    """For `mrf-explorer` without a command. `commands` has a summary of each."""
    parser = Parser(
        "",
        "Build Markov random fields, and watch and step through the algorithms that solve them. "
        "Without a command, it opens the window.",
        f"commands (each has its own --help):\n{columns(commands.items())}",
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="open in the window")
    parser.add_argument(
        "--sample",
        metavar="NAME",
        help="run a sample: in the window or, with --json or a file to write, in the terminal",
    )
    parser.add_argument("--lesson", metavar="NAME", help="open a lesson, by its name or its file")
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {_version()}")
    _add_common(parser)
    return parser


def problem_parser(kind: type[AnyProblem]) -> Parser:
    options = describe_options(kind.options_type)
    epilog = f"For a solver's options: {PROGRAM} list SOLVER"
    if options:
        epilog = f"options of the problem, for --set:\n{options}\n\n{epilog}"
    parser = Parser(kind.name, kind.summary, epilog)
    add_inputs(parser, kind)
    _add_common(parser)
    return parser


def add_inputs(parser: Parser, kind: type[AnyProblem]) -> None:
    for file in kind.input_files:
        common: dict[str, Any] = {"type": Path, "help": _literal(file.help)}
        if file.positional:
            count = None if file.required else "?"
            parser.add_argument(f"file_{file.key}", nargs=count, metavar=file.key.upper(), **common)
        else:
            common |= {"dest": f"file_{file.key}", "required": file.required}
            parser.add_argument(_flag(file.key), metavar="FILE", **common)
    add_flags(parser, kind.options_type, kind.flags, "option")


def add_flags(parser: Parser, options: type[Options], names: Iterable[str], group: str) -> None:
    """Make flags of some options. `given(parsed, group)` collects those that were used."""
    for name in names:
        declared = options.declared()[name]
        form: dict[str, Any] = {"metavar": "N" if declared.kind is int else name.upper()}
        if declared.kind is bool:
            action = argparse.BooleanOptionalAction if declared.default else "store_true"
            form = {"action": action, "default": None}
        parser.add_argument(
            _flag(name), dest=f"{group}_{name}", help=_literal(declared.help), **form
        )


def add_plugin_flag(parser: Parser) -> None:
    """For the help alone: `explorer.cli.plugins` takes the flag before any parser sees it."""
    parser.add_argument("--plugin", metavar="FILE.py", help="load your own solvers from this file")


def given(parsed: argparse.Namespace, group: str) -> dict[str, Any]:
    used = {key: value for key, value in vars(parsed).items() if value is not None}
    return {key.split("_", 1)[1]: used[key] for key in used if key.startswith(f"{group}_")}


def assignments(texts: Iterable[str]) -> dict[str, str]:
    result = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set takes KEY=VALUE, not {text!r}.")
        result[key.strip().replace("-", "_")] = value.strip()
    return result


def recipe_from(parsed: argparse.Namespace, base: Recipe) -> Recipe:
    """`base` with what the user chose, checked as far as is possible without reading a file."""
    problem = PROBLEMS[base.problem].options_type
    solver, limits = parsed.solver or base.solver, given(parsed, "limit")
    options, settings = {**base.options, **given(parsed, "option")}, dict(base.settings)
    if solver != base.solver:  # a sample's settings are for its own solver
        settings = {key: value for key, value in settings.items() if Limits.takes(key)}
    if "seconds" in limits:
        settings.pop("iterations", None)

    kinds = [algorithm_named(solver)] if solver else ALGORITHMS.values()
    others: list[type[Options]] = [Limits, *(kind.options_type for kind in kinds)]
    for key, value in assignments(parsed.set).items():
        name = key.removeprefix("solver.")
        is_solvers = any(other.takes(name) for other in others)
        if problem.takes(key) and not (key == "preset" and _solver_preset(value, problem, others)):
            options[key] = value
        elif is_solvers:
            settings[name] = value
        else:
            known = [option for owner in (problem, *others) for option in owner.declared()]
            raise InputError(
                f"There is no option {key!r}.{suggestion(name, known)} See `{PROGRAM} list "
                f"{base.problem}` and `{PROGRAM} list {solver or 'SOLVER'}`."
            )
    settings |= limits
    recipe = dataclasses.replace(base, options=options, solver=solver, settings=settings)
    recipe.problem_options()
    Limits().changed(limits)
    if solver:
        split_settings(algorithm_named(solver), settings)
    return recipe


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), 1)
    return f" Did you mean {close[0]}?" if close else ""


def describe_options(options: type[Options]) -> str:
    rows = []
    for name, declared in options.declared().items():
        default = "auto" if declared.default is None else str(declared.default).lower()
        rows.append((f"{name}={default}", f"{declared.help} It is {declared.allowed}."))
    if options.presets:
        rows.append(("preset=", f"Sets several options at once: {' or '.join(options.presets)}."))
    return columns(rows)


def columns(rows: Iterable[tuple[str, str]]) -> str:
    """Names, each with its text wrapped beside it."""
    rows = list(rows)
    indent = 4 + max((len(name) for name, _ in rows), default=0)
    return "\n".join(
        textwrap.fill(
            text, 99, initial_indent=f"  {name}".ljust(indent), subsequent_indent=" " * indent
        )
        for name, text in rows
    )


def add_choices(parser: Parser) -> None:
    """The solver, the options and the limits."""
    add = parser.add_argument
    add("--solver", metavar="NAME", help=f"the algorithm; `{PROGRAM} list` names them")
    add_plugin_flag(parser)
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an option of the problem or the solver; solver.KEY where both have it",
    )
    add_flags(parser, Limits, Limits.declared(), "limit")


def _add_common(parser: Parser) -> None:
    add_choices(parser)
    add = parser.add_argument
    add(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="the result, by extension: .npy, .png and the problem's own; or the model itself: "
        ".uai, .LG, .h5. It may be repeated",
    )
    add("--trace", type=Path, metavar="FILE.csv", help="every series, a row per iteration")
    add("--save", type=Path, metavar="FILE.mrfx", help="the workspace, to open in the window")
    add("--json", action="store_true", help="print the outcome as one JSON object")
    add("--show", action="store_true", help="run it in the window")
    add(
        "--screenshot",
        type=Path,
        metavar="FILE.png",
        help="run it in the window, save the window's picture when the run ends, and exit",
    )


def _solver_preset(name: str, problem: type[Options], others: Iterable[type[Options]]) -> bool:
    return name not in problem.presets and any(name in other.presets for other in others)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _literal(text: str) -> str:
    return text.replace("%", "%%")


def _version() -> str:
    try:
        return metadata.version(PROGRAM)
    except metadata.PackageNotFoundError:
        return "(not installed)"
