"""What the engine thread publishes, and the window draws. Nothing in it changes afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.algorithm.contract import AnyAlgorithm, Step
from engine.algorithm.declarations import Dial, Exhibit, Line, Series
from engine.algorithm.run import Limits
from engine.arrays import Array, Bytes, Floats
from engine.options import Options
from engine.pictures.layers import Chart, Colour, Picture, Swatches
from engine.problems.declarations import Tool, View
from explorer.workspace.recipe import Recipe


@dataclass(frozen=True)
class Gaze:
    """What the user is looking at. Only that is computed.

    Attributes:
        view: the key of a view or of an exhibit. An unknown one means the first view.
        arrangement: "one" run, all runs "side by side", or the "difference" of two.
        display: the problem's display options that the user has changed.
        node: the selected node. `hovered` and `probe` are as in `Sight`.
        factor: the selected edge or larger factor.
        dragged: where the hill's starting point is held, while it is dragged.
        exhibits: the small exhibits that are on screen.
        labels: the "best" so far, the "present" ones, or those only while "stepping" by lines.
        symbol: the symbol of the listing that is under the cursor.
        beside: the one run, of any version of the problem, to show with the selected one.
    """

    view: str = ""
    arrangement: str = "one"
    display: Mapping[str, Any] = field(default_factory=dict)
    node: int | None = None
    hovered: int | None = None
    probe: tuple[float, float] | None = None
    picture_visible: bool = True
    inspecting: bool = False
    exhibits: tuple[str, ...] = ()
    factor: int | None = None
    dragged: tuple[float, float] | None = None
    labels: str = "stepping"
    symbol: str = ""
    beside: int | None = None


@dataclass(frozen=True, eq=False)
class ProblemInfo:
    title: str
    point: str  # what a sample shows, until it is edited
    description: str
    recipe: Recipe
    options: Options
    chosen: Mapping[str, Any]  # for options at "auto"
    photograph: Bytes | None  # the input, if the first view does not show it
    display_type: type[Options]
    tools: tuple[Tool, ...]
    labels: Swatches
    has_model: bool
    scores: tuple[Series, ...]
    incomplete: str | None
    exports: tuple[tuple[str, tuple[str, ...]], ...]  # title and suffixes
    refusals: Mapping[str, str | None]  # for each solver of this type of task


@dataclass(frozen=True, eq=False)
class RunInfo:
    number: int
    name: str
    colour: Colour
    hidden: bool
    earlier: bool  # whether it solves another version of the problem than the selected run
    kind: type[AnyAlgorithm]
    options: Options
    limits: Limits
    series: tuple[Series, ...]
    columns: Mapping[str, Floats]  # empty before it has begun
    phases: tuple[tuple[int, str], ...]
    first_iteration: int
    iteration: int
    last_iteration: int
    stop: str | None
    warnings: tuple[str, ...]
    chosen: Mapping[str, Any]  # for options at "auto"
    dials: tuple[Dial, ...] = ()

    @property
    def finished(self) -> bool:
        return self.stop is not None and self.iteration == self.last_iteration

    def value(self, key: str, iteration: int | None = None) -> float:
        """A series, by default at the iteration shown; NaN if there is none."""
        at = self.iteration if iteration is None else iteration
        return float(self.columns[key][at]) if key in self.columns else float("nan")


@dataclass(frozen=True)
class Pane:
    content: Picture | Chart
    title: str = ""
    colour: Colour | None = None
    lit: Sequence[int] | Array = ()  # the nodes that the last step touched


@dataclass(frozen=True)
class Bars:
    """They have `names` and a `chosen` label of their own if no single node is inspected."""

    title: str
    help: str
    values: Floats
    names: tuple[str, ...] = ()
    chosen: int | None = None


@dataclass(frozen=True)
class Grid:
    title: str
    help: str
    values: Floats
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    chosen: tuple[int, int]


@dataclass(frozen=True)
class Lead:
    """A node or a factor that the inspector can go on to."""

    text: str
    node: int | None = None
    factor: int | None = None


@dataclass(frozen=True)
class Inspection:
    title: str
    label_names: tuple[str, ...] = ()
    chosen: int | None = None
    true: int | None = None
    facts: tuple[tuple[str, float], ...] = ()
    bars: tuple[Bars, ...] = ()
    note: str = ""
    grids: tuple[Grid, ...] = ()
    leads: tuple[str, tuple[Lead, ...]] = ("", ())  # under a heading
    nodes: tuple[int, ...] = ()  # those of a factor


@dataclass(frozen=True)
class HillInfo:
    tau: float  # of the map; +inf without smoothing
    tau_range: tuple[float, float] | None  # for the slider, if the map has a τ
    runs: tuple[tuple[str, Colour], ...]
    untraced: tuple[tuple[int, int], ...]  # runs whose paths lag, and the iterations to reach


@dataclass(frozen=True)
class HandInfo:
    """Playing by hand. There are `tools` only while the selected run is played, in this view."""

    offered: bool = False
    moves_costs: bool = False
    tools: tuple[Tool, ...] = ()
    tool: Tool | None = None
    paints: Swatches = Swatches(())  # noqa: RUF009 (it is frozen)


@dataclass(frozen=True)
class Snapshot:
    """`steps` holds the latest step of each line in this iteration; `step` is the one to light."""

    problem: ProblemInfo
    runs: tuple[RunInfo, ...]
    selected: RunInfo
    playing: bool
    stoppable: bool  # whether an outside solver is at work
    gaze: Gaze
    views: tuple[View | Exhibit, ...]
    view: View | Exhibit
    panes: tuple[Pane, ...]
    to_wake: tuple[int, ...]  # the sleeping runs whose insides the view or the inspector shows
    exhibits: Mapping[Exhibit, Picture | Chart | None]
    listing: tuple[Line, ...]
    steps: Mapping[str, Step]
    step: Step | None
    mid_iteration: bool
    inspection: Inspection | None
    can_undo: bool
    can_redo: bool
    modified: bool
    path: Path | None
    symbols: Mapping[str, str] = field(default_factory=dict)  # what those of the listing mean
    hill: HillInfo | None = None
    hand: HandInfo = HandInfo()

    @property
    def drafting(self) -> bool:
        return isinstance(self.view, View) and self.view.drafts

    @property
    def shown(self) -> tuple[RunInfo, ...]:
        """The runs whose curves are drawn."""
        selected = self.selected
        return tuple(run for run in self.runs if run is selected or not (run.hidden or run.earlier))
