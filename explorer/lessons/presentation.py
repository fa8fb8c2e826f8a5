"""Presentation mode: full screen, large type, and nothing but the picture and the chosen plots."""

from contextlib import ExitStack
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QWidget

if TYPE_CHECKING:
    from explorer.window import MainWindow

#: The type is enlarged until about this many lines fill the screen's height, within these limits.
_LINES, _LEAST, _MOST = 42, 1.25, 2.5


class Presentation:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._undo: ExitStack | None = None

    @property
    def active(self) -> bool:
        return self._undo is not None

    def enter(self, also_hidden: list[QWidget]) -> None:
        window, undo = self._window, ExitStack()
        self._undo = undo
        undo.callback(window.restoreState, window.saveState())
        undo.callback(window.restoreGeometry, window.saveGeometry())
        undo.callback(window.setWindowState, window.windowState())
        undo.callback(self._set_font, QApplication.font())
        pictures, progress = window.pictures, window.progress
        bars = window.menuBar(), window.transport, window.timeline, pictures.header, pictures.strip
        for widget in (*bars, *(dock.titleBarWidget() for dock in window.docks.values())):
            # Panels show and hide these as they please, so they are given no height instead.
            undo.callback(widget.setMaximumHeight, widget.maximumHeight())
            undo.callback(widget.setMinimumHeight, widget.minimumHeight())
            widget.setFixedHeight(0)
        tab_bars = [progress.tabBar(), progress.cornerWidget(), window.side.tabBar(), *also_hidden]
        for widget in tab_bars:
            undo.callback(widget.setHidden, widget.isHidden())
            widget.hide()
        screen = window.screen().geometry()
        scale = screen.height() / _LINES / window.fontMetrics().height()
        font = QFont(QApplication.font())
        font.setPointSizeF(window.fontInfo().pointSizeF() * min(max(scale, _LEAST), _MOST))
        self._set_font(font)
        window.setGeometry(screen)  # for where there is no window manager
        window.setWindowState(window.windowState() | Qt.WindowState.WindowFullScreen)
        window.pictures.setFocus()

    def leave(self) -> None:
        undo, self._undo = self._undo, None
        if undo:
            undo.close()

    def _set_font(self, font: QFont) -> None:
        QApplication.setFont(font)
        self._window.set_dark(self._window.theme.dark)  # a style sheet holds on to the old font
