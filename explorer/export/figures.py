"""Plots for a paper or a slide: on white, as PNG, SVG or PDF."""

import itertools
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.declarations import Plot
from engine.errors import InputError
from explorer.export.paper import figure_in, literal
from explorer.plots.scales import MEASURES, curves_in, series_range, shown_values, ticks
from explorer.workspace.snapshot import RunInfo

_STYLES = ("-", "--", ":", "-.")
_COLUMNS, _INCHES, _KEY_INCHES = 3, (4.6, 3.3), 0.3


def write_plots(
    path: Path, runs: Sequence[RunInfo], measure: str = "iterations", without: Collection[str] = ()
) -> None:
    """Write all plots of these runs as one figure, except those whose titles are in `without`."""
    runs = [run for run in runs if run.columns]
    plots = list(
        dict.fromkeys(s.plot for run in runs for s in run.series if s.plot.title not in without)
    )
    if not plots:
        raise InputError("There is nothing to plot yet. Run a solver first.")
    columns = 2 if len(plots) == 4 else min(len(plots), _COLUMNS)
    rows = -(-len(plots) // columns)
    key_columns = min(len(runs), columns + 1) if columns > 1 else 1
    key_height = _KEY_INCHES * -(-len(runs) // key_columns) * (len(runs) > 1)
    with figure_in(path, _INCHES[0] * columns, _INCHES[1] * rows + key_height) as figure:
        for index, plot in enumerate(plots, 1):
            _draw(figure.add_subplot(rows, columns, index), plot, runs, measure)
        if len(runs) > 1:
            key = [_sample(run.name, np.divide(run.colour, 255)) for run in runs]
            names = [line.get_label() for line in key]
            figure.legend(key, names, loc="outside lower center", ncols=key_columns, frameon=False)


def _sample(name: str, colour: Any, style: Any = "-") -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], color=colour, linestyle=style, label=literal(name))


def _draw(axes: Any, plot: Plot, runs: Sequence[RunInfo], measure: str) -> None:
    """Colours tell runs apart, and dashes series."""
    labels = {s.key: s.label for run in runs for s in run.series if s.plot == plot}
    styles = dict(zip(labels, itertools.cycle(_STYLES), strict=False))
    curves = []
    for run, series, x, y in curves_in(plot, runs, measure, set()):
        curves.append((series.key, shown_values(y, plot.log)))
        known = ~np.isnan(curves[-1][1])
        axes.plot(x[known], y[known], styles[series.key], color=np.divide(run.colour, 255))
    if limits := series_range(curves, plot.log):
        if plot.log:
            axes.set_yscale("log")
            marks = ticks(*limits, most=6, log=True)
            axes.set_yticks([10.0**place for place, _ in marks], [text for _, text in marks])
            axes.set_yticks([], minor=True)
        else:
            axes.ticklabel_format(axis="y", useOffset=False)
        axes.set_ylim(np.power(10, limits) if plot.log else limits)
    axes.set(title=literal(plot.title), xlabel=MEASURES[measure], ylabel=literal(plot.axis))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if len(labels) > 1:
        colour = np.divide(runs[0].colour, 255) if len(runs) == 1 else "0.3"
        key = [_sample(label, colour, styles[name]) for name, label in labels.items()]
        axes.legend(handles=key, fontsize=9, edgecolor="none")
