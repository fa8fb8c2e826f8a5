"""What can be seen of one run at one iteration."""

import contextlib
import copy
import dataclasses
from collections.abc import Sequence

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.declarations import Exhibit, Field
from engine.algorithm.run import Run
from engine.arrays import Array, frozen
from engine.errors import InputError
from engine.model import Model
from engine.pictures.layers import Chart, Picture
from engine.problems.declarations import Sight, View
from engine.problems.views import NEEDS_STATE
from explorer.text import number
from explorer.workspace.entries import Entry
from explorer.workspace.marking import front_of, nodes_of, places_of
from explorer.workspace.snapshot import Gaze


class Moment:
    """A run at the iteration that is shown. It is `live` if the solver's state is really there."""

    def __init__(
        self,
        entry: Entry,
        preview: int | None = None,
        stepping: bool = False,
        gaze: Gaze | None = None,
    ) -> None:
        run = entry.run
        self.entry = entry
        self.iteration = entry.iteration if preview is None else min(preview, entry.last_iteration)
        there = (
            run and self.iteration == run.iteration and (preview is None or not run.mid_iteration)
        )
        self.live: Run | None = run if there and run and run.position.state is not None else None
        self.answer: Array | None = entry.shown_answer()
        if self.iteration != entry.iteration:
            self.answer = run.history.frame(self.iteration) if run else None
        self.steps = dict(self.live.position.steps) if self.live else {}
        self.step = next(reversed(self.steps.values()), None) if stepping else None
        self.declaring = run.algorithm if run else entry.kind
        self.fields: Sequence[Field] = self.declaring.fields
        #: Whether anything but the answer has been asked for.
        self.looked_inside = False
        self._known: dict[Field, Array] = {}
        self._symbol = gaze.symbol if gaze else ""
        #: Whether `answer` is what the solver holds at this step, and not the best so far.
        self.is_present = False
        if self.live and gaze:
            within = stepping and self.live.mid_iteration
            within |= self.declaring.shows_present and not entry.finished
            if gaze.labels == "present" or (gaze.labels == "stepping" and within):
                self._take_present(self.live)

    @property
    def mark(self) -> tuple[object, ...]:
        """It is equal for two moments of one run at which the solver's state is the same."""
        return self.iteration, self.live and self.live.mid_iteration, *map(id, self.steps.values())

    @property
    def needs_waking(self) -> bool:
        """Whether something was asked for that only a replay of the run can give."""
        return self.looked_inside and bool(self.entry.trace) and not self.entry.run

    @property
    def title(self) -> str:
        back = self.iteration < self.entry.last_iteration
        return f"{self.entry.name}, at iteration {self.iteration}" if back else self.entry.name

    def field(self, wanted: Field) -> Array | None:
        if wanted not in self.fields:
            return None
        self.looked_inside = True
        if self.live and wanted not in self._known:
            assert self.answer is not None
            state = self.live.position.state
            self._known[wanted] = self.live.algorithm.field(wanted, state, self.answer)
        return self._known.get(wanted)

    def exhibit(self, wanted: Exhibit) -> Picture | Chart:
        if wanted not in self.declaring.exhibits:
            return Picture(caption=f"{self.entry.kind.title} has no such view.")
        if not self.entry.trace:
            return Picture(caption="The run has not begun.")
        if not self.live:
            return Picture(caption=NEEDS_STATE + " Step back to replay it." * (not self.entry.run))
        return self.live.algorithm.exhibit(wanted, self.live.position.state)

    def sight(self, gaze: Gaze, follows_cursor: bool = False) -> Sight | None:
        if self.answer is None:
            return None
        display = self.entry.stage.problem.display_type()
        display = display.changed({k: v for k, v in gaze.display.items() if display.takes(k)})
        focus = gaze.hovered if follows_cursor and gaze.hovered is not None else gaze.node
        focus = focus if focus is not None and focus < len(self.answer) else None
        return Sight(self.answer, self.field, display, self._pointed(), focus, gaze.probe)

    def lit(self) -> Sequence[int] | Array:
        """The nodes of the symbol under the cursor, or else those that the step has touched."""
        task, step = self.entry.stage.problem.task, self._pointed()
        if step is None or self.entry.finished:
            return ()
        nodes, factors = step.nodes, step.factors
        if not (len(nodes) or len(factors)):
            return ()
        if not isinstance(task, Model):
            return np.array(nodes)
        lit = nodes_of(task, nodes, factors)
        return lit if len(lit) <= max(task.variable_count / 3, 8) else ()  # or it hides all

    def marked(self, content: Picture | Chart, view: View | Exhibit) -> Picture | Chart:
        """A view with the front of a sweep, and a word on which labels it shows."""
        if not (isinstance(view, View) and isinstance(content, Picture) and content.layers):
            return content
        task = self.entry.stage.problem.task
        if self.step and self.step.swept and (front := front_of(content, self.step.swept)):
            content = dataclasses.replace(content, layers=(*content.layers, *front))
        if self.is_present and self.live and self.answer is not None and isinstance(task, Model):
            now, best = number(task.energy(self.answer)), number(self.live.position.energy)
            other = "best so far" if self.live.algorithm.keeps_best else "before this iteration"
            note = f"Present labels: energy {now} ({other} {best})."
            content = dataclasses.replace(content, caption=f"{note} {content.caption}")
        return content

    def _pointed(self) -> Step | None:
        """The step, as if it had touched only the places of the symbol under the cursor."""
        if not (self.step and (places := places_of(self._symbol, self.step))):
            return self.step
        step = copy.copy(self.step)
        step.nodes, step.factors = places
        return step

    def _take_present(self, run: Run) -> None:
        task, present = self.entry.stage.problem.task, run.algorithm.present(run.position.state)
        best = run.position.answer
        if present is None or not isinstance(task, Model) or np.array_equal(present, best):
            return
        with contextlib.suppress(InputError):  # it may be half made
            self.answer, self.is_present = frozen(task.checked(present)), True
