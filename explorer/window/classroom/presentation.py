"""Presentation mode: full screen, large type, and nothing but the picture and the chosen plots."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from explorer.window.layout import Layout
from explorer.window.panels.side import SidePanel

#: The type is enlarged until about this many lines fill the screen's height, within these limits.
_LINES, _LEAST, _MOST = 42, 1.25, 2.5


@dataclass(frozen=True)
class Furniture:
    """What makes way: `bars` that panels show and hide as they please, and `tabs` that they do not.

    `key` names the runs while their list is out of sight, and `focus` takes the keys.
    """

    bars: Sequence[QWidget]
    tabs: Sequence[QWidget]
    key: QWidget
    focus: QWidget


class Presentation(QObject):
    """`restyle` applies the theme again, as a style sheet holds on to the old font."""

    def __init__(
        self,
        frame: QMainWindow,
        layout: Layout,
        side: SidePanel,
        furniture: Furniture,
        restyle: Callable[[], object],
    ) -> None:
        super().__init__(frame)
        self._frame, self._layout, self._side = frame, layout, side
        self._furniture, self._restyle = furniture, restyle
        self._undo: ExitStack | None = None

    @property
    def active(self) -> bool:
        return self._undo is not None

    def enter(self, in_lesson: bool) -> None:
        frame, docks, furniture = self._frame, self._layout.docks, self._furniture
        undo = self._undo = ExitStack()
        tabs = (*furniture.tabs, self._layout.left_tabs.tabBar())
        undo.callback(frame.restoreState, frame.saveState())
        undo.callback(frame.restoreGeometry, frame.saveGeometry())
        undo.callback(frame.setWindowState, frame.windowState())
        undo.callback(self._set_font, QApplication.font())
        for widget in (*furniture.bars, *(dock.titleBarWidget() for dock in docks)):
            undo.callback(widget.setMaximumHeight, widget.maximumHeight())
            undo.callback(widget.setMinimumHeight, widget.minimumHeight())
            widget.setFixedHeight(0)
        for widget in tabs:
            undo.callback(widget.setHidden, widget.isHidden())
            widget.hide()
        self._fill_screen()
        furniture.focus.setFocus()
        if not in_lesson:
            docks.left.hide()
            docks.right.hide()
            furniture.key.show()
            undo.callback(furniture.key.hide)
        self._layout.size_for_class()
        frame.installEventFilter(self)
        undo.callback(frame.removeEventFilter, self)

    def leave(self, in_lesson: bool) -> None:
        shown = {dock: dock.isVisible() for dock in self._layout.docks}
        undo, self._undo = self._undo, None
        if undo:
            undo.close()
        for dock in shown if in_lesson else ():  # the page may be another one by now
            dock.setVisible(shown[dock])

    def show_listing(self) -> None:
        self._side.show_listing()
        self._layout.docks.right.show()
        self._share_screen()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A projector may change the screen's size, and docks would keep theirs."""
        if event.type() == QEvent.Type.Resize:
            QTimer.singleShot(0, self, self._share_screen)
        return False

    def _share_screen(self) -> None:
        if self.active:
            self._layout.size_for_class()

    def _fill_screen(self) -> None:
        frame = self._frame
        screen = frame.screen().geometry()
        scale = screen.height() / _LINES / frame.fontMetrics().height()
        font = QFont(QApplication.font())
        font.setPointSizeF(frame.fontInfo().pointSizeF() * min(max(scale, _LEAST), _MOST))
        self._set_font(font)
        frame.setGeometry(screen)  # for where there is no window manager
        frame.setWindowState(frame.windowState() | Qt.WindowState.WindowFullScreen)

    def _set_font(self, font: QFont) -> None:
        QApplication.setFont(font)
        self._restyle()
