"""The panel under the picture: the plots, the table of runs, or the working of a step."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QTabWidget, QToolButton, QWidget

from engine.algorithm.declarations import Exhibit, Plot
from explorer.plotting.scales import MEASURES
from explorer.window.link import Link
from explorer.window.panels.forms import Choice
from explorer.window.panels.table import RunTable
from explorer.window.panels.working import WorkingPanel
from explorer.window.plots.board import PlotBoard
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import having, holding, label, row, tip

_AXIS_HELP = (
    "Iterations differ in cost from solver to solver. Seconds are solving time alone. Work counts "
    "passes over the model, and is the same on every computer."
)


class ProgressPanel(QTabWidget):
    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        having(self, focusPolicy=Qt.FocusPolicy.NoFocus)
        self._link = link
        self.board, self.table = PlotBoard(theme), RunTable(link)
        self.addTab(self.board, "Plots")
        self.addTab(self.table, "Table")
        self.working = WorkingPanel(link, theme)
        self.addTab(self.working, "Working")
        self.setTabToolTip(2, tip("The arithmetic of the line that is lit, with its own numbers."))
        #: The tab that the working has taken the place of, without being asked for.
        self._displaced: QWidget | None = None
        self._by_lines = False
        self.tabBarClicked.connect(self._chosen)
        self.measure = Choice()
        self.measure.setMinimumContentsLength(8)
        self.measure.addItems(list(MEASURES))
        self.measure.setToolTip(tip(_AXIS_HELP))
        self.measure.currentTextChanged.connect(self.board.set_measure)
        self.chooser = QMenu("Plots", self)
        self.chooser.aboutToShow.connect(self._list_plots)
        choose = self.choose = having(QToolButton(), focusPolicy=Qt.FocusPolicy.NoFocus)
        choose.setToolTip(tip("Choose the plots. A taller panel has room for more of them."))
        choose.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        choose.setMenu(self.chooser)
        corner = row(label("against", "note"), self.measure, choose)
        corner.setContentsMargins(0, 0, 4, 0)
        self.setCornerWidget(holding(corner))
        self.currentChanged.connect(self.cornerWidget().setDisabled)  # on any tab but the first
        self.board.sought.connect(link.seek)
        self.board.arranged.connect(self._count)
        link.updated.connect(self.board.display)

    def follow_pace(self, by_lines: bool) -> None:
        """Turn to the working as the user begins to step by lines, and back when that ends."""
        if by_lines and not self._by_lines and self.currentWidget() is not self.working:
            self._displaced = self.currentWidget()
            self.setCurrentWidget(self.working)
        elif not by_lines and self._displaced:
            self.setCurrentWidget(self._displaced)
            self._displaced = None
        self._by_lines = by_lines

    def _chosen(self) -> None:
        self._displaced = None

    def _count(self, shown: list[Plot | Exhibit]) -> None:
        self._link.look(exhibits=tuple(each.key for each in shown if isinstance(each, Exhibit)))
        count = len(self.board.declared)
        self.choose.setText(f"{len(shown)} of {count} plots" if len(shown) < count else "All plots")

    def _list_plots(self) -> None:
        self.chooser.clear()
        for declared in self.board.declared:
            action = self.chooser.addAction(declared.title.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(declared in self.board.shown)
            action.toggled.connect(partial(self.board.set_shown, declared.title))
