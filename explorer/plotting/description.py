"""A plot of runs, described once for the screen and for files, so that the two cannot disagree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.declarations import GAP_PLOT, Plot, Series
from engine.arrays import Array, Floats
from engine.pictures.colours import curve_colour
from engine.pictures.layers import Colour
from explorer.plotting.scales import (
    MEASURES,
    curves_in,
    readable_range,
    series_range,
    shown_values,
    ticks,
)
from explorer.workspace.snapshot import RunInfo

CLOSED = "closed"

#: In shares of the other values' range: how far below them zero lies, and the room under it.
_BREAK, _MARGIN = 0.2, 0.1
_COLOURS = 5


@dataclass(frozen=True)
class Scale:
    """A vertical axis. With `log`, its places are logarithms.

    A logarithm has no zero. Where one is needed it lies on a `floor` below a break, and is named.
    """

    low: float
    high: float
    log: bool = False
    floor: float | None = None
    floor_name: str = ""
    #: The lowest place that stands for a number.
    least: float = -np.inf

    @classmethod
    def of(
        cls, curves: Sequence[tuple[str, Floats]], log: bool, zero: str = "0", trim: bool = True
    ) -> "Scale":
        """The scale for (key, values) each. `zero` is its name; `trim` cuts wild early values."""
        shown = [(key, shown_values(values, log)) for key, values in curves]
        limits = (
            series_range(shown, log) if trim else readable_range([y for _, y in shown], log, False)
        )
        if not (log and any((values == 0).any() for _, values in curves)):
            return cls(*limits, log) if limits else cls(0, 1, least=np.inf)
        if limits is None:
            return cls(0, 1, True, 0.5, zero, np.inf)
        low, high = limits
        floor = low - _BREAK * (high - low)
        return cls(floor - _MARGIN * (high - low), high, True, floor, zero, low)

    def places(self, values: Floats) -> Floats:
        """NaN where there is nothing to draw."""
        places = shown_values(values, self.log)
        if self.floor is not None:
            places[values == 0] = self.floor
        return places

    def ticks(self, most: int) -> list[tuple[float, str]]:
        low = max(self.low, self.least)
        named = [] if self.floor is None else [(self.floor, self.floor_name)]
        return named + (ticks(low, self.high, most - len(named), self.log) if low < np.inf else [])


@dataclass(frozen=True)
class Stroke:
    """One series of one run. `y` holds places on the scale; `dashes` numbers its kind of line."""

    run: RunInfo
    series: Series
    x: Array
    y: Floats
    colour: Colour
    dashes: int
    #: Where its gap has closed for good, which is marked with a star.
    star: tuple[float, float] | None


@dataclass(frozen=True)
class Description:
    title: str
    x_title: str
    y_title: str
    x_range: tuple[float, float]
    whole_x: bool
    scale: Scale
    strokes: tuple[Stroke, ...]


def describe(plot: Plot, runs: Sequence[RunInfo], measure: str, only: set[str]) -> Description:
    """`only` holds the keys of the only series to draw, if the plot has any of them."""
    curves = list(curves_in(plot, [run for run in runs if run.columns], measure, only))
    is_gap = plot.title == GAP_PLOT.title
    keyed = [(series.key, values) for _, series, _, values in curves]
    scale = Scale.of(keyed, plot.log, CLOSED if is_gap else "0")
    keys, strokes = list(dict(keyed)), []
    for run, series, x, values in curves:
        colour = run.colour if len(runs) > 1 else _own_colour(run, series)
        star = None
        if is_gap and values[-1] == 0 and scale.floor is not None:
            star = float(x[np.flatnonzero(values != 0).max(initial=-1) + 1]), scale.floor
        strokes.append(
            Stroke(run, series, x, scale.places(values), colour, keys.index(series.key), star)
        )
    whole = measure == "iterations"
    end = max((float(stroke.x[-1]) for stroke in strokes), default=0.0)
    end = max(end, 5) if whole else end or 1.0
    across = -0.03 * end, 1.03 * end
    return Description(plot.title, MEASURES[measure], plot.axis, across, whole, scale, (*strokes,))


def _own_colour(run: RunInfo, series: Series) -> Colour:
    """A run that is alone keeps its colour for its first series, and gives the rest others."""
    others = [colour for colour in map(curve_colour, range(_COLOURS)) if colour != run.colour]
    place = run.series.index(series)
    return others[(place - 1) % len(others)] if place else run.colour
