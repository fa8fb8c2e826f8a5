"""Runs replayed as a sequence of frames, for films and pages. The runs themselves do not move."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.attention import UNSEEN, WATCHED
from engine.algorithm.contract import Step
from engine.algorithm.declarations import Line
from engine.algorithm.run import Run
from engine.errors import InputError
from engine.model import Model
from explorer.export.figures import infos_of
from explorer.export.sights import Viewer, usual_view
from explorer.text import number, tidy_numbers
from explorer.workspace.entries import DepartedError, Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.snapshot import Gaze, Pane

#: A model of so few variables is shown by innermost steps in its first iterations.
_TINY, _FINE_ITERATIONS = 16, 2
_MOST_STEPS = 24


@dataclass(frozen=True)
class Frame:
    """`panes` is the very list of the frame before, if they were not drawn anew.

    A frame with a `lit` line lies within the iteration after `iteration`.
    """

    iteration: int
    to_come: int  # about how many more times the panes will be drawn
    panes: list[Pane]
    standing: str
    sentence: str
    lit: str
    values: Mapping[str, str]  # by the keys of lines


class Reel:
    """The runs go in step, by iterations. The listing and the sentences are the `leader`'s."""

    def __init__(self, entries: Sequence[Entry], leader: Entry, gaze: Gaze) -> None:
        if not leader.trace:
            raise InputError("There is nothing to show yet. Run a solver first.")
        self._entries, self._gaze = [entry for entry in entries if entry.trace], gaze
        self._lead = self._entries.index(leader)
        self.runs = infos_of(self._entries)
        self.leader = self.runs[self._lead]
        self.view = usual_view(leader, gaze.view)
        self.listing: tuple[Line, ...] = ()

    def play(self, take: Callable[[Frame], None], most: int, by_lines: int, doing: str) -> Job:
        """Hand over at most so many iterations, the first `by_lines` of them line by line."""
        copies = []
        for entry in self._entries:
            copies.append((yield from _rewound(entry)))
        leader = copies[self._lead]
        run, viewer = _run_of(leader), Viewer(copies, leader, self._gaze)
        self.listing, task = run.algorithm.listing, leader.stage.problem.task
        tiny = isinstance(task, Model) and task.variable_count <= _TINY
        first = min(entry.first_iteration for entry in copies)
        stops = _stops(first, max(entry.last_iteration for entry in copies), most)
        panes: list[Pane] = []
        for index, stop in enumerate(stops):
            progress = Progress(doing, index / len(stops))
            to_come = len(stops) - index + tiny * _MOST_STEPS * max(_FINE_ITERATIONS + 1 - index, 0)
            for entry in copies:
                yield from _advance(entry, stop - 1, progress)
            fine, seen = tiny and index <= _FINE_ITERATIONS, Counter[str]()
            if 0 < index <= by_lines and run.iteration == stop - 1 < leader.last_iteration:
                while step := run.pull(fine, WATCHED if fine else UNSEEN):
                    if seen.total() < _MOST_STEPS and (fine or not seen[step.line]):
                        seen[step.line] += 1
                        if (tiny and index <= 2 * _FINE_ITERATIONS) or (
                            stops[index - 1] < stop - 1 and seen.total() == 1
                        ):
                            panes = yield from viewer.panes(self.view)
                        take(self._frame(run, stop - 1, to_come, panes, step))
                    yield progress
            for entry in copies:
                yield from _advance(entry, stop, progress)
            panes = yield from viewer.panes(self.view)
            take(self._frame(run, stop, to_come, panes, None))
            yield progress

    def _frame(
        self, run: Run, iteration: int, to_come: int, panes: list[Pane], step: Step | None
    ) -> Frame:
        lines, info = {line.key: line for line in self.listing}, self.leader
        values = {
            key: tidy_numbers(lines[key].shows.format(**taken.values))
            for key, taken in run.position.steps.items()
            if key in lines
        }
        said = step or next(reversed(run.position.steps.values()), None)
        sentence = info.kind.summary
        if said and said.line in lines:
            sentence = tidy_numbers((said.says or lines[said.line].says).format(**said.values))
        if not step and info.stop and run.iteration == info.last_iteration:
            sentence = f"The run has ended: {info.stop}."
        last = max(each.last_iteration for each in self.runs)
        standing = [f"{'in iteration' if step else 'iteration'} {iteration + bool(step)} of {last}"]
        for key in ("energy", "bound"):
            if np.isfinite(value := info.value(key, run.iteration)):
                standing.append(f"{key} {number(value)}")
        lit = step.line if step else ""
        return Frame(iteration, to_come, panes, " · ".join(standing), sentence, lit, values)


def _stops(first: int, last: int, most: int) -> list[int]:
    """Of a long run, the busy first iterations are taken most densely."""
    count = min(last - first + 1, most)
    skipped = (last - first + 1 - count) * np.linspace(0, 1, count) ** 3
    return [first + index + round(more) for index, more in enumerate(skipped.tolist())]


def _run_of(entry: Entry) -> Run:
    assert entry.run
    return entry.run


def _rewound(entry: Entry) -> Generator[Progress | None, None, Entry]:
    """A copy that stands where the run began."""
    copy = dataclasses.replace(entry, run=None, trace=None, rests_at=None, hidden=False)
    yield from copy.wake()
    assert entry.trace
    _run_of(copy).adopt(entry.trace, entry.stop)
    copy.trace, copy.stop = entry.trace, entry.stop
    return copy


def _advance(entry: Entry, iteration: int, progress: Progress) -> Job:
    run = _run_of(entry)
    while run.iteration < min(iteration, entry.last_iteration):
        run.pull()
        yield progress
    if not np.isclose(run.position.energy, run.trace.row(run.iteration)["energy"], 1e-9, 0, True):
        raise DepartedError(
            f"Replaying “{entry.name}” gives another energy at iteration {run.iteration}, as can "
            "happen on another processor or release. Start a new run, and export that."
        )
