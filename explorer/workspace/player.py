"""Moving runs: running, stepping, running until something happens, and going back."""

import time
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from engine.algorithm.contract import Step
from engine.errors import InputError
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.workspace import Workspace

_SLICE_SECONDS = 0.02
#: How long the result of one round stays in view before the next is solved.
_ROUND_SECONDS = 0.6


class StepSize(Enum):
    ITERATION = "iteration"
    LINE = "line"
    INNER = "innermost step"


@dataclass(frozen=True)
class Until:
    """Where to pause: at a line, when the answer improves, below a gap, or at an iteration."""

    event: Literal["line", "improved", "gap", "iteration"]
    value: str | float = 0

    def is_met(self, entry: Entry, step: Step | None) -> bool:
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
        self._until: Until | None = None
        self._due = 0.0

    @property
    def wait(self) -> float | None:
        """Seconds until `turn` has something to do; None if it never will."""
        return max(self._due - time.monotonic(), 0) if self.playing else None

    def play(self, until: Until | None = None) -> None:
        selected = self.workspace.selected
        self.playing = selected is not None and not selected.stage.problem.incomplete
        self._until, self._due = until, 0.0

    def pause(self) -> None:
        self.playing, self.preview = False, None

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
        self.playing, self._until = False, None
        yield from self._step(self.workspace.current, size)
        yield from self._next_round()

    def back(self) -> Job:
        entry = self.workspace.current
        yield from self.seek(entry.iteration - (0 if entry.run and entry.run.mid_iteration else 1))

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
        elif self.rate:
            self._due = time.monotonic() + 1 / self.rate
            for entry in waiting:
                yield from self._step(entry, self.size)
        else:
            entry = min(waiting, key=_seconds)
            yield from self._wake(entry)
            end = time.monotonic() + _SLICE_SECONDS
            while self.playing and not entry.finished and time.monotonic() < end:
                self._pull(entry, fine=False)
        yield from self._next_round()

    def _next_round(self) -> Job:
        before = self.workspace.current
        yield from self.workspace.next_round()
        if self.workspace.current is not before:
            self._due = time.monotonic() + _ROUND_SECONDS

    def _step(self, entry: Entry, size: StepSize) -> Job:
        yield from self._wake(entry)
        playing = self.playing
        while entry.run and not entry.finished and self.playing == playing:
            step = self._pull(entry, fine=size is StepSize.INNER)
            if size is StepSize.ITERATION:
                if step is None:
                    return
            elif step and (size is StepSize.INNER or not step.inner):
                return
            yield None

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

    def _pull(self, entry: Entry, fine: bool) -> Step | None:
        step = entry.pull(fine)
        if self._until and self._until.is_met(entry, step):
            self.playing = False
        return step


def _seconds(entry: Entry) -> float:
    return entry.trace.row(entry.iteration)["seconds"] if entry.trace else -1.0
