"""Plots for a paper or a slide: on white, as PNG, SVG or PDF."""

import dataclasses
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.declarations import Plot
from engine.errors import InputError
from engine.pictures.colours import curve_colour
from explorer.export.canvas import Canvas, width_of
from explorer.export.paper import figure_in, set_scale
from explorer.export.sights import recoloured
from explorer.plotting.description import Description, describe
from explorer.plotting.scales import ticks
from explorer.plotting.sheet import Area
from explorer.workspace.entries import Entry
from explorer.workspace.observer import run_info
from explorer.workspace.snapshot import RunInfo

_STYLES = ("-", "--", ":", "-.")
_COLUMNS, _INCHES, _KEY_INCHES = 3, (4.6, 3.3), 0.3


def write_plots(
    path: Path,
    runs: Sequence[RunInfo],
    measure: str = "iterations",
    without: Collection[str] = (),
    only: set[str] | None = None,
) -> None:
    """Write all plots of these runs as one figure, except those whose titles are in `without`.

    `only` is as in `describe`.
    """
    runs = [run for run in runs if run.columns]
    plots = [plot for plot in plots_of(runs) if plot.title not in without]
    if not plots:
        raise InputError("There is nothing to plot yet. Run a solver first.")
    columns = 2 if len(plots) == 4 else min(len(plots), _COLUMNS)
    rows = -(-len(plots) // columns)
    key_columns = min(len(runs), columns + 1) if columns > 1 else 1
    key_height = _KEY_INCHES * -(-len(runs) // key_columns) * (len(runs) > 1)
    with figure_in(path, _INCHES[0] * columns, _INCHES[1] * rows + key_height) as figure:
        for index, plot in enumerate(plots, 1):
            _draw(
                figure.add_subplot(rows, columns, index),
                describe(plot, runs, measure, only or set()),
            )
        if len(runs) > 1:
            key = [_sample(run.name, np.divide(run.colour, 255)) for run in runs]
            names = [line.get_label() for line in key]
            figure.legend(key, names, loc="outside lower center", ncols=key_columns, frameon=False)


def infos_of(entries: Sequence[Entry]) -> list[RunInfo]:
    """No two of them have the same colour."""
    return [
        dataclasses.replace(run_info(entry), colour=curve_colour(colour))
        for entry, colour in zip(entries, recoloured(entries), strict=True)
    ]


def plots_of(runs: Sequence[RunInfo]) -> list[Plot]:
    return list(dict.fromkeys(s.plot for run in runs if run.columns for s in run.series))


def draw_plot_in(canvas: Canvas, area: Area, plot: Description) -> Area:
    """Returns the part of the area that lies between the axes."""
    left, top, width, height = area
    margin = 24 + max((width_of(text) for _, text in plot.scale.ticks(7)), default=0)
    inner = left + margin, top + 17, max(width - margin - 6, 1), max(height - 48, 1)
    axes = canvas.plot(inner)
    _draw(axes, plot, int(np.clip(inner[2] / 36, 2, 6)), int(np.clip(inner[3] / 16, 3, 7)))
    return inner


def _sample(name: str, colour: Any, style: Any = "-") -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], color=colour, linestyle=style, label=name)


def _draw(axes: Any, plot: Description, across: int = 6, up: int = 7) -> None:
    """Dashes tell series apart. Colours do too, unless there are several runs to tell apart."""
    for stroke in plot.strokes:
        known, colour = ~np.isnan(stroke.y), np.divide(stroke.colour, 255)
        style = _STYLES[stroke.dashes % len(_STYLES)] if known.sum() > 1 else "o"
        axes.plot(stroke.x[known], stroke.y[known], style, color=colour)
        if stroke.star:
            axes.plot(*stroke.star, "*", color=colour, markersize=14, zorder=3)
    set_scale(axes, plot.scale, up)
    axes.set_xticks(*zip(*ticks(*plot.x_range, across, whole=plot.whole_x), strict=True))
    axes.set(title=plot.title, xlabel=plot.x_title, ylabel=plot.y_title, xlim=plot.x_range)
    axes.spines[["top", "right"]].set_visible(False)
    kinds = {stroke.dashes: stroke for stroke in plot.strokes}
    if len(kinds) > 1:
        alone = len(kinds) == len(plot.strokes)
        key = [
            _sample(
                s.series.label,
                np.divide(s.colour, 255) if alone else "0.5",
                _STYLES[n % len(_STYLES)],
            )
            for n, s in kinds.items()
        ]
        axes.legend(key, [line.get_label() for line in key], fontsize="small", edgecolor="none")
