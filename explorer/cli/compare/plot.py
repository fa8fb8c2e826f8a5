"""The plot of a comparison: gap against time, with a panel for each model."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.result import have_met
from engine.arrays import Floats
from engine.pictures.colours import label_colour
from engine.plugins.loading import own_solvers
from explorer.cli.compare.jobs import Job, Record
from explorer.export.paper import figure_in, set_scale
from explorer.plotting.description import CLOSED, Scale
from explorer.plotting.scales import readable_range, ticks

_NOTE = (
    "A dot ends a run, and a star proves its answer. Dashed: a solver with no proved bound, "
    "against the best bound of any run\n(or, if no run has one, against the best energy)."
)


def write(path: Path, solved: Mapping[Job, Record]) -> None:
    models = list(dict.fromkeys(job.model for job in solved))
    titles = list(dict.fromkeys(job.title for job in solved))
    own = {kind.name for kind in own_solvers()}  # whose bounds are only claims
    unclaimed = {j: r | {"bound": None} if j.solver in own else r for j, r in solved.items()}
    across = math.ceil(math.sqrt(len(models)))
    down = math.ceil(len(models) / across)
    with figure_in(path, 4.6 * across + 2.6, 3.4 * down + 0.7) as figure:
        lines: dict[str, Any] = {}
        for place, model in enumerate(models, 1):
            axes = figure.add_subplot(down, across, place)
            axes.set(xlabel="seconds", ylabel="energy − bound")
            axes.set_title(model.name)
            runs = {job.title: record for job, record in unclaimed.items() if job.model == model}
            lines |= _draw_runs(axes, runs, titles)
        legend = figure.legend(
            lines.values(), list(lines), loc="outside right upper", frameon=False
        )
        for line in legend.get_lines():
            line.set_marker("")
        figure.supxlabel(_NOTE, fontsize=8)


def _draw_runs(axes: Any, runs: Mapping[str, Record], titles: list[str]) -> dict[str, Any]:
    energies = [run["energy"] for run in runs.values() if run["energy"] is not None]
    bounds = [run["bound"] for run in runs.values() if run["bound"] is not None]
    if not energies:
        axes.text(0.5, 0.5, "no allowed labelling", ha="center", transform=axes.transAxes)
        return {}
    reference = max(bounds, default=min(energies))
    curves = {title: _gaps(run, reference) for title, run in runs.items()}
    named = CLOSED if bounds else "best"
    scale, lines = Scale.of([("gap", gaps) for _, gaps in curves.values()], True, named), {}
    for title, run in runs.items():
        seconds, gaps = curves[title]
        (lines[title],) = axes.plot(
            np.log10(np.maximum(seconds, 1e-6)),
            scale.places(gaps),
            "--" if run["bound"] is None else "-",
            color=np.divide(label_colour(titles.index(title)), 255),
            marker="*" if run["stop"] == "optimal" else "o",
            markersize=11 if run["stop"] == "optimal" else 5,
            markevery=[-1],
        )
    set_scale(axes, scale)
    limits = readable_range([line.get_xdata() for line in lines.values()], True, trim=False)
    assert limits
    axes.set_xticks(*zip(*ticks(*limits, 6, log=True), strict=True))
    axes.set_xlim(limits)
    return lines


def _gaps(run: Record, reference: float) -> tuple[Floats, Floats]:
    """The seconds, and the gap at each."""
    seconds, energies, bounds = np.array(run["curve"], float).T
    bounds = np.full(len(bounds), reference) if run["bound"] is None else bounds
    pairs = zip(energies.tolist(), bounds.tolist(), strict=True)
    return seconds, np.array([0.0 if have_met(b, e) else e - b for e, b in pairs])
