"""A command, or a Python script, that gives a run's energy again."""

import os
import re
import shlex
from typing import Any

from engine.errors import InputError
from engine.plugins.loading import source_of
from engine.problems.registry import PROBLEMS
from explorer.workspace.entries import Entry
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace


def as_command(workspace: Workspace) -> str:
    words = _replay_words(workspace) or _command_words(workspace.current)
    words += _plugin_words(workspace.current)
    return " ".join(map(windows_quoted if os.name == "nt" else shlex.quote, words))


def windows_quoted(word: str) -> str:
    """One argument for cmd or PowerShell. No quoting suits both for `%NAME%` or `$NAME`."""
    if re.fullmatch(r"[\w=:./\\+-]+", word):
        return word
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'


def as_python(workspace: Workspace) -> str:
    plugin = _plugin_words(workspace.current)
    if words := _replay_words(workspace):
        words += plugin
        return (
            "import json\nimport subprocess\n\n"
            "# The run grew from edits or from other runs, so it is replayed from its workspace.\n"
            f"command = {words!r}\n"
            'print(json.loads(subprocess.check_output(command))["energy"])\n'
        )
    entry = workspace.current
    recipe = entry.stage.recipe
    files = {key: str(path.absolute()) for key, path in recipe.files.items()}
    source = (
        f"engine.sample({recipe.sample!r}"
        if recipe.sample
        else f"engine.build({recipe.problem!r}, {files!r}"
    )
    settings = entry.options.differences() | _limits(entry)
    loading = f"import runpy\n\nrunpy.run_path({plugin[1]!r})\n\n" if plugin else "\n"
    return (
        f"import engine\n{loading}"
        f"model = {source}{_keywords(_problem_options(recipe))})\n"
        f"result = engine.solve(model, {entry.kind.name!r}{_keywords(settings)})\n"
        "print(result.energy)\n"
    )


def _plugin_words(entry: Entry) -> list[str]:
    source = source_of(entry.kind.name)
    return ["--plugin", source.file] if source else []


def _replay_words(workspace: Workspace) -> list[str] | None:
    """The command for a run that only its workspace can describe; None for any other."""
    entry = workspace.current
    warm = entry.first_answer is not None or entry.first_variables
    if not (entry.parent or warm or entry.stage.edited):
        return None
    if workspace.path is None or workspace.modified:
        raise InputError(
            "This run was moved or played by hand, so it is reproduced from a file. Save the "
            "workspace and copy again."
            if entry.first_variables
            else "This run went on from another one, or solves edited inputs, so it is "
            "reproduced from a file. Save the workspace and copy again, or press Reset for a run "
            "from scratch."
        )
    place = str(workspace.entries.index(entry) + 1)
    return [
        "mrf-explorer",
        "export",
        str(workspace.path.absolute()),
        "--run",
        place,
        "--replay",
        "--json",
    ]


def _command_words(entry: Entry) -> list[str]:
    recipe = entry.stage.recipe
    words = ["mrf-explorer", *(["--sample", recipe.sample] if recipe.sample else [recipe.problem])]
    for slot in PROBLEMS[recipe.problem].input_files:
        if path := recipe.files.get(slot.key):
            flag = [] if slot.positional else [f"--{slot.key.replace('_', '-')}"]
            words += [*flag, str(path.absolute())]
    words += ["--solver", entry.kind.name]
    for key, value in _limits(entry).items():
        name = key.replace("_", "-")
        words += [f"--no-{name}"] if value is False else [f"--{name}", str(value)]
    # What the problem or the sample would choose must be overridden, even by a default value.
    chosen = {*entry.stage.problem.solver_settings(entry.kind.name), *_base(recipe).settings}
    values, problem = vars(entry.options), recipe.problem_options()
    options = values if "preset" in chosen else {key: values[key] for key in chosen & values.keys()}
    settings = {
        f"solver.{key}" if problem.takes(key) else key: value
        for key, value in (options | entry.options.differences()).items()
    }
    for key, value in (_problem_options(recipe) | settings).items():
        words += ["--set", f"{key}={'auto' if value is None else value}"]
    return [*words, "--json"]


def _base(recipe: Recipe) -> Recipe:
    """What the command line begins from."""
    return Recipe.of_sample(recipe.sample) if recipe.sample else Recipe(recipe.problem)


def _problem_options(recipe: Recipe) -> dict[str, Any]:
    return recipe.problem_options().differences(_base(recipe).problem_options())


def _limits(entry: Entry) -> dict[str, int]:
    """Those that change the result."""
    changed, declared = entry.limits.differences(), entry.limits.declared()
    kept = {key: value for key, value in changed.items() if declared[key].restart}
    return {"iterations": entry.last_iteration, **kept}


def _keywords(values: dict[str, Any]) -> str:
    return "".join(f", {key}={value!r}" for key, value in values.items())
