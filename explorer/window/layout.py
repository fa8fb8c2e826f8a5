"""Where the panels stand: the gallery alone, or the picture with three docks around it."""

from functools import cached_property
from typing import NamedTuple

from PySide6.QtCore import QByteArray, QEvent, QMargins, QObject, QRect, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QScrollArea,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from explorer.window.panels.dock import Dock

_Area = Qt.DockWidgetArea
_AREAS = _Area.LeftDockWidgetArea, _Area.RightDockWidgetArea, _Area.BottomDockWidgetArea
_LARGEST = QSize(1500, 900)
#: Room for a title bar and borders, whose size is known only once the window is on screen.
_FRAME = QMargins(8, 40, 8, 8)
#: In a lesson, the plots' share of the window's height, by what is given room.
_PLOT_SHARES = {"picture": 0.3, "plots": 0.58}


def first_geometry(screen: QRect) -> QRect:
    """A place for the window's contents that leaves its frame on the screen too."""
    room = screen.marginsRemoved(_FRAME)
    place = QRect(room.topLeft(), room.size().boundedTo(_LARGEST))
    place.moveCenter(room.center())
    return place


class Docks(NamedTuple):
    left: Dock
    right: Dock
    bottom: Dock


class Layout(QObject):
    """`pages` holds the gallery, and then the picture. `saved` is from `remembered`."""

    #: The gallery has come or gone. It carries `working`.
    turned = Signal(bool)

    def __init__(
        self, frame: QMainWindow, pages: QStackedWidget, docks: Docks, saved: QByteArray
    ) -> None:
        super().__init__(frame)
        self._frame, self._pages, self.docks, self._saved = frame, pages, docks, saved
        self._lent: QByteArray | None = None
        #: What is given room in a lesson: "picture" or "plots".
        self.room = "picture"
        frame.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        for area, dock in zip(_AREAS, docks, strict=True):
            frame.addDockWidget(area, dock)

    @property
    def working(self) -> bool:
        return self._pages.currentIndex() == 1

    def remembered(self) -> QByteArray:
        """How the docks stand, or stood before the gallery came."""
        return self._frame.saveState() if self.working else self._saved

    def show_work(self, working: bool) -> None:
        """Show the open problem with its panels, or the gallery alone."""
        if working and self.working:
            return
        self._saved = self.remembered()
        self._pages.setCurrentIndex(int(working))
        if not working:
            for dock in self.docks:
                dock.hide()
        elif not self._frame.restoreState(self._saved):
            self.reset()
        self.turned.emit(working)

    def reset(self) -> None:
        frame = self._frame
        for area, dock in zip(_AREAS, self.docks, strict=True):
            frame.addDockWidget(area, dock)
            dock.show()
        line = frame.fontMetrics().height()
        self._set_widths(int(18.5 * line), max(22 * line, int(0.24 * frame.width())))
        self._set_height(max(15 * line, int(0.28 * frame.height())))

    def lend(self) -> None:
        """Let a lesson move the docks, until `take_back`."""
        if self._lent is None:
            self._lent = self._frame.saveState()
            self.reset()
            self.size_for_class()

    def take_back(self) -> None:
        if state := self._lent:
            self.show_work(True)
            self._frame.restoreState(state)
            self._lent = None

    def size_for_class(self) -> None:
        """The sizes for a lesson or a presentation."""
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        line, width = self._frame.fontMetrics().height(), self._frame.width()
        self._set_widths(min(max(25 * line, width // 4), width // 3), min(22 * line, width // 4))
        self.give_room(self.room)

    def give_room(self, room: str) -> None:
        self.room = room
        self._set_height(int(_PLOT_SHARES[room] * self._frame.height()))

    @cached_property
    def left_tabs(self) -> QTabWidget:
        """It takes the place of the left dock's forms, which become its last tab."""
        content: QWidget = self.docks.left.widget()
        forms, box = content.findChild(QScrollArea), content.layout()
        assert forms and box
        tabs = QTabWidget(tabBarAutoHide=True)
        tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        box.replaceWidget(forms, tabs)
        tabs.addTab(forms, "Options")
        return tabs

    def _set_widths(self, *widths: int) -> None:
        self._frame.resizeDocks(self.docks[:2], widths, Qt.Orientation.Horizontal)

    def _set_height(self, height: int) -> None:
        self._frame.resizeDocks([self.docks.bottom], [height], Qt.Orientation.Vertical)
