"""One live plot: the series that share it, for every run that is shown."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.algorithm.declarations import ENERGY_PLOT, Plot
from engine.arrays import Floats
from explorer.plotting.description import describe
from explorer.plotting.scales import iteration_at, progress_of
from explorer.text import number
from explorer.window.plots.axes import STYLES, Axes
from explorer.window.plots.key import Key, KeyItem
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import column, tip
from explorer.workspace.snapshot import RunInfo

_MOST_PHASES = 12


def _latest(values: Floats) -> float:
    """The last known value. Some series are measured only now and then."""
    known = values[~np.isnan(values)]
    return float(known[-1]) if len(known) else np.nan


class SeriesPlot(QWidget):
    pointed = Signal(object)  # the x under the cursor, or None
    clicked = Signal(float)

    def __init__(self, plot: Plot, theme: Theme, only: set[str]) -> None:
        super().__init__()
        self.plot, self._theme, self._only = plot, theme, only
        self.key, self.axes = Key(theme), Axes(theme)
        self.setLayout(column(self.key, self.axes, spacing=0))
        self.key.setToolTip(tip(plot.help + " Click the plot to go to that iteration."))
        self._here, self._pointer = self._line(), self._line()
        self._phases: list[Any] = []
        self._runs: Sequence[RunInfo] = ()
        self._selected: RunInfo | None = None
        self._measure, self._x = "iterations", None
        self._styles: dict[str, Qt.PenStyle] = {}
        self.shown = describe(plot, (), self._measure, only)
        self.axes.viewport().installEventFilter(self)

    def display(self, runs: Sequence[RunInfo], selected: RunInfo, measure: str) -> None:
        self._runs = [run for run in runs if run.columns]
        self._selected, self._measure = selected, measure
        self.shown = shown = describe(self.plot, runs, measure, self._only)
        strokes = [(stroke, QColor(*stroke.colour)) for stroke in shown.strokes]
        self._styles = {s.series.key: STYLES[s.dashes % len(STYLES)] for s in shown.strokes}
        self.axes.set_titles(shown.x_title, shown.y_title)
        self.axes.set_ranges(shown.x_range, shown.scale, shown.whole_x)
        self.axes.set_curves([(s.x, s.y, ink, self._styles[s.series.key]) for s, ink in strokes])
        self.axes.set_stars([(stroke.star, ink) for stroke, ink in strokes if stroke.star])
        self._mark(selected)
        self.point(self._x)

    def point(self, x: Any) -> None:
        """Show the linked cursor at `x`, and the values there. With None, those of the timeline."""
        self._x = x
        self.axes.viewport().update()
        self._pointer.setVisible(x is not None)
        self._pointer.setPos(x or 0)
        items: list[KeyItem] = []
        inks = {(s.run.number, s.series.key): s.colour for s in self.shown.strokes}
        energies = self.plot == ENERGY_PLOT
        plotted = [run for run in self._runs if any(s.plot == self.plot for s in run.series)]
        if len(self._styles) > 1:  # there is room for the key of one run only
            plotted = [self._selected] if self._selected in plotted else plotted[:1]
        for run in filter(None, plotted):
            at = run.iteration if x is None else iteration_at(run, self._measure, x)
            own = [series for series in run.series if series.plot == self.plot]
            for series in (series for series in own if series.key in self._styles):
                named = len(self._styles) > 1 or (not items and (len(own) > 1 or energies))
                digits = 6 if energies else 3
                latest, scale = _latest(run.columns[series.key][: at + 1]), self.shown.scale
                value = (latest == 0 and scale.floor_name) or number(latest, digits)
                name = series.label if named else ""
                ink = QColor(*inks.get((run.number, series.key), run.colour))
                items.append(KeyItem(name, ink, self._styles[series.key], value))
        self.key.display(self.plot.title, items)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.pointed.emit(None)
        elif isinstance(event, QMouseEvent):
            at = self.axes.mapToScene(event.position().toPoint())
            x = max(self.axes.plotItem.vb.mapSceneToView(at).x(), 0)
            if event.type() == QEvent.Type.MouseButtonPress:
                self.clicked.emit(x)
            elif event.type() == QEvent.Type.MouseMove:
                self.pointed.emit(x)
            return True
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._selected:
            self.display(self._runs, self._selected, self._measure)

    def _mark(self, run: RunInfo) -> None:
        """Show where the run stands, and where its phases begin. Its first plot names long ones."""
        colours = self._theme.colours
        self._pointer.setPen(pg.mkPen(colours.faint, style=Qt.PenStyle.DotLine))
        self._here.setPen(pg.mkPen(colours.ink))
        self._here.setVisible(bool(run.columns) and run.iteration < run.last_iteration)
        plots = [series.plot for series in run.series]
        phases = run.phases[:_MOST_PHASES] if self.plot in plots else ()
        while len(self._phases) < len(phases):
            self._phases.append(
                self._line(
                    label=" ",
                    labelOpts={"rotateAxis": (1, 0), "anchors": [(0, 0)] * 2, "position": 0.02},
                )
            )
        for index, line in enumerate(self._phases):
            line.setVisible(index < len(phases))
        if run.columns:
            x = progress_of(run, self._measure)
            self._here.setPos(float(x[run.iteration]))
            starts = [float(x[max(iteration - 1, 0)]) for iteration, _ in phases]
            box, metrics = self.axes.plotItem.vb, QFontMetrics(self.axes.small_font)
            end = box.viewRange()[0][1]
            widths = np.diff([*starts, end]) / end * box.width()
            for line, (_, name), start, width in zip(
                self._phases, phases, starts, widths, strict=False
            ):
                line.setPos(start)
                line.setPen(pg.mkPen(colours.line))
                text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(box.height()) - 8)
                named = self.plot == plots[0] and width >= metrics.height()
                line.label.setFormat(text.replace("{", "{{").replace("}", "}}") if named else "")
                line.label.setFont(self.axes.small_font)
                line.label.setColor(colours.faint)

    def _line(self, **settings: Any) -> Any:
        line = pg.InfiniteLine(**settings)
        self.axes.plotItem.vb.addItem(line, ignoreBounds=True)
        return line
