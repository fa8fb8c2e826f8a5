"""A panel that can be dragged to another side of the window."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QDockWidget, QWidget

from explorer.window.style.widgets import having


class Dock(QDockWidget):
    """A thin grip stands in for its title, so that the height goes to the contents."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__(title)
        self.setObjectName(title)
        self.setWidget(content)
        features = QDockWidget.DockWidgetFeature
        self.setFeatures(features.DockWidgetClosable | features.DockWidgetMovable)
        grip = having(_Grip(), toolTip="Drag to move this panel")
        grip.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setTitleBarWidget(grip)


class _Grip(QWidget):
    """Its bar lies low, as Qt starts no drag in the top few pixels."""

    def sizeHint(self) -> QSize:
        return QSize(40, min(10, self.maximumHeight()))

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = self.palette().placeholderText().color()
        colour.setAlpha(110)
        QPainter(self).fillRect(QRectF(self.width() / 2 - 16, 6, 32, 3), colour)
