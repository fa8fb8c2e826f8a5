"""The input, beside a result that does not show it."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.arrays import Bytes
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import to_qimage

_MARGIN = 8
#: An image this narrow is drawn with square pixels, as the result is.
_COARSE = 160


class Photograph(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._image = theme, QImage()
        self._pixels: Bytes | None = None
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setToolTip("The input. The picture beside it is the solver's result.")
        self.hide()

    def display(self, pixels: Bytes | None) -> None:
        if pixels is not self._pixels:
            self._pixels, self._image = pixels, QImage() if pixels is None else to_qimage(pixels)
            self.setVisible(pixels is not None)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.rect().adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        place = QRect(room)
        place.setSize(self._image.size().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
        place.moveCenter(room.center())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.colours.base))
            smooth = self._image.width() > _COARSE
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
            painter.drawImage(place, self._image)
