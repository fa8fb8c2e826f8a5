"""The open problem, its edits and its runs. Only the engine thread touches it."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.algorithm.history import DEFAULT_BUDGET
from engine.algorithm.run import input_warnings, refusal
from engine.arrays import Array
from engine.errors import InputError
from engine.problems.declarations import Gesture
from engine.problems.registry import PROBLEMS
from explorer.workspace.entries import Entry, Stage
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.naming import run_name
from explorer.workspace.recipe import Recipe, configure

#: Beyond these counts, the oldest runs of earlier versions of the problem fall asleep, and then
#: leave the list unless the user has named them.
_AWAKE_EARLIER, _LISTED = 2, 24


class Workspace:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.selected: Entry | None = None
        #: The sample that was last asked for, which may not be open yet.
        self.sample_wanted: str | None = None
        #: Where it was last saved, and its fingerprint then.
        self.path: Path | None = None
        self._saved: object = None
        #: Whether the user has made more of it than its first run.
        self.worked_on = False
        self.history_budget: float = DEFAULT_BUDGET
        self.undone: list[Stage] = []
        self.earlier: list[Stage] = []
        self._numbers = itertools.count(1)
        #: While rounds are shown: the run of the present one, and those to come with their numbers.
        self._rounds: tuple[Entry, list[tuple[int, Stage]]] | None = None

    @property
    def current(self) -> Entry:
        if self.selected is None:
            raise InputError("Open a sample or a file first.")
        return self.selected

    @property
    def modified(self) -> bool:
        """Whether it holds work that the user might miss. Merely running a sample is none."""
        return self.fingerprint() != self._saved if self.path else self.worked_on

    def fingerprint(self) -> object:
        return [(entry.number, entry.name, entry.last_iteration) for entry in self.entries]

    def mark_saved(self, path: Path | None) -> None:
        """Without a path, it holds work that is in no file of the user's."""
        self.path, self._saved, self.worked_on = path, self.fingerprint(), True

    def entry(self, number: int) -> Entry | None:
        return next((entry for entry in self.entries if entry.number == number), None)

    def rivals(self) -> list[Entry]:
        """The runs that are shown with the selected one, itself included."""
        stage = self.current.stage
        return [
            e for e in self.entries if e.stage is stage and (not e.hidden or e is self.selected)
        ]

    def open(self, recipe: Recipe, quick: bool = False) -> Job:
        """Replace everything by a new problem. With `quick`, large inputs are scaled down."""
        self.sample_wanted = recipe.sample
        yield Progress("Reading")
        inputs = recipe.read()
        if quick:
            options = {**PROBLEMS[recipe.problem].window_options(inputs), **recipe.options}
            recipe = dataclasses.replace(recipe, options=options)
        yield Progress("Building the model")
        stage = Stage(recipe, inputs, edited=recipe.given is not None and not recipe.sample)
        self.replace([self._entry(stage, recipe.solver, recipe.settings)])
        self.current.first_answer = recipe.first_answer

    def replace(self, entries: list[Entry], selected: Entry | None = None) -> None:
        self.entries, self.selected = entries, selected or next(iter(entries), None)
        self._rounds = None
        self.worked_on, self.path, self.earlier, self.undone = False, None, [], []
        for entry in entries:  # a number never comes twice, even from a file
            entry.number = next(self._numbers)

    def change_problem(self, values: Mapping[str, Any]) -> Job:
        shown, stage = self.current.stage.problem, _with_options(self._goal, values)
        changes = stage.recipe.problem_options().differences(shown.options)
        if changes.keys() & set(shown.reading_options) and stage.recipe.files:
            yield Progress("Reading")
            stage = Stage(stage.recipe, stage.recipe.read())
        if changes:
            yield from self._edit_to(stage)

    def edit(self, gesture: Gesture) -> Job:
        stage = before = self._goal
        problem = stage.problem
        if values := problem.adjust(gesture):
            stage = _with_options(stage, values)
        elif (inputs := problem.edit(gesture)) is not None:
            stage = Stage(stage.recipe, inputs, edited=True)
        shows_rounds = any(tool.shows_rounds for tool in problem.tools if tool.key == gesture.tool)
        if stage is not before:
            yield from self._edit_to(stage, shows_rounds)
        elif shows_rounds and not len(gesture.path):
            yield from self._show_rounds(stage)

    def next_round(self) -> Job:
        """If rounds are being shown and the present one is solved, start the next."""
        if self._coming and self.current.finished:
            yield from self._begin_round(self._coming)

    def undo(self) -> Job:
        yield from self._return_to(self.earlier, self.undone)

    def redo(self) -> Job:
        yield from self._return_to(self.undone, self.earlier)

    def start(self, solver: str, settings: Mapping[str, Any]) -> None:
        """Add a run from scratch. It takes the place of a selected run that has not moved yet."""
        old = self.current
        entry = self._entry(old.stage, solver, settings)
        if old.last_iteration == 0 and not (old.renamed or old.racing):
            self.entries.remove(old)
        self._add(entry)

    def compare(self, solver: str) -> None:
        """Add a run that races the selected one."""
        entry = self._entry(self.current.stage, solver, {})
        entry.racing = self.current.racing = True
        entry.first_variables = self.current.first_variables
        self._add(entry)

    def admit(self, entry: Entry) -> None:
        """Select a run that was made elsewhere, as by a sweep, and list it if need be."""
        if entry not in self.entries:
            entry.number = next(self._numbers)
            self._add(entry)
        self.select(entry.number)

    def start_from(self, variables: Mapping[str, Array], runs: Sequence[Entry]) -> None:
        """Add a run like each of these that begins from `variables`, and races in its place."""
        for old in sorted(runs, key=lambda entry: entry is self.selected):
            entry = self._entry(
                old.stage, old.kind.name, vars(old.options.anew()) | vars(old.limits)
            )
            entry.name += ", moved"
            entry.first_variables, entry.racing, old.racing = variables, old.racing, False
            self._add(entry)

    def fork(self, solver: str, settings: Mapping[str, Any]) -> Job:
        """Add a run that goes on from where the selected one stands."""
        parent = self.current
        kept = vars(parent.options) | vars(parent.limits) if solver == parent.kind.name else {}
        entry = self._entry(parent.stage, solver, {**kept, **settings})
        yield from parent.wake()
        yield from complete_iteration(parent)
        entry.parent, entry.parent_iteration = parent, parent.iteration
        entry.name += f" from {parent.iteration}"
        yield from entry.wake()
        self._add(entry)

    def reset(self) -> None:
        """Put the selected run, and any that race it, back to nothing."""
        for old in self.field():
            kept = {"colour": old.colour, "racing": old.racing, "renamed": old.renamed}
            name = old.name if old.renamed or not old.parent else old.name.rpartition(" from ")[0]
            new = Entry(
                next(self._numbers),
                name or old.name,
                old.stage,
                old.kind,
                old.options.anew(),
                old.limits,
            )
            vars(new).update(kept, first_variables=old.first_variables)
            self.entries[self.entries.index(old)] = new
            self.selected = new if old is self.selected else self.selected
            old.run = None

    def field(self) -> list[Entry]:
        """The runs that move when the user presses Run."""
        return [e for e in self.rivals() if e.racing] if self.current.racing else [self.current]

    def select(self, number: int) -> None:
        self.selected = self.entry(number) or self.selected
        self.economise()

    def rename(self, number: int, name: str) -> None:
        if (entry := self.entry(number)) and name.strip() not in ("", entry.name):
            entry.name, entry.renamed, self.worked_on = name.strip(), True, True

    def hide(self, number: int, hidden: bool) -> None:
        if entry := self.entry(number):
            entry.hidden = hidden

    def remove(self, number: int) -> None:
        """Remove a run. The last one is reset instead, so that the problem stays open."""
        if (entry := self.entry(number)) is None:
            return
        if len(self.entries) == 1:
            self.reset()
            return
        self._unlist(entry)
        if entry is self.selected:
            alike = [other for other in self.entries if other.stage is entry.stage]
            self.selected = (alike or self.entries)[-1]

    def economise(self) -> None:
        """Keep the memory that all runs hold within bounds, however many edits there have been."""
        stage = self.current.stage
        earlier = [entry for entry in self.entries if entry.stage is not stage]
        for entry in earlier[:-_AWAKE_EARLIER]:
            entry.run = None
        for entry in earlier[: max(len(self.entries) - _LISTED, 0)]:
            if not entry.renamed:
                self._unlist(entry)
        awake = [entry for entry in self.entries if entry.run]
        for old in {*(entry.stage for entry in earlier), *self.earlier, *self.undone}:
            if old is not stage and all(entry.stage is not old for entry in awake):
                old.release()
        for entry in awake:
            assert entry.run
            entry.run.history.shrink(self.history_budget / len(awake))

    @property
    def _coming(self) -> list[tuple[int, Stage]]:
        return self._rounds[1] if self._rounds and self._rounds[0] is self.selected else []

    @property
    def _goal(self) -> Stage:
        """The version that edits apply to: the last round, even while an earlier one is shown."""
        return self._coming[-1][1] if self._coming else self.current.stage

    def _show_rounds(self, last: Stage) -> Job:
        yield Progress("Building the model")
        if earlier := [_with_options(last, values) for values in last.problem.earlier_rounds]:
            yield from self._begin_round(list(enumerate([*earlier, last])))
        elif last is not self.current.stage:
            yield from self._move_to(last)

    def _begin_round(self, rounds: list[tuple[int, Stage]]) -> Job:
        (number, stage), *coming = rounds
        yield from self._move_to(stage, f"round {number}")
        self._rounds = (self.current, coming) if coming else None

    def _unlist(self, entry: Entry) -> None:
        self.entries.remove(entry)
        entry.run = None

    def _edit_to(self, stage: Stage, in_rounds: bool = False) -> Job:
        before = self._goal
        yield from self._show_rounds(stage) if in_rounds else self._move_to(stage)
        self.earlier.append(before)
        self.undone.clear()

    def _return_to(self, source: list[Stage], target: list[Stage]) -> Job:
        if source:
            before = self._goal
            yield from self._move_to(source[-1])
            source.pop()
            target.append(before)

    def _move_to(self, stage: Stage, remark: str = "") -> Job:
        """Start the selected run's solver on another version of the problem, warm if possible."""
        old = self.current
        yield Progress("Building the model")
        problem = stage.problem
        solver, settings = None, {}
        if problem.incomplete or refusal(old.kind, problem.task) is None:
            _, options, limits = configure(old.stage.problem, old.kind.name, {})
            solver = old.kind.name
            settings = old.options.anew().differences(options) | old.limits.differences(limits)
        entry = self._entry(stage, solver, settings)
        changed = run_name(entry.name, problem.options, self._goal.recipe.problem_options())
        entry.name = f"{entry.name}, {remark}" if remark else changed
        if old.run and old.iteration:
            yield from complete_iteration(old)
            warm = problem.carry_over(old.stage.problem, old.run.hand_over())
            entry.first_answer = warm.answer
            if warm.variables:
                entry.parent, entry.parent_iteration = old, old.iteration
        if old.last_iteration == 0 and not old.renamed:
            self._unlist(old)
        self._add(entry)

    def _entry(self, stage: Stage, solver: str | None, settings: Mapping[str, Any]) -> Entry:
        problem = stage.problem
        kind, options, limits = configure(problem, solver, settings)
        if not problem.incomplete and (reason := refusal(kind, problem.task)):
            raise InputError(f"{kind.title} cannot take this problem. {reason}")
        name = run_name(kind.title, options, configure(problem, kind.name, {})[1])
        warnings = input_warnings(kind, problem.task, problem.doubts)
        return Entry(next(self._numbers), name, stage, kind, options, limits, warnings=warnings)

    def _add(self, entry: Entry) -> None:
        taken = {other.colour for other in self.entries if other.stage is entry.stage}
        entry.colour = next(colour for colour in itertools.count() if colour not in taken)
        names = {other.name for other in self.entries}
        numbered = (f"{entry.name} ({count})" for count in itertools.count(2))
        entry.name = next(n for n in itertools.chain([entry.name], numbered) if n not in names)
        self.entries.append(entry)
        self.selected, self.worked_on = entry, True
        self.economise()


def _with_options(stage: Stage, values: Mapping[str, Any]) -> Stage:
    recipe = dataclasses.replace(stage.recipe, options={**stage.recipe.options, **values})
    return Stage(recipe, stage.inputs, stage.edited)


def complete_iteration(entry: Entry) -> Job:
    while entry.run and entry.run.mid_iteration:
        entry.pull()
        yield None
