"""Saving a workspace as one .mrfx file, and opening it again. docs/workspaces.md has the format."""

import dataclasses
import tokenize
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.declarations import Plot, Series
from engine.algorithm.run import Limits
from engine.algorithm.trace import Trace
from engine.arrays import Array
from engine.errors import InputError
from engine.formats.archive import model_from_arrays, model_to_arrays
from engine.hill.declarations import with_hill
from engine.model import Model
from engine.problems.declarations import Sight
from engine.problems.registry import PROBLEMS
from engine.problems.views import draw
from explorer.saving import strangers
from explorer.saving.container import Packer, Unpacker
from explorer.saving.own_solvers import plugin_record, solver_of
from explorer.workspace.entries import Entry, Stage
from explorer.workspace.recipe import Recipe

SUFFIX = ".mrfx"
FORMAT, VERSION = "mrf-explorer workspace", 2

#: The members of an entry that are stored as they are.
_PLAIN: dict[str, Any] = {
    "name": strangers.text,
    "colour": int,
    "hidden": bool,
    "racing": bool,
    "renamed": bool,
}
_PLAIN |= {"parent_iteration": int, "first_iteration": int}

_GUARANTEES: dict[Any, Any] = {name: name for name in ("never falls", "never rises")}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, tokenize.TokenError, SyntaxError, OSError)
_DAMAGE_WITHIN = (LookupError, TypeError, ValueError, AttributeError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class Saved:
    """What a file holds. `view` is the window's own record of what it showed."""

    entries: list[Entry]
    selected: Entry
    view: Mapping[str, Any] = dataclasses.field(default_factory=dict)


def save(path: Path, saved: Saved) -> None:
    """Write the file atomically: if this fails, whatever was at `path` is still whole."""
    entries: list[Entry] = []  # with those that have left the list, but that others grew from
    for entry in saved.entries:
        line: list[Entry] = []
        ancestor: Entry | None = entry
        while ancestor and ancestor not in entries:
            line.insert(0, ancestor)
            ancestor = ancestor.parent
        entries += line
    stages, packer = list(dict.fromkeys(entry.stage for entry in entries)), Packer()
    models: dict[int, dict[str, Array]] = {}

    def stored(value: Array | Model) -> Any:
        if not isinstance(value, Model):
            return packer.name_of(value)
        if id(value) not in models:
            models[id(value)] = model_to_arrays(value)
        return {key: packer.name_of(array) for key, array in models[id(value)].items()}

    problems = [
        {
            "problem": stage.recipe.problem,
            "sample": stage.recipe.sample,
            "files": {key: file.name for key, file in stage.recipe.files.items()},
            "options": vars(stage.recipe.problem_options()),
            "inputs": {key: stored(value) for key, value in stage.inputs.items()},
        }
        for stage in stages
    ]
    runs = [
        _run_record(entry, packer)
        | {
            "problem": stages.index(entry.stage),
            "parent": entries.index(entry.parent) if entry.parent else None,
        }
        for entry in entries
    ]
    document = {"format": FORMAT, "version": VERSION, "problems": problems, "runs": runs}
    document["listed"] = [entries.index(entry) for entry in saved.entries]
    packer.write(path, document | {"selected": entries.index(saved.selected), "view": saved.view})


def _run_record(entry: Entry, packer: Packer) -> dict[str, Any]:
    answers = {"first_answer": entry.first_answer, "answer": entry.answer if entry.trace else None}
    answers["shown_answer"] = (
        entry.shown_answer() if entry.iteration < entry.last_iteration else None
    )
    columns = entry.trace.columns() if entry.trace else {}
    return {
        **{key: getattr(entry, key) for key in _PLAIN},
        **{key: None if array is None else packer.name_of(array) for key, array in answers.items()},
        "first_variables": {key: packer.name_of(v) for key, v in entry.first_variables.items()},
        "solver": entry.kind.name,
        **plugin_record(entry.kind),
        "options": vars(entry.options),
        "limits": vars(entry.limits),
        "stop": entry.stop,
        "shown_iteration": entry.iteration,
        "warnings": entry.warnings,
        "series": [dataclasses.asdict(series) for series in entry.series],
        "columns": {key: packer.name_of(column) for key, column in columns.items()},
        "phases": entry.trace.phases if entry.trace else (),
    }


def load(path: Path) -> Saved:
    """Read a file. Its runs are asleep, and only the selected one's problem is built."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            unpacker = Unpacker(archive, path)
            document = unpacker.document()
            if document["format"] != FORMAT:
                raise ValueError("it is in another format")
            if (version := int(document["version"])) <= VERSION:
                return _read(document, unpacker)
    except (*_DAMAGE, *_DAMAGE_WITHIN) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        cause = strangers.text(cause)
        raise InputError(f"{path} is damaged, or is not a workspace: {cause}.") from None
    raise InputError(
        f"{path} was saved by a newer MRF Explorer (format version {version}; this one reads up "
        f"to {VERSION}). Update the program to open it."
    )


def _read(document: Any, unpacker: Unpacker) -> Saved:
    models: dict[str, Model] = {}

    def restored(stored: Any) -> Array | Model:
        if isinstance(stored, str):
            return unpacker.array(stored)
        if str(stored) not in models:
            arrays = {key: unpacker.array(name) for key, name in stored.items()}
            models[str(stored)] = model_from_arrays(arrays)
        return models[str(stored)]

    stages = []
    for record in document["problems"]:
        kind, names = PROBLEMS[record["problem"]], record["files"]
        keys = [slot.key for slot in kind.input_files if slot.key in names]
        files = {key: Path(strangers.file_name(names[key])) for key in keys}
        sample = strangers.file_name(record["sample"]) if record["sample"] else None
        options = vars(kind.options_type.restored(strangers.settings(record["options"])))
        recipe = Recipe(kind.name, sample, files, options, stored=True)
        inputs = {key: restored(stored) for key, stored in record["inputs"].items()}
        stages.append(Stage(recipe, inputs, edited=True))
    entries: list[Entry] = []
    for record in document["runs"]:
        entry = _entry(record, stages[record["problem"]], unpacker)
        if record["parent"] is not None:
            entry.parent = entries[record["parent"]]
            if not 0 <= entry.parent_iteration <= entry.parent.last_iteration:
                raise ValueError(f"the run {entry.name!r} begins after its parent ends")
        entries.append(entry)
    listed = list(dict.fromkeys(entries[index] for index in document["listed"]))
    selected = listed[listed.index(entries[document["selected"]])]
    problem = selected.stage.problem
    for entry in listed:  # find out now, and not in the window, if an answer does not fit
        if entry.stage is selected.stage and entry.answer is not None:
            if isinstance(problem.task, Model):
                entry.answer = problem.task.checked(entry.answer)
            draw(problem, problem.views[0], Sight(entry.answer))
            if entry.rests_at:
                iteration, shown = entry.rests_at
                if isinstance(problem.task, Model):
                    entry.rests_at = iteration, problem.task.checked(shown)
                draw(problem, problem.views[0], Sight(entry.shown_answer()))
    return Saved(
        listed, selected, strangers.view(document["view"], with_hill(problem.display_type))
    )


def _entry(record: Any, stage: Stage, unpacker: Unpacker) -> Entry:
    kind, options = solver_of(record)
    limits = Limits.restored(record["limits"])
    entry = Entry(0, "", stage, kind, options, limits)
    vars(entry).update({key: convert(record[key]) for key, convert in _PLAIN.items()})
    entry.colour, entry.stop = (
        abs(entry.colour),
        strangers.text(record["stop"]) if record["stop"] else None,
    )
    entry.warnings = tuple(map(strangers.text, record.get("warnings", ())))
    entry.first_answer = unpacker.array(record["first_answer"]) if record["first_answer"] else None
    given = record.get("first_variables", {}).items()
    entry.first_variables = {strangers.text(key): unpacker.array(name) for key, name in given}
    if not all(v.dtype == float and np.isfinite(v).all() for v in entry.first_variables.values()):
        raise ValueError(f"the run {entry.name!r} does not begin from finite numbers")
    named = record["columns"].items()
    if columns := {strangers.text(key): unpacker.array(name) for key, name in named}:
        entry.answer = unpacker.array(record["answer"])
        entry.series = tuple(map(_series, record["series"]))
        phases = [(int(iteration), strangers.text(name)) for iteration, name in record["phases"]]
        needed = ("seconds", "work", "energy", "bound", *(series.key for series in entry.series))
        shapes = {columns[key].shape for key in (*needed, *columns)}
        marks = (entry.first_iteration, *(iteration for iteration, _ in phases))
        (length,) = shapes.pop()
        if shapes or not all(0 <= mark < length for mark in marks):
            raise ValueError(f"the series of the run {entry.name!r} do not fit together")
        entry.trace = Trace.of(columns, phases)
        if record.get("shown_answer"):
            entry.rests_at = int(record["shown_iteration"]), unpacker.array(record["shown_answer"])
            if not entry.first_iteration <= entry.iteration < length:
                raise ValueError(f"the run {entry.name!r} stands where it has never been")
    return entry


def _series(record: Any) -> Series:
    title, axis, help = (strangers.text(record["plot"][key]) for key in ("title", "axis", "help"))
    plot = Plot(title, axis, help, bool(record["plot"]["log"]))
    key, label = strangers.text(record["key"]), strangers.text(record["label"])
    return Series(key, label, plot, _GUARANTEES.get(record["guarantee"]))
