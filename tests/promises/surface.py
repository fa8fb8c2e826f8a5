"""All that a program or a lesson file may rely on, as lines of text.

At a release, `python -m tests.promises.surface FOLDER` records it, with the manual's examples.
"""

import argparse
import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

import engine
from engine.algorithm.limits import Limits
from engine.api import ALGORITHMS
from engine.problems.registry import PROBLEMS, SAMPLES
from engine.problems.views import views_of
from explorer.cli import main
from explorer.lessons.actions import FORMS

ROOT = Path(engine.__file__).parents[1]
#: Its other members serve the window.
RUN_MEMBERS = ("steps", "result", "so_far")
#: What the manual's examples import from below `engine`.
IMPORTED = {
    "engine.algorithm.contract": ("Report", "Step"),
    "engine.algorithm.declarations": ("ENERGY", "Line"),
    "engine.algorithm.limits": ("Limits",),
    "engine.algorithm.solver": ("Solver",),
}


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name.startswith("_"):
            continue
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{name} takes any {each.kind.description}"
            continue
        yield f"{name} takes {each.name}"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} in place {place}"
        yield f"{name} {'needs' if each.default is each.empty else 'can do without'} {each.name}"


def python():
    public = [("engine", name) for name in engine.__all__]
    public += [(module, name) for module, names in IMPORTED.items() for name in names]
    instances = {"Model": engine.sample("handshake"), "Step": engine.Step("line")}
    for module, short in public:
        thing, name = getattr(importlib.import_module(module), short), f"{module}.{short}"
        yield name
        if callable(thing) and short != "InputError":
            yield from arguments(name, thing)
        if not inspect.isclass(thing) or short == "InputError":
            continue
        members = RUN_MEMBERS if short == "Run" else dir(instances.get(short, thing))
        if dataclasses.is_dataclass(thing):
            members = [*members, *(field.name for field in dataclasses.fields(thing))]
        for member in (member for member in members if not member.startswith("_")):
            yield f"{name}.{member}"
            if callable(method := getattr(thing, member, None)) and inspect.isroutine(method):
                yield from arguments(f"{name}.{member}", method)
        for member in getattr(thing, "__abstractmethods__", ()):
            yield f"{name} needs {member}"


def option_sets():
    sets = {f"solver {name}": kind.options_type for name, kind in ALGORITHMS.items()}
    sets |= {f"problem {name}": kind.options_type for name, kind in PROBLEMS.items()}
    sets |= {f"display {name}": kind.display_type for name, kind in PROBLEMS.items()}
    return sets | {"run limits": Limits}


def settings():
    """For each set of options, the values that it takes: every choice, and the ends of a range."""
    found = {}
    for owner, options in option_sets().items():
        found[owner] = {"preset": list(options.presets)} if options.presets else {}
        for name, each in options.declared().items():
            values = [
                each.default,
                *each.choices,
                *(v for v in (each.low, each.high) if v is not None),
            ]
            values += [None] * each.automatic + [True, False] * (each.kind is bool)
            found[owner][name] = list(dict.fromkeys(values))
    return found


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([str(word) for word in words]) == 0
    return json.loads(out.getvalue())


def parser_of(*command):
    class CaughtError(Exception):
        pass

    def catch(parser, *_):
        raise CaughtError(parser)

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", catch),
        mock.patch.object(argparse.ArgumentParser, "parse_intermixed_args", catch),
    ):
        try:
            main(list(command))
        except CaughtError as caught:
            return caught.args[0]


def commands():
    problems = [name for name, kind in PROBLEMS.items() if kind.input_files]
    for command in ("", *problems, "compare", "export", "list"):
        name, place = f"mrf-explorer {command}".strip(), 0
        for action in parser_of(*command.split())._actions:
            if not action.option_strings:
                place += 1
            word = max(action.option_strings, key=len, default=f"argument {place}")
            yield f"{name} {word}" + " VALUE" * bool(action.option_strings and action.nargs != 0)
            yield from (f"{name} {word} {choice}" for choice in action.choices or ())
            if action.required and action.nargs not in ("*", "?"):
                yield f"{name} needs {word}"
    for name in problems:
        yield from (f"engine.build {name} reads {slot.key}" for slot in PROBLEMS[name].input_files)


def outputs():
    listed = printed("list", "--json")
    yield from (f"list --json {key} {name}" for key, names in listed.items() for name in names)
    with tempfile.TemporaryDirectory() as folder:
        saved, table = Path(folder, "w.mrfx"), Path(folder, "runs.csv")
        solved = printed("--sample", "handshake", "--json", "--save", saved)
        yield from (f"--json {key}" for key in solved)
        yield from (
            f"export --json {key}" for key in printed("export", saved, "--json", "--table", table)
        )
        header = next(csv.reader(table.read_text(encoding="utf-8-sig").splitlines()))
        yield from (f"export --table {column}" for column in header)
        model = ROOT / "sample_models" / "late-train.uai"
        jobs = printed("compare", model, "--solvers", "srmp", "--json", "--out", table)["jobs"]
        yield from (f"compare column {place} {key}" for place, key in enumerate(jobs[0]))


def declarations():
    """Among them the words of lesson files: views, lines, plots and series."""
    yield from (f"lesson {verb} {form}".strip() for verb, forms in FORMS.items() for form in forms)
    for name, kind in ALGORITHMS.items():
        yield from (
            f"solver {name} line {line.key}" for line in getattr(kind, "listing", ()) if line.key
        )
        yield from (f"solver {name} view {exhibit.key}" for exhibit in kind.exhibits)
        for series in getattr(kind, "series", ()):
            yield f"solver {name} series {series.key}"
            yield f"solver {name} plot {series.plot.title}"
    fields = [field for kind in ALGORITHMS.values() for field in kind.fields]
    for name, sample in SAMPLES.items():
        kind = PROBLEMS[sample.problem]
        problem = kind(sample.inputs(), kind.options_type().changed(sample.options))
        yield f"sample {name} of {sample.problem}"
        yield from (f"sample {name} view {view.key}" for view in views_of(problem, fields))
        yield from (f"sample {name} series {series.key}" for series in problem.scores)
        for export in problem.exports():
            yield from (f"sample {name} --out {suffix}" for suffix in export.suffixes)


PARTS = (python, commands, outputs, declarations)


def record(folder):
    for part in PARTS:
        lines = "".join(f"{line}\n" for line in sorted(set(part())))
        (folder / f"{part.__name__}.txt").write_text(lines, encoding="utf-8")
    rows = (f" {json.dumps(owner)}: {json.dumps(values)}" for owner, values in settings().items())
    (folder / "settings.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        text = page.read_text(encoding="utf-8")
        if examples := re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            (folder / f"{page.stem.lower()}.example").write_text(
                "\n".join(examples), encoding="utf-8"
            )


if __name__ == "__main__":
    record(Path(sys.argv[1]))
