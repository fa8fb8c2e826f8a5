"""Going back to a place inside an iteration: to its start, and then on by the same steps."""

import contextlib
import dataclasses
import weakref
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass

from engine.algorithm.attention import UNSEEN, Attention, Focus
from engine.algorithm.run import Run
from engine.model import Model
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress

#: So many of the last steps are taken with their working, which may build on an earlier one's.
_WATCHED = 24
_MOST_UNDONE = 2000
#: On a model with more nodes and factors, finding the last of all fine steps takes too long.
_FINELY_UP_TO = 5000
_GOING_BACK = "Going back"

Trail = list[tuple[bool, Attention, bool]]


@dataclass(frozen=True, eq=False)
class Place:
    """So many whole iterations, and then the first `count` of `steps`, which may still grow."""

    iteration: int
    steps: Trail
    count: int

    @classmethod
    def of(cls, run: Run) -> "Place":
        steps = run.trail if run.mid_iteration else []
        return cls(run.iteration, steps, len(steps))

    @property
    def trail(self) -> Trail:
        return self.steps[: self.count]

    def is_at(self, other: "Place") -> bool:
        if (self.iteration, self.count) != (other.iteration, other.count):
            return False
        pairs = zip(self.trail, other.trail, strict=True)
        return self.steps is other.steps or all(a[0] == b[0] for a, b in pairs)


class Footprints:
    """Where each of a run's latest steps began and ended."""

    def __init__(self) -> None:
        self._taken: weakref.WeakKeyDictionary[Run, deque[tuple[Place, Place]]]
        self._taken = weakref.WeakKeyDictionary()

    @contextlib.contextmanager
    def step(self, entry: Entry) -> Iterator[None]:
        run = entry.run
        assert run
        start = Place.of(run)
        try:
            yield
        finally:
            if not start.is_at(end := Place.of(run)):
                self._taken.setdefault(run, deque(maxlen=_MOST_UNDONE)).append((start, end))

    def undo(self, entry: Entry) -> Place | None:
        """Where the latest step began, unless the run has been moved since in some other way."""
        if not entry.run or not (taken := self._taken.get(entry.run)):
            return None
        start, end = taken.pop()
        if end.is_at(Place.of(entry.run)):
            return start
        taken.clear()
        return None


def retrace(run: Run, place: Place, focus: Focus) -> Job:
    """Go to a place. The step that leads there has its working at `focus`."""
    yield from _rewind(run, place.iteration)
    for done, (fine, attention, _) in enumerate(place.trail):
        watching = place.count - done <= _WATCHED
        where = attention.focus if attention.hurried else focus
        if not run.pull(fine, dataclasses.replace(attention, watching=watching, focus=where)):
            return  # an outside solver has given its recorded answer without being waited for
        if done % 256 == 255:
            yield Progress(_GOING_BACK, done / place.count)


def retake(run: Run, focus: Focus) -> Job:
    """Take the latest step again. A line is taken whole, or fine steps might pass the focus by."""
    place = Place.of(run)
    if (trail := place.trail) and not trail[-1][2] and any(step[0] for step in trail[:-1]):
        trail = yield from _survey(run, place.iteration, False, sum(not step[2] for step in trail))
        place = Place(place.iteration, trail, len(trail))
    yield from retrace(run, place, focus)


def one_before(run: Run, fine: bool) -> Generator[Progress, None, Place]:
    """The place one line, or one fine step, before where a run stands. This may move the run."""
    here, task = Place.of(run), run.algorithm.task
    small = isinstance(task, Model) and task.variable_count + task.factor_count <= _FINELY_UP_TO
    iteration, trail = here.iteration, here.trail
    if not run.mid_iteration:
        iteration -= 1
        trail = yield from _survey(run, iteration, fine and small)
    elif fine and small and not (trail[-1][0] or trail[-1][2]):
        trail = yield from _survey(run, iteration, True, sum(not step[2] for step in trail))
    trail = trail[:-1]
    while trail and trail[-1][2] and not fine:
        trail.pop()
    return Place(iteration, trail, len(trail))


def _survey(
    run: Run, iteration: int, fine: bool, lines: int | None = None
) -> Generator[Progress, None, Trail]:
    """The steps of the iteration that follows this one, up to so many of its lines."""
    yield from _rewind(run, iteration)
    done = 0
    while done != lines and (step := run.pull(fine, UNSEEN)):
        done += not step.inner
        yield Progress(_GOING_BACK, 0.0)
    return list(run.trail)


def _rewind(run: Run, iteration: int) -> Generator[Progress, None, None]:
    for share in run.seek(iteration):
        yield Progress(_GOING_BACK, share)
    if run.history.budget:
        run.history.checkpoint(run.position)
