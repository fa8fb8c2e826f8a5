"""The plots that the shown runs declare, side by side, with one linked cursor."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from engine.algorithm.declarations import Exhibit, Plot
from explorer.plotting.scales import iteration_at, series_in
from explorer.window.style.theme import Theme
from explorer.workspace.snapshot import Snapshot

if TYPE_CHECKING:  # pyqtgraph is imported after the first picture
    from explorer.window.plots.exhibit import SmallExhibit
    from explorer.window.plots.series import SeriesPlot

#: In lines of text: a plot's least width, and the size that it has once there are several rows.
_NARROWEST, _WIDTH, _HEIGHT = 10, 14, 11
_AFTER_PICTURE_MS = 100


class PlotBoard(QWidget):
    """It shows as many whole plots as there is room for: those asked for, and then the first."""

    sought = Signal(int)
    #: Carries the plots and exhibits that are now on screen.
    arranged = Signal(object)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.measure = "iterations"
        self.hidden_titles: set[str] = set()
        #: The keys of the only series to draw. A plot that has none of them draws all its own.
        self.only_series: set[str] = set()
        self.declared: list[Plot | Exhibit] = []
        self.plots: dict[Plot, SeriesPlot] = {}
        self.exhibits: dict[Exhibit, SmallExhibit] = {}
        self.shown: list[Plot | Exhibit] = []
        self._asked_for: list[str] = []
        self._featured: tuple[str, ...] | None = None
        self._snapshot: Snapshot | None = None
        self._after_picture = QTimer(self, singleShot=True, interval=_AFTER_PICTURE_MS)
        self._after_picture.timeout.connect(self._fill)
        self.setMinimumHeight(6 * self.fontMetrics().height())

    def display(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        runs = (snapshot.selected, *snapshot.shown)
        plots = [series.plot for run in runs for series in run.series]
        plots = plots or [series.plot for series in getattr(snapshot.selected.kind, "series", ())]
        self.declared = [*dict.fromkeys(plots), *snapshot.exhibits]
        self.refresh()

    def refresh(self) -> None:
        if self.plots or (self._snapshot and self._snapshot.selected.columns):
            self._fill()
        else:  # the first plots take long to make, and are still empty
            self._after_picture.start()

    def _fill(self) -> None:
        if (snapshot := self._snapshot) is None or not self.isVisible():
            return
        self._lay_out()
        for declared in self.shown:
            if isinstance(declared, Plot):
                self.plots[declared].display(snapshot.shown, snapshot.selected, self.measure)
            elif content := snapshot.exhibits[declared]:
                self.exhibits[declared].display(content)
        self.arranged.emit(self.shown)

    def set_shown(self, title: str, shown: bool) -> None:
        """Where there is no room for a plot that is to be shown, another gives way."""
        if shown:
            self.hidden_titles.discard(title)
            self._asked_for = list(dict.fromkeys([title, *self._asked_for]))
        else:
            self.hidden_titles.add(title)
        self.refresh()

    def feature(self, titles: tuple[str, ...] | None) -> None:
        """Show only these, and those that the user asks for. None is all."""
        if titles != self._featured:
            self._featured = titles
            self.refresh()

    def set_measure(self, measure: str) -> None:
        self.measure = measure
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._point(None)  # the plot has moved from under the pointer
        self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _lay_out(self) -> None:
        wanted = [each for each in self.declared if each.title not in self.hidden_titles]
        if self._featured is not None:
            wanted = [each for each in wanted if each.title in (*self._featured, *self._asked_for)]
        width, height, line = self.width() + 1, self.height() + 1, self.fontMetrics().height()
        needed = -(-len(wanted) // max(width // (_WIDTH * line), 1))
        rows = max(min(height // (_HEIGHT * line), needed), 1)
        shares = {each: self._share(each) if rows == 1 else 2 for each in wanted}
        room = 2 * width // (_NARROWEST * line)
        room = room if rows == 1 else rows * (room - room % 2)
        ranks = {title: rank for rank, title in enumerate(self._asked_for)}
        ranked = sorted(wanted, key=lambda each: ranks.get(each.title, len(ranks)))
        while len(shares) > 1 and sum(shares.values()) > room:
            del shares[ranked.pop()]
        self.shown = list(shares)
        for declared in (self.plots.keys() | self.exhibits.keys()) - shares.keys():
            self._tile(declared).hide()
        for row in range(rows):
            first, last = (-(-len(shares) * each // rows) for each in (row, row + 1))
            members = self.shown[first:last]
            marks = np.cumsum([0, *(shares[each] for each in members)])
            edges = (width * marks // max(marks[-1], 1)).tolist()
            for declared, (left, right) in zip(members, pairwise(edges), strict=True):
                tile = self._tile(declared)
                tile.setGeometry(left, row * height // rows, right - left - 1, height // rows - 1)
                tile.show()

    def _share(self, declared: Plot | Exhibit) -> int:
        """In halves of the least width. A plot with several curves needs room for their key."""
        assert self._snapshot
        counts = [len(series_in(declared, run, self.only_series)) for run in self._snapshot.shown]
        return min(max(max(counts) + 1, sum(map(bool, counts)), 2), 4)

    def _tile(self, declared: Plot | Exhibit) -> QWidget:
        from explorer.window.plots.exhibit import SmallExhibit
        from explorer.window.plots.series import SeriesPlot

        if isinstance(declared, Exhibit):
            if declared not in self.exhibits:
                self.exhibits[declared] = SmallExhibit(declared, self._theme)
                self.exhibits[declared].setParent(self)
            return self.exhibits[declared]
        if declared not in self.plots:
            plot = self.plots[declared] = SeriesPlot(declared, self._theme, self.only_series)
            plot.pointed.connect(self._point)
            plot.clicked.connect(self._seek)
            plot.setParent(self)
        return self.plots[declared]

    def _point(self, x: float | None) -> None:
        for plot in self.plots.values():
            plot.point(x)

    def _seek(self, x: float) -> None:
        if self._snapshot and self._snapshot.selected.columns:
            self.sought.emit(iteration_at(self._snapshot.selected, self.measure, x))
