"""The jobs of a comparison: which there are, and doing one."""

import contextlib
import hashlib
import itertools
import json
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.limits import Limits
from engine.api import algorithm_named, solve, split_settings
from engine.errors import InputError
from engine.formats.evidence import evidence_beside
from engine.formats.models import read_model
from engine.plugins.loading import load_source, source_of
from engine.plugins.visits import PluginError, Source
from explorer.cli.outcome import finite, outcome

#: What `--json` prints and a "curve" of [seconds, energy, bound] rows; or only an "error".
Record = dict[str, Any]

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Job:
    """`options` names the `settings` that `--set` chose. `key` changes with all that matters."""

    model: Path
    solver: str
    settings: tuple[tuple[str, Any], ...]
    options: str
    costs: bool
    key: str
    table_order: str | None = None
    observe: str = ""
    plugin: Source | None = None

    @property
    def title(self) -> str:
        return f"{self.solver} {self.options}".strip()


def plan(
    models: Iterable[Path],
    solvers: str,
    choices: Mapping[str, str],
    limits: Mapping[str, Any],
    costs: bool,
    table_order: str | None = None,
    observe: str = "",
) -> list[Job]:
    """Every model with every solver, and every combination of the `choices` that it takes."""
    kinds = [algorithm_named(name) for name in _items(solvers)]
    for key in choices:
        if not (Limits.takes(key) or any(kind.options_type.takes(key) for kind in kinds)):
            raise InputError(f"None of the solvers {solvers} has the option {key!r}.")
    variants = []
    for kind in kinds:
        keys = [key for key in choices if Limits.takes(key) or kind.options_type.takes(key)]
        for values in itertools.product(*(_items(choices[key]) for key in keys)):
            chosen = dict(zip(keys, values, strict=True))
            settings = {**limits, **chosen}
            split_settings(kind, settings)
            words = " ".join(f"{key}={value}" for key, value in chosen.items())
            variants.append((kind.name, tuple(sorted(settings.items())), words))
    jobs = []
    for model in dict.fromkeys(models):
        content = _digest(model)
        for solver, pairs, words in variants:
            facts = json.dumps([model.name, content, solver, pairs, costs, table_order, observe])
            plugin = source_of(solver)
            key = hashlib.sha256((facts + (plugin.text if plugin else "")).encode()).hexdigest()
            jobs.append(Job(model, solver, pairs, words, costs, key, table_order, observe, plugin))
    return jobs


def files_of(model: Path) -> list[Path]:
    """The model's file, and its evidence if it has any."""
    return [model, *filter(None, [evidence_beside(model)])]


def perform(job: Job) -> Record:
    try:
        model = read_model(job.model, None, job.costs, job.table_order, job.observe).model
        with contextlib.redirect_stdout(sys.stderr):  # a plug-in may print
            if job.plugin and source_of(job.solver) != job.plugin:
                load_source(job.plugin)
            result = solve(model, job.solver, **dict(job.settings))
    except Exception as error:  # whatever goes wrong, the other jobs go on
        return failure(error)
    trace = result.trace
    bounds = np.fmax.accumulate(trace.get("bound", np.full(result.iterations, -np.inf)))
    kept = np.unique(np.geomspace(1, result.iterations + 1, _CURVE_POINTS).astype(int))[:-1] - 1
    curve = np.column_stack([trace["seconds"], trace["energy"], bounds])[kept].tolist()
    curve.append([result.seconds, result.energy, result.bound])
    record = outcome(result, model)
    record.pop("states", None)
    return {**record, "curve": [list(map(finite, row)) for row in curve]}


def failure(error: BaseException) -> Record:
    kind = "" if isinstance(error, InputError | PluginError) else f"{type(error).__name__}: "
    return {"error": f"{kind}{error}"}


def _items(text: str) -> list[str]:
    return list(dict.fromkeys(item.strip() for item in text.split(",") if item.strip())) or [""]


def _digest(model: Path) -> str:
    digest = hashlib.sha256()
    try:
        for path in filter(Path.is_file, files_of(model)):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    except (OSError, ValueError):
        pass  # its jobs fail, and say why
    return digest.hexdigest()
