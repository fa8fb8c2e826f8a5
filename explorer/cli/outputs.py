"""Writing what the command line asked for of a run."""

import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engine.algorithm.result import Result
from engine.arrays import Array
from engine.errors import InputError
from engine.formats.files import plain_name
from engine.formats.models import WRITTEN_SUFFIXES, save
from engine.model import Model
from engine.problems import views
from engine.problems.declarations import Sight
from engine.problems.problem import AnyProblem
from explorer.cli.outcome import in_words, outcome
from explorer.cli.paths import write_somewhere
from explorer.export.results import write_array, write_picture, write_trace


@dataclass(frozen=True)
class Outputs:
    """`files` are those of `--out`, whose suffixes say what goes into each."""

    files: tuple[Path, ...] = ()
    trace: Path | None = None
    as_json: bool = False
    workspace: Path | None = None

    @property
    def paths(self) -> tuple[Path, ...]:
        return (*self.files, *filter(None, [self.trace, self.workspace]))

    @property
    def depend_on_problem(self) -> bool:
        """Whether there is a kind of file among them that not every problem can write."""
        return any(path.suffix.lower() not in (".npy", ".png") for path in self.files)

    def need_no_run(self, problem: AnyProblem) -> bool:
        """Whether only the model itself is asked for."""
        models = self._models(problem)
        return bool(models) and len(models) == len(self.paths) and not self.as_json

    def check(self, problem: AnyProblem) -> None:
        """Refuse a kind of file that this problem cannot write."""
        suffixes = list(_writers(problem))
        for path in self.files:
            if path.suffix.lower() not in suffixes and path not in self._models(problem):
                choices = f"The result can be {', '.join(suffixes)}"
                if isinstance(problem.task, Model):
                    choices += f", and the model {', '.join(WRITTEN_SUFFIXES)}"
                raise InputError(f"{path}: this kind of file cannot be written. {choices}.")

    def write_models(self, problem: AnyProblem) -> None:
        for path in self._models(problem):
            save(problem.task, path)
            self.say(f"Wrote the model to {path}")

    def write(self, problem: AnyProblem, result: Result, told: Iterable[str] = ()) -> None:
        """Write the results and the trace, and print the outcome and any warning not `told`."""
        self.say(in_words(problem, result))
        warn(warning for warning in result.warnings if warning not in told)
        for path in self.files:
            if writer := _writers(problem).get(path.suffix.lower()):
                self.say(f"Wrote {write_somewhere(path, writer, result.labels)}")
        if self.trace:
            write = partial(write_trace, first=1)
            self.say(f"Wrote {write_somewhere(self.trace, write, result.trace)}")
        if self.as_json:
            print(json.dumps(outcome(result, problem.task), allow_nan=False), flush=True)

    def say(self, text: str) -> None:
        if not self.as_json:
            print(text, flush=True)

    def _models(self, problem: AnyProblem) -> list[Path]:
        if not isinstance(problem.task, Model):
            return []
        named = [path for path in self.files if plain_name(path).suffix.lower() in WRITTEN_SUFFIXES]
        return [path for path in named if path.suffix.lower() not in _writers(problem)]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"mrf-explorer: warning: {warning}", file=sys.stderr, flush=True)


def _writers(problem: AnyProblem) -> dict[str, Callable[[Path, Array], None]]:
    writers: dict[str, Callable[[Path, Array], None]] = {".npy": partial(write_array, problem)}
    for export in problem.exports():
        for suffix in export.suffixes:
            writers.setdefault(suffix.lower(), export.write)
    writers.setdefault(".png", partial(_write_picture, problem))
    return writers


def _write_picture(problem: AnyProblem, path: Path, answer: Array) -> None:
    write_picture(path, views.draw(problem, problem.views[0], Sight(answer)))
