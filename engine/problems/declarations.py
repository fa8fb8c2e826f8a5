"""What a problem says about itself, and what front ends say to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.declarations import Field
from engine.arrays import Array, Floats
from engine.model import Model
from engine.options import Options

#: A problem's inputs by name. They are all that a workspace needs to store of it.
Inputs = Mapping[str, Array | Model]


@dataclass(frozen=True)
class Input:
    """A file that a problem takes.

    On the command line, those that are `positional` are the arguments, and the rest `--key FILE`.
    `suffixes` fills the file dialog, and helps to guess what dropped files are for.
    """

    key: str
    title: str
    help: str
    suffixes: tuple[str, ...]
    required: bool = True
    positional: bool = True
    folder: bool = False  # whether it may also be a folder


@dataclass(frozen=True)
class View:
    """One of a problem's pictures. It is offered only with solvers that declare all of `needs`.

    `display` names the display options that affect it. If it `follows_cursor`, it is made again
    whenever the cursor moves to another node. Tools work only in a view that is `editable`.
    One that `shows_state` would mislead if it were drawn from the answer alone. `tools` has the
    keys of those that work in it, if not all do. In one that `drafts`, an edit starts no solver.
    """

    key: str
    title: str
    help: str
    needs: tuple[Field, ...] = ()
    display: tuple[str, ...] = ()
    follows_cursor: bool = False
    editable: bool = False
    shows_state: bool = False
    tools: tuple[str, ...] = ()
    drafts: bool = False


@dataclass(frozen=True)
class Sight:
    """What a picture may show of a run at one moment.

    Attributes:
        answer: the run's answer.
        field: gives one of the solver's fields; None if it has no such field, or if the moment is
            known only by its answer, as while the timeline is dragged.
        display: the problem's display options.
        step: the step just taken, while the user is stepping.
        focus: the node under the cursor, in a view that follows it, or else the selected one.
        probe: where the user last clicked on empty space, if no node was clicked since.
    """

    answer: Array
    field: Callable[[Field], Array | None] = lambda wanted: None
    display: Any = None
    step: Step | None = None
    focus: int | None = None
    probe: tuple[float, float] | None = None


@dataclass(frozen=True)
class Tool:
    """A way to edit a problem's inputs. `icon` is a Material Design name, such as "brush".

    Its gesture is a "stroke" (a painted path with a width), a "drag" (from one place to another),
    a "box" (a drag that is drawn as a rectangle), a "click", or a "button" that needs no place. If
    it `uses_label`, the user chooses one of the problem's `label_swatches` first. If it
    `shows_rounds`, the window then solves the problem's `earlier_rounds`, one after another. If it
    has `choices`, a gesture's label is the place of the one chosen.

    A "trail" is a path without a width, and a "value" is typed or dragged at one of a picture's
    `spots`. A button with a `form` asks for those options, which become the gesture's `display`.
    """

    key: str
    title: str
    help: str
    icon: str
    gesture: Literal["stroke", "drag", "box", "trail", "click", "value", "button"]
    uses_label: bool = False
    shows_rounds: bool = False
    choices: tuple[str, ...] = ()
    form: type[Options] | None = None


@dataclass(frozen=True)
class Gesture:
    """One use of a tool. Lengths are in the picture's units.

    `path` is (n, 2): a stroke's points, the two ends of a drag or box, or a click's place. `radius`
    is half a stroke's width or, for other gestures, how near counts as "on" something.
    """

    tool: str
    view: str
    display: Any = None
    path: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    radius: float = 1.0
    label: int = 0
    text: str = ""
    spot: str = ""  # the key of the one that `text` is for


@dataclass(frozen=True)
class Prompt:
    """Text that must be asked for before a gesture is applied."""

    title: str
    question: str
    text: str = ""


@dataclass(frozen=True)
class Export:
    """A kind of file for a problem's result. `--out` takes the first that has its suffix."""

    title: str
    suffixes: tuple[str, ...]
    write: Callable[[Path, Array], None]


#: What a sample about a Newton-type method opens with.
NEWTON_PLOTS = ("Energy and bound", "Gradient", "Damping λ", "Sharpness τ", "CG iterations")


@dataclass(frozen=True)
class Sample:
    """An entry of the gallery. `inputs` generates them, or loads them from a package."""

    name: str
    title: str
    description: str
    problem: str
    inputs: Callable[[], Inputs] = dict
    options: Mapping[str, Any] = field(default_factory=dict)
    solver: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    view: str = ""  # the one that it opens in, if not the first
    plots: tuple[str, ...] = ()  # the titles of those that it opens with, if not the usual two
