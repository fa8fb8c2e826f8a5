"""One run repeated from scratch, with one numeric option at several values."""

import dataclasses
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.algorithm.run import refusal
from engine.api import ALGORITHMS
from engine.errors import InputError
from engine.options import Declared, Options
from explorer.text import number
from explorer.workspace.entries import Entry, Stage
from explorer.workspace.jobs import Progress
from explorer.workspace.recipe import Recipe, configure

MOST_VALUES = 36
#: What can be plotted against the option, besides the problem's scores.
MEASURES = {"energy": "energy", "bound": "bound", "gap": "gap"}
MEASURES |= {"seconds": "seconds", "iterations": "iterations"}


@dataclass(frozen=True)
class Knob:
    """A numeric option. `value` is the present one; None at "auto", if nothing has been chosen."""

    declared: Declared
    of_problem: bool
    value: float | None

    @property
    def key(self) -> str:
        return self.declared.name if self.of_problem else f"solver.{self.declared.name}"

    def usual_range(self) -> tuple[float, float, bool]:
        """From a quarter of the value to four times it, where allowed; and whether by ratios."""
        declared = self.declared
        least = -np.inf if declared.low is None else declared.low
        most = np.inf if declared.high is None else declared.high
        if self.value and self.value > 0:
            low, high = max(self.value / 4, least), min(self.value * 4, most)
            if declared.kind is int:
                low, high = max(round(low), 1), round(high)
            return low, high, True
        low = min(max(0, least), most)
        return low, min(most, low + (5 if declared.kind is int else 1)), False

    def spread(self, low: float, high: float, count: int, ratios: bool) -> list[float]:
        """Values at equal distances, or in equal ratios. Whole numbers may come out fewer."""
        if not 2 <= count <= MOST_VALUES:
            raise InputError(f"A sweep takes from 2 to {MOST_VALUES} values, not {count}.")
        if not (np.isfinite(high - low) and low < high):
            raise InputError(f"A range must rise, which {low:g} to {high:g} does not.")
        if ratios and low <= 0:
            raise InputError("Values in equal ratios must begin above 0.")
        values = (np.geomspace if ratios else np.linspace)(low, high, count)
        if self.declared.kind is int:
            return self.checked(values.round().tolist())
        for digits in range(3, 18):  # as round as leaves them evenly spread
            inner = np.array([float(f"{value:.{digits}g}") for value in values[1:-1]])
            if (np.abs(inner - values[1:-1]) <= 0.03 * np.diff(values)[1:]).all():
                break
        return self.checked([low, *inner.tolist(), high])

    def checked(self, values: Sequence[float | str]) -> list[float]:
        parsed = {self.declared.parse(value) for value in values}
        if None in parsed or len(parsed) > MOST_VALUES:
            raise InputError(f"A sweep takes at most {MOST_VALUES} values, and only numbers.")
        return sorted(parsed)


def knobs_of(entry: Entry) -> list[Knob]:
    """The problem's, the solver's, and the limits that can change a result."""
    problem, run = entry.stage.problem, entry.run
    state = run.position.state if run else None
    chosen = run.algorithm.chosen(state) if run and state is not None else {}
    recipe = entry.stage.recipe
    own = _numeric(problem.options, problem.chosen, True)
    solvers = _numeric(entry.options, chosen, False) + _numeric(entry.limits, {}, False)
    own = [knob for knob in own if not recipe.files or recipe.heeds(knob.key)]
    return own + [knob for knob in solvers if knob.declared.name != "threads"]


def knob_named(entry: Entry, key: str) -> Knob:
    knobs, key = {knob.key: knob for knob in knobs_of(entry)}, key.replace("-", "_")
    if knob := knobs.get(key) or knobs.get(f"solver.{key}"):
        return knob
    raise InputError(f"There is no numeric option {key!r}. There are: {', '.join(knobs)}.")


def _numeric(options: Options, chosen: Mapping[str, object], of_problem: bool) -> list[Knob]:
    knobs = []
    for name, declared in options.declared().items():
        value = chosen.get(name) if getattr(options, name) is None else getattr(options, name)
        if declared.kind in (int, float):
            known = value if isinstance(value, int | float) else None
            knobs.append(Knob(declared, of_problem, known))
    return knobs


@dataclass(frozen=True)
class Trial:
    """The run at one value; or why there is none."""

    value: float
    entry: Entry | None
    figures: Mapping[str, float] = field(default_factory=dict)
    complaint: str = ""


class Sweep:
    """Its runs are in no workspace until they are opened."""

    def __init__(self, base: Entry, knob: Knob, values: Sequence[float]) -> None:
        problem = base.stage.problem
        if reason := problem.incomplete:
            raise InputError(reason)
        if base.kind.name not in ALGORITHMS:
            raise InputError(
                f"“{base.name}” cannot be swept: it was played by hand, or its solver's file is "
                "not loaded. For that, use File > Load a solver, or --plugin."
            )
        self.base, self.knob, self.values = base, knob, list(values)
        self.trials: list[Trial] = []
        self.measures = MEASURES | {series.key: series.label for series in problem.scores}
        #: Any thread may set it. The run that is under way is then given up.
        self.cancelled = False
        _, options, limits = configure(problem, base.kind.name, {})
        self._settings = base.options.anew().differences(options) | base.limits.differences(limits)

    @property
    def finished(self) -> bool:
        return self.cancelled or len(self.trials) == len(self.values)

    def name_of(self, value: float) -> str:
        return f"{self.knob.declared.name.replace('_', ' ')} {number(value)}"

    def solve_next(self) -> Generator[Progress | None, None, Trial | None]:
        """A value that the problem or the solver refuses does not end the sweep."""
        value, done = self.values[len(self.trials)], len(self.trials)
        text = f"Sweeping: {self.name_of(value)} ({done + 1} of {len(self.values)})"
        yield (progress := Progress(text, done / len(self.values)))
        try:
            entry = self._entry_at(value)
            yield from (progress for _ in entry.wake())
            assert entry.run
            entry.run.history.shrink(0)
            while not (entry.finished or self.cancelled):
                entry.pull()
                yield progress
        except InputError as error:
            self.trials.append(Trial(value, None, complaint=str(error)))
            return self.trials[-1]
        if not entry.finished:
            return None
        assert entry.trace
        row, bound = entry.trace.row(entry.iteration), entry.run.position.best_bound
        figures = {**row, "iterations": entry.iteration, "bound": min(bound, row["energy"])}
        figures["gap"] = 0.0 if row.get("gap") == 0 else row["energy"] - figures["bound"]
        self.trials.append(Trial(value, entry, {key: figures[key] for key in self.measures}))
        return self.trials[-1]

    def put_to_sleep(self, trial: Trial) -> None:
        """Free all but its series and its answer."""
        if trial.entry:
            trial.entry.run = None
            if trial.entry.stage is not self.base.stage:
                trial.entry.stage.release()

    def _entry_at(self, value: float) -> Entry:
        stage, kind, change = self.base.stage, self.base.kind, {self.knob.declared.name: value}
        if self.knob.of_problem:
            recipe: Recipe = dataclasses.replace(
                stage.recipe, options={**stage.recipe.options, **change}
            )
            anew = recipe.files and self.knob.key in stage.problem.reading_options
            stage = (
                Stage(recipe, recipe.read()) if anew else Stage(recipe, stage.inputs, stage.edited)
            )
        settings = self._settings | ({} if self.knob.of_problem else change)
        _, options, limits = configure(stage.problem, kind.name, settings)
        if reason := stage.problem.incomplete or refusal(kind, stage.problem.task):
            raise InputError(reason)
        return Entry(0, f"{kind.title}, {self.name_of(value)}", stage, kind, options, limits)
