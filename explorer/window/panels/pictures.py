"""The middle of the window: the views, as one picture or as several side by side."""

import dataclasses
import math
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QWidget,
)

from engine.arrays import Floats
from engine.pictures.layers import Chart, Picture, Swatches
from engine.problems.declarations import View
from explorer.window.link import Link
from explorer.window.panels.forms import Choice
from explorer.window.panels.hill import HillStrip
from explorer.window.panels.photograph import Photograph
from explorer.window.panels.tools import ToolStrip
from explorer.window.panels.warnings import WarningList
from explorer.window.scenes.camera import Camera
from explorer.window.scenes.legend import Legend
from explorer.window.scenes.marks import has_something
from explorer.window.scenes.picking import Hit
from explorer.window.scenes.view import PictureView
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import ShortLabel, column, having, holding, label, row, tip
from explorer.workspace.observer import MOST_PANES
from explorer.workspace.snapshot import Pane, Snapshot

if TYPE_CHECKING:  # pyqtgraph is imported after the first picture
    from explorer.window.plots.chart import ChartView

_ARRANGEMENTS = {"one": "One run", "side by side": "Side by side", "difference": "Difference"}


def _run_key(snapshot: Snapshot) -> Swatches:
    mark = f" (iteration {snapshot.selected.iteration})"
    return Swatches(
        tuple((run.name + mark * (run is snapshot.selected), run.colour) for run in snapshot.shown)
    )


class PaneView(QWidget):
    """One run's picture or chart, under its name."""

    def __init__(self, theme: Theme, camera: Camera) -> None:
        super().__init__()
        self._theme, self._title = theme, ShortLabel("heading")
        self._title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.picture = PictureView(theme, camera)
        self._chart: ChartView | None = None
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._stack.addWidget(self.picture)
        self.setLayout(column(self._title, self._stack, spacing=1))

    def display(self, pane: Pane, heading: str, selected: int | None) -> None:
        self._title.setVisible(bool(pane.title))
        self._title.setText(pane.title)
        style = f"color: rgb{pane.colour}" if pane.colour else ""
        if style != self._title.styleSheet():
            self._title.setStyleSheet(style)
        content = pane.content
        if isinstance(content, Chart) and content.curves:
            if self._chart is None:
                from explorer.window.plots.chart import ChartView

                self._chart = ChartView(self._theme)
                self._stack.addWidget(self._chart)
            self._stack.setCurrentIndex(1)
            self._chart.display(content, heading)
        else:
            self._stack.setCurrentIndex(0)
            picture = content if isinstance(content, Picture) else Picture(caption=content.caption)
            self.picture.display(picture, pane.lit, selected)


class PicturePanel(QWidget):
    """Its panes share one camera. They are kept, hidden, when there are fewer runs to show."""

    node_clicked = Signal()

    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self._link, self._theme = link, theme
        self.camera, self._framed = Camera(), False
        self._canvas: tuple[float, ...] | None = None
        self.tabs = having(QTabBar(), expanding=False, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.tabs.currentChanged.connect(lambda index: link.look(view=self.tabs.tabData(index)))
        self.arrangement = Choice()
        self.arrangement.setMinimumContentsLength(9)
        self.arrangement.addItems(list(_ARRANGEMENTS.values()))
        self.arrangement.setToolTip("How to show several runs")
        self.arrangement.currentIndexChanged.connect(
            lambda index: link.look(arrangement=list(_ARRANGEMENTS)[index])
        )
        self._fit = having(
            QToolButton(), toolTip="Fit the picture (F). Scroll to zoom, and drag to move."
        )
        self._fit.clicked.connect(self.fit)
        self.strip = ToolStrip(link, theme)
        self.hill = HillStrip(link)
        self.strip.hand_changed.connect(self._equip)
        self.strip.refused.connect(lambda key, text: self.panes[0].picture.type_at(key, text))
        self.legend, self.readout, self.caption = Legend(), ShortLabel(), label("", "note", True)
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.readout.setMinimumWidth(11 * self.fontMetrics().height())
        self._grid = QGridLayout()
        self._grid.setSpacing(2)
        self.panes: list[PaneView] = []
        self._places: dict[PaneView, tuple[int, int]] = {}
        self._woken: set[tuple[object, ...]] = set()
        self._arrange(1)
        self.setMinimumSize(300, 200)
        header = row(self.tabs, self.arrangement, self._fit, spacing=2)
        header.setStretch(0, 1)
        self.header = holding(header)
        key = row(self.legend, self.readout)
        key.setStretch(1, 1)
        #: The runs' names and colours, for when their list is out of sight.
        self.run_key = Legend()
        self.run_key.hide()
        footer = column(key, self.caption, self.run_key, spacing=1)
        footer.setContentsMargins(8, 3, 8, 3)
        self.warnings, self.input = WarningList(), Photograph(theme)
        pictures = row(self.input, self._grid, spacing=0)
        for place in range(2):
            pictures.setStretch(place, 1)
        layout = column(
            self.header,
            self.warnings,
            column(self.strip, self.hill, spacing=0),
            pictures,
            footer,
            spacing=0,
        )
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self._restyle()
        theme.changed.connect(self._restyle)
        link.updated.connect(self.display)

    def display(self, snapshot: Snapshot) -> None:
        self._list_views(snapshot)
        several = len(snapshot.shown) > 1 or snapshot.gaze.beside is not None
        self.arrangement.setVisible(several and not snapshot.hill)
        self.warnings.display(snapshot.selected.warnings)
        self.strip.display(snapshot)
        self.hill.display(snapshot)
        self.run_key.display(_run_key(snapshot))
        self._wake(snapshot)
        if not snapshot.panes:
            return
        contents = [pane.content for pane in snapshot.panes]
        drawn = next((c for c in contents if isinstance(c, Picture) and c.layers), None)
        canvas = drawn.extent if drawn and snapshot.drafting else None  # it must be seen whole
        self._framed, self._canvas = self._framed and canvas == self._canvas, canvas
        if drawn and not (self._framed and self.camera.suits(drawn)):
            self._frame(drawn)
        self._arrange(len(snapshot.panes))
        for view, pane in zip(self.panes, snapshot.panes, strict=False):
            if snapshot.problem.incomplete and not drawn:
                pane = dataclasses.replace(
                    pane, content=Picture(caption=snapshot.problem.incomplete)
                )
            view.display(pane, snapshot.view.title, snapshot.gaze.node)
            ends = snapshot.inspection.nodes if snapshot.inspection else ()
            view.picture.mark_factor(snapshot.gaze.factor, ends)
        self.legend.display(drawn.legend if drawn else None)
        lone = contents[0] if len(contents) == 1 else None
        has_caption = lone and (drawn or (isinstance(lone, Chart) and lone.curves))
        caption = lone.caption if lone and has_caption else ""
        hint = " Drag to turn." if caption and drawn and drawn.three_d else ""
        blank = drawn and not any(map(has_something, drawn.layers))  # its caption is in its middle
        self.caption.setText("" if blank else snapshot.problem.incomplete or caption + hint)

    def offer(self, action: QAction) -> None:
        """Put a button at the end of the row of views."""
        button = having(QToolButton(), focusPolicy=Qt.FocusPolicy.NoFocus, defaultAction=action)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.layout().addWidget(button)  # type: ignore[union-attr]

    def fit(self) -> None:
        self._frame(self.panes[0].picture.picture)

    def set_arrangement(self, arrangement: str) -> None:
        self.arrangement.setCurrentText(_ARRANGEMENTS[arrangement])

    def forget_camera(self) -> None:
        self._framed = False

    def release(self) -> None:
        for pane in self.panes:
            pane.picture.release()

    def showEvent(self, event: QShowEvent) -> None:
        self._link.look(picture_visible=True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._link.look(picture_visible=False)

    def _wake(self, snapshot: Snapshot) -> None:
        """A replay that failed or was cancelled is tried again only for another view or node."""
        wanted = [
            (run, snapshot.view.key, snapshot.gaze.node, snapshot.gaze.factor)
            for run in snapshot.to_wake
        ]
        for request in wanted:
            if request not in self._woken:
                self._link.worker.move(self._link.player.look_inside, request[0])
        self._woken = set(wanted)

    def _frame(self, picture: Picture) -> None:
        self.camera.frame(picture)
        self._framed = True
        for pane in self.panes:
            pane.picture.redraw()

    def _list_views(self, snapshot: Snapshot) -> None:
        keys = [view.key for view in snapshot.views]
        with QSignalBlocker(self.tabs):
            listed = [
                (self.tabs.tabData(i), self.tabs.tabText(i)) for i in range(self.tabs.count())
            ]
            if listed != [(view.key, view.title) for view in snapshot.views]:
                while self.tabs.count():
                    self.tabs.removeTab(0)
                for view in snapshot.views:
                    index = self.tabs.addTab(view.title)
                    self.tabs.setTabData(index, view.key)
                    self.tabs.setTabToolTip(index, tip(view.help))
            wanted = self._link.gaze.view or snapshot.view.key
            self.tabs.setCurrentIndex(keys.index(wanted) if wanted in keys else 0)

    def _arrange(self, count: int) -> None:
        while len(self.panes) < count:
            pane = PaneView(self._theme, self.camera)
            pane.picture.hovered.connect(self._hover)
            pane.picture.clicked.connect(self._click)
            pane.picture.factor_clicked.connect(self._click_factor)
            pane.picture.handle_moved.connect(self.hill.drag)
            pane.picture.handle_dropped.connect(self.hill.drop)
            pane.picture.gestured.connect(self._gesture)
            pane.picture.editor.typed.connect(self.strip.set_spot)
            pane.picture.moved.connect(self._follow_camera)
            pane.picture.set_hand(self.strip.hand)
            self.panes.append(pane)
        columns = self._best_columns(count)
        for index, pane in enumerate(self.panes):
            # Not `itemAtPosition`: PySide keeps pointing at a layout item that Qt has deleted.
            if self._places.get(pane) != divmod(index, columns):
                self._places[pane] = divmod(index, columns)
                self._grid.addWidget(pane, *divmod(index, columns))
            pane.setVisible(index < count)
        for place in range(MOST_PANES):
            self._grid.setColumnStretch(place, int(place < min(count, columns)))
            self._grid.setRowStretch(place, int(place * columns < count))

    def _best_columns(self, count: int) -> int:
        """The number of columns with which the pictures come out largest."""
        room, title = self._grid.geometry(), self.fontMetrics().height()

        def scale(columns: int) -> float:
            rows = math.ceil(count / columns)
            return self.camera.scale((room.width() // columns, room.height() // rows - title))

        return max(range(2, max(count, 2) + 1), key=scale)

    def _equip(self) -> None:
        for pane in self.panes:
            pane.picture.set_hand(self.strip.hand)

    def _follow_camera(self) -> None:
        for pane in self.panes:
            pane.picture.follow_camera()

    def _hover(self, hit: Hit) -> None:
        self.readout.setText(hit.text)
        view = self._link.snapshot.view if self._link.snapshot else None
        if isinstance(view, View) and view.follows_cursor:
            self._link.look(hovered=hit.node)

    def _click(self, node: int | None, place: tuple[float, float] | None) -> None:
        self._link.look(node=node, probe=place if node is None else None)
        if node is not None and self._link.snapshot and self._link.snapshot.problem.has_model:
            self.node_clicked.emit()

    def _click_factor(self, factor: int) -> None:
        self._link.look(node=None, factor=factor, probe=None)
        self.node_clicked.emit()

    def _gesture(self, path: Floats, radius: float) -> None:
        self.strip.use(self.strip.tool, path, radius)

    def _restyle(self) -> None:
        self._fit.setIcon(self._theme.icon("fit-to-screen-outline"))
