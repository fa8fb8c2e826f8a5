"""Moving runs: running, stepping, running until something happens, and going back."""

import time
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from engine.algorithm.attention import UNSEEN, Attention, Focus
from engine.algorithm.contract import Step
from engine.errors import InputError
from engine.model import Model
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.marking import nodes_of
from explorer.workspace.retracing import Footprints, one_before, retake, retrace
from explorer.workspace.workspace import Workspace, complete_iteration

_SLICE_SECONDS = 0.02
#: How long the result of one round stays in view before the next is solved.
_ROUND_SECONDS = 0.6
#: A solver that has not visited a node by itself in so many iterations is not waited for.
_VISITS_WITHIN = 2


class StepSize(Enum):
    ITERATION = "iteration"
    LINE = "line"
    INNER = "innermost step"


@dataclass(frozen=True)
class Until:
    """Where to pause: at a line, node or factor, a better answer, a gap, or an iteration."""

    event: Literal["line", "node", "factor", "improved", "gap", "iteration"]
    value: str | float = 0

    @property
    def focus(self) -> Focus | None:
        if self.event == "node":
            return Focus(node=int(self.value))
        return Focus(factor=int(self.value)) if self.event == "factor" else None

    def is_met(self, entry: Entry, step: Step | None) -> bool:
        if self.focus:
            task = entry.stage.problem.task
            if not (step and step.inner and isinstance(task, Model)):
                return False
            if self.event == "factor":
                return self.value in step.factors
            return self.value in nodes_of(task, step.nodes, step.factors)
        if step or self.event == "line":
            return self.event == "line" and step is not None and step.line == self.value
        assert entry.trace
        now, before = entry.trace.row(entry.iteration), entry.trace.row(entry.iteration - 1)
        if self.event == "improved":
            return now["energy"] < before["energy"]
        if self.event == "gap":
            return now["energy"] - now["bound"] < float(self.value)
        return entry.iteration >= float(self.value)


class Player:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.playing = False
        self.size = StepSize.ITERATION
        #: Steps a second while playing; None is full speed.
        self.rate: float | None = None
        #: The iteration that the timeline shows while the run is not there yet.
        self.preview: int | None = None
        #: What was clicked. The working of a step over many nodes is that of this one.
        self.focus = Focus()
        self._until: Until | None = None
        self._due, self._began = 0.0, 0
        self._footprints, self._taken = Footprints(), StepSize.ITERATION

    @property
    def wait(self) -> float | None:
        """Seconds until `turn` has something to do; None if it never will."""
        return max(self._due - time.monotonic(), 0) if self.playing else None

    def play(self, until: Until | None = None) -> None:
        selected = self.workspace.selected
        self.playing = selected is not None and not selected.stage.problem.incomplete
        self._until, self._due = until, 0.0
        self._began = selected.iteration if selected else 0

    def pause(self) -> None:
        self.playing, self.preview = False, None

    def stoppable(self) -> list[Entry]:
        """The runs that wait for an outside solver, which works on through a pause."""
        return [e for e in self.workspace.field() if e.run and e.run.algorithm.interruptible]

    def stop(self) -> Job:
        """End those solvers. Each run keeps the best that its solver has found."""
        for entry in self.stoppable():
            assert entry.run
            entry.run.algorithm.interrupt()
            yield from complete_iteration(entry)

    def select(self, number: int) -> None:
        """Look at another run. Only a race goes on meanwhile."""
        before = self.workspace.field()
        self.workspace.select(number)
        self.playing, self.preview = self.playing and self.workspace.current in before, None

    def set_pace(self, size: StepSize, rate: float | None) -> None:
        self.size, self.rate, self._due = size, rate, 0.0

    def show(self, iteration: int | None) -> None:
        self.playing, self.preview = False, iteration

    def step(self, size: StepSize) -> Job:
        self.playing, self._until, self._taken = False, None, size
        yield from self._step(self.workspace.current, size)
        yield from self._next_round()

    def back(self) -> Job:
        """Undo the latest step, or else go back by one of the size last taken."""
        entry = self.workspace.current
        self.pause()
        place = self._footprints.undo(entry)
        within = bool(entry.run and entry.run.mid_iteration)
        by_lines = self._taken is not StepSize.ITERATION
        if not place and by_lines and (within or entry.iteration > entry.first_iteration):
            yield from self._wake(entry)
            assert entry.run
            place = yield from one_before(entry.run, self._taken is StepSize.INNER)
        if place and place.trail and entry.run:
            yield from retrace(entry.run, place, self.focus)
        else:
            yield from self.seek(place.iteration if place else entry.iteration - (not within))

    def look_again(self) -> Job:
        """Take the latest step again, for its working at the present focus."""
        run = self.workspace.current.run
        if run and run.mid_iteration and not self.playing:
            attention = run.trail[-1][1] if run.trail else UNSEEN
            if not attention.watching or attention.focus != self.focus:
                yield from retake(run, self.focus)

    def seek(self, iteration: int) -> Job:
        """Go to an iteration. One from before a fork is shown in the run that was forked."""
        entry = self.workspace.current
        while iteration < entry.first_iteration and entry.parent in self.workspace.entries:
            assert entry.parent
            entry = self.workspace.selected = entry.parent
        target = min(max(iteration, entry.first_iteration), entry.last_iteration)
        self.show(target)
        try:
            yield from self._wake(entry)
            assert entry.run
            for share in entry.run.seek(target):
                yield Progress(f"Replaying to iteration {target}", share)
        finally:
            self.preview = None if self.preview == target else self.preview

    def reset(self) -> Job:
        self.workspace.reset()
        if not self.workspace.current.stage.problem.incomplete:
            for entry in self.workspace.field():
                yield from self._wake(entry)

    def look_inside(self, number: int) -> Job:
        """Bring back the insides of a run that is asleep."""
        if entry := self.workspace.entry(number):
            yield from self._wake(entry)

    def turn(self) -> Job:
        """Play for a moment. The run that has had the least time goes first."""
        field = [self.workspace.current] if self._until else self.workspace.field()
        waiting = [entry for entry in field if not entry.finished]
        if not waiting or self.workspace.current.stage.problem.incomplete:
            self.playing = False
        elif self.rate and not (self._until and (self._until.focus or self._is_fine(waiting[0]))):
            self._due = time.monotonic() + 1 / self.rate
            for entry in waiting:
                yield from self._step(entry, self.size)
        else:
            entry = min(waiting, key=_seconds)
            yield from self._wake(entry)
            end, step = time.monotonic() + _SLICE_SECONDS, None
            sought = self._until.focus if self._until else None
            fine = bool(sought) or self._is_fine(entry)
            attention = Attention(focus=sought, hurried=True) if sought else UNSEEN
            while self.playing and not entry.finished and time.monotonic() < end:
                step = self._pull(entry, fine, attention)
            if step and self._until and not self.playing:
                yield from self.look_again()
        yield from self._next_round()

    def _next_round(self) -> Job:
        before = self.workspace.current
        yield from self.workspace.next_round()
        if self.workspace.current is not before:
            self._due = time.monotonic() + _ROUND_SECONDS

    def _step(self, entry: Entry, size: StepSize) -> Job:
        yield from self._wake(entry)
        playing, fine = self.playing, size is StepSize.INNER
        gliding = playing and size is StepSize.LINE
        attention = Attention(size is not StepSize.ITERATION, self.focus, gliding=gliding)
        with self._footprints.step(entry):
            while entry.run and not entry.finished and self.playing == playing:
                step = self._pull(entry, fine, attention)
                if size is StepSize.ITERATION:
                    if step is None:
                        return
                elif step and (fine or not step.inner or (gliding and step.swept)):
                    return
                yield None

    def _is_fine(self, entry: Entry) -> bool:
        """Whether the run is to go on until a line that only the finest steps stop at."""
        until, listing = self._until, entry.run.algorithm.listing if entry.run else ()
        return until is not None and any(line.fine and line.key == until.value for line in listing)

    def _wake(self, entry: Entry) -> Job:
        if reason := entry.stage.problem.incomplete:
            raise InputError(reason)
        if not entry.run:
            try:
                yield from entry.wake()
            except Exception as error:
                entry.stop = entry.stop if entry.trace else f"failed: {error}"
                self.playing = self.playing and entry.finished
                raise
            self.workspace.economise()

    def _pull(self, entry: Entry, fine: bool, attention: Attention) -> Step | None:
        step = entry.pull(fine, attention)
        in_vain = attention.hurried and step and entry.iteration >= self._began + _VISITS_WITHIN
        if in_vain or (self._until and self._until.is_met(entry, step)):
            self.playing = False
        return step


def _seconds(entry: Entry) -> float:
    return entry.trace.row(entry.iteration)["seconds"] if entry.trace else -1.0
