"""A sweep as small pictures beside a plot against its option, and as a table."""

import dataclasses
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Bytes
from engine.errors import InputError
from engine.formats.tables import write_csv
from engine.pictures.layers import Picture
from explorer.export.canvas import LINE, Canvas, best_columns, canvas, cells, width_of
from explorer.export.drawing import draw_key, draw_pane, key_height, shape_of
from explorer.export.paper import set_scale
from explorer.export.sights import Viewer, usual_view
from explorer.plotting.description import Scale
from explorer.plotting.scales import ticks
from explorer.plotting.sheet import Area
from explorer.text import number
from explorer.workspace.jobs import Job
from explorer.workspace.snapshot import Gaze, Pane
from explorer.workspace.sweep import Sweep

_POINTS, _MARGIN, _PLOT_SHARE, _REACH = (720, 405), 8, 0.36, 8


class Drawn(NamedTuple):
    """`targets` has the areas, in pixels, that stand for runs, each with its trial's place."""

    pixels: Bytes
    targets: list[tuple[Area, int]]


class Multiples:
    """It keeps each run's last picture, so that the run need not stay awake."""

    def __init__(self, sweep: Sweep, gaze: Gaze) -> None:
        self.sweep, self._gaze = sweep, gaze
        self._view = usual_view(sweep.base, gaze.view)
        self._panes: list[Pane] = []

    def solve_next(self) -> Job:
        if trial := (yield from self.sweep.solve_next()):
            self._panes.append(Pane(Picture(caption=trial.complaint)))
            if trial.entry:
                viewer = Viewer([trial.entry], trial.entry, self._gaze)
                self._panes[-1] = (yield from viewer.panes(self._view))[0]
            self.sweep.put_to_sleep(trial)

    def check(self, measure: str) -> None:
        if measure not in self.sweep.measures:
            known = ", ".join(self.sweep.measures)
            raise InputError(f"{measure!r} cannot be plotted. There are: {known}.")

    def table(self) -> tuple[list[str], list[list[float | str]]]:
        sweep = self.sweep
        rows: list[list[float | str]] = [
            [
                trial.value,
                *(trial.figures.get(key, np.nan) for key in sweep.measures),
                trial.entry.stop or "" if trial.entry else trial.complaint,
            ]
            for trial in sweep.trials
        ]
        return [sweep.knob.key, *sweep.measures, "stop"], rows

    def save(self, path: Path, measure: str, dark: bool = False) -> None:
        """The table if it is a .csv, and else the figure."""
        if path.suffix.lower() == ".csv":
            write_csv(path, *self.table())
            return
        with canvas(*_POINTS, dark) as surface:
            self._draw(surface, measure)
            surface.save(path)

    def drawn(self, size: tuple[int, int], ratio: float, measure: str, dark: bool) -> Drawn:
        """For a screen that has `ratio` dots to each of these pixels."""
        with canvas(0.75 * size[0], 0.75 * size[1], dark) as surface:
            targets = self._draw(surface, measure)
            pixels = surface.pixels(round(size[0] * ratio))
        return Drawn(pixels, [(tuple(np.divide(area, 0.75)), index) for area, index in targets])

    def _draw(self, surface: Canvas, measure: str) -> list[tuple[Area, int]]:
        sweep, panes = self.sweep, self._panes
        width, height = (1 - _PLOT_SHARE) * surface.width, surface.height - 2 * _MARGIN
        pictures = [p.content for p in panes if isinstance(p.content, Picture) and p.content.layers]
        legends = {picture.legend for picture in pictures}
        shared = legends.pop() if len(legends) == 1 else None
        area: Area = _MARGIN, _MARGIN, width - _MARGIN, height - key_height(shared, width) - 4
        count = len(sweep.values)
        columns = best_columns(area, count, shape_of(panes), (1 if shared else 2) * LINE)
        rows = -(-count // columns)
        tall = rows * (cells(area, count, columns)[0][2] * shape_of(panes) + 3.4 * LINE)
        if tall < area[3]:
            area = area[0], area[1] + (area[3] - tall) / 2, area[2], tall
        draw_key(surface, (_MARGIN, area[1] + area[3] + 4, area[2], LINE), shared)
        targets = []
        for index, cell in enumerate(cells(area, count, columns)):
            content = panes[index].content if index < len(panes) else Picture(caption="not run")
            if shared and isinstance(content, Picture):
                content = dataclasses.replace(content, legend=None)
            name = sweep.name_of(value := sweep.values[index])
            draw_pane(
                surface, cell, Pane(content, name if width_of(name) < cell[2] else number(value))
            )
            targets += [(cell, index)] * (index < len(panes) and bool(sweep.trials[index].entry))
        tall = min(height, 260)
        plot = width, (surface.height - tall) / 2, surface.width - width - _MARGIN, tall
        return targets + self._draw_plot(surface, plot, measure)

    def _draw_plot(self, surface: Canvas, area: Area, measure: str) -> list[tuple[Area, int]]:
        sweep, values = self.sweep, np.array(self.sweep.values, float)
        figures = np.array([trial.figures.get(measure, np.nan) for trial in sweep.trials], float)
        scale = Scale.of([(measure, figures)], log=False, trim=False)
        log = (
            len(values) > 2 and values[0] > 0 and _unevenness(np.log(values)) < _unevenness(values)
        )
        x, y = np.log10(values) if log else values, scale.places(figures)
        room = 0.06 * (np.ptp(x) or 1)
        low, high = x[0] - room, x[-1] + room
        margin = 34 + max((width_of(text) for _, text in scale.ticks(7)), default=0)
        left, top = area[0] + margin, area[1] + 4
        width, height = max(area[2] - margin, 1), max(area[3] - 38, 1)
        axes = surface.plot((left, top, width, height))
        axes.plot(x[: len(y)], y, "o-", color=surface.inks.accent, markersize=5)
        set_scale(axes, scale)
        marks = ticks(low, high, 4, log, whole=sweep.knob.declared.kind is int)
        marks = marks if len(marks) > 1 else [(x[at], number(values[at])) for at in (0, -1)]
        axes.set_xticks(*zip(*marks, strict=True))
        axes.set(xlabel=sweep.knob.declared.label, ylabel=sweep.measures[measure], xlim=(low, high))
        axes.spines[["top", "right"]].set_visible(False)
        if len(y) and np.isnan(y).all():
            note = f"These runs have no finite {sweep.measures[measure]}."
            surface.paragraph((left, top + height / 3, width, height), note, align=0.5)
        across = left + width * (x - low) / (high - low) - _REACH
        down = top + height * (scale.high - y) / (scale.high - scale.low) - _REACH
        known = np.flatnonzero(~np.isnan(y)).tolist()
        return [((across[at], down[at], 2 * _REACH, 2 * _REACH), at) for at in known]


def _unevenness(values: np.ndarray) -> float:
    return float(np.diff(values).std() / np.diff(values).mean())
