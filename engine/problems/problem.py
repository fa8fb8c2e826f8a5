"""The contract between a problem and the front ends."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic

import numpy as np

from engine.algorithm.contract import OptionsT, TaskT, Warm
from engine.algorithm.declarations import Series
from engine.api import default_solver
from engine.arrays import Array, Bytes, Ints
from engine.doubts import Doubts
from engine.model import Model
from engine.options import Options
from engine.pictures.layers import Image, Picture, Swatches
from engine.problems.declarations import Export, Gesture, Input, Inputs, Prompt, Sight, Tool, View


class Problem(ABC, Generic[TaskT, OptionsT]):
    """Inputs and options that make a task, and the way from an answer to pictures and files.

    A problem never changes: an edit gives new inputs, and from them a new problem is made. Its
    constructor checks the inputs, raising `InputError`, and builds `task`. It also builds from
    inputs that the user is still to complete with its tools, and then sets `incomplete`.
    """

    #: `name` is also its command, if it has `input_files`.
    name: ClassVar[str]
    title: str  # an instance may have its own
    summary: ClassVar[str]
    input_files: ClassVar[tuple[Input, ...]] = ()
    options_type: ClassVar[type[Options]] = Options
    #: Options that change only how it is drawn.
    display_type: ClassVar[type[Options]] = Options
    #: Options that are also flags of its command, as `labels` is `--labels`.
    flags: ClassVar[tuple[str, ...]] = ()
    #: Options that `read` looks at, so that changing one means reading the files again.
    reading_options: ClassVar[tuple[str, ...]] = ()
    #: For a reading option, the suffixes of the files to which it means nothing.
    unheeded_by: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    task: TaskT
    #: The first view shows the result. `engine.problems.views` adds those that all problems have.
    views: tuple[View, ...]
    tools: tuple[Tool, ...] = ()
    #: The series that `score` gives.
    scores: tuple[Series, ...] = ()
    #: The true label of each variable, -1 where it is unknown.
    true_labels: Ints | None = None
    #: What the user must still do, as a sentence. The command line refuses with it.
    incomplete: str | None = None
    #: Doubts about the inputs, a sentence each that also says what to do. Every run repeats them.
    warnings: tuple[str, ...] = ()
    #: The values that it took for those of its options that are at "auto".
    chosen: Mapping[str, Any] = {}
    #: If its model is refitted from its own results: the options that stop at each earlier round.
    earlier_rounds: tuple[Mapping[str, Any], ...] = ()

    def __init__(self, inputs: Inputs, options: OptionsT) -> None:
        self.inputs, self.options = inputs, options

    @classmethod
    def read(cls, files: Mapping[str, Path], options: OptionsT) -> Inputs:
        """The inputs in the user's files, which are keyed as in `input_files`."""
        return {}

    @classmethod
    def window_options(cls, inputs: Inputs) -> Mapping[str, Any]:
        """Options with which the window opens these inputs, such as a quicker working scale."""
        return {}

    @classmethod
    def forecast(cls, inputs: Inputs, options: OptionsT) -> str | None:
        """What the command line says before it builds a task of many GB or minutes."""
        return None

    @property
    def doubts(self) -> Doubts:
        return Doubts(self.warnings, self.warnings_about)

    def warnings_about(self, answer: Array) -> Sequence[str]:
        """Doubts about the answer that a run has ended with, as in `warnings`."""
        return ()

    @property
    def solver(self) -> str:
        """The solver to use when the user names none."""
        return default_solver(self.task)

    def solver_settings(self, solver: str) -> Mapping[str, Any]:
        """Options and limits that suit this problem better than a solver's own defaults."""
        return {}

    def first_answer(self) -> Array:
        """What to show before a solver has begun. For a model, what the data alone choose."""
        assert isinstance(self.task, Model)
        model, first = self.task, np.cumsum(self.task.label_counts) - self.task.label_counts
        floors = np.repeat(np.minimum.reduceat(model.unary, first), model.label_counts)
        cheapest = np.flatnonzero(model.unary == floors)  # no kernel, so no waiting for one
        return cheapest[np.searchsorted(cheapest, first)] - first

    @abstractmethod
    def describe(self) -> str:
        """A line or two on the size of the task, and on whatever was estimated or guessed."""

    @abstractmethod
    def picture(self, view: View, sight: Sight) -> Picture:
        """One of its own `views`. This is called for every redraw, so it must be quick."""

    def photograph(self) -> Bytes | None:
        """The input as an image, if the first view does not show it."""
        return None

    def paint_nodes(self, colours: Bytes, values: Array, name: str) -> Picture:
        """Its nodes, where the first view has them, each in an RGBA colour.

        `values` are to be read out under the cursor as `name`. Unless the model is a grid that
        fills the first view, a problem overrides this.
        """
        if not isinstance(self.task, Model) or (grid := self.task.grid) is None:
            return Picture(caption="This problem has no picture of its variables.")
        pixels, readout = colours.reshape(*grid, 4), values.reshape(grid)
        return Picture((Image(pixels, values=readout, value_name=name, is_nodes=True),))

    def node_name(self, node: int) -> str:
        return f"variable {node}"

    def label_name(self, node: int, label: int) -> str:
        return str(label)

    def score(self, answer: Array) -> Mapping[str, float]:
        return {}

    def output(self, answer: Array) -> Array:
        """The result in the user's terms, as `--out FILE.npy` writes it."""
        return np.asarray(answer)

    def exports(self) -> tuple[Export, ...]:
        """The files that it can write besides .npy, and the first view as a PNG."""
        return ()

    def label_swatches(self) -> Swatches:
        """The labels among which the user chooses for a tool that `uses_label`."""
        return Swatches(())

    def prompt(self, gesture: Gesture) -> Prompt | None:
        """What to ask before `edit`. The reply becomes the gesture's text."""
        return None

    def edit(self, gesture: Gesture) -> Inputs | None:
        """The inputs after a gesture, sharing what is unchanged; None if it changes nothing."""
        return None

    def adjust(self, gesture: Gesture) -> Mapping[str, Any]:
        """The options that a gesture sets, for a tool whose work a command line can state."""
        return {}

    def carry_over(self, previous: "AnyProblem", warm: Warm) -> Warm:
        """What still applies here of a run on the problem that this one was edited from."""
        old, new = previous.task, self.task
        if isinstance(old, Model) and isinstance(new, Model) and old.grid == new.grid:
            return warm if np.array_equal(old.label_counts, new.label_counts) else Warm()
        return Warm()


AnyProblem = Problem[Any, Any]
